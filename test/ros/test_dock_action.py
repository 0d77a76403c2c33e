import math

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import Bool
from std_srvs.srv import SetBool, Trigger

from dock_planner.action import Dock
from dock_planner.control.signals import Outcome, Task
from dock_planner.ros.actions import ACTIONS
from dock_planner.simulation.voyage import REACHED
from dock_planner.srv import PlanDocking


def pose(east, north, yaw, frame=""):
    message = PoseStamped()
    message.header.frame_id = frame
    message.pose.position.x, message.pose.position.y = float(east), float(north)
    message.pose.orientation.z, message.pose.orientation.w = math.sin(yaw / 2), math.cos(yaw / 2)
    return message


@pytest.mark.parametrize("task", Task)
def test_every_way_for_a_goal_to_fail_has_its_own_code(task):
    failures = [outcome for outcome in Outcome if outcome not in (Outcome.PENDING, *REACHED.values())]
    codes = {getattr(ACTIONS[task].Result, outcome.name) for outcome in failures}
    assert len(codes) == len(failures)
    assert Dock.Result.NONE not in codes


def test_the_service_plans_without_moving(rig):
    rig.sail(1.5)
    answer = rig.call(PlanDocking, "plan_docking")
    assert (answer.go, answer.feasible, answer.status) == (True, True, "feasible")
    plan = answer.trajectory
    assert (plan.names, len(plan.values)) == (["rudder", "propeller"], 2 * len(plan.time))
    assert (plan.x[0], plan.y[0]) == pytest.approx(rig.world.track().states[0, [2, 0]], abs=1.0)
    assert (plan.x[-1], plan.y[-1], plan.time[-1]) == pytest.approx((-0.5, -0.5, answer.duration), abs=0.05)

    refusal = rig.call(PlanDocking, "plan_docking", berth="pier_east")
    assert (refusal.feasible, refusal.status) == (False, "bad_request")
    assert "pier_west" in refusal.message
    assert not rig.heard["actuator_command"]
    assert not rig.heard["vessel_trajectory"]


@pytest.mark.long
def test_a_pose_preempts_a_name_and_the_ship_docks_while_bad_goals_change_nothing(rig):
    first = rig.approach()
    second = rig.send(use_pose=True, pose=pose(-0.5, -0.5, -math.pi / 2, "odom"))
    assert rig.ending(first).error_code == Dock.Result.PREEMPTED
    for words, fields in {
        "no berth 'nowhere'": {"berth": "nowhere"},
        "on land": {"use_pose": True, "pose": pose(5, -5, 0)},
        "finite": {"use_pose": True, "pose": pose(math.nan, 5, 0)},
        "frame 'map'": {"use_pose": True, "pose": pose(0, 10, 0, "map")},
        "use_pose is false": {"pose": pose(0, 10, 0)},
        "not both": {"berth": "pier_west", "use_pose": True},
    }.items():
        result = rig.ending(rig.send(**fields))
        assert (result.success, result.error_code) == (False, Dock.Result.INVALID_GOAL)
        assert words in result.message

    result = rig.ending(second)
    assert (result.success, result.error_code, second.ending.result().status) == (
        True,
        0,
        GoalStatus.STATUS_SUCCEEDED,
    )
    assert result.tries >= 1
    assert rig.is_docked([-0.5, 0, -0.5, 0, math.pi, 0])
    approach = [feedback for feedback in rig.feedback if feedback.phase == "approach"]
    assert approach[0].distance > 3 > 0.5 > approach[-1].distance
    assert approach[0].time_to_go > 20 > approach[-1].time_to_go


def test_a_goal_at_the_berth_succeeds_without_moving(rig):
    rig.begin(start=[-0.5, 0, -0.5, 0, math.pi, 0])
    assert rig.ending(rig.send(berth="pier_west")).success
    assert np.abs(rig.world.track().controls).max() == 0


def test_a_ship_that_cannot_hold_says_so_at_once(rig):
    refusal, release = (rig.call(SetBool, "hold", data=wanted) for wanted in (True, False))
    assert (refusal.success, release.success) == (False, True)
    assert "cannot hold" in refusal.message


def test_a_berth_too_tight_to_plan_for_ends_with_no_plan(rig):
    result = rig.ending(rig.send(use_pose=True, pose=pose(-0.26, -5, -math.pi / 2)))
    assert result.error_code == Dock.Result.NO_PLAN
    assert "berth" in result.message


def test_a_cancel_stops_the_ship_in_open_water(rig):
    handle = rig.approach()
    rig.sail(5)
    rig.result_of(handle.cancel_goal_async())
    assert rig.ending(handle).error_code == Dock.Result.CANCELLED
    assert handle.ending.result().status == GoalStatus.STATUS_CANCELED
    rig.sail(20)
    assert (rig.status.phase, rig.status.outcome) == ("abort", "cancelled")
    assert math.dist(rig.world.state[[0, 2]], [-0.5, -0.5]) > 1.5
    assert rig.least_clearance() > 0


def test_an_override_silences_the_controller_until_a_new_goal(rig):
    handle = rig.approach()
    rig.override(True)
    rig.override(False)
    assert rig.ending(handle).error_code == Dock.Result.OVERRIDDEN
    assert rig.is_silent_for(1)

    switch = rig.publisher("override", qos=QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    switch.publish(Bool(data=True))  # before any subscription matches it
    rig.until(lambda: rig.values("controller_node").get("override") == "True")
    assert rig.ending(rig.send()).error_code == Dock.Result.OVERRIDDEN
    assert rig.call(Trigger, "go_no_go").message.startswith("NO GO: overridden")
    assert not rig.heard["actuator_command"]
    rig.node.destroy_publisher(switch)

    switch = rig.publisher("override", qos=QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT))
    repeat = rig.node.create_timer(0.1, lambda: switch.publish(Bool(data=False)))
    rig.until(lambda: rig.values("controller_node").get("override") == "False")
    rig.node.destroy_timer(repeat)
    rig.node.destroy_publisher(switch)
    rig.send()
    rig.until(lambda: rig.heard["actuator_command"])


@pytest.mark.long
def test_a_wind_too_strong_is_named_and_the_ship_is_held_clear(rig):
    rig.begin(start=[20, 0, 0, 0, 0, 0], wind=[6, 0])
    result = rig.ending(rig.send())
    assert result.error_code == Dock.Result.WIND_TOO_STRONG
    assert "m/s" in result.message
    assert not rig.call(Trigger, "go_no_go").success
    rig.sail(10)
    assert rig.heard["actuator_command"][-1].header.stamp.sec >= rig.world.time - 2
    assert rig.least_clearance() > 1
