"""The wave filter (Fossen 2021, chapter 13): the hull's motion is a slow one, plus an oscillation.

    ξ'' + 2 ζ ω ξ' + ω² ξ = white noise,    in north, east and heading

The EKF holds ξ and ξ', so that the MPC steers the slow motion alone. Their size and ω are measured apart from
it, in a bank of band-pass filters on the motion that the force model does not explain.
"""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSE, PSI, VELOCITY, U, V, rotate, wrap
from dock_planner.support.arrays import Array

DAMPING = 0.12  # ζ
PERIODS = np.geomspace(0.7, 5.5, 13)  # s, by Froude's law; the drives can meet a slower swell
BANDWIDTH = 0.25  # of each band, over its frequency
PASSED = 0.75  # of a sea's power, by the band at its peak
MEMORY = 30.0  # s, by Froude's law
SIGNIFICANT = 4.0  # times the power that noise alone would put in a band
UNSURE = 0.02  # m/s rms of such noise, from which a reading counts for less
SPREADING = 0.1  # of the power along the waves, that is expected across them and in yaw
HIGHEST = 2.0  # rad between two readings, above which a band may be aliased
SLIGHT, RISE = 0.008, 2.0  # m/s rms, that misleads no filter; and the factor by which a sea has risen
REBOUND = 1.3  # 1 and the coefficient of restitution
PEAK = 2.0  # standard deviations, that the largest of some seven waves reaches


class Sea(NamedTuple):
    covariance: Array = np.zeros((3, 3))  # of ξ
    frequency: float = 1.0  # ω, as the hull meets it

    @property
    def motion(self) -> float:
        """m rms, of midship."""
        return math.sqrt(self.covariance[0, 0] + self.covariance[1, 1])

    @property
    def yawing(self) -> float:
        """rad rms."""
        return math.sqrt(self.covariance[2, 2])

    @property
    def deviation(self) -> Array:
        """Of each part of the vessel's state, at most."""
        return np.outer([self.motion, self.motion, self.yawing], [1, self.frequency]).ravel()

    def reach(self, length: float) -> float:
        """m by which the waves may carry any part of a hull toward a wall."""
        return PEAK * math.hypot(self.motion, self.yawing * length / 2)

    def impact_speed(self, length: float) -> float:
        """m/s at which they may throw any part of it on fenders, off which it has just sprung."""
        return REBOUND * self.reach(length) * self.frequency

    def step(self, duration: float) -> tuple[Array, Array]:
        """The exact transition and process noise of (ξ, ξ')."""
        decay, pace = DAMPING * self.frequency, self.frequency * math.sqrt(1 - DAMPING**2)
        cos, sin, square = math.cos(pace * duration), math.sin(pace * duration) / pace, self.frequency**2
        transition = math.exp(-decay * duration) * np.array(
            [[cos + decay * sin, sin], [-square * sin, cos - decay * sin]]
        )
        steady = np.diag([1, square])
        noise = steady - transition @ steady @ transition.T
        return _kron(transition, np.eye(3)), _kron(noise, self.covariance)


class WaveSpectrum:
    """Each axis is watched in its rate, or in its pose if that alone is measured."""

    def __init__(self, vessel: Vessel) -> None:
        self._frequencies = math.tau / (PERIODS * vessel.tempo)
        self._memory, self._lever = MEMORY * vessel.tempo, np.array([1, 1, vessel.ship.length / 2])
        self._stages = np.zeros((2, len(PERIODS), 3), complex)  # two in a row, for steeper skirts
        self._power, self._floor = np.zeros((len(PERIODS), 3, 3)), np.zeros((len(PERIODS), 3))
        self._ringing, self._weight = np.zeros((len(PERIODS), 3)), np.zeros((len(PERIODS), 1))
        self.sea, self._roughest, self._age = Sea(), SLIGHT, 0.0
        self._residual = np.full(6, np.nan)  # of the last reading, from the slow motion

    @property
    def _speed(self) -> float:
        """m/s rms, of the hull's ends."""
        return self.sea.reach(2 * self._lever[2]) / PEAK * self.sea.frequency

    def pause(self) -> None:
        """The next reading does not follow on from the last."""
        self._residual[:] = np.nan

    def update(
        self, step: float, reading: Array, noise: Array, prior: Array, posterior: Array, process_noise: Array
    ) -> None:
        """The slow motion is as it was before that reading and after it. NaN in a reading was not fused.

        `process_noise` is the variance a second, of each speed.
        """
        change, self._residual = _residual(reading, prior) - self._residual, _residual(reading, posterior)
        if not np.isfinite(change).any():
            return
        process_noise = np.append(np.full(2, process_noise[:2].max()), process_noise[2])
        pace, has_rate = self._frequencies[:, None], np.isfinite(change[VELOCITY])
        is_seen = pace * step < HIGHEST
        change = np.nan_to_num(np.where(has_rate, change[VELOCITY], pace * change[POSE])) * is_seen
        white = step * np.where(has_rate, noise[VELOCITY], pace * noise[POSE]) ** 2
        pole = np.exp((1j - BANDWIDTH) * pace * step)
        first, second = self._stages
        first[:] = pole * first + change
        second[:] = pole * second + (1 - np.abs(pole)) * first
        power = 2 * BANDWIDTH**2 * (second[:, :, None] * second[:, None].conj()).real
        # What is unexplained while the model is unsure weighs little, for as long as a band rings with it.
        floor = BANDWIDTH / 2 * (pace * white + process_noise / pace)
        self._ringing = np.maximum(floor, np.abs(pole) * self._ringing)
        weight, self._age = step / (self._ringing @ self._lever**2 + UNSURE**2)[:, None], self._age + step
        self._weight = math.exp(-step / min(self._age / 3, self._memory)) * self._weight + weight
        self._power += (weight / self._weight)[:, None] * (power - self._power)
        self._floor += weight / self._weight * (floor - self._floor)
        self.sea = self._significant()

    def has_risen(self) -> bool:
        """Whether the sea is much rougher than when this was last true."""
        if is_rougher := self._speed > RISE * self._roughest:
            self._roughest = self._speed
        return is_rougher

    def _significant(self) -> Sea:
        power = self._power.diagonal(axis1=1, axis2=2)
        kept = np.sqrt(np.maximum(1 - (SIGNIFICANT * self._floor / np.maximum(power, 1e-30)) ** 2, 0))
        if not (sizes := power * kept**2 @ self._lever**2).any():
            return Sea(frequency=self.sea.frequency)
        weights = (sizes / sizes.max()) ** 4
        weights /= weights.sum()
        frequency = math.exp(weights @ np.log(self._frequencies))
        rates = np.einsum("f,fi,fij,fj->ij", weights, kept, self._power, kept) / PASSED
        rates[:2, 2] = rates[2, :2] = 0  # that changes with the heading
        rates += np.diag(SPREADING * (rates[0, 0] + rates[1, 1]) / self._lever**2)
        return Sea(rates / frequency**2, frequency)


def _residual(reading: Array, state: Array) -> Array:
    """With its speeds north and east."""
    residual = reading - state
    residual[[U, V]], residual[PSI] = rotate(residual[[U, V]], state[PSI]), wrap(residual[PSI])
    return residual


def _kron(outer: Array, inner: Array) -> Array:
    """As NumPy's, which is ten times slower."""
    return (outer[:, None, :, None] * inner[:, None]).reshape(6, 6)
