"""The wind with no anemometer, from the disturbance that the EKF estimates. The likeliest wind minimises

    |disturbance - the wind's|² / calm² + |apparent wind|² / PRIOR_SPEED²

A hull feels little of a wind from ahead, so an error in its thrust would pass for a gale. That error is
therefore counted in `calm`, the disturbance's standard deviations with no wind at all.
"""

import math

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import apparent_wind, true_wind, wind_vector
from dock_planner.support.arrays import Array

BEARINGS = np.linspace(0, math.tau, 36, endpoint=False)
PRIOR_SPEED = 0.7  # m/s
FIRST_GUSTS, LEAST_GUSTS, MOST_GUSTS = 0.5, 0.15, 4.0  # (m/s)²
WINDOW = 3.0  # s over which corrections are added up
ADAPTATION_TIME = 15.0  # s
LARGEST_SUM = 16.0  # variances that a sum counts for, at most


class WindObserver:
    """A disturbance is the accelerations in surge, sway and yaw."""

    def __init__(self, vessel: Vessel) -> None:
        forces = np.array([vessel.capability.air_force(bearing) for bearing in BEARINGS.tolist()])
        self._per_wind = np.linalg.solve(vessel.capability.mass, forces.T).T  # of 1 m/s from each bearing

    def disturbance(self, wind: Array, state: Array) -> Array:
        """Of a true wind."""
        ahead, abeam = apparent_wind(wind, state)
        bearing = math.atan2(abeam, ahead)
        shape = [np.interp(bearing, BEARINGS, each, period=math.tau) for each in self._per_wind.T]
        return (ahead**2 + abeam**2) * np.array(shape)

    def wind(self, disturbance: Array, state: Array, calm: Array) -> Array:
        """The true wind."""
        shapes = self._per_wind / calm
        fits = np.maximum(shapes @ (disturbance / calm) - 1 / (2 * PRIOR_SPEED**2), 0)
        squares = fits / np.maximum((shapes**2).sum(axis=1), 1e-12)  # of the likeliest speed from each side
        best = int((squares * fits).argmax())
        return true_wind(wind_vector(math.sqrt(squares[best]), BEARINGS[best]), state)


class GustNoise:
    """Adaptive process noise for unmeasured gusts, by covariance matching on the sway disturbance.

    With the right noise, the EKF's corrections add up like a random walk whose variance it knows. They add up
    to more while it expects too little, and blames its model; and to less while it takes noise for wind.
    """

    def __init__(self) -> None:
        self.speed_squared = FIRST_GUSTS  # of a beam wind whose force is as large as the gusts'
        self._sum = self._variance = 0.0

    def update(self, step: float, correction: float, variance: float) -> None:
        """`variance` is what the EKF expected of that correction, `step` seconds after the last."""
        kept = math.exp(-step / WINDOW)
        self._sum, self._variance = kept * self._sum + correction, kept**2 * self._variance + variance
        if self._variance > 0:
            excess = min(self._sum**2 / self._variance, LARGEST_SUM) - 1
            growth = math.exp(excess * (1 - kept) * WINDOW / ADAPTATION_TIME)
            self.speed_squared = min(max(growth * self.speed_squared, LEAST_GUSTS), MOST_GUSTS)
