"""The figures of a survey, or of one year of it, that is drawn by site."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._stats import (
    LITTLE_TO_GAIN,
    Estimates,
    NestedPopulation,
    Nesting,
    Rows,
    Sample,
    SiteAnalysis,
    SitePlans,
    changes,
    plan_sites,
    site_differences,
    site_diversity,
    transects_for,
)
from quadrat._survey.estimation.inputs import EstimateInputs
from quadrat._survey.estimation.marked import Marked, together
from quadrat._survey.estimation.observations import Floats
from quadrat._survey.estimation.results import EstimateTable, SiteDiversity, TransectAdvice, TransectEstimate
from quadrat._survey.estimation.tables import Part, diversity_of, optional_floats, step_of_history, table_of


class StratifiedFigures:
    """One measure, for the design's sites or other groups, with the model's own figures for each."""

    def __init__(
        self,
        inputs: EstimateInputs[NestedPopulation],
        sites: Nesting,
        model_only: Floats,
        model_by_site: Floats,
        *,
        replicated: bool,
    ) -> None:
        self.inputs, self.sites, self._replicated = inputs, sites, replicated
        self._model_only, self._model_by_site = model_only, model_by_site

    @cached_property
    def analysis(self) -> SiteAnalysis:
        population = self.inputs.population
        if self.sites is not population.design:
            population = population.regrouped(self.sites)
        return self._analysis(population, self.inputs.sample)

    def survey(self) -> EstimateTable:
        rows = self.analysis.survey
        (found,) = rows.estimates(self.inputs.level)
        (part,) = self._parts(rows, self._model_only[None], [self.inputs.marked.overall()])
        return table_of(self.inputs, found, part, annotation_share=rows.annotation_share[0])

    def by_site(self, places: Sequence[int] | None = None) -> list[EstimateTable]:
        """A table for every site, or for those at these places in `sites`."""
        rows = self.analysis.sites
        found, shares = rows.estimates(self.inputs.level), rows.annotation_share
        return [
            table_of(self.inputs, found[i], self._site_parts[i], self.sites.sites[i], shares[i])
            for i in (range(len(found)) if places is None else places)
        ]

    def difference(self, first: int, second: int) -> EstimateTable:
        (found,) = site_differences(self.analysis, np.array([first]), np.array([second]), self.inputs.level)
        return table_of(self.inputs, found, self._site_parts[first].minus(self._site_parts[second]))

    def changes(self, earlier: "StratifiedFigures") -> list[EstimateTable]:
        """Overall and then by site, at the sites that both years have."""
        keys = earlier.inputs.keys, self.inputs.keys
        if (found := changes(earlier.analysis, self.analysis, keys, self.inputs.level)) is None:
            return []
        overall, by_site = found
        before, after = (
            dict(zip(year.sites.sites, year._site_parts, strict=True)) for year in (earlier, self)
        )
        parts = {name: after[name].minus(before[name]) for name in by_site}
        everywhere = len(parts) == len(before) == len(after)
        whole = Part(
            photos=sum(each.photos for each in parts.values()),
            model_only=self._model_only - earlier._model_only if everywhere else np.nan * self._model_only,
            not_looked_for=np.sum([each.not_looked_for for each in parts.values()], axis=0),
            filled_in=sum(each.filled_in for each in parts.values()),
            answers=np.sum([each.answers for each in parts.values()], axis=0),
            marked=together([each.marked for each in parts.values()]),
        )
        sites = [table_of(self.inputs, each, parts[name], name) for name, each in by_site.items() if name]
        return [table_of(self.inputs, overall, whole), *sites]

    def after(self, sample: Sample) -> Estimates:
        """The survey's estimates as they stood with the sample at an earlier stage."""
        (found,) = self._analysis(self.inputs.population, sample).survey.estimates(self.inputs.level)
        return step_of_history(self.inputs, found, sample)

    def standard_errors(self, population: NestedPopulation, sample: Sample) -> Floats:
        variance: Floats = self._analysis(population, sample).survey.photos.distribution.variance[0]
        return np.sqrt(variance)

    def plans(self, rows: Rows, chosen: NDArray[np.bool_], half_width: float, *, relative: bool) -> SitePlans:
        return plan_sites(rows, chosen, half_width, relative=relative, level=self.inputs.level)

    def by_transect(self) -> list[TransectEstimate]:
        fit, values = self.analysis.fit, self.analysis.transect_values()
        photos, annotated = fit.population.photos.tolist(), fit.by_transect.sizes.tolist()
        return [
            TransectEstimate(
                site or None, name, photos[row], annotated[row], tuple(optional_floats(values[row]))
            )
            for row, (site, name) in enumerate(self.sites.transects)
            if self._replicated
        ]

    def advice(self, chosen: NDArray[np.bool_]) -> list[TransectAdvice]:
        """For each site where annotation has little left to give to the commonest of the `chosen` results."""
        rows, level = self.analysis.sites, self.inputs.level
        if not rows.replicated.any():
            return []
        leading = np.where(chosen, np.nan_to_num(rows.estimate), 0.0).argmax(axis=1)
        wanted = transects_for(rows, np.mean(rows.transects.margins(level), axis=0) / 2, level)
        all_reached, shares = rows.replicates == self.sites.by_site.sizes, rows.annotation_share
        finished = rows.photos.drawn == rows.photos.sizes
        return [
            TransectAdvice(
                site=site or None,
                name=self.inputs.headings[k].name,
                transects=int(rows.replicates[row]),
                transects_to_halve=int(max(wanted[row, k], rows.replicates[row] + 1)),
            )
            for row, (site, k) in enumerate(zip(self.sites.sites, leading, strict=True))
            if (all_reached[row] or finished[row])
            and shares[row, k] <= LITTLE_TO_GAIN
            and rows.transects.variance[row, k] > 0
        ]

    def diversity(self) -> list[SiteDiversity]:
        survey, sites = site_diversity(self.analysis, self.inputs.diverse_columns, self.inputs.level)
        by_site = (
            diversity_of(self.inputs, sites, row, name) for row, name in enumerate(self.sites.sites) if name
        )
        return [diversity_of(self.inputs, survey, 0, None), *by_site]

    def _analysis(self, population: NestedPopulation, sample: Sample) -> SiteAnalysis:
        inputs = self.inputs
        rows = inputs.rows[: len(sample)]
        return SiteAnalysis(
            population, rows, sample, inputs.quantity, replicated=self._replicated, sizes=inputs.sizes
        )

    @cached_property
    def _site_parts(self) -> list[Part]:
        marked = self.inputs.marked.by_site(self.sites.site, len(self.sites.sites))
        return self._parts(self.analysis.sites, self._model_by_site, marked)

    def _parts(self, rows: Rows, model_only: Floats, marked: list[Marked]) -> list[Part]:
        scope, inputs = rows.photos, self.inputs
        late = scope.groups.sum(inputs.not_looked_for[: len(scope.weights)]).astype(np.int64)
        answers = scope.groups.sum(inputs.answers[: len(scope.weights)]).astype(np.int64)
        shares = inputs.countable_shares(
            lambda values: scope.groups.sum(scope.weights * values[: len(scope.weights)])
        )
        return [
            Part(
                photos=int(scope.photos[row]),
                model_only=model_only[row],
                not_looked_for=late[row],
                filled_in=int(scope.filled_in[row]),
                answers=answers[row],
                marked=marked[row],
                countable_share=shares[row] if scope.exists[row] else None,
            )
            for row in range(len(late))
        ]
