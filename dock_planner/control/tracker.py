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
from dock_planner.harbour.shore import NEAR_SIZE, Shore, hull_gaps
from dock_planner.ship.dynamics import to_body
from dock_planner.ship.outline import few_corners
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, RUDDER, U
from dock_planner.support.arrays import Array, interpolate
from dock_planner.support.native import Kernel, compiled
from dock_planner.support.staged import Path, Stage, StagedProblem

STEPS = np.array([1.0] * 4 + [1.5] * 4 + [2.0] * 4 + [3.0] * 8)  # s; the first lasts one cycle
HORIZON = float(STEPS.sum())
STRETCH = 6  # its place after the ship's states
PARAMETERS = {"step": 1, "target": 6, "weights": 6, "nominal": 3, "margin": 1, "top_speed": 1, "wind": 2}
PARAMETERS |= {"mismatch": model.MISMATCH_SIZE, "near": NEAR_SIZE}

# The iteration limit bounds the cycle; the next cycle carries on from where this one stopped.
OPTIONS = {"fatrop.max_iter": 20, "fatrop.tol": 1e-2, "fatrop.mu_init": 2e-3, "fatrop.bound_push": 1e-3}
# With no earlier solution, a start beside the bounds would creep along them.
COLD_OPTIONS = OPTIONS | {"fatrop.mu_init": 0.5, "fatrop.bound_push": 0.1}
COLD_THRUST = 0.3  # the least share, both ahead and astern, in a first guess
MAX_VIOLATION = 0.05

HORIZON_WEIGHT = 3.0  # on the error at the end of the horizon, which stands for all that comes after it
DRIVE_WEIGHTS = np.array([0.5, 0.7, 0.7])
THRUST_COST = 0.1  # per second of full thrust, so that the propeller alternates only where it pays
NO_KICKS_WEIGHT = 30.0
SHORTFALL_WEIGHT = 15.0  # per metre that the hull is inside its margin
SPEEDING_WEIGHT = 40.0  # per m/s
EDGE_WEIGHT = 2.0
EMPTY_STAGE = 0.01  # s; the weight of a stage of no length, whose controls would otherwise be undetermined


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
    top_speeds: Array  # (N,) m/s
    timing: Timing = Timing()  # noqa: RUF009  a tuple is immutable
    edge: float = 1e6  # a weighted end error beyond this costs much more, so the worst one is mended first
    gust: tuple[float, float] = (0.0, 0.0)  # standard deviations, added to the forecast wind
    is_path: bool = True  # whether the targets lead from the ship, and so make a first guess


@dataclass(frozen=True, eq=False)
class Prediction:
    times: Array  # (N + 1,) s from now
    states: Array  # (N + 1, 6)
    drives: Array  # (N, 3)
    clearance: float  # m; the least where the margin is not kept, negative on land
    stretch: float
    sound: bool  # False if the solver was cut short before the prediction obeyed the model

    def drives_at(self, times: Array) -> Array:
        return self.drives[np.searchsorted(self.times[1:-1], np.minimum(times, self.times[-1] - 1e-6))]


def along_horizon(weights: Array) -> Array:
    """The same weights for every stage of a course."""
    return np.vstack([np.tile(weights, (len(STEPS), 1)), HORIZON_WEIGHT * weights])


