"""The caller's clock with its steps taken out, as when NTP or a GNSS receiver sets it."""

import math
from collections import deque
from statistics import median
from typing import NamedTuple

GAP = 5  # usual intervals between two ticks, beyond which the clock has jumped


class Jump(NamedTuple):
    """On the caller's clock."""

    before: float  # the last tick before it
    size: float  # s, beyond the usual interval


class MonotonicClock:
    """Every jump is taken out at first, and put back if it proves to be time that really passed."""

    def __init__(self, period: float) -> None:
        self.told = -math.inf  # the caller's last time
        self.offset = 0.0  # of the caller's clock from this one
        self._period, self._intervals = period, deque([period], maxlen=5)

    @property
    def now(self) -> float:
        return self.told - self.offset

    @property
    def interval(self) -> float:
        """The usual time between two ticks."""
        return max(median(self._intervals), self._period)

    def tick(self, told: float) -> Jump | None:
        before, self.told, usual = self.told, told, self.interval
        elapsed = told - before
        if 0 < elapsed < math.inf:
            self._intervals.append(elapsed)
        if 0 <= elapsed <= GAP * usual or elapsed == math.inf:
            return None
        self.offset += elapsed - usual
        return Jump(before, elapsed - usual)

    def put_back(self, jump: Jump) -> None:
        self.offset -= jump.size
