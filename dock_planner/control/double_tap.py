"""Astern, through a speed controller that only brakes at first: a tap, a rest in neutral, then the order."""

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

TAP = 0.3  # of a shaft's travel
BRAKING, NEUTRAL = 0.3, 1.3  # s, by Froude's law


class DoubleTap:
    def __init__(self, vessel: Vessel) -> None:
        self._reversing, self._tempo = vessel.reversing, vessel.tempo
        self._taps = -TAP * vessel.actuators.each("span") * vessel.frame.control
        self._began = np.full(len(self._taps), np.inf)  # each one's last change to astern; inf while ahead

    def orders(self, control: Array, time: float) -> tuple[Array, Array]:
        """Those that the shafts will act on, and those to send for that. To be asked at every tick."""
        self._began = np.where(control < 0, np.minimum(self._began, time), self._began)
        self._began[(control > 0) | ~self._reversing] = np.inf
        since = (time - self._began) / self._tempo
        acted = np.where((since >= 0) & (since < BRAKING + NEUTRAL), 0.0, control)
        return acted, np.where((since >= 0) & (since < BRAKING), self._taps, acted)
