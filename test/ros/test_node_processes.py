"""Nodes started as a user starts them: alone, in any order, on a boat's inputs, and stopped by a signal."""

import math
import os
import re
import signal
import subprocess
import sys
from itertools import takewhile

import psutil
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from nav_msgs.msg import Odometry
from pynmea2 import MWV
from rcl_interfaces.srv import DescribeParameters, GetParameters, ListParameters
from rclpy.qos import qos_profile_sensor_data
from std_msgs.msg import String
from std_srvs.srv import Trigger

from dock_planner.control.replanning.replanner import Replanner
from dock_planner.ros.inputs import Inputs
from dock_planner.ros.node import LATCHED, RELIABLE, DockNode, message_type
from dock_planner.ros.parameters import NODES, describe
from dock_planner.ros.stacks import NodeSpec
from dock_planner.simulation.scenario import load_scenario
from dock_planner.srv import PlanDocking
from dock_planner.wire.messages import TOPIC_TYPES, WIND_TOPICS, seconds


def heading_south(stamp, north=108.0, east=198.5):
    """North-east-down, with the twist in the world's frame."""
    message = Odometry()
    message.header.stamp, message.header.frame_id = stamp, "map_ned"
    message.pose.pose.position.x, message.pose.pose.position.y = north, east
    message.pose.pose.orientation.z, message.pose.pose.orientation.w = 1.0, 0.0
    return message


def is_gone(process):
    return not process.is_running() or process.status() == psutil.STATUS_ZOMBIE


@pytest.mark.long
def test_the_planner_alone_on_wall_time_with_a_boats_own_inputs(bench, tmp_path):
    params = tmp_path / "boat.yaml"
    params.write_text(
        "planner_node:\r\n  ros__parameters:\r\n    scenario: M1\r\n    autostart: true\r\n"
        "    deadline: 50\r\n    odometry: {axes: ned, twist_frame: world}\r\n    wind: {format: mwv}\r\n"
        "    harbour: {origin: [100, 200.0]}\r\n",
        encoding="utf-16",
    )
    planner = bench.run(
        NodeSpec("planner_node", bench.namespace, str(params), remappings={"odom": "gnss/odom"})
    )
    bench.until_reported("planner_node", f"no odometry on /{bench.namespace}/gnss/odom")
    refusal = bench.call(Trigger, "go_no_go")
    assert not refusal.success
    assert refusal.message.startswith(f"NO GO: no fresh odometry on /{bench.namespace}/gnss/odom")

    odom = bench.publisher("gnss/odom", TOPIC_TYPES["odom"], qos_profile_sensor_data)
    wind, clock = bench.publisher("wind", "std_msgs/msg/String"), bench.node.get_clock()
    stamps = [type(clock.now().to_msg())(sec=1_600_000_000)]  # as from a bag of years ago

    def blow():
        wind.publish(String(data=str(MWV("WI", "MWV", ("90.0", "R", "0.3", "M", "A")))))
        wind.publish(String(data=str(MWV("WI", "MWV", ("", "R", "", "M", "V")))))

    bench.node.create_timer(0.1, lambda: odom.publish(heading_south([*stamps, clock.now().to_msg()][0])))
    blowing = bench.node.create_timer(0.1, blow)
    bench.until_reported("planner_node", "set use_sim_time to true")
    stamps.clear()
    bench.until(lambda: bench.values("planner_node").get("last solve") == "feasible")
    assert int(bench.values("planner_node")["dropped: MWV flagged invalid"]) > 0
    verdict = bench.call(Trigger, "go_no_go")
    assert not verdict.success
    assert re.fullmatch(
        r"NO GO: no controller answers on \S+; a plan of \d+ s, found in [\d.]+ s", verdict.message
    )

    bench.listen("vessel_trajectory", "plan")  # late, since they are latched
    trajectory, path = (
        bench.until(lambda topic=topic: bench.heard[topic])[-1] for topic in ("vessel_trajectory", "plan")
    )
    ends = [
        part
        for pose in (path.poses[0], path.poses[-1])
        for part in (pose.pose.position.x, pose.pose.position.y)
    ]
    assert ends == pytest.approx([198.5, 108, 199.5, 99.5], abs=0.1)
    assert path.header.frame_id == "map"
    # Starboard is west, and a landing allows for a gust onto the berth.
    assert 0.3 <= trajectory.wind.x < 0.7 and abs(trajectory.wind.y) < 0.05

    drawn = {}
    qos = type(LATCHED)(depth=10, durability=LATCHED.durability)
    bench.node.create_subscription(
        message_type(TOPIC_TYPES["markers"]),
        "markers",
        lambda array: drawn.update({m.ns: m for m in array.markers}),
        qos,
    )
    bench.until(lambda: len(drawn) == 4 and all(marker.points for marker in drawn.values()))
    assert (200.0, 100.0) in [(point.x, point.y) for point in drawn["harbour"].points]  # the pier's corner
    assert min(point.y for point in drawn["hull"].points) == pytest.approx(106.5, abs=0.1)
    assert min(point.y for point in drawn["berth"].points) == pytest.approx(98.0)

    names = sorted(name for name in describe(NODES["planner_node"]) if "NAME" not in name)
    assert set(bench.call(ListParameters, "planner_node/list_parameters").result.names) >= set(names)
    described = bench.call(DescribeParameters, "planner_node/describe_parameters", names=names).descriptors
    assert all(descriptor.description for descriptor in described)
    assert described[names.index("deadline")].floating_point_range[0].to_value == 600
    assert (
        bench.call(GetParameters, "planner_node/get_parameters", names=["deadline"]).values[0].double_value
        == 50
    )

    bench.node.destroy_timer(blowing)
    bench.until_reported("planner_node", "no wind on")
    assert "no anemometer" in bench.call(PlanDocking, "plan_docking").message

    solver = bench.solver()
    planner.send_signal(signal.SIGINT)
    assert planner.wait(60) == 0
    assert is_gone(solver)


