"""Each fault in docs/ros.md that strikes a docking under way, across real processes."""

import math
import signal
from copy import deepcopy
from dataclasses import replace

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from std_srvs.srv import Trigger

from dock_planner.action import Dock
from dock_planner.msg import ActuatorCommand, VesselTrajectory
from dock_planner.ros.node import LATCHED
from dock_planner.srv import PlanDocking
from dock_planner.wire.messages import seconds


def followed(rig):
    return rig.status.trajectory_stamp


def test_solves_that_hang_or_crash_leave_the_old_trajectory_and_every_cycle(rig):
    rig.begin(start=[16, 0.12, -2, 0, math.pi, 0])
    rig.approach()
    old, began = followed(rig), rig.world.time

    hung = rig.solver()
    hung.suspend()
    rig.weather.mean[:] = 0.0, -0.6  # so that a new plan is wanted
    rig.until(lambda: rig.heard["planner_status"][-1].solving)
    told = len(rig.feedback)
    rig.until(lambda: rig.heard["decision"][-1].status == "timeout")
    assert len(rig.feedback) > told
    assert not hung.is_running()
    assert (followed(rig), rig.status.phase, len(rig.heard["vessel_trajectory"])) == (old, "approach", 1)
    stamps = [
        stamp for command in rig.heard["actuator_command"] if (stamp := seconds(command.header.stamp)) > began
    ]
    assert np.diff(np.unique(stamps)) == pytest.approx(0.1)

    rig.call(PlanDocking, "plan_docking")  # answered once the new worker is up
    doomed = rig.solver()
    doomed.suspend()
    handle = rig.send()
    rig.until(lambda: rig.heard["planner_status"][-1].solving)
    rig.result_of(handle.cancel_goal_async())
    assert rig.ending(handle).error_code == Dock.Result.CANCELLED
    doomed.kill()
    rig.until(lambda: rig.heard["decision"][-1].status == "crashed")


def test_the_ship_docks_past_bad_trajectories_bad_readings_a_lost_anemometer_and_a_killed_planner(rig):
    rig.approach()
    good, old = rig.heard["vessel_trajectory"][-1], followed(rig)
    short, endless, expired, astray = (deepcopy(good) for _ in range(4))
    short.x.pop()
    endless.y[3] = math.inf
    expired.header.stamp.sec -= 1000
    astray.header.stamp.sec += 1
    astray.x = (astray.x - 15 * np.sin(np.linspace(0, math.pi, len(astray.x)))).tolist()  # over the shore
    meddler = rig.publisher("vessel_trajectory", qos=LATCHED)
    rig.until(lambda: meddler.get_subscription_count() >= 2)
    for trajectory in (short, endless, expired, astray):
        meddler.publish(trajectory)
        rig.sail(1.5)
        assert followed(rig) == old
    rig.node.destroy_publisher(meddler)
    rig.until(lambda: rig.values("controller_node").get("dropped: a malformed Trajectory") == "2")

    rig.world.fault = lambda odometry, wind: (replace(odometry, state=odometry.state * math.nan), wind)
    rig.sail(0.3)
    for stray in (-5, 500):
        rig.world.fault = lambda odometry, wind, stray=stray: (
            replace(odometry, time=odometry.time + stray),
            wind,
        )
        rig.sail(0.05)
        rig.world.fault = None
        rig.sail(0.5)
    assert (rig.status.phase, rig.status.tries) == ("approach", 1)

    rig.world.fault = lambda odometry, wind: (odometry, None)
    solver = rig.solver()
    rig.kill("planner_node")
    assert rig.is_docked()
    assert not solver.is_running() or solver.status() == "zombie"
    assert "not finite" in " ".join(rig.values("controller_node"))
    rig.until_reported("controller_node", "no wind on /rig/wind")


