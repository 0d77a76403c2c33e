"""Escapes, against stopping distances and against the exact model."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.estimator import Estimate
from dock_planner.control.helm import TICK, Helm
from dock_planner.control.lookout import Lookout, checked_drive
from dock_planner.control.model import AHEAD, ASTERN, MISMATCH_SIZE
from dock_planner.control.vessel import Vessel
from dock_planner.control.watch import Watch
from dock_planner.control.wind import Wind
from dock_planner.harbour.shore import Shore
from dock_planner.ship.state import wind_vector

WEST, EAST = math.radians(270), math.radians(90)


def estimate_of(state, now=0.0, mean=None, gustiness=0.0, direction=WEST):
    wind = Wind(wind_vector(now, direction), wind_vector(now if mean is None else mean, direction), gustiness)
    return Estimate(np.array(state, float), np.zeros(6), np.zeros(MISMATCH_SIZE), wind, 0)


@pytest.fixture
def lookout(ship, pond):
    return Lookout(ship, Shore(pond), kicks=True)


@pytest.fixture
def berth(pond):
    return pond.berth("pier_west")


@pytest.mark.parametrize(
    ("north", "surge", "can_escape"),
    [(8, 0.3, True), (2, 0.3, False), (2, 0.0, True), (1.6, 0.1, False)],
)
def test_knows_when_a_wall_ahead_can_still_be_avoided(lookout, north, surge, can_escape):
    """Full astern slows this ship by about 0.014 m/s^2: it needs 0.35 m from 0.1 m/s, and 3 m from 0.3."""
    escapes = lookout.escapes(estimate_of([north, surge, 6, 0, math.pi, 0]), 0)
    assert (escapes.clearance > 0) == can_escape


@pytest.mark.parametrize("seed", range(4))
def test_the_exact_ship_gets_away_as_its_escape_promised(ship, pond, berth, lookout, sail, seed):
    chance = np.random.default_rng(seed)
    state = berth + chance.uniform([0, 0, -0.15, -0.005, -0.04, 0], [0.8, 0.1, 0, 0.005, 0.04, 0])
    estimate, helm, states = estimate_of(state, chance.uniform(1.2, 1.6)), Helm(ship, kicks=True), []
    promised = lookout.escapes(estimate, 0).best.clearance
    for _ in range(70):
        helm.steer(lookout.escapes(replace(estimate, state=state), 1).best.drive)
        for tick in range(10):
            states.append(state := sail(state, helm.control(tick * TICK), estimate.wind.now))
    clearances = pond.clearance(ship, np.array(states))
    assert clearances.min() > min(promised, 0.15) - 0.04  # any more may be spent on getting away sooner
    assert clearances[-1] > 0.5


def test_backs_out_of_the_berth_in_a_breeze_and_claws_off_ahead_in_a_stronger_one(lookout, berth):
    breeze, stronger = (lookout.escapes(estimate_of(berth, speed), 0).best.drive for speed in (0.8, 1.7))
    assert breeze[ASTERN] > breeze[AHEAD]
    assert stronger[AHEAD] > stronger[ASTERN]


def test_never_alternates_the_propeller_without_kicks(ship, pond, berth):
    lookout = Lookout(ship, Shore(pond), kicks=False)
    for speed in (0.0, 1.0, 1.7):
        escapes = lookout.escapes(estimate_of(berth + np.array([-3, 0.2, -0.1, 0, 0.1, 0]), speed), 0)
        assert escapes.best.drive[AHEAD] * escapes.best.drive[ASTERN] == 0


@pytest.mark.parametrize("surge", [0.3, -0.2])
def test_with_no_tracker_the_ship_stops_in_open_water(ship, lookout, sail, surge):
    state, helm = np.array([22, surge, 0, 0, math.pi, 0]), Helm(ship, kicks=True)
    for _ in range(40):
        estimate = estimate_of(state)
        helm.steer(checked_drive(None, lookout.escapes(estimate, 1), estimate))
        for tick in range(10):
            state = sail(state, helm.control(tick * TICK))
    assert abs(state[1]) < 0.01


def test_gusts_come_from_the_side_that_matters_even_in_a_calm(lookout, berth):
    steady, gusty = (lookout.escapes(estimate_of(berth, gustiness=gusts), 0).clearance for gusts in (0, 2))
    assert gusty < 0 < steady


@pytest.mark.parametrize(
    ("wind", "fit", "needs_a_lull", "lull"),
    [
        ({"now": 0.7}, True, False, True),
        ({"now": 0.4, "mean": 0.7, "gustiness": 0.7}, True, True, True),
        ({"now": 1.3, "mean": 0.7, "gustiness": 0.7}, True, True, False),
        ({"now": 0.3, "mean": 1.4, "gustiness": 1.4}, False, True, False),
        ({"now": 2.5}, False, True, False),
        ({"now": 1.0, "mean": 0.7, "gustiness": 0.3, "direction": EAST}, True, False, True),
    ],
)
def test_the_watch_judges_a_wind_by_the_escape_from_the_berth(
    ship, pond, berth, wind, fit, needs_a_lull, lull
):
    watch, estimate = Watch(Vessel(ship, pond, kicks=True), berth), estimate_of(np.zeros(6), **wind)
    assert watch.is_fit_weather(estimate, was_fit=True) == fit
    assert watch.needs_a_lull(estimate) == needs_a_lull
    assert watch.is_lull(estimate) == lull
