"""The whole autopilot against the exact model, judged on the true states."""

import math
from dataclasses import replace

import numpy as np
import pytest

import dock_planner
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Outcome, Phase
from dock_planner.ship.state import wind_vector, wrap
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.wind import SteadyWind

pytestmark = pytest.mark.slow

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


class Lull(SteadyWind):
    """A day of strong gusts, which blow at a third of their strength for the first 80 s."""

    def at(self, time):
        gust = 0.7 * np.array([math.sin(time / 3), math.sin(time / 4)]) * math.hypot(*self.mean)
        return (self.mean + gust) * np.interp(time, (80, 90), (1 / 3, 1))


def sail(scenario, seconds=600, **settings):
    simulation = SimulationSettings(time_limit=seconds)
    return simulate(
        scenario, simulation, planner_for(scenario), controller_settings=ControllerSettings(**settings)
    )


def phases(run):
    return [status.phase for status in run.statuses]


@pytest.mark.long
def test_docks_at_a_tight_berth_in_a_calm(near):
    tight = replace(near, berth=near.berth + np.array([0, 0, 0.125, 0, 0, 0])).with_wind(np.zeros(2))
    run = sail(tight)
    assert run.docked
    assert run.clearances.min() > 0.05


@pytest.fixture(scope="module")
def calm(near):
    return sail(near)


@pytest.mark.long
def test_a_propeller_whose_file_gives_no_response_is_seldom_reversed(calm):
    assert calm.scenario.ship.actuators[1].reversal_time == 0
    assert calm.docked
    assert calm.reversal_rate < 8


@pytest.fixture(scope="module")
def squall(near, calm):
    """Strikes as the bow is about to pass the pier's corner."""
    strikes = next(status.time for status in calm.statuses if status.distance < 2.5)
    return replace(near, wind=Squall(2.2, strikes, strikes + 15))


@pytest.fixture(scope="module")
def retried(squall):
    return sail(squall, seconds=900)  # it waits some minutes for the gusts to be over


@pytest.mark.long
def test_breaks_off_in_a_squall_waits_for_it_to_ease_and_docks_at_another_try(retried):
    run = retried
    assert Phase.HOLD in phases(run)[phases(run).index(Phase.GO_AROUND) :]
    assert run.docked
    assert run.statuses[-1].tries >= 2
    assert run.clearances.min() > 0.1


@pytest.mark.long
def test_every_try_follows_a_verified_plan_that_was_published(retried):
    published = {reference.time for reference in retried.references}
    followed = {(s.tries, s.reference_time) for s in retried.statuses if s.phase is Phase.APPROACH}
    assert {time for _, time in followed} <= published
    assert len({time for _, time in followed}) == len(followed) >= 2  # no plan serves two tries


@pytest.mark.long
def test_a_gusty_lull_does_not_tempt_a_single_screw_onto_a_lee_shore(near):
    run = sail(replace(near, wind=Lull(wind_vector(2.1, ONSHORE))), seconds=110)
    assert run.statuses[-1].phase is Phase.HOLD
    assert "waiting for the wind" in run.statuses[-1].detail
    assert run.clearances.min() > 1.5


@pytest.mark.long
def test_docks_in_a_steady_wind_onto_the_berth(near):
    run = sail(near.with_wind(wind_vector(1.1, ONSHORE)))
    assert run.docked
    assert run.clearances.min() > 0.1


def test_a_single_screw_docks_as_a_real_boat_and_is_seldom_reversed():
    run = dock_planner.simulate(dock_planner.load_scenario("single_screw"))
    assert run.docked
    assert run.clearances.min() > 0.12
    assert run.reversal_rate < 8


@pytest.mark.long
def test_stays_clear_after_its_last_try(squall):
    run = sail(squall, seconds=160, max_tries=1)
    assert run.outcome in (Outcome.OUT_OF_TRIES, Outcome.WIND_TOO_STRONG)
    assert run.contact_time is None
    assert run.clearances[-1] > 1


@pytest.mark.long
def test_lies_head_to_a_wind_that_would_pin_it_to_the_berth(near):
    run = sail(near.with_wind(wind_vector(3.0, ONSHORE)), seconds=180, patience=100)
    assert Phase.APPROACH not in phases(run)
    assert run.outcome is Outcome.WIND_TOO_STRONG
    assert len(run.decisions) <= 1
    assert run.clearances.min() > 2
    assert np.abs(wrap(run.track.states[-300:, 4] - ONSHORE)).min() < math.radians(20)


@pytest.mark.long
def test_a_berth_in_open_water_is_approached_like_any_other(near):
    start, berth = np.array([20, 0.15, 0, 0, math.pi, 0]), np.array([14, 0.01, -1, 0, math.pi, 0])
    run = sail(replace(near, start=start, berth=berth).with_wind(np.zeros(2)), seconds=200)
    assert run.docked
    assert run.statuses[-1].tries == 1
