"""A large and steady error of the measured velocity, as another filter's output may have.

By least squares on how far the position has parted from dead reckoning, with vectors as complex numbers:

    parted(t) = c + a t + b ∫ exp(iψ) dt,    where a is fixed to the earth, and b to the hull

A fix that wanders does not fit this for long, and nor does one that begins to slide later on.
"""

import cmath
import math

import numpy as np

from dock_planner.support.arrays import Array

MEMORY = 600.0  # s
RIDGE = np.diag([1e-9, 30.0, 30.0])  # s³; it shares the error between a and b until the vessel has turned


class SpeedBias:
    def __init__(self) -> None:
        self._moments = np.zeros((4, 4), complex)  # of (1, t, ∫ exp(iψ) dt, parted), about their last values
        self.age = 0.0

    def update(self, step: float, heading: float, parted: Array) -> None:
        """By that much more, north and east."""
        shift = np.eye(4, dtype=complex)
        shift[0, 1:] = -step, -step * cmath.exp(1j * heading), -complex(*parted)
        self._moments = math.exp(-step / MEMORY) * shift.conj().T @ self._moments @ shift
        self._moments[0, 0] += step
        self.age += step

    @property
    def misfit(self) -> float:
        """m rms."""
        moments = self._moments
        return math.sqrt(abs((moments[3, 3] - moments[3, :3] @ self._fit()) / moments[0, 0]))

    def at(self, heading: float) -> Array:
        """In surge and sway."""
        _, earth, hull = self._fit()
        bias = -hull - earth * cmath.exp(-1j * heading)
        return np.array([bias.real, bias.imag])

    def _fit(self) -> np.ndarray:
        return np.linalg.solve(self._moments[:3, :3] + RIDGE, self._moments[:3, 3])
