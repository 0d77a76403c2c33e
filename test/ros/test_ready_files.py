"""The parameter files for other people's software, against stand-ins that speak as its source does."""

import math
import time
from pathlib import Path

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, TwistStamped
from nav_msgs.msg import Odometry
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, NavSatFix
from std_msgs.msg import Float32

from dock_planner.control.signals import WindReading
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import DockNode, make
from dock_planner.ros.outputs import Outputs
from dock_planner.simulation.scenario import load_scenario
from dock_planner.support.errors import InputError
from dock_planner.wire.encode import Encoder
from dock_planner.wire.sensors import unmeasured
from dock_planner.wire.settings import Placement

CONFIG = Path(__file__).parents[2] / "config"


def fix(latitude, longitude, variance=0.0):
    message = NavSatFix(latitude=latitude, longitude=longitude, position_covariance_type=2 * bool(variance))
    message.status.status, message.position_covariance[0] = 0, variance
    return message


def heading_south(orientation):
    orientation.z, orientation.w = -math.sqrt(0.5), math.sqrt(0.5)


def ardupilot(fix_topic, pose_topic, twist_topic, velocity):
    """9 m north and 18 m east of the datum, and far from home."""
    pose, twist = PoseStamped(), TwistStamped()
    pose.header.frame_id, pose.pose.position.x = "base_link", 300.0
    heading_south(pose.pose.orientation)
    twist.twist.linear.x, twist.twist.linear.y = velocity
    return {fix_topic: fix(-35.36317988, 149.16542805, 4e-4), pose_topic: pose, twist_topic: twist}


def vrx():
    """Where the WAM-V starts, with its antenna 0.85 m further north."""
    imu = Imu()
    heading_south(imu.orientation)
    return {
        "/wamv/sensors/gps/gps/fix": fix(-33.72275464, 150.67399613),
        "/wamv/sensors/imu/imu/data": imu,
        "/vrx/debug/wind/speed": Float32(data=2.0),
        "/vrx/debug/wind/direction": Float32(data=0.0),
    }


DDS = ardupilot("/ap/navsat", "/ap/pose/filtered", "/ap/twist/filtered", (0.0, -0.3))
DDS["/ap/navsat"].header.frame_id = "0"
MAVROS = ardupilot(
    "/mavros/global_position/global",
    "/mavros/local_position/pose",
    "/mavros/local_position/velocity_body",
    (0.3, 0.0),
)


def keep_publishing(bench, messages):
    qos = qos_profile_sensor_data
    publishers = {topic: bench.node.create_publisher(type(m), topic, qos) for topic, m in messages.items()}
    return bench.node.create_timer(
        0.05, lambda: [publishers[topic].publish(m) for topic, m in messages.items()]
    )


def node_of(bench, name, *rules):
    sources = [CONFIG / f"{name}.yaml", "use_sim_time:=false", *rules]
    node = bench.add(DockNode("controller_node", sources, bench.arguments))
    return node, load_scenario(node.settings.scenario)


@pytest.mark.parametrize(
    ("name", "messages", "state", "deviation"),
    [
        ("ardupilot_dds", DDS, [9, 0, 18, 0, math.pi, 0], 0.02),
        ("ardupilot_mavros", MAVROS, [9, 0, 18, 0, math.pi, 0], 0.02),
        ("vrx", vrx(), [162, 0, -532, 0, math.pi, 0], 0),
    ],
)
def test_the_sensors_are_heard_on_their_own_topics(bench, name, messages, state, deviation):
    node, scenario = node_of(bench, name)
    readings, winds, report = [], [], Report()
    inputs = Inputs(
        node, scenario, lambda each: (winds if isinstance(each, WindReading) else readings).append(each)
    )
    keep_publishing(bench, messages)
    bench.until(lambda: readings and (winds or name != "vrx"))
    assert readings[-1].state == pytest.approx(state, abs=0.02)
    assert readings[-1].deviation[0] == pytest.approx(deviation)
    assert inputs.encoder.frame_id == "odom"
    assert inputs.has_wind == (name == "vrx")
    assert not winds or winds[-1].vector == pytest.approx([0, -2])
    inputs._began -= 60  # it says nothing while publishers may still be undiscovered
    inputs.diagnose(report)
    assert not [fault for fault in report.faults if "on land" in fault or "north-east-down" in fault]


