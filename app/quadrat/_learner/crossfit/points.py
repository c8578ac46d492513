"""The probability of each class at every place in a photo, from a fit that saw no answer of its fold.

A photo's probabilities are known at the centres of its cells, and are interpolated between them. So their
mean over any area is a weighted mean of the cells'.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from hashlib import blake2b

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._annotation import Mask, Region
from quadrat._learner.features import Grid
from quadrat._learner.kernel import Basis, Doubles
from quadrat._learner.packing import Floats

Bounds = tuple[float, float, float, float]
"""Left, top, right and bottom."""

FEWEST_POINTS = 20
"""Answers in the other folds before there is a prediction."""

_WHOLE_PHOTO: Bounds = (0.0, 0.0, 1.0, 1.0)
GRID_WITHOUT_FEATURES = (32, 32)
_LATTICE = 192
_PENALTY = 0.3
_MODEL_EMPHASIS = 0.5
_SHARPNESSES = (2.0, 3.0, 4.5, 6.5, 9.0, 13.0)
_MOST_HELD_OUT = 1000
_LEAST_GAIN = 0.02
_CELLS_FOR_LANDMARKS = 2048
_CELLS_A_POINT = 32
_CORNERS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)])


def sample_of_cells(cells: Floats, number: int, photos: int) -> Floats:
    """The share that photo `number` of so many has in the cells among which landmarks are chosen."""
    flat = cells.reshape(-1, cells.shape[-1])
    return flat[np.random.default_rng(number).permutation(len(flat))[: _CELLS_FOR_LANDMARKS // photos]]


@dataclass(frozen=True, eq=False)
class CellRows:
    """What a prediction is made from, for each cell of a photo: kernel values, then the model's classes."""

    grid: Grid
    rows: NDArray[np.float16]
    kept: NDArray[np.int64] | None
    """The cells that have a row, in ascending order, if not all do."""

    @classmethod
    def of(
        cls,
        grid: Grid,
        only: NDArray[np.int64] | None,
        basis: Basis | None,
        cells: Floats | None,
        sketch: Mask | None,
        model_classes: int,
    ) -> "CellRows":
        """`cells` are the features of `only` those cells, or else of all."""
        kept = slice(None) if only is None else only
        shares = np.zeros((*grid, model_classes), np.float32)
        if sketch is not None:
            for label in np.unique(sketch.labels[sketch.labels > 0]).tolist():
                plane = (sketch.labels == label).astype(np.float32)
                shares[:, :, label - 1] = cv2.resize(plane, grid[::-1], interpolation=cv2.INTER_AREA)
        rows = shares.reshape(grid[0] * grid[1], -1)[kept] * np.float32(_MODEL_EMPHASIS)
        if basis and cells is not None:
            rows = np.hstack([basis.kernel(cells), rows])
        return cls(grid, rows.astype(np.float16), only)

    def at(self, positions: Doubles) -> Floats:
        return interpolated(self.rows, self.grid, positions, self.kept)


def interpolated(
    by_cell: NDArray[np.floating], grid: Grid, positions: Doubles, kept: NDArray[np.int64] | None = None
) -> Floats:
    """A table with a row for each cell, or each that is `kept`, at positions (x, y) in the photo."""
    cells, weights = _neighbours(grid, positions)
    cells = cells if kept is None else np.searchsorted(kept, cells)
    return np.asarray(np.einsum("pk,pkc->pc", weights, by_cell[cells].astype(np.float64)), np.float32)


@lru_cache(maxsize=64)
def area_weights(grid: Grid, region: Region | None, bounds: Bounds | None) -> Doubles:
    """Each cell's part in the mean of what is `interpolated`, over the region's part within the bounds."""
    count = grid[0] * grid[1]
    if region is None and bounds is None:
        return np.full(count, 1 / count)
    low, high = np.reshape(bounds or _WHOLE_PHOTO, (2, 2))
    if region:
        low, high = np.maximum(low, np.min(region.corners, 0)), np.minimum(high, np.max(region.corners, 0))
    steps = (np.arange(_LATTICE) + 0.5) / _LATTICE
    lattice = low + (high - low) * np.stack(np.meshgrid(steps, steps), axis=-1).reshape(-1, 2)
    cells, weights = _neighbours(grid, lattice[region.contains(*lattice.T)] if region else lattice)
    summed: Doubles = np.bincount(cells.ravel(), weights.ravel(), count) / max(len(cells), 1)
    return summed


