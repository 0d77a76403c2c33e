"""One reading of the boat's motion, put together from topics that each tell a part of it."""

import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from dock_planner.ship.state import PSI, R
from dock_planner.wire.parts import Part, Unusable

SKEW = 0.3  # s by which the stamps of one reading's parts may differ
MEMORY = 400  # messages of a topic: a second of a quick Imu, for a fix that comes late
SAME_RATE = 1.2  # times the position's period, within which another topic keeps up with it


class _Stream:
    def __init__(self) -> None:
        self._parts: deque[tuple[float, Part]] = deque(maxlen=MEMORY)

    def __len__(self) -> int:
        return len(self._parts)

    def add(self, time: float, part: Part) -> None:
        self._parts.append((time, part))

    @property
    def latest(self) -> tuple[float, Part]:
        return self._parts[-1]

    @property
    def period(self) -> float:
        return self._parts[-1][0] - self._parts[-2][0] if len(self._parts) > 1 else math.nan

    def is_due(self, time: float) -> bool:
        """Whether its next message is on its way, and will be nearer to `time` than the last."""
        return self.period > 0 and 0.5 < (time - self.latest[0]) / self.period < 1.5

    def nearest(self, time: float) -> tuple[float, Part] | None:
        found = min(reversed(self._parts), key=lambda each: abs(each[0] - time), default=None)
        return found if found and abs(found[0] - time) <= SKEW else None


class Assembly:
    """Each message of the first topic, the position's, makes a reading at its own stamp.

    Every other quantity comes from the first topic that tells it, by the message that is nearest in time.
    """

    def __init__(self, topics: Iterable[str]) -> None:
        self._streams = {topic: _Stream() for topic in topics}
        self._position, *self._others = self._streams.values()
        self._is_waiting = False

    def add(self, topic: str, time: float, part: Part) -> tuple[float, Part] | None:
        """The reading that this message completes, if any."""
        self._streams[topic].add(time, part)
        self._is_waiting |= self._streams[topic] is self._position
        if not self._is_waiting:
            return None
        time, part = self._position.latest
        period = SAME_RATE * self._position.period
        if any(other.period < period and other.is_due(time) for other in self._others):
            return None
        self._is_waiting = False
        if math.isnan(part.values[PSI]) and not self._others[0]:  # the heading's topic may be found later
            return None
        return time, self._completed(time, part)

    def _completed(self, time: float, position: Part) -> Part:
        values, deviation, stamps = position.values.copy(), position.deviation.copy(), np.full(6, time)
        for stamp, part in filter(None, (other.nearest(time) for other in self._others)):
            new = np.isnan(values) & ~np.isnan(part.values)
            values[new], deviation[new], stamps[new] = part.values[new], part.deviation[new], stamp
        if math.isnan(values[PSI]):
            raise Unusable(f"a fix with no heading stamped within {SKEW:g} s of it; are both on one clock?")
        values[PSI] += np.nan_to_num(values[R]) * (time - stamps[PSI])
        return Part(values, deviation, position.north)
