"""The links between a project's contents and the cross-fits, by photo and at points."""

import threading
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Annotation, Mask, NothingHere, Values
from quadrat._core import Memo, PhotoError, Progress, no_progress, one_blas_thread
from quadrat._learner import (
    GRID_WITHOUT_FEATURES,
    AnsweredPoints,
    Basis,
    CellRows,
    CrossFitInputs,
    Doubles,
    Floats,
    Grid,
    ModelValues,
    PointCrossFit,
    PointModel,
    TrainingExample,
    area_weights,
    basis_for,
    cells_needed,
    cross_fitted,
    inner_points,
    interpolated,
    sample_of_cells,
    sampled_weights,
)
from quadrat._media import UnreadableError
from quadrat._store import Unit
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.learning.training import (
    PointedPhoto,
    PointInputs,
    PointPredictors,
    TrainingScope,
    TrainingSet,
    TrainingUnit,
    UnitFeatures,
    positions_of,
)
from quadrat._survey.prediction.predictions import Predictions

_MOST_CACHED_BYTES = 230 * 10**6


class CrossFitter:
    """The link between a project's contents and the cross-fit, for one thread at a time.

    What it keeps between calls saves time, and alters no value.
    """

    def __init__(self, predictions: Predictions, annotations: Annotations, features: UnitFeatures) -> None:
        self._predictions = predictions
        self._annotations = annotations
        self._features = features
        self._prepared: tuple[str, ...] = ()
        self._basis: Memo[Basis] = Memo()
        self._examples: dict[tuple[TrainingUnit, int, str, int | None], TrainingExample | None] = {}

    def values(self, training_set: TrainingSet, progress: Progress) -> Doubles:
        """For the units that are `wanted`."""
        scope, front, wanted = training_set.scope, training_set.front, training_set.wanted
        units = wanted
        if front:
            annotated = (training.unit for training in training_set.units)
            units = tuple({unit.id: unit for unit in (*wanted, *annotated)}.values())
        if self._prepared != (
            prepared := (scope.backbone, scope.photos_digest, front.digest if front else "")
        ):
            needed = list({unit.id: unit for unit in (*scope.basis_units, *units)}.values())
            self._features.prepare(needed, progress)
            self._prepared = prepared
        predictor_id = scope.predictor.id if scope.predictor else 0
        keys = [
            (training, predictor_id, scope.backbone, scope.remainder_id) for training in training_set.units
        ]
        for done, key in enumerate(keys):
            if key not in self._examples:
                progress(done, len(keys))
                self._examples[key] = self._example(scope, key[0])
        self._examples = {key: self._examples[key] for key in keys}
        rows = {unit.id: row for row, unit in enumerate(units)}
        examples = {rows[training.unit.id]: each for (training, *_), each in self._examples.items() if each}
        return cross_fitted(self.inputs(scope, units), examples, progress)[: len(wanted)]

    def inputs(self, scope: TrainingScope, units: tuple[Unit, ...]) -> CrossFitInputs:
        """Those of some of the scope's units."""
        # In the model's own classes, since one that the survey ignores may still tell of another.
        model = None
        if predictor := scope.predictor:
            model = ModelValues(self._predictions.raw_matrix(predictor, units), predictor.class_ids)
        rows = {unit.id: row for row, unit in enumerate(scope.units)}
        return CrossFitInputs(
            scope.task,
            scope.class_ids,
            scope.folds[[rows[unit.id] for unit in units]],
            lambda row: self._features.summary(units[row]),
            self._basis.get([scope.backbone, scope.photos_digest], lambda: self._basis_of(scope)),
            scope.region,
            model,
            {row: unit.outline for row, unit in enumerate(units) if unit.outline},
        )

    def _basis_of(self, scope: TrainingScope) -> Basis:
        summaries = [summary for unit in scope.basis_units if (summary := self._features.summary(unit))]
        if not summaries:
            raise PhotoError("None of the photos can be decoded.")
        return basis_for(summaries)

    def _example(self, scope: TrainingScope, training: TrainingUnit) -> TrainingExample | None:
        summary = self._features.summary(training.unit)
        if summary is None:
            return None
        sketch = self._predictions.raw_sketch(scope.predictor, training.unit.id)
        annotation = _with_remainder(training.annotation(self._annotations), scope.remainder_id)
        example = TrainingExample.of(summary, scope.task, annotation, training.region, sketch)
        return example if example.weights.any() else None


