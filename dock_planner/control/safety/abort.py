"""The best ways to keep clear of everything from one point, each in the gust that it fears most."""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import wary_forecast
from dock_planner.control.mpc.horizon import STAGES, Horizon
from dock_planner.control.mpc.model import STATE
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.shooting import Shooting, Solution
from dock_planner.control.safety.ensemble import Ensemble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.capability import SURGE
from dock_planner.ship.state import POSITION, U
from dock_planner.support.arrays import Array


class Margin(NamedTuple):
    width: float  # m
    weight: float  # on less
    fading: float  # the share of the horizon in which that weight fades


RUN, FASTEST = 2.0, 0.6  # an escape makes the speed that it can gain in this many m, up to these m/s
WEIGHTS = np.array([0.0, 1.0, 0.0, 0.3, 0.0, 1.0])  # for a second, in the order of `state_error`
GUST = 1.5  # standard deviations
# What is near is sure, and is never grazed for the sake of what a gust only might bring.
SOON, LATER = Margin(0.16, 100.0, 0.17), Margin(0.45, 13.0, 3.0)
KEPT, LEAST_GAP = 0.7, 0.08  # of a narrower gap, and m: a vessel that kept it all could never turn away
ROOM, CROWDING = 1.5, 1.0  # m that are only wished for, and the weight on less
UNHURRIED = 0.2  # of that weight, for a vessel that can hold: hurrying off takes the thrust that holds it
EFFORT, MOST_EFFORT = 0.1, 1.0  # weights on full thrust: if that is only `FIRST_PUSH`, and at most
SPARE_SPEED, SPEEDING = 0.25, 15.0  # m/s beyond its speed, and the weight on more
END_SPEED, BRAKING = 0.2, 1.0  # m/s, and share of the vessel's braking: it slows, so as to end in safety
FIRST_PUSH = 0.012  # m/s^2 of a first guess, if the drives have that much
WORTH_A_CHANGE = 0.7  # of the risk, or else of the cost, of the way in hand
AMPLE = 1.0  # m of clearance in the feared gust, with which an escape is not doubted
ITERATIONS, FIRST_ITERATIONS = 2, 10
SWIVELLING_ITERATIONS = 8  # a turning thrust is far from linear: half solved, it brakes where it should steer


class Abort(NamedTuple):
    solution: Solution
    risk: float  # the chance that it touches


