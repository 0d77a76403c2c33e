"""Commands on their topics: ours going out, and somebody else's coming in."""

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from builtin_interfaces.msg import Time

from dock_planner.control import signals
from dock_planner.msg import ActuatorCommand, Command
from dock_planner.ros.node import DockNode, make
from dock_planner.ros.outputs import Outputs
from dock_planner.ros.simulator_node import SimulatorNode
from dock_planner.ship.ship_file import load_ship
from dock_planner.support.errors import InputError
from dock_planner.wire.encode import Encoder
from dock_planner.wire.settings import Placement

LATER = Time(sec=1000)


def outputs(bench, ship, *rules):
    node = bench.add(DockNode("controller_node", ["scenario:=M1", *rules], bench.arguments))
    vessel = load_ship(ship)
    return node, Outputs(node, Encoder(make, Placement(), vessel.actuators.units_by_name), vessel)


def simulator(bench, *rules):
    """With its clock held, and publishers of the two forms of a command that it has found."""
    node = bench.add(SimulatorNode([*rules, "wait_for_goal:=true"], bench.arguments))
    publishers = bench.publisher("actuator_command"), bench.publisher("command")
    bench.until(lambda: all(publisher.get_subscription_count() for publisher in publishers))
    return node, *publishers


def test_each_actuator_has_a_topic_and_a_gain(bench):
    orders = {"rudder": 0.25, "propeller": 10, "bow": -0.5, "stern": 0.75}
    topics = ["actuator_command", *(f"actuators/{name}" for name in orders)]
    bench.listen(*topics)
    node, out = outputs(bench, "esso_thrusters", "gains.bow:=-100", "gains.propeller:=60", "rudder_gain:=3")
    bench.node.create_timer(0.05, lambda: out.send(signals.Command(1, orders, 1.5)))
    whole, *plain = (bench.until(lambda topic=topic: bench.heard[topic])[0] for topic in topics)
    assert [*zip(whole.names, whole.units, whole.values, strict=True)] == [
        ("rudder", "rad", 0.25),
        ("propeller", "rps", 10),
        ("bow", "throttle", -0.5),
        ("stern", "throttle", 0.75),
    ]
    assert [message.data for message in plain] == [0.25, 600, 50, 0.75]
    assert [node.get_parameter(f"gains.{name}").value for name in orders] == [1, 60, -100, 1]
    # A single-screw driver would obey half of each command.
    assert not {"command", "rudder", "propeller"} & {p.topic for p in node.publishers}


def test_a_gain_for_no_actuator_is_refused(bench):
    with pytest.raises(InputError, match=r"gains\.prot: .* did you mean 'port'"):
        outputs(bench, "otter", "gains.prot:=2")


@pytest.mark.parametrize("topic", ["/{}/actuators/starboard", "left", "override"])
def test_an_actuator_whose_topic_resolves_to_another_is_refused(bench, topic):
    bench.arguments += ["-r", "left:=actuators/starboard"]
    with pytest.raises(InputError, match=r"the actuator \w+ are both on /bench"):
        outputs(bench, "otter", f"outputs.port.topic:={topic.format(bench.namespace)}")


def test_either_form_drives_the_simulator_and_twins_are_recorded_once(bench, tmp_path):
    node, general, twin = simulator(bench, "scenario:=M1", f"log_dir:={tmp_path}")
    names = {"names": ["propeller", "rudder"], "units": ["rps", "rad"]}
    for rps, publishers in enumerate(
        [[twin], [general], [general, twin], [twin, general], [twin], [general]], 1
    ):
        for publisher in publishers:
            publisher.publish(
                Command(expires=LATER, rudder=0.25, propeller=float(rps))
                if publisher is twin
                else ActuatorCommand(expires=LATER, values=[float(rps), 0.25], **names)
            )
        bench.until(lambda rps=rps: node.world.track().orders[-1].tolist() == [0.25, rps])
    recorded = [s.orders["propeller"] for _, s in node.signals if isinstance(s, signals.Command)]
    assert recorded == [1, 2, 3, 4, 5, 6]


def test_a_command_for_another_vessel_is_dropped_with_a_warning(bench, capfd):
    node, general, twin = simulator(bench, "scenario:=otter")
    twin.publish(Command(expires=LATER, propeller=10.0))
    general.publish(ActuatorCommand(expires=LATER, names=["port"], units=["throttle"], values=[0.5]))
    bench.until(lambda: node.dropped["a Command for other actuators"] == 2)
    assert not node.world.track().orders.any()
    assert "but the ship's are port [throttle], starboard [throttle]" in capfd.readouterr().err
