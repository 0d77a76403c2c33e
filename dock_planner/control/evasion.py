"""Clawing off the shore when none of the lookout's set manoeuvres is sure to.

The tracker optimises two ways out, astern and ahead, in a wind that does not ease. Astern is preferred, since
it leads back to open water; but the propeller walks the stern sideways, and ahead the rudder has a grip.
"""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimator import Estimate
from dock_planner.control.tracker import STEPS, Course, Prediction, Tracker
from dock_planner.control.wind import Wind
from dock_planner.ship.state import U
from dock_planner.support.arrays import Array

WAYS = ((-0.2, (0.0, 0.0, 1.0)), (0.25, (0.0, 0.6, 0.0)))  # the speed to make, and the first guess at a drive
SPEED_WEIGHT = 2.0
MARGINS = np.interp(np.cumsum(STEPS), [14, 40], [0.35, 1.0])  # m, growing so that the way leads off the shore
TOP_SPEED = 0.4  # m/s
GUST = 0.7  # of the gustiness, by which the wind is taken to stay above its mean
ENOUGH = 0.07  # m of clearance, with which astern is taken whatever ahead offers


class Evasion:
    def __init__(self, tracker: Tracker) -> None:
        self._tracker = tracker
        self._predictions: list[Prediction | None] = [None] * len(WAYS)

    def best_way(self, estimate: Estimate, elapsed: float) -> Prediction | None:
        """None if neither way could be solved."""
        estimate = replace(estimate, wind=_unrelenting(estimate.wind.risen()))
        spare_solve = True  # one a cycle, which keeps the cycle bounded
        for way, (speed, guess) in reversed(list(enumerate(WAYS))):
            course, earlier = _course(estimate.state, speed), self._predictions[way]
            first = course if earlier else replace(course, drives=course.drives + guess)
            prediction = self._tracker.solve(estimate, first, earlier, elapsed)
            if spare_solve and prediction and not (earlier and prediction.sound):
                prediction, spare_solve = self._tracker.solve(estimate, course, prediction, 0), False
            self._predictions[way] = prediction
        sound = [prediction for prediction in self._predictions if prediction and prediction.sound]
        return max(sound, key=lambda way: min(way.clearance, ENOUGH), default=None)


def _unrelenting(wind: Wind) -> Wind:
    now, gust = math.hypot(*wind.now), math.hypot(*wind.mean) + GUST * wind.gustiness
    direction = wind.now + wind.mean
    return replace(wind, mean=direction * max(now, gust) / max(math.hypot(*direction), 1e-9))


def _course(state: Array, speed: float) -> Course:
    count = len(STEPS)
    targets, weights = np.tile(state, (count + 1, 1)), np.zeros((count + 1, 6))
    targets[:, U], weights[:, U] = speed, SPEED_WEIGHT
    return Course(STEPS, targets, weights, np.zeros((count, 3)), MARGINS, np.full(count, TOP_SPEED))
