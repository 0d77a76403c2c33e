"""The undock and calibrate actions, and traffic, across real processes."""

import re
from types import SimpleNamespace

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")


from dock_planner.control.lookout import MOST_BOATS, Lookout
from dock_planner.msg import Traffic, Vessel
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import DockNode
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.traffic import VesselEntry


def test_both_nodes_warn_of_more_vessels_than_they_keep(rig):
    fleet = [
        VesselEntry(length=0.3, beam=0.1, north=10 + index / 2, east=-6, heading_deg=90)
        for index in range(MOST_BOATS + 1)
    ]
    rig.begin(traffic=fleet)
    for node in ("planner_node", "controller_node"):
        rig.until_reported(node, "the furthest of more than 32 vessels")
    assert re.search(r"controller_node\] .*more than 32 vessels", rig.output())


def test_traffic_on_another_clock_is_heeded_and_in_another_frame_is_not(bench):
    node, seen = bench.add(DockNode("planner_node", ["scenario:=M1"], bench.arguments)), []
    consumer = SimpleNamespace(on_traffic=seen.append, on_odometry=lambda _: None, lookout=Lookout(None))
    inputs, odom, traffic = (
        Inputs(node, load_scenario("M1"), consumer),
        *map(bench.publisher, ("odom", "traffic")),
    )
    message = Traffic(vessels=[Vessel(name="Tern", length=3.0, beam=1.0)])
    message.header.stamp.sec = 5
    bench.node.create_timer(0.05, lambda: (odom.publish(odom.msg_type()), traffic.publish(message)))
    assert bench.until(lambda: seen)[0].time == pytest.approx(node.now, abs=60)
    inputs.diagnose(report := Report())
    assert any("traffic is stamped by another clock" in fault for fault in report.faults)

    message.header.frame_id = "base_link"
    bench.until(lambda: node.dropped["traffic that is not in the frame 'odom'"])
