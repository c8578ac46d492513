"""The outline of a set of pixels, as rings that enclose the same area."""

from collections.abc import Iterator

import cv2
import numpy as np
from numpy.typing import NDArray

from quadrat._media.raster import gdal

Ring = tuple[tuple[float, float], ...]
Rings = tuple[Ring, ...]
"""Closed lines in fractions of a tile. A place is inside if an odd number of them enclose it."""

_TOLERANCES = (1.0, 0.7)
"""In pixels, how far a simplified ring may stray. The first that keeps the area is used."""
_AREA_TOLERANCE = 0.002
_DIGITS = 6


def outline_of(inside: NDArray[np.bool_]) -> Rings | None:
    """None if every pixel is inside."""
    if inside.all():
        return None
    height, width = inside.shape
    rings = map(_simplified, _traced(inside))
    return tuple(tuple(map(tuple, (ring / (width, height)).round(_DIGITS).tolist())) for ring in rings)


def patches_of(labels: NDArray[np.uint16]) -> list[tuple[int, list[NDArray[np.float64]]]]:
    """Each patch of one label other than 0, with its outer ring and holes, along its pixels' edges."""
    with gdal():
        from rasterio.features import shapes

        return [
            (int(label), [np.array(ring[:-1]) for ring in shape["coordinates"]])
            for shape, label in shapes(labels, mask=labels > 0)
        ]


def _traced(inside: NDArray[np.bool_]) -> Iterator[NDArray[np.int32]]:
    """The rings along the pixels' own edges. OpenCV's contours join their centres, and so enclose less.

    Along each line of the grid the corners pair off in order, the first with the second and so on.
    """
    padded = np.pad(inside, 1)
    upright = padded[:, 1:] != padded[:, :-1]
    y, x = np.divmod(np.flatnonzero(upright), upright.shape[1])
    # An upright edge has a corner at an end where the outline does not run straight on.
    ends = []
    for step in (-1, 1):
        turns = ~upright[y + step, x] | (padded[y + step, x] != padded[y, x])
        corners = np.transpose([x[turns], y[turns] + min(step, 0), padded[y[turns], x[turns] + 1]])
        ends.append(corners[np.lexsort((corners[:, 1], corners[:, 0]))])
    corners, count = np.vstack(ends).astype(np.int32), len(ends[0])
    # Where two pixels touch at a corner, each ring turns towards its own pixel.
    order = np.lexsort((corners[:, 2], corners[:, 0], corners[:, 1]))
    across = np.empty_like(order)
    across[order[::2]], across[order[1::2]] = order[1::2], order[::2]
    beside, left = across.tolist(), set(range(count))
    for start in range(count):
        ring, at = list[int](), start
        while at % count in left:
            left.remove(at % count)
            other_end = (at + count) % (2 * count)
            ring += at, other_end
            at = beside[other_end]
        if ring:
            yield corners[:, :2].take(ring, axis=0)


def _simplified(ring: NDArray[np.int32]) -> NDArray[np.int32]:
    area = cv2.contourArea(ring)
    for tolerance in _TOLERANCES:
        fewer = cv2.approxPolyDP(ring, tolerance, closed=True)[:, 0]
        if abs(cv2.contourArea(fewer) - area) <= _AREA_TOLERANCE * area:
            return np.asarray(fewer, np.int32)
    return ring
