"""The one optimiser: the orders that best follow a course, by Gauss-Newton steps on single shooting.

The unknowns are an order for each stage, and one factor on all the stages' durations. Each step is sailed
under feedback, so every iterate obeys the model and the actuators' limits: a search that is cut short is
still true.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.control.steering import model
from dock_planner.control.steering.course import AIMS, Course, costing
from dock_planner.control.steering.effort import EffortCost
from dock_planner.control.steering.feedback import STEADYING, corrected, riccati_step
from dock_planner.control.steering.model import EFFORTS, STATE
from dock_planner.control.steering.schedule import STAGES
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel
from dock_planner.support.quadratic import BoxQuadratic

ORDERS, STRETCH = slice(-1), -1  # places among the unknowns
STRIDE = 0.6  # the most by which an order moves in one step, in full thrusts or radians
STRETCH_STRIDE = 0.1
SHARES = (1.0, 0.5, 0.2, 0.05)  # of a step, tried in turn
DAMPING = 0.01
FAR_OFF = 30.0  # cost, above which a search that stalls is damped and tried again
SETTLED = 0.01  # of the cost; a step that gains less ends the search
AT_LIMIT = 0.015  # from an order's bound, within which feedback leaves it there
SWIVEL_URGENCY = 0.05  # share of the course's weights that feedback heeds, where thrust must turn to answer
WILD = 1e6  # a point this far out has run away


@dataclass(frozen=True, eq=False)
class Manoeuvre:
    """Orders as they were sailed on a course. `steering/model.py` says what orders and points are."""

    course: Course
    durations: Array  # (N,) s
    orders: Array  # (N, m)
    points: Array  # (N + 1, 6 + m)
    stretch: float = 1.0  # by which the durations differ from those that the course was laid for
    cost: float = np.inf
    is_sound: bool = True  # False if the model ran away, and the points mean nothing

    @property
    def states(self) -> Array:
        return self.points[:, STATE]

    @property
    def times(self) -> Array:
        return np.append(0, self.durations.cumsum())

    def order_at(self, time: float) -> Array:
        """The last order holds beyond the end."""
        return self.orders[np.searchsorted(self.durations[:-1].cumsum(), time, side="right")]


class Linearisation(NamedTuple):
    """About a manoeuvre, with a row for each stage."""

    by_point: Array  # (N, n, n) of the stage's last point
    by_order: Array  # (N, n, m)
    by_duration: Array  # (N, n)
    gradients: Array  # (N, 6) of half the cost at its end
    curvatures: Array  # (N, 6, 6)
    gains: Array  # (N, m n) of the feedback


class Shooting:
    def __init__(self, handling: Handling, stage_time: float, slack: float = 1.0) -> None:
        """`stage_time` is the seconds that a stage usually lasts, and it may last `slack` times as long."""
        self._handling, self.stage_time, ship = handling, stage_time, handling.ship
        self.limits, self.bounds = handling.limits, np.array([handling.lowest, handling.limits])
        self._effort, self._quadratic = EffortCost(handling), BoxQuadratic(STAGES * len(self.limits) + 1)
        firsts = np.arange(STAGES) * len(self.limits)
        self._swivels = [(firsts + drive.shaft, firsts + (drive.angle or 0)) for drive in handling.swivels]
        self._urgency = SWIVEL_URGENCY if self._swivels else 1.0
        step, linearised = model.stepping(ship, tuple(handling.along))
        parts, constants = handling.steps_in(slack * stage_time), model.constants(handling)
        self.stage = model.repeated(step, parts)
        self._sail = Kernel(_steered(self.stage).mapaccum(STAGES), self.bounds.ravel(), constants)
        self._each = Kernel(self.stage.map(STAGES), constants)
        self._slopes = Kernel(model.repeated_slopes(linearised, parts).map(STAGES), constants)
        self._riccati = Kernel(riccati_step(len(self.limits)).mapaccum(STAGES))
        self._cost, self._cost_slopes, self._clearances = (
            Kernel(part.map(STAGES), coefficients(ship)) for part in costing(ship)
        )

    def sail(
        self, start: Array, course: Course, durations: Array, orders: Array, ends: Array | None
    ) -> Manoeuvre:
        """`orders` from the point `start`, steering for `ends` if those are given.

        The shore and the boats that they pass are put into the course.
        """
        meant = Manoeuvre(course, durations, orders, np.tile(start, (STAGES + 1, 1)))
        if ends is None:
            return self._costed(self._charted(self._sailed(meant, 0.0)))
        meant.points[1:] = ends
        meant = self._charted(meant)
        steered = self._costed(self._sailed(meant, self.slopes(meant).gains))
        if not self._swivels:
            return steered
        # Feedback through a thrust that must first turn can do more harm than good.
        return min(steered, self._costed(self._sailed(meant, 0.0)), key=lambda each: each.cost)

    def varied(self, manoeuvre: Manoeuvre, orders: Array) -> Manoeuvre:
        """Other orders on the same course, sailed blindly."""
        return self._costed(self._sailed(replace(manoeuvre, orders=orders), 0.0))

    def improved(self, manoeuvre: Manoeuvre, iterations: int) -> Manoeuvre:
        for _ in range(iterations):
            before, manoeuvre = manoeuvre, self._stepped(manoeuvre, DAMPING)
            if self._swivels and manoeuvre.cost >= max((1 - SETTLED) * before.cost, FAR_OFF):
                manoeuvre = self._stepped(manoeuvre, manoeuvre.cost)  # a turn is linear only if it is short
            if manoeuvre.cost >= (1 - SETTLED) * before.cost:
                break
        return manoeuvre

    def recharted(self, manoeuvre: Manoeuvre) -> Manoeuvre:
        """With all that it passes now, which may not be what its first guess passed."""
        return self._costed(self._charted(manoeuvre))

    def clearance(self, manoeuvre: Manoeuvre) -> float:
        """m; the least at the end of any stage, negative on land."""
        least = float(self._clearances(manoeuvre.states[1:], manoeuvre.course.aims)[0].min())
        return least - manoeuvre.course.surroundings.shore.error if manoeuvre.is_sound else -np.inf

    def slopes(self, now: Manoeuvre, steadying: Array = STEADYING) -> Linearisation:
        size = now.points.shape[1]
        _, slopes = self._slopes(now.points[:-1], now.orders, now.durations, now.course.conditions)
        gradients, curvatures = self._cost_slopes(now.states[1:], now.course.aims)
        slopes, curvatures = slopes.reshape(STAGES, size, -1), curvatures.reshape(STAGES, 6, 6)
        free = 1.0 * ((self.bounds[0] + AT_LIMIT < now.orders) & (now.orders < self.bounds[1] - AT_LIMIT))
        backward = slopes[::-1].reshape(STAGES * size, -1), self._urgency * curvatures[::-1].reshape(-1, 6)
        _, gains = self._riccati(0.0, *backward, now.durations[::-1], free[::-1], steadying)
        return Linearisation(
            slopes[..., :size],
            slopes[..., size:-1],
            slopes[..., -1],
            gradients,
            curvatures,
            np.nan_to_num(gains[::-1]),
        )

    def promise(self, now: Manoeuvre, variants: list[Array]) -> Array:
        """(variants, N): the fall in cost, to first order, if one stage took a variant's order."""
        slopes, costates = self.slopes(now), np.zeros_like(now.points[1:])
        costates[:, STATE] = slopes.gradients
        for stage in range(STAGES - 2, -1, -1):
            costates[stage] += costates[stage + 1] @ slopes.by_point[stage + 1]
        reached = [
            self._each(now.points[:-1], each, now.durations, now.course.conditions)[0] for each in variants
        ]
        return 2 * ((now.points[1:] - np.array(reached)) * costates).sum(axis=2)

    def _sailed(self, meant: Manoeuvre, gains: Array | float) -> Manoeuvre:
        start = meant.points[0]
        points, orders = self._sail(
            start, meant.points[:-1], meant.orders, gains, meant.durations, meant.course.conditions
        )
        if not np.abs(points).max() < WILD:
            still = np.tile(start, (STAGES + 1, 1))
            return Manoeuvre(
                meant.course, meant.durations, still[1:, EFFORTS], still, meant.stretch, is_sound=False
            )
        return Manoeuvre(meant.course, meant.durations, orders, np.vstack([start, points]), meant.stretch)

    def _charted(self, manoeuvre: Manoeuvre) -> Manoeuvre:
        course, aims = manoeuvre.course, manoeuvre.course.aims.copy()
        times = course.begins + manoeuvre.times[1:]
        aims[:, AIMS["near"]] = course.surroundings.near(self._handling.ship, manoeuvre.states[1:], times)
        return replace(manoeuvre, course=replace(course, aims=aims))

    def _costed(self, now: Manoeuvre) -> Manoeuvre:
        if not now.is_sound:
            return now
        course, (preferred, weight) = now.course, now.course.timing
        cost = self._cost(now.states[1:], course.aims)[0].sum() + (weight * (now.stretch - preferred)) ** 2
        cost += self._effort.cost(course, now.durations / now.stretch, now.orders, now.points[0, EFFORTS])
        return Manoeuvre(course, now.durations, now.orders, now.points, now.stretch, float(cost))

    def _stepped(self, now: Manoeuvre, damping: float) -> Manoeuvre:
        slopes = self.slopes(now)
        reach = self._reach(now, slopes)
        lowest, highest = (
            np.append(
                np.minimum(np.maximum(side - now.orders, -STRIDE), STRIDE),
                min(max(bound - now.stretch, -STRETCH_STRIDE), STRETCH_STRIDE),
            )
            for side, bound in zip(self.bounds, now.course.stretch, strict=True)
        )
        hessian, gradient = self._normal_equations(now, slopes, reach)
        hessian.flat[:: len(gradient) + 1] += damping
        step = self._quadratic(hessian, gradient, lowest, highest)
        moved = np.vstack([0 * now.points[0], reach @ step])
        for share in SHARES:
            orders, stretch = (
                now.orders + share * step[ORDERS].reshape(STAGES, -1),
                now.stretch + share * step[STRETCH],
            )
            meant = Manoeuvre(
                now.course, now.durations * stretch / now.stretch, orders, now.points + share * moved, stretch
            )
            if (tried := self._costed(self._sailed(meant, slopes.gains))).cost < now.cost:
                return tried
        return now

    def _reach(self, now: Manoeuvre, slopes: Linearisation) -> Array:
        """(N, n, unknowns): the slopes of each stage's last point, in the orders and the stretch."""
        size, count = slopes.by_order.shape[1:]
        reach = np.zeros((STAGES, size, STAGES * count + 1))
        reach[..., STRETCH] = slopes.by_duration * (now.durations / now.stretch)[:, None]
        for stage in range(STAGES):
            reach[stage, :, stage * count : (stage + 1) * count] = slopes.by_order[stage]
            if stage:
                reach[stage] += slopes.by_point[stage] @ reach[stage - 1]
        return reach

    def _normal_equations(self, now: Manoeuvre, slopes: Linearisation, reach: Array) -> tuple[Array, Array]:
        """The Gauss-Newton Hessian and the gradient of half the cost."""
        flat, (preferred, weight) = reach[:, STATE].reshape(6 * STAGES, -1), now.course.timing
        hessian = flat.T @ (slopes.curvatures @ reach[:, STATE]).reshape(flat.shape)
        gradient = slopes.gradients.ravel() @ flat
        for shaft, angle in self._swivels:  # Gauss and Newton leave out the curvature of a turning thrust
            hessian[angle, angle] += np.abs(gradient[shaft] * now.orders.ravel()[shaft])
        own = self._effort.slopes(now.course, now.durations / now.stretch, now.orders, now.points[0, EFFORTS])
        hessian[ORDERS, ORDERS] += own[0]
        gradient[ORDERS] += own[1]
        hessian[STRETCH, STRETCH] += weight**2
        gradient[STRETCH] += weight**2 * (now.stretch - preferred)
        return hessian, gradient


@lru_cache(maxsize=16)
def _steered(stage: ca.Function) -> ca.Function:
    """A stage under feedback: the next point, and the order that was given."""
    point, order, duration, conditions, constants = stage.mx_in()
    meant, bounds = ca.MX.sym("meant", point.numel()), ca.MX.sym("bounds", 2 * order.numel())
    gains = ca.MX.sym("gains", order.numel() * point.numel())
    given = corrected(order, gains, point - meant, bounds)
    arguments = [point, meant, order, gains, duration, conditions, bounds, constants]
    return ca.Function("steered", arguments, [stage(point, given, duration, conditions, constants), given])