def _with_remainder(annotation: Annotation, remainder_id: int | None) -> Annotation:
    """The annotation with the seabed that it gives no class as “everything else”, as it is counted."""
    if remainder_id is None or not isinstance(annotation, NothingHere | Values):
        return annotation
    if isinstance(annotation, NothingHere):
        return Mask(np.full((1, 1), remainder_id, np.uint16))
    shares = dict(annotation.by_class)
    shares[remainder_id] = shares.get(remainder_id, 0) + max(0, 1 - sum(shares.values()))
    return replace(annotation, by_class=shares)


class PointFitter:
    """The link between a project's photos and the cross-fit at points.

    What it keeps between calls saves time, and alters no value.
    """

    def __init__(self, predictions: Predictions, features: UnitFeatures) -> None:
        self._predictions = predictions
        self._features = features
        self._lock = threading.Lock()
        self._predictors: PointPredictors | None = None
        self._basis: Basis | None = None
        self._cells: dict[str, tuple[object, CellRows]] = {}
        self._cached_bytes = 0
        self._at_points: dict[tuple[str, float, float], Floats] = {}
        self._cross_fit: tuple[object, PointCrossFit] | None = None
        self._deviations: dict[tuple[PointedPhoto, tuple[int, ...], bool], NDArray[np.float16]] = {}

    def deviations(self, inputs: PointInputs, progress: Progress) -> NDArray[np.float16]:
        """For each point, the probability of each countable class there, less its mean over the photo."""
        tables = []
        with self._lock, one_blas_thread():
            cross_fit = self._fitted(inputs, progress)
        for done, photo in enumerate(inputs.photos):
            progress(done, len(inputs.photos))
            # A photo at a time, so that a suggestion for the window never waits long.
            with self._lock, one_blas_thread():
                kept = self._deviations if self._cross_fit and self._cross_fit[1] is cross_fit else {}
                if (key := (photo, inputs.class_ids, inputs.samples_cells)) not in kept:
                    kept[key] = self._of_photo(inputs, photo, cross_fit.without(photo.fold))
                tables.append(kept[key])
        return np.concatenate(tables)

    def probabilities(
        self, inputs: PointInputs, unit: Unit, fold: int, positions: NDArray[np.float64]
    ) -> list[dict[int, float]] | None:
        with self._lock, one_blas_thread():
            # Any fit of the other folds will do, and going back to an older one would undo a refit's work.
            current = self._cross_fit if self._predictors == inputs.predictors else None
            model = (current[1] if current else self._fitted(inputs, no_progress)).without(fold)
            if model is None or (cells := self._cell_rows(inputs.predictors, unit)) is None:
                return None
            table = interpolated(model.probabilities(cells.rows), cells.grid, positions)
        table /= np.maximum(table.sum(axis=1, keepdims=True), 1e-9)
        return [dict(zip(model.class_ids, row, strict=True)) for row in table.tolist()]

    def _of_photo(
        self, inputs: PointInputs, photo: PointedPhoto, model: PointModel | None
    ) -> NDArray[np.float16]:
        nothing = np.zeros((len(photo.points), len(inputs.class_ids)), np.float16)
        if model is None or (photo.imported and not model.helps_within_photos):
            return nothing
        if (cells := self._rows_for(inputs, photo)) is None:
            return nothing
        inner, weights = _compared(inputs, photo, cells.grid)
        if not (inner.any() and weights.any()):
            return nothing
        by_cell, positions = model.probabilities(cells.rows), positions_of(photo.points)
        mean = (weights if cells.kept is None else weights[cells.kept]) @ by_cell
        deviations = (interpolated(by_cell, cells.grid, positions, cells.kept) - mean) * inner[:, None]
        return np.asarray(deviations @ np.equal.outer(model.class_ids, inputs.class_ids), np.float16)

    def _fitted(self, inputs: PointInputs, progress: Progress) -> PointCrossFit:
        made_from = inputs.predictors
        self._prepare(made_from, progress)
        training = [(photo, photo.points[:count]) for photo, count in inputs.training()]
        key = [(photo.content_key, photo.fold, points) for photo, points in training]
        if self._cross_fit and self._cross_fit[0] == key:
            return self._cross_fit[1]
        rows, entries = [], []
        for number, (photo, points) in enumerate(training):
            progress(number, len(training))
            keys = [(photo.content_key, point.x, point.y) for point in points]
            if not all(at in self._at_points for at in keys):
                if (cells := self._rows_for(inputs, photo)) is None:
                    continue
                self._at_points.update(zip(keys, cells.at(positions_of(points)), strict=True))
            rows += [self._at_points[at] for at in keys]
            entries += [(point.class_id, number, photo.fold) for point in points]
        class_ids, photos, fold_of = np.array(entries, np.int64).reshape(-1, 3).T
        answered = AnsweredPoints(np.array(rows, np.float32), class_ids, photos, fold_of)
        cross_fit = PointCrossFit(answered, self._basis, made_from.model.class_ids if made_from.model else ())
        self._cross_fit, self._deviations = (key, cross_fit), {}
        return cross_fit

    def _prepare(self, made_from: PointPredictors, progress: Progress) -> None:
        if made_from == self._predictors:
            return
        photos = []
        for done, unit in enumerate(made_from.basis_units):
            progress(done, len(made_from.basis_units))
            if (cells := self._features_of(unit)) is not None:
                photos.append(sample_of_cells(cells, done, len(made_from.basis_units)))
        if made_from.backbone and not photos:
            raise PhotoError("None of the photos can be decoded.")
        self._basis = Basis.among(np.concatenate(photos)) if photos else None
        self._predictors, self._cells, self._at_points, self._cross_fit = made_from, {}, {}, None
        self._cached_bytes = 0

    def _rows_for(self, inputs: PointInputs, photo: PointedPhoto) -> CellRows | None:
        """Those of the cells that the photo's deviations need."""
        if not inputs.samples_cells:
            return self._cell_rows(inputs.predictors, photo.unit)
        positions = positions_of(photo.points)

        def needed(grid: Grid) -> NDArray[np.int64]:
            return cells_needed(grid, _compared(inputs, photo, grid)[1], positions)

        return self._cell_rows(inputs.predictors, photo.unit, (photo.region, positions.tobytes()), needed)

    def _cell_rows(
        self,
        made_from: PointPredictors,
        unit: Unit,
        choice: object = None,
        wanted: Callable[[Grid], NDArray[np.int64]] | None = None,
    ) -> CellRows | None:
        """Those of all the cells, or of the `wanted` ones, which stay the same while `choice` does."""
        self._prepare(made_from, no_progress)
        kept = self._cells.get(unit.content_key)
        if kept and kept[0] == choice:
            return kept[1]
        grid, cells, model = GRID_WITHOUT_FEATURES, None, made_from.model
        if made_from.backbone:
            if (summary := self._features.summary(unit)) is None:
                return None
            grid = summary.grid
        only = wanted(grid) if wanted else None
        if made_from.backbone and (cells := self._features_of(unit, only)) is None:
            return None
        sketch = self._predictions.raw_sketch(model, unit.id)
        mask = sketch if isinstance(sketch, Mask) else None
        found = CellRows.of(grid, only, self._basis, cells, mask, len(model.class_ids) if model else 0)
        if kept and wanted:
            self._cached_bytes -= self._cells.pop(unit.content_key)[1].rows.nbytes
        # First come, first kept: a refit reads every photo in turn, which would defeat any recency rule.
        if unit.content_key not in self._cells and self._cached_bytes < _MOST_CACHED_BYTES:
            self._cells[unit.content_key] = choice, found
            self._cached_bytes += found.rows.nbytes
        return found

    def _features_of(self, unit: Unit, only: NDArray[np.int64] | None = None) -> Floats | None:
        try:
            return self._features.cells(unit, only)
        except UnreadableError as error:
            if not error.lasting:
                raise
            return None


def _compared(inputs: PointInputs, photo: PointedPhoto, grid: Grid) -> tuple[NDArray[np.bool_], Doubles]:
    """Which of a photo's points are corrected, and the cells' weights in the mean that they go by."""
    positions = positions_of(photo.points)
    inner, bounds = inner_points(positions) if photo.imported else (np.ones(len(positions), bool), None)
    weights = area_weights(grid, photo.region, bounds)
    return inner, sampled_weights(weights, positions) if inputs.samples_cells else weights
