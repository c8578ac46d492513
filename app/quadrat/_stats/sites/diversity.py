"""Shannon's and Simpson's diversity, with jackknife intervals over photos or over transects."""

from dataclasses import dataclass, replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, divide
from quadrat._stats.fitting import Fit
from quadrat._stats.intervals import student_quantile
from quadrat._stats.population import Sample
from quadrat._stats.sites.analysis import Rows, SiteAnalysis
from quadrat._stats.sites.nesting import Grouping


@dataclass(frozen=True, eq=False)
class Diversities:
    """A row for each site, and columns for Shannon's H (in natural logarithms) and Simpson's 1 - Σp²."""

    estimate: Floats
    low: Floats
    high: Floats
    replicated: Bools


@dataclass(frozen=True, eq=False)
class _Jackknife:
    """By row: the indices, their bias and variance, and the variance's degrees of freedom."""

    value: Floats
    bias: Floats
    variance: Floats
    dof: Floats

    @classmethod
    def of(
        cls, totals: Floats, groups: Grouping, shifts: Floats, factors: Floats, dof: Floats
    ) -> "_Jackknife":
        """`shifts` is what leaving out each photo or transect takes from its row's class totals."""
        value = indices(totals)
        moves = np.nan_to_num(indices(totals[groups.codes] - shifts) - value[groups.codes])
        return cls(value, groups.sum(factors[:, None] * moves), groups.sum(factors[:, None] * moves**2), dof)

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """A sample looks less diverse than it is, so the interval reaches further up than down."""
        margin = student_quantile(level, self.dof)[:, None] * np.sqrt(self.variance)
        return self.value - margin - np.maximum(self.bias, 0.0), self.value + margin + np.maximum(
            -self.bias, 0.0
        )


def indices(totals: Floats) -> Floats:
    """Rows x 2, from rows of class totals. NaN where there is nothing."""
    amounts = np.maximum(totals, 0.0)
    whole = amounts.sum(axis=1, keepdims=True)
    shares = divide(amounts, whole)
    shannon = -np.einsum("ij,ij->i", shares, np.log(np.where(shares > 0, shares, 1.0)))
    return np.where(whole > 0, np.column_stack([shannon, 1 - np.einsum("ij,ij->i", shares, shares)]), np.nan)


def site_diversity(analysis: SiteAnalysis, classes: Ints, level: float) -> tuple[Diversities, Diversities]:
    """The survey's, as one row, and the sites'. `classes` are the columns that take part."""
    found = []
    for rows in (analysis.survey, analysis.sites):
        photos = _of_photos(rows, classes, level)
        found.append(
            _of_transects(analysis, rows, classes, photos, level) if rows.replicated.any() else photos
        )
    return found[0], found[1]


def fit_diversity(fit: Fit, classes: Ints, level: float) -> Diversities:
    """That of the photos of a survey that is not drawn by site, or of a part of it."""
    weights, errors = fit.expansion.weights * fit.inside, fit.terms.errors[:, classes]
    totals = fit.terms.totals[None, classes]
    count = max(fit.drawn, 2)
    factors = np.maximum(1 - divide(1.0, weights, 1.0), 0.0) * (count - 1) / count
    # Photos that are drawn with replacement can have an error and a weight under one.
    factors = np.where((factors == 0) & errors.any(axis=1), 1.0, factors)
    groups = Grouping(np.zeros(len(weights), np.int64), 1)
    shifts = divide(errors, np.sqrt(factors)[:, None])
    jackknife = _Jackknife.of(totals, groups, shifts, factors, np.array([count - 1.0]))
    return _with_limits(jackknife, totals, groups, weights, _of_classes(fit.sample, classes), level)


def _of_classes(sample: Sample, classes: Ints) -> Sample:
    return replace(sample, values=sample.values[:, classes])


def _of_photos(rows: Rows, classes: Ints, level: float) -> Diversities:
    scope, fit = rows.photos, rows.photos.fit
    totals = np.where(scope.exists[:, None], scope.gathered(fit.site_totals)[:, classes], np.nan)
    shifts = fit.deviations[:, classes] * (fit.weights * fit.corrections)[:, None]
    factors = divide(1 - 1 / fit.weights, fit.corrections)
    dof = np.where(scope.drawn < scope.sizes, scope.gathered(fit.dof), np.inf)
    jackknife = _Jackknife.of(totals, scope.groups, shifts, factors, dof)
    return _with_limits(
        jackknife, totals, scope.groups, scope.weights, _of_classes(fit.sample, classes), level
    )


