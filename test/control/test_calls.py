"""Leaving a berth and keeping clear of other vessels, as a real boat and judged on the true states."""

import math
from itertools import groupby

import numpy as np
import pytest

import dock_planner
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Command, Outcome, Phase
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.loop import AutopilotSetup
from dock_planner.simulation.traffic import VesselEntry


def sail(name, *traffic, patience=600, **parameters):
    scenario = Conditions(**parameters).applied(dock_planner.load_scenario(name), 1).with_traffic(*traffic)
    return AutopilotSetup(controller=ControllerSettings(patience=patience)).sail(scenario)


def phases(run):
    return [phase.value for phase, _ in groupby(status.phase for status in run.statuses)]


def occupant(**motion):
    return VesselEntry(name="Moorhen", length=2, beam=1, north=0.84, east=21, heading_deg=270, **motion)


@pytest.mark.parametrize(
    ("name", "berth", "against_fenders"),
    [("otter", "gap", True), ("ferry", "slip", False), ("single_screw", "quay_port", False)],
)
@pytest.mark.slow
def test_leaves_by_a_published_plan_and_comes_to_rest_in_open_water(name, berth, against_fenders):
    run = sail(name, tasks=["undock"], berths=[berth], against_fenders=against_fenders)
    length, (_, surge, _, sway, _, _) = run.scenario.ship.length, run.track.states[-1]
    assert run.outcome is Outcome.UNDOCKED and run.contact is None
    assert run.clearances[-1] > length and math.hypot(surge, sway) < 0.1 * math.sqrt(length)
    followed = {status.reference_time for status in run.statuses if status.phase is Phase.DEPART}
    assert followed and followed <= {reference.time for reference in run.references}


def test_lies_still_on_its_fenders_in_a_wind_that_would_pin_it():
    run = sail(
        "single_screw",
        tasks=["undock"],
        wind=(3.0, 90.0),
        against_fenders=True,
        patience=15,
        settings={"time_limit": 25},
    )
    assert phases(run)[-2:] == ["hold", "abort"]
    assert run.outcome is Outcome.WIND_TOO_STRONG and run.contact is None
    assert not any(any(signal.orders.values()) for _, signal in run.signals if isinstance(signal, Command))


@pytest.mark.long
def test_a_goal_given_at_another_berth_leaves_and_then_docks():
    run = sail("otter", from_berth="quay_port", berths=["quay_starboard"])
    assert phases(run) == ["wait_for_data", "plan", "depart", "plan", "approach", "docked"]
    assert run.docked and run.contact is None


@pytest.mark.slow
def test_waits_for_an_occupied_berth_and_names_the_occupant():
    run = sail("otter", occupant(speed=0.5, course_deg=290, waits=15), berths=["quay_port"])
    assert any(s.phase is Phase.HOLD and "occupied by 'Moorhen'" in s.detail for s in run.statuses)
    assert run.docked and run.succeeded


@pytest.mark.slow
def test_a_berth_that_stays_occupied_blocks_the_goal():
    run = sail("otter", occupant(), berths=["quay_port"], patience=8, settings={"time_limit": 15})
    assert run.outcome is Outcome.BLOCKED and "Moorhen" in run.statuses[-1].detail


@pytest.mark.long
def test_gives_way_to_a_boat_that_gets_under_way_across_its_plan():
    free = sail("otter")
    north, _, east = free.track.states[np.searchsorted(free.track.times, 16), :3]
    boat = VesselEntry(
        name="Heron", length=3, beam=1.2, north=north, east=east - 7, heading_deg=90, speed=0.7, waits=6
    )
    assert boat.passage(free.track.times).gaps(free.scenario.ship, free.track.states).min() == 0
    run = sail("otter", boat)
    assert run.docked and run.succeeded
    assert boat.passage(run.track.times).gaps(run.scenario.ship, run.track.states).min() > 0.4
