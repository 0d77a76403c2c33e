"""Each force against a value worked out another way: by quadrature, by hand, or from a symmetry."""

import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

from dock_planner.ship.forces import air_force
from dock_planner.ship.mmg import hull_force
from dock_planner.ship.propulsors.screw import propeller_force, rudder_force
from dock_planner.ship.switches import EXACT

Q = 0.5 * 998 * 3.0 * 0.20114  # rho L d / 2
THRUST_UNIT = 998 * 0.084**4  # rho D^4
RUDDER_UNIT = 0.5 * 998 * 0.01063 * 6.13 * 1.539 / (2.25 + 1.539)  # normal force over U^2 sin(attack)
MIRROR = np.array([1, -1, -1])

speeds = st.floats(-0.5, 0.5)
velocities = st.tuples(speeds, speeds, st.floats(-0.2, 0.2)).map(np.array)


def force(law, ship, vector, *controls):
    return np.array(law(ship, ca.DM(list(vector)), *map(ca.DM, controls), EXACT)).ravel()


@given(v=speeds, r=st.floats(-0.2, 0.2))
def test_cross_flow_drag_equals_its_integral_along_the_hull(ship, v, r):
    def integral(factor, power):
        turn = factor * r * ship.length
        kink = [-v / turn] if abs(v) < abs(turn) / 2 else None
        return quad(lambda xi: abs(v + turn * xi) * (v + turn * xi) * xi**power, -0.5, 0.5, points=kink)[0]

    _, side, moment = force(hull_force, ship, (0, v, r))
    assert side == pytest.approx(-Q * ship.hull.c_d * integral(ship.hull.c_ry, 0), abs=1e-9)
    assert moment == pytest.approx(-Q * 3 * ship.hull.c_d * integral(ship.hull.c_rn, 1), abs=1e-9)


@pytest.mark.parametrize(("u", "coefficient"), [(0.3, -0.02139), (-0.2, 0.03189)])
def test_resistance_opposes_straight_running(ship, u, coefficient):
    assert force(hull_force, ship, (u, 0, 0)) == pytest.approx([Q * coefficient * u**2, 0, 0], abs=1e-9)


def test_hull_force_at_45_degrees_of_drift(ship):
    resistance = (-0.02139 + (-0.03189 + 0.02139) / 4) * 0.1 * math.sqrt(0.02)
    expected = Q * np.array([resistance, (-0.3728 - 0.9665) * 0.01, 3 * -0.1458 * 0.01])
    assert force(hull_force, ship, (0.1, 0.1, 0)) == pytest.approx(expected)


def test_a_slight_turn_meets_the_linear_derivatives(ship):
    _, side, moment = force(hull_force, ship, (0.3, 0, 1e-7)) / (Q * 0.3 * 3e-7)
    assert (side, moment) == pytest.approx((0.116, 3 * -0.04849), rel=1e-5)


@given(velocities)
def test_the_hull_is_alike_to_port_and_starboard(ship, velocity):
    mirrored = force(hull_force, ship, velocity * MIRROR)
    assert mirrored == pytest.approx(force(hull_force, ship, velocity) * MIRROR, abs=1e-9)


@given(velocities)
def test_a_stopped_propeller_gives_no_force(ship, velocity):
    assert not force(propeller_force, ship, velocity, 0).any()


def test_thrust_ahead_follows_the_open_water_curve_in_the_wake(ship):
    advance = 0.3 * (1 - 0.614) / (10 * 0.084)
    thrust = 0.78 * THRUST_UNIT * 100 * (0.3278 - 0.3323 * advance - 0.156 * advance**2)
    assert force(propeller_force, ship, (0.3, 0, 0), 10) == pytest.approx([thrust, 0, 0])


def test_drift_takes_the_propeller_out_of_the_wake(ship):
    advance = 0.12 * (0.386 + 0.871 * 0.6 - 0.359 * 0.36) / 0.84  # 0.09 of 0.15 m/s is sideways
    thrust = 0.78 * THRUST_UNIT * 100 * (0.3278 - 0.3323 * advance - 0.156 * advance**2)
    assert force(propeller_force, ship, (0.12, 0.09, 0), 10)[0] == pytest.approx(thrust)