def sampled_weights(weights: Doubles, positions: Doubles) -> Doubles:
    """`area_weights` on a systematic sample of the cells, whose expectation is the weights themselves.

    There are so many cells to each of the photo's points that their noise is nothing beside the points'.
    """
    count = _CELLS_A_POINT * max(len(positions), 2)
    if 2 * count > len(weights) or not weights.any():
        return weights
    # A hash of the first point is as random as the point, and tells nothing of where it lies.
    digest = blake2b(positions[0].astype("<f8").tobytes(), digest_size=4).digest()
    steps = np.floor(np.cumsum(weights) / weights.sum() * count + (int.from_bytes(digest) + 0.5) / 2**32)
    sampled: Doubles = np.diff(steps, prepend=0.0) / count
    return sampled


def cells_needed(grid: Grid, weights: Doubles, positions: Doubles) -> NDArray[np.int64]:
    """The cells that have a weight, or a part in what is `interpolated` at the positions."""
    return np.union1d(np.flatnonzero(weights), _neighbours(grid, positions)[0])


def inner_points(positions: Doubles) -> tuple[NDArray[np.bool_], Bounds]:
    """Which of another program's points are not outermost, and the rectangle that those are a sample of.

    Most programs leave a margin and don't state it. Given the outermost random points, the others are uniform
    between them, whatever the margin was.
    """
    low, high = positions.min(axis=0), positions.max(axis=0)
    inner = np.asarray(((positions > low) & (positions < high)).all(axis=1))
    lines = np.array([len(np.unique(along)) for along in positions.T])
    # The inner points of a grid stand for an area that ends halfway to the outermost ones.
    is_grid = lines.max() <= len(positions) / 2
    inset = (high - low) / np.maximum(lines - 1, 1) / 2 if is_grid else 0.0
    left, top, right, bottom = np.concatenate([low + inset, high - inset]).tolist()
    return inner, (left, top, right, bottom)


def _neighbours(grid: Grid, positions: Doubles) -> tuple[NDArray[np.int64], Doubles]:
    """For each position, the four nearest cells and their bilinear weights."""
    last = np.array(grid[::-1]) - 1
    scaled = np.minimum(np.maximum(positions * (last + 1) - 0.5, 0), last)[:, None]
    before = scaled.astype(np.int64)
    places, beyond = np.minimum(before + _CORNERS, last), scaled - before
    shares = np.where(_CORNERS, beyond, 1 - beyond)
    return places[..., 1] * grid[1] + places[..., 0], shares[..., 1] * shares[..., 0]


@dataclass(frozen=True, eq=False)
class PointModel:
    """A kernel ridge's scores through a softmax, blended with what the survey's model says."""

    class_ids: tuple[int, ...]
    weights: Floats
    offsets: Floats
    learner_share: float
    model_weights: Floats
    """The model's classes x `class_ids`, with its share of the blend."""
    helps_within_photos: bool
    """Whether it told apart the points of one photo, on photos that it left out."""

    def probabilities(self, halves: NDArray[np.float16]) -> Floats:
        rows = _widened(halves)
        by_model = rows[:, rows.shape[1] - len(self.model_weights) :] @ self.model_weights
        return np.asarray(self.learner_share * _softmax(rows @ self.weights + self.offsets) + by_model)


@dataclass(frozen=True, eq=False)
class AnsweredPoints:
    """The training set, with an entry for each point."""

    rows: Floats
    class_ids: NDArray[np.int64]
    photos: NDArray[np.int64]
    folds: NDArray[np.int64]


