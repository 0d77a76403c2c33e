"""A verdict gives the true figure and cause: of a close pass, a ship carried off, and an expected alarm."""

import math
from dataclasses import replace

import numpy as np
import pytest

from dock_planner import load_scenario, simulate
from dock_planner.cli.conditions import autopilot_from
from dock_planner.control.signals import Fault, Outcome, Phase, PilotStatus, Trouble
from dock_planner.logs.history import History
from dock_planner.report.story import verdict_of
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FaultEntry
from dock_planner.simulation.run import Run
from dock_planner.simulation.summary import summarise
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import VesselEntry

OPEN = np.array([20.0, 0, 0, 0, 0, 0])
WAITING = (Phase.HOLD, Outcome.PENDING)


def run_of(scenario, states, words=None, faults=()):
    """A state a second, each with the pilot's phase and outcome."""
    times = np.arange(len(states), dtype=float)
    signals = [
        (time, PilotStatus(time, 1, *said, "said so", 1, *[math.nan] * 7, faults))
        for time, said in zip(times, words or [WAITING] * len(times), strict=True)
    ]
    track = Track(times, np.array(states), np.zeros((len(times), 2)), None, None)
    return Run(scenario, track, [(0.0, scenario.goals()[0]), *signals])


def off_the_pier(scenario, gap):
    """The pier lies east of the berth."""
    state = scenario.berth.copy()
    state[2] += scenario.harbour.clearance(scenario.ship, state) - gap
    return state


@pytest.mark.parametrize(
    ("gaps", "verdict", "detail"),
    [
        ([0.5, 0.15, 0.5], "held_clear", "said so"),
        ([0.5, 0.01, 0.5], "near_miss", "came within 0.01 m of the shore at 1.0 s; said so"),
        ([0.05, 0.04, 0.5], "held_clear", "said so"),  # it left its fenders
        ([0.05, 0.5, 0.003], "near_miss", "came within 0.003 m of the shore at 2.0 s; said so"),
        ([0.05, 0.04], "near_miss", "never got clear of the shore, and came within 0.04 m of it; said so"),
    ],
)
def test_only_a_ship_that_kept_its_clearance_was_held_clear(calm, gaps, verdict, detail):
    summary = summarise(run_of(calm, [off_the_pier(calm, gap) for gap in gaps]))
    assert (summary.verdict, summary.detail) == (verdict, detail)


def test_nor_was_one_that_another_vessel_passed_closely(calm):
    tern = VesselEntry(name="Tern", length=2, beam=1, north=10, east=0.845, heading_deg=0, speed=10)
    summary = summarise(run_of(replace(calm, start=OPEN).with_traffic(tern), [OPEN] * 3))
    assert (summary.verdict, summary.passing) == ("near_miss", pytest.approx(0.1, abs=0.005))
    assert "Tern" in summary.detail and "said so" in summary.detail


def test_a_ship_that_is_carried_off_its_berth_is_no_success(calm):
    words = [(Phase.DOCKED, Outcome.DOCKED), (Phase.OFF_BERTH, Outcome.DOCKED)]
    run = run_of(calm, [calm.berth, off_the_pier(calm, 2)], words)
    assert (run.docked, summarise(run).verdict) == (False, "missed")
    shown = verdict_of(
        History("log", run.track, statuses=run.statuses), calm.ship, calm, run.clearances, {}, run.touch
    )
    assert shown["tone"] == "bad" and "off the berth" in shown["text"]


@pytest.mark.parametrize(
    ("error", "of_waves", "verdict"),
    [
        ([0, 0.3, 0, -0.3, 0, 0.1], 1, "docked"),
        ([0, 0.3, 0, 0, 0, 0], 0, "missed"),
        ([0.3, 0, 0, 0, 0, 0], 1, "missed"),
    ],
)
def test_the_pose_is_judged_with_the_waves_and_the_speeds_without(calm, error, of_waves, verdict):
    run = run_of(calm, [calm.berth + error], [(Phase.DOCKED, Outcome.DOCKED)])
    run = replace(run, track=replace(run.track, wave_motion=of_waves * np.array([error], float)))
    assert summarise(run).verdict == verdict


@pytest.mark.parametrize(
    ("name", "settings"),
    [
        ("odometry absent", {"odometry_rate": 0.2}),
        ("odometry mistimed", {"sensor_delay": 3}),
        ("position sliding", {"position_drift": 1}),
        ("heading sliding", {"heading_bias_deg": 10}),
        ("heading biased", {"heading_bias_deg": 10}),
        ("propeller weak", {"model_error": 0.6}),
        ("odometry biased", {"velocity_bias": 0.1}),
        ("yaw_rate stuck", {"noise": {"yaw_rate_deg": 0}}),
        ("wind absent", {"anemometer_rate": 0.1}),
        ("wind sliding", {"anemometer_bias_deg": 90}),
        ("wind spiking", {"noise": {"wind": 3}}),
    ],
)
def test_an_alarm_is_not_false_where_a_setting_makes_it_true(calm, name, settings):
    channel, trouble = name.split()
    faults = (Fault(channel, Trouble(trouble)), Fault("clock", Trouble.MISTIMED))
    plain, set_up = (
        summarise(run_of(Conditions(settings=each).applied(calm), [OPEN], faults=faults))
        for each in ({}, settings)
    )
    assert (plain.false_alarms, plain.as_set_up) == (["clock mistimed", name], [])
    assert (set_up.false_alarms, set_up.as_set_up) == (["clock mistimed"], [name])


def test_an_imprecise_fix_that_the_user_set_is_no_false_alarm(tmp_path):
    (path := tmp_path / "boat.yaml").write_text("/**: {ros__parameters: {noise.position: 1.5}}")
    otter = load_scenario("otter")
    told = autopilot_from(path, None).sail(Conditions(settings={"time_limit": 4}).applied(otter))
    for run in (told, simulate(otter, time_limit=4, noise={"position": 1.5})):
        summary = summarise(run)
        assert (summary.false_alarms, summary.as_set_up) == ([], ["position imprecise"])
        assert summary.describe_events()[0].startswith("as set up at")


def test_one_that_was_injected_is_noticed(calm):
    broken = calm.with_faults(FaultEntry(kind="position imprecise"))
    summary = summarise(run_of(broken, [OPEN], faults=(Fault("position", Trouble.IMPRECISE),)))
    assert (summary.noticed, summary.as_set_up) == (True, [])
