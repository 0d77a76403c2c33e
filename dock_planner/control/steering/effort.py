"""What orders cost: departing from the course's own, using more than a plan may, and changing."""

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering.course import Course
from dock_planner.control.steering.schedule import STAGES
from dock_planner.support.arrays import Array

SHAFT_CHANGE, ANGLE_CHANGE = 1.0, 0.7  # weights on a full thrust, and on a radian, from one stage to the next
SWIVELLING_CHANGE = 3.0  # on a thrust that swivels: its direction lags, so quick changes feed an oscillation
ANGLE_EFFORT = 0.5  # of a course's weight on effort


class EffortCost:
    """Arguments are the stages' `spans` (N,) in seconds, their `orders` (N, m), and the efforts at first."""

    def __init__(self, handling: Handling) -> None:
        self._thrusts, self._planned = handling.thrusts, handling.planned
        self._effort = np.where(self._thrusts, 1.0, ANGLE_EFFORT)
        self._change = np.tile(np.where(self._thrusts, SHAFT_CHANGE, ANGLE_CHANGE), (STAGES, 1))
        self._change[:, [*(drive.shaft for drive in handling.swivels), *handling.along, *handling.across]] = (
            SWIVELLING_CHANGE
        )
        size = self._change.size
        changes = self._change.reshape(-1, 1) * (np.eye(size) - np.eye(size, k=-len(self._thrusts)))
        self._change_hessian = changes.T @ changes

    def cost(self, course: Course, spans: Array, orders: Array, standing: Array) -> float:
        effort, excess, change = self._errors(course, orders, standing)
        return float(spans @ (effort**2 + excess**2).sum(axis=1) + np.vdot(change, change))

    def slopes(self, course: Course, spans: Array, orders: Array, standing: Array) -> tuple[Array, Array]:
        """The Hessian and the gradient of half the cost, in the flattened orders."""
        effort, excess, change = self._errors(course, orders, standing)
        weights = course.effort * self._effort
        change *= self._change
        change[:-1] -= change[1:].copy()
        gradient = spans[:, None] * (weights * effort + course.reserve * excess) + change
        curvature = spans[:, None] * (weights**2 + course.reserve**2 * (excess != 0))
        return self._change_hessian + np.diag(curvature.ravel()), gradient.ravel()

    def _errors(self, course: Course, orders: Array, standing: Array) -> tuple[Array, Array, Array]:
        excess = orders - np.minimum(np.maximum(orders, -self._planned), self._planned)
        change = orders - np.concatenate([standing[None], orders[:-1]])
        effort = course.effort * self._effort * (orders - course.orders)
        return effort, course.reserve * self._thrusts * excess, self._change * change
