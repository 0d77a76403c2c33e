"""Which of a bag's topics is which of the nodes': by type, name and content, unless the user names it."""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from contextlib import suppress
from enum import IntEnum
from itertools import islice

from rosbags.serde import SerdeError

from dock_planner.logs.bag import Bag
from dock_planner.logs.earlier_bags import SCREW, SCREW_TOPICS
from dock_planner.logs.typestore import typestore
from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire.messages import (
    AIS_TYPES,
    DETECTOR,
    EXTEROCEPTIVE,
    LIDAR_TOPICS,
    NUMBER_TYPES,
    ODOMETRY_TOPICS,
    PLAIN_PREFIX,
    PLAIN_TYPE,
    TOPIC_TYPES,
    WIND_TOPICS,
    Message,
)
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import OdometryFormat, WindFormat, WindSettings, WireSettings

COMMANDS = ("actuator_command", "command")  # the second of each is in earlier bags
TRAJECTORIES = ("vessel_trajectory", "trajectory")
AUTOPILOT = ("goal", *COMMANDS, *TRAJECTORIES, "decision", "pilot_status")
ODOMETRY_ROLES = ("odom", "fix", "pose", "imu", "twist")  # the first that a bag has gives the position
SIGHT_ROLES = (*EXTEROCEPTIVE, "seen", "ais")  # their types carry much else, so their names must tell
PLAIN_TOPIC = re.compile(rf"(?P<namespace>.*?)(^|/)(?P<role>{PLAIN_PREFIX}\w+)")

WIND_ROLES = ("wind", "wind_speed", "wind_direction")
NO_TOPIC = "none"  # as in `--topic wind=none`
WIND_WORDS = re.compile(r"(?<![a-z])(wind(?!ow|ing|lass|up)|anemo|mwv)", re.IGNORECASE)
OTHER_VECTORS = re.compile(  # what is commonly published as a Vector3Stamped
    r"(?<![a-z])(imu|ahrs|euler|rpy|attitude|orient|angl|angular|gyro|acc|grav|mag|compass|gps|gnss|dvl|vel"
    r"|airspeed|current|force|torque|thrust|pos|offset|bias|err|cmd|setpoint)",
    re.IGNORECASE,
)
SENTENCES, VECTORS = ("mwv", "mwv_sentence"), ("apparent", "true")
LEVEL, SAMPLED = 0.2, 500  # a wind's upward part is at most that share of it, in so many first messages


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
    autopilot = {role: (TOPIC_TYPES | SCREW_TOPICS)[role] for role in AUTOPILOT}
    types = motion | autopilot | WIND_TOPICS[wind_format] | {role: TOPIC_TYPES[role] for role in SIGHT_ROLES}
    unread = [role for role in ("wind", *SIGHT_ROLES) if (named or {}).get(role) == NO_TOPIC]
    named = {role: name for role, name in (named or {}).items() if role not in unread}
    found = {role: _require(role, name, types, topics) for role, name in named.items()}
    as_usual = _as_usual(usual or {}, types, topics)
    detections = [
        name for name in topics if name == (as_usual | found).get(DETECTOR) or _is_named(name, DETECTOR)
    ]
    found = {role: name for role, name in as_usual.items() if role in types} | found
    for role, kind in types.items():
        if role in (*found, *SIGHT_ROLES) or _is_served(role, found):
            continue
        names = [name for name in (winds if role in WIND_ROLES else topics) if topics[name] == kind]
        if choice := _choose(role, kind, [name for name in names if name not in detections], found):
            found[role] = choice
    if missing := next((role for role in motion if role not in found and role != "twist"), None):
        has_other = any(kind in topics.values() for kind in ODOMETRY_TOPICS["fix_pose"].values())
        hint = "; odometry.format, in --params, says which messages give the odometry" * has_other
        raise InputError(f"no topic of type {types[missing]}; the bag has {', '.join(sorted(topics))}{hint}")
    if not found.keys() & COMMANDS:
        found = as_usual | found
        found |= _plain_topics([name for name in topics if topics[name] == PLAIN_TYPE], found)
    found = found | _sights(topics, found)
    return {role: name for role, name in found.items() if role not in unread}


def _is_named(topic: str, role: str) -> bool:
    return topic.rpartition("/")[2] == role


def _sights(topics: Mapping[str, str], found: Mapping[str, str]) -> dict[str, str]:
    """Those with the nodes' own names, in the odometry's namespace or the nearest above it."""
    position = _absolute(next(found[role] for role in ODOMETRY_ROLES if role in found))
    return {
        role: name
        for name in sorted(topics, key=len)
        for role in SIGHT_ROLES
        if role not in found
        and (_is_named(name, role) and topics[name] in _kinds(role, TOPIC_TYPES))
        and position.startswith(_absolute(name).removesuffix(role))
    }


def disabled_lidars(settings: WireSettings) -> dict[str, str]:
    """As if each were named `none`."""
    return {role: NO_TOPIC for role in LIDAR_TOPICS if not settings.lidar(role).enabled}


def remarks_on_lidars(topics: Mapping[str, str], found: Collection[str], named: Collection[str]) -> list[str]:
    """On scans that are passed over, though no lidar of their type was `found`, or `named` as none."""
    remarks = []
    for role in LIDAR_TOPICS:
        unread = " or ".join(name for name, kind in topics.items() if kind == TOPIC_TYPES[role])
        if unread and role not in (*found, *named):
            remarks.append(
                f"no {role} topic is read; if {unread} is a lidar, name it with --topic {role}=NAME"
            )
    return remarks


