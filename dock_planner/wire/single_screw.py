"""The forms that only a single-screw ship has: `command`, `trajectory`, `rudder` and `propeller`.

Each message is a twin of a general one. It is made from that and turned back into it here, so that
no other code needs to know of a rudder or a propeller.
"""

from collections import deque
from types import SimpleNamespace

import numpy as np

from dock_planner.ship.actuators import SCREW_UNITS, SINGLE_SCREW
from dock_planner.wire.messages import STATE_FIELDS, TOPIC_TYPES, Message, MessageFactory, Units, seconds

UNITS: Units = dict(zip(SINGLE_SCREW, SCREW_UNITS, strict=True))
TWINS = {"actuator_command": "command", "vessel_trajectory": "trajectory"}  # by the general topic
PLAIN_TOPICS = SINGLE_SCREW  # each has the parameter `NAME_gain`
SHARED_FIELDS = {
    "actuator_command": ("header", "expires"),
    "vessel_trajectory": ("header", "goal_id", "time", *STATE_FIELDS, "wind"),
}
STILL_WATER = SimpleNamespace(x=0.0, y=0.0)
MOST_AWAITED = 50  # messages whose twin may still come; more than any queue holds


def twin_topics(topic: str, units: Units) -> list[str]:
    """The twin on which a vessel with these actuators also sends what it sends on `topic`, if any."""
    return [TWINS[topic]] if topic in TWINS and units == UNITS else []


def narrow(make: MessageFactory, topic: str, message: Message) -> Message:
    """The twin of a message of the general `topic`. Another vessel's trajectory keeps only its states."""
    fields = {name: getattr(message, name) for name in SHARED_FIELDS[topic]}
    table = np.reshape(message.values, (-1, len(message.names)))
    fits = dict(zip(message.names, message.units, strict=True)) == UNITS
    for name in UNITS:
        column = table[:, list(message.names).index(name)] if fits else np.zeros(0)
        fields[name] = column if topic == "vessel_trajectory" else column.item()
    return make(TOPIC_TYPES[TWINS[topic]], **fields)


def widen(topic: str, twin: Message) -> Message:
    """What stands for a twin on the general `topic`. A malformed one has no values, so decoding fails."""
    fields = {name: getattr(twin, name) for name in SHARED_FIELDS[topic]}
    columns = [np.ravel(getattr(twin, name)) for name in UNITS]
    values = np.column_stack(columns).ravel() if len(set(map(len, columns))) == 1 else np.zeros(0)
    units = [unit.value for unit in UNITS.values()]
    return SimpleNamespace(**fields, names=list(UNITS), units=units, values=values, current=STILL_WATER)


class Twins:
    """Tells the second of two twins, whichever comes first. Either may also come alone."""

    def __init__(self) -> None:
        self._alone: dict[bool, deque[object]] = {form: deque(maxlen=MOST_AWAITED) for form in (False, True)}

    def is_news(self, message: Message, *, widened: bool) -> bool:
        """A current is always news, since the twin could not tell of it."""
        values = np.sort(np.asarray(message.values, dtype=float))  # since the names may come in any order
        key = seconds(message.header.stamp), values.tobytes()
        if key not in self._alone[not widened]:
            self._alone[widened].append(key)
            return True
        self._alone[not widened].remove(key)
        current = getattr(message, "current", STILL_WATER)
        return bool(current.x or current.y)
