"""A vessel that is tied up is not driven against its lines, and one that is not is known to have left."""

from dataclasses import replace

import numpy as np
import pytest
from trial import Trial, ferry

import dock_planner
from dock_planner.ship.state import POSE, POSITION, PSI, R, U, V, rotate, toward
from dock_planner.simulation.wind import SteadyWind


class Tied(Trial):
    """An Otter at a quay, `along` metres from its berth, on lines with that much slack."""

    STIFFNESS, DAMPING = np.array([1500, 1500, 600]), np.array([500, 500, 200])  # SI, north, east and round

    def __init__(self, along=0.0, slack=0.0):
        scenario = dock_planner.load_scenario("otter").with_wind(np.zeros(2))
        berth = scenario.harbour.berth("quay_port")
        self._place, self._slack = berth.copy(), slack
        self._place[POSITION] -= along * toward(berth[PSI])
        super().__init__(replace(scenario, start=self._place, berth=berth), "otter", "boathouse_cove")
        self.world._stray_force, self._is_tied = self, True

    def draw(self):
        state = self.world.state
        off = (state - self._place)[POSE]
        stretch = off - off.clip(-self._slack, self._slack)
        rates = np.append(rotate(state[[U, V]], state[PSI]), state[R])
        pull = -self.STIFFNESS * stretch - self.DAMPING * rates * (stretch != 0)
        return np.append(rotate(pull[:2], -state[PSI]), pull[2]) * self._is_tied

    def cast_off(self):
        self._is_tied = False


@pytest.mark.parametrize("driven", [0.0, 0.5])
def test_a_boat_that_has_not_moved_is_not_driven_after_a_cancel(driven):
    trial = Tied()
    trial.sail(3)
    trial.autopilot.undock()
    trial.sail(5, until="depart")
    trial.sail(driven)
    trial.autopilot.cancel()
    given = len(trial.orders)
    trial.sail(10)
    assert trial.is_idle(len(trial.orders) - given)
    assert (trial.autopilot.detail, trial.faults) == ("cancelled", set())


@pytest.mark.parametrize(("along", "slack"), [(0, 0), (0, 0.2), (0.35, 0), (0.35, 0.1)])
@pytest.mark.slow
def test_lines_are_suspected_and_no_motor_is_blamed(along, slack):
    trial = Tied(along, slack)
    trial.autopilot.dock("quay_port") if along else trial.autopilot.undock()
    trial.sail(25, until="abort")
    assert "lines may be on" in trial.autopilot.detail
    trial.sail(3)
    assert trial.is_idle(30) and not trial.faults

    trial.cast_off()
    trial.autopilot.undock()
    trial.sail(60, until="undocked")
    assert (trial.phase, trial.faults) == ("undocked", set())


@pytest.mark.parametrize("is_held", [False, True])
def test_a_vessel_that_is_blown_off_its_berth_says_so(is_held):
    trial = ferry(onshore=0)
    trial.sail(5, until="docked")
    if not is_held:
        trial.autopilot.cancel()
    trial.world._wind = SteadyWind((-22 if is_held else -5) * trial.scenario.harbour.offshore([54, 26]))
    trial.sail(30, until="off_berth")
    assert 0.4 < trial.distance() < 1.5
    trial.sail(3)
    assert trial.phase == "off_berth" and "has left its berth" in trial.autopilot.detail


def test_a_vessel_that_is_hauled_alongside_is_still_docked():
    trial = Tied()
    trial.cast_off()
    trial.autopilot.dock("quay_port")
    trial.sail(5, until="docked")
    harbour, berth = trial.scenario.harbour, trial.scenario.berth
    inshore = -harbour.clearance(trial.scenario.ship, berth) * harbour.offshore(berth[POSITION])

    def haul():
        trial.world.state[POSITION] += inshore * trial.world.period / 20

    trial.sail(20, each=haul)
    assert trial.phase == "docked"
