"""From the MPC's solution in force to the control of each tick."""

import math

import numpy as np

from dock_planner.control.estimation.actuators import Swivels
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.modulation import Modulator
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import CYCLE, TICK, Vessel
from dock_planner.ship.state import PSI, VELOCITY, U, V, rotate
from dock_planner.support.arrays import Array


class Allocation:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, self.modulator = vessel, Modulator(vessel)
        self._response = CYCLE + vessel.delay + vessel.actuators.each("lag")[vessel.shafts].max()
        self.apply(None, 0.0, np.zeros(len(vessel.actuators)))

    def apply(self, solution: Solution | None, now: float, standing: Array) -> None:
        """With none, or one that diverged, all is at zero. `standing` is the control when it takes effect."""
        self.solution = solution if solution and solution.is_sound else None
        self._applied, self._standing = now, standing

    def inputs(self, now: float) -> Array | None:
        return self.solution.input_at(self._into_solution(now)) if self.solution else None

    def control(self, inputs: Array, now: float, swivels: Swivels, estimate: Estimate) -> Array:
        """A swivel that is not known cannot be led step by step, and is sent straight to its angle."""
        standing = self._standing.copy()
        for drive in () if swivels.are_known else self._vessel.vectored:
            standing[drive.angle] = drive.home + math.atan2(inputs[drive.angle], inputs[drive.shaft])
        control = self._vessel.control(inputs, self._into_solution(now), standing)
        if not swivels.are_known:
            actuators = self._vessel.actuators
            control = actuators.from_square_law(swivels.throttled(actuators.to_square_law(control)))
        return self.modulator.modulated(self._governed(control, estimate), now)

    def _governed(self, control: Array, estimate: Estimate) -> Array:
        """The MPC's limit is only a cost. This takes off the thrust that would carry the vessel past it.

        A vessel that a current carries along must still steer, so the slower of its two speeds counts.
        """
        vessel, state, able = self._vessel, estimate.state, self._vessel.capability
        current = estimate.parameters[parameters_of(vessel.ship.layout)["current"]]
        through_water = state[VELOCITY] - np.append(rotate(current, -state[PSI]), 0)
        velocity = min(state[[U, V]], through_water[:2], key=np.linalg.norm)
        if (speed := math.hypot(*velocity)) < vessel.speed_limit / 2:
            return control
        wind = rotate(estimate.wind.now, -state[PSI])
        driven, idle = (
            able.acceleration(through_water, each, wind)[:2] @ velocity / speed
            for each in (control, control * ~vessel.shafts)
        )
        if driven <= max(allowed := (vessel.speed_limit - speed) / self._response, idle):
            return control
        return np.where(vessel.shafts, math.sqrt(max(allowed - idle, 0) / (driven - idle)), 1) * control

    def _into_solution(self, now: float) -> float:
        """At the middle of the tick."""
        return now - self._applied + TICK * self._vessel.tempo / 2
