"""Confidence intervals: from the error terms of a quantity to its limits."""

from dataclasses import dataclass

import numpy as np

from quadrat._stats.arrays import Bools, Floats, column_dot, divide
from quadrat._stats.fitting import Fit
from quadrat._stats.methods import METHODS
from quadrat._stats.population import Sample
from quadrat._stats.quantity import Linearised, Quantity, linearise, variance_within_photos

# These were set by simulation: see docs/validation.md.
_SKEW_WEIGHT = 0.6
_TAIL_ALLOWED_FOR = 2.25
"""Student's quantile allows for a tail of this many times a normal one's cubes. Only the excess widens it."""
_OWN_OCCURRENCE = 0.35
_OWN_OCCURRENCE_IF_RARE = 0.75
_FIRST_OCCURRENCE = 1.25
_FALSE_POSITIVE = 0.8
_ABSENCE = 0.8
_ABSENCE_FADING = 2.0

_NORMAL_CUBES = np.sqrt(2 / np.pi)
"""The mean of max(x, 0)³ for a standard normal x."""
_MIN_SKEW_DOF = 5
NORMAL_DOF = 1e9
"""Degrees of freedom at which Student's quantile is the normal one."""


@dataclass(frozen=True, eq=False)
class Tail:
    """The skew of the error on one side of the estimate."""

    excess_cubes: Floats
    """The summed cubes of the error terms on this side, less what Student's quantile allows for."""
    unseen: Floats
    """The size of one more term, from a kind of error that nobody has met yet."""

    def slope(self, variance: Floats) -> Floats:
        """How fast the variance would grow, were the truth further out on this side."""
        return divide(_SKEW_WEIGHT * self.excess_cubes, variance + self.unseen**2) + self.unseen


@dataclass(frozen=True, eq=False)
class ErrorDistribution:
    """Everything that sets the width of some intervals."""

    variance: Floats
    below: Tail
    above: Tail
    dof: float

    def margins(self, level: float) -> tuple[Floats, Floats]:
        """The margins of error below and above the estimates."""
        slopes = self.below.slope(self.variance), self.above.slope(self.variance)
        return score_margins(self.variance, slopes, self.dof, level)


def score_margins(
    variance: Floats, slopes: tuple[Floats, Floats], dof: Floats | float, level: float
) -> tuple[Floats, Floats]:
    """Solve d² = z²(V + slope·d) on each side: were the truth d further out, the variance would be larger."""
    z = student_quantile(level, dof)
    # The skew's quantile is squared, which with two or three photos would give absurd widths.
    skew_z = np.minimum(z, student_quantile(level, _MIN_SKEW_DOF))
    below, above = (skew_z * skew_z * slope / 2 for slope in slopes)
    return below + np.sqrt(z * z * variance + below * below), above + np.sqrt(
        z * z * variance + above * above
    )


def least_point_variance(sample: Sample, ratios: Floats, worth: Floats | float) -> Floats:
    """In rounds, that of one point, for a class that is neither absent nor everywhere.

    A photo's few points may all fall on a class that covers half of it, and then they show no spread at all.
    """
    return np.where((ratios > 0) & (ratios < 1) & (sample.open_ended is not None), worth**2, 0.0)


def cubes_allowed_for(variance: Floats, drawn: Floats | float) -> Floats:
    """The summed cubes on one side that Student's quantile already allows for."""
    cubes: Floats = _TAIL_ALLOWED_FOR * _NORMAL_CUBES * variance * np.sqrt(variance / np.maximum(drawn, 1))
    return cubes


def wald_margin(variance: Floats, level: float) -> Floats:
    """The textbook interval's half-width."""
    return student_quantile(level, NORMAL_DOF) * np.sqrt(variance)


def student_quantile(level: float, dof: Floats | float) -> Floats:
    # Imported late, since the window lists the methods long before it needs an interval.
    from scipy.special import stdtrit

    # It is slow, and hundreds of sites have few different degrees of freedom between them.
    distinct, places = np.unique(dof, return_inverse=True) if np.size(dof) > 1 else (dof, ...)
    quantile: Floats = np.asarray(stdtrit(np.maximum(distinct, 1.0), (1 + level) / 2))[places]
    return quantile


def moments(errors: Floats, copies: Floats | None = None) -> tuple[Floats, Floats, Floats]:
    """Each column's summed squares, and its cubes below and above zero, taking each row `copies` times."""
    squares = errors * errors if copies is None else errors * errors * copies[:, None]
    above = column_dot(squares, np.maximum(errors, 0.0))
    return squares.sum(axis=0), column_dot(squares, np.maximum(-errors, 0.0)), above


