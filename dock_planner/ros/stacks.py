"""Which nodes run together, and how: the plain description that launch files, `demo` and the tests share.

It needs the standard library alone, since `ros2 launch` may run on a Python that lacks our dependencies.
"""

import os
import secrets
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from dock_planner.ros.isolation import REPLAY

SECRET = "DOCK_PLANNER_SECRET"  # of the page; not a parameter, since any node can read those
LEAD_IN = 20  # cycles, so that a simulation that waits for a goal has a vessel to show


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    namespace: str = ""
    params_file: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)  # an empty one leaves the file's value
    remappings: Mapping[str, str] = field(default_factory=dict)
    respawns: bool = False  # unless it refused its input; otherwise its end is the end of all
    is_optional: bool = False  # its end ends no other, even if it refused its input
    environment: Mapping[str, str] = field(default_factory=dict, repr=False)

    def arguments(self) -> list[str]:
        """For the node's command line."""
        rules = {**self.remappings, **({"__ns": f"/{self.namespace.strip('/')}"} if self.namespace else {})}
        words = ["--ros-args", *(["--params-file", self.params_file] if self.params_file else [])]
        for flag, pairs in (("-p", self.parameters), ("-r", rules)):
            for name, value in pairs.items():
                words += [flag, f"{name}:={value}"] if value != "" else []
        return words


def page_secret() -> str:
    return os.environ.get(SECRET) or secrets.token_urlsafe(16)


def with_page(nodes: list[NodeSpec], address: str = "") -> list[NodeSpec]:
    """The secret is drawn here, so that the operator's link outlasts a restart of the page's node."""
    nodes = [replace(node, parameters={**node.parameters, "lead_in": LEAD_IN}) for node in nodes]
    like = nodes[0]
    parameters = {**like.parameters, "page.address": address, "use_sim_time": False}  # it keeps wall time
    page = NodeSpec("operator_node", like.namespace, like.params_file, parameters)
    return [*nodes, replace(page, is_optional=True, environment={SECRET: page_secret()})]


def simulation(namespace: str = "", params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """Its nodes are not wired, so they put themselves and their clock under `/simulation`."""
    parameters = {**parameters, "use_sim_time": True, "wait_for_goal": True, "wired": False}
    names = ("planner_node", "controller_node", "simulator_node")
    return [NodeSpec(name, namespace, params_file, parameters) for name in names]


def boat(namespace: str = "", params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """Disarmed whatever the file says: nothing moves until a goal arrives."""
    parameters = {**parameters, "autostart": False}
    names = ("planner_node", "controller_node", *["mavlink_node"] * bool(parameters.get("mavlink")))
    return [NodeSpec(name, namespace, params_file, parameters, respawns=True) for name in names]


def replay(params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """There is no controller, and the topics and the clock are apart from any boat's."""
    parameters = {**parameters, "use_sim_time": True, "autostart": True, "alone": True, "wired": False}
    names = ("planner_node", "player_node")
    return [NodeSpec(name, REPLAY, params_file, parameters) for name in names]
