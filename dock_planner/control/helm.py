"""The orders in force: what they come to at each tick, and when they are due to be worked out again."""

import math

import numpy as np

from dock_planner.control.estimation.swivels import Swivels
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import CYCLE, TICK, Vessel
from dock_planner.support.arrays import Array

SUDDEN = 0.02  # of the wind's pressure that the drives can meet: a change that is answered at once
LONGEST_PAUSE = 5 * CYCLE  # that an optimiser is told of


class Helm:
    """Times are on the `Vessel`'s clock, which also says what efforts are."""

    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self._half_tick = vessel, TICK * vessel.tempo / 2
        self.solution: Solution | None = None  # with none, all is at zero
        self._standing, self._pressure = np.zeros(len(vessel.actuators)), np.zeros(2)  # when it was given
        self.restart()

    def restart(self) -> None:
        """New orders are due at once."""
        self._given = self._beat = -math.inf

    def elapsed(self, now: float) -> float:
        """Since the orders were given."""
        return min(abs(now - self._given), LONGEST_PAUSE)

    def strikes(self, now: float, period: float) -> bool:
        """Strikes a beat, if that long has passed since the last."""
        if 0 <= now - self._beat < period - self._half_tick:
            return False
        self._beat = now
        return True

    def is_overtaken(self, wind: Wind) -> bool:
        """By a gust or a lull, which should not wait for the next beat."""
        change = math.dist(_pressure(wind), self._pressure)
        return change > SUDDEN * min(self._vessel.holdable_winds) ** 2

    def give(self, solution: Solution | None, now: float, standing: Array, wind: Wind) -> None:
        """`standing` is the control at which the actuators will be when the orders reach them."""
        self.solution, self._given = solution, now
        self._standing, self._pressure = standing, _pressure(wind)

    def inputs(self, now: float) -> Array | None:
        return self.solution.input_at(self._into_orders(now)) if self.solution else None

    def control(self, inputs: Array, now: float, swivels: Swivels) -> Array:
        """A swivel that is not known cannot be led step by step, and is sent straight to its angle."""
        standing = self._standing.copy()
        for drive in () if swivels.are_known else self._vessel.vectored:
            standing[drive.angle] = drive.home + math.atan2(inputs[drive.angle], inputs[drive.shaft])
        return swivels.throttled(self._vessel.control(inputs, self._into_orders(now), standing))

    def _into_orders(self, now: float) -> float:
        """At the middle of the tick."""
        return now - self._given + self._half_tick


def _pressure(wind: Wind) -> Array:
    """The wind times its speed, with which its force goes."""
    return wind.now * math.hypot(*wind.now)
