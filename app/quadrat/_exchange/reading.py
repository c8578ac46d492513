"""The annotations in a file or folder, matched to a survey's photos and joined with their companion file."""

from collections.abc import Mapping, Sequence, Set
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path

import numpy as np

from quadrat._annotation import (
    NO_CLASS,
    Annotation,
    Boxes,
    ClassSpec,
    Mask,
    NothingHere,
    Points,
    Unusable,
    Values,
    measure,
    name_key,
    relabelled,
    resampled,
)
from quadrat._core import QuadratError
from quadrat._exchange.companion import Companion, PhotoRecord, read_companion
from quadrat._exchange.cpce_codes import short_codes
from quadrat._exchange.geometry import clamped
from quadrat._exchange.matching import Matches, PhotoIndex, Unmatched, describe_unmatched
from quadrat._exchange.records import UNMARKED, UNPAINTED, Entry, Reading, Request, Source, TableReading
from quadrat._exchange.registry import FORMATS, open_source
from quadrat._exchange.rules import apply_rules
from quadrat._exchange.tile_cutting import by_unit
from quadrat._exchange.tiles import picture_name
from quadrat._media import PhotoFile

_BOX_ROUNDING = 1e-6
_VALUE_ROUNDING = 1e-9


@dataclass(frozen=True)
class Incoming:
    """A file's annotations, matched to the survey's photos.

    Class k has the id k + 1, and the remainder the id after the last.
    """

    format_title: str
    classes: tuple[ClassSpec, ...]
    lists_classes: bool
    entries: Mapping[str, Entry]
    """By the unit's name. Each is read with the unit's file."""
    unmatched: tuple[Unmatched, ...]
    notes: tuple[str, ...]
    companion: Companion | None = None
    records: Mapping[str, PhotoRecord] = field(default_factory=dict)
    """The companion's, by the unit's name."""
    class_list: Path | None = None
    keeps_remainder: bool = False
    not_classes: tuple[str, ...] = ()
    table: TableReading | None = None
    """These four are as in `Source`."""
    cut: Set[str] = frozenset()
    outside: Mapping[str, int] = field(default_factory=dict)
    marked: Set[str] = frozenset()
    """These three are as in `UnitEntries`."""

    def is_empty(self, annotation: Annotation) -> bool:
        """Whether nothing is marked: a zero, or a photo that nobody has looked at yet."""
        if isinstance(annotation, Unusable | NothingHere | Points):
            return isinstance(annotation, NothingHere)
        marked = (n for n, value in measure(annotation).by_class.items() if value and n <= len(self.classes))
        return all(name_key(self.classes[n - 1].name) == "background" for n in marked)


def read_annotations(request: Request, format_name: str | None = None) -> Incoming:
    companion = read_companion(request.path)
    if companion and companion.format_name in FORMATS and request.path.is_dir():
        # An export whose format could hold none of the annotations has no file to tell it by.
        format_name = format_name or companion.format_name
    chosen, source, path = open_source(request, format_name)
    if companion := companion or read_companion(path):
        # Whatever a survey had as a class is one, and whatever it had finished is finished.
        answers = {**request.answers, "unfinished": "keep"}
        request = replace(request, classes=(*request.classes, *companion.classes), answers=answers)
    source = apply_rules(source, request)
    matches = request.index.match_all([entry.name for entry in source.entries], path)
    matched = {photo.path: source.entries[n] for n, photo in matches.photos.items()}
    unmatched, notes = matches.unmatched, matches.notes
    if companion and companion.tile_size != request.index.tile_size:
        matched, unmatched, notes = _without_tiles(matched, unmatched, notes, companion, path)
    else:
        request.index.refuse_other_tiles(unmatched, path)
    found = by_unit(matched, request.index)
    incoming = Incoming(
        format_title=chosen.title,
        classes=source.classes,
        lists_classes=source.lists_classes,
        entries=found.entries,
        unmatched=unmatched,
        notes=(*notes, *source.notes),
        class_list=source.class_list,
        keeps_remainder=source.keeps_remainder,
        not_classes=source.not_classes,
        table=source.table,
        cut=found.cut,
        outside=found.outside,
        marked=found.marked,
    )
    if companion is None:
        return incoming
    if companion.task != request.task:
        raise QuadratError(
            f"{path} was exported from a {companion.task} survey, and this is a {request.task} survey."
        )
    return _joined(incoming, source, companion, request)


