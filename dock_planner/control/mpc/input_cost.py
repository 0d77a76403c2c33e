"""What inputs cost: departing from the reference's own, using more than a plan may, and changing."""

import numpy as np

from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.problem import Problem
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

SWIVELLING_CHANGE = 3.0  # times as much, if it swivels: its direction lags, so quick changes oscillate
ANGLE_SHARE = 0.5  # of a problem's weight on inputs


class InputCost:
    """Arguments are the stages' `spans` (N,) in seconds, their `inputs` (N, m), and those at first."""

    def __init__(self, vessel: Vessel) -> None:
        self._thrusts, self._planned, tuning = vessel.thrusts, vessel.planned, vessel.tuning.mpc
        self._shares = np.where(self._thrusts, 1.0, ANGLE_SHARE)
        self._change = np.tile(
            np.where(self._thrusts, tuning.thrust_change, tuning.angle_change), (STAGES, 1)
        )
        self._change[:, [*(drive.shaft for drive in vessel.swivels), *vessel.along, *vessel.across]] = (
            SWIVELLING_CHANGE * tuning.thrust_change
        )
        size = self._change.size
        changes = self._change.reshape(-1, 1) * (np.eye(size) - np.eye(size, k=-len(self._thrusts)))
        self._change_hessian = changes.T @ changes

    def cost(self, problem: Problem, spans: Array, inputs: Array, standing: Array) -> float:
        deviation, excess, change = self._errors(problem, inputs, standing)
        return float(spans @ (deviation**2 + excess**2).sum(axis=1) + np.vdot(change, change))

    def derivatives(
        self, problem: Problem, spans: Array, inputs: Array, standing: Array
    ) -> tuple[Array, Array]:
        """The Hessian and the gradient of half the cost, in the flattened inputs."""
        deviation, excess, change = self._errors(problem, inputs, standing)
        weights = problem.input_weight * self._shares
        change *= self._change
        change[:-1] -= change[1:].copy()
        gradient = spans[:, None] * (weights * deviation + problem.reserve * excess) + change
        diagonal = spans[:, None] * (weights**2 + problem.reserve**2 * (excess != 0))
        return self._change_hessian + np.diag(diagonal.ravel()), gradient.ravel()

    def _errors(self, problem: Problem, inputs: Array, standing: Array) -> tuple[Array, Array, Array]:
        excess = inputs - np.minimum(np.maximum(inputs, -self._planned), self._planned)
        change = inputs - np.concatenate([standing[None], inputs[:-1]])
        deviation = problem.input_weight * self._shares * (inputs - problem.inputs)
        return deviation, problem.reserve * self._thrusts * excess, self._change * change