def find_traffic(topics: Mapping[str, str], found: Mapping[str, str]) -> dict[str, str]:
    """As `find_topics`, beside what that has `found`. The odometry's namespace goes first."""
    names = sorted(name for name, kind in topics.items() if kind == TOPIC_TYPES["traffic"])
    names = [name for name in names if not (name == found.get("seen") or _is_named(name, "seen"))]
    beside = _namespace(found)
    return {"traffic": max(names, key=lambda name: name.rpartition("/")[0] == beside)} if names else {}


def _absolute(topic: str) -> str:
    return f"/{topic.lstrip('/')}"


def _kinds(role: str, types: Mapping[str, str]) -> list[str]:
    """The types that such a topic may have."""
    if role == "ais":
        return list(AIS_TYPES.values())
    is_plain = re.fullmatch(r"\w+", actuator_of(role) or "")
    return list(NUMBER_TYPES.values()) if is_plain else [types[role]] if role in types else []


def _require(role: str, name: str, types: Mapping[str, str], topics: Mapping[str, str]) -> str:
    """The bag's own spelling of a topic that the user has named."""
    name, by_name = _absolute(name), {_absolute(each): each for each in topics}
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
        fits = [t for t in topics if re.fullmatch(pattern, _absolute(t))]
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
        lacking = (role for role in roles if role not in found)
        chosen = {role: _choose(role, PLAIN_TYPE, candidates.get(role, numbers), found) for role in lacking}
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


class Content(IntEnum):
    """The best that a topic holds."""

    OTHER = 0  # such as a satellite receiver's sentences
    SPOILT = 1
    CALM = 2  # just zeros, which is also what a flight controller with no vane sends
    WIND = 3


def find_wind(bag: Bag, given: Mapping[str, str], settings: WindSettings) -> tuple[WindFormat, list[str]]:
    """The format, unless it is set, and the topics that have an equal claim to be the wind.

    Sentences say what they are. A vector or a number does not, so its name must.
    """
    if given.get("wind") == NO_TOPIC:
        return "none", []
    form = settings.format if "format" in settings.model_fields_set else None
    forms = [form] if form else [each for each in WIND_TOPICS if each != "true"]
    ends = tuple(_absolute(name) for role, name in given.items() if name and role in WIND_ROLES)
    named = [name for name in bag.topics if _absolute(name).endswith(ends)]
    candidates: dict[str, WindFormat] = {}
    for each in forms:
        names = [name for name in named or bag.topics if bag.topics[name] in WIND_TOPICS[each].values()]
        if not named and each not in SENTENCES:
            names = list(filter(WIND_WORDS.search, names))
        if named or len(names) >= len(WIND_TOPICS[each]):
            candidates |= dict.fromkeys(names, each)
    held = _survey_winds(bag, candidates)
    best = max(held.values(), default=Content.OTHER)
    if best is Content.OTHER and not named:
        form = form or "apparent"
        return form, _nameless_wind(bag) if form in VECTORS else []
    names = [name for name in candidates if held[name] is best]
    form = candidates[names[0]] if names else form or "apparent"
    if form == "vrx":  # either half may be zero
        return form, [name for name in candidates if candidates[name] == form]
    names = [name for name in names if candidates[name] == form]
    return form, list(filter(WIND_WORDS.search, names)) or names


def _survey_winds(bag: Bag, candidates: Mapping[str, WindFormat]) -> dict[str, Content]:
    """It reads on until each has shown a wind, since an anemometer may come on late."""
    held = dict.fromkeys(candidates, Content.OTHER)
    decoders = {
        name: SensorDecoder(WireSettings(wind=WindSettings(format=form))) for name, form in candidates.items()
    }
    for topic, _, data in bag.raw(candidates):
        if held[topic] is not Content.WIND:
            with suppress(SerdeError, ValueError):
                message = typestore().deserialize_cdr(data, bag.topics[topic])
                held[topic] = max(held[topic], _content(decoders[topic], candidates[topic], message))
        if min(held.values()) is Content.WIND:
            break
    return held


def _content(decoder: SensorDecoder, form: WindFormat, message: Message) -> Content:
    if form == "vrx":
        return Content.WIND if math.isfinite(message.data) else Content.SPOILT
    if reading := decoder.wind(message, 0.0):
        return Content.WIND if reading.vector.any() else Content.CALM
    return Content.SPOILT if decoder.dropped else Content.OTHER


def _nameless_wind(bag: Bag) -> list[str]:
    """The one vector, if there is just one, that is not named as something else and is level."""
    vectors = [name for name, kind in bag.topics.items() if kind == WIND_TOPICS["apparent"]["wind"]]
    winds = [name for name in vectors if not OTHER_VECTORS.search(name) and _is_level(bag, name)]
    return winds if len(winds) == 1 else []


def _is_level(bag: Bag, topic: str) -> bool:
    """As a wind is, and as angles, accelerations and magnetic fields are not."""
    counts = Counter[bool]()
    for _, _, data in islice(bag.raw([topic]), SAMPLED):
        with suppress(SerdeError, ValueError):
            vector = typestore().deserialize_cdr(data, bag.topics[topic]).vector  # type: ignore[attr-defined]
            counts[abs(vector.z) <= LEVEL * math.hypot(vector.x, vector.y)] += 1
    return counts[True] > counts[False]
