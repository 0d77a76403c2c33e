"""Plans for vessels that are not the paper's. They share two layouts, so that little is compiled."""

import math

import numpy as np
import pytest
from soundness import assert_leaves, assert_sound, state

from dock_planner.harbour.harbour import HarbourFile, build_harbour, load_harbour
from dock_planner.planning.agility import agility_of
from dock_planner.planning.offline.search import Search, solve_offline
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest, PlanStatus
from dock_planner.planning.routes.moves import route_through
from dock_planner.planning.site import Site
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, PSI, U, V

CALM, BREEZE = np.zeros(2), np.array([-0.6, -1.5])
OTTER_START, FERRY_START = state(9, 18, 235, 0.3), state(26, 17, 150, 0.5)


@pytest.fixture(scope="module")
def otter():
    return Planner(load_ship("otter"), load_harbour("boathouse_cove"), deadline=np.inf)


@pytest.fixture(scope="module")
def ferry():
    return Planner(load_ship("milliampere"), load_harbour("town_reach"), deadline=np.inf)


def sound_plan(planner, start, berth, wind=BREEZE, **known):
    request = PlanRequest(start, planner.harbour.berth(berth), wind, **known)
    result = planner.plan(request)
    assert_sound(result, request, planner.ship, planner.harbour)
    return result.trajectory


def refitted(ship, **changes):
    return Ship.model_validate(ship.model_dump() | changes)


@pytest.mark.parametrize("berth", ["quay_port", "gap", "slip", "slip_astern"])
def test_a_catamaran_with_no_side_thrust_reaches(otter, berth):
    plan = sound_plan(otter, OTTER_START, berth)
    landing = plan.rest(plan.duration - 3)
    assert np.abs(landing.controls).max() < 0.7 * 0.75
    assert np.abs(landing.states[:, U]).max() < 0.2


def test_a_catamaran_parks_from_abreast_of_a_gap_by_going_ahead_and_astern(otter):
    surge = sound_plan(otter, state(14.2, 1.6, 0), "gap", CALM).states[:, U]
    assert surge.min() < -0.05 < 0.05 < surge.max()


def test_a_berth_just_across_a_jetty_is_reached_by_going_round_it(otter):
    request = PlanRequest(state(15.1, 25.5, 90), otter.harbour.berth("quay_starboard"), CALM)
    result = otter.plan(request)
    assert_sound(result, request, otter.ship, otter.harbour)
    assert (result.warm_start_name, result.attempts) == ("route 1", 1)


def test_a_ferry_steps_sideways_into_a_gap(ferry):
    plan = sound_plan(ferry, state(7, 35, 90), "gap")
    assert np.abs(plan.states[:, PSI] - math.pi / 2).max() < math.radians(30)
    assert plan.states[:, V].max() > 0.1


def test_a_ferry_backs_into_a_slip_across_a_current(ferry):
    plan = sound_plan(ferry, FERRY_START, "slip_astern", current=np.array([0, 0.2]))
    assert plan.current == pytest.approx([0, 0.2], abs=1e-5)
    slip = plan.states[plan.states[:, 0] > 55]
    assert -capability(ferry.ship).cruise / 2 < slip[:, U].min() < 0


def test_a_plan_begins_near_where_the_actuators_stand_even_after_whole_turns(ferry):
    standing = np.array([1.0, 2.5 + 2 * math.tau, -0.3, -1.0 - math.tau])
    plan = sound_plan(ferry, state(12, 30, 120, 0.2), "gap", control=standing)
    away = np.abs(plan.controls[0] - [0.75, *standing[1:]])  # a plan may not use full throttle
    assert (away <= 0.5 * ferry.ship.actuators.each("rate")).all()


def test_a_replan_starts_from_the_plan_in_force(ferry):
    plan = sound_plan(ferry, FERRY_START, "gap")
    start = plan.states_at(20.0) + state(0.2, -0.2, 2)
    request = PlanRequest(
        start, ferry.harbour.berth("gap"), BREEZE, 0, plan.rest(20), control=plan.controls_at(20.0)
    )
    result = ferry.plan(request)
    assert result.warm_start_name == "current plan"
    assert_sound(result, request, ferry.ship, ferry.harbour)


