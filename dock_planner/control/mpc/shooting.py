"""The solver of every `Problem`: Gauss-Newton steps on single shooting, with a box-constrained QP for each.

The unknowns are an input for each stage, and one factor on all the stages' durations. Each step is rolled
out under LQR feedback, so every iterate obeys the model and the actuators' limits, however early it stops.
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.input_cost import InputCost
from dock_planner.control.mpc.kernels import Kernels
from dock_planner.control.mpc.lqr import STATE_WEIGHTS, riccati_step
from dock_planner.control.mpc.model import ACTUATORS, STATE
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.fenders import Fenders
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel
from dock_planner.support.quadratic import BoxQuadratic

INPUTS, STRETCH = slice(-1), -1  # places among the unknowns
INPUT_STEP, STRETCH_STEP = 0.6, 0.1  # the trust region
LINE_SEARCH = (1.0, 0.5, 0.2, 0.05)
DAMPING = 0.01
FAR_OFF = 30.0  # cost, above which a search that stalls is damped and tried again
CONVERGED = 0.01  # of the cost; a step that gains less ends the search
SATURATED = 0.015  # from an input's bound, within which feedback leaves it there
SWIVEL_SHARE = 0.05  # of the stage cost that the LQR heeds, where thrust must turn to answer
DIVERGED = 1e6


@dataclass(frozen=True, eq=False)
class Solution:
    """Inputs, and their rollout. `model.py` says what inputs and augmented states are."""

    problem: Problem
    durations: Array  # (N,) s
    inputs: Array  # (N, m)
    augmented: Array  # (N + 1, 6 + m)
    stretch: float = 1.0  # by which the durations differ from those that the problem was laid out for
    cost: float = np.inf
    is_sound: bool = True  # False if the rollout diverged, and the states mean nothing

    @property
    def states(self) -> Array:
        return self.augmented[:, STATE]

    @property
    def times(self) -> Array:
        return np.append(0, self.durations.cumsum())

    def input_at(self, time: float) -> Array:
        """The last holds beyond the end."""
        return self.inputs[np.searchsorted(self.durations[:-1].cumsum(), time, side="right")]


class Linearisation(NamedTuple):
    """About a solution, with a row for each stage."""

    by_state: Array  # (N, n, n) Jacobians of the stage's last augmented state
    by_input: Array  # (N, n, m)
    by_duration: Array  # (N, n)
    gradients: Array  # (N, 6) of half the cost at its end
    hessians: Array  # (N, 6, 6)
    gains: Array  # (N, m n) of the LQR


def cheapest(*solutions: Solution) -> Solution:
    return min(solutions, key=lambda each: each.cost)


class Shooting:
    def __init__(self, vessel: Vessel, horizon: float, slack: float = 1.0) -> None:
        """A stage may last `slack` times its share of the `horizon`."""
        self.vessel, self.stage_time = vessel, horizon / STAGES
        self.bounds, count = np.array([vessel.lowest, vessel.limits]), len(vessel.limits)
        self._input_cost, self._qp = InputCost(vessel), BoxQuadratic(STAGES * count + 1)
        firsts = np.arange(STAGES) * count
        self._swivels = [(firsts + drive.shaft, firsts + drive.angle) for drive in vessel.swivels]
        self._lqr_share = SWIVEL_SHARE if self._swivels else 1.0
        self._parts, self._riccati = (
            vessel.steps_in(slack * self.stage_time),
            Kernel(riccati_step(count).mapaccum(STAGES)),
        )
        self._kernels: dict[Fenders | None, Kernels] = {}
        # With fenders and without, so that nothing is compiled under way.
        self.prebuilt = [*map(self._kernels_for, (None, *islice(vessel.harbour.fenders.values(), 1)))]

    def kernels(self, problem: Problem) -> Kernels:
        return self._kernels_for(problem.surroundings.fenders)

    def _kernels_for(self, fenders: Fenders | None) -> Kernels:
        if fenders not in self._kernels:
            self._kernels[fenders] = Kernels(self.vessel, self._parts, self.bounds, fenders)
        return self._kernels[fenders]

    def rollout(
        self, start: Array, problem: Problem, durations: Array, inputs: Array, ends: Array | None
    ) -> Solution:
        """From the augmented state `start`, with feedback toward `ends` if those are given."""
        nominal = Solution(problem, durations, inputs, np.tile(start, (STAGES + 1, 1)))
        if ends is None:
            return self.with_obstacles(self._rolled_out(nominal))
        nominal.augmented[1:] = ends
        nominal = self._obstructed(nominal)
        closed = self._costed(self._rolled_out(nominal, self.linearise(nominal).gains))
        # Feedback through a thrust that must first turn can do more harm than good.
        return cheapest(closed, self._costed(self._rolled_out(nominal))) if self._swivels else closed

    def varied(self, solution: Solution, inputs: Array) -> Solution:
        """Other inputs to the same problem, in open loop."""
        return self._costed(self._rolled_out(replace(solution, inputs=inputs)))

    def improved(self, solution: Solution, iterations: int) -> Solution:
        for _ in range(iterations):
            before, solution = solution, self._stepped(solution, DAMPING)
            if self._swivels and solution.cost >= max((1 - CONVERGED) * before.cost, FAR_OFF):
                solution = self._stepped(solution, solution.cost)  # a turn is linear only if it is short
            if solution.cost >= (1 - CONVERGED) * before.cost:
                break
        return solution

    def with_obstacles(self, solution: Solution) -> Solution:
        """Those that it passes now, which may not be those that its warm start passed."""
        return self._costed(self._obstructed(solution))

    def clearances(self, solution: Solution) -> Array:
        """m at the end of each stage, negative on land."""
        problem = solution.problem
        gaps = self.kernels(problem).clearances(solution.states[1:], problem.stage_costs)[0]
        return gaps - problem.surroundings.shore.error

    def clearance(self, solution: Solution) -> float:
        return float(self.clearances(solution).min()) if solution.is_sound else -np.inf

    def linearise(self, now: Solution, lqr_weights: Array = STATE_WEIGHTS) -> Linearisation:
        size, kernels = now.augmented.shape[1], self.kernels(now.problem)
        _, jacobians = kernels.jacobians(
            now.augmented[:-1], now.inputs, now.durations, now.problem.parameters
        )
        gradients, hessians = kernels.cost_derivatives(now.states[1:], now.problem.stage_costs)
        jacobians, hessians = jacobians.reshape(STAGES, size, -1), hessians.reshape(STAGES, 6, 6)
        free = 1.0 * ((self.bounds[0] + SATURATED < now.inputs) & (now.inputs < self.bounds[1] - SATURATED))
        backward = jacobians[::-1].reshape(STAGES * size, -1), self._lqr_share * hessians[::-1].reshape(-1, 6)
        _, gains = self._riccati(0.0, *backward, now.durations[::-1], free[::-1], lqr_weights)
        parts = jacobians[..., :size], jacobians[..., size:-1], jacobians[..., -1]
        return Linearisation(*parts, gradients, hessians, np.nan_to_num(gains[::-1]))

    def insertion_gains(self, now: Solution, variants: list[Array]) -> Array:
        """(variants, N): the fall in cost, by the costates, if one stage took a variant's input."""
        linear, costates = self.linearise(now), np.zeros_like(now.augmented[1:])
        costates[:, STATE] = linear.gradients
        for stage in range(STAGES - 2, -1, -1):
            costates[stage] += costates[stage + 1] @ linear.by_state[stage + 1]
        starts, parameters = now.augmented[:-1], now.problem.parameters
        reached = [
            self.kernels(now.problem).stages(starts, each, now.durations, parameters)[0] for each in variants
        ]
        return 2 * ((now.augmented[1:] - np.array(reached)) * costates).sum(axis=2)

    def _rolled_out(self, nominal: Solution, gains: Array | float = 0.0) -> Solution:
        problem, start, durations = nominal.problem, nominal.augmented[0], nominal.durations
        ends, inputs = self.kernels(problem).rollout(
            start, nominal.augmented[:-1], nominal.inputs, gains, durations, problem.parameters
        )
        if np.abs(ends).max() < DIVERGED:
            return Solution(problem, durations, inputs, np.vstack([start, ends]), nominal.stretch)
        still = np.tile(start, (STAGES + 1, 1))
        return Solution(problem, durations, still[1:, ACTUATORS], still, nominal.stretch, is_sound=False)

    def _obstructed(self, solution: Solution) -> Solution:
        problem, costs = solution.problem, solution.problem.stage_costs.copy()
        states, times = solution.states[1:], problem.begins + solution.times[1:]
        costs[:, STAGE_COST["obstacles"]] = problem.surroundings.near(self.vessel.ship, states, times)
        return replace(solution, problem=replace(problem, stage_costs=costs))

    def _costed(self, now: Solution) -> Solution:
        if not now.is_sound:
            return now
        problem, (preferred, weight) = now.problem, now.problem.timing
        cost = self.kernels(problem).cost(now.states[1:], problem.stage_costs)[0].sum()
        cost += (weight * (now.stretch - preferred)) ** 2
        cost += self._input_cost.cost(problem, *_input_arguments(now))
        return Solution(problem, now.durations, now.inputs, now.augmented, now.stretch, float(cost))

    def _stepped(self, now: Solution, damping: float) -> Solution:
        linear = self.linearise(now)
        sensitivities = self._sensitivities(now, linear)
        lowest, highest = (
            np.append(
                np.minimum(np.maximum(side - now.inputs, -INPUT_STEP), INPUT_STEP),
                min(max(bound - now.stretch, -STRETCH_STEP), STRETCH_STEP),
            )
            for side, bound in zip(self.bounds, now.problem.stretch, strict=True)
        )
        hessian, gradient = self._normal_equations(now, linear, sensitivities[:, STATE])
        hessian.flat[:: len(gradient) + 1] += damping
        step = self._qp(hessian, gradient, lowest, highest)
        moved = np.vstack([0 * now.augmented[0], sensitivities @ step])
        for share in LINE_SEARCH:
            inputs = now.inputs + share * step[INPUTS].reshape(STAGES, -1)
            stretch = now.stretch + share * step[STRETCH]
            durations = now.durations * stretch / now.stretch
            nominal = Solution(now.problem, durations, inputs, now.augmented + share * moved, stretch)
            if (tried := self._costed(self._rolled_out(nominal, linear.gains))).cost < now.cost:
                return tried
        return now

    def _sensitivities(self, now: Solution, linear: Linearisation) -> Array:
        """(N, n, unknowns) of each stage's last augmented state."""
        size, count = linear.by_input.shape[1:]
        found = np.zeros((STAGES, size, STAGES * count + 1))
        found[..., STRETCH] = linear.by_duration * (now.durations / now.stretch)[:, None]
        for stage in range(STAGES):
            found[stage, :, stage * count : (stage + 1) * count] = linear.by_input[stage]
            if stage:
                found[stage] += linear.by_state[stage] @ found[stage - 1]
        return found

    def _normal_equations(
        self, now: Solution, linear: Linearisation, of_states: Array
    ) -> tuple[Array, Array]:
        """The Gauss-Newton Hessian and the gradient of half the cost, from the states' sensitivities."""
        flat, (preferred, weight) = of_states.reshape(6 * STAGES, -1), now.problem.timing
        hessian = flat.T @ (linear.hessians @ of_states).reshape(flat.shape)
        gradient = linear.gradients.ravel() @ flat
        for shaft, angle in self._swivels:  # Gauss-Newton leaves out the curvature of a turning thrust
            hessian[angle, angle] += np.abs(gradient[shaft] * now.inputs.ravel()[shaft])
        of_inputs = self._input_cost.derivatives(now.problem, *_input_arguments(now))
        hessian[INPUTS, INPUTS] += of_inputs[0]
        gradient[INPUTS] += of_inputs[1]
        hessian[STRETCH, STRETCH] += weight**2
        gradient[STRETCH] += weight**2 * (now.stretch - preferred)
        return hessian, gradient


def _input_arguments(solution: Solution) -> tuple[Array, Array, Array]:
    return solution.durations / solution.stretch, solution.inputs, solution.augmented[0, ACTUATORS]
