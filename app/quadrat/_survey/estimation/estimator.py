"""The survey's estimates: for the whole, by site, by year, along their history, and as a forecast."""

import statistics
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from typing import TypeVar

import numpy as np

from quadrat._annotation import name_key
from quadrat._core import Memo, QuadratError
from quadrat._stats import Nesting
from quadrat._store import ProjectFile
from quadrat._survey.estimation.forecasts import goal_results, site_forecasts, survey_forecast
from quadrat._survey.estimation.inputs import InputGatherer
from quadrat._survey.estimation.model_only import ModelOnly
from quadrat._survey.estimation.results import (
    MEASURES,
    EstimateTable,
    Forecast,
    History,
    Measure,
    SiteDiversity,
    SiteForecast,
    TransectAdvice,
    TransectEstimate,
    measures_of,
)
from quadrat._survey.estimation.stratified import StratifiedFigures
from quadrat._survey.estimation.unstratified import UnstratifiedFigures
from quadrat._survey.labels.annotations import Annotations
from quadrat._survey.sampling.design import Stratum
from quadrat._survey.sampling.queue import UnitQueue
from quadrat._survey.sampling.rounds import Rounds
from quadrat._survey.units.cutting import Cutting
from quadrat._survey.units.fields import site_order
from quadrat._survey.units.sites import Sites

MAX_SITES = 500
"""The most groups that can be compared, unless they are the sites that the survey is drawn by."""
_RECENT_PHOTOS = 20

Figures = StratifiedFigures | UnstratifiedFigures
OfSite = TypeVar("OfSite", EstimateTable, SiteDiversity, SiteForecast, TransectAdvice, TransectEstimate)


