"""Estimates of the photos in each site and in the survey, and the distributions of their errors."""

from dataclasses import dataclass, fields, replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, column_dot, divide
from quadrat._stats.intervals import (
    NORMAL_DOF,
    Tail,
    cubes_allowed_for,
    least_point_variance,
    residual_shares,
    score_margins,
    student_quantile,
    typical_occurrence,
    unseen_absence,
    unseen_false_positive,
    unseen_occurrence,
)
from quadrat._stats.methods import METHODS
from quadrat._stats.quantity import Quantity, variance_within_photos
from quadrat._stats.sites.nesting import Grouping
from quadrat._stats.sites.totals import NestedFit

BORROWED_DOF = 12.0
"""How many of a site's own photos the other sites' variance is worth, at most. It was set by simulation."""


@dataclass(frozen=True, eq=False)
class Distribution:
    """Estimates and their errors, with a row for each site and a column for each result. NaN is none yet."""

    estimate: Floats
    variance: Floats
    dof: Floats
    """One column, or one for each result."""
    slope_below: Floats
    slope_above: Floats
    """How fast the variance would grow, were the truth further out on that side."""
    point_variance: Floats
    """The part of `variance` that annotating more photos does not remove: random points, unusable photos."""

    @classmethod
    def student(cls, estimate: Floats, variance: Floats, dof: Floats) -> "Distribution":
        nothing = np.zeros_like(variance)
        return cls(estimate, variance, dof, nothing, nothing, nothing)

    def margins(self, level: float) -> tuple[Floats, Floats]:
        """The margins of error below and above the estimates."""
        return score_margins(self.variance, (self.slope_below, self.slope_above), self.dof, level)

    def take(self, rows: Ints) -> "Distribution":
        return replace(self, **{part.name: getattr(self, part.name)[rows] for part in fields(self)})


def satterthwaite(variances: Floats, dof: Floats) -> Floats:
    """The degrees of freedom of a sum of independent variances, which lie along the first axis."""
    return divide(variances.sum(axis=0) ** 2, divide(variances**2, dof).sum(axis=0), NORMAL_DOF)


def ratio_parts(table: Floats, quantity: Quantity, photos: Floats | float) -> tuple[Floats, Floats]:
    """Numerators and their denominator, from a table of a `NestedFit`. A total's is the `photos` given."""
    classes = table[:, :-1]
    if quantity.countable is not None:
        return quantity.gather(classes), classes @ quantity.countable
    return quantity.gather(classes), table[:, -1] if quantity.effort is not None else 0 * table[
        :, -1
    ] + photos


def ratios(totals: Floats, quantity: Quantity, photos: Floats) -> tuple[Floats, Floats]:
    """Each row's ratios, which for a total are the means per photo, and their denominator."""
    if quantity.countable is None:
        numerator, denominator = ratio_parts(totals, quantity, photos)
        return divide(numerator, np.round(denominator, 12)[:, None], np.nan), denominator
    # A published method's total can be negative. Shares of such totals would not lie within 0 to 100.
    numerator, denominator = ratio_parts(np.maximum(totals, 0.0), quantity, photos)
    counts = quantity.gather(np.ones(len(quantity.countable))) > 0
    shares = np.minimum(divide(numerator, denominator[:, None], np.nan), 1.0)
    return np.where(counts, shares, np.nan), denominator


def is_total(quantity: Quantity) -> bool:
    return quantity.countable is None and quantity.effort is None