def typical_occurrence(squares: Floats, sums: Floats, predicted: Bools) -> Floats:
    """The size to allow for each result's first occurrence, from the classes' sums of squares and values.

    It is the median class's. One that no model is looking out for may be as large as the common classes'.
    """
    if not sums.any():
        return np.ones(len(predicted))  # one object, or one whole photo
    median = np.median(squares[sums > 0] / sums[sums > 0])
    return np.where(predicted, median, max(median, squares.sum() / sums.sum()))


def unseen_occurrence(
    size: Floats, typical: Floats, sightings: Floats, drawn: Floats | float, residual_share: Floats
) -> Floats:
    """How large an error a hidden occurrence may cause: all of a typical one, until sightings tell better.

    `size` is that of the class's own occurrences, `typical` that of any class's, and `residual_share` the
    part of an occurrence that the estimator leaves unexplained.
    """
    # A class that is in nearly every photo has less room to hide in.
    absent = 1 - sightings / np.maximum(drawn, 1)
    own = (_OWN_OCCURRENCE + _OWN_OCCURRENCE_IF_RARE * absent**2) * size * residual_share
    return (sightings * own + _FIRST_OCCURRENCE * np.maximum(size, typical)) / (sightings + 1)


def residual_shares(errors: Floats, values: Floats, quantity: Quantity) -> Floats:
    """Each result's error terms over its values, in root mean square, up to 1.

    It is at least that of all classes pooled, since its own is least just when its large errors are missed.
    """
    pooled = divide(float(np.vdot(errors, errors)), float(np.vdot(values, values)), 1.0)
    errors, values = quantity.gather(errors), quantity.gather(values)
    own = divide(column_dot(errors, errors), column_dot(values, values), 1.0)
    shares: Floats = np.sqrt(np.minimum(np.maximum(own, pooled), 1.0))
    return shares


def unseen_false_positive(predicted_size: Floats, sightings: Floats) -> Floats:
    """How large a prediction may still turn out to be nothing at all."""
    return _FALSE_POSITIVE * predicted_size / (sightings + 1) ** 0.4


def unseen_absence(mean: Floats, squares: Floats) -> Floats:
    """What an empty photo would lack, where the drawn photos' values nearly agree and so show little error.

    `squares` is the sum of their squared deviations. With none, this about gives the exact binomial limit.
    """
    return _ABSENCE * np.sqrt(np.maximum(mean * mean - _ABSENCE_FADING * squares, 0.0))


@dataclass(frozen=True, eq=False)
class _Occurrences:
    """Occurrences that would move a result one way."""

    size: Floats
    sightings: Floats
    effect: Floats
    """How far the result moves for each unit of such an occurrence."""


