"""The part of a photo that counts."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from quadrat._core import QuadratError

Corner = tuple[float, float]
Ring = tuple[Corner, ...]

_SMALLEST_SHARE = 1e-3
_SMALLEST_OUTLINE = 1e-4
_JUST_UNDER_ONE = 1 - 1e-9


@dataclass(frozen=True)
class Region:
    """A convex quadrat frame: four corners in order around it, as fractions of the upright photo."""

    corners: tuple[Corner, Corner, Corner, Corner]

    def __post_init__(self) -> None:
        if not all(0 <= value <= 1 for corner in self.corners for value in corner):
            raise QuadratError("The quadrat's corners must lie on the photo.")
        x, y = np.transpose(self.corners)
        if self.share < _SMALLEST_SHARE or not self.contains(x, y).all():
            raise QuadratError(
                "The quadrat's corners must enclose an area, with no side crossing or bent inward."
            )

    @classmethod
    def rectangle(cls, left: float, top: float, right: float, bottom: float) -> "Region":
        return cls(((left, top), (right, top), (right, bottom), (left, bottom)))

    @property
    def share(self) -> float:
        """The fraction of the photo's area that lies inside."""
        return abs(self._signed_area)

    @property
    def rings(self) -> tuple[Ring, ...]:
        """The closed lines that bound it. A place is inside if an odd number of them surround it."""
        return (self.corners,)

    def contains(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        x, y = np.asarray(x), np.asarray(y)
        turn = math.copysign(1, self._signed_area)
        inside = np.ones(np.broadcast_shapes(x.shape, y.shape), dtype=bool)
        for (x0, y0), (x1, y1) in self._sides:
            inside &= turn * (x1 - x0) * (y - y0) >= turn * (y1 - y0) * (x - x0) - 1e-12
        return inside

    def pixels(self, height: int, width: int) -> NDArray[np.bool_]:
        """Which pixels of an array that covers the photo have their centre inside. Read-only."""
        return _pixels(self, height, width)

    @property
    def _sides(self) -> list[tuple[Corner, Corner]]:
        return list(zip(self.corners, (*self.corners[1:], self.corners[0]), strict=True))

    @property
    def _signed_area(self) -> float:
        return sum(x0 * y1 - x1 * y0 for (x0, y0), (x1, y1) in self._sides) / 2


@dataclass(frozen=True)
class Outline(Region):
    """The part of a tile that has data and lies in the surveyed area. It may have any shape, and holes.

    Its `corners` are those of the rectangle round it. Unlike a quadrat, it is known before the draw.
    """

    lines: tuple[Ring, ...]

    def __post_init__(self) -> None:
        """Any shape will do."""

    @classmethod
    def of(cls, rings: Sequence[Sequence[Sequence[float]]]) -> "Outline | None":
        """From rings that do not cross, in fractions of the tile. None if next to nothing is inside."""
        if not (lines := tuple(tuple((float(x), float(y)) for x, y in r) for r in rings if len(r) > 2)):
            return None
        xs, ys = zip(*(corner for line in lines for corner in line), strict=True)
        left, top, right, bottom = min(xs), min(ys), max(xs), max(ys)
        outline = cls(((left, top), (right, top), (right, bottom), (left, bottom)), lines)
        return outline if outline.share >= _SMALLEST_OUTLINE else None

    @property
    def rings(self) -> tuple[Ring, ...]:
        return self.lines

    @property
    def share(self) -> float:
        return self._area

    def contains(self, x: ArrayLike, y: ArrayLike) -> NDArray[np.bool_]:
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        # A mask asks about many places at each height, and these share their crossings.
        inside, across, heights = np.zeros(x.size, bool), x.ravel(), y.ravel()
        order = np.argsort(heights, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(heights[order])) + 1) if x.size else ():
            crossings = self._crossings(min(heights[rows[0]], _JUST_UNDER_ONE))
            inside[rows] = np.searchsorted(crossings, across[rows].clip(max=_JUST_UNDER_ONE), "right") % 2
        return (inside & (across <= 1) & (heights <= 1)).reshape(x.shape)

    def _crossings(self, y: float) -> NDArray[np.float64]:
        """Where the rings cross a level line, from the left."""
        x0, y0, x1, y1 = self._edges[:, (self._edges[1] <= y) != (self._edges[3] <= y)]
        return np.sort(x0 + (y - y0) * (x1 - x0) / (y1 - y0))

    @cached_property
    def _edges(self) -> NDArray[np.float64]:
        return np.vstack([np.hstack([line, np.roll(line, -1, axis=0)]) for line in self.lines]).T

    @cached_property
    def _area(self) -> float:
        """Between two corners' heights the width inside changes evenly, so its middle value is exact."""
        levels = np.unique(self._edges[1])
        first, last = np.sort(np.searchsorted(levels, self._edges[1::2]), axis=0)
        edges = np.repeat(np.arange(len(first)), last - first)
        bands = np.arange(len(edges)) - (np.cumsum(last - first) - last)[edges]
        x0, y0, x1, y1 = self._edges[:, edges]
        x = x0 + ((levels[bands] + levels[bands + 1]) / 2 - y0) * (x1 - x0) / (y1 - y0)
        order = np.lexsort((x, bands))
        return float(np.diff(levels)[bands[order[::2]]] @ (x[order[1::2]] - x[order[::2]]))


@lru_cache(maxsize=4)
def _pixels(region: Region, height: int, width: int) -> NDArray[np.bool_]:
    inside = region.contains((np.arange(width) + 0.5) / width, (np.arange(height)[:, None] + 0.5) / height)
    inside.setflags(write=False)
    return inside
