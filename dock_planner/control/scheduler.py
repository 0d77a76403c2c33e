"""When the MPC is solved: once a cycle; and beside the berth, in mid-cycle and at each gust or lull too."""

import math
from enum import Enum, auto

import numpy as np

from dock_planner.control.estimation.wind import Wind
from dock_planner.control.vessel import CYCLE, TICK, Vessel

SUDDEN = 0.02  # of the wind's pressure that the drives can meet: a change that is answered at once


class Due(Enum):
    CYCLE = auto()
    REOPTIMISE = auto()  # an intermediate re-solve, which decides nothing


class Scheduler:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self._pressure = vessel, np.zeros(2)  # of the wind, at the last solve
        self.restart()

    def restart(self) -> None:
        """A cycle is due at once."""
        self._time, self._last = -math.inf, Due.REOPTIMISE  # of the last regular solve

    def due(self, now: float, wind: Wind, reoptimises: bool) -> Due | None:
        period = CYCLE / 2 if reoptimises or self._last is Due.REOPTIMISE else CYCLE
        pressure = wind.now * math.hypot(*wind.now)
        if not 0 <= now - self._time < period - TICK * self._vessel.tempo / 2:
            due = Due.REOPTIMISE if reoptimises and self._last is Due.CYCLE else Due.CYCLE
            self._time, self._last = now, due
        elif reoptimises and math.dist(pressure, self._pressure) > SUDDEN * self._vessel.holdable_wind**2:
            due = Due.REOPTIMISE
        else:
            return None
        self._pressure = pressure
        return due
