"""Whether mooring lines may be on.

Once a vessel is driven they may, until it is a line's length from where it lay. Meanwhile the model is rolled
out open-loop under the same orders. If that sails away while the vessel stays, something holds it.
"""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.estimation.process_model import parameters_of, stepping
from dock_planner.control.monitors.mooring import LONGEST_LINE, WAY
from dock_planner.control.signals import Trouble
from dock_planner.control.vessel import FENDER, Vessel
from dock_planner.control.world import World
from dock_planner.harbour.contact import Touch, near
from dock_planner.harbour.harbour import outlines
from dock_planner.ship.state import POSITION, PSI, U, V, toward
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

ALONGSIDE = 0.6  # m from the shore, within which a vessel at rest is taken to lie at a berth
SAILED = 1.0  # m that the rollout must make, while the vessel stays within the give of its fenders
HORIZON = 20.0  # s; over more, the model's own errors would add up to that
RESTRAINED = "the vessel does not move under thrust: its lines may be on, or it is aground or has no power"


def is_unmoored(estimate: Estimate, world: World) -> bool:
    """Plainly not moored: it has way on, or the shore is out of reach of any line.

    Faulty odometry may feign either sign, and must show both. One that is only imprecise says by how much.
    """
    signs = _signs_of_drift(estimate, world)
    return all(signs) if estimate.fault and estimate.fault.trouble is not Trouble.IMPRECISE else any(signs)


def _signs_of_drift(estimate: Estimate, world: World) -> tuple[bool, bool]:
    state, error = estimate.state, CONFIDENCE * estimate.deviation
    room = world.clearance(state) - error[POSITION].max()
    return bool((np.abs(state) - error)[[U, V]].max() > WAY), bool(room > LONGEST_LINE)


def displacement(state: Array, other: Array, length: float) -> float:
    """Of the bow or the stern, whichever is more."""
    moved, swung = state[POSITION] - other[POSITION], (toward(state[PSI]) - toward(other[PSI])) * length / 2
    return max(math.hypot(*(moved + swung)), math.hypot(*(moved - swung)))


class Lines:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self._places = vessel, parameters_of(vessel.ship.layout)
        self._advance = Kernel(stepping(vessel.ship).plain, coefficients(vessel.ship))
        self._touch = Touch(vessel.ship) if vessel.harbour.fenders else None
        self.make_fast()

    def make_fast(self) -> None:
        """The vessel is not being driven, and may be moored wherever it now lies."""
        self.are_off = self.has_moved = False
        self._lay: Array | None = None
        self._start: Estimate | None = None  # of the rollout
        self._rollout, self._began, self._time = np.zeros(6), 0.0, 0.0

    def are_holding(self, now: float, estimate: Estimate, world: World) -> bool:
        """Whether they are seen to. To be asked at every tick while the vessel is driven."""
        if self.are_off:
            return False
        state, length = estimate.state, world.ship.length
        if self._lay is None:
            self._lay, (has_way, self.are_off) = state, _signs_of_drift(estimate, world)
            self.has_moved |= has_way or self.are_off
        give = FENDER + CONFIDENCE * estimate.deviation[POSITION].max()
        self.has_moved |= bool(displacement(state, self._lay, length) > give)
        if math.dist(state[POSITION], self._lay[POSITION]) > LONGEST_LINE:
            self.are_off = self.has_moved = True
        start = self._start
        if start is None or now - self._began > HORIZON or displacement(state, start.state, length) > give:
            self._start, self._rollout, self._began, self._time = estimate, state, now, now
            return False
        self._roll(start.parameters, estimate, now, world)
        return displacement(self._rollout, start.state, length) > SAILED + give

    def _roll(self, parameters: Array, estimate: Estimate, now: float, world: World) -> None:
        """Without the disturbance that the filter has learnt, which would be the lines' own pull."""
        parameters, elapsed, self._time = parameters.copy(), now - self._time, now
        parameters[self._places["wind"]], parameters[self._places["disturbance"]] = estimate.wind.now, 0.0
        for _ in range(steps := self._vessel.steps_in(elapsed)):
            before = self._rollout
            (self._rollout,) = self._advance(before, parameters, estimate.control, elapsed / steps)
            if (
                self._touch
                and elapsed
                and (fenders := world.surroundings.harbour.fenders_at(world.ship, self._rollout))
            ):
                packed = near(fenders, outlines(world.ship, before))
                self._rollout, _ = self._touch.step(before, self._rollout, elapsed / steps, packed)
