"""One attempt: from a warm start to a verified plan, mending what the verifier objects to."""

import math
import time
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

from dock_planner.planning.model import stiffness
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Collocation, Method, Optimum, Problem
from dock_planner.planning.solving.mesh import at_least, graded_mesh, segments_for
from dock_planner.planning.solving.objective import Weights
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.verifier import UNSAILABLE, Check, Verifier, Violation
from dock_planner.ship.particulars import Ship

SOFT_SWITCHES, SOFT_END = 4.0, 2.0  # the switches' width and the end's weight, while exploring
TRANSIENT = 3.0  # of the hull's quickest time constant, that the first segment may last
DAWDLING = 1.35  # times its warm start's duration
MENDS = 3
STIFFENING, REFINEMENT, SHARPENING = 8.0, 1.3, 0.7  # of a weight, the mesh and the switches, in one mend
LOST = 0.3  # a constraint violation from which the solver does not come back
HOPELESS_END = 1.7  # tolerances
DIVERGED = Violation(Check.DYNAMICS, UNSAILABLE)


@dataclass(frozen=True, eq=False)
class WarmStart:
    name: str
    guess: Trajectory  # from the start to the berth, in the weather of the request
    preset: Preset  # with which the solver begins
    problem: Problem | None = None  # in place of the usual one


@dataclass(frozen=True, eq=False)
class Attempt:
    """Either `plan` and `optimum` are there, or `fault` says what was wrong with the last try."""

    plan: Trajectory | None = None
    optimum: Optimum | None = None
    fault: Violation | None = None


class Budget:
    """Work is counted in iterations, so that a search ends alike on every machine."""

    def __init__(self, iterations: float, until: float = math.inf) -> None:
        self.iterations, self._until = iterations, until  # by time.perf_counter

    def limited(self, iterations: float) -> "Budget":
        """Another, with the same deadline."""
        return Budget(iterations, self._until)

    @property
    def late(self) -> bool:
        return time.perf_counter() >= self._until

    @property
    def spent(self) -> bool:
        return self.iterations <= 0 or self.late


class Refiner:
    def __init__(self, ship: Ship, method: Method) -> None:
        self.collocation = Collocation(ship, method)
        self.verifier = Verifier(ship, method.native)
        self._transient, self._coarsens = TRANSIENT / stiffness(ship), method.coarsens

    def attempts(
        self, warm_starts: Iterable[WarmStart], site: Site, situation: Situation, budget: Budget
    ) -> Iterator[tuple[WarmStart, Attempt]]:
        """Each warm start in turn while the budget lasts. If none could be sailed, IPOPT has a go."""
        first, lost = None, True
        for warm_start in warm_starts:
            if budget.late:
                break
            attempt = self._brisk(warm_start, site, situation, budget)
            first = first or warm_start
            lost &= attempt.fault is not None and attempt.fault.check is Check.DYNAMICS
            yield warm_start, attempt
            if budget.spent:  # before the next is made, which may take a whole lattice
                break
        if first and lost and not budget.late:
            yield first, self.attempt(first, site, situation, budget, fallback=True)

    def _brisk(self, warm_start: WarmStart, site: Site, situation: Situation, budget: Budget) -> Attempt:
        """A correction stops as soon as it is feasible, which it may become by dawdling. Then it goes on."""
        attempt = self.attempt(warm_start, site, situation, budget)
        optimum, longest = attempt.optimum, DAWDLING * warm_start.guess.duration
        if warm_start.preset is Preset.CORRECT and optimum and optimum.points.duration > longest:
            further = replace(warm_start, guess=optimum.points, preset=Preset.SETTLE)
            settled = self.attempt(further, site, situation, budget.limited(0))
            return settled if settled.plan else attempt
        return attempt

    def attempt(
        self, warm_start: WarmStart, site: Site, situation: Situation, budget: Budget, fallback: bool = False
    ) -> Attempt:
        guess, problem = warm_start.guess, warm_start.problem or usual_problem(site, situation)
        start, segments = guess.states[0], 0
        coarsens = self._coarsens and warm_start.problem is None  # boats and fenders need every knot
        end = problem.leaving.end if problem.leaving else problem.berth

        def solve(guess: Trajectory, problem: Problem, preset: Preset) -> Optimum | None:
            meshed_for = preset if coarsens else Preset.SETTLE
            count = max(segments, segments_for(guess.duration, meshed_for.value.segment_time))
            mesh = graded_mesh(count, self._transient / guess.duration, site.leaves)
            optimum = self.collocation.solve(guess, mesh, problem, preset, fallback)
            budget.iterations -= optimum.iterations if optimum else 1
            return optimum if optimum and optimum.violation < LOST else None

        if warm_start.preset is Preset.EXPLORE:
            lenient = replace(problem.weights, end=SOFT_END, miss=0.0)
            optimum = solve(guess, replace(problem, softness=SOFT_SWITCHES, weights=lenient), Preset.EXPLORE)
            if optimum is None or budget.late:
                return Attempt(fault=DIVERGED)
            guess = optimum.points

        fault, preset = None, Preset.CORRECT if warm_start.preset is Preset.CORRECT else Preset.SETTLE
        for _ in range(1 + MENDS):
            optimum = solve(guess, problem, preset)
            if optimum is None:
                break
            guess = self.collocation.interpolate(optimum.knots, optimum.points)
            earlier, fault = fault, self.verifier.fault(guess, problem.surroundings, start, end)
            if fault is None:
                return Attempt(guess, optimum)
            if budget.spent or _is_hopeless(fault, earlier, optimum.converged):
                break
            if preset is Preset.CORRECT and not optimum.converged:
                break  # another neighbour is likelier to do than more of this one
            if not optimum.converged:
                continue  # it needs more iterations, or the edges that are near it now
            problem = _mended(problem, fault)
            if fault.check is not Check.END:
                segments = at_least(REFINEMENT * optimum.segments)
        return Attempt(fault=fault or DIVERGED)


def usual_problem(site: Site, situation: Situation) -> Problem:
    """Of docking, among the boats at rest."""
    ship, resting = site.ship, site.surroundings(situation).only(moving=False)
    gap = float(resting.passing(ship, site.berth, 0.0, site.berth_gap))
    tuning, clearance = situation.tuning, ship.tolerances.clearance
    calm = Weights.of(tuning, site.agility, gap, site.narrows(tuning.widening))
    weights = calm.suited_to(situation)
    margin = clearance + min(tuning.margin + site.shore.error, (gap - clearance) / 2)
    control = None if situation.control is None else situation.standing(ship)
    return Problem(resting, site.berth, ship.tolerances.plan_end.bounds, weights, margin, control)


def _mended(problem: Problem, fault: Violation) -> Problem:
    if fault.check is Check.DYNAMICS:
        return replace(problem, softness=SHARPENING * problem.softness)
    weights = replace(problem.weights, margin_weight=STIFFENING * problem.weights.margin_weight)
    if fault.check is Check.END:
        weights = replace(weights, miss=STIFFENING * weights.miss)
    return replace(problem, weights=weights)


def _is_hopeless(fault: Violation, earlier: Violation | None, converged: bool) -> bool:
    if fault.check is Check.END and fault.excess > HOPELESS_END * (1 if converged else 2):
        return True
    if fault.check is Check.DYNAMICS and converged:  # a fine enough mesh mends that
        return False
    return earlier is not None and earlier.check is fault.check and fault.excess >= 0.9 * earlier.excess
