"""Whether a sensor's stamps are on our clock. Each is judged at the first tick after its reading."""

import math

PROOF = 3  # readings in a row


class Stamps:
    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._unjudged, self._count = tolerance, math.nan, 0
        self.lag = 0.0  # s by which the last was behind
        self.arrived = -math.inf  # the tick after the last reading

    @property
    def are_wrong(self) -> bool:
        return self._count >= PROOF

    def hear(self, stamp: float) -> None:
        self._unjudged = stamp

    def tick(self, now: float) -> None:
        if not math.isnan(self._unjudged):
            self.lag, self.arrived, self._unjudged = now - self._unjudged, now, math.nan
            self._count = self._count + 1 if abs(self.lag) > self._tolerance else 0
