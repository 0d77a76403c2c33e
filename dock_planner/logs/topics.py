"""Which of a bag's topics is which of the nodes': by type, then by name, unless the user names it."""

import re
from collections.abc import Collection, Iterable, Mapping

from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire import single_screw
from dock_planner.wire.messages import PLAIN_PREFIX, PLAIN_TYPE, TOPIC_TYPES, WIND_TOPICS
from dock_planner.wire.settings import WindFormat, WindSettings

COMMANDS = ("actuator_command", single_screw.TWINS["actuator_command"])  # the general form, then its twin
TRAJECTORIES = ("vessel_trajectory", single_screw.TWINS["vessel_trajectory"])
AUTOPILOT = ("goal", *COMMANDS, *TRAJECTORIES, "decision", "pilot_status")
WIND_ROLES = ("wind", "wind_speed", "wind_direction")
PLAIN_TOPIC = re.compile(rf"(?P<namespace>.*?)(^|/)(?P<role>{PLAIN_PREFIX}\w+)")


def actuator_of(role: str) -> str | None:
    """The actuator whose orders that topic carries as plain numbers, if it is such a topic."""
    is_plain = role.startswith(PLAIN_PREFIX) or role in single_screw.PLAIN_TOPICS
    return role.removeprefix(PLAIN_PREFIX) if is_plain else None


def find_topics(
    topics: Mapping[str, str], named: Mapping[str, str] | None = None, wind_format: WindFormat = "apparent"
) -> dict[str, str]:
    """From the nodes' name for a topic to the bag's, for those of `topics` (name to type) that are there.

    Commands and trajectories are each taken from one source only: the one named, or else the most general.
    """
    named = {role: f"/{name.lstrip('/')}" for role, name in (named or {}).items()}
    types = {role: TOPIC_TYPES[role] for role in ("odom", *AUTOPILOT)} | WIND_TOPICS[wind_format]
    plain = [role for role in named if re.fullmatch(rf"{PLAIN_PREFIX}\w+", role)]
    known = types | dict.fromkeys([*single_screw.PLAIN_TOPICS, *plain], PLAIN_TYPE)
    by_name = {f"/{name.lstrip('/')}": name for name in topics}
    for role, name in named.items():
        if role not in known:
            choices = [*known, f"{PLAIN_PREFIX}NAME"]
            raise InputError(f"--topic {role}: no such input; {suggestion(role, choices)}")
        if name not in by_name:
            raise InputError(f"--topic {role}: the bag has no {name}; {suggestion(name, list(by_name))}")
        if topics[by_name[name]] != known[role]:
            raise InputError(f"--topic {role}: {name} is {topics[by_name[name]]}, not {known[role]}")
    found = {role: by_name[name] for role, name in named.items()}
    for role, kind in types.items():
        if role in found or _is_served(role, found):
            continue
        if choice := _choose(role, kind, [name for name in topics if topics[name] == kind], found):
            found[role] = choice
    if "odom" not in found:
        raise InputError(f"no topic of type {types['odom']}; the bag has {', '.join(sorted(topics))}")
    if not found.keys() & COMMANDS:
        found |= _plain_topics([name for name in topics if topics[name] == PLAIN_TYPE], found)
    return found


def _is_served(role: str, found: Collection[str]) -> bool:
    """Whether another topic already gives what this one would."""
    if role in COMMANDS:
        return any(other in COMMANDS or actuator_of(other) for other in found)
    return role in TRAJECTORIES and any(other in TRAJECTORIES for other in found)


def _plain_topics(numbers: list[str], found: Mapping[str, str]) -> dict[str, str]:
    """Those of the `numbers` that carry orders, beside any that were named.

    A single-screw ship's own pair stands before `actuators/NAME`, unless those serve it too.
    """
    numbers, pair = [name for name in numbers if name not in found.values()], single_screw.PLAIN_TOPICS
    matches = [match for name in numbers if (match := PLAIN_TOPIC.fullmatch(name))]
    near = [match for match in matches if match["namespace"] == found["odom"].rpartition("/")[0]]
    candidates: dict[str, list[str]] = {}
    for match in near or matches:
        candidates.setdefault(match["role"], []).append(match[0])

    def choose(roles: Iterable[str]) -> dict[str, str]:
        chosen = {
            r: _choose(r, PLAIN_TYPE, candidates.get(r, numbers), found) for r in roles if r not in found
        }
        return {role: name for role, name in chosen.items() if name}

    if found.keys() & pair:
        return choose(pair)
    of_pair = {PLAIN_PREFIX + name for name in pair}
    if any(map(actuator_of, found)) or of_pair <= candidates.keys():
        return choose(candidates)
    own = choose(pair)
    return own if len(own) == len(pair) or candidates.keys() <= of_pair else choose(candidates)


def _choose(role: str, kind: str, candidates: list[str], found: Mapping[str, str]) -> str | None:
    if kind.startswith("std_msgs/"):  # a bare number or string could be anything
        words = [role.replace("/", "_")] if role != "wind" else ["wind", "mwv", "nmea"]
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
