"""The whole autopilot against the simulated ship."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.control.signals import Command, Decision, Goal, Odometry, Outcome, Phase, TuningRecord
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.summary import Verdict, summarise
from dock_planner.simulation.wind import SteadyWind


@pytest.fixture(scope="module")
def near(calm):
    return replace(calm, start=np.array([7, 0.12, -1.5, 0, math.radians(172), 0]))


@pytest.fixture(scope="module")
def docking(near):
    return simulate(near)


def arrivals(run, kind):
    return [(now, signal) for now, signal in run.signals if isinstance(signal, kind)]


def with_state(run, index, change):
    states = run.track.states.copy()
    states[index] += change
    return replace(run, track=replace(run.track, states=states))


@pytest.mark.slow
def test_a_run_ends_when_the_pilot_first_says_docked(docking):
    north, surge, east, sway, heading, _ = docking.track.states[-1]
    assert docking.docked
    assert abs(north + 0.5) <= 0.15 and abs(east + 0.5) <= 0.1 and abs(heading - math.pi) <= math.radians(3)
    assert abs(surge - 0.01) <= 0.02 and abs(sway) <= 0.015
    assert [status.phase for status in docking.statuses].index(Phase.DOCKED) == len(docking.track.times) - 1


def test_all_that_was_sent_is_kept_in_order(docking):
    times = [now for now, _ in docking.signals]
    assert times == sorted(times)
    assert [type(signal) for _, signal in docking.signals[:3]] == [TuningRecord, TuningRecord, Goal]
    assert len(arrivals(docking, Odometry)) == len(arrivals(docking, Command)) == len(docking.track.times)


def test_the_verdict_rests_on_the_true_states(docking):
    short = summarise(with_state(docking, -1, [0.5, 0, 0, 0, 0, 0]))
    assert (short.outcome, short.verdict) == (Outcome.DOCKED, Verdict.MISSED)
    assert "along" in short.detail

    scraped = with_state(docking, -20, [0, 0, 0.5, 0, 0, 0])
    assert (scraped.docked, scraped.contact_time) == (False, docking.track.times[-20])
    assert (summarise(scraped).verdict, summarise(scraped).clearance) == (Verdict.CONTACT, 0)


def test_a_seeded_run_repeats_exactly(near, docking):
    again = simulate(near, SimulationSettings(time_limit=8))
    assert summarise(again).verdict is Verdict.HELD_CLEAR
    assert again.track.times[-1] == 8
    assert (again.track.states == docking.track.states[:81]).all()


@pytest.mark.parametrize("measured", [False, True])
def test_a_solves_time_passes_on_the_simulated_clock(near, measured):
    run = simulate(near, SimulationSettings(solve_time=2.5, measure_solves=measured, time_limit=10))
    now, decision = arrivals(run, Decision)[0]
    expected = math.ceil(10 * decision.solve_time) / 10 if measured else 2.5
    assert now - decision.time == pytest.approx(expected)
    assert all(math.isnan(status.reference_time) for status in run.statuses if status.time < now)


def test_a_run_goes_on_while_the_vessel_holds_and_is_judged_throughout():
    ferry = load_scenario("ferry")
    ferry = replace(
        ferry, start=ferry.berth, wind=SteadyWind(np.zeros(2))
    )  # its swivels must first come round
    run = simulate(ferry, SimulationSettings(hold_time=8, time_limit=4))
    assert run.docked
    assert run.track.times[-1] - run.track.times[run.arrival] == pytest.approx(8, abs=0.2)
    assert np.abs(run.track.controls[-20:, [0, 2]]).max() > 0
    strayed = summarise(with_state(run, -3, [0, 0, 0.6, 0, 0, 0]))
    assert strayed.verdict is Verdict.MISSED and "not held" in strayed.detail
