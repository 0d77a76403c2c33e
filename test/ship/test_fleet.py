"""Every kind of vessel against accelerations worked out by hand, and against its own scaled copies."""

import math

import casadi as ca
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.ship.dynamics import derivative, propulsor_forces
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.scale import Scale
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import VELOCITY, U
from dock_planner.ship.switches import EXACT
from dock_planner.ship.symbols import coefficients, for_each_layout, symbols_for
from dock_planner.support.native import compiled

AIR = 0.5 * 1.225
Q = 0.5 * 998 * 3 * 0.20114  # the Esso's rho L d / 2
ESSO_MASS = (
    Q
    * 3
    * np.array(
        [
            [0.27078 + 0.0467, 0, 0],
            [0, 0.27078 + 0.2579, 3 * 0.27078 * 0.03119],
            [0, 3 * 0.27078 * 0.03119, 9 * (0.0286 + 0.27078 * 0.03119**2)],
        ]
    )
)


def slope(ship, state, control, wind):
    return np.array(derivative(ship, ca.DM(state), ca.DM(control), ca.DM(wind))).ravel()


def accelerations(name, velocity, control, felt=(0, 0)):
    """Heading north, with the wind `felt` from ahead and from starboard."""
    u, v, r = velocity
    return slope(load_ship(name), [0, u, 0, v, 0, r], control, [felt[0] - u, felt[1] - v])[VELOCITY]


def test_the_single_screw_ship_at_the_bollard_with_its_rudder_over():
    thrust = 0.78 * 998 * 0.084**4 * 0.3278 * 10**2
    race = 0.084 / math.sqrt(0.01063 * 1.539) * 0.288**2 * 8 / math.pi * 0.3278 * 0.84**2  # u_R^2
    normal = 0.5 * 998 * 0.01063 * 6.13 * 1.539 / (2.25 + 1.539) * race * math.sin(0.4)
    lever = 1.5 + 0.393 * 0.45 * 3
    force = [
        thrust - 0.81 * normal * math.sin(0.4),
        -1.393 * normal * math.cos(0.4),
        lever * normal * math.cos(0.4),
    ]
    found = accelerations("esso_single_screw", (0, 0, 0), [0.4, 10])
    assert found == pytest.approx(np.linalg.solve(ESSO_MASS, force), rel=1e-9)


def test_the_ship_with_tunnel_thrusters_under_way():
    fading = math.exp(-((0.15 / 0.3) ** 2))
    bow, stern = 2.02 * 0.8**2 * fading, -1.18 * 0.5**2 * fading
    force = [Q * -0.02139 * 0.15**2, bow + stern, 1.35 * bow - 1.30 * stern]
    found = accelerations("esso_thrusters", (0.15, 0, 0), [0, 0, 0.8, -0.5])
    assert found == pytest.approx(np.linalg.solve(ESSO_MASS, force), rel=1e-9)


def test_the_otter_skidding_through_a_turn_in_a_wind():
    u, v, r = 0.5, 0.2, 0.1  # w = 0.2 + 0.1 x keeps its sign from stern to bow
    port, starboard = 119.7 * 0.6**2, -66.7 * 0.3**2
    thrust = np.array([port + starboard, 0, 0.395 * (port - starboard)])
    coriolis = [-(162.5 * v + 12.25 * r) * r, 85.5 * u * r, (162.5 * v + 12.25 * r - 85.5 * v) * u]
    damping = [77.55 * u, 162.5 * v, 42.65 * r + 426.5 * r**2]
    strips = 100.5 * np.array([0, 2 * v**2 + 2 / 3 * r**2, 4 / 3 * v * r])
    cos, sin = 0.6, -0.8  # of 5 m/s from the starboard bow
    air = AIR * 25 * np.array([0.35 * -0.7 * cos, 0.7 * 0.9 * sin, 0.7 * 2 * 0.08 * 2 * sin * cos])
    mass = [[85.5, 0, 0], [0, 162.5, 12.25], [0, 12.25, 42.65]]
    expected = np.linalg.solve(mass, thrust + air - coriolis - damping - strips)
    assert accelerations("otter", (u, v, r), [0.6, -0.3], (3, 4)) == pytest.approx(expected, rel=1e-9)


