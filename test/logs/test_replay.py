import resource
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from dock_planner.control.controller import Controller
from dock_planner.control.loop import Loop
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.settings import ReplannerSettings
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    Phase,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.logs.bag_writer import recording
from dock_planner.logs.earlier_bags import SCREW
from dock_planner.logs.log import open_log
from dock_planner.logs.replay import replay
from dock_planner.planning.request import PlanStatus
from dock_planner.simulation.loop import simulate
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.track import save_track
from dock_planner.simulation.world import World
from dock_planner.support.errors import InputError

RESTLESS = ReplannerSettings(replan_wind=0.05, replan_interval=8)
FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"


@pytest.fixture(scope="module")
def scenario():
    return load_scenario("M2").with_wind(np.array([0.3, 0.3]), gust=0.3)


@pytest.fixture(scope="module")
def run(scenario):
    settings = SimulationSettings(time_limit=30, solve_time=0.7, sensor_delay=0.2)
    return simulate(scenario, settings, planner_for(scenario), replanner_settings=RESTLESS)


def record(signals, folder, storage="mcap"):
    with recording(folder, SCREW, storage) as bag:
        for now, signal in signals:
            bag.write(now, signal)
    return folder


def replayed(path, scenario, settings=None):
    with open_log(path) as log:
        return list(replay(log, scenario, planner_for(scenario), settings))


def lying_still(scenario, times):
    for now in times:
        yield now, Odometry(now, scenario.start)
        yield now, WindReading(now, np.array([scenario.start[1], 0.0]))


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_recorded_run_replays_to_the_same_decisions(run, scenario, tmp_path, storage):
    steps = replayed(record(run.signals, tmp_path / "bag", storage), scenario, RESTLESS)
    assert len(steps) == len(run.decisions) >= 3
    for step, original in zip(steps, run.decisions, strict=True):
        assert step.as_recorded
        assert replace(step.decision, solve_time=0, duration=0) == replace(original, solve_time=0, duration=0)
    for step, original in zip([step for step in steps if step.reference], run.references, strict=True):
        times = original.trajectory.times
        assert step.reference.trajectory.states_at(times) == pytest.approx(
            original.trajectory.states, abs=0.01
        )


def test_other_settings_give_other_decisions(run, scenario, tmp_path):
    steps = replayed(record(run.signals, tmp_path / "bag"), scenario, ReplannerSettings(replan_wind=5))
    assert [step.decision.trigger for step in steps] == ["goal"]
    assert steps[0].reference


def test_a_recording_holds_the_plans_decisions_and_phases(run, tmp_path):
    with open_log(record(run.signals, tmp_path / "bag")) as log:
        history = log.history()
    assert history.decisions == run.decisions
    assert history.references[0].trajectory.states == pytest.approx(run.references[0].trajectory.states)
    assert [status.phase for status in history.statuses][-2:] == [Phase.PLAN, Phase.APPROACH]
    assert history.track.losses == ()


def test_with_no_goal_the_scenarios_berth_is_planned_for_and_the_result_repeats(scenario, tmp_path):
    bag = record(lying_still(scenario, 1.7e9 + np.arange(30) / 10), tmp_path / "bag")
    (first,), (second,) = replayed(bag, scenario), replayed(bag, scenario)
    assert (first.decision.status, first.as_recorded) == (PlanStatus.FEASIBLE, None)
    assert first.reference.trajectory.states[-1, [0, 2]] == pytest.approx([-0.5, -0.5], abs=0.06)
    assert np.array_equal(first.reference.trajectory.states, second.reference.trajectory.states)


def test_a_loop_starts_the_planner_afresh_and_one_stray_stamp_does_not(scenario, tmp_path):
    lap = list(lying_still(scenario, 50 + np.arange(30) / 10))
    strayed = [*lap[:40], (52.0, Odometry(3.0, scenario.start)), *lap[40:]]
    looped = [(now + 3 * count, signal) for count in range(2) for now, signal in lap]
    for signals, goals in ((strayed, 1), (looped, 2)):
        steps = replayed(record(signals, tmp_path / "bag"), scenario)
        assert [step.decision.trigger for step in steps] == ["goal"] * goals
        assert all(step.reference for step in steps)
    with open_log(tmp_path / "bag") as log:
        times = log.history().track.times
    for step, lap_begins in zip(steps, times[[0, 30]], strict=True):
        assert lap_begins <= step.decision.time < lap_begins + 3
        assert lap_begins <= step.reference.time < lap_begins + 3


@pytest.mark.parametrize("first", [-500.0, 3e9])
def test_plans_are_timed_as_a_table_is_even_if_no_stamp_could_hold_that(run, scenario, tmp_path, first):
    track = run.track.rows(slice(30))
    save_track(replace(track, times=track.times + first, goals=()), tmp_path / "trial.csv")
    (step,) = replayed(tmp_path / "trial.csv", scenario)
    assert first <= step.decision.time < first + 3
    assert first <= step.reference.time < first + 3


