"""The slow errors of a receiver with no corrections, and of a magnetic compass."""

import math

import numpy as np

from dock_planner.control.signals import Odometry
from dock_planner.ship.state import POSE, POSITION, PSI, U, V, rotate, toward, wrap
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.settings import SimulationSettings

SINES = 32  # in each part of the wander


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
        # This spectrum gives the correlation exp(-(t / gnss_time)²).
        self._frequencies = chance.normal(0, math.sqrt(2) / settings.gnss_time, (3, SINES))
        self._phases = chance.uniform(0, math.tau, (3, SINES))

    def spoil(self, reading: Odometry) -> Odometry:
        sines = np.sin(self._frequencies * reading.time + self._phases).sum(axis=1)
        error, state = self._bias + self._wander * math.sqrt(2 / SINES) * sines, reading.state.copy()
        state[POSITION] += error[:2]
        state[PSI] = wrap(state[PSI] + error[2])
        state[[U, V]] = rotate(state[[U, V]], -error[2])  # a true velocity, put into the compass's axes
        noise = 0.0 if reading.deviation is None else reading.deviation
        return Odometry(reading.time, state, np.hypot(noise, self._declared))
