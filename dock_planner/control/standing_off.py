"""Steering whenever the ship is not approaching: away from the shore first, and then to a station."""

import math

import numpy as np

from dock_planner.control import station
from dock_planner.control.estimator import Estimate
from dock_planner.control.lookout import Escapes, checked_drive
from dock_planner.control.tracker import Prediction
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

LEAST_ROOM = 0.4  # m that an escape must keep from the shore
ALONGSIDE = 0.8  # m of clearance, within which getting clear comes before getting anywhere
REVIEW = 20.0  # s after which the station in open water is chosen again
FRESH_START = 10.0  # s after which the tracker forgets its last solution, which may be a poor local optimum


class StandingOff:
    def __init__(self, vessel: Vessel, place: Array | None = None) -> None:
        """The ship hurries to `place`; with none, it waits in open water."""
        self._vessel, self._hurry = vessel, place is not None
        self._station = np.zeros(6) if place is None else place
        self._prediction: Prediction | None = None
        self._chosen = self._started = -math.inf

    def drive(self, now: float, elapsed: float, estimate: Estimate, escapes: Escapes) -> Array:
        clearance = self._vessel.clearance(estimate.state)
        if escapes.best.clearance < LEAST_ROOM and clearance < ALONGSIDE:
            self._prediction = None
            return escapes.best.drive
        if not self._hurry and now - self._chosen > REVIEW:
            self._station, self._chosen = station.open_water(self._vessel.harbour, estimate), now
        if now - self._started > FRESH_START:
            self._prediction, self._started = None, now
        course = station.course_to(self._station, estimate, clearance, self._hurry)
        self._prediction = self._vessel.tracker.solve(estimate, course, self._prediction, elapsed)
        return checked_drive(self._prediction, escapes, estimate)
