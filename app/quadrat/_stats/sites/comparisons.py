"""Differences between sites and changes between years, with an allowance for how many there are."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, Keys, divide
from quadrat._stats.estimates import FEW_SIGHTINGS, Estimates
from quadrat._stats.fitting import Fit
from quadrat._stats.intervals import ErrorModel
from quadrat._stats.quantity import Quantity
from quadrat._stats.sites.analysis import Rows, SiteAnalysis
from quadrat._stats.sites.nesting import Grouping
from quadrat._stats.sites.photo_scope import BORROWED_DOF, Distribution, PhotoScope, is_total
from quadrat._stats.sites.replicates import FEWEST_REPLICATES, across_sites, student_means, welch

Pairing = Literal["", "transects", "quadrats"]

_HIGHEST_CORRELATION = 0.97
"""A few pairs can agree perfectly by luck."""


@dataclass(frozen=True, eq=False)
class Comparison:
    """One site's or year's value minus another's."""

    estimates: Estimates
    paired: Pairing = ""
    comparisons: int = 0
    """How many comparisons the adjusted interval allows for. Without replicates there is none."""
    adjusted: tuple[Floats, Floats] | None = None
    unequal_effort: bool = False
    """These are totals over different numbers of photos, which differ even where the places do not."""

    @property
    def significant(self) -> Bools:
        """Whether the places themselves differ, beyond what chance would give in any of the comparisons."""
        if self.adjusted is None or self.unequal_effort:
            return np.zeros(len(self.estimates.estimate), bool)
        low, high = self.adjusted
        return ((low > 0) | (high < 0)) & (self.estimates.standard_error > 1e-9 * np.abs(high))


def site_differences(analysis: SiteAnalysis, first: Ints, second: Ints, level: float) -> list[Comparison]:
    """Each `first` site minus its `second`. All pairs are allowed for, since a pair is picked on sight."""
    sites, count = analysis.sites, len(analysis.nesting.sites)
    return _compared(
        _Side(sites, first),
        _Side(sites, second),
        correlation=np.zeros((len(first), 1)),
        transects=welch(sites.transects.take(first), sites.transects.take(second)),
        replicated=sites.replicated[first] & sites.replicated[second],
        replicates=sites.replicates[first] + sites.replicates[second],
        paired=np.zeros(len(first), bool),
        level=level,
        comparisons=count * (count - 1) // 2 * _results_seen(sites),
    )


