"""The prediction at each answered point, which takes some of the points' own noise out of Auto's figures."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Mask, Point, Points
from quadrat._core import DamagedProjectError, Memo, PhotoError, Progress, SaveError, no_progress
from quadrat._stats import METHODS, folds, photo_keys
from quadrat._store import FinishedAnnotation, Predictor, ProjectFile, Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.learning.fitters import PointFitter
from quadrat._survey.learning.training import (
    PointedPhoto,
    PointInputs,
    PointPredictors,
    UnitFeatures,
    landmark_units,
    positions_of,
)
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import Stratum
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.sampling.rounds import Rounds
from quadrat._survey.units.catalogue import Units

_STORED_NAME = "points"
_FEWEST_IMPORTED = 10
"""Up to four imported points only mark the area that the others lie in, so fewer than this gain little."""
_MOST_PHOTOS = 3000
_MOST_POINTS = 40_000
_BASIS_PHOTOS = 64


@dataclass(frozen=True, eq=False)
class _Fitted:
    """The deviations of one stratum's points."""

    inputs: PointInputs
    table: NDArray[np.float16]
    """The photos' points in turn x countable classes."""


class PointLearning:
    """Probabilities at points, from the model and the learner. Any thread may use it."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
        rounds: Rounds,
        features: UnitFeatures,
    ) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue
        self._rounds = rounds
        self._fitted: dict[str, _Fitted] = {}
        self._unsaved: set[str] = set()
        self._imported: dict[int, tuple[int, tuple[Point, ...]]] = {}
        self._basis_units: defaultdict[str, Memo[tuple[Unit, ...]]] = defaultdict(Memo)
        self._features = features
        self._fitter = PointFitter(predictions, features)

    @property
    def model(self) -> Predictor | None:
        """The survey's, if it can predict at a point, which a file of predictions cannot."""
        predictor = self._predictions.predictor
        return predictor if predictor and predictor.kind != "file" else None

    def refit(self, progress: Progress = no_progress, *, predicting: bool = False) -> bool:
        """Bring the deviations up to date, and keep them in the project file. Returns whether any changed.

        It needs the features of only the answered photos and a few others, so it does not wait for the pass.
        """
        before = dict(self._fitted)
        for stratum in self._queue.design.strata if self._enabled() else ():
            inputs, name = self._inputs(stratum), stratum.name
            if inputs is None:
                self._fitted.pop(name, None)
            elif name not in before or before[name].inputs != inputs:
                if (table := self._stored(name, inputs)) is not None:
                    self._fitted[name] = _Fitted(inputs, table)
                elif not predicting or self._features.nearly_ready(inputs.predictors.basis_units):
                    self._fit(name, inputs, progress)
            self._store(name)
        return self._fitted != before

    def basis_units(self, stratum: Stratum) -> tuple[Unit, ...]:
        """Those whose cells the landmarks are taken from."""
        count = _BASIS_PHOTOS if self._file.settings.current.learn and self._enabled() else 0
        return self._basis_units[stratum.name].get(
            [stratum, count], lambda: landmark_units(stratum.units, count)
        )

    def latest_fit(self, stratum: Stratum) -> object:
        """Something that is replaced whenever a refit changes the stratum's `deviations`."""
        return self._fitted.get(stratum.name)

    def deviations(self, stratum: Stratum) -> dict[int, tuple[tuple[Point, ...], NDArray[np.float16]]]:
        """By unit id, the points as last fitted and their deviations (points x countable classes).

        A deviation rests on no answer of its own photo, so it holds when that answer has changed since.
        """
        fitted = self._fitted.get(stratum.name)
        if not (fitted and self._enabled() and fitted.inputs.class_ids == self._class_ids()):
            return {}
        settings, made_from = self._file.settings.current, fitted.inputs.predictors
        if bool(made_from.backbone) != settings.learn or made_from.model != self.model:
            return {}
        photos, known = fitted.inputs.photos, self._units.by_id
        tables = np.split(fitted.table, np.cumsum([len(photo.points) for photo in photos])[:-1])
        return {
            photo.unit.id: (photo.points, table)
            for photo, table in zip(photos, tables, strict=True)
            if table.any() and self._units.region(known[photo.unit.id]) == photo.region
        }

    def probabilities(
        self, unit: Unit, positions: Sequence[tuple[float, float]]
    ) -> list[dict[int, float]] | None:
        """By class id, at each position, from a fit that never saw this photo. It may block for a second.

        With too few answers it gives the model's own classes, and None if there is no model either.
        """
        at = np.array(positions, np.float64).reshape(-1, 2)
        strata = self._queue.design.strata
        stratum = next(each for each in strata if len(strata) == 1 or unit.id in each.unit_ids)
        if fitted := self._fitted.get(stratum.name):
            with suppress(PhotoError):
                if found := self._fitter.probabilities(fitted.inputs, unit, self._fold(unit), at):
                    known = self._classes.ids
                    return [{i: p for i, p in each.items() if i in known} for each in found]
        sketch = self._predictions.sketch(unit.id)
        if not isinstance(sketch, Mask):
            return None
        last = np.array(sketch.labels.shape[::-1]) - 1
        columns, rows = np.minimum(at * (last + 1), last).astype(int).T
        return [{label: 1.0} if label else {} for label in sketch.labels[rows, columns].tolist()]

    def corrects_imported(self, finished: FinishedAnnotation) -> bool:
        """Whether an annotation is of points from another program, and of a kind that Auto corrects."""
        imported = (
            finished.kind == "points" and bool(finished.source) and not finished.provenance.plain_points
        )
        enough = finished.measured.points >= _FEWEST_IMPORTED
        return imported and enough and self._file.settings.current.predict_at_points

    def imported_points(self, unit: Unit) -> tuple[Point, ...]:
        """A photo's points from another program, inside its quadrat; none if they cannot be corrected."""
        finished = self._annotations.finished[unit.id]
        if not self.corrects_imported(finished):
            return ()
        if self._imported.get(unit.id, (None,))[0] != finished.checksum:
            try:
                annotation = self._annotations.get(unit.id)
            except DamagedProjectError:
                return ()
            assert isinstance(annotation, Points)
            points, region = (
                tuple(sorted(annotation.points, key=lambda p: (p.x, p.y))),
                self._units.region(unit),
            )
            if region:
                inside = region.contains(*positions_of(points).T)
                points = tuple(point for point, kept in zip(points, inside, strict=True) if kept)
            # The answered ones alone are no random sample of places. Any first few must be one.
            order = (
                np.random.default_rng(0).permutation(len(points)) if all(p.class_id for p in points) else ()
            )
            self._imported[unit.id] = finished.checksum, tuple(points[n] for n in order)
        return self._imported[unit.id][1]

    def _enabled(self) -> bool:
        settings = self._file.settings.current
        wanted = settings.task == "cover" and (settings.predict_at_points or self._rounds.active)
        return wanted and METHODS[settings.method].uses_learner and (settings.learn or bool(self.model))

    def _class_ids(self) -> tuple[int, ...]:
        return tuple(each.id for each in self._classes.countable)

    def _inputs(self, stratum: Stratum) -> PointInputs | None:
        with self._file.database.lock:
            settings, model = self._file.settings.current, self.model
            if not (self._predictions.complete_for(stratum.rows) and (photos := self._photos(stratum))):
                return None
            chosen = self.basis_units(stratum)
            backbone = settings.backbone if settings.learn else ""
            made_from = PointPredictors(backbone, chosen, tuple(unit.content_key for unit in chosen), model)
            return PointInputs(made_from, self._class_ids(), photos, self._rounds.per_round)

    def _photos(self, stratum: Stratum) -> tuple[PointedPhoto, ...]:
        in_rounds = self._rounds.counted() if self._rounds.active else None
        # A survey is drawn afresh when its model has seen annotations, whose photos are then known.
        model_saw_known = self.model is not None and self._file.settings.current.generation > 0
        photos, total = list[PointedPhoto](), 0
        for row in self._queue.counted_rows(stratum).tolist():
            unit = stratum.units[row]
            seen_by_model = model_saw_known and unit.id in stratum.known_ids
            if seen_by_model or (in_rounds is not None and unit.id not in in_rounds):
                continue
            own = in_rounds[unit.id] if in_rounds else None
            if points := own or self.imported_points(unit):
                region = self._units.region(unit)
                photos.append(PointedPhoto(unit, unit.content_key, region, self._fold(unit), points, not own))
                if (total := total + len(points)) >= _MOST_POINTS or len(photos) == _MOST_PHOTOS:
                    break
        return tuple(photos if self._rounds.active else sorted(photos, key=lambda photo: photo.content_key))

    def _fold(self, unit: Unit) -> int:
        """Outside rounds it owes nothing to the seed, so the same imported points give the same figures."""
        in_rounds = self._rounds.active
        keys = (
            np.array([self._queue.key_of(unit.id)], np.uint64)
            if in_rounds
            else photo_keys(0, [unit.content_key])
        )
        return int(folds(keys)[0])

    def _fit(self, name: str, inputs: PointInputs, progress: Progress) -> None:
        try:
            self._fitted[name] = _Fitted(inputs, self._fitter.deviations(inputs, progress))
            self._unsaved.add(name)
        except PhotoError:
            # The photos are out of reach. The answers alone are as unbiased, and only less precise.
            self._fitted.pop(name, None)

    def _stored(self, name: str, inputs: PointInputs) -> NDArray[np.float16] | None:
        table = self._file.learned.get(f"{_STORED_NAME} {name}".strip(), inputs.digest())
        shape = sum(len(photo.points) for photo in inputs.photos), len(inputs.class_ids)
        return table if table is not None and table.shape == shape and table.dtype == np.float16 else None

    def _store(self, name: str) -> None:
        """If it fails, the next refit tries again."""
        if name in self._unsaved and (fitted := self._fitted.get(name)) and not self._file.database.read_only:
            with suppress(SaveError):
                self._file.learned.put(f"{_STORED_NAME} {name}".strip(), fitted.inputs.digest(), fitted.table)
                self._unsaved.discard(name)
