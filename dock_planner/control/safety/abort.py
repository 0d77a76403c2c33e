"""Abort trajectories: the best way to keep clear of everything from a state, in the worst gust."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import cautious_forecast
from dock_planner.control.mpc.horizon import STAGES, Horizon
from dock_planner.control.mpc.model import STATE
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Solution, cheapest
from dock_planner.control.safety.ensemble import Chance, Ensemble
from dock_planner.control.world import World
from dock_planner.harbour.harbour import outlines
from dock_planner.harbour.surroundings import SET_BACK
from dock_planner.ship.capability import SURGE
from dock_planner.ship.state import POSITION, U, end_speed
from dock_planner.support.arrays import Array

RUN = 2.0  # m, in which an abort gains its speed
# Shares of the horizon in which each margin's weight fades. What is near is sure, and is never grazed for
# the sake of what a gust only might bring.
FIRST_FADING, FADING = 0.17, 3.0
KEPT, LEAST_GAP = 0.7, 0.08  # of a narrower gap, and m: a vessel that kept it all could never turn away
UNHURRIED = 0.2  # of the weight on room, with no way on: hurrying off takes the thrust that holds the vessel
MOST_INPUT = 10.0  # times its weight in the tuning, for drives that give much more than `FIRST_PUSH`
END_SPEED = 0.2  # m/s, to which it slows so as to end in safety
FIRST_PUSH = 0.012  # m/s^2 of a first guess, if the drives have that much
HYSTERESIS = 0.7  # of the risk, or else of the cost, below which the other direction is taken
LIKELY = 0.5
OFF_FENDERS = 0.25  # m, at which one with way on must end
AMPLE = 1.0  # m of clearance in the worst gust, with which an abort needs no ensemble
ITERATIONS, FIRST_ITERATIONS = 2, 10
SWIVELLING_ITERATIONS = 8  # a turning thrust is far from linear: half solved, it brakes where it should steer


class Abort(NamedTuple):
    solution: Solution
    risk: float  # the chance of harm
    chance: Chance | None = None  # how that would come; None if it was not worked out


class _Search:
    """In one direction: 1 ahead, -1 astern or 0 for neither. Each is warm-started from the last."""

    def __init__(self, ensemble: Ensemble, direction: int) -> None:
        self._ensemble, self.direction, vessel = ensemble, direction, ensemble.shooting.vessel
        self._vessel, self._tuning, braking = vessel, vessel.tuning.abort, vessel.capability.braking
        push = min(FIRST_PUSH / max(braking, 1e-9), 1.0)
        full = vessel.inputs(vessel.capability.control_for(direction * SURGE))
        self._first = np.where(vessel.thrusts, push, 1) * full
        self._input_weight = min(
            self._tuning.input * vessel.working_share / push, MOST_INPUT * self._tuning.input
        )
        self._speed = min(math.sqrt(RUN * braking), self._tuning.speed, vessel.fastest) if direction else 0.0
        self._iterations = SWIVELLING_ITERATIONS if vessel.swivels else ITERATIONS * (1 if direction else 2)
        self.reset()

    def reset(self) -> None:
        self.horizon = Horizon.new(self._ensemble.shooting.stage_time)
        self._worst_gust: Array | None = None

    def solve(self, start: Array, estimate: Estimate, world: World, begins: float) -> Abort:
        """From the augmented state `start`, which is reached `begins` seconds after the estimate."""
        shooting, ensemble, horizon = self._ensemble.shooting, self._ensemble, self.horizon
        ample = AMPLE + 2 * estimate.deviation[POSITION].max() + SET_BACK * bool(world.surroundings.fenders)
        gust = (
            world.surroundings.offshore(start[POSITION], begins)
            if self._worst_gust is None
            else self._worst_gust
        )
        problem = self._problem(estimate, world, begins, gust, world.clearance(start[STATE]))
        best = shooting.rollout(start, problem, horizon.spans, *horizon.continued(self._first))
        if horizon.is_new or shooting.clearance(best) < ample:
            plain = shooting.rollout(start, problem, horizon.spans, np.tile(self._first, (STAGES, 1)), None)
            iterations = FIRST_ITERATIONS if horizon.is_new else self._iterations
            best = shooting.with_obstacles(shooting.improved(cheapest(best, plain), iterations))
        if not best.is_sound:
            self.reset()
            return Abort(best, 1.0)
        self.horizon, self._worst_gust = horizon.solved(best.inputs, best.augmented), None
        if shooting.clearance(best) >= ample:
            return Abort(best, 0.0)
        starts = ensemble.delayed(ensemble.starts(start, estimate))
        chance = ensemble.chance(ensemble.rollouts(best, starts, estimate, begins))
        self._worst_gust = (gust + chance.worst_gust) / 2
        return Abort(best, 1.0 if self._is_trapped(best, world) else chance.value, chance)

    def _is_trapped(self, solution: Solution, world: World) -> bool:
        """One that is still sliding along fenders at its end has found no way out: they end somewhere."""
        if not (self.direction and (fenders := world.surroundings.fenders)):
            return False
        return bool(fenders.gaps_of(shapely.Polygon(outlines(world.ship, solution.states[-1]))) < OFF_FENDERS)

    def _problem(self, estimate: Estimate, world: World, begins: float, gust: Array, gap: float) -> Problem:
        vessel, tuning, spans, middles = self._vessel, self._tuning, self.horizon.spans, self.horizon.middles
        roots, reference, deviation = np.sqrt(spans), np.zeros(6), estimate.deviation[POSITION].max()
        reference[U] = self.direction * self._speed
        first = tuning.first_margin_weight * np.exp(-middles / spans.sum() / FIRST_FADING)
        later = tuning.margin_weight * np.exp(-middles / spans.sum() / FADING)
        first_margin = min(max(KEPT * gap, LEAST_GAP), tuning.first_margin)
        can_leave = vessel.capability.is_fully_actuated or not world.surroundings.fenders
        stoppable = END_SPEED + vessel.capability.braking * (spans.sum() - middles)
        stage_costs = STAGE_COST.pack(
            len(roots),
            reference=reference,
            weights=np.outer(
                roots, [0, tuning.surge, 0, tuning.sway, 0, tuning.yaw_rate]
            ),  # any place will do
            speed_limit=np.minimum(min(self._speed + tuning.overspeed, vessel.fastest), stoppable),
            speed_weight=tuning.speed_weight * roots,
            margin=(first * first_margin + later * (tuning.margin + deviation)) / (first + later),
            margin_weight=roots * (first + later),
            touch_weight=vessel.tuning.mpc.touch * roots,
            room=tuning.room + 2 * deviation,
            room_weight=tuning.room_weight * roots * (1 if self.direction else UNHURRIED * can_leave),
        )
        parameters = cautious_forecast(vessel, estimate, begins + middles, tuning.gust * gust)
        idle, weight = vessel.inputs(0 * estimate.control), self._input_weight
        return Problem(stage_costs, parameters, world.surroundings, idle, weight, 2 * weight, begins=begins)


class AbortPlanner:
    def __init__(self, ensemble: Ensemble, directions: Sequence[int]) -> None:
        self._searches = [_Search(ensemble, each) for each in directions]
        self._stopping = None if 0 in directions else _Search(ensemble, 0)
        self._shooting, self._last = ensemble.shooting, self._searches[0]

    def reset(self) -> None:
        self.prefer(-1)
        for search in filter(None, (*self._searches, self._stopping)):
            search.reset()

    def prefer(self, direction: int) -> None:
        self._searches.sort(key=lambda search: -direction * search.direction)

    def best(
        self, start: Array, estimate: Estimate, world: World, begins: float, good_enough: float
    ) -> Abort:
        """Beside fenders, any vessel may also take its way off and come to lie on them.

        Where every way is likelier than not to do harm, the best has the slowest impact.
        """
        found = self.with_way(start, estimate, world, begins, good_enough)
        if self._stopping and found[0][1].risk > (good_enough if world.surroundings.fenders else LIKELY):
            stopping = self._stopping, self._stopping.solve(start, estimate, world, begins)
            is_safer = world.surroundings.fenders and stopping[1].risk <= found[0][1].risk
            found.insert(0 if is_safer else len(found), stopping)
        if found[0][1].risk > LIKELY:
            found.sort(key=lambda each: each[1].risk * self._impact_speed(each[1].solution))
        self._last, best = found[0]
        return best

    def with_way(
        self, start: Array, estimate: Estimate, world: World, begins: float, good_enough: float
    ) -> list[tuple[_Search, Abort]]:
        """The better first. The first direction is kept to, unless the other is much safer."""
        first = self._searches[0].solve(start, estimate, world, begins)
        if first.risk <= good_enough or len(self._searches) == 1:
            return [(self._searches[0], first)]
        other = self._searches[1].solve(start, estimate, world, begins)
        aborts = [first, other]
        is_cheaper = other.risk <= first.risk and other.solution.cost < HYSTERESIS * first.solution.cost
        if other.risk < HYSTERESIS * first.risk or is_cheaper:
            self._searches.reverse()
            aborts.reverse()
        return list(zip(self._searches, aborts, strict=True))

    def _impact_speed(self, solution: Solution) -> float:
        """m/s of the hull's faster end, when it first touches or else is nearest to."""
        if not solution.is_sound:
            return math.inf
        state = solution.states[np.maximum(self._shooting.clearances(solution), 0).argmin()]
        return end_speed(state, self._shooting.vessel.ship.length)

    def shift(self, elapsed: float) -> None:
        """The vessel has sailed the last abort for that long."""
        self._last.horizon = self._last.horizon.shifted(elapsed)
