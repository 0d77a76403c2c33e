"""Against closed forms, on a box whose resistance is 50 u, 200 v and 80 r, and whose mass is 100 kg."""

import math

import numpy as np
import pytest

from dock_planner.ship.capability import capability

GENTLE = 0.14 * math.sqrt(9.80665 * 2)
WINDAGE = {"front_area": 0.5, "side_area": 1, "x": [0, -0.8, 0, 0], "y": [1, 0, 0], "n": [0, 0, 0]}
AIR = 0.5 * 1.225


def twins(**changes):
    return {
        name: {"x": -1, "y": y, "ahead": 50, "astern": 30} | changes for name, y in (("p", -0.4), ("s", 0.4))
    }


def steered(x, degrees, **changes):
    return {"x": x, "y": 0, "ahead": 50, "astern": 30, "swivel_deg": degrees, "swivel_rate_deg": 45} | changes


def at_full_power(ship):
    return capability(ship, reserve=False)


def test_twin_screws_run_and_pivot_but_cannot_go_sideways(box):
    able = at_full_power(box(twins()))
    assert (able.thrust_ahead, able.thrust_astern, able.full_thrust, able.braking) == (100, 60, 100, 0.6)
    assert able.bollard_thrusts.tolist() == [[50, 30]] * 2
    assert (able.top_speed, able.top_speed_astern) == pytest.approx((2, 1.2))
    assert (able.pivot_moment, able.pivot_rate) == pytest.approx((0.8 * 30, 0.8 * 30 / 80))
    assert (able.thrust_sideways, able.sideways_speed) == (0, 0)
    assert able.settling_time == pytest.approx(40 / 80)
    assert capability(box(twins())).thrust_ahead == 100 * 0.75**2


def test_the_turning_circle_is_that_of_one_screw_alone(box):
    """With no Munk moment, r = N / 80; then 50 u - 100 v r = 50, and 200 v + 100 u r = 0."""
    able = at_full_power(box(twins(), mass=[[100, 0, 0], [0, 100, 0], [0, 0, 40]]))
    r = 0.4 * 50 / 80
    u = 50 / (50 + 50 * r**2)
    assert able.turning_diameter == pytest.approx(2 * math.hypot(u, u * r / 2) / r, rel=1e-3)


@pytest.mark.parametrize("delay", [0, 1])
def test_a_crash_stop_runs_on_until_its_order_arrives(box, delay):
    """At half throttle it makes 0.5 m/s; then 100 u' = -60 - 50 u."""
    able = at_full_power(box(twins(), response={name: {"delay": delay} for name in "ps"}))
    time = 2 * math.log(1 + 0.5 / 1.2)
    assert able.stop(0.5) == pytest.approx((2 * 0.5 - 1.2 * time + 0.5 * delay, time + delay), rel=0.05)


def test_azimuths_stop_by_reversing_if_they_swivel_slowly(box):
    slow = {"a": steered(1, 180, swivel_rate_deg=1), "b": steered(-1, 180, swivel_rate_deg=1)}
    assert at_full_power(box(slow)).stop(0.5) == pytest.approx(at_full_power(box(twins())).stop(0.5))


def test_azimuths_hold_the_wind_that_their_thrust_balances(box):
    able = at_full_power(box({"a": steered(1, 180), "b": steered(-1, 180)}, windage=WINDAGE))
    assert (able.thrust_sideways, able.pivot_moment) == pytest.approx((100, 100))
    for degrees in (0, 45, 90, 200):
        bearing = math.radians(degrees)
        push = AIR * math.hypot(0.4 * math.cos(bearing), math.sin(bearing))
        assert able.holdable_wind(bearing) == pytest.approx(math.sqrt(100 / push), rel=0.005)


def test_one_outboard_holds_no_beam_wind_and_does_not_pivot_by_pulsing(box):
    able = at_full_power(box({"o": steered(-1, 30)}, windage=WINDAGE))
    assert (able.pivot_moment, able.thrust_sideways, able.holdable_wind(math.pi / 2)) == (0, 0, 0)
    assert able.holdable_wind(math.pi) == pytest.approx(math.sqrt(30 / (AIR * 0.4)))
    wind = 5 * able.cruise
    assert 200 * able.leeway * wind == pytest.approx(AIR * (wind - able.leeway * wind) ** 2)


def test_two_outboards_walk_sideways_with_one_astern(box):
    """Both push 30 N on lines through midship, which lie at 30 degrees to the keel."""
    pair = {name: steered(-1, 30, y=side * math.tan(math.pi / 6)) for name, side in (("p", -1), ("s", 1))}
    assert at_full_power(box(pair)).thrust_sideways == pytest.approx(2 * 30 * math.sin(math.pi / 6))


def test_cruise_is_the_least_of_gentle_stoppable_and_within_power(box):
    slippery = {"damping": {"linear": [[1, 0, 0], [0, 200, 0], [0, 0, 80]]}}
    assert capability(box(twins())).cruise == pytest.approx(GENTLE)
    assert capability(box(twins(ahead=10))).cruise == pytest.approx(0.8 * 20 * 0.75**2 / 50)
    braking = 2 * 0.75**2 / 100
    assert capability(box(twins(astern=1), **slippery)).cruise == pytest.approx(math.sqrt(2 * braking * 6))
    assert capability(box(twins(astern=0), **slippery)).cruise == pytest.approx(GENTLE / 10)


def test_a_vessel_with_no_gear_astern_is_stopped_by_its_drag(box):
    able = capability(box(twins(astern=0)))
    assert able.cruise == pytest.approx(GENTLE)
    assert able.stop(0.5) == pytest.approx((0.99 * 2 * 0.5, 2 * math.log(100)), rel=0.03)
    assert capability(box(twins(astern=0), damping={})).stop(0.5) == (math.inf, math.inf)


def test_tunnel_thrusters_alone_give_no_way_ahead(box):
    able = at_full_power(
        box(
            {
                name: {"x": x, "y": 0, "direction_deg": 90, "ahead": 20, "astern": 20}
                for name, x in (("b", 1), ("s", -1))
            }
        )
    )
    assert (able.thrust_ahead, able.top_speed, able.full_thrust) == (0, 0, 40)
    assert able.cruise == pytest.approx(0.8 * 40 * 0.75**2 / 200)


def test_one_fixed_thruster_cannot_turn_and_no_windage_holds_any_wind(box):
    able = capability(box({"o": {"x": -1, "y": 0, "ahead": 50, "astern": 30}}))
    assert (able.turning_diameter, able.holdable_wind(1), able.leeway) == (math.inf, math.inf, 0)


def test_with_no_damping_it_drifts_with_the_wind(box):
    able = capability(box(twins(), damping={}, windage=WINDAGE))
    assert (able.leeway, able.settling_time) == pytest.approx((1, math.inf))


def test_the_papers_ship_sets_the_tempo(ship):
    assert (capability(ship).cruise, capability(ship).tempo) == pytest.approx((0.35, 1), abs=1e-3)


def test_a_vessels_model_can_do_the_same_at_its_own_scale(vessel):
    real = capability(vessel)
    model = capability(vessel.as_model(real.tempo), tempo=real.tempo)
    size = vessel.length / 3
    speed = math.sqrt(size) * real.tempo
    found = [
        model.cruise * speed,
        model.holdable_wind(0) * speed,
        model.stop(model.cruise)[0] * size,
        model.leeway,
    ]
    assert found == pytest.approx(
        [real.cruise, real.holdable_wind(0), real.stop(real.cruise)[0], real.leeway]
    )
    assert abs(np.log2(model.cruise / 0.35)) <= 1 / 8
