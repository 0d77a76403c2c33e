"""How hard an unmeasured wind buffets the vessel, by how the filter has to correct its sideways push.

The corrections of a filter that expects the right gusts add up like a random walk, whose variance it knows.
They add up to more while it expects too little, and it then blames its model for the gusts. They add up to
less while it expects too much, and it then takes noise for wind.
"""

import math

FIRST, LEAST, MOST = 0.5, 0.15, 4.0  # (m/s)²
SUMMING = 3.0  # s over which corrections are added up
LEARNING = 15.0  # s
WILDEST = 16.0  # variances that a sum counts for, at most


class Buffeting:
    def __init__(self) -> None:
        self.square = FIRST  # of the speed of a beam wind whose force is as large as the buffeting
        self._sum = self._variance = 0.0

    def hear(self, step: float, correction: float, variance: float) -> None:
        """`variance` is what the filter expected of that correction, `step` seconds after the last."""
        kept = math.exp(-step / SUMMING)
        self._sum, self._variance = kept * self._sum + correction, kept**2 * self._variance + variance
        if self._variance > 0:
            excess = min(self._sum**2 / self._variance, WILDEST) - 1
            growth = math.exp(excess * (1 - kept) * SUMMING / LEARNING)
            self.square = min(max(growth * self.square, LEAST), MOST)
