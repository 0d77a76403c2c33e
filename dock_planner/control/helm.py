"""From a drive to the rudder and propeller orders of each tick."""

import math

import numpy as np

from dock_planner.control.model import AHEAD, ASTERN
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import PROPELLER, RUDDER
from dock_planner.support.arrays import Array

TICK = 0.1  # s between commands
CYCLE = 1.0  # s between drives
LEAST_KICK = 0.04  # share of full thrust below which alternating is not worth the wear


class Helm:
    """Each cycle begins with the propeller turning as it was, so it reverses at most once."""

    def __init__(self, ship: Ship, kicks: bool) -> None:
        self._limits, self._kicks = ship.limits, kicks
        self._control = np.zeros(2)
        self.steer(np.zeros(3))

    def steer(self, drive: Array) -> None:
        """Begins a cycle."""
        self._rudder = float(drive[RUDDER])
        first, second = (drive[AHEAD], -drive[ASTERN])[:: 1 if self._control[PROPELLER] >= 0 else -1]
        if self._kicks and min(drive[AHEAD], drive[ASTERN]) >= LEAST_KICK:
            ticks = round(CYCLE / TICK)
            share = min(max(round(ticks * abs(first / (first - second))), 1), ticks - 1) / ticks
            self._thrusts, self._reversal = (first / share, second / (1 - share)), share * CYCLE
        else:
            self._thrusts, self._reversal = (first + second, first + second), CYCLE

    def control(self, into_cycle: float) -> Array:
        """The next tick's (rudder, revolutions), within the actuators' limits."""
        thrust = self._thrusts[int(into_cycle + TICK / 2 > self._reversal)]
        swing = np.radians(self._limits.rudder_rate_deg) * TICK
        rudder = min(max(self._rudder, self._control[RUDDER] - swing), self._control[RUDDER] + swing)
        revolutions = math.copysign(self._limits.propeller * math.sqrt(min(abs(thrust), 1.0)), thrust)
        self._control = np.array([rudder, revolutions])
        return self._control
