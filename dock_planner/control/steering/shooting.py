"""The one optimiser: the orders that best follow a course, by Gauss-Newton steps on single shooting.

The unknowns are an order for each stage, and one factor on all the stages' durations. Every iterate has been
sailed on the model and is within the actuators' limits, so a search that is cut short is still true.
"""

import math
from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering import model
from dock_planner.control.steering.course import AIMS, Course, costing
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

STAGES = 20
STAGE_TIME = 2.0  # s
HORIZON = STAGES * STAGE_TIME
STRIDE = 0.6  # the most by which an order moves in one step, in full thrusts or radians
STRETCH_STRIDE = 0.1
SHARES = (1.0, 0.5, 0.2, 0.05)  # of a step, tried in turn
DAMPING = 0.01
SETTLED = 0.003  # of the cost; a step that gains less ends the search
CHANGE_WEIGHTS = (1.0, 0.7)  # on moving a shaft by its full thrust, and an angle by a radian
ANGLE_EFFORT = 0.5  # of a course's weight on effort; an angle that goes all round has none


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """Orders as they were sailed on a course."""

    course: Course
    durations: Array  # (N,) s
    orders: Array  # (N, m)
    points: Array  # (N + 1, 6 + m)
    stretch: float  # by which the durations differ from those that the course was laid for
    cost: float

    @property
    def states(self) -> Array:
        return self.points[:, :6]

    @property
    def times(self) -> Array:
        return np.append(0, self.durations.cumsum())

    def orders_at(self, times: Array | float) -> Array:
        """The last order holds beyond the end."""
        return self.orders[np.searchsorted(self.durations[:-1].cumsum(), times, side="right")]


