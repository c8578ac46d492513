import numpy as np
import pytest

from quadrat._annotation.point_layout import lay_out_points
from quadrat._annotation.region import Outline
from support.mosaics import enclosed

TRIANGLE = [(0, 0), (1, 0), (0, 1)]
HOLE = [(0.1, 0.1), (0.3, 0.1), (0.3, 0.3), (0.1, 0.3)]
ISLAND = [(0.8, 0.8), (1, 0.8), (1, 1), (0.8, 1)]


def test_an_outline_with_a_hole_and_an_island_has_their_area_and_pixels():
    outline = Outline.of([TRIANGLE, HOLE, ISLAND[::-1]])
    assert outline.share == pytest.approx(0.5 - 0.04 + 0.04)
    assert np.array_equal(outline.pixels(53, 71), enclosed(outline.rings, 71, 53))
    assert outline.contains([1, 1.01, 0.2, -0.01], [1, 0.9, 0.2, 0.5]).tolist() == [True, False, False, False]


def test_next_to_nothing_is_no_outline():
    assert Outline.of([[(0, 0), (0.001, 0), (0, 0.001)]]) is None


def test_points_fall_evenly_inside_an_outline():
    outline = Outline.of([TRIANGLE, HOLE, ISLAND])
    points = [p for key in range(400) for p in lay_out_points(key, 10, "stratified", outline, 1).points]
    x, y = np.transpose([(p.x, p.y) for p in points])
    assert outline.contains(x, y).all()
    assert np.mean((x > 0.8) & (y > 0.8)) == pytest.approx(0.04 / 0.5, abs=0.01)
