"""Each node's parameters, and reading them from files and `-p` arguments as our other files are read.

Declarations, checks and the reference page all come from the classes here. rcl's own reader refuses a
byte-order mark or `[1, 0.5]`, takes `50` for an integer, and passes over a misspelt name in silence. So
those arguments are kept from it.
"""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import Field

from dock_planner.control.settings import ControllerSettings, ReplannerSettings
from dock_planner.operator.settings import PageSettings
from dock_planner.ros.isolation import SIMULATION
from dock_planner.simulation.waves import WavesEntry
from dock_planner.support.documents import Schema, read_document, validate
from dock_planner.support.errors import InputError, blaming, closest, suggestion
from dock_planner.support.files import locate, resolve
from dock_planner.support.yaml_tree import parse_yaml
from dock_planner.wire.settings import (
    LinkSettings,
    OdometrySettings,
    OutputSettings,
    Placement,
    WindSettings,
    WireSettings,
)

Source = Path | str  # a parameter file, or `[node:]name:=value`
Section = tuple[str, dict[str, Any]]  # which nodes it is for, and values by dotted name

FLAGS = {"--params-file": Path, "--param": str, "-p": str}
PATHS = ("library", "log_dir", "bag")  # like `scenario`, these are relative to the file that gives them
EACH = ".NAME"  # follows the group, in the described name of what each actuator or topic may have
OF_ROS = ("use_sim_time", "start_type_description_service")  # what ROS declares on every node


class NetworkParameters(Schema):
    open_network: bool = Field(
        default=False, description="Let other computers reach the node, and so command it"
    )


class HarbourParameters(NetworkParameters):
    scenario: str = Field(description="Scenario file or built-in name, for the ship, harbour and berth")
    frame_id: str = Field(default="", description="Frame named in outputs; empty follows the odometry's")
    harbour: Placement = Placement()
    wired: bool = Field(
        default=True, description="False is for a simulation or a replay, which runs under `/simulation`"
    )


class AutopilotParameters(WireSettings, HarbourParameters):
    """What the planner and the controller must agree on."""

    def topic(self, name: str) -> str:
        return (self.wired and self.topics.get(name)) or name


class PlannerParameters(AutopilotParameters, ReplannerSettings):
    autostart: bool = Field(
        default=False, description="Give the scenario's goals in turn, without waiting for a client"
    )
    library: str = Field(default="", description="Warm-start library; empty uses the built-in one if it fits")
    deadline: float = Field(default=10.0, ge=0.01, le=600, description="Longest solve (wall s)")
    controller_timeout: float = Field(
        default=10.0, gt=0, le=3600, description="Silence of the controller that ends a goal (s)"
    )
    alone: bool = Field(default=False, description="Expect no controller, as in a replay")


class ControllerParameters(OutputSettings, AutopilotParameters, ControllerSettings):
    pass


class MavlinkParameters(LinkSettings, HarbourParameters):
    odometry: OdometrySettings = OdometrySettings()
    wind: WindSettings = WindSettings()


class SimulatorParameters(HarbourParameters):
    speed: float = Field(default=10.0, ge=0.01, le=1000, description="Most simulated seconds per wall second")
    wait_for_goal: bool = Field(
        default=False, description="Hold the clock until the planner is ready and the controller has a goal"
    )
    lead_in: int = Field(default=0, ge=0, le=1000, description="Cycles that run before that wait for a goal")
    real_boat: bool = Field(
        default=False, description="Simulate a real boat's errors, even if the scenario does not ask for them"
    )
    waves: WavesEntry = WavesEntry()  # if given, in place of the scenario's
    log_dir: str = Field(
        default="", description="Exit once done or out of time, leaving the log, picture and report here"
    )
    record: bool = Field(default=False, description="Leave a rosbag2 in `log_dir` too")


class PlayerParameters(WireSettings, NetworkParameters):
    bag: str = Field(description="A rosbag2 folder, or a bare .mcap or .db3 file")
    rate: float = Field(default=1.0, ge=0.01, le=1000, description="Most recorded seconds per wall second")
    start_offset: float = Field(default=0.0, ge=0, le=1e7, description="Time skipped at the start (s)")
    loop: bool = Field(default=False, description="Start again at the end")


class OperatorParameters(HarbourParameters):
    page: PageSettings = PageSettings()


