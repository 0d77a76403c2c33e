"""Trying actuators in open water. One that is little used until the berth would be found broken too late."""

import math

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

BEGINS = 6.0  # s into an approach; ordinary steering proves most drives before that
BURST = 4.0  # s, with as long a rest after it
TRIES = 4  # bursts, after which an actuator that is still unproven is left alone
PUSH, MOST = 0.03, 0.7  # m/s^2 from a burst, if that share of the thrust gives as much
SWING = math.radians(20)  # of an angle
ROOM = 2.0  # m from the shore


class Excitation:
    def __init__(self, vessel: Vessel) -> None:
        able = vessel.capability
        pushes = able.bollard_thrusts[:, 0] * vessel.working_share / able.mass[1, 1]
        self._bursts = np.full(len(vessel.actuators), SWING)
        self._bursts[vessel.shafts] = np.minimum(PUSH / np.maximum(pushes, 1e-9), MOST)
        self._bursts[vessel.across] = self._bursts[vessel.along]
        self._limits = vessel.limits
        self._tries = np.zeros(len(self._bursts), int)  # of each, since it was last proven
        self._place, self._began = 0, -math.inf  # of the last burst
        self._elapsed = math.inf  # at the last call

    def injected(self, inputs: Array, unproven: np.ndarray, elapsed: float, clearance: float) -> Array:
        """`inputs`, with a burst on one of the `unproven` actuators if it is time for that.

        To be asked at every tick of an approach, which began `elapsed` seconds ago.
        """
        if elapsed < self._elapsed:  # another approach
            self._tries[:], self._began = 0, -math.inf
        self._elapsed = elapsed
        self._tries[~unproven] = 0
        if not (elapsed > BEGINS and clearance > ROOM):
            return inputs
        due = np.flatnonzero(unproven & (self._tries < TRIES))
        if len(due) and elapsed - self._began > 2 * BURST:
            self._place, self._began = due[self._tries[due].argmin()], elapsed
            self._tries[self._place] += 1
        if elapsed - self._began > BURST or not unproven[self._place]:
            return inputs
        place, inputs = self._place, inputs.copy()
        way = -1 if inputs[place] < 0 else 1  # in the gear that it is in
        inputs[place] = way * min(abs(inputs[place]) + self._bursts[place], self._limits[place])
        return inputs
