"""The undock and calibrate actions, and traffic, across real processes."""

import math

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from action_msgs.msg import GoalStatus
from visualization_msgs.msg import Marker, MarkerArray

from dock_planner.action import Calibrate, Dock, Undock
from dock_planner.simulation.traffic import VesselEntry

OPEN_WATER = [22, 0, -2, 0, math.pi, 0]


def until_told(rig, phase):
    return rig.until(lambda: next((each for each in rig.feedback if each.phase == phase), None))


def test_undocking_tells_its_progress_and_is_cancelled_like_docking(rig):
    rig.begin(start=rig.scenario.berth)
    handle = rig.send("undock")
    told = until_told(rig, "depart")
    assert (told.tries, told.clearance) == (1, pytest.approx(0.255, abs=0.1))
    assert told.time_to_go > 5
    rig.result_of(handle.cancel_goal_async())
    assert rig.ending(handle).error_code == Undock.Result.CANCELLED
    assert handle.ending.result().status == GoalStatus.STATUS_CANCELED


def test_the_actions_preempt_each_other_and_each_ends_in_its_own_terms(rig):
    rig.begin(start=OPEN_WATER)
    docking, undocking = rig.send(), rig.send("undock")
    assert rig.ending(docking).error_code == Dock.Result.PREEMPTED
    assert rig.ending(undocking).success  # since it lies at rest in open water

    rig.begin()
    refusal = rig.ending(rig.send("calibrate"))
    assert (refusal.success, refusal.error_code) == (False, Calibrate.Result.NO_PLAN)
    assert "no room to calibrate" in refusal.message
    assert rig.until(lambda: rig.heard["goal"][-1].order != rig.status.goal.CALIBRATE)


@pytest.mark.long
def test_the_vessel_in_the_berth_is_named_drawn_and_waited_for(rig):
    tern = VesselEntry(name="Tern", length=3, beam=0.5, north=-0.5, east=-0.5, heading_deg=180)
    drawn = {}
    watcher = rig.node.create_subscription(
        MarkerArray, "markers", lambda array: drawn.update({(m.ns, m.id): m for m in array.markers}), 10
    )
    rig.begin(start=OPEN_WATER, traffic=[tern])
    handle = rig.send()
    rig.until(lambda: any("Tern" in each.detail for each in rig.feedback))
    name = rig.until(lambda: drawn.get(("traffic", 1)))
    assert (name.text, name.pose.position.x, name.pose.position.y) == ("Tern", *[pytest.approx(-0.5)] * 2)
    assert min(point.y for point in drawn["traffic", 0].points) == pytest.approx(-2)
    result = rig.ending(handle)
    rig.until(lambda: rig.status.outcome != "pending")
    assert (result.error_code, rig.status.outcome) == (Dock.Result.BLOCKED, "blocked")
    assert "Tern" in result.message

    rig.begin()
    rig.until(lambda: drawn["traffic", 0].action == drawn["traffic", 1].action == Marker.DELETE)
    rig.node.destroy_subscription(watcher)
