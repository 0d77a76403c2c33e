"""The wind that a push on the vessel tells of: the likeliest, which has the least

    |push - its push|² / unexplained² + |apparent wind|² / USUAL²

A hull feels little of a wind from ahead, so an error in its thrust would pass for a gale. That error is
therefore counted in what is unexplained.
"""

import math

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import apparent_wind, true_wind, wind_vector
from dock_planner.support.arrays import Array

BEARINGS = np.linspace(0, math.tau, 36, endpoint=False)
USUAL = 0.7  # m/s


class WindObserver:
    """A push is the accelerations in surge, sway and yaw."""

    def __init__(self, vessel: Vessel) -> None:
        able = vessel.capability
        forces = np.array([able.air_force(bearing) for bearing in BEARINGS.tolist()])
        self._pushes = np.linalg.solve(able.mass, forces.T).T  # of 1 m/s from each bearing

    def push(self, wind: Array, state: Array) -> Array:
        """Of a true wind."""
        ahead, abeam = apparent_wind(wind, state)
        bearing = math.atan2(abeam, ahead)
        shape = [np.interp(bearing, BEARINGS, each, period=math.tau) for each in self._pushes.T]
        return (ahead**2 + abeam**2) * np.array(shape)

    def wind(self, push: Array, state: Array, unexplained: Array) -> Array:
        """The true wind. `unexplained` are the standard deviations of the push with no wind at all."""
        shapes = self._pushes / unexplained
        fits = np.maximum(shapes @ (push / unexplained) - 1 / (2 * USUAL**2), 0)
        squares = fits / np.maximum((shapes**2).sum(axis=1), 1e-12)  # of the likeliest speed from each side
        best = int((squares * fits).argmax())
        return true_wind(wind_vector(math.sqrt(squares[best]), BEARINGS[best]), state)
