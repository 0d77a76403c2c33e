"""The task of leaving a berth: which plans will do, when the vessel is away, and when a try is lost."""

import math

from dock_planner.control.berthing import LOST, SEA_ROOM, TOO_FAR_OFF
from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import Vessel
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION, U, V
from dock_planner.support.arrays import Array

ALONGSIDE = 0.6  # m from the shore, within which a vessel at rest is taken to lie at a berth
OPEN_WATER = 1.05  # lengths from the shore
REST_SPEED = 0.13  # m/s; and no more by Froude's law
SETTLING = 20.0  # s after the plan's end, in which the vessel is to come to rest


class Leaving:
    def __init__(self, vessel: Vessel, must_rest: bool) -> None:
        """A vessel that is bound for another berth need not come to rest first."""
        self._vessel, self._room = vessel, OPEN_WATER * vessel.ship.length
        self._top_speed = REST_SPEED / max(vessel.tempo, 1) if must_rest else math.inf

    def suits(self, plan: Trajectory) -> bool:
        return self._vessel.clearance(plan.states[-1]) >= self._room

    def is_done(self, estimate: Estimate) -> bool:
        """Surely at rest in open water, and in no boat's way."""
        state, doubt = estimate.state, CONFIDENCE * estimate.deviation
        if estimate.fault or math.hypot(state[U], state[V]) + doubt[[U, V]].max() > self._top_speed:
            return False
        if self._vessel.clearance(state) - doubt[POSITION].max() < self._room:
            return False
        return not estimate.surroundings.bound_through(self._vessel.ship, state)

    def is_clear(self, state: Array) -> bool:
        """Whether there is room to plan another try."""
        return self._vessel.clearance(state) > SEA_ROOM

    def why_lost(self, departure: PathFollowing, intention: Solution, estimate: Estimate) -> str:
        """Why this try cannot succeed; empty if it may."""
        if departure.deviation(estimate.state) > LOST:
            return TOO_FAR_OFF
        return "the vessel has not come to rest in open water" if departure.overtime > SETTLING else ""