class Shooting:
    def __init__(self, handling: Handling) -> None:
        self._handling, ship, each = handling, handling.ship, handling.actuators.each
        step, linearised = model.stepping(ship)
        parts, constants = handling.steps_in(STAGE_TIME), model.constants(handling)
        self.stage = model.repeated(step, parts)
        self._sail = Kernel(self.stage.mapaccum(STAGES), constants)
        self._each = Kernel(self.stage.map(STAGES), constants)
        self._slopes = Kernel(model.repeated_slopes(linearised, parts).map(STAGES), constants)
        self._cost, self._cost_slopes, self._clearances = (
            Kernel(part.map(STAGES), coefficients(ship)) for part in costing(ship)
        )

        self.limits = handling.efforts(each("limit"))
        self._planned = handling.efforts(each("planned"))
        self._effort = np.where(handling.shafts, 1.0, ANGLE_EFFORT * np.isfinite(self.limits))
        self._change = np.where(handling.shafts, *CHANGE_WEIGHTS)
        count, size = len(self.limits), STAGES * len(self.limits)
        changes = (np.eye(size) - np.eye(size, k=-count)) * np.tile(self._change, STAGES)
        self._change_hessian = changes.T @ changes
        self._quadratic = _BoxQuadratic(size + 1)

    def sail(self, start: Array, course: Course, durations: Array, orders: Array) -> Manoeuvre:
        """`orders` from the point `start`, with the shore that they pass put into the course."""
        orders = np.clip(orders, -self.limits, self.limits)
        points = self._points(start, course, durations, orders)
        aims = course.aims.copy()
        aims[:, AIMS["near"]] = self._handling.shore.near(self._handling.ship, points[1:, :6])
        return self._costed(replace(course, aims=aims), durations, orders, points, 1.0)

    def varied(self, manoeuvre: Manoeuvre, orders: Array, stretch: float | None = None) -> Manoeuvre:
        """Other orders on the same course, past the same shore."""
        course, stretch = manoeuvre.course, stretch or manoeuvre.stretch
        durations = manoeuvre.durations * stretch / manoeuvre.stretch
        points = self._points(manoeuvre.points[0], course, durations, orders)
        return self._costed(course, durations, orders, points, stretch)

    def gains(self, now: Manoeuvre, variants: list[Array]) -> Array:
        """(variants, N): the fall in cost, to first order, if one stage had a variant's order in place of its own."""
        by_point, _, _ = self.slopes(now)
        costates = np.zeros_like(now.points[1:])
        costates[:, :6], _ = self._cost_slopes(now.points[1:, :6], now.course.aims)
        for stage in range(STAGES - 2, -1, -1):
            costates[stage] += costates[stage + 1] @ by_point[stage + 1]
        reached = [
            self._each(now.points[:-1], orders, now.durations, now.course.conditions)[0]
            for orders in variants
        ]
        return 2 * ((now.points[1:] - np.array(reached)) * costates).sum(axis=2)

    def improved(self, manoeuvre: Manoeuvre, iterations: int) -> Manoeuvre:
        for _ in range(iterations):
            before, manoeuvre = manoeuvre, self._stepped(manoeuvre)
            if manoeuvre.cost >= (1 - SETTLED) * before.cost:
                break
        return manoeuvre

    def slopes(self, manoeuvre: Manoeuvre) -> tuple[Array, Array, Array]:
        """Of each stage's last point: in its first (N, n, n), its order (N, n, m) and its duration (N, n)."""
        size, conditions = manoeuvre.points.shape[1], manoeuvre.course.conditions
        _, slopes = self._slopes(manoeuvre.points[:-1], manoeuvre.orders, manoeuvre.durations, conditions)
        slopes = slopes.reshape(STAGES, size, -1)
        return slopes[..., :size], slopes[..., size:-1], slopes[..., -1]

    def curvatures(self, manoeuvre: Manoeuvre) -> Array:
        """(N, 6, 6): of half the cost at the end of each stage."""
        return self._cost_slopes(manoeuvre.states[1:], manoeuvre.course.aims)[1].reshape(STAGES, 6, 6)

    def clearance(self, manoeuvre: Manoeuvre) -> float:
        """m; the least at the end of any stage, negative on land."""
        return float(self._clearances(manoeuvre.states[1:], manoeuvre.course.aims)[0].min())

    def _points(self, start: Array, course: Course, durations: Array, orders: Array) -> Array:
        (points,) = self._sail(start, orders, durations, course.conditions)
        return np.vstack([start, points if np.abs(points).max() < 1e6 else np.tile(start + 1e3, (STAGES, 1))])

    def _costed(
        self, course: Course, durations: Array, orders: Array, points: Array, stretch: float
    ) -> Manoeuvre:
        effort, excess, change = self._order_errors(course, orders, points[0, 6:])
        cost = self._cost(points[1:, :6], course.aims)[0].sum() + np.vdot(change, change)
        cost += (durations / stretch) @ (effort**2 + excess**2).sum(axis=1)
        cost += (course.timing[1] * (stretch - course.timing[0])) ** 2
        return Manoeuvre(course, durations, orders, points, stretch, float(cost))

    def _order_errors(self, course: Course, orders: Array, standing: Array) -> tuple[Array, Array, Array]:
        """Weighted: from the course's own, beyond what a plan may use, and from one stage to the next."""
        excess = orders - np.minimum(np.maximum(orders, -self._planned), self._planned)
        change = orders - np.vstack([standing, orders[:-1]])
        return (
            course.effort * self._effort * (orders - course.orders),
            course.reserve * self._handling.shafts * excess,
            self._change * change,
        )

    def _stepped(self, now: Manoeuvre) -> Manoeuvre:
        lowest, highest = (
            np.append(
                np.clip(side * self.limits - now.orders, -STRIDE, STRIDE),
                np.clip(bound - now.stretch, -STRETCH_STRIDE, STRETCH_STRIDE),
            )
            for side, bound in zip((-1, 1), now.course.stretch, strict=True)
        )
        step = self._quadratic(*self._linearised(now), lowest, highest)
        for share in SHARES:
            orders = now.orders + share * step[:-1].reshape(STAGES, -1)
            tried = self.varied(now, orders, now.stretch + share * step[-1])
            if tried.cost < now.cost:
                return tried
        return now

    def _linearised(self, now: Manoeuvre) -> tuple[Array, Array]:
        """The Gauss-Newton Hessian and the gradient of half the cost, in the orders and the stretch."""
        course, count, laid = now.course, len(self.limits), now.durations / now.stretch
        by_point, by_order, by_duration = self.slopes(now)
        reach = np.zeros((STAGES, 6 + count, STAGES * count + 1))  # of each point, in the unknowns
        reach[..., -1] = by_duration * laid[:, None]
        for stage in range(STAGES):
            reach[stage, :, stage * count : (stage + 1) * count] = by_order[stage]
            if stage:
                reach[stage] += by_point[stage] @ reach[stage - 1]
        gradients, hessians = self._cost_slopes(now.points[1:, :6], course.aims)
        flat = reach[:, :6].reshape(6 * STAGES, -1)
        hessian = flat.T @ (hessians.reshape(STAGES, 6, 6) @ reach[:, :6]).reshape(flat.shape)
        gradient = gradients.ravel() @ flat

        effort, excess, change = self._order_errors(course, now.orders, now.points[0, 6:])
        weights = course.effort * self._effort
        change[:-1] -= change[1:].copy()
        gradient[:-1] += (
            laid[:, None] * (weights * effort + course.reserve * excess) + self._change * change
        ).ravel()
        gradient[-1] += course.timing[1] ** 2 * (now.stretch - course.timing[0])
        curvature = laid[:, None] * (weights**2 + course.reserve**2 * (excess != 0))
        hessian[:-1, :-1] += self._change_hessian
        hessian.flat[:: len(gradient) + 1] += np.append(curvature, course.timing[1] ** 2) + DAMPING
        return hessian, gradient


class _BoxQuadratic:
    """Minimises x H x / 2 + g x within bounds, by DAQP. Gives zeros if that fails."""

    def __init__(self, size: int) -> None:
        structure = {"h": ca.Sparsity.dense(size, size), "a": ca.Sparsity(0, size)}
        solver = ca.conic("step", "daqp", structure, {"error_on_fail": False})
        names = {"h": (size, size), "g": (size, 1), "lbx": (size, 1), "ubx": (size, 1)}
        given = {name: ca.MX.sym(name, *shape) for name, shape in names.items()}
        self._solve = Kernel(ca.Function("box", list(given.values()), [solver(**given)["x"]]))

    def __call__(self, hessian: Array, gradient: Array, lowest: Array, highest: Array) -> Array:
        if not math.isfinite(hessian.sum() + gradient.sum()):
            return 0 * lowest
        (step,) = self._solve(hessian, gradient, lowest, highest)
        return np.clip(np.nan_to_num(step), lowest, highest)
