"""What the model says of each photo, in the survey's classes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import (
    LOWEST_BOX_SCORE,
    NO_CLASS,
    Box,
    Boxes,
    Mask,
    Prediction,
    Region,
    SurveyClass,
    measure,
    name_key,
    relabelled,
    resampled,
)
from quadrat._core import Memo, Progress, SaveError, no_progress
from quadrat._stats import fill_with_mean
from quadrat._store import PredictionRow, Predictor, ProjectFile, Unit, packed, unpacked
from quadrat._survey.labels.classes import Classes
from quadrat._survey.prediction.predictors import open_model
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.sites import Sites

if TYPE_CHECKING:
    from quadrat._inference import Model

# A model is run again for the pre-fill, so its sketch only measures quadrats. A file's is the pre-fill.
_SKETCH_SIDE = {"model": 96, "file": 1024}
_BATCH = 2000


class Predictions:
    """The predictors and what they say of each unit, and the owner of their tables."""

    def __init__(self, file: ProjectFile, units: Units, sites: Sites, classes: Classes) -> None:
        self._file = file
        self._table = file.predictions
        self._units = units
        self._sites = sites
        self._classes = classes
        self._matrix: Memo[NDArray[np.float64]] = Memo()
        self._digests: defaultdict[int, Memo[str]] = defaultdict(Memo)
        self._with_own_region: Memo[list[int]] = Memo()
        self._pending_rows: Memo[NDArray[np.int64]] = Memo()
        self._pending: Memo[list[Unit]] = Memo()

    @property
    def predictor(self) -> Predictor | None:
        """The survey's predictor; None without a model."""
        return self._table.predictors.get(self._file.settings.current.predictor or 0)

    @property
    def candidate(self) -> Predictor | None:
        """The predictor that is being tried as a replacement."""
        return self._table.predictors.get(self._file.settings.current.candidate or 0)

    @property
    def predictors(self) -> tuple[Predictor, ...]:
        """The survey's predictor and the candidate, where there are such."""
        return tuple(self._table.predictors.values())

    @property
    def complete(self) -> bool:
        return not self.pending(self.predictor)

    def complete_for(self, rows: slice | NDArray[np.int64]) -> bool:
        """Whether the model has looked at the units in these rows of the survey."""
        if not (pending := self.pending(self.predictor)) or isinstance(rows, slice):
            return not pending
        places = self._units.rows
        waiting = self._pending_rows.get([pending], lambda: np.array([places[unit.id] for unit in pending]))
        return not np.isin(rows, waiting).any()

    def open_model(self, predictor: Predictor, threads: int | None = None) -> "Model":
        """Load a predictor's model. If the project's hash left out some of its files, it is completed."""
        model = open_model(predictor, self._file.database.path, threads)
        if model.card.sha256 != predictor.sha256 and not self._file.database.read_only:
            with suppress(SaveError), self._file.database.transaction():
                if stored := self._table.predictors.get(predictor.id):
                    self._table.put_predictor(replace(stored, sha256=model.card.sha256))
        return model

    def mark(self, predictor: Predictor, saw_sample: str) -> Predictor:
        """Record why a predictor is taken to have seen the drawn photos, or with "" that it has not."""
        marked = replace(self._table.predictors[predictor.id], saw_sample=saw_sample)
        self._table.put_predictor(marked)
        return marked

    def digest(self, units: tuple[Unit, ...]) -> str:
        """A digest of these units' stored predictions, which is the same on every machine."""
        predictor = self.predictor

        def derive() -> str:
            stored = self._table.rows(predictor.id) if predictor else {}
            rows = (stored.get(unit.id) for unit in units)
            values = ((row and (row.in_region or row.whole)) or b"-" for row in rows)
            return hashlib.sha256(b"".join(values)).hexdigest()

        return self._digests[len(units)].get([predictor, self._table.revision, units], derive)

    def pending(self, predictor: Predictor | None) -> list[Unit]:
        """The photos that a model has still to look at. A file has said all that it will."""
        if predictor is None or predictor.kind == "file":
            return []
        table, units = self._table, self._units.all
        inputs = [predictor.id, table.revision, units]
        rows = table.rows(predictor.id)
        return self._pending.get(inputs, lambda: [unit for unit in units if unit.id not in rows])

    def failures(self, predictor: Predictor | None = None) -> dict[int, str]:
        """By photo id, why there is no prediction. Such a photo gets the mean prediction."""
        if (predictor := predictor or self.predictor) is None:
            return {}
        rows = self._table.rows(predictor.id)
        absent = PredictionRow(
            0, None, failure=f"not in {predictor.name}" if predictor.kind == "file" else None
        )
        return {p.id: failure for p in self._units.all if (failure := rows.get(p.id, absent).failure)}

    def capped(self) -> list[Unit]:
        """Photos so crowded that the detector ran out of rows."""
        rows = self._table.rows(self.predictor.id) if self.predictor else {}
        return [unit for unit in self._units.all if unit.id in rows and rows[unit.id].capped]

    def add_predictor(self, predictor: Predictor) -> None:
        self._table.put_predictor(predictor)

    def drop_predictor(self, predictor: Predictor) -> None:
        self._table.drop_predictor(predictor.id)

    def invalidate(self, units: Sequence[Unit]) -> None:
        """Drop what models said of units whose pixels have changed. A file cannot be asked again."""
        for predictor in self.predictors:
            if predictor.kind == "model" and units:
                self._table.drop_units(predictor.id, [unit.id for unit in units])

    def save(self, predictor: Predictor, results: Iterable[tuple[int, Prediction | str]]) -> None:
        """Store predictions by photo id, all or none. A string is the reason for a failure."""
        table = self._table
        rows = []
        with self._file.database.transaction():
            for unit_id, result in results:
                if isinstance(result, str):
                    rows.append(PredictionRow(unit_id, None, failure=result))
                elif not (np.isfinite(result.values).all() and (result.values >= 0).all()):
                    rows.append(
                        PredictionRow(unit_id, None, failure="its output was not a set of usable numbers")
                    )
                else:
                    sketch = result.shapes and _sketch(result.shapes, predictor)
                    if sketch:
                        table.put_sketch(predictor.id, unit_id, sketch)
                    row = PredictionRow(unit_id, packed(result.values), capped=result.capped)
                    rows.append(self._in_quadrats(row, sketch, predictor))
            table.put(predictor.id, rows)

    def carry_over(self, old: Predictor, new: Predictor, units: Sequence[Unit]) -> None:
        """Give `new` what `old` said of these units. It must have all of the old one's classes."""
        columns = [new.class_names.index(name) for name in old.class_names]
        ids = {NO_CLASS: NO_CLASS, **{k: column + 1 for k, column in enumerate(columns, 1)}}

        def moved(stored: bytes | None) -> bytes | None:
            if stored is None:
                return None
            values = np.zeros(len(new.class_names))
            np.add.at(values, columns, unpacked([stored])[0])
            return packed(values)

        stored = self._table.rows(old.id)
        rows = [stored[unit.id] for unit in units if unit.id in stored]
        with self._file.database.transaction():
            for row in rows:
                if sketch := self._table.sketch(old.id, row.unit_id):
                    shapes = relabelled(sketch, ids)
                    assert isinstance(shapes, Mask | Boxes)
                    self._table.put_sketch(new.id, row.unit_id, shapes)
            copies = [
                row._replace(
                    whole=moved(row.whole),
                    in_region=moved(row.in_region),
                    in_own_region=moved(row.in_own_region),
                )
                for row in rows
            ]
            self._table.put(new.id, copies)

    def says_nothing_of(self, predictor: Predictor, units: Sequence[Unit]) -> bool:
        stored = self._table.rows(predictor.id)
        return not any(unit.id in stored and stored[unit.id].whole is not None for unit in units)

    def unchanged_periods(self, candidate: Predictor) -> list[str]:
        """In a survey of several periods, those whose predictions a file would leave as they are."""
        periods, present = self._sites.layout.periods, self.predictor
        if len(periods) < 2 or candidate.kind != "file" or (present and present.id == candidate.id):
            return []
        now, then = self.matrix(), self.matrix_of(candidate)
        return [name for name, rows in periods.items() if np.array_equal(now[rows], then[rows])]

    def remeasure(self, units: Sequence[Unit], progress: Progress = no_progress) -> None:
        """Measure the units' predictions again, inside the quadrats that they have now."""
        with self._file.database.transaction():
            for start in range(0, len(units), _BATCH):
                progress(start, len(units))
                for predictor in self.predictors:
                    rows = self._table.rows(predictor.id)
                    measured = [
                        self._in_quadrats(rows[unit.id], self.raw_sketch(predictor, unit.id), predictor)
                        for unit in units[start : start + _BATCH]
                        if unit.id in rows
                    ]
                    self._table.put(predictor.id, measured)

    def sketch(self, unit_id: int) -> Mask | Boxes | None:
        """The stored outline of a photo's prediction, with the survey's class ids."""
        predictor = self.predictor
        shapes = predictor and self._table.sketch(predictor.id, unit_id)
        return in_survey_classes(shapes, predictor) if predictor and shapes else None

    def raw_sketch(self, predictor: Predictor | None, unit_id: int) -> Mask | Boxes | None:
        """The stored outline of a unit's prediction, in the predictor's own classes."""
        return self._table.sketch(predictor.id, unit_id) if predictor else None

    def raw_matrix(self, predictor: Predictor, units: Sequence[Unit]) -> NDArray[np.float32]:
        """Units x the predictor's own classes, inside the survey's quadrat."""
        stored = self._table.rows(predictor.id)
        table, predicted = np.zeros((len(units), len(predictor.class_ids))), np.zeros(len(units), bool)
        for position, unit in enumerate(units):
            if (row := stored.get(unit.id)) and row.whole is not None:
                table[position], predicted[position] = unpacked([row.in_region or row.whole])[0], True
        return fill_with_mean(table, predicted).astype(np.float32)

    def matrix(self) -> NDArray[np.float64]:
        """Photos x countable classes, inside the survey's quadrat; zeros without a model. Don't modify it.

        A photo's own quadrat is left out of this on purpose. It is usually drawn because the photo came up,
        and a prediction that depends on being drawn would bias the estimate.
        """
        countable = frozenset(enumerate(each.id for each in self._classes.countable))
        inputs = [self.predictor, self._table.revision, self._units.all, countable, self._sites.layout]
        return self._matrix.get(inputs, lambda: self.matrix_of(self.predictor))

    def matrix_of(self, predictor: Predictor | None) -> NDArray[np.float64]:
        units = self._units.all
        matrix = np.zeros((len(units), len(self._classes.countable)))
        if predictor is None:
            return matrix
        stored = self._table.rows(predictor.id)
        rows = [stored.get(unit.id) for unit in units]
        values = [(row.whole if row.in_region is None else row.in_region) if row else None for row in rows]
        predicted = np.array([each is not None for each in values], dtype=bool)
        if predicted.all() and units:
            return self._mapped([each for each in values if each is not None], predictor)
        if predicted.any():
            matrix[predicted] = self._mapped([each for each in values if each is not None], predictor)
        # A year at a time, so that later photos never move an earlier year's figures.
        for period in self._sites.layout.periods.values():
            matrix[period] = fill_with_mean(matrix[period], predicted[period])
        return matrix

    def in_own_regions(self, predictor: Predictor | None = None) -> dict[int, NDArray[np.float64]]:
        """By row of `matrix`, the predictions of those photos that have a quadrat of their own."""
        if (predictor := predictor or self.predictor) is None:
            return {}
        stored = self._table.rows(predictor.id)
        units = self._units.all
        rows = self._with_own_region.get(
            [units], lambda: [row for row, unit in enumerate(units) if unit.region]
        )
        own = ((row, stored.get(units[row].id)) for row in rows)
        return {
            row: self._mapped([each.in_own_region], predictor)[0]
            for row, each in own
            if each and each.in_own_region is not None
        }

    def map_classes(self, class_ids: Mapping[str, int], predictor: Predictor | None = None) -> None:
        """Say which survey class each named class of the model stands for; 0 ignores it."""
        predictor = predictor or self.predictor
        if predictor is None:
            return
        pairs = zip(predictor.class_names, predictor.class_ids, strict=True)
        changed = replace(predictor, class_ids=tuple(class_ids.get(name, old) for name, old in pairs))
        if changed != predictor:
            with self._file.database.transaction():
                self._table.put_predictor(changed)
                if predictor is self.predictor:
                    self._file.record_change(
                        f"Changed how the classes of {predictor.name} map onto the survey's."
                    )

    def match_by_name(self, added: Sequence[SurveyClass]) -> None:
        """Let each predictor's unmatched classes stand for the new classes of the same names."""
        new_ids = {name_key(each.name): each.id for each in added}
        for predictor in self.predictors:
            pairs = zip(predictor.class_names, predictor.class_ids, strict=True)
            class_ids = tuple(old or new_ids.get(name_key(name), NO_CLASS) for name, old in pairs)
            if class_ids != predictor.class_ids:
                self._table.put_predictor(replace(predictor, class_ids=class_ids))

    def replace_class(self, class_id: int, new_id: int) -> None:
        """Let whatever stands for one of the survey's classes stand for another, or for `NO_CLASS`."""
        for predictor in self.predictors:
            class_ids = tuple(new_id if i == class_id else i for i in predictor.class_ids)
            self._table.put_predictor(replace(predictor, class_ids=class_ids))

    def _mapped(self, values: Sequence[bytes], predictor: Predictor) -> NDArray[np.float64]:
        columns = np.array([each.id for each in self._classes.countable])
        belongs = np.equal.outer(predictor.class_ids, columns).astype(np.float64)
        mapped = np.empty((len(values), len(columns)))
        # In batches, since fresh memory for a second copy of the whole costs more than the sums.
        for start in range(0, len(values), _BATCH):
            batch = unpacked(values[start : start + _BATCH]).astype(np.float64)
            np.matmul(batch, belongs, out=mapped[start : start + _BATCH])
        return mapped

    def _in_quadrats(
        self, row: PredictionRow, sketch: Mask | Boxes | None, predictor: Predictor
    ) -> PredictionRow:
        def inside(region: Region | None) -> bytes | None:
            if region is None or row.whole is None:
                return None
            if sketch is None:
                return packed(unpacked([row.whole]) * (region.share if predictor.task == "count" else 1))
            counted = _confident(sketch, predictor.threshold or 0) if isinstance(sketch, Boxes) else sketch
            by_class = measure(counted, region).by_class
            return packed([by_class.get(k + 1, 0) for k in range(len(predictor.class_names))])

        unit = self._units.get(row.unit_id)
        beforehand = self._units.region_beforehand(unit)
        return row._replace(in_region=inside(beforehand), in_own_region=inside(unit.region))


