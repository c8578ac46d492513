"""Auto's estimator: a blend of calibrated predictions, corrected by its leave-one-out residuals."""

from dataclasses import dataclass

import numpy as np

from quadrat._stats.arrays import Floats, column_dot, divide
from quadrat._stats.estimators.terms import DrawnSample, TotalEstimates
from quadrat._stats.population import Auxiliary, precision_weights

_OFFSET_PENALTY = 4.0
_FREE_OFFSET_PENALTY = 1e-3
_SLOPE_PENALTIES = (0.1, 2.0)
_CONFUSION_PENALTIES = (0.5, 8.0)
_PRIOR_OF_UNCHANGED = 2.0


@dataclass(frozen=True, eq=False)
class Candidate:
    """One fit of the annotations on the predictions."""

    residuals: Floats
    """Each annotated photo's, from a fit that left it out."""
    unannotated: Floats
    """The corrected prediction, summed over the photos that are not annotated."""
    prior: float = 1.0


class Calibration:
    """Fits of value - prediction on the annotated photos, with `weights` that average 1."""

    def __init__(
        self, predictor: Auxiliary, predictions: Floats, values: Floats, weights: Floats, size: int
    ) -> None:
        self._predictor, self._predictions, self._weights, self._size = predictor, predictions, weights, size
        self._differences = values - predictions
        self._rest = size - len(values)
        self._rest_predicted = predictor.total - predictions.sum(axis=0)

    def by_own_class(self) -> list[Candidate]:
        """The predictions as they are, and weighted ridge fits of offset + slope * x within each class."""
        predictor = self._predictor
        predicted = predictor.total > 0
        x = self._predictions * predictor.inverse_mean
        weights = precision_weights(x) * self._weights[:, None]
        # Predicting nothing at all is no opinion worth shrinking towards: such a class gets its plain mean.
        prior = np.where(predicted, _OFFSET_PENALTY, _FREE_OFFSET_PENALTY) * predictor.mean_precision
        total_weight = weights.sum(axis=0) + prior
        # With x centred, offset and slope part ways, and only the slope depends on its penalty.
        centre, offset = (
            column_dot(weights, x) / total_weight,
            column_dot(weights, self._differences) / total_weight,
        )
        x -= centre
        differences, weighted_x, one_minus_leverage = (
            self._differences - offset,
            weights * x,
            1 - weights / total_weight,
        )
        leverage = weighted_x * x
        s_xx = leverage.sum(axis=0) + prior * centre**2
        s_xy = column_dot(weighted_x, differences) + prior * centre * offset
        rest_with_offset = self._rest_predicted + self._rest * offset
        rest_x = self._rest_predicted * predictor.inverse_mean - self._rest * centre

        sloped = []
        for penalty in _SLOPE_PENALTIES:
            inverse = divide(1.0, s_xx + penalty * predictor.mean_leverage)
            slope = s_xy * inverse
            residuals = (differences - slope * x) / (one_minus_leverage - leverage * inverse)
            sloped.append(Candidate(residuals, rest_with_offset + slope * rest_x))
        unchanged = Candidate(
            np.where(predicted, self._differences, sloped[0].residuals),
            np.where(predicted, self._rest_predicted, rest_with_offset),
            _PRIOR_OF_UNCHANGED,
        )
        return [unchanged, *sloped]

    def by_all_classes(self) -> list[Candidate]:
        """Ridge fits on every class's prediction, which undo a model's habit of taking one for another."""
        means = self._predictor.total / self._size
        variances = self._predictor.squares / self._size - means**2
        varies = variances > 1e-9 * means**2
        if not varies.any():
            return []
        # Halfway between common units and standardising, since a large class has more to give away.
        spreads = np.sqrt(variances[varies])
        centred = (self._predictions - means)[:, varies] / np.sqrt(spreads * spreads.mean())
        columns = np.column_stack([centred, np.ones(len(centred))])
        weighted = columns.T * self._weights
        gram, rest = weighted @ columns, np.append(-centred.sum(axis=0), self._rest)

        fits = []
        for penalty in _CONFUSION_PENALTIES:
            solver = np.linalg.inv(gram + np.diag(np.append(np.full(len(spreads), penalty), 1.0))) @ weighted
            slopes = solver @ self._differences
            one_minus_leverage = 1 - np.einsum("ij,ji->i", columns, solver)
            residuals = (self._differences - columns @ slopes) / one_minus_leverage[:, None]
            fits.append(Candidate(residuals, self._rest_predicted + rest @ slopes))
        return fits


def auto(drawn: DrawnSample) -> TotalEstimates:
    """Auto's totals. A site is calibrated on its own photos, since a model's errors differ between sites."""
    population, inside = drawn.population, drawn.inside
    values, scales = drawn.values[inside], drawn.expansion.scales[inside]
    weights = divide(scales**2, float(np.mean(scales**2)), otherwise=1.0)

    def calibration(predictor: Auxiliary) -> Calibration:
        return Calibration(predictor, predictor.table[drawn.rows[inside]], values, weights, population.size)

    model = calibration(population.model)
    candidates = model.by_own_class() + model.by_all_classes()
    rows, phase, learned = drawn.rows[inside], population.first_phase, []
    if population.learned is not None and (phase is None or phase.holds(rows)):
        learned = calibration(population.learned).by_own_class()
    best = blend(candidates + learned, weights)
    residuals = best.residuals
    if phase and learned:
        unlearned = blend(candidates, weights).residuals
        residuals = phase.error_residuals(rows, drawn.expansion.weights[inside], residuals, unlearned)

    others = best.unannotated + (drawn.expansion.weights[inside] - 1) @ best.residuals
    errors = np.zeros_like(drawn.values)
    errors[inside] = scales[:, None] * residuals
    return TotalEstimates(values.sum(axis=0) + np.maximum(others, 0.0), errors)


def blend(candidates: list[Candidate], weights: Floats) -> Candidate:
    """Average the fits by their losses. A photo's own residual is blended by the other photos' losses."""
    priors = np.array([candidate.prior for candidate in candidates])
    residuals = np.stack([candidate.residuals for candidate in candidates])
    unannotated = np.stack([candidate.unannotated for candidate in candidates])
    losses = residuals * residuals
    losses *= weights[:, None]
    # The small additions make fits with no loss at all, or only rounding noise, share alike.
    totals = losses.sum(axis=1)
    totals += 1e-12 * totals.max(axis=0) + 1e-300
    others_losses = np.subtract(totals[:, None], losses, out=losses)
    return Candidate(_average(residuals, others_losses, priors), _average(unannotated, totals, priors))


def _average(options: Floats, losses: Floats, priors: Floats) -> Floats:
    """Average along the first axis, in proportion to prior / loss⁴. Overwrites `losses`."""
    weights = np.divide(losses.min(axis=0), losses, out=losses)
    weights *= weights
    weights *= weights
    average: Floats = np.einsum("k,k...,k...->...", priors, weights, options) / np.tensordot(
        priors, weights, 1
    )
    return average
