"""Predictions that were made elsewhere, from any format that can be read."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from quadrat._annotation import (
    LOWEST_BOX_SCORE,
    NO_CLASS,
    Annotation,
    Boxes,
    ClassSpec,
    Mask,
    Prediction,
    Task,
    Unusable,
    measure,
    relabelled,
)
from quadrat._core import QuadratError, photo_count, some_names
from quadrat._exchange.companion import read_companion
from quadrat._exchange.matching import PhotoIndex
from quadrat._exchange.records import (
    FAILED,
    MACHINE,
    PERSON,
    REMAINDER,
    UNLABELLED,
    Entry,
    Reading,
    Request,
    Source,
    TableReading,
)
from quadrat._exchange.registry import open_source
from quadrat._exchange.rules import apply_rules
from quadrat._exchange.tile_cutting import UNCUT, by_unit

_NEVER_PREDICTIONS = "They are never taken as predictions. Import them as annotations."


@dataclass(frozen=True)
class FilePredictions:
    """A file's predictions, matched to the survey's photos."""

    classes: tuple[ClassSpec, ...]
    threshold: float | None
    by_photo: Mapping[str, Prediction | None]
    """By unit's name, read on demand. None where the model failed; absent where the file says nothing."""
    notes: tuple[str, ...]
    by_people: tuple[str, ...] = ()
    """The photos for which the file has a person's labels. They are absent from `by_photo`."""
    table: TableReading | None = None


def read_predictions(
    path: Path,
    index: PhotoIndex,
    task: Task,
    answers: Mapping[str, str] | None = None,
    classes: Sequence[ClassSpec] = (),
    layouts: Mapping[str, Mapping[str, str]] | None = None,
    periods: Mapping[str, Set[str]] | None = None,
) -> FilePredictions:
    """Read a file of predictions. `answers`, `classes` and `layouts` are as in `Request`.

    `periods` are the names of each period's units. A period that the file never names is left out of it.
    """
    request = Request(path, task, index, classes=tuple(classes), answers=answers or {}, layouts=layouts or {})
    source, entries, read_path = _open(replace(request, predictions=True))
    matches = index.match_all([entry.name for entry in entries], read_path)
    if not matches.photos:
        raise QuadratError(" ".join([f"{path} names none of the survey's photos.", *matches.notes]))
    index.refuse_other_tiles(matches.unmatched, path)
    files = {name: photo for photo in index.photos for name in index.unit_names(photo)}
    units = by_unit({photo.path: entries[n] for n, photo in matches.photos.items()}, index)
    found: dict[str, Entry | None] = dict(units.entries)
    noun = index.noun
    notes = [
        *matches.notes,
        *source.notes,
        *(filter(None, (source.table.columns, *source.table.sentences)) if source.table else ()),
    ]
    if source.class_list:
        notes.append(f"The classes were named from {source.class_list}.")
    groups = {id(item.candidates): item.candidates for item in matches.unmatched}.values()
    ambiguous = {
        name for group in groups for photo in group for name in index.unit_names(photo)
    } - found.keys()
    omitted = {name: paths for name, paths in (periods or {}).items() if paths.isdisjoint(found)}
    if omitted:
        notes.append(
            f"{path.name} says nothing of {some_names(omitted)}, where the predictions stay as they are."
        )
    settled = ambiguous.union(found, *omitted.values())
    if absent := [name for name in files if name not in settled]:
        taken = "so nothing was found on them" if source.omits_empty else "which get the mean prediction"
        notes.append(f"{path.name} says nothing of {len(absent):,} of the {noun}s, {taken}.")
        found |= {name: None for name in absent if source.omits_empty}
    unused = _unused(found, ambiguous)
    notes.extend(_unused_note(reason, paths, noun) for reason, paths in unused.items())
    by_people = tuple(unused.get(PERSON, ()))
    for name in by_people:
        del found[name]
    threshold = None if task == "cover" else source.threshold
    if threshold is not None:
        notes.append(f"Boxes count from a confidence of {threshold:g}.")
    # Cover is a share of all classes, so without the remainder one class alone would always be at 100%.
    with_remainder = task == "cover" and (len(source.classes) == 1 or source.keeps_remainder)
    specs = (*source.classes, REMAINDER) if with_remainder else source.classes

    def predict(name: str) -> Prediction | None:
        if (entry := found[name]) and entry.aside not in ("", MACHINE):
            return None
        reading = entry.read(files[name]) if entry else Reading(Boxes())
        if reading.aside == UNCUT:
            example = f"a row for each tile, named as {name} is"
            raise QuadratError(f"{path}: {UNCUT}. Give boxes, points or masks, or {example}.")
        return None if reading.aside else _prediction(reading.annotation, len(specs), threshold or 0.0, task)

    if first_cut := next((name for name in found if name in units.cut), None):
        predict(first_cut)
        notes.append("The predictions for whole pictures were cut into tiles.")
    return FilePredictions(specs, threshold, _OnDemand(found, predict), tuple(notes), by_people, source.table)


