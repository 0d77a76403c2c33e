"""The SO-TP: from a guess to the locally best manoeuvre. In the berth's frame, for a 3 m ship."""

import math
from dataclasses import dataclass, field
from enum import Enum
from functools import lru_cache
from typing import Any

import numpy as np

from dock_planner.harbour.shore import Shore
from dock_planner.planning import transcription as layout
from dock_planner.planning.model import Slopes
from dock_planner.planning.objective import Preferences
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.transcription import STATE_UNIT, TIME_UNIT, Form
from dock_planner.planning.verifier import SAMPLE_STEP
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array
from dock_planner.support.staged import Path, StagedProblem

SEGMENT_COUNTS = (8, 12, 16, 20, 24, 28, 32, 36, 40, 48, 64, 96, 128, 192)  # each has a solver of its own
SEGMENT_TIME = 5.5  # s, at most, on average
SPARE_SEGMENTS = 4  # so that a short manoeuvre has shorter segments
GRADING = 0.4  # the first segment is this much longer than the average, and the last this much shorter
SHORTEST, LONGEST = 0.3, 2.0  # the duration's bounds in one solve, over the guess's
WILD = 1e6  # an unknown this large has run away
EXTRA_TIME = 30.0  # s, added to the upper bound
DEFECT_TOLERANCE = 2e-3  # in the transcription's units: 2 mm and 0.03 degrees in a segment


@dataclass(frozen=True)
class Method:
    """How the problem is posed and solved. The benchmark compares others with the default."""

    solver: str = "fatrop"
    native: bool = True
    form: Form = field(default_factory=Form)
    options: dict[str, Any] | None = None  # for the solver, in place of those that go with each effort


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that may change from one solve to the next, but for the guess, its start and its wind."""

    shore: Shore
    berth: Array
    wish: Preferences
    margin: float  # m from hull to shore at each knot
    softness: float = 1.0  # of the model's switches


@dataclass(frozen=True, eq=False)
class Optimum:
    """Where the solver stopped, which is not yet a plan: nothing has verified it."""

    points: Trajectory  # knots and midpoints in turn
    cost: float
    violation: float
    converged: bool
    iterations: int

    @property
    def segments(self) -> int:
        return len(self.points.times) // 2

    @property
    def knots(self) -> Trajectory:
        return self.points.sampled(self.points.times[::2])


def segments_for(duration: float, refinement: float = 1.0) -> int:
    wanted = refinement * (duration / SEGMENT_TIME + SPARE_SEGMENTS)
    return next((count for count in SEGMENT_COUNTS if count >= wanted), SEGMENT_COUNTS[-1])


def graded_mesh(segments: int) -> Array:
    """The knots' shares of the duration, closer together toward the berth."""
    even = np.linspace(0, 1, segments + 1)
    return even + GRADING * even * (1 - even)


def hermite(at: Array, times: Array, values: Array, slopes: Array) -> Array:
    """The cubics with those values and slopes at `times`. SciPy has them too, but is slow to import."""
    first = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    span = np.diff(times)[first, None]
    share = (at - times[first])[:, None] / span
    rise = values[first + 1] - values[first]
    bend = (1 - share) * (span * slopes[first] - rise) + share * (rise - span * slopes[first + 1])
    return values[first] + share * (rise + (1 - share) * bend)


class Effort(Enum):
    """How far the solver goes: its first barrier, its tolerance on optimality, and its most iterations."""

    EXPLORE = (0.1, 0.1, 70)  # from a rough guess to the right neighbourhood
    SETTLE = (0.01, 0.02, 70)  # on to the optimum
    CORRECT = (0.01, 0.3, 25)  # from a neighbour's optimum, until the constraints hold again

    def options(self, solver: str) -> dict[str, Any]:
        barrier, tolerance, iterations = self.value
        options: dict[str, Any] = {"mu_init": barrier, "tol": tolerance, "max_iter": iterations}
        options |= {"constr_viol_tol": DEFECT_TOLERANCE, "compl_inf_tol": 0.1}
        if solver == "fatrop":
            options["linsol_it_ref"] = False
        else:  # IPOPT would stop at its first barrier, which holds the controls off their limits
            options["compl_inf_tol"] = tolerance / 10
        return {f"{solver}.{name}": value for name, value in options.items()}


@lru_cache(maxsize=4)
def _staged(ship: Ship, form: Form, native: bool) -> StagedProblem:
    return StagedProblem("docking", *layout.stages(ship, form), SEGMENT_COUNTS[0], native=native)


