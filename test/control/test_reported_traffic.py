"""Reports that are partial, mistimed or seldom, as a user of `Autopilot` gives them."""

import math

import numpy as np
import pytest

from dock_planner import Autopilot
from dock_planner.control.signals import Command
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.simulation.world import World

NAN = math.nan
AFLOAT = np.array([9, 0, 18, 0, math.radians(235), 0])


class Watch:
    """An Otter that lies still in the cove."""

    def __init__(self):
        self.autopilot, self.time = Autopilot("otter", "boathouse_cove"), 1000.0
        self.berth = load_scenario("otter").berth
        self.wait(1)

    def wait(self, seconds, report=None, step=0.5):
        """Returns the names of all the traffic's faults meanwhile."""
        named = set()
        for _ in range(round(seconds / step)):
            self.time += step
            noise = np.random.default_rng(round(10 * self.time)).normal(0, 1e-3, 6)
            self.autopilot.on_odometry(self.time, AFLOAT + noise)
            if report:
                report(self.time)
            self.autopilot.step(self.time)
            named |= {name for name in self.autopilot.faults if name.startswith("traffic")}
        return named

    def answer(self):
        self.autopilot.dock("slip")
        self.wait(6, step=0.1)
        return self.autopilot.detail


@pytest.mark.parametrize(
    ("offset", "name", "unknown", "size", "faults"),
    [
        (0, "Tern", [3, 4, 5], (2, 1), set()),
        (-60, "Tern", [5], (2, 1), {"traffic mistimed"}),
        (60, "Tern", [], (2, 0), {"traffic mistimed", "traffic imprecise"}),
        (NAN, "", [4], (None, NAN), {"traffic mistimed", "traffic imprecise"}),
    ],
)
def test_whatever_has_a_position_occupies_the_berth(offset, name, unknown, size, faults):
    watch = Watch()
    state = watch.berth.copy()
    state[unknown] = NAN
    watch.autopilot.on_traffic(watch.time + offset, name, state, *size)
    assert f"occupied by '{name or 'unnamed 1'}'" in watch.answer()
    assert watch.wait(1) == faults


@pytest.mark.parametrize("speed", [0.6, NAN])
def test_a_vessel_under_way_is_waited_for_until_its_course_is_known(speed):
    watch = Watch()
    watch.autopilot.on_traffic(watch.time, "Tern", [20, speed, 18, 0, NAN, NAN], 2, 1)
    watch.wait(3)
    assert "Tern" in watch.answer() and watch.autopilot.phase == "hold"
    watch.autopilot.on_traffic(watch.time, "Tern", [25.4, speed, 18, 0, NAN, NAN], 2, 1)
    watch.wait(8, step=0.1)
    assert watch.autopilot.plan is not None


def test_a_report_with_no_position_is_named():
    watch = Watch()
    watch.autopilot.on_traffic(watch.time, "Tern", [NAN] * 6, 2, 1)
    assert watch.wait(1) == {"traffic absent"} and "Tern" in watch.autopilot.faults["traffic absent"]
    watch.autopilot.on_traffic(watch.time, "Tern", watch.berth, 2, 1)
    assert not watch.wait(1)


def test_silence_clears_nothing_and_is_named():
    watch = Watch()
    assert not watch.wait(5, lambda time: watch.autopilot.on_traffic(time, "Tern", watch.berth, 2, 1))
    assert not watch.wait(9)
    assert watch.wait(200) == {"traffic absent"} and "Tern" in watch.autopilot.faults["traffic absent"]
    assert "occupied by 'Tern'" in watch.answer()
    watch.autopilot.clear_faults()
    assert not watch.wait(8, step=0.1) and watch.autopilot.plan is not None


def test_a_vessel_that_sails_out_of_range_raises_no_alarm():
    watch = Watch()
    began = watch.time

    def report(time):
        if (run := 0.5 * (time - began)) < 16:
            watch.autopilot.on_traffic(time, "Tern", [9 + run, 0.5, 21, 0, 0, 0], 2, 1)

    assert not watch.wait(90, report)


@pytest.mark.slow
def test_a_vessel_that_was_reported_once_with_no_heading_is_sailed_round():
    scenario = load_scenario("otter")
    north, east = (scenario.start + scenario.berth)[[0, 2]] / 2
    tern = VesselEntry(name="Tern", length=2, beam=1, north=north, east=east, heading_deg=140)
    world, autopilot = World(scenario), Autopilot("otter", "boathouse_cove")
    autopilot.dock("slip")
    autopilot.step(0.0)
    autopilot.on_traffic(-60, "Tern", [north, 0, east, 0, NAN, NAN], 2, NAN)
    while autopilot.phase != "docked":
        assert world.time < 150 and not autopilot.detail.startswith("no plan"), autopilot.detail
        if odometry := world.sense()[0]:
            autopilot.on_odometry(odometry.time, odometry.state)
        if wind := world.sense()[1]:
            autopilot.on_wind(wind.time, wind.vector)
        orders = autopilot.step(world.time) or {}
        world.on_command(Command(world.time, orders, world.time + 1))
        world.step()
    track = world.track()
    assert tern.passage(track.times).gaps(scenario.ship, track.states).min() > 0.2 * scenario.ship.length
