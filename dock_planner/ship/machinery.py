"""Where the actuators really stand, given their orders: for the simulator, the estimator and the logs alike.

An order arrives after `delay`. Inside `dead_band` it counts as zero; so does one against the last direction,
until the actuator has rested for `pause`. The actuator then closes on it with the time constant `lag`,
no faster than `rate`. An angle that goes all round takes the shorter way, and is never wrapped.
"""

import copy
import math
from collections import deque
from collections.abc import Iterable

import numpy as np

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import INSTANT, Array

RESTING_SHARE = 0.02  # of its span, below which an actuator with no dead band counts as resting


class Machinery:
    """Advanced in steps that are short against a pause, such as a tenth of a second."""

    def __init__(self, actuators: Iterable[Actuator], time: float = 0.0) -> None:
        """All at zero, and free to move either way."""
        self.time = time
        self._motors = [_Motor(actuator) for actuator in actuators]

    @property
    def standing(self) -> Array:
        return np.array([motor.value for motor in self._motors])

    def place(self, control: Array) -> None:
        """They are found to stand there."""
        for motor, value in zip(self._motors, control.tolist(), strict=True):
            motor.value = value

    def order(self, time: float, control: Array) -> None:
        """Orders are given in the order of their times. One that is already due arrives at once."""
        for motor, value in zip(self._motors, control.tolist(), strict=True):
            motor.under_way.append((time + motor.actuator.delay, value))

    def advance(self, until: float) -> Array:
        """Where they stand at `until`."""
        if until > self.time:
            for motor in self._motors:
                motor.run(self.time, until)
            self.time = until
        return self.standing

    def copy(self) -> "Machinery":
        """To look ahead with, which leaves this one as it is."""
        other = copy.copy(self)
        other._motors = [motor.copy() for motor in self._motors]
        return other


def reversals(actuator: Actuator, values: Array) -> int:
    """How often it changed direction, from where it stood at each time. A visit to rest is no change."""
    return int(np.count_nonzero(np.diff(np.sign(values[np.abs(values) > _resting(actuator)]))))


def _resting(actuator: Actuator) -> float:
    return max(actuator.dead_band, RESTING_SHARE * actuator.span)


class _Motor:
    def __init__(self, actuator: Actuator) -> None:
        self.actuator, self.value = actuator, 0.0
        self.under_way: deque[tuple[float, float]] = deque()  # orders, with when they arrive
        self._order, self._direction, self._rested = 0.0, 0.0, math.inf
        self._resting = _resting(actuator)

    def copy(self) -> "_Motor":
        other = object.__new__(_Motor)
        other.__dict__ = self.__dict__ | {"under_way": self.under_way.copy()}
        return other

    def run(self, now: float, until: float) -> None:
        while self.under_way and self.under_way[0][0] < until - INSTANT:
            arrives, order = self.under_way.popleft()
            if arrives > now + INSTANT:
                self._move(arrives - now)
                now = arrives
            self._order = order
        self._move(until - now)

    def _move(self, duration: float) -> None:
        actuator, target = self.actuator, self._order
        if actuator.all_round:
            target = self.value + wrap(target - self.value)
        else:
            target = min(max(target, -actuator.limit), actuator.limit)
        must_rest = target * self._direction < 0 and self._rested < actuator.pause - INSTANT
        if must_rest or abs(target) < actuator.dead_band:
            target = 0.0
        share = -math.expm1(-duration / actuator.lag) if actuator.lag else 1.0
        reach = actuator.rate * duration
        self.value += min(max(share * (target - self.value), -reach), reach)
        if abs(self.value) > self._resting:
            self._direction, self._rested = math.copysign(1, self.value), 0.0
        else:
            self._rested += duration
