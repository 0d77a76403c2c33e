"""When a try is given up beside the wall. That is at 30 m east, and a wind points to where it comes from."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.berthing import Berthing
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.safety.judge import Judge
from dock_planner.control.safety.risk import Risk
from dock_planner.planning.trajectory import Trajectory


def run_in(bench, berth, speed, seconds):
    """An approach that slows evenly from that speed, heading south along the wall."""
    times = np.linspace(0, seconds, 30)
    left = 1 - times / seconds
    states = berth + np.outer(left**2, [speed * seconds / 2, 0, 0, 0, 0, 0])
    states[:, 1] = speed * left
    names = bench.vessel.actuators.names
    plan = Trajectory(times, states, np.zeros((30, len(names))), np.zeros(2), names)
    return states[0], PathFollowing(bench.vessel, plan, berth, bench.vessel.surroundings)


@pytest.mark.parametrize(("sway", "is_lost"), [(0.0, False), (-0.05, True), (0.01, False)])
def test_a_catamaran_that_slides_through_its_window_leaves_while_it_has_room(otter, sway, is_lost):
    berth = np.array([0, 0, 28.7, 0, math.pi, 0])
    (_, approach), mpc = run_in(otter, berth, 0.01, 1), Mpc(otter.vessel)
    estimate = otter.estimate(berth + np.array([0, 0, 0.03, sway, 0, 0]))
    for elapsed in (0, 5):
        intention = approach.follow(mpc, estimate, elapsed)
    assert bool(Berthing(otter.vessel, berth).why_lost(approach, intention, estimate)) == is_lost


@pytest.mark.parametrize(("gustiness", "goes_on"), [(0.1, True), (1.0, False)])
def test_a_landing_may_linger_beside_the_wall_only_in_gentle_weather(ideal, gustiness, goes_on):
    berth, mpc = np.array([0, 0, 29.5, 0, math.pi, 0]), Mpc(ideal.vessel)
    start, approach = run_in(ideal, berth, 0.02, 24)
    estimate = ideal.estimate(start, gustiness=gustiness)
    lull = replace(estimate.wind, mean=np.array([0, -1.2 * gustiness]))
    estimate, risk = replace(estimate, wind=lull), Risk(ideal.vessel, mpc.shooting, 0.03)
    intention = approach.follow(mpc, estimate, 0)
    assert risk.of_going_on(intention, estimate, searches=3) < risk.accepted
    judgement = Judge(ideal.vessel, risk).approaching(intention, estimate, approach, has_begun=True)
    assert judgement.is_acceptable == goes_on


def test_a_ferry_that_was_pushed_toward_the_wall_comes_back_gently_and_does_not_overshoot(ferry):
    berth, mpc = np.array([0, 0, 28.86, 0, math.pi, 0]), Mpc(ferry.vessel)
    _, approach = run_in(ferry, berth, 0.01, 1)
    estimate = ferry.estimate(berth + np.array([0, 0, 0.22, 0, 0, 0]))
    _, _, east, sway, *_ = approach.follow(mpc, estimate, 0).states.T
    assert np.abs(sway).max() < 0.04
    assert east.min() > berth[2] - 0.005 and east[-1] == pytest.approx(berth[2], abs=0.01)


def test_a_strong_single_screw_lands_gently_enough_to_be_seen_in_its_window(launch):
    """Means are judged: the gears that one landing finds depend on rounding."""
    berth, mpc = np.array([0, 0, 29.0, 0, math.pi, 0]), Mpc(launch.vessel)
    accelerations, misses = [], []
    for offset in np.linspace(0.05, 0.15, 41):
        start, approach = run_in(launch, berth, 0.15, 24)
        landing = approach.follow(mpc, launch.estimate(start + np.array([0, 0, offset, 0, 0, 0])), 0)
        accelerations.append(np.abs(np.diff(landing.states[:, 1]) / landing.durations).max())
        misses.append(Berthing(launch.vessel, berth).miss(landing.states[-1]))
    assert np.mean(accelerations) < 2 * launch.vessel.window[1]  # it takes a cycle to cross
    assert np.mean(misses) < 1
