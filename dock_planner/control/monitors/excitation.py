"""Trying actuators in open water. One that is little used until the berth would be found broken too late."""

import math

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.ship.capability import SURGE
from dock_planner.support.arrays import Array

BEGINS = 6.0  # s into an approach; ordinary steering proves most drives before that
BURST = 4.0  # s, with as long a rest after one that proved nothing
TRIES = 4  # bursts, after which an actuator that is still unproven is left alone
AS_IT_IS, ASTERN, AHEAD = GEARS = range(3)  # in which a shaft may be tried
PUSH = np.array([0.03, 0.1, 0.1])  # m/s^2 from a burst in each; a change of gear must show more clearly
MOST = 0.7  # of the thrust
SWING = math.radians(20)  # of an angle
ROOM = 2.0  # m from the shore
DOUBLET = 12.0  # s; slower than any waves, and than a throttle
PROOF = 4 * DOUBLET  # s under way, in which a compass has had its chance to show an error


class Excitation:
    def __init__(self, vessel: Vessel) -> None:
        able = vessel.capability
        pushes = able.bollard_thrusts[:, 0] * vessel.working_share / able.mass[1, 1]
        self._bursts = np.full((len(GEARS), len(vessel.actuators)), SWING)
        self._bursts[:, vessel.shafts] = np.minimum(PUSH[:, None] / np.maximum(pushes, 1e-9), MOST)
        self._bursts[:, vessel.across] = self._bursts[:, vessel.along]
        self._lowest, self._limits = vessel.lowest, vessel.limits
        push = min(PUSH[AHEAD] / vessel.surging, MOST) * vessel.is_isotropic
        ahead = vessel.inputs(able.control_for(SURGE))
        self._doublet = push * vessel.thrusts * ahead / vessel.limits
        self._durations = BURST + np.outer([0, 1, 1], vessel.actuators.each("reversal_time"))
        self._tries = np.zeros(self._bursts.shape, int)  # of each, since it was last proven
        self._trial, self._began = (AS_IT_IS, 0), -math.inf  # of the last burst
        self._change = 0.0  # by it
        self._elapsed = math.inf  # at the last call

    def with_doublet(self, inputs: Array, elapsed: float, clearance: float) -> Array:
        """A thrust to and fro along the keel. The way that it gives shows where the bow truly points.

        It waits for one period, since thrust would hide the waves that are then being measured.
        """
        if elapsed < DOUBLET or clearance < ROOM or not self._doublet.any():
            return inputs
        way = math.sin(math.tau * elapsed / DOUBLET)
        return np.clip(inputs + way * self._doublet, self._lowest, self._limits)

    def injected(self, inputs: Array, unproven: np.ndarray, elapsed: float, clearance: float) -> Array:
        """`inputs`, with a burst on one of the `unproven` actuators if it is time for that.

        To be asked at every tick of an approach, which began `elapsed` seconds ago. `unproven` has a row for
        each of `GEARS`.
        """
        if elapsed < self._elapsed:  # another approach
            self._tries[:], self._began = 0, -math.inf
        self._elapsed = elapsed
        self._tries[~unproven] = 0
        if not (elapsed > BEGINS and clearance > ROOM):
            return inputs
        due = [(gear, place) for gear, place in np.argwhere(unproven & (self._tries < TRIES))]
        has_rested = elapsed - self._began > self._durations[self._trial] + BURST
        if due and (has_rested or not unproven[self._trial]):
            self._trial, self._began = min(due, key=lambda each: self._tries[each]), elapsed
            self._tries[self._trial] += 1
        if elapsed - self._began > self._durations[self._trial] or not unproven[self._trial]:
            return inputs
        (gear, place), inputs, burst = self._trial, inputs.copy(), self._bursts[self._trial]
        way = -1 if gear == ASTERN or (gear == AS_IT_IS and inputs[place] < 0) else 1
        held = max(way * inputs[place], 0)
        if elapsed == self._began:  # only a change shows anything, so one that is hard at work is eased
            self._change = burst if held + burst <= self._limits[place] else -burst
        inputs[place] = way * np.clip(held + self._change, 0, self._limits[place])
        return inputs
