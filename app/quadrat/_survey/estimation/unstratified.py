"""The figures of a survey, or of one year of it, that is drawn as a whole. Its sites are domains."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from quadrat._stats import (
    Comparison,
    Estimates,
    Fit,
    Nesting,
    Plan,
    Population,
    Quantity,
    Sample,
    change_between_fits,
    difference,
    estimate,
    fit,
    fit_diversity,
    plan,
)
from quadrat._survey.estimation.inputs import EstimateInputs
from quadrat._survey.estimation.marked import Marked
from quadrat._survey.estimation.observations import Floats
from quadrat._survey.estimation.results import EstimateTable, SiteDiversity
from quadrat._survey.estimation.tables import Part, diversity_of, step_of_history, table_of
from quadrat._survey.estimation.unusable import filling_in, unusable_count, with_doubt


class UnstratifiedFigures:
    """One measure, with the model's own figures for the whole and for each of the `sites`."""

    def __init__(
        self, inputs: EstimateInputs[Population], sites: Nesting, model_only: Floats, model_by_site: Floats
    ) -> None:
        self.inputs, self.sites = inputs, sites
        self._model_only, self._model_by_site = model_only, model_by_site

    def survey(self) -> EstimateTable:
        fitted = self._fit()
        return table_of(self.inputs, self._estimates([fitted]), self._part(fitted))

    def by_site(self, places: Sequence[int] | None = None) -> list[EstimateTable]:
        """A table for every site, or for those at these places in `sites`."""
        fits = ((i, self._fit(i)) for i in (range(len(self.sites.sites)) if places is None else places))
        return [
            table_of(
                self.inputs,
                self._estimates([each]),
                self._part(each, i),
                self.sites.sites[i],
            )
            for i, each in fits
        ]

    def difference(self, first: int, second: int) -> EstimateTable:
        fits = self._fit(first), self._fit(second)
        one, two = map(self._part, fits, (first, second))
        unequal = self.inputs.measure.is_total and one.photos != two.photos
        return table_of(
            self.inputs, Comparison(self._estimates(fits), unequal_effort=unequal), one.minus(two)
        )

    def changes(self, earlier: "UnstratifiedFigures") -> list[EstimateTable]:
        years = earlier, self
        old, new = fits = earlier._fit(), self._fit()
        quantities = earlier._quantity([old]), self._quantity([new])
        estimates = earlier._estimates([old]), self._estimates([new])
        found = change_between_fits(fits, quantities, estimates, (earlier.inputs.keys, self.inputs.keys))
        before, after = (year._part(fitted) for year, fitted in zip(years, fits, strict=True))
        unequal = self.inputs.measure.is_total and before.photos != after.photos
        return [table_of(self.inputs, replace(found, unequal_effort=unequal), after.minus(before))]

    def after(self, sample: Sample) -> Estimates:
        """The estimates as they stood with the sample at an earlier stage."""
        inputs = self.inputs
        found = self._estimates([fit(inputs.population, sample)])
        return step_of_history(inputs, found, sample)

    def standard_errors(self, population: Population, sample: Sample) -> Floats:
        return estimate(fit(population, sample), self.inputs.quantity).standard_error

    def plan(self, chosen: NDArray[np.bool_], half_width: float, *, relative: bool) -> Plan:
        fitted, level = self._fit(), self.inputs.level
        return plan(
            fitted, chosen, half_width, relative=relative, quantity=self._quantity([fitted]), level=level
        )

    def diversity(self) -> list[SiteDiversity]:
        places = [(None, None), *((row, name) for row, name in enumerate(self.sites.sites) if name)]
        level = self.inputs.level
        columns = self.inputs.diverse_columns
        return [
            diversity_of(self.inputs, fit_diversity(self._fit(row), columns, level), 0, name)
            for row, name in places
        ]

    def _fit(self, site: int | None = None) -> Fit:
        population = self.inputs.population
        return fit(
            population if site is None else population.within(self.sites.site == site), self.inputs.sample
        )

    def _quantity(self, fits: Sequence[Fit]) -> Quantity:
        inputs = self.inputs
        # A share of the known area fills in for unusable photos by itself.
        is_sum = inputs.measure.is_total and inputs.quantity.areas is None
        if not (is_sum and any(map(unusable_count, fits))):
            return inputs.quantity
        return filling_in(inputs.quantity, inputs.sizes, [each.population.inside for each in fits])

    def _estimates(self, fits: Sequence[Fit]) -> Estimates:
        """Those of the survey or a site or, with two fits, the first minus the second."""
        quantity, level = self._quantity(fits), self.inputs.level
        found = (
            estimate(fits[0], quantity, level)
            if len(fits) == 1
            else difference(fits[0], fits[1], quantity, level)
        )
        return with_doubt(found, fits, quantity, level) if self.inputs.measure.is_total else found

    @cached_property
    def _marked_by_site(self) -> list[Marked]:
        return self.inputs.marked.by_site(self.sites.site, len(self.sites.sites))

    def _part(self, fitted: Fit, site: int | None = None) -> Part:
        inputs = self.inputs
        (countable,) = inputs.countable_shares(
            lambda values: fitted.expansion.weights[None] @ (values * fitted.inside)
        )
        return Part(
            photos=int(fitted.population.inside.sum()),
            model_only=self._model_only if site is None else self._model_by_site[site],
            marked=inputs.marked.overall() if site is None else self._marked_by_site[site],
            not_looked_for=inputs.not_looked_for[fitted.inside].sum(axis=0),
            answers=self.inputs.answers[fitted.inside].sum(axis=0),
            filled_in=unusable_count(fitted) if inputs.measure.is_total else 0,
            countable_share=None if fitted.needed else countable,
        )
