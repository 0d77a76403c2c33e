"""Where the actuators stand, worked out from the commands that they were given."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.swivels import Swivels
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import INSTANT, Array

STEP = 0.1  # s
SETTLING = 10.0  # s after which every actuator has reached its last order
KEPT = 1000  # moments


class _Moment(NamedTuple):
    time: float
    control: Array
    expires: float  # of the command that was in force from then on
    is_sure: bool = True  # false while a swivel that is not known has thrust


class ActuatorObserver:
    def __init__(self, ship: Ship) -> None:
        self.swivels, actuators = Swivels(ship), ship.actuators
        self._order = np.zeros(len(actuators))
        self.swivels.scatter(self._order, math.inf)
        self._machinery = Machinery(actuators, -math.inf)
        self._past = deque([_Moment(-math.inf, np.zeros(len(actuators)), -math.inf)], maxlen=KEPT)

    @property
    def time(self) -> float:
        """Of the last command."""
        return self._past[-1].time

    def on_command(self, time: float, control: Array, expires: float) -> None:
        """One that is older than the last is passed over."""
        if time < self._machinery.time:
            return
        last, swivels = self._past[-1], self.swivels
        standing = self._advance(self._machinery, time)
        if time > last.expires + INSTANT:
            swivels.scatter(standing, time - last.expires)
        elif (angles := swivels.follow(self._order, time - last.time)) is not None:
            standing[swivels.angles] += wrap(angles - standing[swivels.angles])
            self._machinery.place(standing)
        is_sure = swivels.are_known or not (standing[swivels.shafts].any() or control[swivels.shafts].any())
        self._past.append(_Moment(time, standing, expires, is_sure))
        self._machinery.order(time, control)
        self._order = control

    def at(self, time: float) -> tuple[Array, bool]:
        """The control, and whether it is known: with no command of ours, somebody else may be steering."""
        after = self._past[-1]
        if time > after.expires + SETTLING:
            return 0 * after.control, False
        if time >= after.time:
            return self._advance(self._machinery.copy(), time), time <= after.expires and after.is_sure
        for before in reversed(self._past):
            if before.time <= time:
                share = (time - before.time) / (after.time - before.time) if before.time > -math.inf else 0.0
                is_known = time <= before.expires and before.is_sure
                return before.control + share * (after.control - before.control), is_known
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
