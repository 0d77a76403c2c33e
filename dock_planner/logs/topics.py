"""Which of a bag's topics is which of the nodes': by type, then by name, unless the user names it."""

import re
from collections.abc import Collection, Iterable, Mapping

from dock_planner.logs.earlier_bags import SCREW, SCREW_TOPICS
from dock_planner.logs.wind_topics import NO_TOPIC, WIND_ROLES
from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire.messages import (
    NUMBER_TYPES,
    ODOMETRY_TOPICS,
    PLAIN_PREFIX,
    PLAIN_TYPE,
    TOPIC_TYPES,
    WIND_TOPICS,
)
from dock_planner.wire.settings import OdometryFormat, WindFormat

COMMANDS = ("actuator_command", "command")  # the second of each is in earlier bags
TRAJECTORIES = ("vessel_trajectory", "trajectory")
AUTOPILOT = ("goal", *COMMANDS, *TRAJECTORIES, "decision", "pilot_status")
ODOMETRY_ROLES = ("odom", "fix", "pose", "imu", "twist")  # the first that a bag has gives the position
PLAIN_TOPIC = re.compile(rf"(?P<namespace>.*?)(^|/)(?P<role>{PLAIN_PREFIX}\w+)")


def actuator_of(role: str) -> str | None:
    """The actuator whose orders that topic carries as plain numbers, if it is such a topic."""
    is_plain = role.startswith(PLAIN_PREFIX) or role in SCREW
    return role.removeprefix(PLAIN_PREFIX) if is_plain else None


def find_topics(
    topics: Mapping[str, str],
    named: Mapping[str, str] | None = None,
    wind_format: WindFormat = "apparent",
    odometry_format: OdometryFormat = "odom",
    usual: Mapping[str, str] | None = None,
    winds: Collection[str] = (),
) -> dict[str, str]:
    """From the nodes' name for a topic to the bag's, for those of `topics` (name to type) that are there.

    What is `named` must be there; what is `usual`, by the boat's parameters, is taken if it is.
    Failing those, the wind is one of the `winds`.
    Commands and trajectories are each taken from one source only: the one named, or else the most general.
    """
    motion = ODOMETRY_TOPICS[odometry_format]
    types = (
        motion | {role: (TOPIC_TYPES | SCREW_TOPICS)[role] for role in AUTOPILOT} | WIND_TOPICS[wind_format]
    )
    named = {role: name for role, name in (named or {}).items() if (role, name) != ("wind", NO_TOPIC)}
    found = {role: _require(role, name, types, topics) for role, name in named.items()}
    as_usual = _as_usual(usual or {}, types, topics)
    found = {role: name for role, name in as_usual.items() if role in types} | found
    for role, kind in types.items():
        if role in found or _is_served(role, found):
            continue
        names = [name for name in (winds if role in WIND_ROLES else topics) if topics[name] == kind]
        if choice := _choose(role, kind, names, found):
            found[role] = choice
    if missing := next((role for role in motion if role not in found and role != "twist"), None):
        has_other = any(kind in topics.values() for kind in ODOMETRY_TOPICS["fix_pose"].values())
        hint = "; odometry.format, in --params, says which messages give the odometry" * has_other
        raise InputError(f"no topic of type {types[missing]}; the bag has {', '.join(sorted(topics))}{hint}")
    if not found.keys() & COMMANDS:
        found = as_usual | found
        found |= _plain_topics([name for name in topics if topics[name] == PLAIN_TYPE], found)
    return found


def find_traffic(topics: Mapping[str, str], found: Mapping[str, str]) -> dict[str, str]:
    """As `find_topics`, beside what that has `found`. The odometry's namespace goes first."""
    names = sorted(name for name, kind in topics.items() if kind == TOPIC_TYPES["traffic"])
    beside = _namespace(found)
    return {"traffic": max(names, key=lambda name: name.rpartition("/")[0] == beside)} if names else {}


