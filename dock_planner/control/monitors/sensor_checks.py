"""The checks that any sensor is put to: for repeated values, for spikes, and for wrong stamps."""

import math

import numpy as np

from dock_planner.control.signals import Fault, Innovation, Trouble
from dock_planner.support.arrays import Array

FINE = 0.05  # of the noise; a channel that has once changed by less is not coarsely quantised
SPIKE_NAMED = 10.0  # s for which a spike is named
WRONG_STAMPS = 3  # in a row, that make a fault
JITTER = 0.25  # of the tolerance on stamps


class RepeatCheck:
    """A live sensor that resolves its own noise never repeats a value."""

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
    def resolution(self) -> float:
        """The least of the last few steps; zero until it has changed."""
        return min(self._steps) if self.has_changed else 0.0

    def update(self, time: float, values: Array, noise: float) -> None:
        step = math.dist(values, self._last) if len(self._last) else math.inf
        self._last, self.step, self.is_repeat = values, step, step == 0
        if not self.is_repeat:
            # Coarse steps are all alike, or differ by one of themselves.
            self.is_fine |= any(1e-6 * noise < abs(step - each) < FINE * noise for each in (0, *self._steps))
            self._changed, self._steps = time, [*self._steps[-7:], step]
        self.duration = time - self._changed


class SpikeCheck:
    """Outliers are rejected and counted, until they have persisted for so many `readings` and seconds."""

    def __init__(self, channel: str, readings: int, duration: float = 0.0) -> None:
        self._channel, self._readings, self._duration = channel, readings, duration
        self._count, self._counted = 0, -math.inf
        self.end_run()

    def end_run(self) -> None:
        self.in_a_row, self.since = 0, math.inf  # of the outliers that are being rejected

    def has_persisted(self, time: float) -> bool:
        """If the reading of that time is an outlier too."""
        return self.in_a_row + 1 >= self._readings and time - self.since >= self._duration

    def rejects(self, time: float, innovation: Innovation) -> bool:
        """To be asked once for each reading."""
        if innovation.is_outlier and not self.has_persisted(time):
            self.in_a_row, self.since = self.in_a_row + 1, min(self.since, time)
            return True
        if self.in_a_row and not innovation.is_outlier:
            self.count(time)
        self.end_run()
        return False

    def count(self, time: float) -> None:
        self._count, self._counted = self._count + 1, time

    def faults(self, now: float) -> list[Fault]:
        detail = f"wild readings of {self._channel.replace('_', ' ')} passed over: {self._count}"
        return [Fault(self._channel, Trouble.SPIKING, detail)] if now < self._counted + SPIKE_NAMED else []


class StampCheck:
    """Whether a sensor's stamps are on our clock. Each is judged at the first tick after its reading.

    A reading may be late by the whole tolerance, but hardly early. No delay makes stamps run backwards: after
    that it is the sensor's clock that has been set, and they are wrong until they lag about as before.
    No delay puts them ahead either, so if there is an `earliest`, their `lead` is taken off them.
    """

    def __init__(self, tolerance: float, earliest: float = math.inf) -> None:
        self._tolerance, self._allowed, self._earliest = tolerance, tolerance, earliest
        self._unjudged, self._judged = math.nan, -math.inf
        self._wrong = 0  # in a row
        self.lag = self.lead = 0.0  # s by which the last was behind, once the lead was taken off
        self._arrived = -math.inf  # the tick after the last reading

    @property
    def are_wrong(self) -> bool:
        return self._wrong >= WRONG_STAMPS

    def has_timed_out(self, now: float) -> bool:
        """One that was never heard has not."""
        return self._tolerance < now - self._arrived < math.inf

    def clear_faults(self) -> None:
        self._allowed = self._tolerance

    def on_stamp(self, stamp: float) -> None:
        self._unjudged = stamp

    def tick(self, now: float) -> None:
        stamp, self._unjudged = self._unjudged, math.nan
        if math.isnan(stamp):
            return
        if not self._wrong:
            as_before = abs(self.lag) + JITTER * self._tolerance if stamp < self._judged else math.inf
            self._allowed = min(self._tolerance, as_before)
        self._judged, self.lag, self._arrived = stamp, now - stamp + self.lead, now
        is_wrong = abs(self.lag) > self._allowed or self.lag < -self._earliest
        self._wrong = self._wrong + 1 if is_wrong else 0
        was_set_back = self.lead and self._allowed < self._tolerance
        if self.are_wrong and (self.lag < -self._earliest or was_set_back):
            self.lead, self._wrong = max(stamp - now, 0.0), 0
            self.lag = now - stamp + self.lead
