"""The arrays that an estimate rests on, gathered at one moment so that other threads may carry on."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import SurveyClass
from quadrat._core import Memo, QuadratError, some_names
from quadrat._stats import (
    DEFAULT_METHOD,
    METHODS,
    NestedPopulation,
    PointDeviations,
    Population,
    Quantity,
    Sample,
)
from quadrat._store import FinishedAnnotation, ProjectFile, Unit
from quadrat._survey.estimation.marked import MarkedPhotos
from quadrat._survey.estimation.model_only import ModelOnly
from quadrat._survey.estimation.observations import (
    AREAS,
    Floats,
    MeasuredRows,
    expected_sizes,
    measured_sizes,
    other_seabed,
)
from quadrat._survey.estimation.points import (
    AnswersInRounds,
    CountedPoints,
    answer_counts,
    as_counted,
    point_deviations,
)
from quadrat._survey.estimation.results import Measure
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.labels.classes import Classes
from quadrat._survey.labels.late_classes import LateClasses
from quadrat._survey.learning.learning import LearnedValues, Learning
from quadrat._survey.prediction.predictions import Predictions
from quadrat._survey.sampling.design import Stratum
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.sampling.rounds import Rounds
from quadrat._survey.units.catalogue import Units
from quadrat._survey.units.sites import Sites

_NO_HEIGHTS: dict[int, float] = {}
_ROUNDING = 1e-6

AnyPopulation = Population | NestedPopulation
Kind = TypeVar("Kind", Population, NestedPopulation)


@dataclass(frozen=True)
class Heading:
    """The class or group that a result is for."""

    name: str
    colour: str
    is_group: bool
    group: str = ""


@dataclass(frozen=True, eq=False)
class EstimateInputs(Generic[Kind]):
    """Everything that the estimates of one measure rest on, in one stratum. Rows are among its units."""

    measure: Measure
    level: float
    headings: tuple[Heading, ...]
    stratum: Stratum
    keys: NDArray[np.uint64]
    """Each photo's key, which a permanent quadrat has in every year."""
    population: Kind
    without_learning: Kind
    rows: NDArray[np.int64]
    """The photos of the sample."""
    sample: Sample
    quantity: Quantity
    members: NDArray[np.bool_]
    """Headings x countable classes."""
    sizes: Floats
    """Each photo's size as expected beforehand, in whatever the measure weighs, divides or fills in by."""
    not_looked_for: NDArray[np.bool_]
    """The sample's photos x headings: where a late class, or one of a group's, was not looked for."""
    diverse_columns: NDArray[np.int64]
    """The classes that diversity is of: all but “everything else”."""
    answers: NDArray[np.int64]
    """For each of the sample's photos: its points that count, and how many of them are “Can't tell”."""
    marked: MarkedPhotos
    in_rounds: AnswersInRounds | None

    def countable_shares(self, totals: Callable[[Floats], Floats]) -> list[float | None]:
        """For cover: the countable part of the usable area. `totals` expands a value of each photo."""
        sample = self.sample
        sizes = np.ones(len(sample)) if sample.weights is None else sample.weights
        wholes = totals(sizes if sample.usable is None else sizes * sample.usable).tolist()
        countable = totals(sample.values.sum(axis=1)).tolist()
        is_cover = self.measure.name == "cover"
        return [
            min(part / whole, 1.0) if is_cover and whole else None
            for part, whole in zip(countable, wholes, strict=True)
        ]