@pytest.mark.parametrize(
    ("js", "kt", "side", "moment"),
    [
        (0.0, -0.175, -5.58e-4, 2.25e-4),
        (-0.2, -0.175 - 0.066, -7.90e-5 - 0.2 * 7.99e-3, 3.50e-5 + 0.2 * 3.17e-3),
        (-0.5, -0.251, -4.93e-3 + 0.5 * 5.87e-3, 1.96e-3 - 0.5 * 2.33e-3),
    ],
)
def test_going_astern_brakes_and_walks_the_stern_by_each_law(ship, js, kt, side, moment):
    expected = [THRUST_UNIT * 100 * kt, Q * 0.84**2 * side, Q * 3 * 0.84**2 * moment]
    assert force(propeller_force, ship, (js * -0.84, 0, 0), -10) == pytest.approx(expected)


def test_side_force_of_a_screw_that_drives_against_sternway(ship):
    side = Q * (0.84 * 0.7151) ** 2 * (5.08e-3 * 0.25**2 - 1.70e-3 * 0.25 + 9.16e-4)
    assert force(propeller_force, ship, (-0.21, 0, 0), 10)[1] == pytest.approx(side)


@pytest.mark.parametrize(
    ("u", "revolutions", "inflow_squared"),
    [
        (0.0, 10, 0.084 / math.sqrt(0.01063 * 1.539) * 0.288**2 * 8 * 0.3278 * 0.84**2 / math.pi),
        (0.0, -10, -0.084 / math.sqrt(0.01063 * 1.539) * 0.144**2 * 8 * 0.175 * 0.84**2 / math.pi),
        (0.3, 0, (1.42 * 0.386 * 0.3) ** 2 - 0.176 * 0.09),
        (-0.2, -10, -0.04),
    ],
    ids=["bollard", "bollard astern", "coasting", "backing"],
)
def test_rudder_force_in_each_kind_of_inflow(ship, u, revolutions, inflow_squared):
    sin, cos = math.sin(0.4), math.cos(0.4)
    normal = RUDDER_UNIT * inflow_squared * sin
    expected = normal * np.array([-0.81 * sin, -1.393 * cos, (1.5 + 0.393 * 0.45 * 3) * cos])
    assert force(rudder_force, ship, (u, 0, 0), 0.4, revolutions) == pytest.approx(expected)


@pytest.mark.parametrize(("v", "straightening"), [(0.1, 0.3506), (-0.1, 0.4406)])
def test_a_rudder_amidships_resists_sway(ship, v, straightening):
    side = -1.393 * RUDDER_UNIT * straightening**2 * v * abs(v)
    assert force(rudder_force, ship, (0, v, 0), 0, 0)[1] == pytest.approx(side)


@given(angle=st.floats(-math.pi, math.pi), speed=st.floats(0, 5))
def test_air_force_equals_its_fourier_series(ship, angle, speed):
    g, windage, pressure = -angle, ship.windage, 0.5 * 1.225 * speed**2
    expected = [
        0.13544 * np.dot(windage.x, np.cos(g * np.array([0, 1, 3, 5]))),
        0.52038 * np.dot(windage.y, np.sin(g * np.array([1, 3, 5]))),
        0.52038 * 3 * np.dot(windage.n, np.sin(g * np.array([1, 2, 3]))),
    ]
    apparent = (speed * math.cos(angle), speed * math.sin(angle))
    assert force(air_force, ship, apparent) == pytest.approx(pressure * np.array(expected), abs=1e-9)


def test_air_pushes_away_from_where_it_comes_from(ship):
    assert force(air_force, ship, (1, 0))[0] < 0 < force(air_force, ship, (-1, 0))[0]
    assert force(air_force, ship, (0, 1))[1] < 0 < force(air_force, ship, (0, -1))[1]