def changes(
    earlier: SiteAnalysis, later: SiteAnalysis, keys: tuple[Keys, Keys], level: float
) -> tuple[Comparison, dict[str, Comparison]] | None:
    """Later minus earlier, overall and by site, at the sites that both have. None if there is no such site.

    `keys` are the two years' photos': a permanent quadrat has the same one in both.
    """
    earlier_sites = set(earlier.nesting.sites)
    common = [name for name in later.nesting.sites if name in earlier_sites]
    if not common:
        return None
    years = earlier, later
    old, new = (_places(year.nesting.sites, common) for year in years)
    transects, replicates, paired = _transect_changes(earlier, later, old, new)
    replicated = earlier.sites.replicated[old] & later.sites.replicated[new]
    comparisons = (len(common) + (len(common) > 1)) * _results_seen(earlier.sites, later.sites)
    terms = [
        _PairedTerms.of(year.sites.photos, key, rows)
        for year, key, rows in zip(years, keys, (old, new), strict=True)
    ]
    by_site = _compared(
        _Side(later.sites, new),
        _Side(earlier.sites, old),
        correlation=_correlation(terms[0], terms[1], len(common), shared=later.fit.shares_variance),
        transects=transects,
        replicated=replicated,
        replicates=replicates,
        paired=paired,
        level=level,
        comparisons=comparisons,
    )

    only = np.zeros(1, np.int64)
    sums = [_summed(year, rows) for year, rows in zip(years, (old, new), strict=True)]
    terms = [_PairedTerms.of(rows.photos, key, only) for rows, key in zip(sums, keys, strict=True)]
    total = is_total(later.quantity)
    # The same weights in both years, so that a site with more photos this year is no change on the reef.
    before, after = (
        (year.sites.photos.denominator * year.sites.photos.exists)[rows]
        for year, rows in zip(years, (old, new), strict=True)
    )
    weights = (divide(before, before.sum()) + divide(after, after.sum())) * (before * after > 0)
    # Pairs are counted only if every site with replicates is paired; otherwise both years' transects are.
    all_paired = bool(paired.any() and paired[replicated].all())
    both_years = np.where(paired, 2 * replicates, replicates)
    lone = earlier.sites.replicates[old] * later.sites.replicates[new] > 0
    counts = np.where(paired, replicates, lone) if all_paired else both_years
    (overall,) = _compared(
        _Side(sums[1], only),
        _Side(sums[0], only),
        correlation=_correlation(terms[0], terms[1], 1, shared=False),
        transects=across_sites(
            transects,
            np.where(replicated, later.sites.replicates[new], 1),
            np.ones(len(common)) if total else weights,
            later.sites.photos.photos[new] if total else np.ones(len(common)),
            summed=total,
        ),
        replicated=np.array([replicated.any() and not (sums[0].photos.needed + sums[1].photos.needed).any()]),
        replicates=counts.sum(keepdims=True),
        paired=np.array([all_paired]),
        level=level,
        comparisons=comparisons,
    )
    # As many photos in all, but shared differently between the sites, is unequal effort too.
    overall = replace(overall, unequal_effort=any(each.unequal_effort for each in by_site))
    return overall, dict(zip(common, by_site, strict=True))


def change_between_fits(
    fits: tuple[Fit, Fit],
    quantities: tuple[Quantity, Quantity],
    estimates: tuple[Estimates, Estimates],
    keys: tuple[Keys, Keys],
) -> Comparison:
    """The second year's photos minus the first's, where they are not drawn by site."""
    old, new = estimates
    correlation = np.zeros(len(new.estimate))
    # Draws with replacement are taken as independent, which can only widen the interval.
    if not (old.needed or new.needed or any(len(fit.population.queue.draws) for fit in fits)):
        first, second = map(_PairedTerms.of_fit, fits, quantities, keys)
        correlation = _correlation(first, second, 1, shared=False)[0]
    below = _joined(new.estimate - new.low, old.high - old.estimate, correlation)
    above = _joined(new.high - new.estimate, old.estimate - old.low, correlation)
    error = _joined(new.standard_error, old.standard_error, correlation)
    return Comparison(
        _difference(new, old, new.estimate - old.estimate, below, above, error, replicates=0),
        paired="quadrats" if correlation.any() else "",
    )


@dataclass(frozen=True, eq=False)
class _Side:
    """The rows on one side of some comparisons."""

    rows: Rows
    places: Ints


@dataclass(frozen=True, eq=False)
class _PairedTerms:
    """One year's drawn photos, for pairing with another's."""

    keys: Keys
    groups: Ints
    weights: Floats
    deviations: Floats
    sampling_share: Floats
    """By group: the part of the variance that is not due to random points, which are new each year."""

    @classmethod
    def of(cls, scope: PhotoScope, keys: Keys, rows: Ints) -> "_PairedTerms":
        places = np.full(scope.groups.count, -1)
        places[rows] = np.arange(len(rows))
        groups = places[scope.groups.codes]
        kept, found = (groups >= 0) & (scope.weights > 1), scope.distribution.take(rows)
        share = 1 - divide(found.point_variance, found.variance)
        return cls(
            keys[scope.fit.rows[kept]], groups[kept], scope.weights[kept], scope.deviations[kept], share
        )

    @classmethod
    def of_fit(cls, fit: Fit, quantity: Quantity, keys: Keys) -> "_PairedTerms":
        model, expansion = ErrorModel(fit, quantity, fit.terms.errors), fit.expansion
        kept = (expansion.weights > 1) & (expansion.scales > 0) & fit.inside
        share = divide((model.errors**2).sum(axis=0), model.current().variance)[None]
        deviations = np.nan_to_num(model.errors[kept]) / expansion.scales[kept, None]
        drawn = keys[fit.population.queue.order[: len(kept)][kept]]
        return cls(drawn, np.zeros(len(drawn), np.int64), expansion.weights[kept], deviations, share)

    def moments(self, count: int) -> tuple[Floats, Floats]:
        """By group: the sum of the photos' factors in the variance, and that variance."""
        groups, factors = Grouping(self.groups, count), self.weights * (self.weights - 1)
        return groups.sum(factors), groups.sum(factors[:, None] * self.deviations**2)


