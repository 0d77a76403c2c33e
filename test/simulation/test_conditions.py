import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.ship.state import POSITION, PSI, U, wrap
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.scenario import load_scenario
from dock_planner.support.errors import InputError


def test_drawn_starts_are_in_range_in_open_water_and_head_for_the_berth(calm):
    starts = np.array([Conditions(random_start=(12, 30)).applied(calm, seed).start for seed in range(60)])
    north, east = (calm.berth - starts)[:, POSITION].T
    assert 12 <= np.hypot(north, east).min() < 15 < 27 < np.hypot(north, east).max() <= 30
    assert np.abs(wrap(starts[:, PSI] - np.arctan2(east, north))).max() <= math.radians(45)
    assert 0 <= starts[:, U].min() < 0.3 < starts[:, U].max() <= 0.36
    assert calm.harbour.clearance(calm.ship, starts).min() >= 2.1


def test_drawn_winds_come_from_everywhere_and_leave_the_start_alone(calm):
    windy, still = Conditions(random_wind=1.5, random_start=(12, 30)), Conditions(random_start=(12, 30))
    winds = np.array([windy.applied(calm, seed).wind.mean for seed in range(40)])
    assert 1.3 < np.hypot(*winds.T).max() <= 1.5
    assert len(np.unique(np.sign(winds), axis=0)) == 4
    assert (windy.applied(calm, 7).start == still.applied(calm, 7).start).all()


def test_a_quicker_vessel_starts_at_up_to_its_own_cruise():
    ferry = load_scenario("ferry")
    fastest = max(Conditions(random_start=(25, 35)).applied(ferry, seed).start[U] for seed in range(40))
    assert fastest == pytest.approx(0.14 * math.sqrt(9.81 * 5), rel=0.15)


def test_berths_are_drawn_from_those_that_fit_and_the_start_follows():
    scenario = load_scenario("thrusters")
    drawn = [
        Conditions(random_berth=True, random_start=(15, 16)).applied(scenario, seed) for seed in range(30)
    ]
    assert {each.berth_name for each in drawn} == set(scenario.harbour.berths)
    assert all(
        15 <= math.dist(e.start[POSITION], e.harbour.berth(e.berth_name)[POSITION]) <= 16 for e in drawn
    )

    def names(conditions, scenario):
        return {conditions.applied(scenario, seed).berth_name for seed in range(30)}

    assert names(Conditions(berths=("slip", "quay_port")), scenario) == {"slip", "quay_port"}
    larger = replace(scenario, ship=scenario.ship.with_length(4.5))  # too long for the slip
    assert names(Conditions(random_berth=True), larger) == {"quay_port", "quay_starboard", "gap"}
    with pytest.raises(InputError, match=r"no berth leaves the ship 0\.3 m"):
        names(Conditions(random_berth=True), replace(scenario, ship=scenario.ship.with_length(9)))


def test_drawn_currents_go_everywhere_whatever_the_wind(calm):
    drawn = [Conditions(random_current=0.1, random_wind=0.1).applied(calm, seed) for seed in range(40)]
    currents = np.array([each.current for each in drawn])
    assert 0.09 < np.hypot(*currents.T).max() <= 0.1
    assert len(np.unique(np.sign(currents), axis=0)) == 4
    assert all((each.current != each.wind.mean).all() for each in drawn)


def test_more_noise_is_more_than_a_real_boats():
    noise = Conditions(noise=2).applied(load_scenario("ferry")).simulation.noise
    assert noise.position == pytest.approx(0.06)


def test_each_condition_changes_only_its_own_part(calm):
    gusty = Conditions(wind=(1, 90), gust=0.3, settings={"dropout": 0.1}).applied(calm, 5)
    veered = Conditions(wind=(2, 180), noise=2, current=(0.1, 90)).applied(gusty)
    assert [*veered.wind.mean, veered.wind.gustiness, *veered.current] == pytest.approx([-2, 0, 0.3, 0, 0.1])
    assert (veered.seed, veered.simulation.dropout, veered.simulation.noise.position) == (5, 0.1, 0.06)
    assert Conditions(gust=0).applied(gusty).wind.at(3) == pytest.approx([0, 1])


@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        (Conditions(random_start=(100, 200)), "no open water for a start 100 to 200 m"),
        (Conditions(random_start=(30, 12)), "not a range"),
        (Conditions(wind=(1, 0), random_wind=1), "not both"),
        (Conditions(current=(1, 0), random_current=1), "either a current or"),
        (Conditions(random_current=-1), "current: speed"),
        (Conditions(berths=("pier_west",), random_berth=True), "not both"),
        (Conditions(berths=("pier_west", "pier")), "no berth 'pier'"),
        (Conditions(wind=(math.nan, 0)), "wind: speed"),
        (Conditions(settings={"model_error": 20}), "model_error: should be less than"),
    ],
)
def test_impossible_conditions_are_named(calm, conditions, message):
    with pytest.raises(InputError, match=message):
        conditions.applied(calm)
