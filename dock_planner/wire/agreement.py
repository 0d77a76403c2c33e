"""Whether an odometry's twist explains how its pose moves. With a frame or a sign wrong, it does not."""

import math

import numpy as np

from dock_planner.control.signals import Odometry
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION, PSI, R, U, V, rotate, wrap

WINDOW = 5.0  # s; these are for a 3 m ship
LONGEST_GAP = 1.5  # s
NOISE = {"position": 0.25, "heading": math.radians(3)}  # m and rad of disagreement that prove nothing
SHARE = 0.4  # of the motion, by which pose and twist may disagree besides


class Agreement:
    """`fault` is a sentence once two windows in a row disagree; one alone may be a jump of the position."""

    def __init__(self, scale: Scale) -> None:
        self.fault = ""
        self._scale, self._suspect = scale, ""
        self._last: Odometry | None = None
        self._begin()

    def add(self, odometry: Odometry) -> None:
        last, self._last = self._last, odometry
        step = (odometry.time - last.time) / self._scale.time if last else math.inf
        if last is None or not 0 <= step <= LONGEST_GAP:
            self._begin()
            return
        before, after = last.state / self._scale.state, odometry.state / self._scale.state
        self._moved += [*(after - before)[POSITION], wrap(after[PSI] - before[PSI])]
        self._reckoned += step * np.array([*rotate(after[[U, V]], after[PSI]), after[R]])
        self._elapsed += step
        if self._elapsed >= WINDOW:
            suspect = self._disagreement()
            self.fault, self._suspect = self._suspect and suspect, suspect
            self._begin()

    def _begin(self) -> None:
        self._moved, self._reckoned, self._elapsed = np.zeros(3), np.zeros(3), 0.0

    def _disagreement(self) -> str:
        for name, part in (("position", slice(2)), ("heading", slice(2, 3))):
            moved, reckoned = self._moved[part], self._reckoned[part]
            motion = max(math.hypot(*moved), math.hypot(*reckoned))
            if math.dist(moved, reckoned) > NOISE[name] + SHARE * motion:
                return f"the odometry's pose and twist disagree on how the {name} changes"
        return ""
