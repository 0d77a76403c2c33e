"""Another landing after a missed one: the ship waits close by, and the tracker looks for a way in by itself.

A plan from so near takes minutes, since it may not kick; a lull does not last that long.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicHermiteSpline

from dock_planner.control.estimator import Estimate
from dock_planner.control.guidance import LONGEST_LANDING, Approach
from dock_planner.control.tracker import Prediction
from dock_planner.control.vessel import Vessel
from dock_planner.control.watch import Watch
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSE, POSITION, PSI, R, U, V, nearest_turn, rotate, wrap
from dock_planner.support.arrays import Array

STATION_RANGE = 4.5  # m from the station, within which a landing is sought ...
STATION_ANGLE = math.radians(50)  # off the station's heading
NEAREST = 2.0  # m; ... but no nearer to the berth
WORST_MISS = 0.75  # of the window
LEAST_CLEARANCE = 0.15  # m
SKETCH_TIME, SKETCH_SPEED = 25.0, 0.2  # s and m/s: a landing takes this long, and its distance at this speed
SOLVES = 3  # of one sketch, a cycle apart, before the next is drawn


class Landing(NamedTuple):
    approach: Approach
    prediction: Prediction


class Retry:
    def __init__(self, vessel: Vessel, watch: Watch, station: Array) -> None:
        self._vessel, self._watch, self.station = vessel, watch, station
        self._draft: Landing | None = None
        self._solves = 0

    def seek(self, estimate: Estimate) -> Landing | None:
        """A landing that is worth beginning now. Takes at most one solve."""
        draft, self._draft = self._draft, None
        vessel, watch, here = self._vessel, self._watch, estimate.state[POSITION]
        placed = math.dist(here, self.station[POSITION]) < STATION_RANGE
        placed = placed and abs(wrap(estimate.state[PSI] - self.station[PSI])) < STATION_ANGLE
        if not (placed and math.dist(here, watch.berth[POSITION]) > NEAREST and watch.is_lull(estimate)):
            return None
        if draft and self._solves < SOLVES:
            approach, earlier = draft
        else:
            sketch = _sketch(estimate.state, watch.berth)
            approach = Approach(vessel.ship, vessel.harbour, sketch, watch.berth, 0.0, LONGEST_LANDING)
            earlier, self._solves = None, 0
        self._solves += 1
        prediction = vessel.tracker.solve(estimate, approach.course(estimate), earlier, 0)
        if prediction is None:
            return None
        approach.advance(prediction, 0)
        self._draft = Landing(approach, prediction)
        clear = prediction.sound and prediction.clearance > watch.roominess * LEAST_CLEARANCE
        return self._draft if clear and watch.miss(prediction.states[-1]) < WORST_MISS else None


def _sketch(state: Array, berth: Array) -> Trajectory:
    """A smooth curve to the berth, which no ship need be able to sail."""
    ends = np.array([state, nearest_turn(berth, state)])
    duration = min(SKETCH_TIME + math.dist(*ends[:, POSITION]) / SKETCH_SPEED, LONGEST_LANDING)
    rates = np.column_stack([rotate(ends[:, [U, V]], ends[:, PSI]), ends[:, R]])
    curve = CubicHermiteSpline([0, duration], ends[:, POSE], rates)
    times = np.linspace(0, duration, math.ceil(duration))
    states, rates = np.zeros((len(times), 6)), curve(times, 1)
    states[:, POSE] = curve(times)
    states[:, U], states[:, R] = rotate(rates[:, :2], -states[:, PSI])[:, 0], rates[:, 2]
    return Trajectory(times, states, np.zeros((len(times), 2)), np.zeros(2))
