from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.lookout import MOST_BOATS, Lookout
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION

NOISE = np.array([0.06, 0.02, 0.06, 0.02, np.radians(0.2), np.radians(0.2)])
AS_IT_IS = Frame(np.zeros(6), Scale(1.0))


def sighting(time, north=0.0, surge=0.0, name="tug"):
    return Sighting(time, name, np.array([north, surge, 5, 0, 0, 0]), 3.0, 1.0)


def watched(speeds, seed=0):
    """The boat as it is tracked each second, and how far north it truly is."""
    lookout, random, norths = Lookout(AS_IT_IS), np.random.default_rng(seed), np.cumsum(speeds) - speeds
    boats = []
    for time, (north, speed) in enumerate(zip(norths, speeds, strict=True)):
        true = sighting(time, north, speed)
        lookout.on_traffic(replace(true, state=true.state + NOISE * random.standard_normal(6)))
        boats += lookout.boats(time)
    return boats, norths


def test_a_boat_at_anchor_is_at_rest_and_stays_in_its_place():
    boats, _ = watched(np.zeros(600))
    assert not any(boat.is_moving for boat in boats)
    assert np.std([boat.state[POSITION] for boat in boats], axis=0).max() < 0.03


def test_a_steady_course_is_steadier_than_its_sightings():
    boats, _ = watched(np.full(200, 0.25))
    assert all(boat.is_moving for boat in boats)
    assert np.std([boat.velocity - [0.25, 0] for boat in boats[10:]]) < 0.005


@pytest.mark.parametrize(("speed", "within"), [(0.2, 0), (0.05, 8)])
def test_a_boat_that_gets_under_way_or_stops_is_soon_seen_to(speed, within):
    boats, norths = watched(np.repeat([0, speed, 0], 60))
    assert all(boat.is_moving for boat in boats[60 + within : 120])
    assert not any(boat.is_moving for boat in boats[130 + within :])
    assert np.abs([boat.state[0] for boat in boats] - norths).max() < 0.25


def test_boats_are_given_in_the_frame_and_run_on_while_unseen():
    lookout = Lookout(Frame(np.array([10, 0, 5, 0, 0, 0.0]), Scale(4.0)))  # in which a second lasts two
    lookout.on_traffic(sighting(100, north=18, surge=1.0))
    (boat,) = lookout.boats(53)
    assert (*boat.state[:3], boat.length, boat.age) == pytest.approx((3.5, 0.5, 0, 0.75, 3))


def test_a_boat_at_rest_is_remembered_for_longer():
    lookout = Lookout(AS_IT_IS)
    lookout.on_traffic(sighting(0, surge=0.3))
    lookout.on_traffic(sighting(0, name="yawl"))
    assert [[boat.name for boat in lookout.boats(now)] for now in (10, 60, 200)] == [
        ["tug", "yawl"],
        ["yawl"],
        [],
    ]


@pytest.mark.parametrize(
    "wrong",
    [
        {"time": np.nan},
        {"time": -1.0},
        {"time": None},
        {"state": np.full(6, np.inf)},
        {"state": [1, 2, 3]},
        {"state": "north"},
        {"state": [0, 1e6, 0, 0, 0, 0]},
        {"length": 0},
        {"beam": np.nan},
    ],
)
def test_a_bad_sighting_changes_nothing(wrong):
    lookout = Lookout(AS_IT_IS)
    lookout.on_traffic(sighting(0))
    lookout.on_traffic(replace(sighting(1, north=9), **wrong))
    (boat,) = lookout.boats(1)
    assert (*boat.state, boat.length, boat.beam) == (0, 0, 5, 0, 0, 0, 3, 1)


def test_past_the_limit_the_furthest_are_dropped_with_one_warning(caplog):
    lookout = Lookout(AS_IT_IS)
    lookout.boats(0, np.array([500.0, 5]))
    for index in np.random.default_rng(0).permutation(MOST_BOATS + 10):
        lookout.on_traffic(sighting(0, north=500 - 5 * index, name=str(index)))
    assert sorted(int(boat.name) for boat in lookout.boats(0)) == list(range(MOST_BOATS))
    assert [record.levelname for record in caplog.records] == ["WARNING"]
    assert lookout.dropped == 10
    lookout.on_traffic(sighting(200, north=-900))  # the others are stale by now, and make room
    assert (len(lookout.boats(200)), lookout.dropped) == (1, 10)
