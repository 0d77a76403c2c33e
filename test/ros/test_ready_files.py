"""The parameter files for other people's software, against stand-ins that speak as its source does."""

import math
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from geometry_msgs.msg import PoseStamped, TwistStamped
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Imu, Joy, NavSatFix
from std_msgs.msg import Bool, Float32, Float64

from dock_planner.control.signals import Command, Goal
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import LATCHED, DockNode, make
from dock_planner.ros.outputs import Outputs
from dock_planner.ros.stacks import NodeSpec
from dock_planner.simulation.scenario import load_scenario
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
MAVROS = ardupilot(
    "/mavros/global_position/global",
    "/mavros/local_position/pose",
    "/mavros/local_position/velocity_body",
    (0.3, 0.0),
)


def keep_publishing(bench, messages):
    qos = qos_profile_sensor_data
    publishers = {topic: bench.node.create_publisher(type(m), topic, qos) for topic, m in messages.items()}
    bench.node.create_timer(0.05, lambda: [publishers[topic].publish(m) for topic, m in messages.items()])


def node_of(bench, name, *rules):
    sources = [CONFIG / f"{name}.yaml", "use_sim_time:=false", *rules]
    node = bench.add(DockNode("controller_node", sources, bench.arguments))
    return node, load_scenario(node.settings.scenario)


@pytest.mark.parametrize(
    ("name", "messages", "state", "deviation"),
    [
        ("ardupilot_dds", DDS, [9, 0.3, 18, 0, math.pi, 0], 0.02),
        ("ardupilot_mavros", MAVROS, [9, 0.3, 18, 0, math.pi, 0], 0.02),
        ("vrx", vrx(), [162, 0, -532, 0, math.pi, 0], 0),
    ],
)
def test_the_sensors_are_heard_on_their_own_topics(bench, name, messages, state, deviation):
    node, scenario = node_of(bench, name)
    readings, winds, report = [], [], Report()
    inputs = Inputs(node, scenario, SimpleNamespace(on_odometry=readings.append, on_wind=winds.append))
    keep_publishing(bench, messages)
    bench.until(lambda: readings and (winds if name == "vrx" else not unmeasured(readings[-1]).any()))
    assert readings[-1].state == pytest.approx(state, abs=0.02)
    assert readings[-1].deviation[0] == pytest.approx(deviation)
    assert inputs.encoder.frame_id == "odom"
    assert inputs.has_wind == (name == "vrx")
    assert not winds or winds[-1].vector == pytest.approx([0, -2])
    inputs._began -= 60  # it says nothing while publishers may still be undiscovered
    inputs.diagnose(report)
    assert not [fault for fault in report.faults if "on land" in fault or "north-east-down" in fault]


def test_a_twist_on_another_clock_is_left_out_and_named(bench):
    node, scenario = node_of(bench, "ardupilot_dds")
    readings, late = [], TwistStamped()
    inputs = Inputs(node, scenario, SimpleNamespace(on_odometry=readings.append))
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


@pytest.mark.parametrize("scenario", ["M1", "otter"])
def test_a_simulation_gives_its_orders_on_none_of_the_topics_that_a_boat_would(bench, scenario):
    def topics(wired):
        node = bench.add(
            DockNode("controller_node", [f"scenario:={scenario}", f"wired:={wired}"], bench.arguments)
        )
        Outputs(node, None, load_scenario(scenario).ship)
        names = {each.topic_name for each in node.publishers} - {"/parameter_events"}
        return {name.removeprefix(f"/{bench.namespace}/") for name in names}

    assert len(real := topics(wired=True)) >= 3
    assert topics(wired=False) == {f"simulated/{name}" for name in real}


def test_vrx_gets_newtons_and_then_one_zero(bench):
    node, scenario = node_of(bench, "vrx")
    outputs, heard = Outputs(node, Inputs(node, scenario, None).encoder, scenario.ship), []
    topic = "/wamv/thrusters/left/thrust"
    bench.node.create_subscription(Float64, topic, lambda message: heard.append(message.data), 10)
    bench.until(lambda: any(p.topic_name == topic and p.get_subscription_count() for p in node.publishers))
    first, last = (Command(1, {"left": left, "right": 0}, 2) for left in (-0.5, 1.0))
    bench.until(lambda: outputs.send(first) or heard)
    for command in (None, None, None, last):
        outputs.send(command)
    bench.until(lambda: heard[-1] == 250)
    assert heard[-3:] == [-62.5, 0, 250]


def test_ardupilot_is_steered_by_a_joy_and_gets_its_radio_back(bench):
    heard = []
    bench.node.create_subscription(Joy, "/ap/joy", lambda message: heard.append(np.array(message.axes)), 50)
    bench.listen("actuator_command", "pilot_status")
    keep_publishing(bench, DDS)
    override, goals = bench.publisher("override"), bench.publisher("goal", qos=LATCHED)
    bench.run(NodeSpec("controller_node", bench.namespace, str(CONFIG / "ardupilot_dds.yaml")))
    bench.until(lambda: bench.heard["pilot_status"] and bench.heard["pilot_status"][-1].odometry_age < 1)
    assert not heard

    goals.publish(Encoder(make, Placement()).goal(Goal(1, load_scenario("otter").berth), 0.0))
    command = bench.until(lambda: next((c for c in bench.heard["actuator_command"] if any(c.values)), None))
    lifetime = command.expires.sec - command.header.stamp.sec
    assert lifetime + (command.expires.nanosec - command.header.stamp.nanosec) / 1e9 == pytest.approx(0.5)
    bench.until(lambda: any(np.allclose(axes[[0, 2]], command.values, atol=1e-6) for axes in heard))

    bench.until(override.get_subscription_count)
    override.publish(Bool(data=True))
    bench.until(lambda: np.isnan(heard[-1]).all())
    assert [axes for axes in heard if not np.isnan(axes).all()][-1][[0, 2]].tolist() == [0, 0]