def test_a_recording_replaces_only_a_recording(scenario, tmp_path, boat):
    signals = list(lying_still(scenario, [1.0, 2.0]))
    ours = record(signals, record(signals[:1], tmp_path / "ours"))
    (ours / "notes.txt").write_text("gusty")
    for folder in (ours, boat.bag(boat.eastward(2))):
        before = {path: path.read_bytes() for path in folder.iterdir()}
        with pytest.raises(InputError, match="did not record"):
            record(signals, folder)
        assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_an_interrupted_recording_leaves_nothing(scenario, tmp_path):
    with pytest.raises(KeyboardInterrupt), recording(tmp_path / "bag", {}) as bag:
        bag.write(1.0, Odometry(1.0, scenario.start))
        raise KeyboardInterrupt
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_full_disk_is_a_clear_error_and_the_earlier_bag_stays(scenario, run, tmp_path, storage):
    save_track(run.track, trial := tmp_path / "trial.csv")
    bag = record(lying_still(scenario, [1.0, 2.0]), tmp_path / "bag")
    before = {path: path.read_bytes() for path in bag.iterdir()}
    result = subprocess.run(
        [sys.executable, "-m", "dock_planner", "convert", trial, "--out", bag, "--storage", storage],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, 100_000)),
        capture_output=True,
        text=True,
        timeout=120,
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1)
    assert f"{bag}: cannot be written: " in result.stderr
    assert {path: path.read_bytes() for path in bag.iterdir()} == before
    assert sorted(tmp_path.iterdir()) == [bag, trial]


def test_bag_version_1():
    with open_log(FORMATS / "bag_v1") as log:
        signals = {type(signal): signal for _, signal in log.signals()}
        assert log.losses == []
    assert set(signals) == {Goal, Odometry, WindReading, Reference, Decision, Command, PilotStatus}
    assert signals[Odometry].state == pytest.approx([16.5, 0.12, -7.5, 0.01, 2, 0.02])
    assert (signals[Command].orders, signals[Command].expires) == ({"rudder": 0.1, "propeller": 10}, 1.6)
    assert signals[Reference].trajectory.controls.tolist() == [[0.1, 10], [-0.1, -5]]
    assert (signals[Decision].trigger, signals[PilotStatus].phase) == ("goal", Phase.APPROACH)


def test_a_goal_that_came_after_its_instants_command_was_still_in_time_for_the_solve(run, scenario, tmp_path):
    """As the next goal of a voyage may, which follows from the controller's status."""
    asked = run.decisions[0].time
    early = [(now, each) for now, each in run.signals if now < asked + 2]
    goals = [(asked, each) for _, each in early if isinstance(each, Goal)]
    others = [(now, each) for now, each in early if not isinstance(each, Goal)]
    signals = sorted([*others, *goals], key=lambda pair: pair[0])
    (step,) = replayed(record(signals, tmp_path / "bag"), scenario, RESTLESS)
    assert step.as_recorded and step.decision.time == pytest.approx(asked)


def test_a_solve_that_the_recording_did_not_outlast_is_no_decision(run, scenario, tmp_path):
    cut_short = [(now, each) for now, each in run.signals if now < run.decisions[1].time + 0.15]
    steps = replayed(record(cut_short, tmp_path / "bag"), scenario, RESTLESS)
    assert [step.as_recorded for step in steps] == [True]


def test_a_replay_starts_from_the_very_same_state_between_two_readings(scenario, tmp_path):
    """As for another try, nothing is compared with a plan first. A solver may make 1% out of 0.05 mm."""
    world = World(scenario, SimulationSettings(odometry_rate=2))
    controller = Controller(scenario.ship, scenario.harbour)
    replanner = Replanner(scenario.ship, scenario.harbour, None, controller.perception)
    loop, signals = Loop(replanner, planner_for(scenario), controller, 0.1), []
    for tick in range(42):
        goal = Goal(tick + 1, scenario.berth) if tick in (0, 38) else None
        heard = [each for each in (goal, *world.sense()) if each]
        for each in heard:
            loop.hear(each)
        _, _, command, _ = answers = loop.step(world.time)
        signals += [(world.time, each) for each in (*heard, *answers) if each]
        if command:
            world.on_command(command)
        world.step()
    *_, asked = (each for _, each in signals if isinstance(each, Reference))
    *_, again = replayed(record(signals, tmp_path / "bag"), scenario)
    assert (asked.goal_id, again.as_recorded) == (39, True)
    assert again.reference.trajectory.states[0] == pytest.approx(asked.trajectory.states[0], abs=1e-10)