class Estimator:
    """Gives a survey's estimates, on any thread. A `measure` is a key of `MEASURES`, or None for the usual.

    Every figure is of one `period`, where the survey has them: None is `default_period`.
    It uses the learner as last fitted: call `Learning.refit` first for the figures that are final.
    """

    def __init__(
        self,
        file: ProjectFile,
        source: InputGatherer,
        model_only: ModelOnly,
        queue: UnitQueue,
        rounds: Rounds,
        sites: Sites,
        annotations: Annotations,
    ) -> None:
        self._file = file
        self._source = source
        self._model_only = model_only
        self._queue = queue
        self._rounds = rounds
        self._sites = sites
        self._annotations = annotations
        self._groups: defaultdict[tuple[str, str], Memo[Nesting]] = defaultdict(Memo)
        self._kept: defaultdict[tuple[str, str, str], Memo[Figures]] = defaultdict(Memo)

    @property
    def default_period(self) -> str | None:
        return self._sites.default_period or None

    def measures(self) -> list[Measure]:
        """The measures that this survey can give now, the usual one first."""
        settings = self._file.settings.current
        with self._file.database.lock:
            counted = self._queue.counted()
            scaled = (
                settings.height_cm
                or self._source.is_georeferenced
                or (any(p.height_cm for p in counted) and not self._source.lacking_scale(counted))
            )
        found = [m for m in measures_of(settings.task, Cutting.of(settings)) if scaled or not m.needs_scale]
        return [m for m in found if m.name != "per-hectare" or self._source.is_georeferenced]

    def table(self, measure: str | None = None, period: str | None = None) -> EstimateTable:
        return self._figures(measure, period).survey()

    def by_site(
        self, field: str, measure: str | None = None, period: str | None = None
    ) -> list[EstimateTable]:
        """A table for each value of one of `Sites.fields`. The years' own field gives every year."""
        if self._gives_periods(field):
            return [replace(table, site=table.period) for table in self.by_period(measure)]
        return _in_order(self._figures(measure, period, field).by_site())

    def of_site(
        self, site: str, measure: str | None = None, period: str | None = None
    ) -> EstimateTable | None:
        """The table of one of the design's sites, if the year has it. It is far quicker than all."""
        figures = self._figures(measure, period)
        names = figures.sites.sites
        return figures.by_site([names.index(site)])[0] if site in names else None

    def difference(
        self, field: str, site: str, minus_site: str, measure: str | None = None, period: str | None = None
    ) -> EstimateTable:
        if self._gives_periods(field):
            if not (found := self.changes(minus_site, site, measure)):
                raise QuadratError(
                    f"{site} and {minus_site} have no site in common, so there is no change to give."
                )
            return replace(found[0], site=found[0].period, minus_site=found[0].minus_period)
        figures = self._figures(measure, period, field)
        names = figures.sites.sites
        first, second = (_place_of(name, field, names) for name in (site, minus_site))
        if first == second:
            raise QuadratError(f"A difference needs two sites, and {names[first]} was given twice.")
        return replace(figures.difference(first, second), site=names[first], minus_site=names[second])

    def by_period(self, measure: str | None = None, site: str | None = None) -> list[EstimateTable]:
        """A table for each year, oldest first: of the survey, or of a site in the years that have it."""
        periods = self._sites.periods
        if site is None:
            return [self.table(measure, period) for period in periods]
        site = self._sites.site_named(site)
        return [table for period in periods if (table := self.of_site(site, measure, period)) is not None]

    def changes(self, earlier: str, later: str, measure: str | None = None) -> list[EstimateTable]:
        """Later minus earlier: overall and then by site, at those sites that both years have, if any."""
        with self._file.database.lock:
            old, new = (self._figures(measure, period) for period in (earlier, later))
        if old is new:
            raise QuadratError(f"A change needs two years, and {later} was given twice.")
        found = new.changes(old)  # type: ignore[arg-type]  # One design draws every year.
        return [replace(table, minus_period=old.inputs.stratum.name) for table in _in_order(found)]

    def by_transect(self, measure: str | None = None, period: str | None = None) -> list[TransectEstimate]:
        figures = self._figures(measure, period)
        found = figures.by_transect() if isinstance(figures, StratifiedFigures) else []
        return _in_order(sorted(found, key=lambda each: site_order(each.transect)))

    def transect_advice(
        self, measure: str | None = None, period: str | None = None, name: str = ""
    ) -> list[TransectAdvice]:
        """For each site where only more transects would help the class `name`, or else the goal's."""
        figures = self._figures(measure, period)
        if isinstance(figures, UnstratifiedFigures):
            return []
        settings = self._file.settings.current
        wanted = replace(settings, goal_names=(name,)) if name else settings
        found = figures.advice(goal_results(figures.inputs, wanted))
        return _in_order([each for each in found if name in ("", each.name)])

    def diversity(self, period: str | None = None, field: str | None = None) -> list[SiteDiversity]:
        """The survey's, and then that of each of its sites or, given a `field`, of each of its values."""
        if field and self._gives_periods(field):
            return [replace(self.diversity(name)[0], site=name) for name in self._sites.periods]
        return _in_order(self._figures(None, period, field).diversity())

    def history(self, measure: str | None = None, most: int = 60, period: str | None = None) -> History:
        """The estimates after each photo or point, thinned to `most` steps. Each costs as much as a table."""
        figures = self._figures(measure, period)
        inputs = figures.inputs
        last, known = len(inputs.sample), inputs.population.queue.known
        if inputs.in_rounds:
            samples = inputs.in_rounds.earlier_samples(inputs.sample, known, most)
        else:
            counts = np.unique(np.linspace(min(max(1, known), last), last, most).round()).astype(np.int64)
            samples = (
                inputs.sample.first(n) if n < last else inputs.sample for n in counts[counts > 0].tolist()
            )
        steps, sizes = [], []
        for sample in samples:
            steps.append(figures.after(sample))
            sizes.append((len(sample), 0 if sample.points is None else sample.points.sum()))
        annotated, points = np.array(sizes, np.int64).reshape(-1, 2).T
        shape = (len(steps), len(inputs.headings))
        values, lows, highs = (
            np.reshape([getattr(s, end) for s in steps], shape) for end in ("estimate", "low", "high")
        )
        names = tuple(each.name for each in inputs.headings)
        return History(
            inputs.measure, names, annotated, values, lows, highs, points if inputs.in_rounds else None
        )

    def forecast(self, period: str | None = None) -> Forecast | None:
        """What it takes to reach the goal in the settings, if there is one."""
        settings = self._file.settings.current
        if settings.goal_half_width is None:
            return None
        found = survey_forecast(self._figures(None, period), settings, self._queue)
        if self._rounds.active:
            more, pace = found.more_points, self._rounds.seconds_per_point()
        else:
            more, pace = found.more_photos, self.seconds_per_photo()
        return found if more is None or pace is None else replace(found, more_minutes=more * pace / 60)

    def site_forecasts(self, period: str | None = None) -> list[SiteForecast]:
        """What it takes for each site to reach the goal, if there is one and the survey is drawn by site."""
        settings = self._file.settings.current
        if settings.goal_half_width is None or not settings.strata:
            return []
        figures = self._figures(None, period)
        return _in_order(site_forecasts(figures, settings)) if isinstance(figures, StratifiedFigures) else []

    def seconds_per_photo(self) -> float | None:
        """The scientist's recent pace, idle time left out."""
        timed = [each for each in self._annotations.ever_finished.values() if each.seconds > 0]
        recent = sorted(timed, key=lambda each: each.finished_at)[-_RECENT_PHOTOS:]
        return statistics.fmean(each.seconds for each in recent) if recent else None

    def variance_left_by_learning(self) -> dict[str, float]:
        """By class or group, the variance with the learner over that without. Empty if it is not used.

        The correction at points counts as the learner's, though a model may have a part in it.
        """
        figures = self._figures(None, None)
        inputs, sample = figures.inputs, figures.inputs.sample
        at_points = sample.deviations is not None and self._file.settings.current.learn
        if inputs.population is inputs.without_learning and not at_points:
            return {}
        populations, samples = (
            (inputs.population, inputs.without_learning),
            (sample, replace(sample, deviations=None)),
        )
        learned, plain = map(figures.standard_errors, populations, samples)  # type: ignore[arg-type]
        ratios = np.divide(learned, plain, out=np.ones_like(plain), where=(plain > 0) & (learned >= 0)) ** 2
        return {heading.name: float(ratio) for heading, ratio in zip(inputs.headings, ratios, strict=True)}

    def _figures(self, measure_name: str | None, period: str | None, field: str | None = None) -> Figures:
        """A period's, grouped by a field or else by the design's sites."""
        with self._file.database.lock:
            measure, stratum = self._measure(measure_name), self._queue.stratum(period)
            field = (
                self._sites.meaning_of(self._sites.field_named(field))
                if field
                else self._sites.structure.strata
            )
            sites, size = self._grouped(stratum, field), self._source.size_behind(measure)
            inputs = self._source.gather(measure, stratum)
            whole = self._model_only.values(measure, size, stratum)
            by_site = self._model_only.values(measure, size, stratum, field, sites) if field else whole

            def derive() -> Figures:
                models = inputs.members @ whole[0], by_site @ inputs.members.T
                if stratum.nesting is None:
                    return UnstratifiedFigures(inputs, sites, *models)
                return StratifiedFigures(
                    inputs, sites, *models, replicated=bool(self._sites.structure.replicate)
                )

            return self._kept[measure.name, stratum.name, field].get([inputs, sites, whole, by_site], derive)

    def _grouped(self, stratum: Stratum, field: str) -> Nesting:
        design = stratum.nesting
        if design and field == self._sites.structure.strata:
            return design

        def derive() -> Nesting:
            values = self._sites.photo_fields.values(field)
            names = (
                values if isinstance(stratum.rows, slice) else [values[row] for row in stratum.rows.tolist()]
            )
            if len(set(names)) > MAX_SITES:
                raise QuadratError(
                    f"The column {field} has {len(set(names)):,} values; at most {MAX_SITES} can be compared."
                )
            if design is None:
                return Nesting.of(names)
            transects = ["/".join(pair) for pair in design.transects]
            return Nesting.of(names, [transects[place] for place in design.transect.tolist()])

        return self._groups[stratum.name, field].get([stratum], derive)

    def _gives_periods(self, field: str) -> bool:
        return self._sites.meaning_of(self._sites.field_named(field)) == self._sites.structure.period

    def _measure(self, name: str | None) -> Measure:
        settings = self._file.settings.current
        task, possible = settings.task, measures_of(settings.task, Cutting.of(settings))
        measure = next((each for each in possible if name in (None, each.name)), None)
        if measure is None:
            choices = ", ".join(each.name for each in possible)
            if name in MEASURES and MEASURES[name].task == task and MEASURES[name].is_total:
                raise QuadratError(
                    f"Video gives no total, since the same thing is in many frames. Choose from: {choices}."
                )
            raise QuadratError(f"A {task} survey has no measure “{name}”. Choose from: {choices}.")
        if measure.needs_scale and measure not in self.measures() and not self._queue.counted():
            raise QuadratError(f"{measure.title} needs a scale. Set the photos' height first.")
        return measure


def _in_order(found: Iterable[OfSite]) -> list[OfSite]:
    """The survey's first, and then the sites' by name."""
    return sorted(found, key=lambda each: (bool(each.site), site_order(each.site or ""), each.site or ""))


def _place_of(name: str, field: str, sites: tuple[str, ...]) -> int:
    if name in sites:
        return sites.index(name)
    alike = [place for place, site in enumerate(sites) if name_key(site) == name_key(name)]
    if not alike:
        choices = ", ".join(sorted(sites, key=site_order)[:20])
        raise QuadratError(f"No photo has the {field} “{name}”. Choose from: {choices}.")
    return alike[0]