class Collocation:
    """Derived and compiled once. A solver for each number of segments is put together when first needed."""

    def __init__(self, ship: Ship, method: Method) -> None:
        self._ship, self._form = ship, method.form
        self.slopes = Slopes(ship, method.native)
        problem = _staged(ship, method.form, method.native)
        self._solvers = {}
        for effort in Effort:
            options = method.options or effort.options(method.solver)
            self._solvers[effort, False] = problem.with_solver(method.solver, options)
            self._solvers[effort, True] = problem.with_solver("ipopt", effort.options("ipopt"))

    def prepare(self, longest: float) -> None:
        """Put the solvers that correct manoeuvres of up to `longest` seconds together now."""
        for count in SEGMENT_COUNTS:
            if count <= segments_for(longest):
                self._solvers[Effort.CORRECT, False].prepare(count)

    def solve(
        self, guess: Trajectory, mesh: Array, problem: Problem, effort: Effort, fallback: bool = False
    ) -> Optimum | None:
        """From the guess's first state and in its wind; by IPOPT if `fallback`. None if it diverges."""
        shares = np.interp(np.arange(2 * len(mesh) - 1) / 2, np.arange(len(mesh)), mesh)
        points = guess.sampled(shares * guess.duration)
        path = self._path(points, problem.berth)
        lower, upper = self._bounds(path, problem.berth)
        ending = np.concatenate([problem.berth, problem.wish.vector()])
        common = np.concatenate([guess.wind, [problem.softness, problem.margin], ending])
        near = problem.shore.near(self._ship, points.states[2::2])
        solution = self._solvers[effort, fallback].solve(
            path,
            lower,
            upper,
            np.column_stack([np.diff(mesh), near, np.tile(common, (len(near), 1))]),
            np.concatenate([self._ship.tolerances.plan_end.bounds, ending]),
        )
        duration = solution.path.states[0, layout.DURATION]
        in_range = lower.states[0, layout.DURATION] / 2 < duration < 2 * upper.states[0, layout.DURATION]
        if not (in_range and np.abs(solution.path.flat()).max() < WILD):
            return None
        found = self._points(solution.path, shares, guess)
        cost = solution.cost * layout.COST_UNIT
        return Optimum(found, cost, solution.violation, solution.converged, solution.iterations)

    def interpolate(
        self, knots: Trajectory, points: Trajectory | None = None, step: float = SAMPLE_STEP
    ) -> Trajectory:
        """The paper's interpolation: cubics between knots for states, lines between `points` for controls."""
        times = np.linspace(0, knots.duration, math.ceil(knots.duration / step) + 1)
        slopes = self.slopes(knots.states, knots.controls, knots.wind)
        states = hermite(times, knots.times, knots.states, slopes)
        return Trajectory(times, states, (points or knots).controls_at(times), knots.wind)

    def _path(self, points: Trajectory, berth: Array) -> Path:
        rows = np.hstack([points.states, points.controls]) / layout.knot_unit(self._ship)
        knots, middles = rows[::2], rows[1::2, : 8 if self._form.free_midpoints else 6]
        states = np.column_stack([knots, np.full(len(knots), points.duration / TIME_UNIT)])
        if self._form.paper_objective:
            deviations = np.square(points.states[1::2] - berth).sum(axis=1) * np.diff(points.times[::2])
            states = np.column_stack([states, np.append(0, deviations.cumsum()) / layout.DEVIATION_UNIT])
        return Path(states, np.column_stack([knots[1:], np.zeros(len(middles)), middles]))

    def _bounds(self, path: Path, berth: Array) -> tuple[Path, Path]:
        lower, upper = (
            Path(np.full_like(path.states, bound), np.full_like(path.controls, bound))
            for bound in (-np.inf, np.inf)
        )
        lower.states[0] = upper.states[0] = path.states[0]
        for bounds, limit in ((lower, -1), (upper, 1)):
            bounds.states[:, layout.KNOT_CONTROL] = bounds.controls[:, layout.MIDDLE_CONTROL] = limit
            if self._form.exact_end:
                bounds.states[-1, layout.KNOT_STATE] = berth / STATE_UNIT
        duration = path.states[0, layout.DURATION]
        lower.states[0, layout.DURATION] = SHORTEST * duration
        upper.states[0, layout.DURATION] = LONGEST * duration + EXTRA_TIME / TIME_UNIT
        lower.controls[:, layout.INTRUSION] = 0
        return lower, upper

    def _points(self, path: Path, shares: Array, guess: Trajectory) -> Trajectory:
        rows = np.empty((len(shares), 8))
        rows[::2] = path.states[:, layout.KNOT]
        rows[1::2] = (rows[:-2:2] + rows[2::2]) / 2
        middles = path.controls[:, layout.MIDDLE_STATE.start :]
        rows[1::2, : middles.shape[1]] = middles
        states = rows[:, layout.KNOT_STATE] * STATE_UNIT
        states[0] = guess.states[0]
        controls = np.clip(rows[:, layout.KNOT_CONTROL], -1, 1) * self._ship.actuators.each("planned")
        return Trajectory(shares * path.states[0, layout.DURATION] * TIME_UNIT, states, controls, guess.wind)
