"""The SO-TP: from a guess to the locally best manoeuvre. In the berth's frame, for a 3 m ship."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from dock_planner.harbour.shore import Shore
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.model import Dynamics
from dock_planner.planning.solving.mesh import SEGMENT_COUNTS, segments_for
from dock_planner.planning.solving.objective import Use, Weights
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.transcription import (
    COST_UNIT,
    DEVIATION_UNIT,
    STATE_UNIT,
    TIME_UNIT,
    Form,
    Parts,
    control_unit,
    stages,
)
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.verifier import SAMPLE_STEP, SLACK, OpenWater
from dock_planner.ship.particulars import Ship
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array
from dock_planner.support.staged import Iterate, StagedProblem

SHORTEST, LONGEST = 0.3, 2.0  # the duration's bounds in one solve, over the guess's
WILD = 1e6  # an unknown this large has run away
EXTRA_TIME = 30.0  # s, added to the upper bound
PUNCTUAL = 0.005  # of the guess's duration, by which one that keeps time may differ
RATE_SHARE = 0.8  # of an actuator's rate, that a plan may use
REACH = 0.5  # s in which the actuators can get from where they stand to where a plan begins


@dataclass(frozen=True)
class Method:
    """How the problem is posed and solved. The benchmark compares others with the default."""

    solver: str = "fatrop"
    native: bool = True
    coarsens: bool = True  # the mesh, for the passes that need less than an optimum
    form: Form = field(default_factory=Form)
    options: dict[str, Any] | None = None  # for the solver, in place of those that go with each preset


@dataclass(frozen=True, eq=False)
class DepartureEnds:
    """What a departure adds to the problem."""

    end: OpenWater
    last_shore: Shore  # around the water in which it may end, which is all that the last knot knows
    last_margin: float
    first_margin: float  # in place of the usual one, until the guess has gained more


@dataclass(frozen=True, eq=False)
class Problem:
    """Everything that may change from one solve to the next, but for the guess, its start and its weather."""

    surroundings: Surroundings
    berth: Array  # or, for a departure, where its route ends
    tolerance: Array  # on the end's error from that
    weights: Weights
    margin: float  # m from hull to shore at each knot
    control: Array | None = None  # where the actuators stand at the start, within what a plan may use
    softness: float = 1.0  # of the model's switches
    keeps_time: bool = False  # to the guess's duration, as it must if the boats are to be where it was told
    leaving: DepartureEnds | None = None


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


def hermite(at: Array, times: Array, values: Array, slopes: Array) -> Array:
    """The cubics with those values and slopes at `times`. SciPy has them too, but is slow to import."""
    first = np.clip(np.searchsorted(times, at) - 1, 0, len(times) - 2)
    span = np.diff(times)[first, None]
    share = (at - times[first])[:, None] / span
    rise = values[first + 1] - values[first]
    bend = (1 - share) * (span * slopes[first] - rise) + share * (rise - span * slopes[first + 1])
    return values[first] + share * (rise + (1 - share) * bend)


@for_each_layout
def _staged(symbols: Symbols, form: Form, native: bool) -> StagedProblem:
    return StagedProblem("docking", *stages(symbols, form), native=native)


class Collocation:
    """Compiled once for each layout. A solver for each number of segments is put together when needed."""

    def __init__(self, ship: Ship, method: Method) -> None:
        self._ship, self._form, self._unit = ship, method.form, control_unit(ship.actuators)
        self._parts = Parts.of(len(ship.actuators), len(coefficients(ship)), method.form)
        self._planned, self._rates = ship.actuators.each("planned"), ship.actuators.each("rate")
        self._vessel = {"ship": coefficients(ship), "unit": self._unit}
        self._vessel["slowness"] = self._unit / (RATE_SHARE * self._rates)
        self._use = Use.vector(ship.actuators)
        self.dynamics = Dynamics(ship, method.native)
        problem = _staged(ship, method.form, method.native)
        self._solvers = {}
        for preset in Preset:
            options = method.options or preset.options(method.solver)
            self._solvers[preset, False] = problem.with_solver(method.solver, options)
            self._solvers[preset, True] = problem.with_solver("ipopt", preset.options("ipopt"))

    def prepare(self, longest: float, preset: Preset) -> None:
        """Put the solvers for manoeuvres of up to `longest` seconds together now."""
        for count in SEGMENT_COUNTS:
            if count <= segments_for(longest, preset.value.segment_time):
                self._solvers[preset, False].prepare(count)

    def release(self) -> None:
        for solvers in self._solvers.values():
            solvers.release()

    def solve(
        self, guess: Trajectory, mesh: Array, problem: Problem, preset: Preset, fallback: bool = False
    ) -> Optimum | None:
        """From the guess's first state and in its weather; by IPOPT if `fallback`. None if it diverges."""
        shares = np.interp(np.arange(2 * len(mesh) - 1) / 2, np.arange(len(mesh)), mesh)
        points = guess.sampled(shares * guess.duration)
        path = self._path(points, problem)
        lower, upper = self._bounds(path, problem)
        goal = {"berth": problem.berth, "weights": problem.weights.vector(), "use": self._use}
        given = self._parts.given.pack(
            len(mesh) - 1,
            share=np.diff(mesh),
            wind=guess.wind,
            current=guess.current,
            softness=problem.softness,
            **self._keeping_clear(points, problem, preset),
            **goal,
            **self._vessel,
        )
        ending = self._parts.ending.pack(tolerance=problem.tolerance, **goal)
        solution = self._solvers[preset, fallback].solve(path, lower, upper, given, ending)
        shortest, duration, longest = (
            each.states[0, self._parts.knot["duration"]].item() for each in (lower, solution.path, upper)
        )
        if not (shortest / 2 < duration < 2 * longest and np.abs(solution.path.flat()).max() < WILD):
            return None
        found = self._points(solution.path, shares * duration * TIME_UNIT, guess)
        cost = solution.cost * COST_UNIT
        return Optimum(found, cost, solution.violation, solution.converged, solution.iterations)

    def interpolate(
        self, knots: Trajectory, points: Trajectory | None = None, step: float = SAMPLE_STEP
    ) -> Trajectory:
        """The paper's interpolation: cubics between knots for states, lines between `points` for controls."""
        times = np.linspace(0, knots.duration, math.ceil(knots.duration / step) + 1)
        states = hermite(times, knots.times, knots.states, self.dynamics(knots.states, knots.controls, knots))
        return replace(knots, times=times, states=states, controls=(points or knots).controls_at(times))

    def _keeping_clear(self, points: Trajectory, problem: Problem, preset: Preset) -> dict[str, Array]:
        """What is near each knot but the first, and the margin to keep from it."""
        ship, knots = self._ship, points.states[2::2]
        near = problem.surroundings.near(ship, knots, points.times[2::2])
        margins = np.full(len(knots), problem.margin)
        if leaving := problem.leaving:
            gained = np.maximum.accumulate(problem.surroundings.harbour.clearance(ship, points.states))[1::2]
            counts = gained >= max(ship.tolerances.clearance, leaving.first_margin + SLACK)
            margins = np.clip(np.where(counts, gained, -np.inf), leaving.first_margin, margins)
            if preset is Preset.EXPLORE:  # a rough guess says nothing of how soon clearance can be gained
                margins[:] = min(leaving.first_margin, problem.margin)
            near[-1], margins[-1] = leaving.last_shore.near(ship, knots[-1:]), leaving.last_margin
        return {"near": near, "margin": margins}

    def _path(self, points: Trajectory, problem: Problem) -> Iterate:
        controls = points.controls
        if problem.control is not None:  # an angle that goes all round may be whole turns from its guess
            turns = np.round((problem.control - controls[0]) / math.tau)
            controls = controls + math.tau * turns * np.isinf(self._planned)
        states, controls, count = points.states / STATE_UNIT, controls / self._unit, len(controls) // 2
        knot = {"state": states[::2], "control": controls[::2], "duration": points.duration / TIME_UNIT}
        segment = {"state": states[2::2], "control": controls[2::2], "middle_state": states[1::2]}
        if self._form.free_midpoints:
            segment["middle_control"] = controls[1::2]
        if self._form.paper_objective:
            gains = np.square(points.states[1::2] - problem.berth).sum(axis=1) * np.diff(points.times[::2])
            knot["deviation"] = np.append(0, gains.cumsum()) / DEVIATION_UNIT
        return Iterate(self._parts.knot.pack(count + 1, **knot), self._parts.segment.pack(count, **segment))

    def _bounds(self, path: Iterate, problem: Problem) -> tuple[Iterate, Iterate]:
        knot, segment = self._parts.knot, self._parts.segment
        lower = Iterate(np.full_like(path.states, -np.inf), np.full_like(path.controls, -np.inf))
        upper = Iterate(np.full_like(path.states, np.inf), np.full_like(path.controls, np.inf))
        for bounds, side in ((lower, -1), (upper, 1)):
            bounds.states[0] = path.states[0]
            bounds.states[:, knot["control"]] = side * self._planned / self._unit
            if problem.control is not None:
                reached = np.clip(problem.control + side * REACH * self._rates, -self._planned, self._planned)
                bounds.states[0, knot["control"]] = reached / self._unit
            if self._form.free_midpoints:
                bounds.controls[:, segment["middle_control"]] = side * self._planned / self._unit
            if self._form.exact_end:
                bounds.states[-1, knot["state"]] = problem.berth / STATE_UNIT
        duration = path.states[0, knot["duration"]]
        shortest, longest = SHORTEST * duration, LONGEST * duration + EXTRA_TIME / TIME_UNIT
        if problem.keeps_time:
            shortest, longest = (1 - PUNCTUAL) * duration, (1 + PUNCTUAL) * duration
        lower.states[0, knot["duration"]], upper.states[0, knot["duration"]] = shortest, longest
        lower.controls[:, segment["intrusion"]] = 0
        return lower, upper

    def _points(self, path: Iterate, times: Array, guess: Trajectory) -> Trajectory:
        knot, segment = self._parts.knot, self._parts.segment
        states, controls = np.empty((len(times), 6)), np.empty((len(times), len(self._unit)))
        states[::2], states[1::2] = path.states[:, knot["state"]], path.controls[:, segment["middle_state"]]
        controls[::2] = path.states[:, knot["control"]]
        if self._form.free_midpoints:
            controls[1::2] = path.controls[:, segment["middle_control"]]
        else:
            controls[1::2] = (controls[:-2:2] + controls[2::2]) / 2
        states *= STATE_UNIT
        states[0] = guess.states[0]
        controls = np.clip(controls * self._unit, -self._planned, self._planned)
        return replace(guess, times=times, states=states, controls=controls)
