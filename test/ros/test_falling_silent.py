"""Drivers that keep their last order, and a flight controller that stops heeding ours."""

import time

import numpy as np
import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from rclpy.action import ActionClient
from sensor_msgs.msg import Joy
from std_msgs.msg import Float64, String
from std_srvs.srv import Trigger
from test_ready_files import CONFIG, DDS, MAVROS, keep_publishing, node_of

from dock_planner.action import Dock
from dock_planner.control.signals import Command
from dock_planner.ros import outputs as module
from dock_planner.ros.node import LATCHED, DockNode, make, message_type
from dock_planner.ros.outputs import Outputs
from dock_planner.ros.override import Override
from dock_planner.ros.stacks import boat
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import RC_TYPES
from dock_planner.wire.settings import Placement

THRUSTER = "/wamv/thrusters/left/thrust"


def outputs_of(bench, name, *rules):
    node, scenario = node_of(bench, name, *rules)
    units = scenario.ship.actuators.units_by_name
    outputs = Outputs(node, Encoder(make, Placement(), units), scenario.ship)
    return outputs, Command(1, dict.fromkeys(units, -0.5), 2)


def thrusts(bench):
    heard = []
    bench.node.create_subscription(Float64, THRUSTER, lambda message: heard.append(message.data), 50)
    return heard


def spin(bench, duration):
    end = time.monotonic() + duration
    bench.until(lambda: time.monotonic() > end)


@pytest.mark.parametrize("cause", ["override", "shutdown"])
def test_every_output_gets_zero_more_than_once_and_is_then_left_alone(bench, cause):
    outputs, command = outputs_of(bench, "ardupilot_dds")
    heard = bench.heard
    bench.listen("actuator_command", "actuators/port")
    bench.node.create_subscription(Joy, "/ap/joy", heard["rc"].append, 50)
    bench.until(lambda: outputs.send(command) or all(heard.values()))
    spin(bench, 0.2)
    for messages in heard.values():
        messages.clear()
    outputs.close() if cause == "shutdown" else [outputs.send(None) for _ in range(20)]
    bench.until(lambda: len(heard["rc"]) == 6 and min(map(len, heard.values())) == 3)
    spin(bench, 0.2)
    assert [list(message.values) for message in heard["actuator_command"]] == [[0, 0]] * 3
    assert [message.data for message in heard["actuators/port"]] == [1500] * 3
    axes = np.array([message.axes for message in heard["rc"]])[:, [0, 2]]
    assert np.array_equal(axes, [[0, 0]] * 3 + [[np.nan, np.nan]] * 3, equal_nan=True)


def test_a_new_controller_stops_what_a_killed_one_left_running_and_then_keeps_quiet(bench):
    heard = thrusts(bench)
    outputs, _ = outputs_of(bench, "vrx")
    bench.until(lambda: len(heard) >= 2)
    for _ in range(10):
        outputs.send(None)
        spin(bench, 0.05)
    assert heard in ([0, 0], [0, 0, 0])


def test_thrust_is_not_left_on_when_the_clock_stops(bench, monkeypatch):
    monkeypatch.setattr(module, "STALL", 0.3)
    heard = thrusts(bench)
    outputs, command = outputs_of(bench, "vrx", "use_sim_time:=true")
    bench.until(lambda: outputs.send(command) or -62.5 in heard)  # newtons
    bench.until(lambda: heard[-2:] == [0, 0])


def test_the_planner_takes_the_controllers_objection_as_an_override(bench):
    changes, interlock = [], bench.publisher("interlock", "std_msgs/msg/String", LATCHED)
    interlock.publish(String(data="ArduPilot is disarmed"))
    override = Override(
        bench.add(DockNode("planner_node", ["scenario:=otter"], bench.arguments)), changes.append
    )
    bench.until(lambda: override.active)
    assert override.reason == "ArduPilot is disarmed"
    interlock.publish(String())
    bench.until(lambda: changes == [True, False])


@pytest.mark.parametrize("route", ["mavros", "dds"])
def test_a_goal_lasts_only_while_ardupilot_is_heard_to_be_armed_and_in_manual(bench, route):
    if route == "mavros":
        state = pytest.importorskip("mavros_msgs.msg").State(connected=True, mode="MANUAL")
        topic, rc, form, hold = "/mavros/state", "/mavros/rc/override", "mavros", "HOLD"
    else:
        state = pytest.importorskip("ardupilot_msgs.msg").Status(vehicle_type=1, mode=0)
        topic, rc, form, hold = "/ap/status", "/ap/joy", "joy", 4
    manual, pulses = state.mode, []
    bench.node.create_subscription(message_type(RC_TYPES[form]), rc, pulses.append, 50)
    link = [keep_publishing(bench, MAVROS if route == "mavros" else DDS)]
    for spec in boat(bench.namespace, str(CONFIG / f"ardupilot_{route}.yaml")):
        bench.run(spec)
    client = ActionClient(bench.node, Dock, "dock")
    bench.callback(client.destroy)
    publisher = bench.node.create_publisher(type(state), topic, LATCHED)

    def tell(words, **fields):
        for name, value in fields.items():
            setattr(state, name, value)
        if fields:
            publisher.publish(state)
        bench.until(lambda: bench.call(Trigger, "go_no_go").message.count(words))

    def dock():
        pulses.clear()
        return bench.result_of(client.send_goal_async(Dock.Goal())).get_result_async()

    def ending(goal):
        result = bench.result_of(goal).result
        assert result.error_code == Dock.Result.OVERRIDDEN
        return result.message

    def is_released():
        last = np.array(pulses[-1].channels if route == "mavros" else pulses[-1].axes)
        return not np.nan_to_num(last[[0, 2]]).any() and (route == "mavros" or np.isnan(last).all())

    tell(f"not heard on {topic}")
    assert "not heard" in ending(dock())
    if route == "mavros":  # its own DDS tells only of changes
        link.append(bench.node.create_timer(0.5, lambda: publisher.publish(state)))
    tell("disarmed", armed=False)
    assert "disarmed" in ending(dock())
    assert not pulses

    for words in ("not MANUAL", "not heard"):
        state.armed, state.mode = True, manual
        publisher.publish(state)
        bench.until(lambda: "ArduPilot" not in bench.call(Trigger, "go_no_go").message)
        goal = dock()
        bench.until(lambda: pulses)
        if words == "not MANUAL":  # a restarted controller waits to hear it
            bench.kill("controller_node")
            bench.run(boat(bench.namespace, str(CONFIG / f"ardupilot_{route}.yaml"))[1])
            spin(bench, 0.5)
            pulses.clear()
            bench.until(lambda: pulses)
        spin(bench, 3)
        assert not goal.done()
        if words == "not MANUAL":
            tell(words, mode=hold)
        else:
            link[-1].cancel()
        assert words in ending(goal)
        bench.until(is_released)
