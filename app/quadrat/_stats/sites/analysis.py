"""The estimates of a survey that is drawn by site: for each site, each transect, and all of them together."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, divide
from quadrat._stats.estimates import FEW_PHOTOS, FEW_SIGHTINGS, Estimates
from quadrat._stats.population import Sample
from quadrat._stats.quantity import Quantity
from quadrat._stats.sites.photo_scope import Distribution, PhotoScope, is_total
from quadrat._stats.sites.replicates import Replicates
from quadrat._stats.sites.totals import NestedFit, NestedPopulation, filled_in, fit_sites, scaled_to_areas

_FEW_IN_A_SITE = 5
"""A site that borrows from the others is marked with fewer drawn photos than this."""


@dataclass(frozen=True, eq=False)
class Rows:
    """Some sites, or the survey, with what is known of their photos and of their transects."""

    photos: PhotoScope
    transects: Distribution
    """Meaningful in the rows that are `replicated`."""
    replicated: Bools
    replicates: Ints

    @classmethod
    def without_replicates(cls, photos: PhotoScope) -> "Rows":
        rows = len(photos.photos)
        return cls(photos, photos.distribution, np.zeros(rows, bool), np.zeros(rows, np.int64))

    @property
    def estimate(self) -> Floats:
        return self._chosen(self.transects.estimate, self.photos.distribution.estimate)

    @property
    def annotation_share(self) -> Floats:
        """The part of the variance between transects' estimates that more annotation can remove."""
        photos = self.photos.distribution
        if self.photos.fit.sample.open_ended is not None:
            return self._chosen(
                np.minimum(divide(photos.variance, self.transects.variance, 1.0), 1.0), np.nan
            )
        reducible = np.maximum(photos.variance - photos.point_variance, 0.0)
        share = np.minimum(divide(reducible, self.transects.variance, 1.0), 1.0)
        return self._chosen(np.where((self.photos.drawn < self.photos.sizes)[:, None], share, 0.0), np.nan)

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """With replicates, the t interval. It is never narrower than that about the photos alone."""
        low, high = self.photos.limits(level)
        if not self.replicated.any():
            return low, high
        centre, value = self.photos.distribution.estimate, self.transects.estimate
        below, above = np.maximum(self.transects.margins(level), self.least_margin(level))
        wide_low = np.minimum(np.maximum(value - np.maximum(below, centre - low), 0.0), value)
        wide_high = np.minimum(value + np.maximum(above, high - centre), self.photos.ceiling)
        return self._chosen(wide_low, low), self._chosen(wide_high, high)

    def least_margin(self, level: float) -> Floats | float:
        """A few transects can agree by luck, better than their own photos do."""
        return 0.0 if self.photos.is_sum else self.photos.least_margin(level)

    def estimates(self, level: float) -> list[Estimates]:
        photos, value, (low, high) = self.photos, self.estimate, self.limits(level)
        error = np.sqrt(self._chosen(self.transects.variance, photos.distribution.variance))
        exact = photos.exact & ~self.replicated
        sightings = photos.sightings.astype(np.int64)
        few_sightings = (sightings < FEW_SIGHTINGS) & ~exact[:, None]
        borrows = photos.fit.shares_variance and len(value) > 1 and photos.drawn.sum() >= 2 * FEW_PHOTOS
        too_few = (photos.drawn < (_FEW_IN_A_SITE if borrows else FEW_PHOTOS)) & (photos.drawn < photos.sizes)
        too_early = (photos.fit.drawn.sum() < FEW_PHOTOS) & (photos.drawn < photos.sizes)
        needed = np.maximum(photos.needed, ~photos.exists & (photos.drawn < photos.sizes))
        return [
            Estimates(
                estimate=value[row],
                low=low[row],
                high=high[row],
                standard_error=error[row],
                sightings=sightings[row],
                few_sightings=few_sightings[row],
                annotated=int(photos.annotated[row]),
                needed=int(needed[row]),
                too_few_photos=bool(too_few[row]),
                too_early=bool(too_early[row]),
                exact=bool(exact[row]),
                scope="sites" if self.replicated[row] else "photos",
                replicates=int(self.replicates[row]),
                _variance_parts=(photos.distribution.variance[row], photos.distribution.point_variance[row]),
            )
            for row in range(len(value))
        ]

    def _chosen(self, with_replicates: Floats, without: Floats | float) -> Floats:
        return np.where(self.replicated[:, None], with_replicates, without)


class SiteAnalysis:
    """One quantity, from the annotations of `rows`: the known photos and each site's prefix, in order."""

    def __init__(
        self,
        population: NestedPopulation,
        rows: Ints,
        sample: Sample,
        quantity: Quantity,
        *,
        replicated: bool,
        sizes: Floats | None = None,
    ) -> None:
        """With the n photos' `sizes`, totals fill in for unusable photos. Otherwise those hold nothing."""
        assert quantity.areas is None or not replicated
        self.nesting, self.quantity, self._replicated = population.nesting, quantity, replicated
        self._sizes = sizes if is_total(quantity) else None
        self.fit = self._fitted(population, rows, sample, unbroken=False)

    def _fitted(
        self, population: NestedPopulation, rows: Ints, sample: Sample, *, unbroken: bool
    ) -> NestedFit:
        if (areas := self.quantity.areas) is not None:
            return scaled_to_areas(fit_sites(population, rows, sample, unbroken=unbroken), areas)
        if self._sizes is None or sample.usable is None or sample.usable.all():
            return fit_sites(population, rows, sample, self.quantity.effort, unbroken=unbroken)
        return filled_in(fit_sites(population, rows, sample, self._sizes, unbroken=unbroken), self._sizes)

    @cached_property
    def replicates(self) -> Replicates | None:
        return Replicates(self._site_photos) if self._replicated else None

    @cached_property
    def sites(self) -> Rows:
        if self.replicates is None:
            return Rows.without_replicates(self._site_photos)
        found = self.replicates
        return Rows(self._site_photos, found.distribution, found.replicated, found.counts)

    @cached_property
    def survey(self) -> Rows:
        """The sum of the sites. Until each has an estimate, those reached in turn stand for the others."""
        fit = self.fit
        if fit.needed.any():
            in_turn = fit.rows == fit.population.queue.order[: len(fit.rows)]
            count = len(in_turn) if in_turn.all() else int(in_turn.argmin())
            whole = fit.population.as_one_site()
            early = self._fitted(whole, fit.rows[:count], fit.sample.first(count), unbroken=True)
            return Rows.without_replicates(PhotoScope(early, self.quantity, np.ones(1, bool)))
        photos = PhotoScope(fit, self.quantity, np.ones(len(fit.needed), bool))
        found = self.replicates
        if found is None or not found.replicated.any():
            return Rows.without_replicates(photos)
        return Rows(photos, found.survey(), np.ones(1, bool), found.counts.sum(keepdims=True))

    def transect_values(self) -> Floats:
        """Transects x results: each transect's own estimate, or NaN."""
        values = (self.replicates or Replicates(self._site_photos)).values
        if not is_total(self.quantity):
            return values
        shares: Floats = self.fit.population.photos / self._site_photos.photos[self.nesting.by_site.codes]
        return values * shares[:, None]

    @cached_property
    def _site_photos(self) -> PhotoScope:
        return PhotoScope(self.fit, self.quantity)
