"""A lidar's returns by bearing: the nearest on each, and on which it sees at all.

A ray is complex, ahead + i starboard from the sensor.
"""

import math

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from dock_planner.support.arrays import Array, Points

BINS = 720
BEARINGS = np.exp(1j * math.tau * np.arange(BINS) / BINS)
SURE_RANGE = 0.9  # of the farthest return, within which anything would have been seen


def bins_of(rays: Points) -> np.ndarray:
    return np.round(np.angle(rays) * BINS / math.tau).astype(int) % BINS


def nearest(rays: Points) -> tuple[Points, Array]:
    """The shortest on each bearing; and the range in each bin, which is infinite where there is none."""
    bins, distances, ranges = bins_of(rays), np.abs(rays), np.full(BINS, np.inf)
    np.minimum.at(ranges, bins, distances)
    return np.unique(rays[distances == ranges[bins]]), ranges


class FieldOfView:
    """What one lidar has shown that it can see. A bearing on which it never had a return may be blind."""

    def __init__(self) -> None:
        self.has_seen, self._farthest = np.zeros(BINS, bool), 0.0

    def update(self, ranges: Array) -> None:
        self.has_seen |= maximum_filter1d(ranges < np.inf, 3, mode="wrap")
        self._farthest = ranges.max(where=ranges < np.inf, initial=self._farthest)

    def reaches(self, beam: int) -> Array:
        """In each bin, the range to which anything would have been seen, in a beam of so many bins."""
        return SURE_RANGE * self._farthest * minimum_filter1d(self.has_seen, beam, mode="wrap")
