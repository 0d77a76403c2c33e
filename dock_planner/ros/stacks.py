"""Which nodes run together, and how: the plain description that launch files, `demo` and the tests share."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from dock_planner.ros.parameters import load_parameters, split_arguments
from dock_planner.simulation.scenario import load_scenario

REPLAY_NAMESPACE = "replay"


@dataclass(frozen=True)
class NodeSpec:
    executable: str
    namespace: str = ""
    params_file: str = ""
    parameters: Mapping[str, object] = field(default_factory=dict)  # an empty one leaves the file's value
    remappings: Mapping[str, str] = field(default_factory=dict)
    respawns: bool = False  # otherwise its end is the end of all

    def arguments(self) -> list[str]:
        """For the node's command line."""
        rules = {**self.remappings, **({"__ns": f"/{self.namespace.strip('/')}"} if self.namespace else {})}
        words = ["--ros-args", *(["--params-file", self.params_file] if self.params_file else [])]
        for flag, pairs in (("-p", self.parameters), ("-r", rules)):
            words += [
                word for name, value in pairs.items() if value != "" for word in (flag, f"{name}:={value}")
            ]
        return words

    def check(self) -> None:
        """Raises InputError for what the node would refuse, so that it is not respawned in vain."""
        full_name = _absolute(self.namespace, self.executable)
        settings, _ = load_parameters(self.executable, full_name, split_arguments(self.arguments())[0])
        if hasattr(settings, "scenario"):
            load_scenario(settings.scenario)


def simulation(namespace: str = "", params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """The clock is in the namespace too, so that two simulations can share a network."""
    clock = {"/clock": _absolute(namespace, "clock")}
    parameters = {**parameters, "use_sim_time": True, "wait_for_goal": True}
    names = ("planner_node", "controller_node", "simulator_node")
    return [NodeSpec(name, namespace, params_file, parameters, clock) for name in names]


def boat(namespace: str = "", params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """Disarmed whatever the file says: nothing moves until a goal arrives."""
    parameters = {**parameters, "autostart": False}
    names = ("planner_node", "controller_node")
    return [NodeSpec(name, namespace, params_file, parameters, respawns=True) for name in names]


def replay(params_file: str = "", **parameters: object) -> list[NodeSpec]:
    """There is no controller, the topics are apart from any boat's, and the goal goes where none listens."""
    parameters = {**parameters, "use_sim_time": True, "autostart": True}
    unheard = {"goal": "unheard_goal"}
    names = ("planner_node", "player_node")
    return [NodeSpec(name, REPLAY_NAMESPACE, params_file, parameters, unheard) for name in names]


def _absolute(namespace: str, name: str) -> str:
    return "/" + f"{namespace.strip('/')}/{name}".lstrip("/")
