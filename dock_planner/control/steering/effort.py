"""What orders cost: departing from the course's own, using more than a plan may, and changing."""

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering.course import Course
from dock_planner.control.steering.schedule import STAGES
from dock_planner.support.arrays import Array

SHAFT_CHANGE, ANGLE_CHANGE = 1.0, 0.7  # weights on a full thrust, and on a radian, from one stage to the next
ANGLE_EFFORT = 0.5  # of a course's weight on effort; an angle that goes all round has none


class Effort:
    """Arguments are the stages' `spans` (N,) in seconds, their `orders` (N, m), and the efforts at first."""

    def __init__(self, handling: Handling) -> None:
        each, self._shafts = handling.actuators.each, handling.shafts
        self._planned = handling.efforts(each("planned"))
        self._effort = np.where(self._shafts, 1.0, ANGLE_EFFORT * ~each("all_round"))
        self._change = np.where(self._shafts, SHAFT_CHANGE, ANGLE_CHANGE)
        size = STAGES * len(self._shafts)
        changes = (np.eye(size) - np.eye(size, k=-len(self._shafts))) * np.tile(self._change, STAGES)
        self._change_hessian = changes.T @ changes

    def cost(self, course: Course, spans: Array, orders: Array, standing: Array) -> float:
        effort, excess, change = self._errors(course, orders, standing)
        return float(spans @ (effort**2 + excess**2).sum(axis=1) + np.vdot(change, change))

    def slopes(self, course: Course, spans: Array, orders: Array, standing: Array) -> tuple[Array, Array]:
        """The Hessian and the gradient of half the cost, in the flattened orders."""
        effort, excess, change = self._errors(course, orders, standing)
        weights = course.effort * self._effort
        change[:-1] -= change[1:].copy()
        gradient = spans[:, None] * (weights * effort + course.reserve * excess) + self._change * change
        curvature = spans[:, None] * (weights**2 + course.reserve**2 * (excess != 0))
        return self._change_hessian + np.diag(curvature.ravel()), gradient.ravel()

    def _errors(self, course: Course, orders: Array, standing: Array) -> tuple[Array, Array, Array]:
        excess = orders - np.minimum(np.maximum(orders, -self._planned), self._planned)
        change = orders - np.concatenate([standing[None], orders[:-1]])
        effort = course.effort * self._effort * (orders - course.orders)
        return effort, course.reserve * self._shafts * excess, self._change * change
