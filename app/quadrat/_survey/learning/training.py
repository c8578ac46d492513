"""What the learner is fitted on: a project's features, and records that are equal while a fit holds."""

import hashlib
import heapq
import json
import math
import os
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Annotation, Point, Region, Task
from quadrat._core import DamagedProjectError, Memo, PhotoError, Progress, QuadratError, os_reason
from quadrat._learner import FeatureCache, FeatureSummary, Floats, load_backbone
from quadrat._media import Rgb, UnreadableError, read
from quadrat._stats import DrawnQueue
from quadrat._store import FinishedAnnotation, Predictor, ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.units.catalogue import Units

_MOST_WORKERS = 4
_BATCH = 500
_ONE_UNREADABLE_IN = 32
_MOST_TRAINING_POINTS = 4000
_MOST_WHOLE_PHOTOS = 240
_EVERY_POINT_UNTIL = 100
_STEP = 1.05


class OutOfDateError(QuadratError):
    """An annotation was changed or reopened while a learner was being fitted."""


@dataclass(frozen=True)
class TrainingUnit:
    """One annotated photo, as it stood."""

    unit: Unit
    checksum: int
    region: Region | None

    def annotation(self, annotations: Annotations) -> Annotation:
        try:
            annotation = annotations.get(self.unit.id)
        except DamagedProjectError:
            self._check(annotations)
            raise
        self._check(annotations)
        return annotation

    def _check(self, annotations: Annotations) -> None:
        now = annotations.finished.get(self.unit.id)
        if now is None or now.checksum != self.checksum:
            raise OutOfDateError(f"The annotation of {self.unit.name} changed meanwhile. Try again.")


@dataclass(frozen=True)
class TrainingScope:
    """All that a fit depends on but the annotations.

    While it stays the same, values from fewer annotations are still honest, only less sharp.
    """

    units: tuple[Unit, ...] = field(compare=False)
    folds: NDArray[np.int64] = field(compare=False)
    basis_units: tuple[Unit, ...] = field(compare=False)
    """Those that the landmarks are taken from."""
    photos_digest: str
    """Of which photos they are, and not of their own quadrats and scales."""
    backbone: str
    task: Task
    seed: int
    region: Region | None
    """The survey's. A photo's own is usually set because it was drawn, so no prediction may depend on it."""
    class_ids: tuple[int, ...]
    remainder_id: int | None
    """The class “everything else”, if the survey has it."""
    predictor: Predictor | None


@dataclass(frozen=True)
class FrontOfQueue:
    """The units that get learned values where not all do: the first phase of a two-phase sample."""

    queue: DrawnQueue
    digest: str
    units: tuple[Unit, ...] = field(compare=False)
    """In the order of the queue."""
    rows: NDArray[np.int64] = field(compare=False)
    """Theirs in the stratum."""
    weights: NDArray[np.float64] = field(compare=False)
    """As `first_phase_weights` gives them."""


@dataclass(frozen=True)
class TrainingSet:
    """All that the cross-fitted values depend on."""

    scope: TrainingScope
    units: tuple[TrainingUnit, ...]
    predictions_digest: str
    front: FrontOfQueue | None = None

    @property
    def wanted(self) -> tuple[Unit, ...]:
        """The units that get values."""
        return self.front.units if self.front else self.scope.units

    def digest(self) -> str:
        """A digest that is the same on every machine. Its recipe is part of the file format."""
        scope = self.scope
        parts = [
            scope.photos_digest,
            scope.backbone,
            scope.task,
            scope.seed,
            _corners(scope.region),
            scope.class_ids,
            scope.remainder_id,
            scope.predictor.class_ids if scope.predictor else None,
            scope.predictor.id if scope.predictor else None,
            self.predictions_digest,
            [(each.unit.id, each.checksum, _corners(each.region)) for each in self.units],
            *([self.front.digest] if self.front else []),
        ]
        return hashlib.sha256(json.dumps(parts).encode()).hexdigest()


def _ring_points(region: Region | None) -> list[tuple[float, float]]:
    return [corner for ring in (region.rings if region else ()) for corner in ring]


def _corners(region: Region | None) -> list[str]:
    return [f"{value:.9f}" for corner in _ring_points(region) for value in corner]


def landmark_units(units: Sequence[Unit], count: int) -> tuple[Unit, ...]:
    """Going by content spreads the choice over the survey, and keeps it apart from the draw."""
    return tuple(heapq.nsmallest(count, units, key=lambda unit: unit.content_key))


def training_unit(unit: Unit, finished: FinishedAnnotation, units: Units) -> TrainingUnit:
    return TrainingUnit(unit, finished.checksum, units.region(unit))


@dataclass(frozen=True)
class PointedPhoto:
    """A photo that counts, with its points."""

    unit: Unit = field(compare=False)
    content_key: str
    region: Region | None
    fold: int
    points: tuple[Point, ...]
    imported: bool
    """Another program chose the points."""


@dataclass(frozen=True)
class PointPredictors:
    """What the probabilities are made from."""

    backbone: str
    """Empty with learning off."""
    basis_units: tuple[Unit, ...] = field(compare=False)
    basis_keys: tuple[str, ...]
    model: Predictor | None