class PointCrossFit:
    """The models that each leave out one fold of photos. They are fitted when first asked for."""

    def __init__(self, points: AnsweredPoints, basis: Basis | None, model_ids: Sequence[int]) -> None:
        """`model_ids` are the survey's classes that the model's stand for."""
        self._points, self._model_ids = points, model_ids
        self._penalty = _PENALTY * (basis.penalty_matrix(len(model_ids)) if basis else np.eye(len(model_ids)))
        self._models: dict[int, PointModel | None] = {}

    def without(self, fold: int) -> PointModel | None:
        if fold not in self._models:
            kept = self._points.folds != fold
            enough = kept.sum() >= FEWEST_POINTS and len(np.unique(self._points.photos[kept])) > 1
            self._models[fold] = self._fitted(kept) if enough else None
        return self._models[fold]

    def _fitted(self, kept: NDArray[np.bool_]) -> PointModel:
        # Imported late, like every use of SciPy.
        from scipy.linalg import cholesky, solve_triangular

        rows, photos = self._points.rows[kept].astype(np.float64), self._points.photos[kept]
        class_ids, columns = np.unique(self._points.class_ids[kept], return_inverse=True)
        answers = np.eye(len(class_ids))[columns]
        mean = answers.mean(axis=0)
        root = cholesky(rows.T @ rows + self._penalty, lower=True, check_finite=False)
        projected = solve_triangular(root, rows.T @ (answers - mean), lower=True, check_finite=False)
        weights = solve_triangular(root.T, projected, check_finite=False)

        groups = _by_size(photos)
        tried = np.concatenate([group.ravel() for group in groups])
        whitened = np.zeros_like(rows)
        whitened[tried] = solve_triangular(root, rows[tried].T, lower=True, check_finite=False).T
        truth = answers[tried]
        scores = truth - _held_out(whitened, answers - mean - rows @ weights, groups)
        to_survey = np.equal.outer(self._model_ids, class_ids) / _MODEL_EMPHASIS
        by_model = rows[tried, rows.shape[1] - len(to_survey) :] @ to_survey

        def blended(sharpness: float) -> tuple[float, float, Doubles, Doubles]:
            both = np.stack([_softmax(sharpness * scores).ravel(), by_model.ravel()], axis=1)
            shares, brier = _non_negative_fit(both, truth.ravel())
            shares /= max(shares.sum(), 1.0)
            return brier, sharpness, shares, (both @ shares).reshape(truth.shape)

        _, sharpness, shares, predicted = min(map(blended, _SHARPNESSES), key=lambda each: each[0])
        return PointModel(
            class_ids=tuple(class_ids.tolist()),
            weights=(sharpness * weights).astype(np.float32),
            offsets=(sharpness * mean).astype(np.float32),
            learner_share=float(shares[0]),
            model_weights=(shares[1] * to_survey).astype(np.float32),
            helps_within_photos=_within(truth - predicted, groups)
            < (1 - _LEAST_GAIN) * _within(truth, groups),
        )


def _non_negative_fit(pair: Doubles, targets: Doubles) -> tuple[Doubles, float]:
    """Least squares on two columns, with no weight below zero: the weights, and the squared error.

    SciPy's `nnls` gives the same, but takes longer to import than all the folds take to fit.
    """
    gram, cross = pair.T @ pair, pair.T @ targets
    alone = np.diag(np.maximum(cross, 0) / np.maximum(gram.diagonal(), 1e-300))
    options = [each for each in (*alone, np.linalg.lstsq(gram, cross)[0]) if each.min() >= 0]
    errors = [float(targets @ targets - each @ (2 * cross - gram @ each)) for each in options]
    return np.array(options[int(np.argmin(errors))], np.float64), min(errors)


def _by_size(photos: NDArray[np.int64]) -> list[NDArray[np.int64]]:
    """The points of the first photos, as a table of photos x points for each number of points."""
    order = np.argsort(photos, kind="stable")
    _, starts, sizes = np.unique(photos[order], return_index=True, return_counts=True)
    starts, sizes = starts[starts < _MOST_HELD_OUT], sizes[starts < _MOST_HELD_OUT]
    return [order[starts[sizes == size, None] + np.arange(size)] for size in np.unique(sizes)]


def _held_out(whitened: Doubles, residuals: Doubles, groups: list[NDArray[np.int64]]) -> Doubles:
    """The residuals that the points would have if their whole photo were left out of the fit."""
    parts = []
    for group in groups:
        leverage = whitened[group] @ whitened[group].swapaxes(1, 2)
        parts.append(np.linalg.solve(np.eye(group.shape[1]) - leverage, residuals[group]))
    return np.concatenate([part.reshape(-1, residuals.shape[1]) for part in parts])


def _within(table: Doubles, groups: list[NDArray[np.int64]]) -> float:
    """The sum of squares within photos, of a table whose rows are in the order of the groups."""
    parts = np.split(table, np.cumsum([group.size for group in groups])[:-1])
    by_photo = (part.reshape(*group.shape, -1) for part, group in zip(parts, groups, strict=True))
    return sum(float(each.var(axis=1).sum()) * each.shape[1] for each in by_photo)


def _widened(halves: NDArray[np.float16]) -> Floats:
    """Exactly `astype(np.float32)` for numbers that are not negative, and many times as fast."""
    widened: Floats = np.left_shift(halves.view(np.uint16), 13, dtype=np.uint32).view(np.float32)
    widened *= np.float32(2.0**112)
    return widened


def _softmax(scores: NDArray[np.floating]) -> NDArray[np.floating]:
    powers = np.exp(scores - scores.max(axis=1, keepdims=True))
    shares: NDArray[np.floating] = powers / powers.sum(axis=1, keepdims=True)
    return shares
