import math

import numpy as np
import pytest

from dock_planner.ship.state import POSITION, PSI, U, wrap
from dock_planner.simulation.conditions import Conditions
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
        (Conditions(wind=(math.nan, 0)), "wind: speed"),
        (Conditions(settings={"model_error": 20}), "model_error: should be less than"),
    ],
)
def test_impossible_conditions_are_named(calm, conditions, message):
    with pytest.raises(InputError, match=message):
        conditions.applied(calm)
