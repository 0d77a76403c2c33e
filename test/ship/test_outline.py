import math

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.ship.outline import convex_hull, few_corners


def ellipse(angles):
    return tuple((2 * math.cos(angle), 0.5 * math.sin(angle)) for angle in angles)


def test_a_catamaran_drawn_with_its_hulls_is_the_box_around_them():
    outline = ((1, 0.5), (1, 0.3), (0, 0.3), (0, -0.3), (1, -0.3), (1, -0.5), (-1, -0.5), (-1, 0.5))
    assert sorted(few_corners(outline).tolist()) == [[-1, -0.5], [-1, 0.5], [1, -0.5], [1, 0.5]]


@given(st.integers(9, 60), st.integers(0, 2**32))
def test_a_fine_outline_is_enclosed_by_eight_corners_that_run_the_same_way(count, seed):
    outline = ellipse(np.random.default_rng(seed).uniform(0, math.tau, count))
    fine, coarse = shapely.Polygon(convex_hull(outline)), shapely.Polygon(few_corners(outline))
    assert len(few_corners(outline)) == 8
    assert coarse.buffer(1e-9).contains(fine)
    assert coarse.area == pytest.approx(coarse.convex_hull.area)
    assert not coarse.exterior.is_ccw
    assert not fine.exterior.is_ccw


def test_an_ellipse_gains_little_more_than_with_the_best_octagon():
    corners = few_corners(ellipse(np.linspace(0, math.tau, 200, endpoint=False)))
    assert shapely.Polygon(corners).area == pytest.approx(8 * math.tan(math.pi / 8), rel=0.02)
