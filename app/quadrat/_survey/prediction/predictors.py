"""Where predictions come from: a model, or a file made elsewhere."""

import hashlib
import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence, Set
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from quadrat._annotation import ClassSpec, Prediction, Task
from quadrat._core import ModelError, Progress, no_progress, real_path, stored_path
from quadrat._exchange import TableReading, read_predictions
from quadrat._inference import bundled_cards, earlier_card_of
from quadrat._store import Predictor, Unit
from quadrat._survey.units.catalogue import Units

if TYPE_CHECKING:
    from quadrat._inference import Model

NO_MODEL = "none"


@dataclass(frozen=True)
class PredictorSpec:
    """A source of predictions that has been read and checked, and is not yet part of a survey."""

    kind: Literal["model", "file"]
    name: str
    source: str
    sha256: str
    classes: tuple[ClassSpec, ...]
    threshold: float | None
    results: Iterable[tuple[int, Prediction | str]] = ()
    """A file's predictions by photo id. They can be gone through once."""
    notes: tuple[str, ...] = ()
    table: TableReading | None = None
    by_people: frozenset[str] = frozenset()
    """The paths of the photos for which a file holds a person's labels, and so no prediction."""
    learned_from: frozenset[str] = frozenset()
    """The content keys of the photos that a model is known to have learned from."""

    def has_learned_from(self, unit: Unit) -> bool:
        """Whether the model learned from any of the unit's pixels, however their picture was cut then."""
        learned = self._rectangles_learned.get(_picture_and_rectangle(unit.content_key)[0], ())
        return any(_overlap(unit.place.rectangle, rectangle) for rectangle in learned)

    @cached_property
    def _rectangles_learned(self) -> dict[str, list[Sequence[int] | None]]:
        by_picture = defaultdict(list)
        for picture, rectangle in map(_picture_and_rectangle, self.learned_from):
            by_picture[picture].append(rectangle)
        return by_picture


def _picture_and_rectangle(content_key: str) -> tuple[str, Sequence[int] | None]:
    """What `Place.key` joined: the key of the whole photo or frame, and a tile's rectangle in it."""
    tile = re.fullmatch(r"(.+) \((\d{1,9}), (\d{1,9}), (\d{1,9}), (\d{1,9})\)", content_key)
    picture = tile[1] if tile else content_key
    return picture.removesuffix(" None"), [int(each) for each in tile.groups()[1:]] if tile else None


def _overlap(one: Sequence[int] | None, other: Sequence[int] | None) -> bool:
    if one is None or other is None:
        return True
    return all(one[k] < other[k] + other[k + 2] and other[k] < one[k] + one[k + 2] for k in (0, 1))


def default_model(task: Task) -> str:
    return next((card.name for card in bundled_cards(task)), NO_MODEL)


def model_spec(name_or_path: str, task: Task, project: Path) -> PredictorSpec:
    from quadrat._inference import load_model

    card = load_model(name_or_path, task=task).card
    bundled = name_or_path in {each.name for each in bundled_cards()}
    source = name_or_path if bundled else f"./{stored_path(card.path, project)}"
    return PredictorSpec(
        "model",
        card.name,
        source,
        card.sha256,
        card.classes,
        card.threshold if task == "count" else None,
        learned_from=frozenset(card.learned_from),
    )


def file_spec(
    path: Path,
    task: Task,
    units: Units,
    progress: Progress = no_progress,
    *,
    answers: Mapping[str, str] | None = None,
    classes: Sequence[ClassSpec] = (),
    layouts: Mapping[str, Mapping[str, str]] | None = None,
    periods: Mapping[str, Set[str]] | None = None,
) -> PredictorSpec:
    found = read_predictions(path, units.index, task, answers, classes, layouts, periods)

    def results() -> Iterator[tuple[int, Prediction | str]]:
        for done, (unit, prediction) in enumerate(found.by_photo.items()):
            progress(done, len(found.by_photo))
            yield units.at(unit).id, prediction or f"marked as failed in {path.name}"

    return PredictorSpec(
        "file",
        path.name,
        path.name,
        _digest(path),
        found.classes,
        found.threshold,
        results(),
        found.notes,
        found.table,
        by_people=frozenset(found.by_people),
    )


def open_model(predictor: Predictor, project: Path, threads: int | None = None) -> "Model":
    """Load the very model that the survey names, since predictions from two must not be mixed."""
    from quadrat._inference import file_sha256, load_model

    is_path = predictor.source.startswith("./")
    where = str(real_path(predictor.source.removeprefix("./"), project)) if is_path else predictor.source
    if not is_path and (earlier := earlier_card_of(predictor.sha256)):
        where = str(earlier.path)
    model = load_model(where, task=predictor.task, threads=threads)
    card = model.card
    # The first release hashed the ONNX file alone, without any weights that are kept beside it.
    same = card.sha256 == predictor.sha256 or file_sha256(card.path) == predictor.sha256
    if not same or len(card.classes) != len(predictor.class_names):
        raise ModelError(
            f"The model {where} is not the one that this survey started with. "
            "Put the original back, or change the survey's model."
        )
    return model


def _digest(path: Path) -> str:
    digest = hashlib.sha256()
    inside = (part for part in path.rglob("*") if part.is_file() and not _is_litter(part))
    for part in sorted(inside, key=Path.as_posix) if path.is_dir() else [path]:
        with part.open("rb") as file:
            while block := file.read(2**20):
                digest.update(block)
    return digest.hexdigest()


def _is_litter(path: Path) -> bool:
    """Whether a file browser left the file, which would make a folder's hash differ between computers."""
    return path.name.startswith(".") or path.name.lower() in ("thumbs.db", "desktop.ini")
