"""Learned values for the front of the queue alone, as the first phase of a two-phase sample.

The annotated photos are the second phase. The learned values' total is then an estimate too, and its error is
a part of the error that Auto would have without them.
"""

from dataclasses import dataclass

import numpy as np

from quadrat._stats.arrays import Floats, Ints, column_dot, divide, ranks_within
from quadrat._stats.designs.expansion import by_priority, without_replacement
from quadrat._stats.designs.queue import DrawnQueue

LARGE_SURVEY = 10_000
"""Above this many photos, only about so many get learned values, and refits come in steps."""

_FEWEST_IN_A_TRANSECT = 2
_PENALTY = 8.0
"""On the slopes, in photos."""


def first_phase_weights(queue: DrawnQueue, transects: Ints | None, annotated: Ints, photos: int) -> Floats:
    """By row: how many photos each one stands for in a first phase of about so many; 0 outside it.

    It takes the same share of every transect, and doubles that until it has twice the `annotated` rows.
    `transects` are by row, and None unless the queue was drawn by site.
    """
    order, weights = queue.order[queue.known :], np.zeros(len(queue.order))
    if not len(order):
        return weights
    cells = np.zeros(len(order), np.int64) if transects is None else transects[order]
    sizes = np.bincount(cells)
    taken = np.maximum(-(-sizes * photos // len(order)), _FEWEST_IN_A_TRANSECT)
    drawn = np.bincount(cells, np.bincount(annotated, minlength=len(weights))[order])
    while (short := taken < 2 * drawn).any():
        taken[short] *= 2
    taken = np.minimum(taken, sizes)
    if transects is not None or taken[0] == len(order):
        inside = ranks_within(cells, np.arange(len(order))) < taken[cells]
        weights[order[inside]] = sizes[cells[inside]] / taken[cells[inside]]
    else:
        expansion = by_priority if len(queue.weights) else without_replacement
        weights[order[: taken[0]]] = expansion(queue, int(taken[0])).weights
    return weights


@dataclass(frozen=True, eq=False)
class FirstPhase:
    """The regression estimator of the learned values' totals, on the model's values of all the photos."""

    weights: Floats
    """As `first_phase_weights` gives them."""
    rows: Ints
    slopes: Floats
    residuals: Floats
    """For each of the `rows`."""

    @classmethod
    def of(cls, weights: Floats, learned: Floats, model: Floats, transects: Ints | None) -> "FirstPhase":
        rows = np.flatnonzero(weights)
        predicted, own = model[rows], weights[rows] / weights[rows].mean()
        groups = np.zeros(len(rows), np.int64) if transects is None else transects[rows]
        centred = predicted - _means(predicted, own, groups, int(groups.max()) + 1)[groups]
        gram = (centred.T * own) @ centred
        spreads = np.sqrt(gram.diagonal() / len(rows))
        penalty = _PENALTY * spreads * spreads.mean() + (spreads <= 1e-9 * np.abs(predicted).mean(axis=0))
        slopes = np.linalg.solve(gram + np.diag(penalty), (centred.T * own) @ learned[rows])
        return cls(weights, rows, slopes, learned[rows] - predicted @ slopes)

    def totals(self, groups: Ints, sizes: Ints, model_totals: Floats) -> Floats:
        """Groups x classes. `groups` is by photo, and a photo of any later group is left out."""
        own = np.minimum(groups[self.rows], len(sizes))
        means = _means(self.residuals, self.weights[self.rows], own, len(sizes) + 1)[:-1]
        totals: Floats = model_totals @ self.slopes + sizes[:, None] * means
        return totals

    def holds(self, rows: Ints) -> bool:
        """Whether these drawn photos are all in it. Once the sample has outgrown it, it is of no use."""
        return bool(self.weights[rows].all())

    def error_residuals(self, rows: Ints, weights: Floats, learned: Floats, unlearned: Floats) -> Floats:
        """Residuals with the error of both phases, from the drawn photos' with the learner and without.

        The variance is that without the learner for the first phase's share, and that with it for the rest.
        These residuals' squares add up to that, since their two parts are uncorrelated.
        """
        share = np.clip(divide(self.weights[rows] - 1, weights - 1), 0.0, 1.0)[:, None]
        weighted = learned * (weights * (weights - 1))[:, None]
        slope = divide(column_dot(weighted, unlearned), column_dot(weighted, learned))
        rest = unlearned - slope * learned
        both: Floats = learned * np.sqrt(1 - share + share * slope**2) + rest * np.sqrt(share)
        return both


def _means(table: Floats, weights: Floats, groups: Ints, count: int) -> Floats:
    sums = np.zeros((count, table.shape[1]))
    np.add.at(sums, groups, weights[:, None] * table)
    return divide(sums, np.bincount(groups, weights, count).astype(np.float64)[:, None])
