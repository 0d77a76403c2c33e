import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.ship.dynamics import acceleration, derivative, midpoint_step, runge_kutta_step
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U, V, rotate
from dock_planner.ship.switches import EXACT, blended

LIMITS = np.array([20, 0.4, 20, 0.1, 4, 0.08, 0.6, 20, 2, 2])  # state, control and wind
points = st.integers(0, 2**32).map(lambda seed: np.random.default_rng(seed).uniform(-LIMITS, LIMITS))


def model(ship, switches=EXACT, current=(0, 0)):
    point = ca.SX.sym("point", 10)
    slope = derivative(ship, point[:6], point[6:8], point[8:], switches, current)
    return ca.Function("model", [point], [slope])


def value(function, point):
    return np.array(function(point)).ravel()


@pytest.fixture(scope="module")
def exact(ship):
    return model(ship)


def test_a_ship_at_rest_in_a_calm_stays_there(exact):
    assert not value(exact, np.zeros(10)).any()


def test_heading_east_the_ship_goes_east_and_sways_south(exact):
    slope = value(exact, [0, 0.3, 0, 0.1, math.pi / 2, 0.02, 0, 0, 0, 0])
    assert slope[[*POSITION, PSI]] == pytest.approx([-0.1, 0.3, 0.02])


def test_positive_rudder_turns_to_starboard_and_a_north_wind_pushes_south(exact):
    assert value(exact, [0, 0.3, 0, 0, 0, 0, 0.3, 10, 0, 0])[R] > 0
    assert value(exact, [0, 0, 0, 0, 0, 0, 0, 0, 1, 0])[U] < 0
    assert value(exact, [0, 0, 0, 0, math.pi / 2, 0, 0, 0, 1, 0])[V] > 0


@given(points)
def test_accelerations_satisfy_newtons_equations(ship, point):
    (u, v, r), force = point[VELOCITY], point[7:]
    unit = 0.5 * 998 * 3**2 * 0.20114
    mass, added_x, added_y, x_g = 0.27078 * unit, 0.0467 * unit, 0.2579 * unit, 0.03119 * 3
    du, dv, dr = np.array(acceleration(ship, ca.DM([u, v, r]), ca.DM(force))).ravel()
    surge = (mass + added_x) * du - (mass + added_y) * v * r - x_g * mass * r**2
    sway = (mass + added_y) * dv + (mass + added_x) * u * r + x_g * mass * dr
    yaw = (0.0286 * unit * 9 + x_g**2 * mass) * dr + x_g * mass * (dv + u * r)
    assert [surge, sway, yaw] == pytest.approx(force)


@given(points, st.floats(-7, 7))
def test_turning_ship_and_wind_together_changes_nothing_on_board(exact, point, angle):
    turned = point.copy()
    turned[PSI], turned[8:] = point[PSI] + angle, rotate(point[8:], angle)
    assert value(exact, turned)[VELOCITY] == pytest.approx(value(exact, point)[VELOCITY], abs=1e-12)


def test_the_blended_model_is_close_to_the_exact_one_and_closer_when_sharper(ship, exact):
    sample = np.random.default_rng(0).uniform(-LIMITS, LIMITS, (2000, 10)).T
    truth = np.array(exact(sample))[VELOCITY]

    def errors(softness):
        difference = np.array(model(ship, blended(softness))(sample))[VELOCITY] - truth
        return np.abs(difference) / truth.std(axis=1, keepdims=True)

    # Beside a jump no smooth model can be close, so the bound is on all but a tenth of the points.
    assert np.quantile(errors(1.0), 0.9, axis=1).max() < 0.004
    assert errors(1e-5).max() < 0.001


def test_blended_derivatives_are_finite_wherever_a_speed_or_the_propeller_or_the_wind_is_zero(ship):
    point = ca.SX.sym("point", 10)
    slope = model(ship, blended())(point)
    derivatives = ca.Function("d", [point], [ca.jacobian(slope, point), ca.hessian(ca.sum1(slope), point)[0]])
    switches = np.array([[bits >> place & 1 for place in range(10)] for bits in range(1024)])
    for sign in (1, -1):
        assert all(np.isfinite(np.array(part)).all() for part in derivatives((sign * LIMITS * switches).T))


@pytest.mark.parametrize("length", [1.0, 325.0])
def test_a_froude_scaled_ship_moves_alike(ship, exact, length):
    scale, scaled = Scale(length / 3), model(ship.with_length(length))
    factors = np.concatenate([scale.state, ship.actuators.factors(scale), [scale.speed] * 2])
    for point in np.random.default_rng(1).uniform(-LIMITS, LIMITS, (50, 10)):
        expected = value(exact, point) * scale.state / scale.time
        assert value(scaled, point * factors) == pytest.approx(expected, rel=1e-9, abs=1e-14)


def test_a_current_only_carries_the_ship_along(ship, exact):
    """Seen from the water, a voyage in a current is the voyage in still water with the wind shifted."""
    current, inputs = np.array([0.05, -0.08]), np.array([0.4, 12, 0.5, 0.3])
    in_stream = model(ship, current=ca.DM(current))
    still = np.array([0, 0.2, 0, 0, 0.5, 0.0])
    carried = still.copy()
    carried[[U, V]] += rotate(current, -still[PSI])
    for _ in range(300):
        still = runge_kutta_step(
            lambda x, _: value(exact, [*x, *inputs[:2], *inputs[2:] + current]), still, 0.1
        )
        carried = runge_kutta_step(lambda x, _: value(in_stream, [*x, *inputs]), carried, 0.1)
    assert still[PSI] > 1
    assert carried[POSITION] == pytest.approx(still[POSITION] + 30 * current, abs=1e-6)
    assert carried[PSI] == pytest.approx(still[PSI], abs=1e-6)


@pytest.mark.parametrize(("step", "degree"), [(midpoint_step, 2), (runge_kutta_step, 4)])
def test_integrators_have_their_order(step, degree):
    taylor = sum(0.1**power / math.factorial(power) for power in range(degree + 1))
    assert step(lambda x, _: x, 1.0, 0.1) == pytest.approx(taylor, rel=1e-14)
    assert step(lambda _, fraction: fraction ** (degree - 1), 0.0, 1.0) == pytest.approx(1 / degree)