def test_the_ferry_backing_with_its_thrusters_turned():
    u, v, r = -0.4, 0.3, -0.05
    fore, aft = 500 * 0.8**2, -300 * 0.5**2  # turned 30 degrees to starboard, and 90 to port
    thrust = np.array([fore * math.sqrt(3) / 2, fore / 2 - aft, 1.8 * (fore / 2 + aft)])
    momentum = 2533.911 * v + 62.386 * r
    coriolis = [-momentum * r, 2389.657 * u * r, (momentum - 2389.657 * v) * u]
    damping = [
        (27.632 + 110.064 * 0.4) * u + 13.965 * u**3,
        (52.947 + 116.486 * 0.3 + 1540.383 * 0.05) * v
        + (-24.732 - 572.141 * 0.3 + 115.457 * 0.05) * r
        + 24.313 * v**3,
        (-3.524 + 0.832 * 0.3 - 336.827 * 0.05) * v + (122.860 + 121.957 * 0.3 + 874.428 * 0.05) * r,
    ]
    air = [0, AIR * 6**2 * 8.6 * 0.9, 0]  # from port
    mass = [[2389.657, 0, 0], [0, 2533.911, 62.386], [0, 28.141, 5068.910]]
    expected = np.linalg.solve(mass, thrust + air - coriolis - damping)
    found = accelerations("milliampere", (u, v, r), [0.8, math.pi / 6, -0.5, -math.pi / 2], (0, -6))
    assert found == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("mount", "surge", "throttle", "angle", "expected"),
    [
        ({}, 9, 0.5, 0, [25, 0, -12.5]),
        ({}, 0, -0.5, 0, [-15, 0, 7.5]),
        ({"walk": 0.2}, 0, 0.5, 0, [25, 0, -12.5]),
        ({"walk": 0.2}, 0, -0.5, 0, [-15, 3, 1.5]),
        ({"direction_deg": 90}, 0, 1, 0, [0, 100, -200]),
        ({"direction_deg": 90}, 0, 1, math.pi / 2, [-100, 0, 50]),
        ({"fade_speed": 2}, -2, 1, 0, [100 / math.e, 0, -50 / math.e]),
    ],
)
def test_a_thruster_pushes_with_its_throttles_square(box, mount, surge, throttle, angle, expected):
    swivel = {"swivel_deg": 180, "swivel_rate_deg": 30}
    ship = box({"pod": {"x": -2, "y": 0.5, "ahead": 100, "astern": 60} | swivel | mount})
    force = sum(propulsor_forces(ship, ca.DM([surge, 0, 0]), ca.DM([throttle, angle]), EXACT))
    assert force.elements() == pytest.approx(expected, abs=1e-12)


def draw(ship, seed):
    """A state, a control and a wind."""
    chance = np.random.default_rng(seed)
    sizes = np.array([20, 0.4, 20, 0.2, 4, 0.1]), ship.actuators.each("span"), np.full(2, 3.0)
    return [chance.uniform(-size, size) for size in sizes]


@settings(max_examples=10)
@given(length=st.floats(0.5, 400), tempo=st.floats(0.2, 5), seed=st.integers(0, 2**32))
def test_a_copy_of_any_length_and_tempo_moves_and_answers_alike(vessel, length, tempo, seed):
    scale, copy = Scale(length / vessel.length, tempo), vessel.with_length(length, tempo)
    (state, control, wind), factors = draw(vessel, seed), vessel.actuators.factors(scale)
    found = slope(copy, state * scale.state, control * factors, wind * scale.speed)
    assert found / scale.state * scale.time == pytest.approx(slope(vessel, state, control, wind), rel=1e-8)

    own, scaled = Machinery(vessel.actuators), Machinery(copy.actuators)
    for step in range(40):
        order = control if step < 10 else -control
        own.order(step / 8, order)
        scaled.order(step / 8 * scale.time, order * factors)
        assert scaled.advance((step + 1) / 8 * scale.time) / factors == pytest.approx(
            own.advance((step + 1) / 8)
        )


def test_a_function_derived_for_one_vessel_serves_another_of_its_layout(vessel):
    other, symbols = vessel.with_length(7, 1.5), symbols_for(vessel)
    state, control, wind = draw(other, 0)
    outputs = [derivative(symbols.ship, *map(ca.DM, (state, control, wind))), symbols.spans, symbols.corners]
    found, spans, corners = map(np.array, ca.Function("f", [symbols.vector], outputs)(coefficients(other)))
    assert found.ravel() == pytest.approx(slope(other, state, control, wind), rel=1e-12)
    assert (spans.ravel() == other.actuators.each("span")).all()
    assert (other.hull_points == corners.T).all()


def test_only_a_new_layout_is_derived_again():
    derive = for_each_layout(lambda symbols, degree: object())
    otter = load_ship("otter")
    assert derive(otter, 2) is derive(otter.with_length(5), 2)
    assert derive(otter, 3) is not derive(otter, 2) is not derive(load_ship("milliampere"), 2)


def test_other_coefficients_and_another_size_compile_nothing(tmp_path, monkeypatch):
    """Derived afresh, as another process would."""
    monkeypatch.setenv("DOCK_PLANNER_CACHE", str(tmp_path))
    otter, results = load_ship("otter"), []
    stronger = {name: each.times(ahead=2) for name, each in otter.thrusters.items()}
    for ship in (otter, otter.model_copy(update={"thrusters": stronger}), otter.with_length(4)):
        symbols, control = symbols_for(ship), ca.SX.sym("control", 2)
        surge = derivative(symbols.ship, ca.DM.zeros(6), control, ca.DM.zeros(2))[U]
        function = compiled(ca.Function("surge", [control, symbols.vector], [surge]))
        results.append(float(function([1, 1], coefficients(ship))))
    assert results == pytest.approx(2 * 119.7 / 85.5 * np.array([1, 2, 1]))
    assert len(list(tmp_path.glob("*.so"))) == 1
