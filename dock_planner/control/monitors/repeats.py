"""Readings that only repeat the one before. A live sensor that resolves its own noise never does that."""

import math

import numpy as np

from dock_planner.support.arrays import Array

FINE = 0.05  # of the noise; a channel that has once changed by less has no coarse steps to rest on


class Repeats:
    """Of one channel."""

    def __init__(self) -> None:
        self._last, self._changed = np.empty(0), -math.inf
        self._steps: list[float] = []  # the last few
        self.is_fine = self.is_repeat = False
        self.step = 0.0  # from the reading before
        self.duration = 0.0  # s for which it has not changed

    @property
    def has_changed(self) -> bool:
        return len(self._steps) > 1

    @property
    def finest_step(self) -> float:
        """Of the last few; zero until it has changed."""
        return min(self._steps) if self.has_changed else 0.0

    def hear(self, time: float, values: Array, noise: float) -> None:
        step = math.dist(values, self._last) if len(self._last) else math.inf
        self._last, self.step, self.is_repeat = values, step, step == 0
        if not self.is_repeat:
            # Coarse steps are all alike, or differ by one of themselves.
            self.is_fine |= any(1e-6 * noise < abs(step - each) < FINE * noise for each in (0, *self._steps))
            self._changed, self._steps = time, [*self._steps[-7:], step]
        self.duration = time - self._changed
