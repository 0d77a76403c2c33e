"""Partial reports on the traffic topic, heard by the real nodes."""

import math

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from dock_planner.msg import Traffic, Vessel

OPEN_WATER = [22, 0, -2, 0, math.pi, 0]


def test_a_bare_position_is_kept_clear_of_and_what_cannot_be_used_is_named(rig):
    rig.begin(start=OPEN_WATER)
    publisher, tern = rig.publisher("traffic"), Vessel(name="Tern", length=3.0)
    rig.until(lambda: publisher.get_subscription_count() >= 2)
    tern.pose.position.x = tern.pose.position.y = -0.5
    tern.pose.orientation.w, tern.twist.angular.z = 0.0, math.nan
    mistimed, foreign = Traffic(vessels=[tern]), Traffic(vessels=[Vessel(name="Skua", length=3.0, beam=1.0)])
    mistimed.header.stamp.sec, foreign.header.frame_id = 1_700_000_000, "radar"
    timer = rig.node.create_timer(0.1, lambda: (publisher.publish(mistimed), publisher.publish(foreign)))
    try:
        rig.until_reported("controller_node", "'Skua': reported with no position")
        rig.until_reported("planner_node", "traffic that is not in the frame 'odom'")
        rig.until_reported("controller_node", "'Tern': reported late")
    finally:
        rig.node.destroy_timer(timer)
        rig.node.destroy_publisher(publisher)
    rig.send()
    rig.until(lambda: any("occupied by 'Tern'" in each.detail for each in rig.feedback))