def test_slow_outboards_keep_to_their_rate_and_other_numbers_compile_nothing(ferry, tmp_path, monkeypatch):
    def fastest_turn(rate_deg):
        outboard = {"x": -2.3, "ahead": 900, "astern": 500, "swivel_deg": 35, "swivel_rate_deg": rate_deg}
        thrusters = {"port": outboard | {"y": -1.1}, "starboard": outboard | {"y": 1.1}}
        ship = refitted(ferry.ship, thrusters=thrusters, response={})
        plan = sound_plan(Planner(ship, ferry.harbour, deadline=np.inf), FERRY_START, "gap")
        return math.degrees(np.abs(np.diff(plan.controls[:, [1, 3]].T) / np.diff(plan.times)).max())

    monkeypatch.setenv("DOCK_PLANNER_CACHE", str(tmp_path))
    assert fastest_turn(0.4) <= 0.81 * 0.4 < 0.4 < fastest_turn(20)  # the limit binds, with its reserve
    assert not list(tmp_path.iterdir())


def test_a_failure_in_a_current_names_it(otter):
    request = PlanRequest(
        state(3, 21, 270), otter.harbour.berth("quay_port"), CALM, current=np.array([1.5, 0])
    )
    result = otter.plan(request)
    assert result.status is PlanStatus.NOT_FOUND
    assert "in a current of 1.5 m/s" in result.reason


def test_the_offline_search_steers_any_vessel(ferry):
    request = PlanRequest(state(8, 35, 90), ferry.harbour.berth("gap"), CALM)
    found = solve_offline(
        ferry.ship, ferry.harbour, request, Search(evaluations=1500, spread=0.05)
    ).warm_start
    assert found.actuators == ferry.ship.actuators.names
    assert np.hypot(*(found.states[-1] - request.berth)[POSITION]) < 0.5


@pytest.mark.parametrize(
    ("name", "pivots", "sidesteps", "kicks"),
    [
        ("esso_single_screw", False, False, True),
        ("esso_thrusters", True, True, False),
        ("otter", True, False, False),
    ],
)
def test_agility_follows_from_the_drives(name, pivots, sidesteps, kicks):
    agility = agility_of(load_ship(name), 1.0)
    assert (agility.pivoting > 0, agility.sideways > 0, agility.steers_by_kicks) == (pivots, sidesteps, kicks)


def test_a_step_sideways_is_a_shuffle_without_side_thrust():
    poses = np.array([[0, 0.75, 0], [0, 0, 0]])
    able, unable = (
        route_through(poses, poses[0], 0, agility_of(load_ship(name), 1.0))
        for name in ("esso_thrusters", "otter")
    )
    assert able.gears.tolist() == [0]
    assert unable.gears.tolist() == [1, 1, -1, -1]
    assert unable.poses[1, 2] < 0 < unable.poses[3, 2]  # the bow leads to port, and then the stern
    assert (np.diff(unable.poses[:, 1]) < 0).all()


def test_the_narrows_of_a_slip_reach_to_where_the_hull_is_out_of_it(ship):
    water = [(0, 0), (0, 9.5), (-4, 9.5), (-4, 10.5), (0, 10.5), (0, 20), (20, 20), (20, 0)]
    basin = build_harbour(HarbourFile(water=water), "slip")
    assert Site(ship, basin, state(-2, 10, 0)).narrows(0.15) == pytest.approx(3.5, abs=0.25)
    assert Site(ship, basin, state(10, 0.5, 0)).narrows(0.15) == 0


@pytest.mark.parametrize("berth", ["gap", "slip"])
def test_a_ferry_leaves_in_a_breeze(ferry, berth):
    request = PlanRequest(ferry.harbour.berth(berth), None, 2 * BREEZE, control=np.zeros(4))
    assert_leaves(ferry.plan(request), request, ferry.ship, ferry.harbour, 1.5)
