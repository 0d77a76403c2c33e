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

from dock_planner.control.mpc import model
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.input_cost import InputCost
from dock_planner.control.mpc.lqr import STEADYING, corrected, riccati_step
from dock_planner.control.mpc.model import ACTUATORS, STATE
from dock_planner.control.mpc.problem import STAGE_COST, Problem, costing
from dock_planner.control.vessel import Vessel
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
class Solution:
    """Orders as they were sailed on a course. `steering/model.py` says what orders and points are."""

    problem: Problem
    durations: Array  # (N,) s
    inputs: Array  # (N, m)
    augmented: Array  # (N + 1, 6 + m)
    stretch: float = 1.0  # by which the durations differ from those that the course was laid for
    cost: float = np.inf
    is_sound: bool = True  # False if the model ran away, and the points mean nothing

    @property
    def states(self) -> Array:
        return self.augmented[:, STATE]

    @property
    def times(self) -> Array:
        return np.append(0, self.durations.cumsum())

    def input_at(self, time: float) -> Array:
        """The last order holds beyond the end."""
        return self.inputs[np.searchsorted(self.durations[:-1].cumsum(), time, side="right")]


class Linearisation(NamedTuple):
    """About a manoeuvre, with a row for each stage."""

    by_point: Array  # (N, n, n) of the stage's last point
    by_order: Array  # (N, n, m)
    by_duration: Array  # (N, n)
    gradients: Array  # (N, 6) of half the cost at its end
    curvatures: Array  # (N, 6, 6)
    gains: Array  # (N, m n) of the feedback


