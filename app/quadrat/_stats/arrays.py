"""Array types, the helpers that every estimator needs, and the checks on a caller's arrays."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Keys = NDArray[np.uint64]
Selection = Sequence[int] | Sequence[bool] | NDArray[np.bool_] | NDArray[np.integer]
"""Some rows or columns: their numbers, or a boolean for each."""

_FLOOR_SHARE = 0.05
_NEVER_PREDICTED = 1e-9


def divide(numerator: Floats | float, denominator: Floats | float, otherwise: float = 0.0) -> Floats:
    """Divide, giving `otherwise` wherever the divisor is not positive."""
    positive = np.greater(denominator, 0)
    if positive.all():
        return np.asarray(np.divide(numerator, denominator, dtype=np.float64))
    return np.where(positive, numerator / np.where(positive, denominator, 1.0), otherwise)


def prediction_floor(mean_prediction: Floats) -> Floats:
    """What the published methods add to each class's predictions, so that they can divide by them."""
    return np.where(mean_prediction > 0, _FLOOR_SHARE * mean_prediction, _NEVER_PREDICTED)


def fill_with_mean(table: Floats, predicted: Bools) -> Floats:
    """A copy of the predictions in which each photo that is not `predicted` has the others' mean.

    A photo that the model failed on is no predicted zero. With no prediction at all, every row is zero.
    """
    return np.where(predicted[:, None], table, table[predicted].mean(axis=0) if predicted.any() else 0.0)


def column_dot(left: Floats, right: Floats) -> Floats:
    """Sum the products down each column, without building them."""
    product: Floats = np.einsum("ij,ij->j", left, right)
    return product


def checked_table(values: ArrayLike, name: str) -> Floats:
    """A caller's photos-by-classes table, checked and copied. One dimension means one class."""
    try:
        table = np.array(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a table of numbers: {error}") from error
    table = table[:, None] if table.ndim == 1 else table
    if table.ndim != 2 or not table.shape[1]:
        raise ValueError(f"{name} must have a row for each photo and a column for each class")
    faults = np.argwhere(~(np.isfinite(table) & (table >= 0)))
    if len(faults):
        row, column = faults[0]
        raise ValueError(f"{name}[{row}, {column}] is {table[row, column]}: it must be finite and at least 0")
    return table


def checked_population(values: ArrayLike, name: str) -> Floats:
    table = checked_table(values, name)
    if not len(table):
        raise ValueError(f"{name} has no photos")
    return table


def checked_selection(selection: Selection, size: int, name: str) -> Bools:
    chosen = np.asarray(selection)
    if chosen.dtype == bool and chosen.shape == (size,):
        return chosen.copy()
    numbers = chosen.ndim == 1 and (not chosen.size or chosen.dtype.kind in "iu")
    if not numbers or not np.all((chosen >= 0) & (chosen < size)):
        raise ValueError(f"{name} must be {size} booleans, or a list of numbers from 0 to {size - 1}")
    return np.isin(np.arange(size), chosen)


def check_level(level: float) -> None:
    if not 0 < level < 1:
        raise ValueError(f"level must lie between 0 and 1, as 0.95 does, not {level}")


def ranks_within(groups: Ints, order: Ints) -> Ints:
    """How many of its own group come before each row, when the rows are taken in this order."""
    grouped = order[np.argsort(groups[order], kind="stable")]
    sizes = np.bincount(groups)
    ranks = np.empty(len(groups), np.int64)
    ranks[grouped] = np.arange(len(groups)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return ranks
