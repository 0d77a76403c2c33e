"""Whether a position, or a heading, moves as its measured rate says. No model of the vessel comes into it.

    gap = measured - reckoned,    reckoned' = rate + gap / MEMORY

A gap beyond what noise explains is a *slip*. Slips and jumps add up to the `offset`, which is a doubt.
A vessel cannot leap, so after a jump the old side is the likelier. In a slide either the value or its rate
may be wrong, and only half way between them is neither error left whole.
"""

import math

import numpy as np

from dock_planner.support.arrays import Array

MEMORY, SMOOTHING = 30.0, 1.0  # s
RACING = 3  # slips in a row, each quicker than a fix drifts, that blame the rate; one less if it never agreed
FORGIVING = 60.0  # s in which a slight offset fades; a larger one stays until it is undone
UNDONE = 0.3  # of the largest offset


def usual_gap(noise: float, rate_noise: float, drift: float, drift_time: float, step: float) -> float:
    """The gap's standard deviation for sound readings that are `step` seconds apart."""
    white = noise**2 * math.tanh(step / SMOOTHING / 2)
    return math.sqrt(white + rate_noise**2 * step * MEMORY / 2 + drift**2 * MEMORY / (MEMORY + drift_time))


class Reckoning:
    def __init__(self, size: int, slight: float, largest: float, racing: float) -> None:
        """`slight` and `largest` are offsets, and `racing` is the rate at which none grows."""
        self._size, self._slight, self._largest, self._racing = size, slight, largest, racing
        self.is_rate_wrong = self._has_agreed = False
        self.forgive()

    def forgive(self) -> None:
        self.offset = self._total = np.zeros(self._size)  # the first is the second, up to its largest
        self._peak, self.has_jumped = 0.0, False
        self._quick: list[Array] = []  # slips
        self._slipped = -math.inf
        self.pause()

    def pause(self) -> None:
        """The next reading is taken as it is."""
        self._last: tuple[float, Array, Array] | None = None
        self._age, self.is_strained = 0.0, False  # the second tells that the two may be parting
        self._gap, self._smooth, self.run = np.zeros((3, self._size))  # `run` is the way made lately

    @property
    def doubt(self) -> float:
        return math.hypot(*self.offset)

    @property
    def is_sliding(self) -> bool:
        return self.is_strained and self.doubt > 0

    @property
    def correction(self) -> Array:
        """To take off a reading."""
        return self.offset if self.has_jumped else self.offset / 2

    def hear(self, time: float, value: Array, rate: Array, allowed: float) -> None:
        """`value` is as measured, with no offset taken off."""
        last, self._last = self._last, (time, value, rate)
        if last is None:
            return
        step = time - last[0]
        self._age += step  # until it has that much to remember, the reckoning rests on all readings alike
        kept, moved = math.exp(-step / min(self._age, MEMORY)), step * (rate + last[2]) / 2
        is_slipping = time - self._slipped < MEMORY  # then nothing of the slide is forgotten
        self._gap = (1 if is_slipping else kept) * (self._gap + value - last[1] - moved)
        self._smooth = self._gap + math.exp(-step / SMOOTHING) * (self._smooth - self._gap)
        self.run = kept * self.run + moved
        if self._peak < self._slight:
            self.offset = self._total = self._total * math.exp(-step / FORGIVING)
        self.is_strained = not self.is_rate_wrong and (is_slipping or 2 * math.hypot(*self._smooth) > allowed)
        if math.hypot(*self._smooth) > allowed:
            self._slip(time)
        elif not is_slipping and math.hypot(*self.run) > 10 * allowed:
            self.is_rate_wrong, self._has_agreed = False, True

    def blame_rate(self, time: float) -> None:
        """Something else has shown the value to be right."""
        self.forgive()
        self.is_rate_wrong, self._slipped = True, time

    def takes_off(self, jump: Array) -> bool:
        """Whether all of it could be taken off the readings. The filter has to follow the rest."""
        before, left = self.correction, math.hypot(*(self._total + self._smooth + jump))
        if not self.has_jumped and left < min(self._slight, math.hypot(*jump) / 2):
            self.forgive()  # it is back from a slide, of which a slight part was never seen
        else:
            self.has_jumped = True
            self._shift(jump)
            self.pause()
        return np.allclose(self.correction - before, jump)

    def _slip(self, time: float) -> None:
        slip, is_quick = self._smooth, math.hypot(*self._smooth) > self._racing * (time - self._slipped)
        self._gap, self._smooth, self._slipped = self._gap - slip, 0 * slip, time
        if self.is_rate_wrong:
            return
        self._quick = [*self._quick, slip] if is_quick else [slip]
        self._shift(slip)
        if len(self._quick) < RACING - (not self._has_agreed):
            return
        self._shift(-sum(self._quick, 0 * slip) if self._has_agreed or self.has_jumped else -self._total)
        self.is_rate_wrong, self._quick = True, []

    def _shift(self, by: Array) -> None:
        self._total = self._total + by
        size = math.hypot(*self._total)
        self._peak = max(self._peak, size)
        if size < min(UNDONE * self._peak, self._largest / 2):
            self._total, self._peak, self.has_jumped = 0 * by, 0.0, False
        self.offset = self._total * min(self._largest / max(size, 1e-9), 1)
