"""Water on the vessel's course that has always lain behind its own mast. It is an obstacle until it is seen.

The way round it turns the sector aside, so that takes only a swerve.
"""

from collections import deque
from collections.abc import Callable

import numpy as np

from dock_planner.control.monitors.lidar import View
from dock_planner.harbour.scan_matching import from_hull
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array, Points

AHEAD = np.arange(3.0, 3.6, 0.1)[:, None]  # lengths along the course
INTERVAL, MEMORY = 1.0, 90  # s between the views that are kept, and how many
WAY = 0.05  # m/s


class BlindSector:
    def __init__(self, ship: Ship) -> None:
        self._ahead = (ship.length * AHEAD + 0.5j * ship.beam * np.array([-1, 0, 1])).ravel()
        self._views = deque[tuple[View, Array]](maxlen=MEMORY)
        self.unseen: Points = np.empty(0, complex)

    def update(
        self, view: View, pose: Array, velocity: complex, is_open: Callable[[Points], np.ndarray]
    ) -> None:
        """`pose` and `velocity` are the hull's. Only water that `is_open`, away from the shore, counts."""
        self.unseen = self.unseen[view.is_blind_to(from_hull(self.unseen, pose))]
        if self._views and abs(view.time - self._views[-1][0].time) < INTERVAL:
            return
        self._views.append((view, pose))
        if abs(velocity) > WAY and not len(self.unseen):
            self.unseen = complex(*pose[:2]) + self._ahead * velocity / abs(velocity)
            self.unseen = self.unseen[view.is_blind_to(from_hull(self.unseen, pose))]
            self.unseen = self.unseen[is_open(self.unseen)]
            for earlier, there in self._views if len(self.unseen) else ():
                is_beyond = np.abs(self.unseen - complex(*there[:2])) > earlier.reaches.max()
                self.unseen = self.unseen[earlier.is_blind_to(from_hull(self.unseen, there)) | is_beyond]
