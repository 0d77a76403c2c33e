"""The chance constraint: the probability of harm, by the best way out that is left."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state
from dock_planner.control.mpc.model import STATE
from dock_planner.control.mpc.shooting import Shooting, Solution
from dock_planner.control.safety.abort import AbortPlanner
from dock_planner.control.safety.ensemble import Ensemble, Recovery
from dock_planner.control.safety.hazard import hazard
from dock_planner.control.vessel import CYCLE
from dock_planner.control.world import World
from dock_planner.ship.state import Y, state_error
from dock_planner.support.arrays import interpolate

NEGLIGIBLE = 0.0075  # a risk below which none is sought, and all that is taken with no berth to gain
CERTAIN = 0.9  # a risk that no gust is needed to explain
SEARCHES = 3  # for a safe abort, before a try is given up
SURE = 0.8  # of the docked window, within which a landing would be called docked


class Assessment(NamedTuple):
    """Of an MPC solution: the risks of its two ways out."""

    aborting: float  # after one more cycle of it
    carrying_on: float  # to its end; 1 if that is no way out, or was not needed
    allowed: float
    hazard: str = ""  # what the best abort would touch, and why
    hysteresis: float = 1.0  # the share of the risk of carrying on, under which an abort is taken instead

    @property
    def risk(self) -> float:
        return min(self.aborting, self.carrying_on)

    @property
    def is_met(self) -> bool:
        return self.risk <= self.allowed

    @property
    def is_acceptable(self) -> bool:
        """The safer way out is taken, however poor it is."""
        return self.is_met or self.hysteresis * self.carrying_on < self.aborting

    @property
    def refusal(self) -> str:
        risk = f"going on would risk harm: {self.risk:.1%}, and {self.allowed:.1%} is accepted"
        return f"{risk}; {self.hazard}" if self.hazard else risk


class Risk:
    def __init__(self, tracking: Shooting, recovery: Recovery, accepted: float) -> None:
        """`tracking` is the solver whose solutions are assessed."""
        self.accepted, self._vessel = accepted, tracking.vessel
        self._negligible = min(NEGLIGIBLE, accepted)
        self.latest = math.nan  # of the last solution that was assessed
        self.in_hand: tuple[float, Solution] | None = None  # the last abort that was found, and when
        aborting = Shooting(self._vessel, self._vessel.tuning.abort.horizon)
        self._solutions, self._aborts = Ensemble(tracking, recovery), Ensemble(aborting, recovery)
        # Each question keeps its own warm start.
        self._from_here, self._after_landing, self._at_berth, self._supposing = (
            AbortPlanner(self._aborts, recovery.directions) for _ in range(4)
        )

    def reset(self, is_under_way: bool) -> None:
        """For another goal. A vessel under way keeps the abort that it has in hand."""
        self._after_landing.reset()
        self._at_berth.reset()
        if not is_under_way:
            self._from_here.reset()

    def assess(
        self,
        solution: Solution,
        estimate: Estimate,
        world: World,
        carrying_on: Callable[[], float] = lambda: 1.0,
        is_waiting: bool = False,
    ) -> Assessment:
        """`carrying_on` gives that risk, and is asked only if no abort is safe enough."""
        found = Assessment(1.0, 1.0, self._negligible if is_waiting else self.accepted)
        if solution.is_sound:
            start = interpolate(CYCLE, solution.times, solution.augmented)
            for _ in range(1 if is_waiting else SEARCHES):
                abort = self._from_here.best(start, estimate, world, CYCLE, self._negligible)
                found = found._replace(aborting=min(found.aborting, abort.risk))
                self.in_hand = world.time, abort.solution
                if found.is_met:
                    break
            else:
                speed = self._vessel.frame.scale.speed
                why = hazard(abort.solution, abort.chance, estimate, world, speed) if abort.chance else ""
                found = found._replace(carrying_on=carrying_on(), hazard=why)
        self.latest = found.risk
        return found

    def of_sailing(self, solution: Solution, estimate: Estimate, give: float = 0.0) -> float:
        """One that keeps the vessel in hand to the end of the horizon. Fenders may `give` by so much."""
        if not solution.is_sound:
            return 1.0
        ensemble = self._solutions
        starts = ensemble.starts(solution.augmented[0], estimate)
        sailed = ensemble.rollouts(solution, starts, estimate, 0)
        return ensemble.chance(sailed._replace(clearances=sailed.clearances + give)).value

    def of_landing(self, landing: Solution, estimate: Estimate, world: World) -> float:
        """One that ends at the berth with way on. Whichever member misses the window must then abort."""
        ensemble, window, ends = self._solutions, self._vessel.window, landing.times[-1]
        landed = ensemble.rollouts(landing, ensemble.starts(landing.augmented[0], estimate), estimate, 0)
        misses = (np.abs(state_error(landed.ends[:, STATE], world.berth)) / window).max(axis=1)
        abort = self._after_landing.best(landing.augmented[-1], estimate, world, ends, self._negligible)
        aborted = self._aborts.rollouts(abort.solution, landed.ends, estimate, ends).clearances
        margins = np.minimum(landed.clearances, np.maximum(window[Y] * (SURE - misses), aborted))
        return ensemble.chance(landed._replace(clearances=margins), room=landed.clearances[0]).value

    def at_berth(self, estimate: Estimate, world: World, is_supposed: bool = False) -> float:
        """Of an abort from the berth, with no traffic; from a cold start, if the conditions are supposed."""
        world = world.with_fenders_at(world.berth)
        lying = replace(estimate, state=world.berth, control=0 * estimate.control)
        self._supposing.reset()
        planner = self._supposing if is_supposed else self._at_berth
        start = augmented_state(self._vessel, lying)
        chance = estimate.wind.chance
        return chance * planner.best(start, lying, world.without_traffic(), 0, self.accepted / chance).risk

    def can_get_clear(self, estimate: Estimate, world: World) -> bool:
        """From here, without coming to lie on fenders."""
        start = augmented_state(self._vessel, estimate)
        (_, best), *_ = self._from_here.with_way(start, estimate, world, 0, self.accepted)
        return best.risk <= self.accepted

    def abort(self, estimate: Estimate, world: World) -> Solution:
        """The best from here, which the vessel is to sail for a cycle."""
        start = augmented_state(self._vessel, estimate)
        best = self._from_here.best(start, estimate, world, 0, self.accepted)
        self._from_here.shift(CYCLE)
        self.in_hand = world.time, best.solution
        return best.solution

    def prefer(self, direction: int) -> None:
        """Aborts go ahead (1) or astern (-1) from now on, unless the other way is much safer."""
        self._from_here.prefer(direction)