class ErrorModel:
    """A quantity's error, now or with more photos: from photos not drawn, unseen errors and random points."""

    def __init__(self, fit: Fit, quantity: Quantity, errors: Floats) -> None:
        self.fit = fit
        self.linear: Linearised = linearise(fit, quantity, errors)
        self.errors = self.linear.combine(quantity.gather(errors), self.linear.denominator_errors)
        self.values = quantity.gather(fit.values)
        squares, sums = fit.occurrence_sums()
        predicted = quantity.gather(fit.population.whole_model.total) > 0
        self._typical = typical_occurrence(squares, sums, predicted)
        self._others, self._own = self._occurrences(quantity, squares, sums)
        self._predicted_size = _false_positive_size(fit, quantity)
        self._absence = self._unseen_absence(quantity)
        scaled = fit.expansion.scales[:, None] * fit.values
        self._residual_share = residual_shares(errors, scaled, quantity)
        self._plain_share = residual_shares(fit.expansion.errors(fit.values), scaled, quantity)
        self.point_variance, self._point_weight = self._within_photos(quantity)

    @property
    def uses_points(self) -> bool:
        return self._point_weight > 0

    def current(self) -> ErrorDistribution:
        fit = self.fit
        # Round-robin and the subset methods use only a part of the photos for any one class.
        picked = len(fit.sample) - fit.population.queue.known
        used = min((fit.expansion.dof + 1) / max(picked, 1), 1.0)
        return self.distribution(self.errors, None, fit.drawn, fit.drawn * used)

    def distribution(
        self,
        errors: Floats,
        copies: Floats | None,
        drawn: int,
        effective: float,
        *,
        without_model: bool = False,
    ) -> ErrorDistribution:
        """The distribution after `drawn` photos whose error terms are so many `copies` of these.

        Each class's estimate rests on `effective` of them. `without_model` leaves out false positives.
        """
        fit, own, size = self.fit, self._own, self.fit.population.size
        share = self._plain_share if without_model else self._residual_share
        growth = drawn / fit.drawn if fit.drawn else 1.0
        unsampled_per_photo = size / effective - 1 if 0 < drawn < size else 0.0

        variance, cubes_below, cubes_above = moments(errors, copies)
        allowed_for = cubes_allowed_for(variance, drawn)

        def tail(cubes: Floats, met: _Occurrences, at_least: Floats | float) -> Tail:
            sightings = np.minimum(met.sightings * growth, effective)
            unseen = met.effect * unseen_occurrence(met.size, self._typical, sightings, effective, share)
            point = met.effect * self._point_weight * (unsampled_per_photo + 1)
            largest = np.maximum(unsampled_per_photo * np.maximum(unseen, at_least), point)
            return Tail(cubes - allowed_for, largest)

        false_positive = own.effect * unseen_false_positive(self._predicted_size, own.sightings * growth)
        too_high = self._absence if without_model else np.maximum(self._absence, false_positive)
        return ErrorDistribution(
            variance + self.point_variance,
            below=tail(cubes_below, self._others, too_high),
            above=tail(cubes_above, own, 0.0),
            dof=max(effective - 1, 1) if unsampled_per_photo else NORMAL_DOF,
        )

    def _occurrences(
        self, quantity: Quantity, squares: Floats, sums: Floats
    ) -> tuple[_Occurrences, _Occurrences]:
        """Those that would lower each result, and those that would raise it."""
        fit, linear = self.fit, self.linear
        held = fit.values > 0 if fit.terms.counted is None else fit.terms.counted & (fit.values > 0)
        present_in_sample = held[fit.population.queue.known :].astype(np.float64)
        size = divide(quantity.gather(squares), quantity.gather(sums))
        sightings = (quantity.gather(present_in_sample) > 0).sum(axis=0)
        if quantity.countable is None:
            effect = np.full_like(size, linear.scale)
            return _Occurrences(size, sightings, 0 * effect), _Occurrences(size, sightings, effect)
        # Cover falls when any other countable class turns up, which matters for a class near 100%.
        others = _Occurrences(
            divide(quantity.remainder(squares), quantity.remainder(sums)),
            (quantity.remainder(present_in_sample) > 0).sum(axis=0),
            linear.scale * linear.ratio * (quantity.remainder(np.ones_like(sums)) > 0),
        )
        return others, _Occurrences(size, sightings, linear.scale * (1 - linear.ratio))

    def _unseen_absence(self, quantity: Quantity) -> Floats:
        """Cover needs none, since its lower side allows for the other classes."""
        fit, known = self.fit, self.fit.population.queue.known
        drawn = (fit.inside if fit.sample.usable is None else fit.inside & fit.sample.usable)[known:]
        if quantity.countable is not None or not drawn.any():
            return np.zeros(self.values.shape[1])
        values = self.values[known:][drawn]
        return self._own.effect * unseen_absence(values.mean(axis=0), len(values) * values.var(axis=0))

    def _within_photos(self, quantity: Quantity) -> tuple[Floats, float]:
        """The variance of the points, over all photos, and what one point is worth."""
        fit, linear = self.fit, self.linear
        points = fit.sample.points
        if points is None or not (pointed := (points > 0) & fit.inside).any():
            return np.zeros_like(linear.ratio), 0.0
        within = variance_within_photos(fit.sample, quantity, linear.ratio)[pointed]
        variance = linear.scale**2 * (fit.expansion.weights[pointed] @ within)
        worth = float(np.mean(fit.sample.sizes[pointed] / points[pointed]))
        return np.maximum(
            variance, least_point_variance(fit.sample, linear.ratio, linear.scale * worth)
        ), worth


def _false_positive_size(fit: Fit, quantity: Quantity) -> Floats:
    """The size of a typical prediction, for the methods whose estimates inherit a false one."""
    population = fit.population
    predicted = quantity.gather(population.model.total)
    if not METHODS[population.queue.method].corrects_predictions:
        return np.zeros_like(predicted)
    # A model that runs far too high, as beside a small quadrat, counts for at most twice what is borne out.
    estimated = quantity.gather(fit.terms.totals - fit.values[: population.queue.known].sum(axis=0))
    borne_out = np.clip(divide(2 * estimated, predicted), 0.0, 1.0)
    return borne_out * divide(quantity.gather(population.model.squares), predicted)


def confidence_limits(
    error_model: ErrorModel, quantity: Quantity, below: Floats, above: Floats
) -> tuple[Floats, Floats]:
    """The interval's ends, held to what is possible. They always enclose the estimate."""
    linear = error_model.linear
    value = linear.estimate
    points = error_model.fit.sample.points
    measured_in_full = error_model.values if points is None else error_model.values[points == 0]
    seen = measured_in_full.sum(axis=0) * linear.scale
    # A ratio's denominator may be larger than estimated, which would make what was seen a smaller part of it.
    denominator_cv = float(np.linalg.norm(linear.denominator_errors)) * linear.scale / linear.unit
    floor = seen / (1 + 3 * denominator_cv)
    low = np.minimum(np.maximum(value - below, floor), value)
    high = np.maximum(value, floor) + above
    return low, high if quantity.countable is None else np.minimum(high, linear.unit)
