"""A node stays on this computer, and a simulation stays apart from a boat, however either is started."""

import signal

import psutil
import pytest

from dock_planner.ros.isolation import kept_apart, requested_name, require_confinable
from dock_planner.ros.stacks import NodeSpec
from dock_planner.support.errors import InputError


def test_a_node_listens_on_loopback_alone_whatever_its_environment_says(bench, monkeypatch):
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")  # which listens on every interface
    for name in ("FASTDDS_DEFAULT_PROFILES_FILE", "FASTRTPS_DEFAULT_PROFILES_FILE", "CYCLONEDDS_URI"):
        monkeypatch.delenv(name)
    bench.listen("pilot_status")
    before = signal.signal(signal.SIGHUP, signal.SIG_DFL)  # the tests may themselves run under nohup
    node = bench.start("controller_node", scenario="M1")
    signal.signal(signal.SIGHUP, before)
    bench.until(lambda: bench.heard["pilot_status"])
    assert {socket.laddr.ip for socket in psutil.Process(node.pid).net_connections()} == {"127.0.0.1"}
    node.send_signal(signal.SIGHUP)  # as when the SSH session that reaches it is lost
    assert node.wait(60) == 0


def test_a_middleware_that_cannot_be_kept_on_loopback_needs_leave():
    with pytest.raises(InputError, match="open_network"):
        require_confinable("rmw_zenoh_cpp")


@pytest.mark.parametrize(
    ("executable", "parameters"), [("simulator_node", {}), ("controller_node", {"wired": False})]
)
def test_a_simulation_in_the_root_namespace_has_none_of_a_boats_names(bench, executable, parameters):
    """Not even those that a boat's own remappings would give it."""
    name, node = f"lone_{executable}", bench.node
    remappings = {"__node": name, "odom": "/gnss/odom", "actuators/rudder": "/esc"}
    bench.run(
        NodeSpec(executable, "", "", {"scenario": "M1", "use_sim_time": True, **parameters}, remappings)
    )
    bench.until(lambda: (name, "/simulation") in node.get_node_names_and_namespaces())

    def names():
        kinds = ("publisher", "subscriber", "service")
        found = (getattr(node, f"get_{kind}_names_and_types_by_node")(name, "/simulation") for kind in kinds)
        return {topic for topics in found for topic, _ in topics}

    last = "/simulation/planner_status" if executable == "simulator_node" else "/simulation/diagnostics"
    bench.until(lambda: names() >= {"/simulation/clock", "/simulation/gnss/odom", last})
    assert {each for each in names() if not each.startswith("/simulation/")} <= {
        "/rosout",
        "/parameter_events",
    }


def test_a_boat_cannot_join_a_simulation(bench):
    assert bench.run(NodeSpec("controller_node", "simulation/a", "", {"scenario": "M1"})).wait(120) == 2
    assert "is for simulations" in bench.output()


@pytest.mark.parametrize(
    ("rules", "namespace"),
    [
        ([], "/simulation"),
        (["-r", "__ns:=/"], "/simulation"),
        (["--remap", "planner_node:__ns:=/boat", "-r", "__ns:=/other"], "/simulation/boat"),
        (["-r", "__ns:=/simulations"], "/simulation/simulations"),
        (["-r", "__ns:=/simulation/a"], "/simulation/a"),
        (["-r", "__ns:=/replay"], "/replay"),
    ],
)
def test_a_namespace_of_the_users_own_is_kept_within_the_simulations(rules, namespace):
    given = ["node", "--ros-args", *rules]
    moved = kept_apart(given, requested_name("planner_node", given)[0])
    assert requested_name("planner_node", moved) == (namespace, "planner_node")
