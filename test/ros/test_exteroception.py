"""A boat's own lidar, detector and AIS receiver, heard by the real nodes."""

import math
from array import array

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import LaserScan, PointCloud2
from std_msgs.msg import String
from std_srvs.srv import Trigger
from visualization_msgs.msg import Marker, MarkerArray

from dock_planner.control.signals import BerthDetection, Scan
from dock_planner.harbour.traffic import Sighting
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.exteroception import Exteroception
from dock_planner.ros.inputs import Inputs, TrafficInput
from dock_planner.ros.node import DockNode
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.errors import InputError


def listener(bench, *rules):
    scenario, heard = load_scenario("M1"), []
    node = bench.add(DockNode("controller_node", ["scenario:=M1", *rules], bench.arguments))
    inputs = Inputs(node, scenario, heard.append)
    TrafficInput(node, inputs)
    return node, Exteroception(node, inputs, scenario.ship), heard


def test_a_cycle_gets_the_newest_scan_and_each_detection_once(bench):
    rules = (
        "topics.scan:=laser",
        "scan.place:=[1, 0]",
        "marker.place:=[2, 0]",
        "odometry.datum:=[47.58, -122.34]",
    )
    node, sensors, heard = listener(bench, *rules)
    assert [each.partition(" on ")[0] for each in sensors.absences] == ["no scans", "no detector"]
    assert "/laser (nothing publishes it)" in sensors.absences[0]

    tag = PoseStamped()
    tag.header.stamp.sec, tag.pose.position.z = 5, 6.0
    messages = {
        "laser": LaserScan(angle_increment=math.pi / 2, range_max=9.0, ranges=array("f", [3, 4])),
        "points": PointCloud2(height=1, width=9),
        "detected_dock_pose": tag,
        "ais": String(data="!AIVDM,1,1,,B,177KQJ5000G?tO`K>RA1wUbN0TKH,0*5C"),
    }
    publishers = {
        t: bench.node.create_publisher(type(m), t, qos_profile_sensor_data) for t, m in messages.items()
    }
    bench.until(lambda: all(each.get_subscription_count() for each in publishers.values()))
    bench.node.create_timer(0.02, lambda: [publishers[topic].publish(m) for topic, m in messages.items()])
    bench.until(lambda: len(heard) > 10 and node.dropped and sensors.scans and not sensors.absences)
    sensors.deliver()
    sensors.deliver()
    *boats, scan, detection = heard
    assert [type(each) for each in (boats[-1], scan, detection)] == [Sighting, Scan, BerthDetection]
    assert scan.points == pytest.approx(np.array([[4, 0], [1, -4]]), abs=1e-5)
    assert detection.pose == pytest.approx([4, 0, 0])
    assert "PointCloud2 without" in "".join(node.dropped)


@pytest.mark.parametrize(
    ("rules", "frame", "is_heard", "warns"),
    [
        (["wired:=false", "points.enabled:=false", "scan.place:=[1, 0]"], "midship", True, False),
        (["wired:=false", "points.enabled:=false"], "lidar", False, False),
        (["points.place:=[0.2, 0]"], "lidar", True, True),
    ],
)
def test_which_of_two_lidars_count(bench, rules, frame, is_heard, warns):
    node, sensors, _ = listener(bench, *rules)
    messages = {LaserScan: LaserScan(range_max=9.0), PointCloud2: PointCloud2()}
    messages[PointCloud2].header.frame_id = frame
    for each in node.subscriptions:
        if each.msg_type in messages:
            each.callback(messages[each.msg_type])
    sensors.diagnose(report := Report())
    assert ("points" in sensors.scans, "count as one" in "".join(report.faults)) == (is_heard, warns)


@pytest.mark.parametrize(("north", "warns"), [(-4.0, False), (-40.0, True)])
def test_a_lidar_excuses_a_plain_fix_on_land_but_not_a_wrong_origin(bench, north, warns):
    node = bench.add(DockNode("controller_node", ["scenario:=otter"], bench.arguments))
    inputs, fix = Inputs(node, load_scenario("otter"), lambda _: None), Odometry()
    fix.pose.pose.position.x, fix.pose.pose.position.y, fix.pose.pose.orientation.w = 20.0, north, 1.0
    fix.pose.covariance[[0, 7]] = 1.5**2
    inputs.heard["scan"] = node.now
    inputs._began -= 60  # it says nothing while publishers may still be undiscovered
    next(each for each in node.subscriptions if each.msg_type is Odometry).callback(fix)
    inputs.diagnose(report := Report())
    assert ("on land" in "".join(report.faults)) == warns


def test_what_only_the_lidar_sees_is_published_and_drawn(rig):
    tern, drawn = VesselEntry(name="Tern", length=3, beam=1, north=18, east=-2, heading_deg=90), {}
    watcher = rig.node.create_subscription(
        MarkerArray, "markers", lambda array: drawn.update({(m.ns, m.id): m for m in array.markers}), 10
    )
    rig.listen("seen")
    lookout = SimulationSettings(lidar=True, traffic_reports=False)
    rig.begin(start=[22, 0, -2, 0, math.pi, 0], traffic=[tern], simulation=lookout)
    rig.until(lambda: rig.heard["seen"] and rig.heard["seen"][-1].vessels and ("traffic", 0) in drawn)
    places = [box.pose.position for box in rig.heard["seen"][-1].vessels]
    returns = rig.until(lambda: drawn.get(("returns", 0))).points
    for points in (places, returns, drawn["traffic", 0].points):
        assert any(abs(point.x + 2) < 2 and abs(point.y - 18.5) < 0.7 for point in points)

    rig.begin()
    rig.until(lambda: drawn["returns", 0].action == drawn["traffic", 0].action == Marker.DELETE)
    rig.node.destroy_subscription(watcher)
    rig.until(lambda: [each for each in rig.status.faults if each.channel == "lidar"])
    assert "lidar absent" in rig.call(Trigger, "clear_faults").message
    rig.until(lambda: not rig.status.faults)


@pytest.mark.parametrize(
    ("rule", "blamed"),
    [
        ("scan.place:=[80, 0]", "scan.place"),
        ("marker.place:=[0.2, 0]", "marker.place"),
        ("topics.ais:=wind", "ais.format"),
    ],
)
def test_settings_that_cannot_be_true_are_refused(bench, rule, blamed):
    with pytest.raises(InputError, match=blamed):
        listener(bench, rule)