def _without_tiles(
    matched: Mapping[str, Entry],
    unmatched: Sequence[Unmatched],
    notes: Sequence[str],
    companion: Companion,
    path: Path,
) -> tuple[dict[str, Entry], tuple[Unmatched, ...], tuple[str, ...]]:
    """The whole pictures of an export from a survey that was cut differently."""
    reason = f"a tile of {companion.tile_size}, which this survey does not have"
    whole = {name: entry for name, entry in matched.items() if picture_name(name) == name}
    names = [*(matched[name].name for name in matched if name not in whole), *(e.name for e in unmatched)]
    if not (companion.tile_size and (tiles := [name for name in names if picture_name(name) != name])):
        return dict(matched), tuple(unmatched), tuple(notes)
    if not whole:
        raise QuadratError(
            f"{path} holds tiles of {companion.tile_size}, and no picture that is annotated all over. Import "
            "it into a survey with tiles of that size."
        )
    others = (each for each in unmatched if picture_name(each.name) == each.name)
    missed = (*others, *(Unmatched(name, reason) for name in tiles))
    return whole, missed, (describe_unmatched(missed), *notes[bool(unmatched) :])


def _records(companion: Companion, index: PhotoIndex) -> tuple[dict[str, PhotoRecord], Matches]:
    """The companion's records by the names of this survey's units."""
    photos = companion.photos
    if companion.tile_size != index.tile_size:
        # Another survey's queue chose nothing here, and what was kept of one of its units fits none of ours.
        pictures: dict[str, PhotoRecord] = {}
        for record in photos:
            name = picture_name(record.path)
            late = {*record.not_looked_for, *(pictures[name].not_looked_for if name in pictures else ())}
            verdict = None if companion.tile_size or isinstance(record.kept, Values) else record.kept
            pictures[name] = PhotoRecord(
                name, True, record.frame, verdict, not_looked_for=tuple(sorted(late))
            )
        photos = tuple(pictures.values())
    matches = index.match_all([record.path for record in photos])
    return {name: photos[n] for n, p in matches.photos.items() for name in index.unit_names(p)}, matches


def _joined(incoming: Incoming, source: Source, companion: Companion, request: Request) -> Incoming:
    """An export with its companion file. The export has the last word, since it may have been edited."""
    classes, new_ids = _all_classes(source.classes, companion.classes)
    # What Quadrat exported without a class was unpainted, and is no class of its own.
    new_ids[len(source.classes) + 1] = NO_CLASS
    records, matches = _records(companion, request.index)
    entries = {
        path: replace(entry, read=partial(_restored, entry, new_ids, records.get(path)))
        for path, entry in incoming.entries.items()
    }
    for path, record in records.items():
        if path not in entries and record.kept is not None:
            entries[path] = Entry(record.path, partial(_kept, record.kept))
    kept = (record.kept for record in records.values() if isinstance(record.kept, Values))
    if (
        companion.omits_unpainted
        and request.task == "cover"
        and sum(spec.countable for spec in classes) > 1
        and (source.keeps_remainder or any(map(_left_over, kept)))
    ):
        classes = (*classes, UNPAINTED)
        entries = {path: replace(e, read=partial(_with_gaps, e, len(classes))) for path, e in entries.items()}
    # Beside a lone class, unpainted area was seabed. It must stay so in a survey with more classes.
    was_lone = request.task == "cover" and sum(spec.countable for spec in companion.classes) == 1
    if fills_gaps := was_lone and len({name_key(c.name) for c in request.classes if c.countable}) > 1:
        rest = len(classes) + 1
        entries = {path: replace(e, read=partial(_gaps_painted, e, rest)) for path, e in entries.items()}
    kept_alone = {record.path for record in companion.photos if record.kept is not None}
    already = {item.name for item in incoming.unmatched}
    lost = tuple(item for item in matches.unmatched if item.name in kept_alone - already)
    notes = (f"{len(lost):,} more that the companion file holds are not in this survey.",) if lost else ()
    return replace(
        incoming,
        classes=classes,
        lists_classes=True,
        entries=entries,
        unmatched=incoming.unmatched + lost,
        notes=incoming.notes + notes,
        companion=companion,
        records=records,
        keeps_remainder=fills_gaps,
    )