class InputGatherer:
    """Turns a project's contents into `EstimateInputs`."""

    def __init__(
        self,
        file: ProjectFile,
        units: Units,
        classes: Classes,
        predictions: Predictions,
        annotations: Annotations,
        queue: UnitQueue,
        rounds: Rounds,
        learning: Learning,
        sites: Sites,
        late: LateClasses,
        model_only: ModelOnly,
    ) -> None:
        self._file = file
        self._units = units
        self._classes = classes
        self._predictions = predictions
        self._annotations = annotations
        self._queue = queue
        self._rounds = rounds
        self._learning = learning
        self._sites = sites
        self._late = late
        self._model_only = model_only
        self._expected: defaultdict[tuple[str, str], Memo[Floats]] = defaultdict(Memo)
        self._plain: defaultdict[tuple[str, str, bool], Memo[AnyPopulation]] = defaultdict(Memo)
        self._with_learned: defaultdict[tuple[str, str, bool], Memo[AnyPopulation]] = defaultdict(Memo)
        self._measured, self._measured_whole = MeasuredRows(), MeasuredRows()
        self._keys: defaultdict[str, Memo[NDArray[np.uint64]]] = defaultdict(Memo)
        self._inputs: defaultdict[tuple[str, str], Memo[EstimateInputs[Any]]] = defaultdict(Memo)

    def gather(self, measure: Measure, stratum: Stratum) -> EstimateInputs[Any]:
        """Its populations are nested if the stratum is drawn by site."""
        with self._file.database.lock:
            settings = self._file.settings.current
            learned = self._learning.values(stratum.name) if METHODS[settings.method].uses_learner else None
            sources = [
                stratum,
                settings,
                self._queue.completion,
                self._classes.all,
                self._predictions.matrix(),
                learned,
                self._learning.points.latest_fit(stratum),
                self._units.all,
            ]
            return self._inputs[stratum.name, measure.name].get(
                sources, lambda: self._gather(measure, stratum, learned)
            )

    def _gather(
        self, measure: Measure, stratum: Stratum, learned: LearnedValues | None
    ) -> EstimateInputs[Any]:
        settings, classes = self._file.settings.current, self._classes.countable
        rows = self._counted_rows(stratum)
        in_rounds = self._rounds.counted() if self._rounds.active else None
        if in_rounds is not None:
            rows = rows[np.isin(stratum.unit_ids[rows], list(in_rounds))]
        counted = in_rounds or {}
        units = [stratum.units[row] for row in rows.tolist()]
        size = self.size_behind(measure)
        measured = self._measured_sizes(units, size)
        expected = self._expected_sizes(stratum, size, measured)
        by_id = self._annotations.finished
        finished = [as_counted(by_id[unit.id], counted.get(unit.id)) for unit in units]
        usable = np.array([each.kind != "unusable" for each in finished], dtype=bool)
        headings, members = _headings(classes, self._classes.groups)
        groups = members if len(headings) > len(classes) else None
        left_out, sizes = -1, expected
        if measure.task == "cover":
            values = self._shares(finished, self._measured)
            unlisted = values.shape[1] > len(classes)
            of_known_area = measure.name == "area" and self._shares_out_area(measured, expected[rows])
            if of_known_area and ((rest := (1 - values.sum(axis=1)) * usable) > _ROUNDING).any():
                left_out, values = values.shape[1], np.column_stack([values, np.maximum(rest, 0.0)])
            if further := values.shape[1] - len(classes):
                groups = np.pad(members, ((0, 0), (0, further)))
            populations = self._populations(stratum, learned, size, expected, unlisted, left_out >= 0)
            points = np.array([each.measured.points for each in finished], dtype=float)
            sample = Sample(
                values * measured[:, None],
                usable,
                points if points.any() else None,
                weights=measured,
                deviations=self._deviations(stratum, units, counted, values.shape[1], left_out),
                open_ended=None
                if in_rounds is None
                else np.array([bool(counted[u.id]) for u in units], bool),
            )
            every = np.ones(values.shape[1], bool) if measure.name == "cover" or of_known_area else None
            quantity = Quantity(groups, every, areas=expected if of_known_area else None)
        else:
            ones = self._expected_sizes(stratum, "photo", measured)
            populations = self._populations(stratum, learned, "photo", ones, False, False)
            is_total = measure.name == "total"
            sample = Sample(
                self._measured.values(finished, classes), usable, efforts=None if is_total else measured
            )
            quantity = Quantity(groups, effort=None if is_total else expected)
            if is_total and self._units.cutting.tile_size:
                # An unusable sliver at an edge holds far less than a whole tile.
                extent = "area" if self.is_georeferenced else "pixels"
                sizes = self._expected_sizes(stratum, extent, measured)
        keys = self._queue.keys
        return EstimateInputs(
            measure=measure,
            level=settings.level,
            headings=headings,
            stratum=stratum,
            keys=self._keys[stratum.name].get([stratum, keys], lambda: keys[stratum.draw_rows]),
            population=populations[0],
            without_learning=populations[1],
            rows=rows,
            sample=sample,
            quantity=quantity,
            members=members,
            sizes=sizes,
            not_looked_for=self._not_looked_for(units, members),
            diverse_columns=np.flatnonzero([each != self._classes.remainder for each in classes]),
            answers=answer_counts(finished, self._rounds.cant_tell),
            marked=self._marked(measure, stratum, rows, members, expected),
            in_rounds=AnswersInRounds(
                [counted[u.id] for u in units], classes, settings.points_per_round, left_out
            )
            if any(counted.get(u.id) for u in units)
            else None,
        )

    def _shares_out_area(self, measured: Floats, expected: Floats) -> bool:
        """Whether a class's area is its share of the known area, which a plain total need not fit.

        Transects weigh alike in a share, and so give none of the whole.
        """
        plain = not self._units.cutting.tile_size or self._sites.structure.replicate
        return not plain and np.allclose(measured, expected, atol=0)

    def _marked(
        self,
        measure: Measure,
        stratum: Stratum,
        used: NDArray[np.int64],
        members: NDArray[np.bool_],
        expected: Floats,
    ) -> MarkedPhotos:
        settings, completion = self._file.settings.current, self._queue.completion
        done = completion.order.own_rows[completion.done & completion.order.of_period(stratum)]
        rows = np.concatenate([used, np.setdiff1d(done, used)])
        units, by_id = [stratum.units[row] for row in rows.tolist()], self._annotations.finished
        finished = [by_id[unit.id] for unit in units]
        if measure.task == "cover":
            values = self._shares(finished, self._measured_whole)
        else:
            values = self._measured_whole.values(finished, self._classes.countable)
        usable = np.array([each.kind != "unusable" for each in finished], dtype=bool)
        size = self.size_behind(measure)
        sizes, measured = expected.copy(), measured_sizes(units, settings, size)
        weighting = settings.weighting if measure.task == "cover" else size
        weights = measured if weighting == size else measured_sizes(units, settings, weighting)
        usual = float(np.nanmean(weights)) if np.isfinite(weights).any() else 1.0
        sizes[rows[usable]] = measured[usable]
        # If one photo is larger than was expected then others may be, and their size is not known.
        known = (sizes <= expected * (1 + 1e-9)).all()
        return MarkedPhotos(
            measure=measure,
            level=settings.level,
            rows=rows,
            values=values[:, : members.shape[1]] @ members.T.astype(np.float64),
            countable=values.sum(axis=1),
            weights=np.nan_to_num(weights, nan=usual),
            points=np.array([each.measured.points for each in finished], dtype=float),
            usable=usable,
            sizes=sizes if known else np.nan * sizes,
        )

    def size_behind(self, measure: Measure) -> str:
        """What a photo is weighed by, or a count divided by: `photo`, `pixels`, `area` or `hectares`."""
        if measure.needs_scale:
            return "hectares" if measure.name == "per-hectare" else "area"
        return self._file.settings.current.weighting if measure.task == "cover" else "photo"

    @property
    def is_georeferenced(self) -> bool:
        return self._units.georeferenced

    def lacking_scale(self, units: list[Unit]) -> list[Unit]:
        finished = self._annotations.finished
        return [p for p in units if self._units.height_cm(p) is None and finished[p.id].kind != "unusable"]

    def _counted_rows(self, stratum: Stratum) -> NDArray[np.int64]:
        """The units to estimate from. While the model is running, only those that need no prediction."""
        counted, queue = self._queue.counted_rows(stratum), self._queue.of_stratum(stratum)
        method = METHODS[self._file.settings.current.method]
        ready = self._predictions.complete_for(stratum.rows) and queue.method == method.name
        waits = method.uses_predictions and len(counted) < len(stratum.units) and not ready
        return counted[: queue.known] if waits else counted

    def _deviations(
        self, stratum: Stratum, units: list[Unit], counted: CountedPoints, columns: int, left_out: int
    ) -> PointDeviations | None:
        learning = self._learning.points
        if not (fitted := learning.deviations(stratum)):
            return None
        points = [(counted.get(u.id) or learning.imported_points(u)) if u.id in fitted else () for u in units]
        return point_deviations(
            points, [fitted.get(u.id) for u in units], self._classes.countable, columns, left_out
        )

    def _measured_sizes(self, units: list[Unit], size: str) -> Floats:
        if size in AREAS and (lacking := self.lacking_scale(units)):
            raise QuadratError(
                f"Figures by area need a scale, and there is none for {some_names(p.name for p in lacking)}. "
                "Set one for those photos, or for all."
            )
        return np.nan_to_num(measured_sizes(units, self._file.settings.current, size))

    def _shares(self, finished: list[FinishedAnnotation], rows: MeasuredRows) -> Floats:
        """Photos x countable classes. Seabed with no class is “everything else”, or else one more column."""
        classes, remainder, lone = self._classes.countable, self._classes.remainder, self._classes.is_lone
        values = rows.values(finished, classes)
        other = np.array([other_seabed(each, lone_class=lone) for each in finished], dtype=float)
        if remainder:
            values[:, classes.index(remainder)] += other
            return values
        return np.column_stack([values, other]) if other.any() else values

    def _not_looked_for(self, units: list[Unit], members: NDArray[np.bool_]) -> NDArray[np.bool_]:
        late, classes = self._late.by_unit, self._classes.countable
        by_heading = np.zeros((len(units), len(members)), bool)
        patterns = {ids: members @ np.array([c.id in ids for c in classes]) for ids in set(late.values())}
        for row, unit in enumerate(units if late else ()):
            if unit.id in late:
                by_heading[row] = patterns[late[unit.id]]
        return by_heading

    def _expected_sizes(self, stratum: Stratum, size: str, measured: Floats) -> Floats:
        settings, units = self._file.settings.current, stratum.units
        heights = self._sites.heights_beforehand(self._annotations.finished) if size in AREAS else _NO_HEIGHTS
        inputs = [units, settings.region, settings.height_cm, settings.scaled_side, heights]

        def derive() -> Floats:
            # A year in which every photo has a scale of its own keeps them when another year comes without.
            own = {unit.id: unit.height_cm for unit in units if unit.height_cm}
            return expected_sizes(units, settings, size, heights or (own if len(own) == len(units) else {}))

        expected = self._expected[stratum.name, size].get(inputs, derive)
        if size in AREAS and np.isnan(expected).any():
            return np.full(len(units), measured[measured > 0].mean() if measured.any() else 1.0)
        return expected

    def _populations(
        self,
        stratum: Stratum,
        learned: LearnedValues | None,
        size: str,
        weights: Floats,
        unlisted: bool,
        left_out: bool,
    ) -> tuple[AnyPopulation, AnyPopulation]:
        """With the learner, if it has a say, and without.

        `unlisted` adds a column for other seabed, and `left_out` one for the area that is not countable.
        """
        queue, remainder = self._queue.of_stratum(stratum), self._classes.remainder
        matrix = self._predictions.matrix()
        method = METHODS[queue.method]

        def weighted(table: Floats) -> Floats:
            if size == "photo":
                return table
            # The methods that draw by class are unbiased only with predictions in the proportions that drew.
            return table * (weights.mean() if method.tied_to_classes else weights[:, None])

        def by_model() -> Floats:
            predicted = matrix[stratum.rows]
            if unlisted:
                return np.column_stack([predicted, self._model_only.other_seabed()[stratum.rows]])
            if remainder is None or method.name != DEFAULT_METHOD:
                return predicted
            # Few models know “everything else”. The published methods take the predictions as they are.
            table = predicted.copy()
            table[:, self._classes.countable.index(remainder)] += self._model_only.other_seabed()[
                stratum.rows
            ]
            return table

        def by_learner(table: Floats) -> Floats:
            for _ in range(unlisted + left_out):
                table = np.column_stack([table, 1 - table.sum(axis=1)])
            return table

        def without_learning() -> AnyPopulation:
            further = [self._model_only.left_out()[stratum.rows]] if left_out else []
            table = weighted(np.column_stack([by_model(), *further]) if further else by_model())
            return (
                NestedPopulation(queue, stratum.nesting, table)
                if stratum.nesting
                else Population(queue, table)
            )

        sources = [stratum, queue, matrix, weights, unlisted, remainder.id if remainder else 0]
        plain = self._plain[stratum.name, size, left_out].get(sources, without_learning)
        if learned is None or not method.uses_learner:
            return plain, plain
        return self._with_learned[stratum.name, size, left_out].get(
            [plain, learned],
            lambda: plain.with_learned(weighted(by_learner(learned.table)), learned.first_phase),
        ), plain


def _headings(
    classes: tuple[SurveyClass, ...], groups: dict[str, tuple[SurveyClass, ...]]
) -> tuple[tuple[Heading, ...], NDArray[np.bool_]]:
    group_of = {each.id: name for name, members in groups.items() for each in members}
    headings = [Heading(each.name, each.colour, False, group_of.get(each.id, "")) for each in classes]
    headings += [Heading(name, members[0].colour, True) for name, members in groups.items()]
    in_groups = [[each in members for each in classes] for members in groups.values()]
    return tuple(headings), np.vstack([np.eye(len(classes), dtype=bool), *in_groups])
