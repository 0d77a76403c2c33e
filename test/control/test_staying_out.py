"""What the autopilot says of keeping off a berth is what it does, and why."""

import re
from dataclasses import replace

import numpy as np
import pytest
from trial import Trial

import dock_planner
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Outcome
from dock_planner.ship.state import POSITION, PSI, U, toward, wind_vector
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.settings import SimulationSettings

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("name", "ship", "harbour", "berth", "gear", "seconds"),
    [
        ("ferry", "milliampere", "town_reach", "slip", 1, 30),
        ("ferry", "milliampere", "town_reach", "slip_astern", -1, 30),
        ("otter", "otter", "boathouse_cove", "slip", 1, 25),
    ],
)
def test_a_vessel_that_is_cancelled_in_a_slip_comes_out(
    name, ship, harbour, berth, gear, seconds, monkeypatch
):
    """The wind is on the beam, so that lying head to it would mean turning between the walls."""
    monkeypatch.setattr("dock_planner.control.phases.mission.PROOF", 0.0)  # as after its run from afar
    scenario = dock_planner.load_scenario(name)
    pose, length = scenario.harbour.berth(berth), scenario.ship.length
    start = pose.copy()
    start[POSITION] -= 0.5 * gear * length * toward(pose[PSI])
    start[U] = 0.08 * gear * length**0.5
    scenario = replace(scenario, start=start, berth=pose).with_wind(wind_vector(2.0, pose[PSI] + np.pi / 2))
    trial = Trial(scenario, ship, harbour)
    trial.autopilot.dock(berth)
    trial.sail(30, until=lambda: trial.distance() < 0.2 * length)
    assert trial.phase == "approach"
    trial.autopilot.cancel()
    trial.sail(seconds)
    assert "open water" in trial.autopilot.detail
    assert scenario.harbour.clearance(scenario.ship, trial.world.state) > length / 2
    assert trial.least_clearance() > 0.04 * length


def test_a_current_in_a_calm_is_not_put_down_to_the_wind():
    speed, scenario = 0.4, dock_planner.load_scenario("M1").with_wind(np.zeros(2))
    scenario = replace(scenario, start=np.array([24, 0.15, -4, 0, np.pi, 0]), current=np.array([0, speed]))
    run = simulate(
        scenario, SimulationSettings(time_limit=28), controller_settings=ControllerSettings(patience=10)
    )
    assert run.outcome not in (Outcome.PENDING, Outcome.WIND_TOO_STRONG)
    assert not any("wind" in status.detail for status in run.statuses)
    named = re.search(r"the current to ease \((.*) m/s\)", run.statuses[-1].detail)
    assert float(named[1]) == pytest.approx(speed, rel=0.2)