def _open(request: Request) -> tuple[Source, list[Entry], Path]:
    """The source, its entries that have labels, and the path that was read."""
    path = request.path
    _, source, read_path = open_source(request)
    if read_companion(path) or read_companion(read_path):
        raise QuadratError(f"{path} is a survey's export, and so a person's labels. {_NEVER_PREDICTIONS}")
    source = apply_rules(source, request)
    entries = [entry for entry in source.entries if entry.aside != UNLABELLED]
    if entries and all(entry.aside == PERSON for entry in entries):
        raise QuadratError(f"{path} holds only a person's labels. {_NEVER_PREDICTIONS}")
    if not entries or not source.classes:
        raise QuadratError(f"{path} holds no predictions.")
    return source, entries, read_path


def _unused(found: Mapping[str, Entry | None], ambiguous: Set[str]) -> dict[str, list[str]]:
    """The names of the units that get no prediction, by the reason."""
    unused = {"named ambiguously": sorted(ambiguous)} if ambiguous else {}
    for name, entry in found.items():
        if entry and entry.aside not in ("", MACHINE):
            unused.setdefault(entry.aside, []).append(name)
    return unused


def _unused_note(reason: str, paths: Sequence[str], noun: str) -> str:
    if reason == FAILED:
        return f"The model failed on {len(paths):,} of the {noun}s, which get the mean prediction."
    return f"Given the mean prediction, {reason}: {photo_count(len(paths), noun)} ({some_names(paths)})."


def _prediction(annotation: Annotation, class_count: int, threshold: float, task: Task) -> Prediction | None:
    if isinstance(annotation, Unusable):
        return None
    shapes: Mask | Boxes | None = None
    if isinstance(annotation, Boxes) and task == "count":
        scores = [(box, 1.0 if box.score is None else box.score) for box in annotation.boxes]
        shapes = Boxes(tuple(box for box, score in scores if score >= min(threshold, LOWEST_BOX_SCORE)))
        annotation = Boxes(tuple(box for box, score in scores if score >= threshold))
    elif isinstance(annotation, Mask):
        without_remainder = relabelled(annotation, {class_count + 1: NO_CLASS})
        assert isinstance(without_remainder, Mask)
        shapes = without_remainder
    values = np.zeros(class_count + 2, np.float32)
    by_class = measure(annotation).by_class
    values[list(by_class)] = list(by_class.values())
    return Prediction(values[1:-1], shapes)


class _OnDemand(Mapping[str, Prediction | None]):
    """Predictions by the unit's name, each read when it is asked for."""

    def __init__(self, paths: Mapping[str, object], predict: Callable[[str], Prediction | None]) -> None:
        self._paths, self._predict = paths, predict

    def __getitem__(self, path: str) -> Prediction | None:
        return self._predict(path)

    def __contains__(self, path: object) -> bool:
        return path in self._paths

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def __len__(self) -> int:
        return len(self._paths)
