"""From a try that was broken off to the next. After an arrival, back to the side that it came from.

The *threshold* is the plan's last pose with sea room. It need not be reached, and an underactuated vessel
could not wait there. But a plan from beyond the berth would be slow, and would land from the worse side.
"""

import math

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.station_keeping import LINED_UP, ON_STATION, open_water, stopping_place
from dock_planner.control.phases.state import Event, Pending, State, Step, Try
from dock_planner.control.signals import Phase
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.world import World
from dock_planner.ship.state import POSITION, PSI, X, state_error, toward, wrap
from dock_planner.support.arrays import Array

LONGEST_STALL = 45.0  # s without progress toward the threshold, after which any place with room will do
HEADWAY, SWING = 1.0, math.radians(45)  # m or rad, either of which is progress


class GoAround(Pending):
    phase, allowed = Phase.GO_AROUND, 240.0
    _progress: tuple[float, Array] | None = None  # when it last made any, and to where

    def enter(self, previous: State) -> None:
        assert isinstance(previous, Try)
        self._try, path = previous, self.mission.path
        self._threshold = path.threshold() if isinstance(path, Arrival) and path.is_arriving else None
        super().enter(previous)

    def _station(self, estimate: Estimate, world: World) -> Array | None:
        if self._threshold is None:
            return super()._station(estimate, world)
        self.mission.risk.prefer(1 if state_error(self._threshold, estimate.state)[X] > 0 else -1)
        return open_water(estimate, world, self._threshold)

    def _step(self, estimate: Estimate, world: World) -> Step:
        state, loiter = estimate.state, self.mission.loiter
        if self._threshold is not None and estimate.fault:  # then any open water is better
            self._threshold = loiter.station = None
        solution, is_stalled = self.steer(estimate, world), self._stalled(world.time, state) > LONGEST_STALL
        may_end = self._threshold is None or is_stalled or is_back(state, self._threshold, world.berth)
        is_over = self.is_late or (may_end and loiter.is_safe and self._try.has_room(state, world))
        return Step(solution, Event.GONE_AROUND if is_over else None)

    def _stalled(self, now: float, state: Array) -> float:
        since, then = self._progress = self._progress or (now, state)
        if math.dist(state[POSITION], then[POSITION]) > HEADWAY or abs(wrap(state[PSI] - then[PSI])) > SWING:
            since, _ = self._progress = now, state
        return now - since


def is_back(state: Array, threshold: Array, berth: Array) -> bool:
    """Both where it is, and where its way will carry it.

    All that is short of the threshold along its heading counts too: the berth may lie abeam of it.
    """
    start, end = threshold[POSITION], berth[POSITION]

    def is_near_side(place: Array) -> bool:
        along, berth_along = (np.array([place, end]) - start) @ toward(threshold[PSI])
        return along * berth_along < 0 or math.dist(place, start) < max(math.dist(place, end), ON_STATION)

    is_lined_up = abs(wrap(state[PSI] - threshold[PSI])) < LINED_UP
    return is_lined_up and is_near_side(state[POSITION]) and is_near_side(stopping_place(state))
