"""Whether mooring lines may still be on a vessel that has begun to be driven.

They may, until it is a line's length from where it lay. Meanwhile the model is rolled out open-loop under
the same orders. If that sails away while the vessel stays, something holds it.
"""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.estimation.parameters import parameters_of
from dock_planner.control.estimation.process_model import stepping
from dock_planner.control.monitors.mooring import LONGEST_LINE, WAY
from dock_planner.control.vessel import FENDER, Vessel
from dock_planner.ship.state import POSITION, PSI, U, V, toward
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

SAILED = 1.0  # m that the rollout must make, while the vessel stays within the give of its fenders
HORIZON = 20.0  # s; over more, the model's own errors would add up to that
RESTRAINED = "the vessel does not move under thrust: its lines may be on, or it is aground or has no power"


def displacement(state: Array, other: Array, length: float) -> float:
    """Of the bow or the stern, whichever is more."""
    moved, swung = state[POSITION] - other[POSITION], (toward(state[PSI]) - toward(other[PSI])) * length / 2
    return max(math.hypot(*(moved + swung)), math.hypot(*(moved - swung)))


class Lines:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self._places = vessel, parameters_of(vessel.ship.layout)
        self._advance = Kernel(stepping(vessel.ship).plain, coefficients(vessel.ship))
        self.make_fast()

    def make_fast(self) -> None:
        """The vessel is not being driven, and may be moored wherever it now lies."""
        self.are_off = self.has_moved = False
        self._lay: Array | None = None
        self._start: Estimate | None = None  # of the rollout
        self._rollout, self._began, self._time = np.zeros(6), 0.0, 0.0

    def _cast_off(self) -> None:
        self.are_off = self.has_moved = True

    def hold_vessel(self, now: float, estimate: Estimate) -> bool:
        """Whether they are seen to. To be asked at every tick while the vessel is driven."""
        if self.are_off:
            return False
        state, length = estimate.state, self._vessel.ship.length
        doubt = CONFIDENCE * estimate.deviation
        if self._lay is None:
            self._lay = state
            self.has_moved |= bool((np.abs(state) - doubt)[[U, V]].max() > WAY)
            if self._vessel.clearance(state) - doubt[POSITION].max() > LONGEST_LINE:
                self._cast_off()
        give = FENDER + doubt[POSITION].max()
        self.has_moved |= bool(displacement(state, self._lay, length) > give)
        if math.dist(state[POSITION], self._lay[POSITION]) > LONGEST_LINE:
            self._cast_off()
        start = self._start
        if start is None or now - self._began > HORIZON or displacement(state, start.state, length) > give:
            self._start, self._rollout, self._began, self._time = estimate, state, now, now
            return False
        self._roll(start.parameters, estimate, now)
        return displacement(self._rollout, start.state, length) > SAILED + give

    def _roll(self, parameters: Array, estimate: Estimate, now: float) -> None:
        """Without the disturbance that the filter has learnt, which would be the lines' own pull."""
        parameters, elapsed, self._time = parameters.copy(), now - self._time, now
        parameters[self._places["wind"]], parameters[self._places["push"]] = estimate.wind.now, 0.0
        for _ in range(steps := self._vessel.steps_in(elapsed)):
            (self._rollout,) = self._advance(self._rollout, parameters, estimate.control, elapsed / steps)