def _correlation(first: _PairedTerms, second: _PairedTerms, count: int, *, shared: bool) -> Floats:
    """Groups x results: the correlation of two years' errors, from the quadrats that were drawn in both."""
    _, one, two = np.intersect1d(first.keys, second.keys, return_indices=True)
    alike = first.groups[one] == second.groups[two]
    one, two = one[alike], two[alike]
    pairs = Grouping(first.groups[one], count)
    w1, w2, u1, u2 = first.weights[one], second.weights[two], first.deviations[one], second.deviations[two]
    # With one random number for both years, the chance of being drawn in both is the smaller of the two.
    joint = np.maximum(w1, w2) * (np.minimum(w1, w2) - 1)
    (factors_one, variance_one), (factors_two, variance_two) = first.moments(count), second.moments(count)
    correlation = divide(pairs.sum(joint[:, None] * u1 * u2), np.sqrt(variance_one * variance_two))
    if shared:
        pooled = divide(joint @ (u1 * u2), np.sqrt((joint @ u1**2) * (joint @ u2**2)))
        overlap = divide(pairs.sum(joint), np.sqrt(factors_one * factors_two))
        dof = np.maximum(pairs.sizes - 1.0, 0.0)
        borrowed = BORROWED_DOF * (dof.sum() - dof) / (BORROWED_DOF + dof.sum() - dof)
        share = divide(borrowed, dof + borrowed)[:, None]
        correlation = (1 - share) * correlation + share * overlap[:, None] * pooled
    correlation *= np.sqrt(np.maximum(first.sampling_share * second.sampling_share, 0.0))
    return np.clip(np.nan_to_num(correlation), -1.0, _HIGHEST_CORRELATION)


def _transect_changes(
    earlier: SiteAnalysis, later: SiteAnalysis, old: Ints, new: Ints
) -> tuple[Distribution, Ints, Bools]:
    """By common site: the change between transects, how many it rests on, and whether they are paired.

    They are if at least half of each year's recur, and the others are then left out. Otherwise it is Welch's.
    """
    before, after = earlier.sites, later.sites
    independent = welch(after.transects.take(new), before.transects.take(old))
    counts = before.replicates[old] + after.replicates[new]
    if earlier.replicates is None or later.replicates is None:
        return independent, counts, np.zeros(len(new), bool)
    places = {name: place for place, name in enumerate(earlier.nesting.transects)}
    twin = np.array([places.get(name, -1) for name in later.nesting.transects], np.int64)
    recurs = (twin >= 0) & later.replicates.used & earlier.replicates.used[twin]
    gaps = later.replicates.values - earlier.replicates.values[twin]
    means = student_means(later.nesting.by_site, gaps, recurs.astype(np.float64)).take(new)
    pairs = later.nesting.by_site.sum(recurs).astype(np.int64)[new]
    paired = (pairs >= FEWEST_REPLICATES) & (
        2 * pairs >= np.maximum(before.replicates[old], after.replicates[new])
    )
    rows = paired[:, None]
    # Small counts often change by the very same amount on a few transects, which is luck and not certainty.
    varies = rows & (means.variance > 1e-12 * independent.variance)
    chosen = Distribution.student(
        independent.estimate
        if is_total(later.quantity)
        else np.where(rows, means.estimate, independent.estimate),
        np.where(varies, means.variance, independent.variance),
        np.where(rows, means.dof, independent.dof),
    )
    return chosen, np.where(paired, pairs, counts), paired


