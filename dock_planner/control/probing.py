"""Trying actuators in open water. One that is little used until the berth would be found broken too late."""

import math

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.support.arrays import Array

BEGINS = 6.0  # s into an approach; ordinary steering proves most drives before that
BURST = 4.0  # s, with as long a rest after it
TRIES = 4  # bursts, after which an actuator that is still unproven is left alone
PUSH, MOST = 0.03, 0.7  # m/s^2 from a burst, if that share of the thrust gives as much
SWING = math.radians(20)  # of an angle
ROOM = 2.0  # m from the shore


class Probing:
    def __init__(self, handling: Handling) -> None:
        able, drives = handling.capability, handling.ship.layout.drives
        pushes = able.bollard_thrusts[:, 0] * handling.working_share / able.mass[1, 1]
        self._bursts = np.full(len(handling.actuators), SWING)
        for drive, push in zip(drives, pushes, strict=True):
            places = [place for place in drive[:2] if place is not None and handling.thrusts[place]]
            self._bursts[places] = min(PUSH / max(push, 1e-9), MOST)
        self._limits = handling.limits
        self._tries = np.zeros(len(self._bursts), int)  # of each, since it was last proven
        self._place, self._began = 0, -math.inf  # of the last burst
        self._elapsed = math.inf  # at the last call

    def tried(self, efforts: Array, unproven: np.ndarray, elapsed: float, clearance: float) -> Array:
        """`efforts`, with a burst on one of the `unproven` actuators if it is time for that.

        To be asked at every tick of an approach, which began `elapsed` seconds ago.
        """
        if elapsed < self._elapsed:  # another approach
            self._tries[:], self._began = 0, -math.inf
        self._elapsed = elapsed
        self._tries[~unproven] = 0
        if not (elapsed > BEGINS and clearance > ROOM):
            return efforts
        due = np.flatnonzero(unproven & (self._tries < TRIES))
        if len(due) and elapsed - self._began > 2 * BURST:
            self._place, self._began = due[self._tries[due].argmin()], elapsed
            self._tries[self._place] += 1
        if elapsed - self._began > BURST or not unproven[self._place]:
            return efforts
        place, efforts = self._place, efforts.copy()
        way = -1 if efforts[place] < 0 else 1  # in the gear that it is in
        efforts[place] = way * min(abs(efforts[place]) + self._bursts[place], self._limits[place])
        return efforts
