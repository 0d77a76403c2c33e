"""The last metres, beside a wall at 30 m east. A wind points to where it comes from."""

import math
from dataclasses import replace

import numpy as np
import pytest
import shapely

from dock_planner.control.phases.go_around import is_back
from dock_planner.control.world import World
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.trajectory import Trajectory


def run_in(bench, berth, speed, seconds, strategy=None):
    """An approach that slows evenly from that speed, heading south along the wall."""
    times = np.linspace(0, seconds, 30)
    left = 1 - times / seconds
    states = berth + np.outer(left**2, [speed * seconds / 2, 0, 0, 0, 0, 0])
    states[:, 1] = speed * left
    names = bench.vessel.actuators.names
    plan = Trajectory(times, states, np.zeros((30, len(names))), np.zeros(2), names)
    return states[0], (strategy or bench.strategy()).arrival(plan, bench.world(berth))


@pytest.mark.parametrize(("sway", "is_lost"), [(0.0, False), (-0.05, True), (0.01, False)])
def test_a_catamaran_that_slides_through_its_window_leaves_while_it_has_room(otter, sway, is_lost):
    berth = np.array([0, 0, 28.7, 0, math.pi, 0])
    _, arrival = run_in(otter, berth, 0.01, 1)
    estimate = otter.estimate(berth + np.array([0, 0, 0.03, sway, 0, 0]))
    for time in (0, 5):
        solution = arrival.solve(estimate, otter.world(berth, time=time))
    assert bool(arrival.why_lost(solution, estimate, otter.world(berth))) == is_lost


@pytest.mark.parametrize(("gustiness", "goes_on"), [(0.1, True), (1.0, False)])
def test_a_landing_may_linger_beside_the_wall_only_in_gentle_weather(ideal, gustiness, goes_on):
    berth = np.array([0, 0, 29.5, 0, math.pi, 0])
    (start, arrival), world, risk = run_in(ideal, berth, 0.02, 24), ideal.world(berth), ideal.risk()
    estimate = ideal.estimate(start, gustiness=gustiness)
    estimate = replace(estimate, wind=replace(estimate.wind, mean=np.array([0, -1.2 * gustiness])))
    solution = arrival.solve(estimate, world)
    assert risk.assess(solution, estimate, world).is_met
    assert arrival.assess(risk, solution, estimate, world).is_acceptable == goes_on


def test_a_ferry_rides_out_a_gust_in_which_no_abort_is_safer_but_does_not_call_that_safe(ferry):
    """It holds 14.5 m/s on the beam, which is 5.6 in the autopilot's frame."""
    berth = np.array([0, 0, 29.05, 0, math.pi, 0])
    (_, arrival), world = run_in(ferry, berth, 0.01, 1), ferry.world(berth)
    estimate = ferry.estimate(berth, wind=(0, -2), gustiness=2.0)
    estimate = replace(estimate, wind=replace(estimate.wind, recent=np.array([0, -5.0])))
    solution = arrival.solve(estimate, world)
    assessment = arrival.assess(ferry.risk(), solution, estimate, world)
    assert assessment.is_acceptable and not assessment.is_met


@pytest.mark.parametrize(("east", "is_near"), [(28.8, True), (20.0, False)])
def test_a_ferry_meets_gusts_beside_a_wall_long_before_its_berth(ferry, east, is_near):
    _, arrival = run_in(ferry, np.array([0, 0, east, 0, math.pi, 0]), 0.2, 120)
    assert not arrival.is_arriving and arrival.is_near_shore == is_near


@pytest.mark.parametrize(("finger", "carries_on"), [(28.72, True), (10.0, False)])
def test_a_ferry_that_doubts_its_berth_pushes_off_a_quay_but_not_across_a_slip(ferry, finger, carries_on):
    berth, pier = np.array([0, 0, 28.86, 0, math.pi, 0]), shapely.box(-9, finger - 2, 9, finger - 1)
    harbour = replace(ferry.vessel.harbour, water=ferry.vessel.harbour.water.difference(pier))
    world = World(ferry.vessel.ship, Surroundings(harbour), berth).at(0.0, (), math.inf)
    (_, arrival), estimate = run_in(ferry, berth, 0.01, 1), ferry.estimate(berth, wind=(0, -3), gustiness=2.0)
    found = arrival.assess(ferry.risk(), arrival.solve(estimate, world), estimate, world)
    assert not found.is_met
    assert found._replace(aborting=0.1, carrying_on=0.4).is_acceptable == carries_on


def test_a_ferry_that_was_pushed_toward_the_wall_comes_back_gently_and_does_not_overshoot(ferry):
    berth = np.array([0, 0, 28.86, 0, math.pi, 0])
    _, arrival = run_in(ferry, berth, 0.01, 1)
    estimate = ferry.estimate(berth + np.array([0, 0, 0.22, 0, 0, 0]))
    _, _, east, sway, *_ = arrival.solve(estimate, ferry.world(berth)).states.T
    assert np.abs(sway).max() < 0.04
    assert east.min() > berth[2] - 0.005 and east[-1] == pytest.approx(berth[2], abs=0.01)


@pytest.mark.slow
def test_a_strong_single_screw_lands_gently_enough_to_be_seen_in_its_window(launch):
    """Means are judged: the gears that one landing finds depend on rounding."""
    berth, strategy = np.array([0, 0, 29.0, 0, math.pi, 0]), launch.strategy()
    accelerations, misses = [], []
    for offset in np.linspace(0.05, 0.15, 41):
        start, arrival = run_in(launch, berth, 0.15, 24, strategy)
        estimate = launch.estimate(start + np.array([0, 0, offset, 0, 0, 0]))
        landing = arrival.solve(estimate, launch.world(berth))
        accelerations.append(np.abs(np.diff(landing.states[:, 1]) / landing.durations).max())
        misses.append(launch.vessel.miss(landing.states[-1], berth))
    assert np.mean(accelerations) < 2 * launch.vessel.window[1]  # it takes a cycle to cross
    assert np.mean(misses) < 1


def pose(north, east, heading_deg=0, surge=0.0):
    return np.array([north, surge, east, 0, math.radians(heading_deg), 0])


@pytest.mark.parametrize(
    ("threshold", "state", "expected"),
    [
        (pose(-3, 1, -20), pose(-10, 1), True),
        (pose(-3, 1, -20), pose(10, 1), False),
        (pose(-3, 1, -20), pose(-10, 1, heading_deg=180), False),
        (pose(-3, 1, -20), pose(0.5, 1), True),
        (pose(-3, 1, -20), pose(0.5, 1, surge=0.3), False),  # its way carries it past
        (pose(0, 1, -30), pose(-8, -1, surge=-0.2), True),  # the plan sidled in
        (pose(0, 1, -30), pose(8, -1), False),
        (pose(3, 1, 20), pose(10, 0), True),  # it backed in
        (pose(3, 1, 20), pose(-10, 0), False),
    ],
)
def test_a_go_around_is_back_on_the_side_that_it_came_from_and_facing_as_it_did(threshold, state, expected):
    assert is_back(state, threshold, berth=np.zeros(6)) == expected
