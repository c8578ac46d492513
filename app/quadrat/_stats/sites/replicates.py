"""Transects as replicates: Student's t on their estimates, which speaks of a site and not only its photos.

The variance between transects' estimates already holds the error of annotating only some of their photos.
"""

from dataclasses import replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, divide
from quadrat._stats.sites.nesting import Grouping
from quadrat._stats.sites.photo_scope import (
    Distribution,
    PhotoScope,
    is_total,
    ratio_parts,
    ratios,
    satterthwaite,
)

FEWEST_REPLICATES = 2


class Replicates:
    """A quantity in each transect, and each site's mean over its transects.

    A transect with no estimate is left out. A site reaches its transects in random order, so that is no bias.
    """

    def __init__(self, sites: PhotoScope) -> None:
        fit, self._sites = sites.fit, sites
        by_site, photos = fit.population.nesting.by_site, fit.population.photos.astype(np.float64)
        ratio, denominator = ratios(fit.transect_totals, sites.quantity, photos)
        usable = fit.by_transect.sum(ratio_parts(fit.values, sites.quantity, 1.0)[1]) > 0
        self.used: Bools = fit.reached & usable & (denominator > 0) & sites.exists[by_site.codes]
        self.values: Floats = np.where(self.used[:, None], ratio * sites.unit[by_site.codes, None], np.nan)
        """By transect, in its site's terms: a total is what the site would hold if it were all alike."""
        self.counts: Ints = by_site.sum(self.used).astype(np.int64)
        # A total is of the photos, so its transects weigh as many as they have.
        weights = (photos if is_total(sites.quantity) else 1.0) * self.used
        means = student_means(by_site, self.values, weights)
        own = is_total(sites.quantity) | (self.counts < FEWEST_REPLICATES)
        estimate = np.where(own[:, None], sites.distribution.estimate, means.estimate)
        found = Distribution.student(estimate, means.variance, means.dof)
        self.distribution = self._open_at_zero(_skewed(found, sites.ceiling), self.counts)

    @property
    def replicated(self) -> Bools:
        """By site: whether it has enough transects for an interval."""
        return self.counts >= FEWEST_REPLICATES

    def site_weights(self) -> Floats:
        """What each site counts for in the survey, in proportion: its photos' countable area or effort."""
        return (
            np.ones(len(self.counts))
            if is_total(self._sites.quantity)
            else self._sites.denominator * self._sites.exists
        )

    def survey(self) -> Distribution:
        total = is_total(self._sites.quantity)
        sizes = self._sites.photos if total else np.ones(len(self.counts))
        found = across_sites(self.distribution, self.counts, self.site_weights(), sizes, summed=total)
        ceiling = float(np.max(self._sites.ceiling))
        return self._open_at_zero(_skewed(found, ceiling), self.counts.sum(keepdims=True))

    def _open_at_zero(self, found: Distribution, transects: Ints) -> Distribution:
        """Give an upper end to a class that no transect holds, since zeros show no spread.

        Another transect could hold the least that any holds of the class or, if none has it, of any class.
        """
        least = np.where(self.values > 0, self.values, np.inf).min(axis=0, initial=np.inf)
        least = np.nan_to_num(np.where(np.isfinite(least), least, least.min(initial=np.inf)), posinf=0.0)
        slope = least / np.maximum(transects, 1)[:, None]
        return replace(found, slope_above=np.where(found.estimate == 0, slope, found.slope_above))


def _skewed(found: Distribution, ceiling: Floats | float) -> Distribution:
    """Let the variance grow with the mean as a binomial or Poisson one does.

    Transects that missed a class's patches agree too well, so the interval reaches further from the bound.
    """
    value = found.estimate
    growth = found.variance * (divide(1.0, value) - divide(1.0, ceiling - value))
    return replace(found, slope_below=np.maximum(-growth, 0.0), slope_above=np.maximum(growth, 0.0))


def student_means(by_site: Grouping, values: Floats, weights: Floats) -> Distribution:
    """Each site's weighted mean of its transects' values, and that mean's variance."""
    values = np.where(weights[:, None] > 0, values, 0.0)
    counts, means = by_site.sum(weights > 0), by_site.mean(values, weights)
    squares = by_site.sum((weights[:, None] * (values - means[by_site.codes])) ** 2)
    factor = divide(counts, (counts - 1) * by_site.sum(weights) ** 2)
    return Distribution.student(means, squares * factor[:, None], np.maximum(counts - 1, 0)[:, None])


def across_sites(
    sites: Distribution, counts: Ints, weights: Floats, sizes: Floats, *, summed: bool
) -> Distribution:
    """The sites' weighted mean, or sum, as one row. The sites are taken as given, and not as a sample.

    A site with a lone transect takes the other sites' variance between transects, scaled by `sizes`.
    """
    weights = (weights if summed else divide(weights, weights.sum()))[:, None]
    lone, counted = (counts < FEWEST_REPLICATES)[:, None], weights > 0
    dof = np.where(lone | ~counted, 0.0, sites.dof)
    variance = np.where(dof > 0, sites.variance, 0.0)
    between = divide((dof * variance * (counts / sizes**2)[:, None]).sum(axis=0), dof.sum(axis=0))
    borrowed = between * (weights**2 * lone * sizes[:, None] ** 2).sum(axis=0)
    own = weights**2 * variance
    total = own.sum(axis=0) + borrowed
    estimate = np.where(counted, weights * sites.estimate, 0.0).sum(axis=0)
    # What is borrowed brings no degrees of freedom of its own.
    return Distribution.student(estimate[None], total[None], satterthwaite(own, dof)[None])


def welch(first: Distribution, second: Distribution) -> Distribution:
    """The first minus the second, for independent transects."""
    variances = np.stack([first.variance, second.variance])
    dof = satterthwaite(variances, np.stack(np.broadcast_arrays(first.dof, second.dof)))
    return Distribution.student(first.estimate - second.estimate, variances.sum(axis=0), dof)