class PhotoScope:
    """A quantity over the photos of each site or, given `summed`, of those sites together in one row."""

    def __init__(self, fit: NestedFit, quantity: Quantity, summed: Bools | None = None) -> None:
        self.fit, self.quantity, self._summed = fit, quantity, summed
        inside = np.ones(len(fit.rows), bool) if summed is None else summed[fit.by_site.codes]
        self.groups = fit.by_site if summed is None else Grouping(np.zeros(len(inside), np.int64), 1)
        """The annotated photos, grouped by row."""
        self.photos = self.gathered(fit.population.nesting.by_site.sum(fit.population.photos))
        self.annotated, self.needed = self.gathered(fit.by_site.sizes), self.gathered(fit.needed)
        self.drawn, self.sizes = self.gathered(fit.drawn), self.gathered(fit.sizes)
        self.weights = fit.weights * inside
        ratio, self.denominator = ratios(self.gathered(fit.site_totals), quantity, self.photos)
        values, self._denominators = ratio_parts(fit.values, quantity, 1.0)
        # With a model, photos that were all unusable would still give a ratio, of mere noise.
        self.exists = (self.needed == 0) & (self.groups.sum(self._denominators * inside) > 0)
        self.ratio = np.where(self.exists[:, None], ratio, np.nan)
        self.unit = self._units()
        """By row: turns a ratio into the quantity."""
        self._values = values * inside[:, None]
        self.sightings = self.groups.sum(self._values > 0)
        self._inverse = divide(1.0, self.denominator) * self.exists

        numerator, denominator = ratio_parts(fit.deviations, quantity, 0.0)
        self._known_ratio = np.nan_to_num(self.ratio)
        scale = self._inverse[self.groups.codes] * inside
        self.deviations = (numerator - self._known_ratio[self.groups.codes] * denominator[:, None]) * scale[
            :, None
        ]
        """By annotated photo: its linearised residual, as a part of its row's ratio."""
        self._denominator_cv = np.sqrt(self.groups.sum(fit.variance_weights * (denominator * scale) ** 2))
        self._point_variance, self._point_weight = self._within_photos()
        self.filled_in = self.groups.sum(fit.filled & inside)
        self._point_variance += self._of_unusable_photos()
        self.exact = (self.drawn == self.sizes) & (self._point_weight == 0) & (self.filled_in == 0)
        self.distribution = self._distribution()

    def limits(self, level: float) -> tuple[Floats, Floats]:
        """The intervals' ends, held to what is possible. They always enclose the estimate."""
        value, (below, above) = self.distribution.estimate, self.distribution.margins(level)
        points = self.fit.sample.points
        in_full = self._values if points is None else self._values * (points == 0)[:, None]
        # A denominator may be larger than estimated, which would make what was seen a smaller part of it.
        floor = (
            self.groups.sum(in_full) * (self.unit * self._inverse / (1 + 3 * self._denominator_cv))[:, None]
        )
        low = np.minimum(np.maximum(value - below, floor), value)
        high = np.minimum(np.maximum(value, floor) + above, self.ceiling)
        return np.where(self.exact[:, None], value, low), np.where(self.exact[:, None], value, high)

    def least_margin(self, level: float) -> Floats:
        """The margin of error that all the photos would leave, were they a random sample of their site."""
        groups, weights = self.groups, self.weights
        residuals = self._values - self._known_ratio[groups.codes] * self._denominators[:, None]
        variance = groups.sum(groups.centred(residuals, weights) ** 2, weights)
        scale = self.unit * self._inverse * student_quantile(level, self.photos - 1)
        margins: Floats = np.sqrt(variance) * scale[:, None]
        return margins

    @property
    def is_sum(self) -> bool:
        return self._summed is not None

    @property
    def ceiling(self) -> Floats | float:
        return np.inf if self.quantity.countable is None else self.unit[:, None]

    def _units(self) -> Floats:
        quantity = self.quantity
        if quantity.areas is not None:
            return self.gathered(np.bincount(self.fit.population.nesting.site, quantity.areas).astype(float))
        if is_total(quantity):
            return self.photos
        return np.full(len(self.photos), 1.0 if quantity.countable is None else 100.0)

    def gathered(self, by_site: Floats | Ints) -> Floats:
        table = np.asarray(by_site, np.float64)
        return table if self._summed is None else table[self._summed].sum(axis=0, keepdims=True)

    def _distribution(self) -> Distribution:
        fit, groups = self.fit, self.groups
        squares = self.deviations**2 * fit.variance_weights[:, None]
        errors = self.deviations * np.sqrt(fit.variance_weights)[:, None]
        variance = groups.sum(squares)
        cubes = [groups.sum(squares * np.maximum(side * errors, 0.0)) for side in (-1, 1)]
        sightings = groups.sum((self._values > 0) * (self.weights > 1)[:, None])
        drawn = np.maximum(groups.sum(self.weights > 1), 1.0)[:, None]
        if self._summed is None:
            dof = fit.dof[:, None]
        else:
            # From the design alone: with few photos a site, their own variances give too few.
            factors = fit.by_site.sum(self.weights * (self.weights - 1))
            dof = satterthwaite(factors[:, None], fit.dof[:, None])[None]
        own_drawn = drawn
        if self._summed is None and fit.shares_variance:
            variance, cubes, borrowed = self._shared(variance, cubes)
            sightings = sightings + borrowed * sightings.sum(axis=0) / drawn.sum()
            dof, drawn = dof + borrowed, drawn + borrowed

        unsampled = divide(groups.sum(self.weights * (self.weights - 1)), self.sizes) * self._inverse
        point = divide(self._point_weight * self.sizes, self.drawn, 0.0)
        point = np.maximum(point, self._point_weight) * self._inverse
        total_variance = variance + self._point_variance
        slopes = []
        allowed_for = cubes_allowed_for(variance, own_drawn)
        for tail, (effect, occurrence) in zip(cubes, self._unseen(sightings, drawn), strict=True):
            unseen = effect * np.maximum(occurrence * unsampled[:, None], point[:, None])
            slopes.append(Tail(tail - allowed_for, unseen).slope(total_variance))
        unit = self.unit[:, None]
        census_dof = np.where(self.filled_in > 0, self.annotated - self.filled_in - 1, NORMAL_DOF)
        return Distribution(
            estimate=self.ratio * unit,
            variance=np.where(np.isnan(self.ratio), np.nan, total_variance * unit**2),
            dof=np.where((self.drawn == self.sizes)[:, None], census_dof[:, None], dof),
            slope_below=slopes[0] * unit,
            slope_above=slopes[1] * unit,
            point_variance=self._point_variance * unit**2,
        )

    def _shared(self, variance: Floats, cubes: list[Floats]) -> tuple[Floats, list[Floats], Floats]:
        """Each site's variance and third moment, shrunk towards what all the sites show, and the dof gained.

        A photo varies more where a class is common, so the pooled variance is a multiple of the binomial
        variance for cover, and of the mean for counts.
        """
        weights, groups = self.weights, self.groups
        dof = (self.fit.dof * (self._inverse > 0))[:, None]
        # These turn one photo's moments into those of a site's ratio.
        second_factor = divide(groups.sum(weights * (weights - 1)), self.photos**2)[:, None]
        third_factor = divide(groups.sum((weights * (weights - 1)) ** 1.5), self.photos**3)[:, None]
        drawn = (self.drawn * (self._inverse > 0))[:, None]
        ratio = np.maximum(self._known_ratio, 0.0)
        overall = divide((drawn * ratio).sum(axis=0), float(drawn.sum()))
        mean = (drawn * ratio + overall) / (drawn + 1)
        shape = (
            mean * (1 - mean) if self.quantity.countable is not None else mean * (1 + divide(mean, overall))
        )
        own = divide(variance, second_factor)
        expected = shape * divide((dof * own).sum(axis=0), (dof * shape).sum(axis=0))
        others = dof.sum() - dof
        borrowed = BORROWED_DOF * others / (BORROWED_DOF + others)
        share = divide(borrowed, dof + borrowed)
        shrunk = (1 - share) * own + share * expected

        def shrunk_cubes(tail: Floats) -> Floats:
            own_cubes = divide(tail, third_factor)
            standardised = divide((dof * own_cubes).sum(axis=0), (dof * own**1.5).sum(axis=0))
            skewness = (1 - share) * divide(own_cubes, own**1.5) + share * standardised
            found: Floats = skewness * shrunk**1.5 * third_factor
            return found

        return shrunk * second_factor, [shrunk_cubes(tail) for tail in cubes], borrowed

    def _unseen(self, sightings: Floats, drawn: Floats) -> list[tuple[Floats, Floats]]:
        """Below and above: how far a result moves for each unit of an error not yet met, and its size."""
        fit, quantity, model = self.fit, self.quantity, self.fit.population.model
        values, predicted = fit.sample.values, model.sums.sum(axis=0)
        squares, sums = column_dot(values, values) + model.squares, values.sum(axis=0) + predicted
        typical = typical_occurrence(squares, sums, quantity.gather(predicted) > 0)
        size = divide(quantity.gather(squares), quantity.gather(sums))

        scales = np.sqrt(fit.variance_weights)[:, None]
        share = residual_shares(scales * fit.deviations[:, :-1], scales * values, quantity)

        def hiding(size: Floats, sightings: Floats) -> Floats:
            return unseen_occurrence(size, typical, sightings, drawn, share)

        false_positive = divide(quantity.gather(model.squares), quantity.gather(predicted))
        false_positive *= METHODS[fit.population.queue.method].corrects_predictions
        everywhere = (quantity.gather(values) > 0).sum(axis=0)
        below = unseen_false_positive(false_positive, 1.0 * everywhere) * (1 - sightings / (drawn + 1))
        above = hiding(size, sightings)
        ones = np.ones_like(sightings)
        if quantity.countable is None:
            return [(ones, np.maximum(below, self._unseen_absence())), (ones, above)]
        # Cover falls when any other countable class turns up, which matters for a class near 100%.
        others = self.groups.sum((quantity.remainder(values) > 1e-12) * (self.weights > 1)[:, None])
        others = others * drawn / np.maximum(self.groups.sum(self.weights > 1), 1.0)[:, None]
        ratio, has_others = self._known_ratio, quantity.remainder(np.ones_like(sums)) > 0
        displaced = ratio * hiding(divide(quantity.remainder(squares), quantity.remainder(sums)), others)
        effect = ratio * has_others
        return [(effect, divide(np.maximum(displaced, (1 - ratio) * below), effect)), (1 - ratio, above)]

    def _unseen_absence(self) -> Floats:
        """By row. Where sites share their variance, the counts have to agree within every one of them."""
        fit, drawn = self.fit, (self.weights > 1).astype(np.float64)
        if fit.sample.usable is not None:
            drawn *= fit.sample.usable
        squares = self.groups.sum(fit.by_site.centred(self._values, drawn) ** 2, drawn)
        if fit.shares_variance:
            squares = squares.sum(axis=0)
        return unseen_absence(self.groups.mean(self._values, drawn), squares)

    def _within_photos(self) -> tuple[Floats, Floats]:
        """By row: the variance of the points, and what one point is worth."""
        sample, groups = self.fit.sample, self.groups
        if sample.points is None:
            return np.zeros_like(self._known_ratio), np.zeros(groups.count)
        points, pointed = sample.points, (sample.points > 0) & (self.weights > 0)
        within = variance_within_photos(sample, self.quantity, self._known_ratio[groups.codes])
        variance = groups.sum(within * self.weights[:, None])
        worth = divide(groups.sum(divide(sample.sizes, points) * pointed), groups.sum(pointed))
        least = least_point_variance(sample, self._known_ratio, worth[:, None])
        return np.maximum(variance, least) * self._inverse[:, None] ** 2, worth

    def _of_unusable_photos(self) -> Floats:
        """The variance of filling in u photos of a site from n like them: u s² (1 + u / n)."""
        fit = self.fit
        if not fit.filled.any():
            return np.zeros_like(self._known_ratio)
        by_site, weights = fit.by_site, self.weights * ~fit.filled
        usable, unusable = by_site.sum(weights), by_site.sum(self.weights * fit.filled)
        count = np.maximum(by_site.sum(weights > 0), 1.0)[:, None]
        spread = by_site.mean(by_site.centred(self._values, weights) ** 2, weights) * divide(count, count - 1)
        # Photos that happen to agree, as on a class that none holds, do not prove that the next one would.
        whole_photo = 1.0 if fit.sample.weights is None else fit.sample.weights.mean()
        spread = np.maximum(spread, whole_photo**2 / count)
        by_sites = spread * (unusable * (1 + divide(unusable, usable, 1.0)))[:, None]
        variance: Floats = self.gathered(by_sites) * self._inverse[:, None] ** 2
        return variance
