"""The slow errors of a receiver with no corrections, and of a magnetic compass."""

import math

import numpy as np

from dock_planner.control.signals import Odometry
from dock_planner.ship.state import POSE, POSITION, PSI, U, V, rotate, toward, wrap
from dock_planner.simulation.chance import SmoothWander, Stream
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.support.arrays import Array


def with_compass_turned(state: Array, error: float) -> Array:
    """A receiver's true velocity is put into the compass's axes, so the speeds turn too."""
    turned = state.copy()
    turned[PSI], turned[[U, V]] = wrap(state[PSI] + error), rotate(state[[U, V]], -error)
    return turned


class PlainGnss:
    """Each error is a steady part and a smooth wander. The odometry declares their root mean square."""

    def __init__(self, settings: SimulationSettings, seed: int) -> None:
        chance = Stream.GNSS.of(seed)
        fix, compass = settings.gnss_bias, math.radians(settings.compass_bias_deg)
        offset = toward(chance.uniform(0, math.tau), fix * math.sqrt(chance.random()))  # evenly over a disc
        self._bias = np.append(offset, chance.uniform(-compass, compass))
        self._wander = np.array([*[settings.gnss_wander] * 2, math.radians(settings.compass_wander_deg)])
        self._declared = np.zeros(6)
        self._declared[POSE] = np.hypot([fix / 2, fix / 2, compass / math.sqrt(3)], self._wander)
        self._sines = SmoothWander(3, settings.gnss_time, chance)

    def spoil(self, reading: Odometry) -> Odometry:
        error = self._bias + self._wander * self._sines.at(reading.time)
        state = with_compass_turned(reading.state, error[2])
        state[POSITION] += error[:2]
        noise = 0.0 if reading.deviation is None else reading.deviation
        return Odometry(reading.time, state, np.hypot(noise, self._declared))
