import math
import pickle
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from soundness import assert_sound, state

from dock_planner.harbour.harbour import Harbour, HarbourFile, build_harbour
from dock_planner.planning.choice import cost
from dock_planner.planning.comparisons.benchmark import with_more_vertices
from dock_planner.planning.lee_shore import MOST_CHOICES, are_enough
from dock_planner.planning.planner import SITES, Planner
from dock_planner.planning.request import PlanRequest, PlanStatus
from dock_planner.planning.site import Site
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.simulation.scenario import load_scenario

CALM = np.zeros(2)
BASIN = [(0, 0), (44, 0), (44, 28), (0, 28)]
ISLAND = [(19, 3), (25, 3), (25, 12), (19, 12)]
PAPER_CASES = [f"M{i}" for i in range(1, 5)] + [f"A{i}" for i in range(1, 11)]


def harbour_of(water, *obstacles):
    return build_harbour(HarbourFile(water=water, obstacles=list(obstacles)), "test")


def test_plans_the_papers_cases_no_slower_than_the_paper(planner, ship, pond):
    durations = []
    for name in PAPER_CASES:
        request = load_scenario(name).request()
        result = planner.plan(request)
        assert_sound(result, request, ship, pond)
        durations.append(result.trajectory.duration)
    assert np.mean(durations) <= 160


@pytest.mark.parametrize("start", [(23.3, -7, 134, 0.1), (18.6, -5.6, 145, 0.18)])
def test_in_gusts_onto_the_berth_a_single_screw_lands_briefly_with_its_bow_out(planner, ship, pond, start):
    north, east, heading, surge = start
    start = np.array([north, surge, east, 0, math.radians(heading), 0])
    request = PlanRequest(start, pond.berth("pier_west"), np.array([0, -1.0]), gustiness=0.6)
    result = planner.plan(request)
    assert_sound(result, request, ship, pond)
    plan = result.trajectory
    seconds = plan.states_at(np.arange(plan.duration))
    assert np.count_nonzero(pond.clearance(ship, seconds) < 0.5) < 30 and plan.duration < 200
    assert math.degrees(seconds[-25, PSI]) % 360 > 190


@pytest.mark.parametrize(
    ("safer", "quicker"),  # each as degrees of bow out, surge and duration
    [
        pytest.param((25, 0.1, 150), (-25, 0.1, 90), id="bow out before bow in"),
        pytest.param((25, 0.1, 150), (25, -0.1, 90), id="ahead before astern"),
        pytest.param((-25, 0.1, 150), (25, -0.1, 90), id="even bow in before backing in"),
    ],
)
def test_on_a_lee_shore_a_safer_landing_is_worth_a_minute(ship, pond, approach, plan, safer, quicker):
    site = Site(ship, pond, approach.berth)

    def landing(degrees_out, surge, duration):
        states = np.tile([0, surge, 3, 0, math.radians(degrees_out), 0], (len(plan.times), 1))
        return replace(plan, times=plan.times * duration / plan.duration, states=states)

    safer, quicker = landing(*safer), landing(*quicker)
    for east, best in ((-1.0, safer), (1.0, quicker)):
        situation = site.situation(replace(approach, wind=np.array([0, east]), gustiness=0.6))
        assert min(quicker, safer, key=partial(cost, site, situation)) is best


def test_in_gusts_from_any_side_a_plan_that_lingers_beside_the_wall_is_not_enough(ship, pond, approach, plan):
    site = Site(ship, pond, approach.berth)
    calm, gusty = (site.situation(replace(approach, gustiness=each)) for each in (0.0, 0.3))
    brisk = plan.into(site.frame)
    lingering = replace(brisk, times=4 * brisk.times)
    assert are_enough(site, calm, [lingering]) and are_enough(site, gusty, [lingering, brisk])
    assert not are_enough(site, gusty, [lingering]) and are_enough(site, gusty, [lingering] * MOST_CHOICES)


@pytest.mark.slow
def test_a_ship_that_has_backed_off_its_berth_is_not_sent_round_a_circle(planner, pond):
    """Coming straight in again takes about 80 s, and a circle 360 s."""
    chance, backing = np.random.default_rng(0), np.array([1.9, -0.2, 0.2, 0, math.radians(212), 0.03])
    for _ in range(24):
        start = backing + chance.uniform(-1, 1, 6) * [0.2, 0.02, 0.2, 0.005, 0.05, 0.005]
        request = PlanRequest(start, pond.berth("pier_west"), chance.uniform(0.2, 0.4, 2))
        assert planner.plan(request).trajectory.duration < 200


def test_uses_the_built_in_library_and_gives_a_result_that_can_cross_processes(planner, approach):
    result = pickle.loads(pickle.dumps(planner.plan(approach)))
    assert result.warm_start_name.startswith("library entry")
    assert (result.warm_start.states[0] == approach.start).all()


def test_the_rest_of_the_current_plan_competes(planner, approach, plan, ship, pond):
    start = plan.states_at(50.0) + np.array([0.05, 0, -0.05, 0, 0.01, 0])
    request = replace(approach, start=start, current_plan=plan.rest(50))
    result = planner.plan(request)
    assert result.warm_start_name == "current plan"
    assert_sound(result, request, ship, pond)