@pytest.mark.parametrize("qos", [RELIABLE, qos_profile_sensor_data], ids=["reliable", "best_effort"])
@pytest.mark.parametrize("form", ["true", "mavros", "vrx"])
def test_wind_arrives_in_either_qos(bench, form, qos):
    scenario, rules = load_scenario("M1"), ["scenario:=M1", f"wind.format:={form}", "odometry.axes:=ned"]
    node = bench.add(DockNode("planner_node", rules, bench.arguments))
    replanner = Replanner(scenario.ship, scenario.harbour)
    Inputs(node, scenario, replanner.perception.hear)
    messages = {topic: message_type(kind)() for topic, kind in WIND_TOPICS[form].items()}
    if form == "vrx":
        messages["wind_speed"].data, messages["wind_direction"].data = 0.5, math.degrees(math.atan2(4, 3))
    else:
        vector = messages["wind"].vector if form == "true" else messages["wind"].twist.twist.linear
        vector.x, vector.y = 0.3, 0.4
    messages["odom"] = heading_south(Odometry().header.stamp, 10.0, 0.0)
    publishers = {topic: bench.node.create_publisher(type(m), topic, qos) for topic, m in messages.items()}
    bench.node.create_timer(0.05, lambda: [publishers[topic].publish(m) for topic, m in messages.items()])
    bench.until(lambda: replanner.tick(node.now) or replanner.wind.any())
    assert replanner.wind == pytest.approx([-0.4, -0.3], abs=0.01)


@pytest.mark.long
def test_nodes_start_in_any_order_and_each_stops_cleanly_even_mid_solve(simulated_bench, near):
    """The rig starts the simulator first, and `demo` all at once."""
    bench, shared = simulated_bench, {"scenario": near, "use_sim_time": True, "wired": False}
    bench.listen(
        "actuator_command", "actuators/rudder", "actuators/propeller", "planner_status", "pilot_status"
    )
    controller = bench.start("controller_node", **shared, **{"gains.rudder": -2, "gains.propeller": 60})
    bench.until_reported("controller_node", f"nothing arrives on /{bench.namespace}/clock")
    planner = bench.start("planner_node", **shared, autostart=True, deadline=600)
    bench.until(lambda: bench.heard["planner_status"] and not bench.heard["planner_status"][-1].solving)
    solver = bench.solver()
    solver.suspend()
    simulator = bench.start("simulator_node", scenario=near)
    command = bench.until(lambda: next((c for c in bench.heard["actuator_command"] if all(c.values)), None))
    # Only a vessel that the planner has seen under way is kept clear when the planner goes.
    bench.until(lambda: seconds(bench.heard["planner_status"][-1].header.stamp) > seconds(command.expires))
    assert bench.heard["planner_status"][-1].solving
    planner.terminate()
    assert planner.wait(60) == 0
    assert is_gone(solver)

    assert seconds(command.expires) - seconds(command.header.stamp) == pytest.approx(0.5)
    bench.until(lambda: -2 * command.values[0] in [each.data for each in bench.heard["actuators/rudder"]])
    bench.until(lambda: 60 * command.values[1] in [each.data for each in bench.heard["actuators/propeller"]])
    bench.until_reported("controller_node", "the planner is gone")
    assert bench.values("controller_node").keys() >= {
        "phase",
        "clearance (m)",
        "odometry age (s)",
        "wind age (s)",
    }

    controller.send_signal(signal.SIGINT)
    bench.until(
        lambda: (
            bench.heard["actuator_command"][-1].expires == bench.heard["actuator_command"][-1].header.stamp
        )
    )
    assert not any(bench.heard["actuator_command"][-1].values)
    simulator.terminate()
    assert (controller.wait(60), simulator.wait(60)) == (0, 0)


def test_a_signal_during_start_up_is_a_clean_exit(bench):
    process = bench.start("planner_node", scenario="M1")
    bench.until(lambda: any("numpy" in region.path for region in psutil.Process(process.pid).memory_maps()))
    process.send_signal(signal.SIGINT)
    assert process.wait(60) == 0


@pytest.mark.parametrize(
    ("parameters", "words"),
    [
        ({"senario": "M1"}, "did you mean 'scenario'"),
        ({"scenario": "M1", "library": "absent.npz"}, "absent.npz"),
    ],
)
def test_bad_input_ends_a_node_with_a_message(bench, parameters, words):
    assert bench.start("planner_node", **parameters).wait(120) == 2
    assert words in bench.output()


def test_a_node_runs_with_no_compiler_and_no_home(domain, tmp_path):
    (tmp_path / "file").touch()
    home = {"HOME": str(tmp_path / "file"), "DOCK_PLANNER_CACHE": str(tmp_path / "file"), "CC": "absent-cc"}
    command = [
        sys.executable,
        "-m",
        "dock_planner.ros.main",
        "controller_node",
        "--ros-args",
        "-p",
        "scenario:=M1",
    ]
    environment = {**os.environ, **home, "ROS_LOG_DIR": "", "ROS_HOME": ""}
    with subprocess.Popen(command, env=environment, stderr=subprocess.PIPE, text=True) as node:
        said = "".join(takewhile(lambda line: "Ready" not in line, node.stderr))
        node.terminate()
        assert node.wait(60) == 0, said
    assert "slower" in said
