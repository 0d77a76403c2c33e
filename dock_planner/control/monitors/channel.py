"""One channel of the odometry, and what can be told of it from its own readings."""

import math

import numpy as np

from dock_planner.control.monitors.dead_reckoning import MEMORY
from dock_planner.control.monitors.repeats import Repeats
from dock_planner.control.monitors.spikes import Spikes
from dock_planner.support.arrays import Array

LASTING, LASTING_TIME = 3, 0.4  # readings and s, after which a leap is no spike
COARSEST = math.sqrt(12)  # deviations; a sensor with larger steps would be noisier than it says


class Channel:
    def __init__(self, name: str, places: list[int]) -> None:
        self.name, self.places = name, places
        self.repeats, self.spikes = Repeats(), Spikes(name, LASTING, LASTING_TIME)
        self.is_stuck = False
        self.taken = 0.0  # when it last went into the filter
        self.support = 0  # readings that have gone in since the filter began

    def take(self, time: float) -> None:
        self.taken, self.support = time, self.support + 1


class PoseChannel(Channel):
    """The position or the heading."""

    def __init__(self, name: str, places: list[int], rates: list[int], least_step: float) -> None:
        """`rates` are the places of its rate. It may rest while that tells of less than `least_step`."""
        super().__init__(name, places)
        self.rates, self._least_step = rates, least_step
        self._unshown = np.zeros(len(places))  # the way made lately, since it last changed
        self.is_stale = False  # whether the last reading is an old one, sent again

    def expect(self, rate: Array, step: float, noise: float) -> None:
        """After each reading. One with coarse steps may rest on one, but not while the vessel moves on."""
        repeats = self.repeats
        self._unshown = repeats.is_repeat * (math.exp(-step / MEMORY) * self._unshown + step * rate)
        coarsest = max(self._least_step, COARSEST * noise, 2 * repeats.finest_step)
        self.is_stale = repeats.is_repeat and (repeats.is_fine or math.hypot(*self._unshown) > coarsest)

    def is_filter_astray(self, time: float, innovation: Array, longest_gap: float) -> bool:
        """Rather than the sensor, which is to blame only for a leap from a place where it was seen to be."""
        spikes = self.spikes
        if not spikes.in_a_row:
            return self.repeats.step < math.hypot(*innovation) / 2  # it went smoothly on
        was_unseen = self.support < LASTING or spikes.since - self.taken > longest_gap + LASTING_TIME
        return was_unseen and spikes.has_lasted(time)