class Tracker:
    def __init__(self, ship: Ship, shore: Shore, kicks: bool) -> None:
        self._ship, self._shore = ship, shore
        self._problem, self._sail = _problem(ship, kicks), Kernel(_step(ship).mapaccum(len(STEPS)))
        self._cold_problem = self._problem.with_solver("fatrop", COLD_OPTIONS)
        self._cold_problem.prepare(len(STEPS))

    def solve(
        self, estimate: Estimate, course: Course, earlier: Prediction | None, age: float
    ) -> Prediction | None:
        """None when the solver diverges. `earlier`, made `age` seconds ago, gives the first guess."""
        timing = course.timing
        times = np.concatenate([[0.0], np.cumsum(course.steps)])
        middles = times[:-1] + course.steps / 2
        winds = estimate.wind.forecast(middles) + np.outer(estimate.wind.spread(middles), course.gust)
        drives = earlier.drives_at(middles + age) if earlier else course.drives
        if earlier and (earlier.sound or age == 0) and earlier.times[-1] - age > times[-1] - STEPS[-1]:
            sailed = interpolate(times[1:] + age, earlier.times, earlier.states)
        elif earlier is None and course.is_path:
            sailed = course.targets[1:]
        else:
            (sailed,) = self._sail(estimate.state, drives, winds, estimate.mismatch, course.steps)
        if earlier is None:
            drives = np.maximum(drives, [-np.inf, COLD_THRUST, COLD_THRUST])
        states = np.column_stack([np.vstack([estimate.state, sailed]), np.ones(len(times))])
        guess = Path(states, np.column_stack([drives, np.zeros(len(drives))]))

        columns = {
            "step": course.steps,
            "target": course.targets[:-1],
            "weights": course.weights[:-1],
            "nominal": course.drives,
            "margin": course.margins + self._shore.error,
            "top_speed": course.top_speeds,
            "wind": winds,
            "mismatch": np.tile(estimate.mismatch, (len(drives), 1)),
            "near": self._shore.near(self._ship, sailed),
        }
        parameters = np.column_stack([columns[name] for name in PARAMETERS])
        last = np.concatenate(
            [course.targets[-1], course.weights[-1], [timing.preferred, timing.weight, course.edge]]
        )
        lower, upper = self._bounds(estimate.state, timing)
        solution = (self._problem if earlier else self._cold_problem).solve(
            guess, lower, upper, parameters, last
        )
        if not np.isfinite([*solution.path.flat(), solution.violation]).all():
            return None
        stretch = float(np.clip(solution.path.states[0, STRETCH], timing.least, timing.most))
        drives = np.clip(solution.path.controls, lower.controls, np.minimum(upper.controls, 1))[:, :3]
        clearance = float((course.margins - solution.path.controls[:, 3]).min())
        sound = solution.violation < MAX_VIOLATION
        return Prediction(times * stretch, solution.path.states[:, :6], drives, clearance, stretch, sound)

    def _bounds(self, start: Array, timing: Timing) -> tuple[Path, Path]:
        count, rudder = len(STEPS), self._ship.actuators.each("limit")[RUDDER]
        lower = Path(np.full((count + 1, 7), -np.inf), np.tile([-rudder, 0, 0, -np.inf], (count, 1)))
        upper = Path(np.full((count + 1, 7), np.inf), np.tile([rudder, np.inf, np.inf, np.inf], (count, 1)))
        lower.states[0], upper.states[0] = [*start, timing.least], [*start, timing.most]
        return lower, upper


@lru_cache(maxsize=4)
def _step(ship: Ship) -> ca.Function:
    state, drive, wind, step = (
        ca.SX.sym("state", 6),
        ca.SX.sym("drive", 3),
        ca.SX.sym("wind", 2),
        ca.SX.sym("step"),
    )
    mismatch = ca.SX.sym("mismatch", model.MISMATCH_SIZE)
    following = model.step_under_drive(ship, state, drive, wind, mismatch, step)
    return compiled(ca.Function("tracker_step", [state, drive, wind, mismatch, step], [ca.cse(following)]))


@lru_cache(maxsize=4)
def _problem(ship: Ship, kicks: bool) -> StagedProblem:
    unknowns, controls = ca.SX.sym("state", 7), ca.SX.sym("control", 4)
    state, stretch, drive, shortfall = unknowns[:6], unknowns[STRETCH], controls[:3], controls[3]
    symbols = [ca.SX.sym(name, size) for name, size in PARAMETERS.items()]
    step, target, weights, nominal, margin, top_speed, wind, mismatch, near = symbols

    error = state - target
    error[POSITION] = to_body(error[POSITION], target[PSI])
    following = model.step_under_drive(ship, state, drive, wind, mismatch, step * stretch)
    thrust, alternation = drive[AHEAD] + drive[ASTERN], drive[AHEAD] * drive[ASTERN]
    effort = ca.vertcat(DRIVE_WEIGHTS * (drive - nominal), 0 if kicks else NO_KICKS_WEIGHT * alternation)
    speeding = SPEEDING_WEIGHT * ca.fmax(ca.fabs(state[U]) - top_speed, 0)
    rate = ca.sumsqr(ca.vertcat(weights * error, effort, speeding, SHORTFALL_WEIGHT * shortfall))
    stage = Stage(
        state=unknowns,
        control=controls,
        parameters=ca.vertcat(*symbols),
        cost=(step + EMPTY_STAGE) * rate + step * THRUST_COST * thrust,
        following=ca.vertcat(following, stretch),
        inequalities=ca.vertcat(
            1 - thrust, hull_gaps(ca.DM(few_corners(ship.outline).T), following, near) + shortfall - margin
        ),
    )

    preferred, timing_weight, edge = ca.vertsplit(ending := ca.SX.sym("ending", 3))
    beyond = ca.fmax(ca.fabs(weights * error) - edge, 0)
    cost = ca.sumsqr(ca.vertcat(weights * error, EDGE_WEIGHT * beyond, timing_weight * (stretch - preferred)))
    last = Stage(state=unknowns, parameters=ca.vertcat(target, weights, ending), cost=cost)
    return StagedProblem("tracker", stage, last, len(STEPS), options=OPTIONS)