@dataclass(frozen=True)
class PointInputs:
    """All that one stratum's deviations depend on."""

    predictors: PointPredictors
    class_ids: tuple[int, ...]
    photos: tuple[PointedPhoto, ...]
    per_round: int

    @property
    def samples_cells(self) -> bool:
        """Whether there are too many photos to predict at every cell of each."""
        return len(self.photos) > _MOST_WHOLE_PHOTOS

    def digest(self) -> str:
        """A digest that is the same on every machine. Its recipe is part of the file format."""
        made_from, model = self.predictors, self.predictors.model
        photos = [
            (
                p.content_key,
                p.region and _ring_points(p.region),
                p.fold,
                [(q.x, q.y, q.class_id) for q in p.points],
            )
            for p in self.photos
        ]
        parts = [made_from.backbone, made_from.basis_keys, model and (model.id, model.class_ids)]
        return hashlib.sha256(
            json.dumps([*parts, self.class_ids, self.per_round, photos]).encode()
        ).hexdigest()

    def training(self) -> tuple[tuple[PointedPhoto, int], ...]:
        """The photos to learn from, each with how many of its points. A long survey refits in steps."""
        step = max(self.per_round, 1)
        turns = sorted((n // step, row) for row, p in enumerate(self.photos) for n in range(len(p.points)))
        count = _EVERY_POINT_UNTIL
        while (following := math.ceil(count * _STEP)) <= min(len(turns), _MOST_TRAINING_POINTS):
            count = following
        taken = np.bincount([row for _, row in turns[:count]]).tolist()
        return tuple((photo, n) for photo, n in zip(self.photos, taken, strict=False) if n)


def positions_of(points: Sequence[Point]) -> NDArray[np.float64]:
    return np.array([(point.x, point.y) for point in points], np.float64).reshape(-1, 2)


class UnitFeatures:
    """The features of a project's units: from the cache, or else from the photo.

    A photo that is out of reach, or no longer the one in the project, raises `PhotoError`.
    """

    def __init__(self, file: ProjectFile, units: Units) -> None:
        self._file = file
        self._units = units
        self._cache: Memo[FeatureCache] = Memo()
        self._shares: Memo[dict[str, tuple[float, float]]] = Memo()

    @property
    def cache(self) -> FeatureCache:
        """That of the project's backbone. Raises `ModelError` if there is no such backbone."""
        name = self._file.settings.current.backbone
        return self._cache.get([name], lambda: FeatureCache(load_backbone(name), self._edge_tiles))

    def summary(self, unit: Unit) -> FeatureSummary | None:
        """The unit's summary, or None if its file cannot be decoded, which stays true tomorrow."""
        try:
            return self.cache.summary(unit.content_key, lambda: self._pixels(unit))
        except UnreadableError as error:
            if not error.lasting:
                raise
            return None

    def cells(self, unit: Unit, only: NDArray[np.int64] | None = None) -> Floats:
        return self.cache.cells(unit.content_key, lambda: self._pixels(unit), only)

    def nearly_ready(self, units: Sequence[Unit]) -> bool:
        """Whether the pass has been through these units. It never caches one that cannot be decoded."""
        missing = (unit for unit in reversed(units) if not self.cache.has(unit.content_key))
        return next(islice(missing, len(units) // _ONE_UNREADABLE_IN, None), None) is None

    def prepare(self, units: Sequence[Unit], progress: Progress) -> None:
        """Compute what the cache lacks, on several cores, and make room for it."""
        added = 0
        with ThreadPoolExecutor(min(_MOST_WORKERS, os.cpu_count() or 1), "quadrat features") as pool:
            try:
                for start in range(0, len(units), _BATCH):
                    progress(start, len(units))
                    missing = [p for p in units[start : start + _BATCH] if not self.cache.has(p.content_key)]
                    added += len(missing)
                    for done, _ in enumerate(pool.map(self.summary, missing), start):
                        progress(done, len(units))
            finally:
                pool.shutdown(cancel_futures=True)
        if added:
            self.cache.trim(unit.content_key for unit in units)

    def _edge_tiles(self) -> dict[str, tuple[float, float]]:
        units = self._units.all

        def shares() -> dict[str, tuple[float, float]]:
            sizes = ((unit, self._units.full_size(unit)) for unit in units if unit.place.rectangle)
            return {
                unit.content_key: (unit.width / width, unit.height / height)
                for unit, (width, height) in sizes
                if (unit.width, unit.height) != (width, height)
            }

        return self._shares.get([units], shares)

    def _pixels(self, unit: Unit) -> Rgb:
        path = self._units.location(unit)
        try:
            size = path.stat().st_size
        except OSError as error:
            raise PhotoError(
                f"Could not read {path}: {os_reason(error)}. Connect its drive, or rescan the photos."
            ) from error
        if size != unit.file.size:
            raise PhotoError(f"{path} has changed since it was added. Rescan the photos.")
        side = self.cache.backbone.long_side
        return read(self._units.folder, unit.file, unit.place, [side])[side]
