"""Which of a bag's topics is which of the nodes': by type, then by name, unless the user names it."""

from collections.abc import Mapping

from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire.messages import TOPIC_TYPES, WIND_TOPICS
from dock_planner.wire.settings import WindFormat, WindSettings

AUTOPILOT = ("goal", "command", "trajectory", "decision", "pilot_status")
ACTUATORS = {
    "rudder": "std_msgs/msg/Float64",
    "propeller": "std_msgs/msg/Float64",
}  # as a driver reports them
WIND_ROLES = ("wind", "wind_speed", "wind_direction")
ROLES = ("odom", *WIND_ROLES, *AUTOPILOT, *ACTUATORS)


def find_topics(
    topics: Mapping[str, str], named: Mapping[str, str] | None = None, wind_format: WindFormat = "apparent"
) -> dict[str, str]:
    """From the nodes' name for a topic to the bag's, for those of `topics` (name to type) that are there."""
    named = {role: f"/{name.lstrip('/')}" for role, name in (named or {}).items()}
    types = {role: TOPIC_TYPES[role] for role in ("odom", *AUTOPILOT)} | WIND_TOPICS[wind_format] | ACTUATORS
    by_name = {f"/{name.lstrip('/')}": name for name in topics}
    for role, name in named.items():
        if role not in types:
            raise InputError(f"--topic {role}: no such input; {suggestion(role, list(types))}")
        if name not in by_name:
            raise InputError(f"--topic {role}: the bag has no {name}; {suggestion(name, list(by_name))}")
        if topics[by_name[name]] != types[role]:
            raise InputError(f"--topic {role}: {name} is {topics[by_name[name]]}, not {types[role]}")
    found: dict[str, str] = {}
    for role, kind in types.items():
        candidates = [name for name in topics if topics[name] == kind]
        if choice := by_name[named[role]] if role in named else _choose(role, kind, candidates, found):
            found[role] = choice
    if "odom" not in found:
        raise InputError(f"no topic of type {types['odom']}; the bag has {', '.join(sorted(topics))}")
    unused = ACTUATORS if "command" in found and not named.keys() & ACTUATORS.keys() else ()
    return {role: name for role, name in found.items() if role not in unused}


def _choose(role: str, kind: str, candidates: list[str], found: Mapping[str, str]) -> str | None:
    if kind.startswith("std_msgs/"):  # a bare number or string could be anything
        words = [role] if role != "wind" else ["wind", "mwv", "nmea"]
        candidates = [name for name in candidates if any(word in name.replace("/", "_") for word in words)]
    namespace = found.get("odom", "").rpartition("/")[0]
    for preferred in (
        [name for name in candidates if "odom" in found and name == f"{namespace}/{role}"],
        [name for name in candidates if name.rpartition("/")[2] == role],
        [name for name in candidates if role in name],
        candidates,
    ):
        if len(preferred) > 1:
            raise InputError(
                f"{' and '.join(preferred)} could each be {role}; choose with --topic {role}=NAME"
            )
        if preferred:
            return preferred[0]
    return None


def find_wind_format(topics: Mapping[str, str], named: Mapping[str, str], wind: WindSettings) -> WindFormat:
    """The format that was set; or else the first whose types a topic has that is named as the wind."""
    if "format" in wind.model_fields_set:
        return wind.format
    given = [name.lstrip("/") for role, name in named.items() if role in WIND_ROLES]
    likely = [name for name in topics if any(word in name for word in given or ("wind", "mwv", "nmea"))]
    kinds = {topics[name] for name in likely}
    return next((form for form, types in WIND_TOPICS.items() if kinds >= set(types.values())), wind.format)
