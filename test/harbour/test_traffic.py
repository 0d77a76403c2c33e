import numpy as np
import pytest
import shapely

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.scale import Scale

EASTWARD = Boat("tug", np.array([10, 0.5, 20, 0, np.pi / 2, 0]), 4.0, 2.0)


def extent(boat, time):
    return shapely.Polygon(boat.outline(time)).bounds


def test_a_boat_at_rest_keeps_its_own_box():
    anchored = Boat("yawl", np.array([10, 0, 20, 0, np.pi / 2, 0]), 4.0, 2.0, age=30.0)
    assert extent(anchored, 500) == pytest.approx((9, 18, 11, 22))


def test_the_margin_grows_most_along_the_track_and_is_bounded():
    assert extent(EASTWARD, 0) == pytest.approx((9, 18, 11, 22))
    assert extent(EASTWARD, 20) == pytest.approx((8.75, 27.2, 11.25, 32.8))
    sizes = [shapely.Polygon(EASTWARD.outline(time)).area for time in (100, 1000)]
    assert sizes[0] == pytest.approx(sizes[1])


def test_a_boat_that_drifts_sideways_grows_sideways():
    drifting = Boat("raft", np.array([0, 0, 0, 0.5, 0, 0.0]), 4.0, 2.0)
    assert extent(drifting, 20) == pytest.approx((-2.25, 8.2, 2.25, 11.8))


def test_a_prediction_is_the_same_from_a_later_moment():
    assert EASTWARD.after(7).outline(13) == pytest.approx(EASTWARD.outline(20))


def test_a_prediction_is_the_same_in_any_frame():
    frame, boat = Frame(np.array([3, 0, -8, 0, 1.1, 0]), Scale(2.5, 2.0)), EASTWARD.after(3)
    local = frame.boat_in(boat)
    assert local.outline(20 / frame.scale.time) == pytest.approx(frame.points_in(boat.outline(20)))
    assert frame.boat_out(local).outline(20) == pytest.approx(boat.outline(20))
