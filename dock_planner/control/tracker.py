"""The model-predictive tracker: the drive that best follows a course, clear of the shore.

    minimise    sum over stages of  h (|W (x - target)|^2 + |V (drive - nominal)|^2 + effort + shortfall)
                + |W_end (x_N - target_N)|^2 + timing
    subject to  the averaged model, the actuators' limits, and gap >= margin - shortfall

Every stage lasts `stretch` times its nominal length h, which is the freedom in timing.
Errors in position are taken along and across the target's heading.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control import model
from dock_planner.control.estimator import Estimate
from dock_planner.control.model import AHEAD, ASTERN
from dock_planner.harbour.shore import EDGE_SIZE, NEAR_EDGES, Shore, hull_gaps
from dock_planner.ship.dynamics import midpoint_step, to_body
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI
from dock_planner.support.arrays import Array
from dock_planner.support.staged import Path, Stage, StagedProblem

STEPS = np.array([1.0] * 4 + [1.5] * 4 + [2.0] * 4 + [3.0] * 8)  # s; the first lasts one cycle
HORIZON = float(STEPS.sum())
MAX_ITERATIONS = 12  # which bounds the cycle; the next cycle carries on from where this one stopped
OPTIONS = {"fatrop.tol": 1e-2, "fatrop.mu_init": 2e-3, "fatrop.bound_push": 1e-3}
MAX_VIOLATION = 0.05  # of the model, by a solution that was cut short

DRIVE_WEIGHTS = np.array([0.5, 0.7, 0.7])
EDGE_WEIGHT = 2.0
THRUST_COST = 0.1  # per second of full thrust, so that the propeller alternates only where it pays
SHORTFALL_WEIGHT = 15.0  # per metre that the hull is inside its margin


class Timing(NamedTuple):
    """The stretch's bounds, which must differ; the stretch that is preferred, and how strongly."""

    least: float = 0.99
    most: float = 1.01
    preferred: float = 1.0
    weight: float = 0.0


@dataclass(frozen=True, eq=False)
class Course:
    """What to follow: a target at the beginning of every stage, and one at the end."""

    steps: Array  # (N,) s; stages after the end of the course have no length
    targets: Array  # (N + 1, 6)
    weights: Array  # (N + 1, 6), in the order of `state_error`
    drives: Array  # (N, 3)
    margins: Array  # (N,) m from the shore, at the end of every stage
    timing: Timing = Timing()  # noqa: RUF009  a tuple is immutable
    edge: float = 1e6  # a weighted end error beyond this costs much more, so the worst one is mended first


@dataclass(frozen=True, eq=False)
class Prediction:
    times: Array  # (N + 1,) s from now
    states: Array  # (N + 1, 6)
    drives: Array  # (N, 3)
    stretch: float


