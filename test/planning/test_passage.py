"""The way home from afar."""

import numpy as np
import pytest
import shapely

from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest
from dock_planner.planning.routes.passage import FAR, LEGS, Passage
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, VELOCITY


def at(north, east):
    return np.array([north, 0, east, 0, 0, 0], float)


def legs(passage, start):
    ends = [start]
    while (leg := passage.leg(ends[-1])) and len(ends) < 100:
        assert leg[1].contains(shapely.MultiPoint([ends[-1][POSITION], leg[0][POSITION]]))
        ends.append(leg[0])
    return np.array(ends)[:, POSITION]


def test_a_berth_just_behind_a_long_mole_is_reached_round_its_end(ship):
    water = shapely.box(-100, -2, 400, 200).difference(shapely.box(-101, 30, 300, 33))
    ends = legs(Passage(ship, water), at(0, 50))
    assert ends[:, 0].max() > 270 and np.hypot(*ends[-1]) <= FAR
    assert len(ends) - 1 == pytest.approx((2 * 303 - FAR) / LEGS[0], abs=1.5)
    assert shapely.distance(shapely.points(ends), water.boundary).min() > ship.length


def test_a_gap_that_is_narrower_than_two_lengths_is_taken_only_for_want_of_another(ship):
    basin, walls = (
        shapely.box(-50, -2, 300, 200),
        [shapely.box(100, -3, 103, 20), shapely.box(100, 22, 103, 150)],
    )
    open_ended = basin.difference(shapely.union_all(walls))
    assert legs(Passage(ship, open_ended), at(200, 21))[:, 1].max() > 100
    assert (
        legs(Passage(ship, open_ended.difference(shapely.box(100, 150, 103, 201))), at(200, 21))[:, 1].max()
        < 30
    )


def test_a_leg_does_not_end_on_a_vessel_at_anchor(ship):
    anchored = shapely.box(135, -8, 152, 8)
    end, _ = Passage(ship, shapely.box(-50, -100, 400, 100)).leg(at(200, 0), [anchored])
    assert anchored.distance(shapely.Point(end[POSITION])) > ship.length


def test_there_is_no_leg_to_a_berth_that_is_near_or_shut_off(ship):
    passage = Passage(ship, shapely.box(-50, -2, 400, 200).difference(shapely.box(100, -3, 103, 201)))
    assert passage.leg(at(40, 40)) is passage.leg(at(300, 100)) is None


def test_two_kilometres_off_a_plan_is_a_verified_leg_to_rest_in_open_water():
    piers = [[(n, -1), (n, 150), (n + 2, 150), (n + 2, -1)] for n in range(100, 2000, 20)]
    harbour = build_harbour(
        HarbourFile(water=[(0, 0), (2100, 0), (2100, 300), (0, 300)], obstacles=piers), "port"
    )
    otter, start, berth = load_ship("otter"), at(1950, 100), at(20, 0.9)
    result = Planner(otter, harbour, deadline=np.inf).plan(
        PlanRequest(start, berth, np.zeros(2), in_legs=True)
    )
    end = result.trajectory.states[-1]
    assert result.is_leg and end[2] > 130  # out from between the piers
    assert np.abs(end[VELOCITY]).max() < 0.05
    assert harbour.clearance(otter, result.trajectory.states).min() > otter.tolerances.clearance