NODES: dict[str, type[Schema]] = {
    "planner_node": PlannerParameters,
    "controller_node": ControllerParameters,
    "simulator_node": SimulatorParameters,
    "player_node": PlayerParameters,
    "operator_node": OperatorParameters,
    "mavlink_node": MavlinkParameters,
}


class _ClockChoice(Schema):
    use_sim_time: bool = False


@cache
def describe(settings: type[Schema]) -> dict[str, dict[str, Any]]:
    """The JSON schema of each parameter, by its dotted name."""
    schema = settings.model_json_schema()

    def walk(properties: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, dict[str, Any]]]:
        for name, entry in properties.items():
            if reference := entry.get("allOf", [entry])[0].get("$ref"):
                yield from walk(schema["$defs"][reference.split("/")[-1]]["properties"], f"{prefix}{name}.")
            elif member := entry.get("additionalProperties"):
                yield from walk({name + EACH: member | {"description": entry.get("description")}}, prefix)
            else:
                yield prefix + name, entry

    return dict(walk(schema["properties"], ""))


def _described_as(name: str, described: Collection[str]) -> str:
    general = re.sub(r"\.[^.]*", EACH, name, count=1)
    return general if general in described else name


def declarations(settings: Schema) -> Iterator[tuple[str, Any, dict[str, Any]]]:
    """The dotted name, the value and the JSON schema of each parameter."""
    described = describe(type(settings))
    for name, value in _flat(settings.model_dump(mode="json"), ""):
        yield name, value, described[_described_as(name, described)]


def limits(entry: Mapping[str, Any]) -> tuple[float, float] | None:
    """The range of a number, or of each number in a list."""
    number = entry.get("prefixItems", [entry])[0]
    if "maximum" not in number:
        return None
    return number.get("minimum", number.get("exclusiveMinimum")), number["maximum"]


def split_arguments(arguments: Sequence[str]) -> tuple[list[Source], list[str]]:
    """The sources of parameters, files first so that `-p` wins; and the arguments that are left for ROS."""
    sources: list[Source] = []
    others, remaining = [], iter(arguments)
    for argument in remaining:
        if argument not in FLAGS:
            others.append(argument)
        elif value := next(remaining, ""):
            sources.append(FLAGS[argument](value))
        else:
            raise InputError(f"{argument} needs a value")
    return sorted(sources, key=lambda source: isinstance(source, str)), others


def load_parameters(kind: str, full_name: str, sources: Sequence[Source]) -> tuple[Any, bool]:
    """The settings of the node `full_name`, which is one of `NODES`; and whether it uses simulated time."""
    settings, described = NODES[kind], describe(NODES[kind])
    values: dict[str, Any] = {}
    origins: dict[str, str] = {}
    for source in sources:
        origin = source if isinstance(source, Path) else f"-p {source}"
        for selector, given in _file_sections(source) if isinstance(source, Path) else [_rule(source)]:
            applies = _selects(selector, full_name)
            _check_names(selector, given, origin, applies)
            if applies:
                values.update(given)
                origins.update(dict.fromkeys(given, str(origin)))
    for name, field in settings.model_fields.items():
        if field.is_required() and name not in values:
            about = described[name]["description"]
            raise InputError(
                f"give {name}:=... ({about[0].lower()}{about[1:]}), or put it in a parameter file"
            )
    clock = {name: values[name] for name in _ClockChoice.model_fields if name in values}
    try:
        checked = validate(settings, _nested(values, described), "")
        return checked, validate(_ClockChoice, clock, "").use_sim_time
    except InputError as error:
        files = [str(source) for source in sources if isinstance(source, Path)]
        blamed = [origins[name] for name in origins if re.search(rf"[:;] {re.escape(name)}[.:]", str(error))]
        raise InputError(f"{' and '.join(dict.fromkeys(blamed or files)) or 'parameters'}{error}") from error


def namespace_in(path: Path) -> str:
    """The one that a file's sections are for, such as "/boat"; empty if they are for any, or for none."""
    selectors = [selector for selector, _ in _file_sections(path) if _is_ours(selector)]
    named = {f"/{each.lstrip('/')}".rpartition("/")[0] for each in selectors if "/" in each}
    named = {each for each in named if "*" not in each}
    if len(named) > 1 and "" not in named:
        raise InputError(f"{path}: has sections for {' and '.join(sorted(named))}; give a file for one boat")
    return min(named, default="")