def in_survey_classes(shapes: Mask | Boxes, predictor: Predictor) -> Mask | Boxes:
    moved = relabelled(shapes, {NO_CLASS: NO_CLASS, **dict(enumerate(predictor.class_ids, 1))})
    assert isinstance(moved, Mask | Boxes)
    return moved


def _confident(shapes: Boxes, threshold: float) -> Boxes:
    return Boxes(tuple(box for box in shapes.boxes if box.score is None or box.score >= threshold))


def _sketch(shapes: Mask | Boxes, predictor: Predictor) -> Mask | Boxes:
    if isinstance(shapes, Boxes):
        threshold = predictor.threshold or 0
        lowest = threshold if predictor.kind == "model" else min(threshold, LOWEST_BOX_SCORE)
        return Boxes(tuple(map(_rounded, _confident(shapes, lowest).boxes)))
    height, width = shapes.labels.shape
    shrink = _SKETCH_SIDE[predictor.kind] / max(height, width)
    if shrink >= 1:
        return shapes
    size = (max(1, round(width * shrink)), max(1, round(height * shrink)))
    return Mask(resampled(shapes.labels, size))


def _rounded(box: Box) -> Box:
    left, top, right, bottom = (round(float(edge), 4) for edge in (box.left, box.top, box.right, box.bottom))
    return Box(box.class_id, left, top, right, bottom, box.score)
