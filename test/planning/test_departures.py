from dataclasses import replace

import numpy as np
import pytest
import shapely
from soundness import assert_leaves, passing_distance, state

from dock_planner.harbour.harbour import HarbourFile, build_harbour
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.harbour.traffic import Boat
from dock_planner.planning.giving_way import given_way
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest, PlanStatus
from dock_planner.planning.site import Site
from dock_planner.planning.solving.refiner import Budget
from dock_planner.planning.verifier import Check, OpenWater, Verifier
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import Y

CALM = np.zeros(2)


def basin(ship, width):
    """A quay along east 0."""
    water = shapely.box(-60, 0, 60, width).exterior.coords[:]
    return Planner(ship, build_harbour(HarbourFile(water=water), "basin"), deadline=np.inf)


def departure(planner, start, wind=CALM, room=1.5, **known):
    request = PlanRequest(start, None, np.array(wind, float), **known)
    result = planner.plan(request)
    assert_leaves(result, request, planner.ship, planner.harbour, room)
    return result.trajectory


@pytest.fixture(scope="module")
def otter():
    return basin(load_ship("otter"), 30)


@pytest.fixture(scope="module")
def leaving(planner, pond):
    return departure(planner, pond.berth("pier_west"))


def test_a_single_screw_leaves_the_pier_briskly(leaving):
    assert leaving.duration < 100


def test_a_single_screw_leaves_from_against_the_fenders(planner):
    departure(planner, state(-0.5, -0.25, 180))


def test_a_catamaran_leaves_though_its_estimate_is_slightly_on_land(otter):
    departure(otter, state(0, 0.52, 0))


def test_in_open_water_it_stays_or_stops(otter):
    assert departure(otter, state(0, 15, 0)).duration < 1
    assert departure(otter, state(0, 15, 0, 0.6)).duration < 20


def test_a_narrow_basin_gives_less_room_and_a_canal_none(otter):
    departure(basin(otter.ship, 6.8), state(0, 0.84, 0), room=1.2)
    moored = Boat("yawl", state(20, 0.84, 0), 2, 1)  # which is not to be blamed
    result = basin(otter.ship, 4).plan(PlanRequest(state(0, 0.84, 0), None, CALM, traffic=(moored,)))
    assert (result.status, result.reason) == (PlanStatus.NO_ROUTE, "No open water can be reached from here.")


def test_it_leaves_close_neighbours_and_ends_out_of_a_boats_track(otter):
    astern, tug = Boat("yawl", state(-2.25, 0.84, 0), 2, 1), Boat("tug", state(-50, 4.5, 0, 0.5), 2, 1)
    found = departure(otter, state(0, 0.84, 0), traffic=(astern, tug))
    assert passing_distance(otter.ship, found, astern) > 0.15
    assert found.states[-1, Y] > 4.5 + 0.5 + 0.4 + 0.54


def test_a_departure_that_would_end_in_a_far_boats_track_waits(otter):
    start = state(0, 0.84, 0)
    site = Site(otter.ship, otter.harbour, start, leaves=True)
    plan = departure(otter, start)
    tug = Boat("tug", state(-40, plan.states[-1, Y], 0, 0.5), 2, 1)
    situation = site.situation(PlanRequest(start, None, CALM, traffic=(tug,)))
    assert given_way(otter._refiner, site, situation, plan.into(site.frame), Budget(0)) == "tug"


def test_it_waits_for_a_boat_that_is_passing(otter):
    barge = Boat("barge", state(0, 3.2, 0, 0.3), 30, 1)
    result = otter.plan(PlanRequest(state(0, 0.84, 0), None, CALM, traffic=(barge,)))
    assert (result.status, result.reason) == (PlanStatus.TRAFFIC, "'barge' is in the way.")


def test_a_wind_that_would_pin_it_is_named(planner):
    result = planner.plan(PlanRequest(state(-4, -0.4, 180), None, np.array([0, -2.5])))
    assert result.status is PlanStatus.WIND_TOO_STRONG
    assert result.reason == "The vessel would be pinned to the shore by a wind of 2.5 m/s from 270 degrees."


@pytest.mark.parametrize("east", [0.3, -500])
def test_a_start_well_on_land_is_refused(otter, east):
    assert otter.plan(PlanRequest(state(0, east, 0), None, CALM)).status is PlanStatus.START_BLOCKED


def test_the_verifier_holds_a_departure_to_its_rules(ship, pond, leaving):
    verifier, empty = Verifier(ship), Surroundings(pond)

    def broken_rule(plan, surroundings=empty, room=4.5):
        fault = verifier.fault(plan, surroundings, plan.states[0], OpenWater(room))
        return fault and (fault.check, fault.description)

    assert broken_rule(leaving) is None
    assert broken_rule(leaving, room=9) == (Check.END, "ends too near the shore")
    assert broken_rule(leaving.sampled(leaving.times[:-100]), room=1) == (Check.END, "does not end at rest")
    coming = Boat("tug", leaving.states[-1] * [1, 0, 1, 0, 0, 0] + [-80, 0.3, 0, 0, 0, 0], 3, 1)
    assert broken_rule(leaving, empty.with_boats([coming])) == (Check.TRAFFIC, "ends in the track of a boat")
    anchored = Boat("yawl", leaving.states_at(leaving.duration / 2) * [1, 0, 1, 0, 1, 0], 1, 1)
    assert broken_rule(leaving, empty.with_boats([anchored])) == (Check.TRAFFIC, "passes too near 'yawl'")
    # From 1 cm off the pier, the same manoeuvre swings into it.
    pressed = replace(leaving, states=leaving.states + np.array([0, 0, 0.245, 0, 0, 0]))
    assert broken_rule(pressed, room=1) == (Check.SHORE, "comes nearer to the shore than it began")
