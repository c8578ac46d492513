"""Sorting closed lines into polygons with holes."""

from collections.abc import Sequence

import cv2
import numpy as np

from quadrat._survey.units.boundaries import Corners

Polygon = Sequence[Corners]
"""The outer ring, then the holes."""


def nested(rings: Sequence[Corners]) -> list[Polygon]:
    """Rings of which an odd number enclose what is inside, as polygons with holes."""
    polygons: list[list[Corners]] = []
    earlier: list[tuple[Corners, list[Corners] | None]] = []
    for ring in sorted(rings, key=lambda ring: -abs(signed_area(ring))):
        place = ring[:2].mean(axis=0).tolist()
        around = [
            polygon
            for outer, polygon in earlier
            if cv2.pointPolygonTest(outer.astype(np.float32), place, measureDist=False) > 0
        ]
        if around and around[-1] is not None:
            around[-1].append(ring)
            earlier.append((ring, None))
        else:
            polygons.append([ring])
            earlier.append((ring, polygons[-1]))
    return list(polygons)


def signed_area(ring: Corners) -> float:
    x, y = (ring - ring[0]).T
    return float(x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
