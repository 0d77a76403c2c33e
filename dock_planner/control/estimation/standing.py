"""Where the actuators stand, worked out from the commands that they were given."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from dock_planner.ship.actuators import Actuators
from dock_planner.ship.machinery import Machinery
from dock_planner.support.arrays import Array

STEP = 0.1  # s
SETTLING = 10.0  # s after which every actuator has reached its last order
KEPT = 1000  # moments


class _Moment(NamedTuple):
    time: float
    control: Array
    expires: float  # of the command that was in force from then on


class Standing:
    def __init__(self, actuators: Actuators) -> None:
        self._machinery = Machinery(actuators, -math.inf)
        self._past = deque([_Moment(-math.inf, np.zeros(len(actuators)), -math.inf)], maxlen=KEPT)

    @property
    def time(self) -> float:
        """Of the last command."""
        return self._past[-1].time

    def on_command(self, time: float, control: Array, expires: float) -> None:
        """One that is older than the last is passed over."""
        if time >= self._machinery.time:
            self._past.append(_Moment(time, self._advance(self._machinery, time), expires))
            self._machinery.order(time, control)

    def at(self, time: float) -> tuple[Array, bool]:
        """The control, and whether a command of ours was in force; if not, somebody else may be steering."""
        after = self._past[-1]
        if time > after.expires + SETTLING:
            return 0 * after.control, False
        if time >= after.time:
            return self._advance(self._machinery.copy(), time), time <= after.expires
        for before in reversed(self._past):
            if before.time <= time:
                share = (time - before.time) / (after.time - before.time) if before.time > -math.inf else 0.0
                return before.control + share * (after.control - before.control), time <= before.expires
            after = before
        return after.control, False

    def _advance(self, machinery: Machinery, until: float) -> Array:
        """From the last command, after whose expiry the actuators fall back to zero."""
        last = self._past[-1]
        if last.time == -math.inf:
            machinery.time = until
        elif last.expires < until:
            machinery.order(max(last.expires, last.time), 0 * last.control)
        span = min(until - machinery.time, SETTLING)
        count, began = max(round(span / STEP), 1), machinery.time
        for step in range(1, count):
            machinery.advance(began + span * step / count)
        return machinery.advance(until)
