import math

import numpy as np
import pytest

from dock_planner.control.retreat import Retreat

BERTH = np.zeros(6)


def pose(north, east, heading_deg=0, surge=0.0):
    return np.array([north, surge, east, 0, math.radians(heading_deg), 0])


@pytest.mark.parametrize(
    ("state", "is_back"),
    [
        (pose(-10, 1), True),
        (pose(10, 1), False),
        (pose(-10, 1, heading_deg=180), False),
        (pose(0.5, 1), True),
        (pose(0.5, 1, surge=0.3), False),  # its way carries it past
    ],
)
def test_a_vessel_is_back_on_the_side_that_it_came_from_and_facing_as_it_did(state, is_back):
    assert Retreat(pose(-3, 1, -20), BERTH).is_back(state) == is_back


def test_the_way_in_counts_as_back_when_the_plan_sidled_into_the_berth():
    retreat = Retreat(pose(0, 1, -30), BERTH)
    assert retreat.is_back(pose(-8, -1, surge=-0.2))
    assert not retreat.is_back(pose(8, -1))


def test_after_a_plan_that_backed_in_the_near_side_is_ahead():
    retreat = Retreat(pose(3, 1, 20), BERTH)
    assert (retreat.is_back(pose(10, 0)), retreat.is_back(pose(-10, 0))) == (True, False)
    assert (retreat.way_back(BERTH), retreat.way_back(pose(10, 0))) == (1, -1)


@pytest.mark.parametrize(("speed", "turning", "stalled"), [(0.01, 0.5, 59), (0.06, 0, 8), (0, 2, 13)])
def test_a_vessel_has_stalled_since_it_last_moved_or_turned(speed, turning, stalled):
    retreat = Retreat(pose(-3, 1), BERTH)
    for time in range(60):
        retreat.follow(time, pose(10 + speed * time, 1, turning * time))
    assert retreat.stalled == stalled
