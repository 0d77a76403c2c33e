"""Which of a bag's topics hold the wind, and in which format."""

import math
import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from enum import IntEnum
from itertools import islice

from rosbags.serde import SerdeError

from dock_planner.logs.bag import Bag
from dock_planner.logs.typestore import typestore
from dock_planner.wire.messages import WIND_TOPICS, Message
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import WindFormat, WindSettings, WireSettings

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


class Content(IntEnum):
    """The best that a topic holds."""

    OTHER = 0  # such as a satellite receiver's sentences
    SPOILT = 1
    CALM = 2  # just zeros, which is also what a flight controller with no vane sends
    WIND = 3


def find_wind(bag: Bag, given: Mapping[str, str], form: WindFormat | None) -> tuple[WindFormat, list[str]]:
    """The format, unless it is set, and the topics that have an equal claim to be the wind.

    Sentences say what they are. A vector or a number does not, so its name must.
    """
    if given.get("wind") == NO_TOPIC:
        return "none", []
    forms = [form] if form else [each for each in WIND_TOPICS if each != "true"]
    ends = tuple(f"/{name.lstrip('/')}" for role, name in given.items() if name and role in WIND_ROLES)
    named = [name for name in bag.topics if f"/{name.lstrip('/')}".endswith(ends)]
    candidates: dict[str, WindFormat] = {}
    for each in forms:
        names = [name for name in named or bag.topics if bag.topics[name] in WIND_TOPICS[each].values()]
        if not named and each not in SENTENCES:
            names = list(filter(WIND_WORDS.search, names))
        if named or len(names) >= len(WIND_TOPICS[each]):
            candidates |= dict.fromkeys(names, each)
    held = _survey(bag, candidates)
    best = max(held.values(), default=Content.OTHER)
    if best is Content.OTHER and not named:
        form = form or "apparent"
        return form, _nameless(bag) if form in VECTORS else []
    names = [name for name in candidates if held[name] is best]
    form = candidates[names[0]] if names else form or "apparent"
    if form == "vrx":  # either half may be zero
        return form, [name for name in candidates if candidates[name] == form]
    names = [name for name in names if candidates[name] == form]
    return form, list(filter(WIND_WORDS.search, names)) or names


def _survey(bag: Bag, candidates: Mapping[str, WindFormat]) -> dict[str, Content]:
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


def _nameless(bag: Bag) -> list[str]:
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