class Tracker:
    def __init__(self, ship: Ship, shore: Shore, kicks: bool) -> None:
        self._ship, self._shore = ship, shore
        self._problem = _problem(ship, kicks)

    def solve(
        self, estimate: Estimate, course: Course, earlier: Prediction | None, age: float
    ) -> Prediction | None:
        """None when the cycle fails. `earlier`, made `age` seconds ago, is the first guess."""
        count, rudder = len(STEPS), self._ship.limits.capacity[0]
        times = np.concatenate([[0.0], np.cumsum(course.steps)])
        if earlier is None:
            states, drives = course.targets + (estimate.state - course.targets[0]), course.drives
        else:
            states = _interpolate(times + age, earlier.times, earlier.states)
            drives = _interpolate(times[:-1] + age, earlier.times[:-1], earlier.drives)
        states[0] = estimate.state
        guess = Path(
            np.column_stack([states, np.ones(count + 1)]), np.column_stack([drives, np.zeros(count)])
        )
        lower = Path(np.full((count + 1, 7), -np.inf), np.tile([-rudder, 0, 0, -np.inf], (count, 1)))
        upper = Path(np.full((count + 1, 7), np.inf), np.tile([rudder, np.inf, np.inf, np.inf], (count, 1)))
        lower.states[0, :6] = upper.states[0, :6] = estimate.state
        lower.states[0, 6], upper.states[0, 6] = course.timing.least, course.timing.most

        middles = times[:-1] + course.steps / 2
        margins = course.margins - self._shore.error
        parameters = np.column_stack(
            [
                course.steps,
                course.targets[:-1],
                course.weights[:-1],
                course.drives,
                margins,
                estimate.wind.forecast(middles),
                np.tile(estimate.mismatch, (count, 1)),
                self._shore.near(self._ship, states[1:]),
            ]
        )
        last = np.concatenate(
            [
                course.targets[-1],
                course.weights[-1],
                [course.timing.preferred, course.timing.weight, course.edge],
            ]
        )
        solution = self._problem.solve(guess, lower, upper, parameters, last)
        self.last = solution
        if not solution.violation < MAX_VIOLATION or not np.isfinite(solution.path.flat()).all():
            return None
        stretch = float(np.clip(solution.path.states[0, 6], course.timing.least, course.timing.most))
        drives = np.clip(solution.path.controls[:, :3], [-rudder, 0, 0], [rudder, 1, 1])
        return Prediction(times * stretch, solution.path.states[:, :6], drives, stretch)


def _interpolate(at: Array, times: Array, table: Array) -> Array:
    return np.column_stack([np.interp(at, times, column) for column in table.T])


@lru_cache(maxsize=4)
def _problem(ship: Ship, kicks: bool) -> StagedProblem:
    options = {"fatrop.max_iter": MAX_ITERATIONS, **OPTIONS}
    return StagedProblem("tracker", *_stages(ship, kicks), len(STEPS), options=options)


def _stages(ship: Ship, kicks: bool) -> tuple[Stage, Stage]:
    unknowns, controls = ca.SX.sym("state", 7), ca.SX.sym("control", 4)
    state, stretch, drive, shortfall = unknowns[:6], unknowns[6], controls[:3], controls[3]
    sizes = {"step": 1, "target": 6, "weights": 6, "nominal": 3, "margin": 1, "wind": 2}
    sizes |= {"mismatch": model.MISMATCH_SIZE, "near": NEAR_EDGES * EDGE_SIZE}
    symbols = [ca.SX.sym(name, size) for name, size in sizes.items()]
    step, target, weights, nominal, margin, wind, mismatch, near = symbols

    along, across = ca.vertsplit(to_body(state[POSITION] - target[POSITION], target[PSI]))
    error = state - target
    error[POSITION] = ca.vertcat(along, across)
    following = midpoint_step(
        lambda x, _: model.under_drive(ship, x, drive, wind, mismatch), state, step * stretch
    )
    effort = ca.vertcat(
        DRIVE_WEIGHTS * (drive - nominal), (0 if kicks else 30) * drive[AHEAD] * drive[ASTERN]
    )
    # A stage of no length keeps a little weight, or its controls would be undetermined.
    residuals = ca.sqrt(step + 1e-2) * ca.vertcat(weights * error, effort, SHORTFALL_WEIGHT * shortfall)
    stage = Stage(
        state=unknowns,
        control=controls,
        parameters=ca.vertcat(*symbols),
        cost=ca.sumsqr(residuals) + step * THRUST_COST * (drive[AHEAD] + drive[ASTERN]),
        following=ca.vertcat(following, stretch),
        inequalities=ca.vertcat(
            1 - drive[AHEAD] - drive[ASTERN], hull_gaps(ship, following, near) + shortfall - margin
        ),
    )
    timing = ca.SX.sym("timing", 3)
    outside = ca.fmax(ca.fabs(weights * error) - timing[2], 0)
    residuals = ca.vertcat(weights * error, EDGE_WEIGHT * outside, timing[1] * (stretch - timing[0]))
    last = Stage(
        state=unknowns,
        parameters=ca.vertcat(target, weights, timing),
        cost=ca.sumsqr(residuals),
    )
    return stage, last