def _compared(
    first: _Side,
    second: _Side,
    *,
    correlation: Floats,
    transects: Distribution,
    replicated: Bools,
    replicates: Ints,
    paired: Bools,
    level: float,
    comparisons: int,
) -> list[Comparison]:
    """The first side minus the second. With replicates it is never surer than about the photos alone."""
    one, two = (side.rows.photos.distribution.take(side.places) for side in (first, second))
    rows = replicated[:, None]

    def margins(level: float) -> tuple[Floats, Floats]:
        (low_one, high_one), (low_two, high_two) = (
            [end[side.places] for end in side.rows.photos.limits(level)] for side in (first, second)
        )
        between = np.where(rows, transects.margins(level)[0], 0.0) if replicated.any() else 0.0
        return (
            np.maximum(_joined(one.estimate - low_one, high_two - two.estimate, correlation), between),
            np.maximum(_joined(high_one - one.estimate, two.estimate - low_two, correlation), between),
        )

    gap = np.where(rows, transects.estimate, one.estimate - two.estimate)
    below, above = margins(level)
    far_below, far_above = margins(1 - (1 - level) / comparisons) if replicated.any() else (below, above)
    of_photos = _joined(np.sqrt(one.variance), np.sqrt(two.variance), correlation)
    error = np.where(rows, np.sqrt(transects.variance), of_photos)
    left, right = first.rows.estimates(level), second.rows.estimates(level)
    quantity = first.rows.photos.quantity
    unequal = first.rows.photos.photos[first.places] != second.rows.photos.photos[second.places]
    return [
        Comparison(
            _difference(
                left[a],
                right[b],
                gap[i],
                below[i],
                above[i],
                error[i],
                replicates=replicates[i] * replicated[i],
            ),
            paired="transects"
            if paired[i]
            else "quadrats"
            if correlation[i].any() and not replicated[i]
            else "",
            comparisons=comparisons if replicated[i] else 0,
            adjusted=(gap[i] - far_below[i], gap[i] + far_above[i]) if replicated[i] else None,
            unequal_effort=bool(unequal[i]) and (is_total(quantity) or quantity.areas is not None),
        )
        for i, (a, b) in enumerate(zip(first.places, second.places, strict=True))
    ]


def _difference(
    one: Estimates,
    two: Estimates,
    gap: Floats,
    below: Floats,
    above: Floats,
    error: Floats,
    *,
    replicates: int,
) -> Estimates:
    exact = one.exact and two.exact and not replicates
    return Estimates(
        estimate=gap,
        low=gap - below,
        high=gap + above,
        standard_error=error,
        sightings=one.sightings + two.sightings,
        few_sightings=(np.minimum(one.sightings, two.sightings) < FEW_SIGHTINGS) & (not exact),
        annotated=one.annotated + two.annotated,
        needed=one.needed + two.needed,
        too_few_photos=one.too_few_photos or two.too_few_photos,
        too_early=one.too_early or two.too_early,
        exact=exact,
        scope="sites" if replicates else "photos",
        replicates=int(replicates),
    )


def _joined(left: Floats, right: Floats, correlation: Floats) -> Floats:
    """The method of variance estimates recovery: a difference's margin, from one of each side's."""
    return np.sqrt(np.maximum(left**2 + right**2 - 2 * correlation * left * right, 0.0))


def _summed(year: SiteAnalysis, sites: Ints) -> Rows:
    photos = PhotoScope(year.fit, year.quantity, np.isin(np.arange(len(year.nesting.sites)), sites))
    return Rows.without_replicates(photos)


def _places(names: tuple[str, ...], chosen: list[str]) -> Ints:
    places = {name: place for place, name in enumerate(names)}
    return np.array([places[name] for name in chosen], np.int64)


def _results_seen(*sides: Rows) -> int:
    return max(int(np.count_nonzero(sum(side.photos.sightings.sum(axis=0) for side in sides))), 1)