def test_ignores_a_current_plan_to_another_berth_or_for_other_actuators(planner, approach, plan):
    elsewhere = replace(plan, states=plan.states + np.array([5, 0, 0, 0, 0, 0]))
    for other in (elsewhere, replace(plan, actuators=("port", "starboard"))):
        assert planner.plan(replace(approach, current_plan=other)).warm_start_name.startswith("library entry")


@pytest.mark.parametrize("turns", [-2, 1])
def test_whole_turns_of_the_start_or_the_berth_change_nothing(planner, approach, plan, turns):
    turn = np.array([0, 0, 0, 0, turns * math.tau, 0])
    assert planner.plan(replace(approach, start=approach.start + turn)).trajectory.states == pytest.approx(
        plan.states + turn
    )
    assert planner.plan(replace(approach, berth=approach.berth + turn)).trajectory.states == pytest.approx(
        plan.states
    )


def test_headings_either_side_of_south_give_nearly_the_same_plan(planner, approach):
    """Means are compared: a correction stops once it is feasible, so any two plans may differ by 2%."""

    def mean_of(headings):
        plans = [planner.plan(replace(approach, start=state(18, -3, h, 0.2))).trajectory for h in headings]
        return np.mean([[plan.duration, *plan.states_at(60.0)[POSITION]] for plan in plans], axis=0)

    headings = np.linspace(179.5, 179.9, 9)
    one, other = mean_of(headings), mean_of(-headings)
    assert one[0] == pytest.approx(other[0], abs=2)
    assert one[1:] == pytest.approx(other[1:], abs=0.3)


@settings(max_examples=5)
@given(
    shift=st.tuples(st.floats(-4e6, 4e6), st.floats(-4e6, 4e6)),
    angle=st.floats(-math.pi, math.pi),
    first=st.integers(0, 10),
    backwards=st.booleans(),
    closed=st.booleans(),
)
def test_a_plan_does_not_depend_on_how_the_harbour_is_moved_turned_or_wound(
    ship, pond, approach, plan, shift, angle, first, backwards, closed
):
    def moved(states):
        states = states.copy()
        states[..., POSITION] = rotate(states[..., POSITION], angle) + shift
        states[..., PSI] += angle
        return states

    ring = np.roll(shapely.get_coordinates(pond.water)[:-1], first, axis=0)[:: -1 if backwards else 1]
    ring = (rotate(ring, angle) + shift).tolist()
    request = PlanRequest(moved(approach.start), moved(approach.berth), rotate(approach.wind, angle))
    found = Planner(ship, harbour_of(ring + ring[:closed])).plan(request).trajectory
    assert found.controls == pytest.approx(plan.controls, abs=1e-4)
    assert np.abs(found.states - moved(plan.states)).max() < 1e-4


def test_the_full_size_ship_sails_the_models_plan_to_scale(ship, pond, approach, plan):
    tanker = ship.with_length(325)
    scale = tanker.scale
    port = Harbour("port", shapely.transform(pond.water, lambda points: points * scale.length), {})
    request = PlanRequest(
        approach.start * scale.state, approach.berth * scale.state, approach.wind * scale.speed
    )
    result = Planner(tanker, port).plan(request)
    assert_sound(result, request, tanker, port)
    assert result.trajectory.states_at(plan.times * scale.time) / scale.state == pytest.approx(
        plan.states, abs=1e-5
    )


def test_a_finely_surveyed_shore_still_gets_the_library(ship, pond, approach):
    surveyed = with_more_vertices(pond, 10, ship)
    assert shapely.count_coordinates(surveyed.water) > 10 * 11
    result = Planner(ship, surveyed).plan(approach)
    assert result.warm_start_name.startswith("library entry")
    assert_sound(result, approach, ship, surveyed)


@pytest.mark.parametrize(
    "start",
    [state(15, -2, 180), state(5, -2, 170, -0.08), state(12, 0, 0, 0.1)],
    ids=["at rest", "backing out", "heading away"],
)
def test_plans_in_a_calm_from(planner, approach, ship, pond, start):
    request = PlanRequest(start, approach.berth, CALM)
    assert_sound(planner.plan(request), request, ship, pond)


def test_finds_its_way_around_an_island_with_no_library(ship):
    basin = harbour_of(BASIN, ISLAND)
    request = PlanRequest(state(38, 10, 170, 0.15), state(5, 0.5, 180, 0.01), np.array([0.2, -0.2]))
    assert not basin.water.covers(shapely.LineString([request.start[POSITION], request.berth[POSITION]]))
    result = Planner(ship, basin, deadline=np.inf).plan(request)
    assert result.warm_start_name.startswith("route")
    assert_sound(result, request, ship, basin)


@pytest.mark.parametrize(
    "berth", [state(5, 27.5, 180, 0.01), state(5, 27.5, 0, -0.01)], ids=["other side", "stern first"]
)
@pytest.mark.slow
def test_ends_on_an_unusual_berth(ship, berth):
    basin, request = harbour_of(BASIN), PlanRequest(state(25, 20, 170, 0.15), berth, CALM)
    assert_sound(Planner(ship, basin, deadline=np.inf).plan(request), request, ship, basin)


