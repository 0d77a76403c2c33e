"""How a manoeuvre is divided into segments."""

import numpy as np

from dock_planner.support.arrays import Array

SEGMENT_COUNTS = (8, 12, 16, 20, 24, 28, 32, 36, 40, 48, 64, 96, 128, 192)  # each has a solver of its own
SPARE_SEGMENTS = 4  # so that a short manoeuvre has shorter segments
GRADING = 0.4  # the first segment is this much longer than the average, and the last this much shorter
LEAVING_GRADING = 0.4  # the reverse, for a departure


def segments_for(duration: float, segment_time: float) -> int:
    return at_least(duration / segment_time + SPARE_SEGMENTS)


def at_least(segments: float) -> int:
    """The next number of segments that has a solver, or the largest."""
    return next((count for count in SEGMENT_COUNTS if count >= segments), SEGMENT_COUNTS[-1])


def graded_mesh(segments: int, first: float = 1.0, leaves: bool = False) -> Array:
    """The knots' shares of the duration: closer together toward the berth, and doubling from `first`."""
    even = np.linspace(0, 1, segments + 1)
    grading = -LEAVING_GRADING if leaves else GRADING
    shares = np.minimum(np.diff(even + grading * even * (1 - even)), first * 2.0 ** np.arange(segments))
    knots = np.append(0, shares.cumsum())
    return knots / knots[-1]