def test_the_nodes_heed_another_planner_and_drop_what_is_not_for_this_ship(rig):
    rig.approach()
    planner, controller = rig.publisher("vessel_trajectory", qos=LATCHED), rig.publisher("actuator_command")
    rig.until(lambda: min(planner.get_subscription_count(), controller.get_subscription_count() - 1) >= 2)
    plan = deepcopy(rig.heard["vessel_trajectory"][-1])
    plan.header.stamp.nanosec += 1000
    planner.publish(plan)
    rig.until(lambda: followed(rig) == seconds(plan.header.stamp))

    controller.publish(ActuatorCommand(names=plan.names, units=plan.units, values=[0.0, math.nan]))
    planner.publish(VesselTrajectory(names=["port"], units=["throttle"]))
    rig.until(lambda: rig.values("planner_node").get("dropped: a malformed Command") == "1")
    rig.until_reported("controller_node", "a Trajectory for other actuators")
    assert "the trajectory's actuators are port [throttle], but the ship's are rudder" in rig.output()
    for publisher in (planner, controller):
        rig.node.destroy_publisher(publisher)


def test_stale_odometry_stops_the_approach_and_in_the_end_the_goal(rig):
    handle = rig.approach()
    rig.world.fault = lambda odometry, wind: (None, wind)
    rig.until(lambda: rig.status.phase == "wait_for_data")
    rig.world.fault = None
    rig.until(lambda: rig.status.phase == "approach")

    rig.world.fault = lambda odometry, wind: (None, wind)
    assert rig.ending(handle).error_code == Dock.Result.NO_ODOMETRY
    assert not any(rig.heard["actuator_command"][-1].values)
    assert rig.least_clearance() > 0
    rig.until_reported("controller_node", "no odometry on /rig/odom")


@pytest.mark.long
def test_odometry_that_jumps_breaks_off_the_approach(rig):
    rig.approach()
    rig.sail(3)
    jump = np.array([0, 0, -1.0, 0, 0, 0])
    rig.world.fault = lambda odometry, wind: (replace(odometry, state=odometry.state + jump), wind)
    rig.until(lambda: rig.status.phase != "approach")
    assert "jumped" in rig.status.detail
    rig.send()
    rig.sail(5)  # well within the patience, with the outage that follows
    assert [(each.channel, each.trouble) for each in rig.feedback[-1].faults] == [("position", "jumped")]
    verdict = rig.call(Trigger, "go_no_go")
    assert not verdict.success and verdict.message.startswith("NO GO: the position has jumped by")

    jumped, rig.world.fault = rig.world.fault, lambda _, wind: (None, wind)
    rig.until(lambda: rig.status.faults[0].trouble == "absent")
    rig.restart_controller(after=0.5)
    rig.world.fault = jumped
    rig.sail(4)
    assert rig.status.phase != "approach" and "jumped" in rig.status.faults[0].detail

    assert "cleared: position jumped" in rig.call(Trigger, "clear_faults").message
    rig.until(lambda: rig.status.phase == "approach")
    start = rig.heard["vessel_trajectory"][-1].x[0]  # the planner has accepted it too
    assert start == pytest.approx(rig.world.state[2] - 1, abs=0.5)
    assert rig.least_clearance() > 0


def test_a_clock_that_stops_while_the_ship_sails_on_stops_the_drives(rig):
    rig.approach()
    rig.sail(3)
    publish, pacer = rig.simulator._publish, rig.simulator._pacer
    with pytest.MonkeyPatch.context() as patch:
        patch.setitem(publish, "/clock", lambda _: None)
        patch.setattr(pacer, "wait", lambda now, wall: max(pacer._due - wall, 0.0))
        rig.until_reported("controller_node", "the clock stands still")
        rig.until(lambda: not any(rig.heard["actuator_command"][-1].values))


def test_a_twist_that_the_pose_belies_is_reported(rig):
    rig.begin(start=[25, 0.1, 0, 0, math.pi, 0])
    bias = np.array([0, 0, 0, 0.3, 0, 0])
    rig.world.fault = lambda odometry, wind: (replace(odometry, state=odometry.state + bias), wind)
    rig.send()
    assert "odometry.twist_frame" in rig.until_reported("planner_node", "disagree").message


