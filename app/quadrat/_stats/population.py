"""What is known before any annotating, summed once so that each estimate only visits the annotated photos."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np

from quadrat._stats.arrays import Bools, Floats, column_dot, divide
from quadrat._stats.designs.queue import DrawnQueue
from quadrat._stats.designs.schemes import RARITY_OFFSET
from quadrat._stats.first_phase import FirstPhase
from quadrat._stats.points import PointDeviations

_ROWS_IN_CACHE = 1024


@dataclass(frozen=True, eq=False)
class Sample:
    """The annotations of the photos `queue.order[:t]`, in that order."""

    values: Floats
    """t x m. An unusable photo's row is zero."""
    usable: Bools | None = None
    """False where a photo is unusable, and so has no effort. None if all are usable."""
    points: Floats | None = None
    """The number of random points behind each row, or 0 where the photo was measured in full."""
    weights: Floats | None = None
    """What a photo's value would be if all its points fell on one class. None means 1."""
    efforts: Floats | None = None
    """Each photo's effort as measured, where `Quantity.effort` is only a guess made beforehand."""
    deviations: PointDeviations | None = None
    """The predictions at the points, which take part of the points' own noise out of `corrected`."""
    open_ended: Bools | None = None
    """In rounds: the photos that can be given more points."""

    @property
    def corrected(self) -> Floats:
        """The values that the estimators use. With `deviations`, one may be a little below zero."""
        values = np.asarray(self.values, np.float64)
        if self.deviations is None:
            return values
        return values - self.deviations.mean_deviations * self.sizes[:, None]

    @property
    def sizes(self) -> Floats:
        return np.ones(len(self)) if self.weights is None else self.weights

    def __len__(self) -> int:
        return len(self.values)

    def first(self, count: int) -> "Sample":
        """The sample as it stood after `count` photos."""
        return replace(self, **{name: part[:count] for name, part in vars(self).items() if part is not None})


@dataclass(frozen=True, eq=False)
class Auxiliary:
    """One table of predictions, with its sums over the photos in question that are left to chance."""

    table: Floats
    total: Floats
    squares: Floats
    inverse_mean: Floats
    """Turns a prediction into x, its size relative to the class's mean. 0 for a class never predicted."""
    mean_precision: Floats
    mean_leverage: Floats

    @classmethod
    def over(cls, table: Floats, photos: Bools) -> "Auxiliary":
        rows = table if photos.all() else table[photos]
        count = max(len(rows), 1)
        total = rows.sum(axis=0)
        inverse_mean = divide(count, total)
        precision_sum, leverage = np.zeros_like(total), np.zeros_like(total)
        for start in range(0, len(rows), _ROWS_IN_CACHE):
            relative = rows[start : start + _ROWS_IN_CACHE] * inverse_mean
            precision = precision_weights(relative)
            precision_sum += precision.sum(axis=0)
            precision *= relative
            leverage += column_dot(precision, relative)
        return cls(
            table, total, column_dot(rows, rows), inverse_mean, precision_sum / count, leverage / count
        )


def precision_weights(relative: Floats) -> Floats:
    """A photo's weight in Auto's calibration. Errors grow with the prediction, so large ones count less."""
    root = np.sqrt(relative + RARITY_OFFSET)
    return np.reciprocal(root, out=root)


class Population:
    """The photos of a survey, or of one site in it, with their queue and their predictions (n x m).

    Unless the method is tied to the class columns, the predictions need not be those that drew the queue.
    If it is, any columns after those that drew the queue get the difference estimator.
    """

    def __init__(self, queue: DrawnQueue, predictions: Floats) -> None:
        predictions = np.asarray(predictions, np.float64)
        if len(predictions) != len(queue.order) or queue.classes > predictions.shape[1]:
            raise ValueError("the predictions do not have the shape that this queue was drawn for")
        self.queue = queue
        self.inside: Bools = np.ones(len(predictions), bool)
        self.in_frame: Bools = self.inside.copy()
        """The sampling frame: the photos inside that were not known beforehand."""
        self.in_frame[queue.order[: queue.known]] = False
        self.size = queue.size
        """How many of these photos are left to chance."""
        self.model = Auxiliary.over(predictions, self.in_frame)
        self.whole_model = self.model
        self.learned: Auxiliary | None = None
        self.first_phase: FirstPhase | None = None

    def within(self, site: Bools) -> "Population":
        """The photos of one site, given as a mask over all n. Keep it: it costs a pass over their rows."""
        part = copy(self)
        part.inside = self.inside & site
        part.in_frame = self.in_frame & site
        part.size = int(part.in_frame.sum())
        part.model = Auxiliary.over(self.model.table, part.in_frame)
        return part if self.learned is None else part._with(self.learned.table, self.first_phase)

    def with_learned(self, learned: Floats, first_phase: Floats | None = None) -> "Population":
        """Add predictions (n x m), each from a learner that saw none of that fold. Only Auto uses them.

        With `first_phase_weights`, only the rows that have a weight are read.
        """
        if learned.shape != self.model.table.shape:
            raise ValueError("the learned predictions do not have the shape of the model's")
        table = np.maximum(learned, 0.0, dtype=np.float64)
        return self._with(
            table, None if first_phase is None else FirstPhase.of(first_phase, table, self.model.table, None)
        )

    def _with(self, learned: Floats, phase: FirstPhase | None) -> "Population":
        extended = copy(self)
        extended.first_phase = phase
        if phase is None:
            extended.learned = Auxiliary.over(learned, self.in_frame)
        else:
            (total,) = phase.totals(1 - self.in_frame, np.array([self.size]), self.model.total[None])
            extended.learned = replace(
                Auxiliary.over(learned, self.in_frame & (phase.weights > 0)), total=total
            )
        return extended

    def with_queue(self, queue: DrawnQueue) -> "Population":
        """The same photos under another queue that has the same known photos."""
        redrawn = copy(self)
        redrawn.queue = queue
        return redrawn
