"""The whole autopilot against the exact model, judged on the true states."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dock_planner
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Outcome, Phase
from dock_planner.ship.state import wind_vector, wrap
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.wind import GustyWind

ONSHORE = math.radians(270)


@pytest.fixture(scope="module")
def near():
    return replace(
        dock_planner.load_scenario("M1"), start=np.array([10, 0.15, -2.5, 0, math.radians(165), 0])
    )


class Squall:
    """Calm, but for an onshore wind between two times."""

    mean, gustiness = np.zeros(2), 0.0

    def __init__(self, speed, begins, ends):
        self._wind, self._times = wind_vector(speed, ONSHORE), (begins, ends)

    def at(self, time):
        return self._wind * (self._times[0] <= time < self._times[1])


def sail(scenario, seconds=600, **settings):
    simulation = SimulationSettings(time_limit=seconds)
    return simulate(scenario, simulation, planner_for(scenario), pilot_settings=PilotSettings(**settings))


def phases(run):
    return [status.phase for status in run.statuses]


def test_docks_a_ship_that_differs_from_its_file_through_late_sensors(near):
    run = dock_planner.simulate(near, seed=3, model_error=0.2, sensor_delay=0.2)
    assert run.docked
    assert run.clearances.min() > 0.1
    assert len(run.decisions) <= 3


def test_docks_at_a_tight_berth_in_a_calm(near):
    tight = replace(near, berth=near.berth + np.array([0, 0, 0.125, 0, 0, 0])).with_wind(np.zeros(2))
    run = sail(tight)
    assert run.docked
    assert run.clearances.min() > 0.05


def test_docks_without_kicks(near):
    run = sail(near, kicks=False)
    assert run.docked
    assert np.count_nonzero(np.diff(run.track.controls[:, 1] > 5)) < 20


@pytest.fixture(scope="module")
def squall(near):
    """Strikes as the bow is about to pass the pier's corner."""
    calm = sail(near)
    strikes = next(status.time for status in calm.statuses if status.distance < 2.5)
    return replace(near, wind=Squall(2.2, strikes, strikes + 20))


def test_breaks_off_in_a_squall_and_docks_at_another_try(squall):
    run = sail(squall)
    assert Phase.GO_AROUND in phases(run)
    assert run.docked
    assert run.statuses[-1].tries >= 2
    assert run.clearances.min() > 0.1


@pytest.mark.parametrize("seed", range(2))
def test_lines_up_in_gusts_and_lands_with_its_bow_toward_open_water(near, seed):
    far = replace(near, start=np.array([20, 0.2, -4, 0, math.pi, 0]))
    run = sail(replace(far, wind=GustyWind(wind_vector(0.7, ONSHORE), 0.6, 15, seed)))
    assert run.docked
    assert run.clearances.min() > 0.1
    assert any("lining up" in status.detail for status in run.statuses)
    assert wrap(run.track.states[-150, 4] - run.scenario.berth[4]) > math.radians(5)
    lined_up = next(status.time for status in run.statuses if status.phase is Phase.GO_AROUND)
    assert all(decision.time <= lined_up for decision in run.decisions)


def test_docks_in_a_steady_wind_that_is_too_strong_for_a_plan(near):
    run = sail(near.with_wind(wind_vector(1.35, ONSHORE)))
    assert run.docked
    assert run.clearances.min() > 0.1


def test_stays_clear_after_its_last_try(squall):
    run = sail(squall, seconds=220, max_tries=1)
    assert run.outcome in (Outcome.OUT_OF_TRIES, Outcome.WIND_TOO_STRONG)
    assert run.contact_time is None
    assert run.clearances[-1] > 1


def test_lies_head_to_a_wind_that_would_pin_it_to_the_berth(near):
    run = sail(near.with_wind(wind_vector(3.0, ONSHORE)), seconds=320, patience=100)
    assert Phase.APPROACH not in phases(run)
    assert run.outcome is Outcome.WIND_TOO_STRONG
    assert len(run.decisions) <= 1
    assert run.clearances.min() > 2
    assert abs(wrap(run.track.states[-1, 4] - ONSHORE)) < math.radians(20)


def test_waits_for_the_wind_to_ease(near):
    run = sail(replace(near, wind=Squall(2.5, 0, 20)))
    assert phases(run).index(Phase.HOLD) < phases(run).index(Phase.APPROACH)
    assert run.docked