def _with_limits(
    jackknife: _Jackknife, totals: Floats, groups: Grouping, weights: Floats, sample: Sample, level: float
) -> Diversities:
    """Add the error of random points, and room for one more photo that is unlike those seen."""
    amounts = np.nan_to_num(np.maximum(totals, 0.0))
    whole = amounts.sum(axis=1)
    if sample.points is not None:
        sizes = np.ones(len(weights)) if sample.weights is None else sample.weights
        # One over the number of points, as a multinomial sample of the row's classes.
        inverse = divide(
            groups.sum(weights * divide(sizes * sample.values.sum(axis=1), sample.points)), whole**2
        )[:, None]
        shares = divide(amounts, whole[:, None])
        slopes = np.log(np.where(shares > 0, shares, 1.0)), 2 * shares
        spread = np.column_stack(
            [(shares * s**2).sum(axis=1) - (shares * s).sum(axis=1) ** 2 for s in slopes]
        )
        bias = np.column_stack([((shares > 0).sum(axis=1) - 1) / 2, jackknife.value[:, 1]])
        jackknife = _Jackknife(
            jackknife.value,
            jackknife.bias - inverse * bias,
            jackknife.variance + inverse * np.maximum(spread, 0.0),
            jackknife.dof,
        )
    low, high = jackknife.limits(level)

    # That photo is taken to hold all the classes that have been seen anywhere, the rare ones favoured.
    unsampled = divide(groups.sum(weights * np.maximum(weights - 1, 0.0)), groups.sum(weights) ** 2)
    share = unsampled[:, None]
    typical = sample.values.sum(axis=0)
    typical = divide(np.sqrt(typical), float(np.sqrt(typical).sum()))
    mixed = indices((1 - share) * divide(amounts, whole[:, None]) + share * typical)
    high = jackknife.value + np.hypot(high - jackknife.value, np.maximum(mixed - jackknife.value, 0.0))
    return _bounded(jackknife.value, low, high, totals.shape[1], np.zeros(len(low), bool))


def _of_transects(
    analysis: SiteAnalysis, rows: Rows, classes: Ints, photos: Diversities, level: float
) -> Diversities:
    """The diversity of the mean over transects, which is never surer than that of the photos."""
    replicates, by_site = analysis.replicates, analysis.nesting.by_site
    assert replicates is not None
    everything, amounts = analysis.fit.transect_totals[:, :-1], analysis.fit.transect_totals[:, classes]
    # For cover each transect weighs the same, and counts are pooled per photo, as in the estimates.
    lengths = analysis.fit.population.photos.astype(np.float64)
    sizes = lengths if analysis.quantity.countable is None else everything.sum(axis=1)
    values, used = divide(amounts, sizes[:, None]), replicates.used.astype(np.float64)
    means, counts = by_site.mean(values, used), by_site.sum(used)[by_site.codes]
    shifts = (values - means[by_site.codes]) * divide(used, counts - 1.0)[:, None]
    factors, dof = divide(used * (counts - 1), counts), np.maximum(replicates.counts - 1.0, 0.0)
    groups = by_site
    if rows is analysis.survey:
        weights = by_site.sum(sizes)
        means, shifts, dof = (
            (weights @ means)[None],
            shifts * weights[by_site.codes, None],
            dof.sum(keepdims=True),
        )
        groups = Grouping(np.zeros(len(used), np.int64), 1)
    jackknife = _Jackknife.of(means, groups, shifts, factors, dof)
    value, (low, high) = jackknife.value, jackknife.limits(level)
    low = np.minimum(low, value - (photos.estimate - photos.low))
    high = np.maximum(high, value + (photos.high - photos.estimate))
    chosen = rows.replicated[:, None]
    return _bounded(
        np.where(chosen, value, photos.estimate),
        np.where(chosen, low, photos.low),
        np.where(chosen, high, photos.high),
        amounts.shape[1],
        rows.replicated,
    )


def _bounded(value: Floats, low: Floats, high: Floats, classes: int, replicated: Bools) -> Diversities:
    most = np.array([np.log(max(classes, 1)), 1 - 1 / max(classes, 1)])
    return Diversities(
        value + 0.0, np.maximum(low, 0.0), np.maximum(np.minimum(high, most), value) + 0.0, replicated
    )
