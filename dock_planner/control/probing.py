"""Trying the thrusters in open water. One that is only needed at the berth would be found dead too late."""

import numpy as np

from dock_planner.control.handling import Handling
from dock_planner.support.arrays import Array

BEGINS, ENDS = 6.0, 60.0  # s into an approach; ordinary steering proves most drives before the first
BURST = 4.0  # s, with as long a rest after it
PUSH, MOST = 0.03, 0.7  # m/s^2 from a burst, if that share of the thrust gives as much
ROOM = 2.0  # m from the shore


class Probing:
    def __init__(self, handling: Handling) -> None:
        able, drives = handling.capability, handling.ship.layout.drives
        pushes = able.bollard_thrusts[:, 0] * handling.working_share / able.mass[1, 1]
        self._bursts = np.zeros(len(handling.channels))
        for drive, push in zip(drives, pushes, strict=True):
            if not drive.is_screw:
                places = [place for place in drive[:2] if place is not None and handling.thrusts[place]]
                self._bursts[places] = min(PUSH / max(push, 1e-9), MOST)
        self._limits = handling.limits

    def tried(self, efforts: Array, unproven: np.ndarray, elapsed: float, clearance: float) -> Array:
        """`efforts`, with a burst on one of the `unproven` actuators if it is time for that."""
        turn, into_turn = divmod(elapsed - BEGINS, 2 * BURST)
        places = np.flatnonzero(unproven & (self._bursts[: len(unproven)] > 0))
        if not (BEGINS < elapsed < ENDS and into_turn < BURST and clearance > ROOM and len(places)):
            return efforts
        place, efforts = places[int(turn) % len(places)], efforts.copy()
        way = -1 if efforts[place] < 0 else 1  # in the gear that it is in
        efforts[place] = way * min(abs(efforts[place]) + self._bursts[place], self._limits[place])
        return efforts