def _all_classes(
    found: Sequence[ClassSpec], exported: Sequence[ClassSpec]
) -> tuple[tuple[ClassSpec, ...], dict[int, int]]:
    """The exported survey's classes and any added since, with the new id of each that was found."""
    by_name = {name_key(spec.name): n for n, spec in enumerate(exported, 1)}
    by_code = {name_key(code): n for n, code in enumerate(short_codes(exported), 1)}
    classes, new_ids = list(exported), {}
    for class_id, spec in enumerate(found, 1):
        if (known := by_code.get(name_key(spec.code)) or by_name.get(name_key(spec.name))) is None:
            classes.append(spec)
        new_ids[class_id] = known or len(classes)
    return tuple(classes), new_ids


def _left_over(values: Values) -> float:
    share = 1 - sum(values.by_class.values())
    return share if share > _VALUE_ROUNDING and not values.points else 0.0


def _gaps_painted(entry: Entry, class_id: int, photo: PhotoFile) -> Reading:
    reading = entry.read(photo)
    if isinstance(reading.annotation, Mask):
        return replace(reading, annotation=relabelled(reading.annotation, {NO_CLASS: class_id}))
    return reading


def _with_gaps(entry: Entry, unpainted_id: int, photo: PhotoFile) -> Reading:
    reading = entry.read(photo)
    if isinstance(values := reading.annotation, Values) and (share := _left_over(values)):
        return replace(reading, annotation=Values({**values.by_class, unpainted_id: share}))
    return reading


def _kept(annotation: Annotation, photo: PhotoFile) -> Reading:
    return Reading(annotation)


def _restored(
    entry: Entry, new_ids: Mapping[int, int], record: PhotoRecord | None, photo: PhotoFile
) -> Reading:
    # An exported mask is upright, whatever its shape may suggest.
    reading = entry.read(photo._replace(orientation=1) if record and record.mask_size else photo)
    annotation = relabelled(reading.annotation, new_ids)
    if record and isinstance(record.kept, NothingHere) and measure(annotation) == Values({}):
        annotation = record.kept
    if record and record.mask_size and isinstance(annotation, Mask):
        height, width = annotation.labels.shape
        original = resampled(annotation.labels, record.mask_size)
        if Mask(resampled(original, (width, height))) == annotation:
            annotation = Mask(original)
    # The record has the quadrat exactly, where a format that has one rounds it.
    if record is None:
        return replace(reading, annotation=annotation)
    return Reading(annotation, aside="" if reading.aside == UNMARKED else reading.aside)


def alike(one: Annotation, other: Annotation, photo: PhotoFile) -> bool:
    """Equal, but for the rounding and clipping that a trip through a file brings."""
    match one, other:
        case Boxes(), Boxes():
            return _close(_box_figures(one), _box_figures(other), _BOX_ROUNDING)
        case Points(), Points():
            return _close(_point_figures(one), _point_figures(other), 0.51 / min(photo.width, photo.height))
        case Values(), Values():
            figures = sorted(one.by_class.items()), sorted(other.by_class.items())
            return one.points == other.points and _close(*figures, _VALUE_ROUNDING)
    return one == other


def _box_figures(boxes: Boxes) -> list[tuple[float, ...]]:
    return [(b.class_id, *map(clamped, (b.left, b.top, b.right, b.bottom))) for b in boxes.boxes]


def _point_figures(points: Points) -> list[tuple[float, ...]]:
    return [(point.class_id, point.x, point.y) for point in points.points if point.class_id]


def _close(one: Sequence[tuple[float, ...]], other: Sequence[tuple[float, ...]], tolerance: float) -> bool:
    return len(one) == len(other) and np.allclose(one, other, rtol=0, atol=tolerance)
