"""Odometry, an anemometer and reports of traffic: noisy, biased, drifting, slow, late, at times silent."""

import math
from collections import deque
from collections.abc import Sequence
from typing import TypeVar

import numpy as np

from dock_planner.control.signals import Odometry, WindReading
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSITION, PSI, U, V, apparent_wind, rotate, wrap
from dock_planner.simulation.chance import GaussMarkov, Stream
from dock_planner.simulation.gnss import PlainGnss
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.arrays import Array

Readings = tuple[Odometry | None, WindReading | None]
T = TypeVar("T")


class Sensors:
    """Read once a period. A reading is stamped with when it was measured, but for `unstamped_delay`."""

    def __init__(self, settings: SimulationSettings, period: float, seed: int) -> None:
        self._state_noise, self._wind_noise = state_noise(settings), settings.noise.wind
        self._chance = Stream.NOISE.of(seed)

        heading, gain, turn, surge, sway = Stream.BIASES.of(seed).uniform(-1, 1, 5)
        self._velocity_bias = settings.velocity_bias * np.array([surge, sway])
        self._unstamped = min(settings.unstamped_delay, settings.sensor_delay)
        self._heading_bias = heading * math.radians(settings.heading_bias_deg)
        turned = rotate(np.eye(2), turn * math.radians(settings.anemometer_bias_deg))
        self._vane = (1 + gain * settings.anemometer_gain_error) * turned
        drift = settings.position_drift * np.array([1.0, 0, 1, 0, 0, 0])
        self._drift = GaussMarkov(drift, settings.drift_time / period, Stream.DRIFT.of(seed))

        self._gnss = PlainGnss(settings, seed) if settings.plain_gnss else None

        self._has_anemometer = settings.anemometer
        self._odometry_clock = SampleClock(settings.odometry_rate)
        self._wind_clock = SampleClock(settings.anemometer_rate)
        dropouts, silence = Stream.DROPOUTS.of(seed), settings.dropout_time / period
        self._odometry_link, self._wind_link = (Link(settings.dropout, silence, dropouts) for _ in range(2))
        self._under_way: deque[Readings] = delay_line((None, None), settings.sensor_delay, period)

    def read(self, time: float, state: Array, wind: Array) -> Readings:
        """Measures the truth of this moment, and returns the readings that arrive in it."""
        self._under_way.append((self._odometry(time, state), self._wind(time, state, wind)))
        return self._under_way.popleft()

    def _odometry(self, time: float, state: Array) -> Odometry | None:
        measured = state + self._drift.draw() + self._state_noise * self._chance.standard_normal(6)
        measured[PSI] = wrap(measured[PSI] + self._heading_bias)
        measured[[U, V]] += self._velocity_bias
        is_due, is_up = self._odometry_clock.is_due(time), self._odometry_link.delivers()
        if not (is_due and is_up):
            return None
        reading = Odometry(time + self._unstamped, measured, self._state_noise)
        return self._gnss.spoil(reading) if self._gnss else reading

    def _wind(self, time: float, state: Array, wind: Array) -> WindReading | None:
        noise = self._wind_noise * self._chance.standard_normal(2)  # even if unused, to leave the rest alone
        is_due, is_up = self._wind_clock.is_due(time), self._wind_link.delivers()
        if self._has_anemometer and is_due and is_up:
            return WindReading(time, apparent_wind(wind, state) @ self._vane + noise)
        return None


class TrafficSensor:
    """Read once a period. Its reports are as late as the other sensors'."""

    def __init__(
        self, vessels: Sequence[VesselEntry], settings: SimulationSettings, period: float, seed: int
    ) -> None:
        self._vessels = [each for each in vessels if each.reported and settings.traffic_reports]
        self._reach = settings.sight
        self._noise = settings.traffic_noise * state_noise(settings)
        self._clock, self._chance = SampleClock(settings.traffic_rate), Stream.SIGHTINGS.of(seed)
        self._under_way: deque[list[Sighting]] = delay_line([], settings.sensor_delay, period)

    def read(self, time: float, state: Array) -> list[Sighting]:
        """Looks round from our true state, and returns the reports that arrive at this moment."""
        seen = self._in_sight(time, state) if self._clock.is_due(time) else []
        for each in seen:
            each.state[:] += self._noise * self._chance.standard_normal(6)
            each.state[PSI] = wrap(each.state[PSI])
        self._under_way.append(seen)
        return self._under_way.popleft()

    def _in_sight(self, time: float, state: Array) -> list[Sighting]:
        """Those with any part of their keel's length within reach of our midship."""
        sightings, here = (vessel.sighting(time) for vessel in self._vessels), state[POSITION]
        return [s for s in sightings if math.dist(s.state[POSITION], here) - s.length / 2 <= self._reach]


def state_noise(settings: SimulationSettings) -> Array:
    """The odometry's six standard deviations."""
    noise = settings.noise
    angles = np.radians([noise.heading_deg, noise.yaw_rate_deg])
    return np.array([noise.position, noise.velocity] * 2 + list(angles))


def delay_line(silence: T, delay: float, period: float) -> deque[T]:
    """What is appended at one step comes out at the left `delay` later."""
    return deque([silence] * math.ceil(round(delay / period, 6)))


class SampleClock:
    """Due at the first step on or after each tick of a clock of `rate` Hz; with no rate, at every step."""

    def __init__(self, rate: float | None) -> None:
        self._rate, self._ticks = rate, -1

    def is_due(self, time: float) -> bool:
        if self._rate is None:
            return True
        before, self._ticks = self._ticks, math.floor(time * self._rate + 1e-6)
        return self._ticks > before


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