class Way:
    """Escapes in one direction: 1 ahead, -1 astern or 0 for neither. A search carries on from the last."""

    def __init__(self, vessel: Vessel, shooting: Shooting, ensemble: Ensemble, direction: int) -> None:
        self._vessel, self._shooting, self._ensemble = vessel, shooting, ensemble
        self.direction = direction
        push = min(FIRST_PUSH / max(vessel.capability.braking, 1e-9), 1.0)
        full = vessel.inputs(vessel.capability.control_for(direction * SURGE))
        self._first = np.where(vessel.thrusts, push, 1) * full
        self._effort = min(EFFORT * vessel.working_share / push, MOST_EFFORT)
        self._speed = min(math.sqrt(RUN * vessel.capability.braking), FASTEST) if direction else 0.0
        self._iterations = SWIVELLING_ITERATIONS if vessel.swivels else ITERATIONS * (1 if direction else 2)
        self.forget()

    def forget(self) -> None:
        self._horizon = Horizon.new(self._shooting.stage_time)
        self._feared: Array | None = None

    def pass_time(self, elapsed: float) -> None:
        """The vessel has sailed the last escape for that long."""
        self._horizon = self._horizon.after(elapsed)

    def search(self, start: Array, estimate: Estimate, begins: float) -> Abort:
        """From the point `start`, which is reached `begins` seconds after the estimate."""
        shooting, ensemble = self._shooting, self._ensemble
        horizon, ample = self._horizon, AMPLE + 2 * estimate.deviation[POSITION].max()
        if self._feared is None:
            self._feared = estimate.surroundings.offshore(start[POSITION], begins)
        gap = self._vessel.clearance(start[STATE])
        problem = self._problem(estimate, horizon, begins, self._feared, gap)
        best = shooting.sail(start, problem, horizon.spans, *horizon.continued(self._first))
        if horizon.is_new or shooting.clearance(best) < ample:
            plain = shooting.sail(start, problem, horizon.spans, np.tile(self._first, (STAGES, 1)), None)
            best = min(best, plain, key=lambda each: each.cost)
            iterations = FIRST_ITERATIONS if horizon.is_new else self._iterations
            best = shooting.recharted(shooting.improved(best, iterations))
        if not best.is_sound:
            self.forget()
            return Abort(best, 1.0)
        self._horizon = horizon.solved(best.inputs, best.augmented)
        if shooting.clearance(best) >= ample:
            self._feared = None
            return Abort(best, 0.0)
        starts = ensemble.belated(ensemble.starts(start, estimate))
        chance = ensemble.chance(ensemble.sail(best, starts, estimate, begins).clearances)
        self._feared = (self._feared + chance.worst) / 2
        return Abort(best, chance.value)

    def _problem(
        self, estimate: Estimate, horizon: Horizon, begins: float, feared: Array, gap: float
    ) -> Problem:
        roots, target = np.sqrt(horizon.spans), np.zeros(6)
        target[U] = self.direction * self._speed
        doubt = estimate.deviation[POSITION].max()
        braking, left = self._vessel.capability.braking, horizon.spans.sum() - horizon.middles
        shares = horizon.middles / horizon.spans.sum()
        soon, later = (weight * np.exp(-shares / fading) for _, weight, fading in (SOON, LATER))
        stage_costs = STAGE_COST.pack(
            len(roots),
            target=target,
            weights=np.outer(roots, WEIGHTS),
            top_speed=np.minimum(self._speed + SPARE_SPEED, END_SPEED + BRAKING * braking * left),
            speeding=SPEEDING * roots,
            margin=(soon * min(max(KEPT * gap, LEAST_GAP), SOON.width) + later * (LATER.width + doubt))
            / (soon + later),
            intrusion=roots * (soon + later),
            room=ROOM + 2 * doubt,
            crowding=CROWDING * roots * (1 if self.direction else UNHURRIED),
        )
        parameters = wary_forecast(self._vessel, estimate, begins + horizon.middles, GUST * feared)
        return Problem(
            stage_costs,
            parameters,
            estimate.surroundings,
            self._vessel.inputs(0 * estimate.control),
            self._effort,
            reserve=2 * self._effort,
            begins=begins,
        )


class AbortPlanner:
    """A vessel that can hold its place needs no way on to keep clear, and so has only one kind of escape."""

    def __init__(self, vessel: Vessel, shooting: Shooting, ensemble: Ensemble) -> None:
        self._ways = [
            Way(vessel, shooting, ensemble, each) for each in ((0,) if vessel.can_hold else (-1, 1))
        ]

    def forget(self) -> None:
        self.prefer(-1)
        for way in self._ways:
            way.forget()

    def prefer(self, direction: int) -> None:
        self._ways.sort(key=lambda way: -direction * way.direction)

    def best(self, start: Array, estimate: Estimate, begins: float, good_enough: float) -> Abort:
        """The first way is kept to, unless the other is much safer."""
        found = [self._ways[0].search(start, estimate, begins)]
        if found[0].risk > good_enough and len(self._ways) > 1:
            found.append(self._ways[1].search(start, estimate, begins))
            first, second = found
            if (
                second.risk < WORTH_A_CHANGE * first.risk
                or second.solution.cost < WORTH_A_CHANGE * first.solution.cost * (second.risk <= first.risk)
            ):
                self._ways.reverse()
                found.reverse()
        return found[0]

    def pass_time(self, elapsed: float) -> None:
        """The vessel has sailed the last escape for that long."""
        self._ways[0].pass_time(elapsed)
