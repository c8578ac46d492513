"""How far two annotations of the same things agree, and whether the first leaned towards a prediction."""

from dataclasses import dataclass
from statistics import NormalDist
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from quadrat._stats.arrays import Floats

CheckedUnit = Literal["points", "area", "individuals"]

LEANING_LEVEL = 0.05
SLIGHT_LEANING = 0.2
"""The share of the model's errors being accepted that a check is meant to find."""
FEWEST_DIFFERING = 5
"""With fewer photos on which the answers differ, no outcome is significant."""

_CHANGE_OF_MIND = 0.01
_PATCH = 0.02
"""The share of a photo that is taken to be accepted or put right at one go."""
_TRIALS = 200
_STEPS = 2000
"""The largest score is this many steps of the grid on which the null distribution is summed."""
_NO_DIFFERENCE = 1e-9


@dataclass(frozen=True)
class LeaningTest:
    """A one-sided test of whether first answers lie nearer to the prediction than blind second answers do."""

    nearer: int
    """The photos on which the first answers are the nearer."""
    farther: int
    p_value: float

    @property
    def significant(self) -> bool:
        return self.p_value <= LEANING_LEVEL


@dataclass(frozen=True, eq=False)
class TwoAnnotations:
    """The first and second annotations of a check's photos, and their predictions. Each is photos x classes.

    At points there is one column: the number of answers that are the suggestion, or of suggestions.
    """

    unit: CheckedUnit
    first: Floats
    second: Floats
    predicted: Floats

    @property
    def scores(self) -> Floats:
        return leaning_scores(self.first, self.second, self.predicted, self.unit)

    def power(self, growth: float = 1.0) -> float:
        """The chance of finding `SLIGHT_LEANING`, with so many times as many photos that are like these.

        It does not depend on which annotation came first, so a size chosen by it leaves the test exact.
        """
        generator, count = np.random.default_rng(0), len(self.first)
        orders = generator.permuted(np.tile(np.arange(count), (_TRIALS, 1)), axis=1)
        rows = orders[:, np.arange(round(count * growth)) % count]
        both, turned = np.stack([self.first, self.second]), generator.integers(2, size=rows.shape)
        first, second, predicted = both[turned, rows], both[1 - turned, rows], self.predicted[rows]
        errors = np.ceil(np.abs(predicted - first) / (_PATCH if self.unit == "area" else 1) - _NO_DIFFERENCE)
        accepted = generator.binomial(errors.astype(np.int64), SLIGHT_LEANING) / np.maximum(errors, 1)
        scores = leaning_scores(first + accepted * (predicted - first), second, predicted, self.unit)
        # The normal approximation to the test, with a correction for continuity where scores are whole.
        excess = scores.sum(axis=1) - (self.unit == "points")
        clear = excess > NormalDist().inv_cdf(1 - LEANING_LEVEL) * np.linalg.norm(scores, axis=1)
        return float(np.mean(clear & ((scores > _NO_DIFFERENCE).sum(axis=1) >= FEWEST_DIFFERING)))


def leaning_scores(first: ArrayLike, second: ArrayLike, predicted: ArrayLike, unit: CheckedUnit) -> Floats:
    """For each row of items x classes, how much nearer to the prediction the first answer is than the second.

    Shares and counts go by squared differences of square roots, so that rare classes count beside common
    ones. A class's share counts for less where the two annotations are far apart. That is a change of mind,
    and one such would drown all the small errors that were accepted.
    """
    tables = [np.asarray(each, np.float64) for each in (first, second, predicted)]
    if unit == "points":
        return np.asarray((tables[0] - tables[1]).sum(axis=-1))
    one, other, aim = (np.sqrt(np.maximum(each, 0.0)) for each in tables)
    nearer = (other - aim) ** 2 - (one - aim) ** 2
    if unit == "area":
        nearer /= 1 + (one - other) ** 2 / _CHANGE_OF_MIND
    return np.asarray(nearer.sum(axis=-1))


def leaning_test(scores: ArrayLike) -> LeaningTest:
    """Fisher's sign-flip test on one score a photo.

    If the prediction had no sway, a person's two annotations could change places, which turns the score's
    sign. The p-value is the share of all the ways of signing the scores whose sum is as large as this one.
    """
    signed = np.asarray(scores, np.float64)
    signed = signed[np.abs(signed) > _NO_DIFFERENCE]
    steps = np.ceil(np.abs(signed) / np.abs(signed).max(initial=0) * _STEPS - 1e-6).astype(int).clip(1)
    steps //= np.gcd.reduce(steps)
    # The sum is as large as this one when the negative scores come to no more than they do here.
    chances = np.zeros(steps[signed < 0].sum() + 1)
    chances[0] = 1
    for step in steps:
        chances[step:] += chances[:-step].copy()
        chances /= 2
    return LeaningTest(int((signed > 0).sum()), int((signed < 0).sum()), min(1.0, float(chances.sum())))


def cohens_kappa(confusion: Floats) -> float | None:
    """Agreement beyond chance, from first x second answers. None if all of them are one class."""
    shares = confusion / confusion.sum()
    by_chance = float(shares.sum(axis=0) @ shares.sum(axis=1))
    return (float(np.trace(shares)) - by_chance) / (1 - by_chance) if by_chance < 1 - _NO_DIFFERENCE else None