class Shooting:
    def __init__(self, vessel: Vessel, stage_time: float, slack: float = 1.0) -> None:
        """`stage_time` is the seconds that a stage usually lasts, and it may last `slack` times as long."""
        self._vessel, self.stage_time, ship = vessel, stage_time, vessel.ship
        self.limits, self.bounds = vessel.limits, np.array([vessel.lowest, vessel.limits])
        self._effort, self._quadratic = InputCost(vessel), BoxQuadratic(STAGES * len(self.limits) + 1)
        firsts = np.arange(STAGES) * len(self.limits)
        self._swivels = [(firsts + drive.shaft, firsts + (drive.angle or 0)) for drive in vessel.swivels]
        self._urgency = SWIVEL_URGENCY if self._swivels else 1.0
        step, linearised = model.stepping(ship, tuple(vessel.along))
        parts, constants = vessel.steps_in(slack * stage_time), model.constants(vessel)
        self.stage = model.repeated(step, parts)
        self._sail = Kernel(_steered(self.stage).mapaccum(STAGES), self.bounds.ravel(), constants)
        self._each = Kernel(self.stage.map(STAGES), constants)
        self._slopes = Kernel(model.repeated_slopes(linearised, parts).map(STAGES), constants)
        self._riccati = Kernel(riccati_step(len(self.limits)).mapaccum(STAGES))
        self._cost, self._cost_slopes, self._clearances = (
            Kernel(part.map(STAGES), coefficients(ship)) for part in costing(ship)
        )

    def sail(
        self, start: Array, problem: Problem, durations: Array, inputs: Array, ends: Array | None
    ) -> Solution:
        """`inputs` from the point `start`, steering for `ends` if those are given.

        The shore and the boats that they pass are put into the course.
        """
        meant = Solution(problem, durations, inputs, np.tile(start, (STAGES + 1, 1)))
        if ends is None:
            return self._costed(self._charted(self._sailed(meant, 0.0)))
        meant.augmented[1:] = ends
        meant = self._charted(meant)
        steered = self._costed(self._sailed(meant, self.slopes(meant).gains))
        if not self._swivels:
            return steered
        # Feedback through a thrust that must first turn can do more harm than good.
        return min(steered, self._costed(self._sailed(meant, 0.0)), key=lambda each: each.cost)

    def varied(self, solution: Solution, inputs: Array) -> Solution:
        """Other orders on the same course, sailed blindly."""
        return self._costed(self._sailed(replace(solution, inputs=inputs), 0.0))

    def improved(self, solution: Solution, iterations: int) -> Solution:
        for _ in range(iterations):
            before, solution = solution, self._stepped(solution, DAMPING)
            if self._swivels and solution.cost >= max((1 - SETTLED) * before.cost, FAR_OFF):
                solution = self._stepped(solution, solution.cost)  # a turn is linear only if it is short
            if solution.cost >= (1 - SETTLED) * before.cost:
                break
        return solution

    def recharted(self, solution: Solution) -> Solution:
        """With all that it passes now, which may not be what its first guess passed."""
        return self._costed(self._charted(solution))

    def clearance(self, solution: Solution) -> float:
        """m; the least at the end of any stage, negative on land."""
        least = float(self._clearances(solution.states[1:], solution.problem.stage_costs)[0].min())
        return least - solution.problem.surroundings.shore.error if solution.is_sound else -np.inf

    def slopes(self, now: Solution, steadying: Array = STEADYING) -> Linearisation:
        size = now.augmented.shape[1]
        _, slopes = self._slopes(now.augmented[:-1], now.inputs, now.durations, now.problem.parameters)
        gradients, curvatures = self._cost_slopes(now.states[1:], now.problem.stage_costs)
        slopes, curvatures = slopes.reshape(STAGES, size, -1), curvatures.reshape(STAGES, 6, 6)
        free = 1.0 * ((self.bounds[0] + AT_LIMIT < now.inputs) & (now.inputs < self.bounds[1] - AT_LIMIT))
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

    def promise(self, now: Solution, variants: list[Array]) -> Array:
        """(variants, N): the fall in cost, to first order, if one stage took a variant's order."""
        slopes, costates = self.slopes(now), np.zeros_like(now.augmented[1:])
        costates[:, STATE] = slopes.gradients
        for stage in range(STAGES - 2, -1, -1):
            costates[stage] += costates[stage + 1] @ slopes.by_point[stage + 1]
        reached = [
            self._each(now.augmented[:-1], each, now.durations, now.problem.parameters)[0]
            for each in variants
        ]
        return 2 * ((now.augmented[1:] - np.array(reached)) * costates).sum(axis=2)

    def _sailed(self, meant: Solution, gains: Array | float) -> Solution:
        start = meant.augmented[0]
        augmented, inputs = self._sail(
            start, meant.augmented[:-1], meant.inputs, gains, meant.durations, meant.problem.parameters
        )
        if not np.abs(augmented).max() < WILD:
            still = np.tile(start, (STAGES + 1, 1))
            return Solution(
                meant.problem, meant.durations, still[1:, ACTUATORS], still, meant.stretch, is_sound=False
            )
        return Solution(meant.problem, meant.durations, inputs, np.vstack([start, augmented]), meant.stretch)

    def _charted(self, solution: Solution) -> Solution:
        problem, stage_costs = solution.problem, solution.problem.stage_costs.copy()
        times = problem.begins + solution.times[1:]
        stage_costs[:, STAGE_COST["near"]] = problem.surroundings.near(
            self._vessel.ship, solution.states[1:], times
        )
        return replace(solution, problem=replace(problem, stage_costs=stage_costs))

    def _costed(self, now: Solution) -> Solution:
        if not now.is_sound:
            return now
        problem, (preferred, weight) = now.problem, now.problem.timing
        cost = (
            self._cost(now.states[1:], problem.stage_costs)[0].sum()
            + (weight * (now.stretch - preferred)) ** 2
        )
        cost += self._effort.cost(
            problem, now.durations / now.stretch, now.inputs, now.augmented[0, ACTUATORS]
        )
        return Solution(problem, now.durations, now.inputs, now.augmented, now.stretch, float(cost))

    def _stepped(self, now: Solution, damping: float) -> Solution:
        slopes = self.slopes(now)
        reach = self._reach(now, slopes)
        lowest, highest = (
            np.append(
                np.minimum(np.maximum(side - now.inputs, -STRIDE), STRIDE),
                min(max(bound - now.stretch, -STRETCH_STRIDE), STRETCH_STRIDE),
            )
            for side, bound in zip(self.bounds, now.problem.stretch, strict=True)
        )
        hessian, gradient = self._normal_equations(now, slopes, reach)
        hessian.flat[:: len(gradient) + 1] += damping
        step = self._quadratic(hessian, gradient, lowest, highest)
        moved = np.vstack([0 * now.augmented[0], reach @ step])
        for share in SHARES:
            inputs, stretch = (
                now.inputs + share * step[ORDERS].reshape(STAGES, -1),
                now.stretch + share * step[STRETCH],
            )
            meant = Solution(
                now.problem,
                now.durations * stretch / now.stretch,
                inputs,
                now.augmented + share * moved,
                stretch,
            )
            if (tried := self._costed(self._sailed(meant, slopes.gains))).cost < now.cost:
                return tried
        return now

    def _reach(self, now: Solution, slopes: Linearisation) -> Array:
        """(N, n, unknowns): the slopes of each stage's last point, in the orders and the stretch."""
        size, count = slopes.by_order.shape[1:]
        reach = np.zeros((STAGES, size, STAGES * count + 1))
        reach[..., STRETCH] = slopes.by_duration * (now.durations / now.stretch)[:, None]
        for stage in range(STAGES):
            reach[stage, :, stage * count : (stage + 1) * count] = slopes.by_order[stage]
            if stage:
                reach[stage] += slopes.by_point[stage] @ reach[stage - 1]
        return reach

    def _normal_equations(self, now: Solution, slopes: Linearisation, reach: Array) -> tuple[Array, Array]:
        """The Gauss-Newton Hessian and the gradient of half the cost."""
        flat, (preferred, weight) = reach[:, STATE].reshape(6 * STAGES, -1), now.problem.timing
        hessian = flat.T @ (slopes.curvatures @ reach[:, STATE]).reshape(flat.shape)
        gradient = slopes.gradients.ravel() @ flat
        for shaft, angle in self._swivels:  # Gauss and Newton leave out the curvature of a turning thrust
            hessian[angle, angle] += np.abs(gradient[shaft] * now.inputs.ravel()[shaft])
        own = self._effort.slopes(
            now.problem, now.durations / now.stretch, now.inputs, now.augmented[0, ACTUATORS]
        )
        hessian[ORDERS, ORDERS] += own[0]
        gradient[ORDERS] += own[1]
        hessian[STRETCH, STRETCH] += weight**2
        gradient[STRETCH] += weight**2 * (now.stretch - preferred)
        return hessian, gradient


@lru_cache(maxsize=16)
def _steered(stage: ca.Function) -> ca.Function:
    """A stage under feedback: the next point, and the order that was given."""
    augmented, order, duration, parameters, constants = stage.mx_in()
    meant, bounds = ca.MX.sym("meant", augmented.numel()), ca.MX.sym("bounds", 2 * order.numel())
    gains = ca.MX.sym("gains", order.numel() * augmented.numel())
    given = corrected(order, gains, augmented - meant, bounds)
    arguments = [augmented, meant, order, gains, duration, parameters, bounds, constants]
    return ca.Function(
        "steered", arguments, [stage(augmented, given, duration, parameters, constants), given]
    )
