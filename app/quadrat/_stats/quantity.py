"""Totals, cover and densities of classes or groups, each reduced to one column of error terms."""

from dataclasses import dataclass

import numpy as np

from quadrat._stats.arrays import Bools, Floats, divide
from quadrat._stats.fitting import Fit
from quadrat._stats.population import Sample


@dataclass(frozen=True, eq=False)
class Quantity:
    """What to estimate. With neither `countable` nor `effort`, totals."""

    groups: Bools | None = None
    """k x m: the classes that each result sums. None gives one result for each class."""
    countable: Bools | None = None
    """Gives cover: the percentage of these classes' total. A result with no countable class is NaN."""
    effort: Floats | None = None
    """Gives the total per unit of effort: 1 or the area for each of the n photos, lost if it is unusable."""
    areas: Floats | None = None
    """With `countable`: each of the n photos' known area. Gives shares of those areas, and not of 100."""

    def gather(self, columns: Floats) -> Floats:
        """Sum the last axis from classes to results."""
        if self.countable is not None:
            columns = columns * self.countable
        return columns if self.groups is None else columns @ self.groups.T.astype(np.float64)

    def remainder(self, columns: Floats) -> Floats:
        """For cover: the sum over the countable classes that are not in each result."""
        assert self.countable is not None
        return np.maximum((columns @ self.countable)[..., None] - self.gather(columns), 0.0)


def variance_within_photos(sample: Sample, quantity: Quantity, ratios: Floats) -> Floats:
    """Photos x results: the variance that each photo's points give its linearised value.

    `ratios` are the results' estimates as shares, in one row or in a row for each photo.
    """
    assert sample.points is not None
    points, sizes = sample.points[:, None], sample.sizes[:, None]
    ratios = np.broadcast_to(ratios, (len(sample), ratios.shape[-1]))
    mean = second = quantity.gather(sample.values)
    if quantity.countable is not None:
        denominator = (sample.values @ quantity.countable)[:, None]
        mean, second = mean - ratios * denominator, mean * (1 - 2 * ratios) + ratios**2 * denominator
    second = sizes * second
    if (found := sample.deviations) is not None:
        terms, held = quantity.gather(found.residuals), found.counts[:, None] > 0
        if quantity.countable is not None:
            terms = terms - ratios[found.rows] * (found.residuals @ quantity.countable)[:, None]
        mean = np.where(held, sizes * found.photo_means(terms), mean)
        second = np.where(held, sizes**2 * found.photo_means(terms**2), second)
    # A lone point shows no spread, so its whole second moment stands in.
    variance: Floats = (
        np.maximum(second - mean**2 * (points > 1), 0.0) * (points > 0) / np.maximum(points - 1, 1)
    )
    return variance


@dataclass(frozen=True, eq=False)
class Linearised:
    """A quantity unit * numerator / denominator, with its Taylor linearisation: see `combine`."""

    ratio: Floats
    unit: float
    scale: float
    denominator_values: Floats
    denominator_errors: Floats
    """This and `denominator_values` have an entry for each annotated photo. They are zero for totals."""

    @property
    def estimate(self) -> Floats:
        return self.unit * self.ratio

    def combine(self, numerator: Floats, denominator: Floats) -> Floats:
        """The quantity's error terms, from those of its two parts."""
        return self.scale * (numerator - np.outer(denominator, self.ratio))


def linearise(fit: Fit, quantity: Quantity, errors: Floats) -> Linearised:
    totals = fit.terms.totals
    if quantity.countable is not None:
        # A published method's total can be negative. Shares of such totals would not lie within 0 to 100.
        totals = np.maximum(totals, 0.0)
        denominator = float(totals @ quantity.countable)
        denominator_values, denominator_errors = fit.values @ quantity.countable, errors @ quantity.countable
        counts = quantity.gather(np.ones_like(totals)) > 0
        ratio = np.where(
            counts, np.minimum(divide(quantity.gather(totals), denominator, np.nan), 1.0), np.nan
        )
        whole = 100.0 if quantity.areas is None else float(quantity.areas.sum(where=fit.population.inside))
        return Linearised(
            ratio, whole, float(divide(whole, denominator, np.nan)), denominator_values, denominator_errors
        )
    if quantity.effort is not None:
        return _per_effort(fit, quantity.gather(totals), quantity.effort)
    nothing = np.zeros(len(errors))
    return Linearised(quantity.gather(totals), 1.0, 1.0, nothing, nothing)


def _per_effort(fit: Fit, totals: Floats, effort: Floats) -> Linearised:
    """Totals over effort: what was expected beforehand, less the unusable photos', times the share measured.

    That share is a ratio estimate. As a difference, a small effort would be lost in the noise of a large one.
    """
    population, expansion, sample = fit.population, fit.expansion, fit.sample
    expected = effort[population.queue.order[: len(sample)]] * fit.inside
    usable = fit.inside if sample.usable is None else fit.inside & sample.usable
    measured = (expected if sample.efforts is None else sample.efforts) * usable
    drawn = np.arange(len(sample)) >= population.queue.known
    lost, offered, kept = expected * (drawn & ~usable), expected * (drawn & usable), measured * drawn

    weights = expansion.weights
    usable_effort = float(effort.sum(where=population.in_frame) - weights @ lost)
    share = float(divide(weights @ kept, weights @ offered, otherwise=1.0))
    estimated = measured.sum(where=~drawn) + share * usable_effort
    denominator = max(float(estimated), float(measured.sum())) if measured.any() else 0.0
    residuals = divide(usable_effort, weights @ offered) * (kept - share * offered) - share * lost
    scale = float(divide(1.0, denominator, np.nan))
    return Linearised(totals * scale, 1.0, scale, measured, expansion.errors(residuals[:, None])[:, 0])
