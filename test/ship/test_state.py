import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.ship.state import (
    StateEntry,
    apparent_wind,
    state_error,
    true_wind,
    wind_polar,
    wind_vector,
    wrap,
)

angles = st.floats(-20, 20)


def state(north=0.0, east=0.0, heading_deg=0.0, **speeds):
    return StateEntry(north=north, east=east, heading_deg=heading_deg, **speeds).state()


def test_a_state_is_in_the_papers_order():
    assert state(1, 2, 180, surge=3, sway=4, yaw_rate_deg=90) == pytest.approx(
        [1, 3, 2, 4, math.pi, math.pi / 2]
    )


@given(angles)
def test_wrap_keeps_the_direction(angle):
    assert -math.pi <= wrap(angle) <= math.pi
    assert np.exp(1j * wrap(angle)) == pytest.approx(np.exp(1j * angle))


def test_errors_are_along_and_across_the_target_and_go_the_short_way_round():
    assert state_error(state(1, 2, 90), state(0, 0, 90)) == pytest.approx([2, 0, -1, 0, 0, 0])
    assert state_error(state(heading_deg=-179), state(heading_deg=179))[4] == pytest.approx(math.radians(2))


@pytest.mark.parametrize("heading", [0, 30, 135, 270])
@pytest.mark.parametrize("compass", range(0, 360, 45))
def test_a_ship_at_rest_feels_the_wind_at_its_bearing_from_the_bow(compass, heading):
    felt = apparent_wind(wind_vector(2.0, math.radians(compass)), state(heading_deg=heading))
    bearing = math.radians(compass - heading)
    assert felt == pytest.approx([2 * math.cos(bearing), 2 * math.sin(bearing)])


def test_sailing_through_a_calm_makes_a_head_wind():
    assert apparent_wind(np.zeros(2), state(heading_deg=70, surge=0.3)) == pytest.approx([0.3, 0])


@given(st.floats(0.01, 30), angles, angles, st.floats(-1, 1), st.floats(-1, 1))
def test_winds_round_trip(speed, direction, heading, surge, sway):
    wind, moving = wind_vector(speed, direction), np.array([5, surge, -3, sway, heading, 0.1])
    assert true_wind(apparent_wind(wind, moving), moving) == pytest.approx(wind, abs=1e-9)
    assert wind_vector(*wind_polar(wind)) == pytest.approx(wind, abs=1e-9)
