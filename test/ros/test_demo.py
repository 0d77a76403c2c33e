"""`dock-planner demo`, and its bag played back into the planner."""

import os
import re
import signal
import subprocess
import sys
from itertools import islice, pairwise

import numpy as np
import psutil
import pytest

from dock_planner.control.signals import Scan, Seen
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.bag_writer import recording
from dock_planner.logs.log import open_log
from dock_planner.logs.replay import replay
from dock_planner.ros import stacks
from dock_planner.ship.state import POSE, state_error
from dock_planner.simulation.planners import planner_for
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import load_track
from dock_planner.wire.messages import seconds
from dock_planner.wire.settings import WireSettings

DEMO = [sys.executable, "-m", "dock_planner", "demo"]


def demo(*arguments, **environment):
    command = [*DEMO, *map(str, arguments)]
    return subprocess.run(
        command, env={**os.environ, **environment}, capture_output=True, text=True, timeout=500
    )


def replayed(bag, name, most=None):
    """For each decision, or the first so many, whether it was as recorded."""
    scenario = load_scenario(name)
    with open_log(bag) as log:
        return [step.as_recorded for step in islice(replay(log, scenario, planner_for(scenario)), most)]


def assert_docked(finished, scenario_file, folder):
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert "Traceback" not in finished.stderr
    scenario = load_scenario(scenario_file)
    track = load_track(folder / f"{scenario.name}.csv")
    assert track.states[0] == pytest.approx(scenario.start)
    assert np.diff(track.times) == pytest.approx(0.1 * scenario.ship.scale.time)
    assert (
        np.abs(state_error(track.states[-1], scenario.berth)) <= scenario.ship.tolerances.docked.bounds
    ).all()
    assert scenario.harbour.clearance(scenario.ship, track.states).min() > 0
    assert (folder / f"{scenario.name}.png").read_bytes().startswith(b"\x89PNG")
    assert str(folder / f"{scenario.name}.html") in finished.stdout.splitlines()[-1]


@pytest.fixture(scope="module")
def demonstration(domain, near, tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    (folder / "near.yaml").write_text(near.read_text() + "simulation: {lidar: true, plain_gnss: true}\n")
    return demo(folder / "near.yaml", "--log-dir", folder, "--record"), folder


def test_demo_docks_by_lidar_with_plain_gnss_through_three_processes(demonstration, near):
    finished, folder = demonstration
    assert_docked(finished, near, folder)
    assert not re.search("Dropped|dropping|on land|Fault: lidar", finished.stderr)
    with open_log(folder / "near_bag") as log:
        assert {type(each) for _, each in log.signals(["points", "seen"])} == {Scan, Seen}
    assert all(
        f"[simulation.{node}_node]" in finished.stderr for node in ("planner", "controller", "simulator")
    )


@pytest.mark.long
def test_a_whole_call_among_traffic_sails_through_the_three_nodes_and_replays(domain, tmp_path):
    finished, call = demo("call", "--log-dir", tmp_path, "--record"), load_scenario("call")
    assert finished.returncode == 0, finished.stdout + finished.stderr
    assert not re.search("Traceback|Dropped|dropping|no odometry", finished.stderr)
    with open_log(tmp_path / "call_bag") as log:
        sensed = log.history()
    assert (sensed.track.actuators, sensed.track.losses) == (call.ship.actuators.names, ())
    assert {each.name for each in sensed.track.traffic} == {"Heron", "Kingfisher", "Moorhen"}

    truth, said = (
        load_track(tmp_path / "call.csv"),
        {each.outcome: each.time for each in sensed.statuses[::-1]},
    )
    assert [goal.task for _, goal in truth.goals if not goal.is_cancel] == ["undock", "dock"]
    clearances = call.harbour.clearance(call.ship, truth.states)
    assert clearances.min() > 0
    assert np.interp(said["undocked"], truth.times, clearances) > call.ship.length
    assert 1 < min(each.gaps(call.ship, truth.states).min() for each in truth.traffic) < 15
    held = state_error(truth.states[truth.times >= said["docked"]], call.berth)
    assert truth.times[-1] - said["docked"] == pytest.approx(call.simulation.hold_time, abs=0.3)
    assert (np.abs(held) <= 2 * call.ship.tolerances.docked.bounds)[:, POSE].all()
    goals = [each.goal_id for each in sensed.decisions]
    assert set(replayed(tmp_path / "call_bag", "call", goals.index(goals[-1]) + 1)) == {True}


def test_its_bag_replays_to_the_same_decisions(demonstration, near):
    assert set(replayed(demonstration[1] / "near_bag", near)) == {True}


def test_without_ros_demo_says_so_and_docks_in_one_process(near, tmp_path):
    (moored := tmp_path / "moored.yaml").write_text(
        near.read_text().partition("start")[0] + "start: {north: -0.5, east: -0.5, heading_deg: 180}"
    )
    (tmp_path / "rclpy.py").write_text("raise ModuleNotFoundError(\"No module named 'rclpy'\", name='rclpy')")
    path = os.pathsep.join(filter(None, [str(tmp_path), os.environ.get("PYTHONPATH")]))
    finished = demo(moored, "--log-dir", tmp_path, PYTHONPATH=path)
    assert_docked(finished, moored, tmp_path)
    assert "one process" in finished.stderr


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a child when its parent dies")
def test_a_killed_demo_leaves_no_node_behind(domain, near, tmp_path):
    with subprocess.Popen(
        [*DEMO, near, "--log-dir", tmp_path, "--speed", "1"], stderr=subprocess.PIPE, text=True
    ) as run:
        assert any("Ready to plan" in line for line in run.stderr)
        family = psutil.Process(run.pid).children(recursive=True)
        run.send_signal(signal.SIGKILL)
        run.stderr.read()  # ends once all of them have let go of it
    assert len(family) >= 4
    _, alive = psutil.wait_procs(family, timeout=5)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)