def _rule(text: str) -> Section:
    target, separator, value = text.partition(":=")
    if not separator:
        raise InputError(f"-p {text}: write name:=value")
    node, _, name = target.rpartition(":")
    with blaming(f"-p {text}"):
        parsed = parse_yaml(value, str) if value.startswith(("[", "'", '"')) else value
    return node or "/**", {name: parsed}


def _file_sections(path: Path) -> Iterator[Section]:
    def walk(content: object, selector: str) -> Iterator[Section]:
        if not isinstance(content, Mapping):
            raise InputError(f"{path}: {selector}: parameters go under a node's name and `ros__parameters`")
        for key, inner in content.items():
            if key == "ros__parameters" and selector:
                yield selector, dict(_flat(inner or {}, ""))
            else:
                yield from walk(inner, f"{selector}/{key.lstrip('/')}" if selector else key)

    for selector, values in walk(read_document(path), ""):
        if values.get("scenario") and _is_ours(selector):
            values["scenario"] = str(locate(str(values["scenario"]), "scenario", path.parent))
        values |= {name: str(resolve(str(values[name]), path.parent)) for name in PATHS if values.get(name)}
        yield selector, values


def _flat(content: object, name: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(content, Mapping):
        yield name, content
        return
    for key, inner in content.items():
        yield from _flat(inner, f"{name}.{key}" if name else key)


def _nested(values: Mapping[str, Any], described: Mapping[str, Mapping[str, Any]]) -> dict[str, Any]:
    tree: dict[str, Any] = {}
    for name, value in values.items():
        if (entry := described.get(_described_as(name, described))) is None:
            continue
        *groups, leaf = name.split(".")
        branch = tree
        for group in groups:
            branch = branch.setdefault(group, {})
        is_text = entry.get("type") == "string" and isinstance(value, int | float)
        branch[leaf] = str(value).lower() if is_text else value  # as in `format: true`
    return tree


def _selects(selector: str, full_name: str) -> bool:
    """ROS's wildcards, except that a bare name selects its node in any namespace.

    A boat's section selects that boat's simulation too.
    """
    path = f"/**/{selector}" if "/" not in selector and "*" not in selector else selector
    wildcards = {"**": r"(/\w+)*", "*": r"/\w+"}
    pattern = "".join(wildcards.get(part, "/" + re.escape(part)) for part in path.strip("/").split("/"))
    return re.fullmatch(f"(/{SIMULATION})?{pattern}", full_name) is not None


def _is_ours(selector: str) -> bool:
    return selector.endswith(("*", *NODES))


def _check_names(selector: str, values: Mapping[str, Any], origin: Path | str, applies: bool) -> None:
    """A wildcard may carry any of our nodes' parameters; a section that names one node, only its own.

    That holds for any of our nodes in any namespace, since the node that it names may never run.
    """
    node = selector.rsplit("/", 1)[-1]
    if not applies and node not in NODES:
        if not any(kind in node for kind in NODES) and closest(node, NODES, cutoff=0.85):
            raise InputError(f"{origin}: unknown node {node!r}; {suggestion(node, list(NODES))}")
        return
    kinds = [NODES[node]] if node in NODES else NODES.values()
    known = list(dict.fromkeys(name for kind in kinds for name in (*describe(kind), *OF_ROS)))
    for name in values:
        if _described_as(name, known) not in known:
            described = {kind: describe(settings) for kind, settings in NODES.items()}
            owners = [kind for kind, names in described.items() if _described_as(name, names) in names]
            hint = f"it belongs to {' and '.join(owners)}" if owners else _likely(name, known)
            raise InputError(f"{origin}: unknown parameter {name!r}; {hint}")


def _likely(name: str, known: Sequence[str]) -> str:
    """The nearest name, unless its very group is unknown."""
    group, *rest = name.split(".")
    groups = list(dict.fromkeys(each.split(".")[0] for each in known))
    if rest and not closest(group, groups, cutoff=0.7):
        return f"there is no group {group!r}; docs/ros.md lists the parameters"
    member = f".{rest[0]}" if rest else EACH
    return suggestion(name, [each.replace(EACH, member) if EACH + "." in each else each for each in known])
