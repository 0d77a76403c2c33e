"""Wild readings, which are passed over and counted unless they last."""

import math

from dock_planner.control.signals import Fault, Trouble

NAMED = 10.0  # s for which a spike is named


class Spikes:
    """Of one channel."""

    def __init__(self, channel: str, readings: int, duration: float = 0.0) -> None:
        """A leap that has lasted so many `readings`, and that `duration`, is no spike."""
        self._channel, self._readings, self._duration = channel, readings, duration
        self.in_a_row, self.since = 0, math.inf  # of the wild readings that are being passed over
        self._count, self._counted = 0, -math.inf

    def has_lasted(self, time: float) -> bool:
        """If the reading of that time is wild too."""
        return self.in_a_row + 1 >= self._readings and time - self.since >= self._duration

    def passes_over(self, time: float, is_wild: bool) -> bool:
        """To be asked once for each reading."""
        if is_wild and not self.has_lasted(time):
            self.in_a_row, self.since = self.in_a_row + 1, min(self.since, time)
            return True
        if self.in_a_row and not is_wild:
            self.count(time)
        self.forget_leap()
        return False

    def forget_leap(self) -> None:
        self.in_a_row, self.since = 0, math.inf

    def count(self, time: float) -> None:
        self._count, self._counted = self._count + 1, time

    def faults(self, now: float) -> list[Fault]:
        if now >= self._counted + NAMED:
            return []
        detail = f"wild readings of {self._channel.replace('_', ' ')} passed over: {self._count}"
        return [Fault(self._channel, Trouble.SPIKING, detail)]