def test_a_slow_drive_is_served_by_the_built_in_library_and_lands_on_less_power(pond, approach, plan):
    slow = load_ship("esso_single_screw")
    result = Planner(slow, pond).plan(approach)
    assert result.warm_start_name.startswith("library entry")
    assert_sound(result, approach, slow, pond)
    ours, instant = (
        np.abs(each.rest(each.duration - 15).controls[:, 1]).max() for each in (result.trajectory, plan)
    )
    assert ours < min(0.9 * instant, 12)


@pytest.mark.parametrize("surge", [0.0, 0.01])
def test_a_ship_at_the_berth_stays_there(planner, approach, surge):
    start = state(-0.51, -0.49, 180, surge)
    plan = planner.plan(replace(approach, start=start)).trajectory
    assert not plan.controls.any()
    assert plan.states[-1] == pytest.approx(start)


def test_gusts_widen_the_margins(planner, approach, ship, pond):
    past_a_headland = replace(approach, start=state(22, -10.5, 150, 0.15), wind=CALM)
    plans = [planner.plan(replace(past_a_headland, gustiness=gusts)).trajectory for gusts in (0.0, 0.6)]
    calm, gusty = (pond.clearance(ship, plan.states[plan.states[:, 0] > 10]).min() for plan in plans)
    assert gusty > calm + 0.1


@pytest.mark.parametrize(
    ("change", "status", "words"),
    [
        ({"start": np.full(6, np.nan)}, PlanStatus.BAD_REQUEST, "start must be 6 finite"),
        ({"berth": np.full(6, np.inf)}, PlanStatus.BAD_REQUEST, "berth must be 6 finite"),
        ({"wind": np.array([np.nan, 0])}, PlanStatus.BAD_REQUEST, "wind must be 2 finite"),
        ({"wind": np.zeros(3)}, PlanStatus.BAD_REQUEST, "wind must be 2 finite"),
        ({"current": np.zeros(3)}, PlanStatus.BAD_REQUEST, "current must be 2 finite"),
        ({"current": np.array([50.0, 0])}, PlanStatus.BAD_REQUEST, "current is faster"),
        ({"control": np.zeros(4)}, PlanStatus.BAD_REQUEST, "control must be 2 finite"),
        ({"gustiness": np.nan}, PlanStatus.BAD_REQUEST, "gustiness"),
        ({"start": state(15, -2, 180, 1e6)}, PlanStatus.BAD_REQUEST, "faster"),
        (
            {"start": state(-5, 5, 180)},
            PlanStatus.START_BLOCKED,
            "north -5.00, east 5.00) the hull is on land",
        ),
        ({"berth": state(-3, -0.3, 180)}, PlanStatus.BERTH_BLOCKED, "a plan keeps 0.10 m"),
        ({"berth": state(1e8, 1e8, 0)}, PlanStatus.BERTH_BLOCKED, "on land"),
        ({"wind": np.array([0, -12.0])}, PlanStatus.WIND_TOO_STRONG, "12 m/s from 270 degrees"),
    ],
)
def test_refuses_without_solving(planner, approach, change, status, words):
    result = planner.plan(replace(approach, **change))
    assert (result.status, result.trajectory, result.attempts) == (status, None, 0)
    assert words in result.reason


def test_a_berth_behind_a_narrow_gap_has_no_route(ship):
    walls = [(20, -1), (21, -1), (21, 14), (20, 14)], [(20, 14.4), (21, 14.4), (21, 29), (20, 29)]
    request = PlanRequest(state(35, 14, 180), state(5, 0.5, 180), CALM)
    assert Planner(ship, harbour_of(BASIN, *walls)).plan(request).status is PlanStatus.NO_ROUTE


def test_a_berth_on_the_horizon_has_no_route(ship):
    sea = harbour_of([(0, 0), (1e6, 0), (1e6, 1e6), (0, 1e6)])
    result = Planner(ship, sea).plan(PlanRequest(state(5e5, 5e5, 180), state(5, 0.5, 180), CALM))
    assert result.status is PlanStatus.NO_ROUTE
    assert "ship lengths away" in result.reason


def test_a_search_that_a_beam_wind_defeats_names_the_wind(planner, approach):
    result = planner.plan(replace(approach, wind=np.array([0, 2.5])))
    assert result.status is PlanStatus.WIND_TOO_STRONG
    assert result.attempts >= 1
    assert "2.5 m/s from 90 degrees" in result.reason


def test_gives_up_at_the_deadline(ship, pond, approach):
    assert Planner(ship, pond, deadline=0).plan(approach).status is PlanStatus.TIMEOUT


def test_remembers_only_a_few_berths(planner, approach, plan):
    for north in range(2 * SITES):
        berth = state(10 + north, 0, 0)
        assert planner.plan(PlanRequest(berth, berth, CALM)).trajectory
    assert len(planner._sites) == SITES
    assert (planner.plan(approach).trajectory.states == plan.states).all()
