"""The task of docking: where the vessel is to lie, when it has arrived, and when a try is lost."""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, V, Y, state_error
from dock_planner.support.arrays import Array

LAST_CONFIDENCE = 2.3  # standard deviations inside the docked window, when no better moment is coming
LAST_CHANCE = 2.0  # s before the end of a landing, from which none is
LOST, TOO_FAR_OFF = 2.5, "the vessel is too far off its plan"  # m
BELIEVED = 25.0  # s before the end of a landing, from which a predicted miss is believed
MENDING = 25.0  # s in which the optimiser may still take a whole window off it
DOUBTS = 3  # cycles in a row that may predict a miss
DRIFTED, GETAWAY = 0.8, 5.0  # of the window; and s ahead, since getting away takes room for that long
SEA_ROOM = 0.6  # m from the shore
RUN_UP = 1.5  # lengths from the berth that another try needs; half that, for a vessel that can pivot


class Berthing:
    def __init__(self, vessel: Vessel, berth: Array) -> None:
        self.berth, self._vessel = berth, vessel
        self._run_up = RUN_UP * vessel.ship.length / (2 if vessel.can_rest else 1)
        self.begin_try()

    def begin_try(self) -> None:
        self._doubts = 0

    def distance(self, state: Array) -> float:
        return math.dist(state[POSITION], self.berth[POSITION])

    def miss(self, state: Array, allowance: Array | float = 0.0) -> float:
        """The state's worst error from the berth, over the docked window."""
        return float(((np.abs(state_error(state, self.berth)) + allowance) / self._vessel.window).max())

    def is_clear(self, state: Array) -> bool:
        """Whether there is room to plan another try."""
        distance, clearance = self.distance(state) / self._run_up, self._vessel.clearance(state)
        return (distance > 0.5 and clearance > SEA_ROOM) or (distance > 1 and clearance > SEA_ROOM / 2)

    def is_docked(self, estimate: Estimate, approach: PathFollowing | None) -> bool:
        last_chance = approach and not self._vessel.can_hold and approach.time_to_go < LAST_CHANCE
        return (
            self.miss(estimate.state, (LAST_CONFIDENCE if last_chance else CONFIDENCE) * estimate.deviation)
            <= 1
        )

    def may_be_docked(self, estimate: Estimate) -> bool:
        return self.miss(estimate.state, -CONFIDENCE * estimate.deviation) <= 1

    def _has_drifted(self, estimate: Estimate) -> bool:
        """Sideways out of the window, or about to, which only another try mends."""
        error = state_error(estimate.state, self.berth)
        across = np.abs(error[Y] + np.array([0, GETAWAY]) * error[V]).max()
        return bool(across > DRIFTED * self._vessel.window[Y])

    def why_lost(self, approach: PathFollowing, intention: Solution, estimate: Estimate) -> str:
        """Why this try cannot succeed; empty if it may. To be asked once a cycle."""
        if approach.deviation(estimate.state) > LOST:
            return TOO_FAR_OFF
        to_go = approach.time_to_go
        if to_go <= 0 and not self._vessel.can_hold and (approach.is_landing or self._has_drifted(estimate)):
            return "the vessel has missed the berth"
        misses = self.miss(intention.states[-1]) > 1 + to_go / MENDING
        self._doubts = self._doubts + 1 if approach.is_landing and to_go < BELIEVED and misses else 0
        return "the vessel would miss the berth" if self._doubts > DOUBTS else ""