def test_a_clock_that_loops_begins_the_goal_again(rig):
    rig.approach()
    rig.sail(10)
    goal, before = rig.status.goal.id, rig.heard["vessel_trajectory"][-1]
    rig.simulator.world = type(rig.world)(rig.scenario)
    rig.until(lambda: rig.heard["vessel_trajectory"][-1] is not before)
    stamp = seconds(rig.heard["vessel_trajectory"][-1].header.stamp)
    rig.until(lambda: followed(rig) == stamp)
    assert stamp < 10
    assert (rig.status.goal.id, rig.status.tries) == (goal, 1)


@pytest.mark.long
def test_restarted_nodes_carry_on_a_goal_but_never_revive_one(domain, near, tmp_path):
    from rig import Rig

    with Rig("restarts", near, tmp_path, controller_timeout=600) as rig:
        rig.begin(start=[25, 0.1, 0, 0, math.pi, 0])
        rig.approach()
        goal = rig.status.goal.id

        rig.kill("controller_node")
        rig.sail(1.5)
        assert np.abs(rig.world.track().controls[-1]).max() == 0  # the last command has expired
        rig.start("controller_node")
        rig.until_both_cycle()
        rig.until(lambda: rig.status.phase == "approach")
        assert rig.status.goal.id == goal

        handle = rig.approach()
        goal = rig.status.goal.id
        rig.processes["planner_node"].send_signal(signal.SIGTERM)
        assert rig.ending(handle).error_code == Dock.Result.SHUT_DOWN
        rig.until(lambda: rig.status.outcome == "cancelled")
        assert rig.processes["planner_node"].wait(60) == 0

        def restart(executable, **parameters):
            rig.kill(executable)
            rig.start(executable, **parameters)
            rig.until_both_cycle()
            rig.until(lambda: rig.status.goal.id == rig.heard["planner_status"][-1].goal_id == goal)
            rig.heard["actuator_command"].clear()
            rig.sail(1.5)

        restart("planner_node", autostart=True)
        assert rig.status.outcome == "cancelled"
        rig.until(lambda: rig.status.goal.order == rig.status.goal.HOLD)
        restart("controller_node")
        assert (rig.status.outcome, bool(rig.heard["actuator_command"])) == ("cancelled", True)

        rig.begin(start=rig.scenario.berth)
        rig.send("undock")
        goal = rig.until(lambda: rig.status.phase == "depart" and rig.status.goal.id)
        rig.heard["decision"].clear()
        restart("planner_node")
        assert rig.until(lambda: rig.heard["decision"])[-1].goal_id == goal
        assert (rig.heard["goal"][-1].order, rig.status.phase) == (rig.status.goal.UNDOCK, "depart")

        rig.until(lambda: rig.status.outcome == "undocked")
        rig.until(lambda: rig.status.goal.order == rig.status.goal.HOLD)  # for a restarted controller
        assert rig.least_clearance() > 0
        rig.override(True)
        rig.override(False)
        rig.until(lambda: rig.status.goal.order == rig.status.goal.IDLE)
        assert "Traceback" not in rig.output()


@pytest.mark.long
def test_a_planner_that_restarts_on_a_paused_clock_carries_on(rig):
    rig.approach()
    rig.sail(5)  # longer than the controller may be silent
    goal = rig.status.goal.id
    with rig.paused(), pytest.MonkeyPatch.context() as patch:
        patch.setattr(rig.simulator, "_announce", lambda **_: None)
        rig.kill("planner_node")
        rig.heard["goal"].clear()
        rig.start("planner_node")
        rig.until(lambda: rig.heard["goal"])
    rig.sail(5)
    assert (rig.status.goal.id, rig.status.phase, rig.status.outcome) == (goal, "approach", "pending")


def test_a_silent_controller_ends_the_goal_for_good(rig):
    handle = rig.approach()
    rig.kill("controller_node")
    result = rig.ending(handle)
    assert result.error_code == Dock.Result.CONTROLLER_SILENT
    assert "/rig/pilot_status" in result.message
    rig.start("controller_node")
    rig.until_both_cycle()
    rig.until(lambda: rig.status.goal.id)
    assert rig.is_silent_for(1)