def _kinds(role: str, types: Mapping[str, str]) -> list[str]:
    """The types that such a topic may have."""
    is_plain = re.fullmatch(r"\w+", actuator_of(role) or "")
    return list(NUMBER_TYPES.values()) if is_plain else [types[role]] if role in types else []


def _require(role: str, name: str, types: Mapping[str, str], topics: Mapping[str, str]) -> str:
    """The bag's own spelling of a topic that the user has named."""
    name, by_name = f"/{name.lstrip('/')}", {f"/{each.lstrip('/')}": each for each in topics}
    if not (kinds := _kinds(role, types)):
        choices = [*types, *SCREW, f"{PLAIN_PREFIX}NAME"]
        raise InputError(f"--topic {role}: no such input; {suggestion(role, choices)}")
    if name not in by_name:
        raise InputError(f"--topic {role}: the bag has no {name}; {suggestion(name, list(by_name))}")
    if topics[by_name[name]] not in kinds:
        raise InputError(f"--topic {role}: {name} is {topics[by_name[name]]}, not {kinds[0]}")
    return by_name[name]


def _as_usual(
    usual: Mapping[str, str], types: Mapping[str, str], topics: Mapping[str, str]
) -> dict[str, str]:
    """A relative name may be in any namespace, if only in one."""
    found = {}
    for role, name in usual.items():
        pattern = re.escape(name) if name.startswith("/") else f".*/{re.escape(name)}"
        fits = [t for t in topics if re.fullmatch(pattern, f"/{t.lstrip('/')}")]
        if len(fits) == 1 and topics[fits[0]] in _kinds(role, types):
            found[role] = fits[0]
    return found


def _namespace(found: Mapping[str, str]) -> str | None:
    """The position's, once that is found."""
    return next((found[role].rpartition("/")[0] for role in ODOMETRY_ROLES if role in found), None)


def _is_served(role: str, found: Collection[str]) -> bool:
    """Whether another topic already gives what this one would."""
    if role in COMMANDS:
        return any(other in COMMANDS or actuator_of(other) for other in found)
    return role in TRAJECTORIES and any(other in TRAJECTORIES for other in found)


def _plain_topics(numbers: list[str], found: Mapping[str, str]) -> dict[str, str]:
    """Those of the `numbers` that carry orders, beside any that were named.

    A single-screw ship's own pair stands before `actuators/NAME`, unless those serve it too.
    """
    numbers, pair = [name for name in numbers if name not in found.values()], [*SCREW]
    matches = [match for name in numbers if (match := PLAIN_TOPIC.fullmatch(name))]
    near = [match for match in matches if match["namespace"] == _namespace(found)]
    candidates: dict[str, list[str]] = {}
    for match in near or matches:
        candidates.setdefault(match["role"], []).append(match[0])

    def choose(roles: Iterable[str]) -> dict[str, str]:
        chosen = {
            r: _choose(r, PLAIN_TYPE, candidates.get(r, numbers), found) for r in roles if r not in found
        }
        return {role: name for role, name in chosen.items() if name}

    if found.keys() & SCREW:
        return choose(pair)
    of_pair = {PLAIN_PREFIX + name for name in pair}
    if any(map(actuator_of, found)) or of_pair <= candidates.keys():
        return choose(candidates)
    own = choose(pair)
    return own if len(own) == len(pair) or candidates.keys() <= of_pair else choose(candidates)


def _choose(role: str, kind: str, candidates: list[str], found: Mapping[str, str]) -> str | None:
    """Any number or twist could be something else, so those must be named for what they are."""
    if role == "twist":  # not a `cmd_twist`
        candidates = [name for name in candidates if name.rpartition("/")[2] == role]
    elif kind in NUMBER_TYPES.values():
        candidates = [name for name in candidates if role.replace("/", "_") in name.replace("/", "_")]
    for preferred in (
        [name for name in candidates if name == f"{_namespace(found)}/{role}"],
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