def test_a_twist_on_another_clock_is_left_out_and_named(bench):
    node, scenario = node_of(
        bench, "ardupilot_dds", "odometry.twist_frame:=world", "topics.twist:=/ap/twist/filtered"
    )
    readings, late = [], TwistStamped()
    inputs = Inputs(node, scenario, readings.append)
    late.header.stamp.sec = 5
    keep_publishing(bench, DDS | {"/ap/twist/filtered": late})

    def faults():
        inputs.diagnose(report := Report())
        return readings and [fault for fault in report.faults if "twist" in fault]

    assert bench.until(faults) == [
        "no twist in step with the pose on /ap/twist/filtered; going by the pose alone"
    ]
    assert unmeasured(readings[-1])[1]


def test_a_simulation_or_a_replay_never_reaches_the_boats_topics(bench):
    node, scenario = node_of(bench, "ardupilot_mavros", "wired:=false", "outputs.port.topic:=/esc")
    inputs = Inputs(node, scenario, None)
    Outputs(node, inputs.encoder, scenario.ship)
    names = {each.topic_name for each in (*node.publishers, *node.subscriptions)}
    assert {name for name in names if not name.startswith(f"/{bench.namespace}/")} == {"/parameter_events"}


def faults_of(inputs):
    inputs._began -= 60  # it says nothing while publishers may still be undiscovered
    inputs.diagnose(report := Report())
    return "; ".join(report.faults)


def dropped_by(inputs):
    inputs.diagnose(report := Report())
    return sum(count for name, count in report.values.items() if name.startswith("dropped"))


def listening(bench, name, *rules):
    node, scenario = node_of(bench, name, *rules)
    readings = []
    return Inputs(node, scenario, readings.append), readings


def test_a_filtered_fix_counts_only_while_mavros_hears_the_receiver(bench):
    inputs, readings = listening(bench, "ardupilot_mavros")
    raw = bench.publisher("/mavros/global_position/raw/fix", "sensor_msgs/msg/NavSatFix")
    keep_publishing(bench, MAVROS)
    bench.until(lambda: "/mavros/global_position/raw/fix is silent" in faults_of(inputs))
    readings.clear()
    bench.until(lambda: dropped_by(inputs) > 5)
    assert not readings
    bench.until(lambda: raw.publish(NavSatFix()) or readings)


@pytest.mark.parametrize(("lag", "is_named"), [(-18, True), (0.8, False)])
def test_stamps_on_another_clock_are_named_and_still_serve_to_keep_clear(bench, lag, is_named):
    inputs, readings = listening(bench, "boat")
    odom, message = bench.publisher("odom"), Odometry()

    def publish():
        message.header.stamp = Encoder(make, Placement()).stamp(time.time() - lag)
        odom.publish(message)

    bench.node.create_timer(0.02, publish)
    bench.until(lambda: len(readings) > 10)
    assert ("another clock" in faults_of(inputs)) == is_named


def test_odometry_in_utm_is_refused_until_it_is_placed(bench):
    message = Odometry()
    message.header.frame_id = "utm_32N"
    message.pose.pose.position.x, message.pose.pose.position.y = 500_000.0, 6_651_411.2  # 60° N, 9° E
    bare, refused = listening(bench, "boat")
    placed, readings = listening(bench, "boat", "odometry.datum:=[60, 9]")
    keep_publishing(bench, {"odom": message})
    bench.until(lambda: readings and "needs odometry.datum" in bare.odometry_topics)
    assert not refused
    assert readings[-1].state[[0, 2]] == pytest.approx([0, 0], abs=0.05)
    assert placed.encoder.frame_id == "odom"


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        (["odometry.format:=fix_imu", "odometry.datum:=[60, 10]"], "antenna's place"),
        (["odometry.sensor:=[16, 36.5]"], "not aboard"),
        (["odometry.sensor:=[0, 0]", "odometry.sensor_height:=120"], "so tall"),
    ],
)
def test_the_antennas_place_is_not_assumed(bench, rules, words):
    with pytest.raises(InputError, match=words):
        listening(bench, "boat", *rules)
