"""Odometry and an anemometer, with noise, delay and dropouts."""

import math
from collections import deque

import numpy as np

from dock_planner.control.signals import Odometry, WindReading
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import PSI, apparent_wind, wrap
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.support.arrays import Array

Readings = tuple[Odometry | None, WindReading | None]


class Sensors:
    """Read once a period. A reading is stamped with when it was measured, however late it arrives."""

    def __init__(self, settings: SimulationSettings, scale: Scale, period: float, seed: int) -> None:
        noise, model_period = settings.noise, period / scale.time
        angles = np.radians([noise.heading_deg, noise.yaw_rate_deg])
        self._state_noise = scale.state * np.array([noise.position, noise.velocity] * 2 + list(angles))
        self._wind_noise = scale.speed * noise.wind
        self._chance = Stream.NOISE.of(seed)
        dropouts, silence = Stream.DROPOUTS.of(seed), settings.dropout_time / model_period
        self._odometry_link, self._wind_link = (Link(settings.dropout, silence, dropouts) for _ in range(2))
        delay = math.ceil(round(settings.sensor_delay / model_period, 6))
        self._under_way: deque[Readings] = deque([(None, None)] * delay)

    def read(self, time: float, state: Array, wind: Array) -> Readings:
        """Measures the truth of this moment, and returns the readings that arrive in it."""
        measured = state + self._state_noise * self._chance.standard_normal(6)
        measured[PSI] = wrap(measured[PSI])
        felt = apparent_wind(wind, state) + self._wind_noise * self._chance.standard_normal(2)
        odometry = Odometry(time, measured) if self._odometry_link.delivers() else None
        self._under_way.append((odometry, WindReading(time, felt) if self._wind_link.delivers() else None))
        return self._under_way.popleft()


class Link:
    """Loses `share` of the readings in bursts of `burst` on average: Gilbert's two-state channel."""

    def __init__(self, share: float, burst: float, chance: np.random.Generator) -> None:
        # To lose a large share, the bursts must be longer than asked: there is a reading between any two.
        self._recovery = 1 / max(burst, 1.0, share / (1 - share))
        self._failure = self._recovery * share / (1 - share)
        self._chance, self._is_up = chance, True

    def delivers(self) -> bool:
        if self._chance.random() < (self._failure if self._is_up else self._recovery):
            self._is_up = not self._is_up
        return self._is_up
