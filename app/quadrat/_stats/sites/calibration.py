"""Auto's calibration when a survey is drawn by site: slopes that the sites share, and an offset for each."""

from dataclasses import dataclass

import numpy as np

from quadrat._stats.arrays import Bools, Floats, Ints, column_dot, divide
from quadrat._stats.estimators.auto import Candidate, blend
from quadrat._stats.sites.nesting import Grouping, Nesting

# Each penalty is worth so many photos.
_SLOPE_PENALTIES = (0.3, 4.0)
_SITE_SLOPE_PENALTY = 12.0
_CONFUSION_PENALTY = 8.0
_PRIOR_OF_UNCHANGED = 2.0


@dataclass(frozen=True, eq=False)
class TransectAuxiliary:
    """One table of predictions, with its sums over each transect's photos that are left to chance."""

    table: Floats
    sums: Floats
    squares: Floats
    variance: Floats

    @classmethod
    def over(cls, table: Floats, nesting: Nesting, in_frame: Bools) -> "TransectAuxiliary":
        rows = table if in_frame.all() else table[in_frame]
        sums = Grouping(nesting.transect[in_frame], len(nesting.transects)).sum(rows)
        squares, count = column_dot(rows, rows), max(len(rows), 1)
        mean = sums.sum(axis=0) / count
        variance = squares / count - mean**2
        return cls(table, sums, squares, np.where(variance > 1e-9 * mean**2, variance, 0.0))


@dataclass(frozen=True, eq=False)
class Calibrated:
    """Calibrated predictions, without the sites' offsets."""

    sums: Floats
    """By transect, over its photos that are left to chance."""
    residuals: Floats
    """By drawn photo."""
    held_out: Floats
    """The same, from slopes that were fitted without that photo. These keep the slopes' bias out."""
    errors: Floats
    """The same, with the error of a first phase if there is one. These give the variance."""


class SharedCalibration:
    """Fits of value - prediction on the drawn photos' deviations from their sites' means."""

    def __init__(
        self, nesting: Nesting, rows: Ints, by_site: Grouping, values: Floats, weights: Floats
    ) -> None:
        self._nesting, self._rows, self._by_site, self._values = nesting, rows, by_site, values
        # A photo matters to the fit as much as to the variance, but a finished site still has a little say.
        importance = weights * (weights - 0.9)
        self._weights = importance / importance.mean()
        own_share = self._weights / by_site.sum(self._weights)[by_site.codes]
        self._leverage_weights = divide(self._weights, np.round(1 - own_share, 12))[:, None]

    def blended(self, model: TransectAuxiliary, learned: TransectAuxiliary | None) -> Calibrated:
        """The fits, averaged for each class by how well they foretell the photos that they left out."""
        candidates = self._fits(model, confusions=True)
        if learned is not None:
            candidates += self._fits(learned, confusions=False)
        best = blend(candidates, self._weights)
        sums, predictions = np.split(best.unannotated, [len(model.sums)])
        residuals = self._values - predictions
        offsets = self._by_site.mean(residuals, self._weights)[self._by_site.codes]
        held_out = offsets + best.residuals
        return Calibrated(sums, residuals, held_out, held_out)

    def _fits(self, predictor: TransectAuxiliary, *, confusions: bool) -> list[Candidate]:
        """Each candidate corrects the transects' sums and, below them, the drawn photos' predictions."""
        by_site, weights = self._by_site, self._weights[:, None]
        predictions = predictor.table[self._rows]
        stacked = np.vstack([predictor.sums, predictions])
        x = by_site.centred(predictions, self._weights)
        y = by_site.centred(self._values, self._weights) - x
        fits = [Candidate(y, stacked, _PRIOR_OF_UNCHANGED)]
        if not predictor.variance.any():
            return fits

        weighted_x, leverage = weights * x, self._leverage_weights * x * x
        s_xx, s_xy = by_site.sum(weighted_x * x), by_site.sum(weighted_x * y)
        for penalty in _SLOPE_PENALTIES:
            inverse = divide(1.0, s_xx.sum(axis=0) + penalty * predictor.variance) * (predictor.variance > 0)
            slope = s_xy.sum(axis=0) * inverse
            one_minus_leverage = 1 - leverage * inverse
            fits.append(Candidate((y - slope * x) / one_minus_leverage, stacked * (1 + slope)))
        if by_site.count > 1:
            # A model's errors differ between sites, so a site with many photos moves to a slope of its own.
            inverse = divide(1.0, s_xx + _SITE_SLOPE_PENALTY * predictor.variance) * (predictor.variance > 0)
            slopes = slope + (s_xy - slope * s_xx) * inverse
            own = slopes[by_site.codes]
            residuals = (y - own * x) / (one_minus_leverage * (1 - leverage * inverse[by_site.codes]))
            stacked_slopes = np.vstack([slopes[self._nesting.by_site.codes], own])
            fits.append(Candidate(residuals, stacked * (1 + stacked_slopes)))
        if confusions:
            fits.append(self._by_all_classes(predictor, stacked, x, y))
        return fits

    def _by_all_classes(
        self, predictor: TransectAuxiliary, stacked: Floats, x: Floats, y: Floats
    ) -> Candidate:
        """A ridge fit on every class's prediction, which undoes a model's habit of taking one for another."""
        varies = predictor.variance > 0
        spreads = np.sqrt(predictor.variance[varies])
        columns = x[:, varies]
        weighted = columns.T * self._weights
        inverse = np.linalg.inv(weighted @ columns + np.diag(_CONFUSION_PENALTY * spreads * spreads.mean()))
        slopes = inverse @ (weighted @ y)
        leverage = np.einsum("ij,ij->i", columns @ inverse, columns)[:, None] * self._leverage_weights
        return Candidate((y - columns @ slopes) / (1 - leverage), stacked + stacked[:, varies] @ slopes)
