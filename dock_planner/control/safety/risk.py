"""The one answer to "may we go on?": the chance of touching anything, by the best way out that is left."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.forecast import augmented_state
from dock_planner.control.mpc.horizon import STAGES
from dock_planner.control.mpc.model import STATE
from dock_planner.control.mpc.mpc import STAGE_TIME
from dock_planner.control.mpc.shooting import Shooting, Solution
from dock_planner.control.safety.abort import AbortPlanner
from dock_planner.control.safety.ensemble import Ensemble
from dock_planner.control.vessel import CYCLE, FENDER, Vessel
from dock_planner.ship.state import Y, state_error
from dock_planner.support.arrays import Array, interpolate

NEGLIGIBLE = 0.25  # of the accepted risk; no better way out is sought than one this safe
STOPS = 1.6  # times that a crash stop takes, for which an escape is followed ...
SHORTEST_ESCAPE = 12.0  # s; ... or at least this
SURE = 0.8  # of the docked window, within which a landing would be called docked


class Risk:
    def __init__(self, vessel: Vessel, tracking: Shooting, accepted: float) -> None:
        """`tracking` is the optimiser that intentions come from."""
        self.accepted, self._vessel = accepted, vessel
        escaping = Shooting(
            vessel, min(max(STOPS * vessel.stopping_time, SHORTEST_ESCAPE) / STAGES, STAGE_TIME)
        )
        self._intentions, self._escapes = Ensemble(vessel, tracking), Ensemble(vessel, escaping)
        self._from_here, self._from_berth, self._in_weather, self._supposing = (
            AbortPlanner(vessel, escaping, self._escapes) for _ in range(4)
        )

    def forget(self) -> None:
        for escapes in (self._from_here, self._from_berth, self._in_weather):
            escapes.forget()

    def of_going_on(self, intention: Solution, estimate: Estimate, searches: int = 1) -> float:
        """If `intention` is sailed for another cycle, and only then is the best escape begun.

        While no escape is safe enough, the search is carried on, up to `searches` times in all.
        """
        start, least = interpolate(CYCLE, intention.times, intention.augmented), 1.0
        for _ in range(searches):
            least = min(least, self._from_here.best(start, estimate, CYCLE, NEGLIGIBLE * self.accepted).risk)
            if least <= self.accepted:
                break
        return least

    def of_sailing(self, intention: Solution, estimate: Estimate, leaves: bool = False) -> float:
        """If `intention`, which keeps the vessel in hand to the end of the horizon, is simply sailed.

        A vessel that `leaves` from its fenders touches them already, and may go on doing so lightly.
        """
        starts = self._intentions.starts(intention.augmented[0], estimate)
        clearances = self._intentions.sail(intention, starts, estimate, 0).clearances
        give = max(FENDER - self._vessel.clearance(estimate.state), 0) if leaves else 0.0
        return self._intentions.chance(clearances + give).value

    def can_ride_out(self, estimate: Estimate) -> bool:
        """Whether the drives can meet even a rare gust of the day's, from any side."""
        return self._vessel.can_meet(estimate.wind.strongest)

    def can_ride_gust(self, estimate: Estimate) -> bool:
        """Whether a gust is blowing that the drives can meet, or that is too rare to last.

        An escape takes it to last, and would still be pushing against it when it had dropped.
        """
        wind = estimate.wind
        return wind.is_gusting and self._vessel.can_meet(min(math.hypot(*wind.lately), wind.strongest))

    def refusal(self, risk: float) -> str:
        return f"going on would risk touching: {risk:.1%}, and {self.accepted:.1%} is accepted"

    def prefer(self, direction: int) -> None:
        """Escapes go ahead (1) or astern (-1) from now on, unless the other way is much safer."""
        self._from_here.prefer(direction)

    def escape(self, estimate: Estimate) -> Solution:
        """The best from here, which the vessel is to sail for a cycle."""
        best = self._from_here.best(augmented_state(self._vessel, estimate), estimate, 0, self.accepted)
        self._from_here.pass_time(CYCLE)
        return best.solution

    def of_landing(self, landing: Solution, estimate: Estimate, berth: Array) -> float:
        """If `landing` is sailed to its end. Whoever misses the window must then get away."""
        ensemble, window, ends = self._intentions, self._vessel.window, landing.times[-1]
        sailed = ensemble.sail(landing, ensemble.starts(landing.augmented[0], estimate), estimate, 0)
        inside = window[Y] * (SURE - (np.abs(state_error(sailed.ends[:, STATE], berth)) / window).max(axis=1))
        escape = self._from_berth.best(landing.augmented[-1], estimate, ends, NEGLIGIBLE * self.accepted)
        leaving = self._escapes.sail(escape.solution, sailed.ends, estimate, ends).clearances
        margins = np.minimum(sailed.clearances, np.maximum(inside, leaving))
        return ensemble.chance(margins, room=sailed.clearances[0]).value

    def at_berth(self, estimate: Estimate, berth: Array, afresh: bool = False) -> float:
        """If the vessel lay at `berth`, with no other vessel near.

        The search carries on from the last, unless it is made `afresh`, for other conditions than the day's.
        """
        idle, shore = 0 * estimate.control, self._vessel.surroundings
        lying = replace(estimate, state=berth, control=idle, surroundings=shore)
        self._supposing.forget()
        escapes = self._supposing if afresh else self._in_weather
        return escapes.best(augmented_state(self._vessel, lying), lying, 0, self.accepted).risk