@pytest.mark.long
def test_a_looping_replay_plans_on_each_pass_and_cannot_command(demonstration, near, tmp_path):
    from bench import Bench
    from rosgraph_msgs.msg import Clock

    with (
        open_log(demonstration[1] / "near_bag", WireSettings(), {}) as log,
        recording(tmp_path / "bag", log.units) as bag,
    ):
        for now, recorded in log.signals(["odom", "wind", "points", "goal", "actuator_command"]):
            if now < 12:
                bag.write(now + 1e9, recorded)  # as when a simulator is recorded on wall time
            if now == 6:
                bag.write(now + 1e9, Sighting(now, "Tern", np.array([30.0, 0, 0, 0, 0, 0]), 2.0, 1.0))

    with Bench("replay", tmp_path) as bench:
        bench.listen("decision", "traffic")
        clocks = []
        bench.node.create_subscription(Clock, "/replay/clock", clocks.append, 100)
        played = {"bag": tmp_path / "bag", "rate": 20, "start_offset": 4, "loop": True}
        for spec in stacks.replay(scenario=near, controller_timeout=1, **played, **{"topics.odom": "/gnss"}):
            bench.run(spec)

        def first_plans():
            return [d for d in bench.heard["decision"] if (d.trigger, d.status) == ("goal", "feasible")]

        def passes():
            return sum(seconds(later.clock) < seconds(first.clock) for first, later in pairwise(clocks))

        # DDS may join this listener to the player in mid-pass, so it waits for a whole one.
        bench.until(lambda: len(first_plans()) >= 2 and passes() >= 2 and bench.heard["traffic"])
        clock = [seconds(message.clock) for message in clocks]
        assert (min(clock), max(clock)) == pytest.approx((4, 11.9), abs=0.15)
        assert bench.heard["traffic"][0].vessels[0].name == "Tern"
        assert not bench.node.count_publishers("/clock")
        assert not bench.node.count_publishers("/replay/actuator_command")
        assert "controller is silent" not in bench.output()
        assert "Traceback" not in bench.output()
