"""The outline of a set of pixels, as rings that enclose the same area."""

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
    # OpenCV traces the centres of pixels. On a grid of half steps, those include the pixels' own edges.
    halves = np.zeros((2 * height + 1, 2 * width + 1), np.uint8)
    halves[1::2, 1::2] = inside
    grown = cv2.dilate(halves, np.ones((3, 3), np.uint8))
    rings = (
        _simplified(_corners(contour[:, 0].astype(np.int32)))
        for contour in cv2.findContours(grown, cv2.RETR_LIST, cv2.CHAIN_APPROX_SIMPLE)[0]
    )
    return tuple(tuple(map(tuple, (ring / (width, height)).round(_DIGITS).tolist())) for ring in rings)


def patches_of(labels: NDArray[np.uint16]) -> list[tuple[int, list[NDArray[np.float64]]]]:
    """Each patch of one label other than 0, with its outer ring and holes, along its pixels' edges."""
    with gdal():
        from rasterio.features import shapes

        return [
            (int(label), [np.array(ring[:-1]) for ring in shape["coordinates"]])
            for shape, label in shapes(labels, mask=labels > 0)
        ]


def _corners(points: NDArray[np.int32]) -> NDArray[np.int32]:
    """The corners of pixels along a line of half steps, which cuts across each inward corner."""
    following = np.roll(points, -1, axis=0)
    odd = points % 2 == 1
    cuts = (points != following).all(axis=1)
    corners = np.where(odd, following, points)
    return np.asarray(corners[cuts | ~odd.any(axis=1)] // 2, np.int32)


def _simplified(ring: NDArray[np.int32]) -> NDArray[np.int32]:
    area = cv2.contourArea(ring)
    for tolerance in _TOLERANCES:
        fewer = cv2.approxPolyDP(ring, tolerance, closed=True)[:, 0]
        if abs(cv2.contourArea(fewer) - area) <= _AREA_TOLERANCE * area:
            return np.asarray(fewer, np.int32)
    return ring
