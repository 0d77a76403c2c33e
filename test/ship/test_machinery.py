import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.ship.actuators import Actuator, Unit
from dock_planner.ship.machinery import Machinery, reversals


def shaft(**response):
    return Actuator("shaft", Unit.THROTTLE, 1.0, 0.75, **response)


def follow(actuator, orders):
    """Where it stands after each order, when they are given ten times a second."""
    machinery, values = Machinery([actuator]), []
    for step, order in enumerate(orders):
        machinery.order(step / 10, np.array([order], float))
        values.append(machinery.advance((step + 1) / 10)[0])
    return values


@pytest.mark.parametrize(
    ("response", "orders", "expected"),
    [
        ({}, [0.5, -3, 0], [0.5, -1, 0]),
        ({"delay": 0.2}, [0.5, -0.5, 0, 0, 0], [0, 0, 0.5, -0.5, 0]),
        ({"delay": 0.15, "rate": 2}, [1, 1, 1], [0, 0.1, 0.3]),
        ({"lag": 0.2}, [1, 1, 1], [1 - math.exp(-time / 0.2) for time in (0.1, 0.2, 0.3)]),
        ({"rate": 4}, [1, 1, 1, -1], [0.4, 0.8, 1, 0.6]),
        ({"rate": 4, "lag": 0.1 / math.log(2)}, [1, 1, 1], [0.4, 0.7, 0.85]),
        ({"dead_band": 0.1}, [0.09, 0.1, -0.09], [0, 0.1, 0]),
        ({"pause": 0.3}, [-1, 1, 1, 1, 1], [-1, 0, 0, 0, 1]),
        ({"pause": 0.3}, [1, 0, 1], [1, 0, 1]),
        ({"pause": 0.3}, [1, 0, 0, 0, -1], [1, 0, 0, 0, -1]),
        ({"pause": 0.2, "rate": 5}, [1, 1, -1, -1, -1, -1], [0.5, 1, 0.5, 0, 0, -0.5]),
    ],
)
def test_a_shaft_follows_its_rules(response, orders, expected):
    assert follow(shaft(**response), orders) == pytest.approx(expected)


def test_an_angle_takes_the_shorter_way_only_if_it_goes_all_round():
    free, stopped = (Actuator("angle", Unit.ANGLE, limit, limit, rate=20) for limit in (math.inf, 3.0))
    assert follow(free, [3, 3, -3, -1]) == pytest.approx([2, 3, math.tau - 3, math.tau - 1])
    assert follow(stopped, [3, 3, -3, -1]) == pytest.approx([2, 3, 1, -1])


def test_looking_ahead_on_a_copy_changes_nothing():
    machinery = Machinery([shaft(delay=0.2, rate=1)], time=100)
    machinery.order(100, np.ones(1))
    ahead = machinery.copy()
    ahead.order(100.3, -np.ones(1))
    assert ahead.advance(100.6) == pytest.approx([0.2])
    assert machinery.advance(100.6) == pytest.approx([0.4])
    assert machinery.advance(100.1) == pytest.approx([0.4])


@given(st.lists(st.floats(-2, 2), min_size=1, max_size=20))
def test_no_orders_get_past_the_limit_the_rate_or_the_pause(orders):
    values = np.array([0, *follow(shaft(lag=0.1, rate=3, pause=0.3, dead_band=0.1), np.repeat(orders, 4))])
    assert np.abs(values).max() <= 1
    assert np.abs(np.diff(values)).max() <= 0.3 + 1e-12
    running = np.flatnonzero(np.abs(values) > 0.1)
    assert (np.diff(running)[np.diff(np.sign(values[running])) != 0] > 3).all()


def test_a_tremor_about_zero_is_no_reversal():
    values = np.array([0, 0.5, 0.01, -0.01, 0.5, -0.08, 0.5, 0, -0.5])
    assert [reversals(shaft(dead_band=band), values) for band in (0, 0.1)] == [3, 1]
