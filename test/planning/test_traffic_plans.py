"""Plans among other vessels, measured against their true boxes."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from soundness import assert_sound, passing_distance, state

from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.harbour.traffic import Boat
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest, PlanStatus
from dock_planner.ship.state import POSITION, PSI, U, rotate

FIFTH = 0.6  # m: of the ship's length


def meeting(plan, share, turn_deg, speed, name="tug"):
    """A boat that is where the ship is at that share of its plan, heading that much to starboard of it."""
    time = share * plan.duration
    there = plan.states_at(time) * [1, 0, 1, 0, 1, 0]
    there[PSI] += np.radians(turn_deg)
    there[POSITION] -= rotate(np.array([speed * time, 0]), there[PSI])
    there[U] = speed
    return Boat(name, there, 3.0, 0.6)


def plan_among(planner, request, *boats):
    result = planner.plan(replace(request, traffic=boats))
    assert_sound(result, request, planner.ship, planner.harbour)
    assert min(passing_distance(planner.ship, result.trajectory, boat) for boat in boats) >= FIFTH
    return result.trajectory


def test_boats_that_are_out_of_the_way_change_nothing(planner, approach, plan):
    boats = Boat("yawl", state(200, 0, 0), 3, 1), Boat("tug", state(60, 0, 0, 0.3), 3, 1)
    assert plan_among(planner, approach, *boats).states == pytest.approx(plan.states, abs=1e-6)


def test_a_boat_at_anchor_on_the_librarys_way_is_gone_round(planner, approach, plan):
    plan_among(planner, approach, meeting(plan, 0.35, 30, 0.0))


def test_a_crossing_boat_is_passed_astern(planner, approach, plan):
    tug = meeting(plan, 0.45, 90, 0.3)
    found = plan_among(planner, approach, tug)
    seen = rotate(found.states[:, POSITION] - tug.state[POSITION], -tug.state[PSI])
    crossing = np.abs(seen[:, 1]).argmin()
    assert seen[crossing, 0] < 0.3 * found.times[crossing] - tug.length


def test_a_boat_that_comes_head_on_is_swerved_round(planner, approach, plan):
    plan_among(planner, approach, meeting(plan, 0.35, 160, 0.25))


def test_a_string_of_barges_across_the_way_is_named(planner, approach, plan):
    barges = replace(meeting(plan, 0.5, 90, 0.1, "barges"), length=120.0)
    result = planner.plan(replace(approach, traffic=(barges,)))
    assert (result.status, result.reason) == (PlanStatus.TRAFFIC, "'barges' is in the way.")


@pytest.mark.parametrize(
    ("place", "reason"),
    [("berth", "The berth is occupied by 'yawl'."), ("start", "'yawl' is too near for a plan to begin.")],
)
def test_a_boat_at_either_end_is_named_with_no_solve(planner, approach, place, reason):
    result = planner.plan(
        replace(approach, traffic=(Boat("yawl", getattr(approach, place) * [1, 0, 1, 0, 1, 0], 3, 1),))
    )
    assert (result.status, result.reason, result.attempts) == (PlanStatus.TRAFFIC, reason, 0)


def test_a_berth_is_reached_a_fifth_of_a_length_astern_of_a_moored_boat(planner, approach):
    neighbour = Boat("yawl", approach.berth - np.array([3.0 + FIFTH + 0.05, 0, 0, 0, 0, 0]), 3.0, 0.5)
    result = planner.plan(replace(approach, traffic=(neighbour,)))
    assert_sound(result, approach, planner.ship, planner.harbour)
    assert passing_distance(planner.ship, result.trajectory, neighbour) >= FIFTH


def test_a_passage_that_a_boat_shuts_is_not_hopeless(ship):
    canal = build_harbour(HarbourFile(water=shapely.box(0, 0, 40, 4).exterior.coords[:]), "canal")
    request = PlanRequest(
        state(5, 2, 0), state(30, 0.6, 0), np.zeros(2), traffic=(Boat("dredger", state(18, 2, 90), 3, 1),)
    )
    result = Planner(ship, canal).plan(request)
    assert (result.status, result.reason, result.attempts) == (
        PlanStatus.TRAFFIC,
        "'dredger' is in the way.",
        0,
    )


@pytest.mark.parametrize("boat", [Boat("a", np.full(6, np.nan), 3, 1), Boat("a", np.zeros(6), 0, 1), "a"])
def test_a_boat_that_cannot_be_is_a_bad_request(planner, approach, boat):
    assert planner.plan(replace(approach, traffic=(boat,))).status is PlanStatus.BAD_REQUEST
