"""Where a photo's random points lie.

The numbers come from BLAKE2b and plain arithmetic, so no platform or library release can move a point.
"""

import math
from hashlib import blake2b
from typing import Literal

from quadrat._annotation.point_sequence import sequence_points
from quadrat._annotation.records import Point, Points
from quadrat._annotation.region import Corner, Outline, Region

PointLayout = Literal["random", "stratified"]

_WHOLE_PHOTO = Region.rectangle(0, 0, 1, 1)


def lay_out_points(key: int, count: int, layout: PointLayout, region: Region | None, aspect: float) -> Points:
    """Every spot of the region is equally likely. `aspect` is the photo's width over its height.

    Stratified points lie one in each of `count` parts of equal area. Either kind comes in rows, to and fro.
    """
    if isinstance(region, Outline):  # It cannot be cut into equal parts, but the sequence spreads as well.
        places = sorted(sequence_points(key, count, region), key=lambda at: at[1])
        return Points(tuple(Point(x, y) for x, y in places))
    corners = _from_top_left(region or _WHOLE_PHOTO)
    rows = _row_count(corners, count, aspect)
    draws = [_random_pair(key, index) for index in range(count)]
    if layout == "stratified":
        square = _one_in_each_part(draws, rows)
    else:
        square = sorted(draws, key=lambda at: (row := int(at[1] * rows), -at[0] if row % 2 else at[0]))
    return Points(tuple(Point(*_into_quadrat(corners, *at)) for at in square))


def _random_pair(key: int, index: int) -> Corner:
    digest = blake2b(f"point {index} of {key}".encode(), digest_size=12).digest()
    across, down = (int.from_bytes(half, "little") for half in (digest[:6], digest[6:]))
    return (across + 0.5) / 2**48, (down + 0.5) / 2**48


def _from_top_left(region: Region) -> list[Corner]:
    """Clockwise, so that the points don't depend on the order in which the corners were placed."""
    corners = list(region.corners)
    if _cross(corners[0], corners[1], corners[2]) + _cross(corners[0], corners[2], corners[3]) < 0:
        corners.reverse()
    first = corners.index(min(corners, key=lambda corner: (corner[0] + corner[1], corner[1])))
    return corners[first:] + corners[:first]


def _row_count(corners: list[Corner], count: int, aspect: float) -> int:
    """As many as make the parts about square."""
    a, b, c, d = ((x * aspect, y) for x, y in corners)
    shape = (math.dist(a, d) + math.dist(b, c)) / (math.dist(a, b) + math.dist(d, c))
    return min(count, max(1, round(math.sqrt(count * shape))))


def _one_in_each_part(draws: list[Corner], rows: int) -> list[Corner]:
    count, placed = len(draws), []
    for row in range(rows):
        # A row with one more point is taller in proportion, which keeps the parts equal.
        first, stop = row * count // rows, (row + 1) * count // rows
        for column, (x, y) in enumerate(draws[first:stop]):
            across = (column + x) / (stop - first)
            placed.append((1 - across if row % 2 else across, (first + y * (stop - first)) / count))
    return placed


def _into_quadrat(corners: list[Corner], across: float, down: float) -> Corner:
    """Map the unit square onto the quadrat so that equal areas stay equal.

    Bilinear interpolation stretches area by a factor that is linear along each axis, and is undone first.
    """
    a, b, c, d = corners
    at_a, at_b, at_c, at_d = _cross(a, b, d), _cross(b, c, a), _cross(c, d, b), _cross(d, a, c)
    v = _linear_quantile(down, at_a + at_b, at_d + at_c)
    u = _linear_quantile(across, at_a + v * (at_d - at_a), at_b + v * (at_c - at_b))
    x, y = ((1 - v) * ((1 - u) * a[i] + u * b[i]) + v * ((1 - u) * d[i] + u * c[i]) for i in (0, 1))
    return x, y


def _linear_quantile(share: float, start: float, end: float) -> float:
    """Of the density on 0 to 1 that runs straight from `start` to `end`."""
    return share * (start + end) / (start + math.sqrt((1 - share) * start * start + share * end * end))


def _cross(origin: Corner, first: Corner, second: Corner) -> float:
    (x, y), (x1, y1), (x2, y2) = origin, first, second
    return (x1 - x) * (y2 - y) - (y1 - y) * (x2 - x)
