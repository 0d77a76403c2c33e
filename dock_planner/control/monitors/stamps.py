"""Whether a sensor's stamps are on our clock. Each is judged at the first tick after its reading.

A reading may be late by the whole tolerance, but hardly early. No delay makes stamps run backwards: after
that it is the sensor's clock that has been set, and they are wrong until they lag hardly more than they did.
"""

import math

PROOF = 3  # readings in a row
JITTER = 0.25  # of the tolerance


class Stamps:
    def __init__(self, tolerance: float, earliest: float = math.inf) -> None:
        self._earliest = earliest
        self._tolerance = self._allowed = tolerance
        self._unjudged, self._judged = math.nan, -math.inf
        self._wrong = 0  # in a row
        self.lag = 0.0  # s by which the last was behind
        self.arrived = -math.inf  # the tick after the last reading

    @property
    def are_wrong(self) -> bool:
        return self._wrong >= PROOF

    def forgive(self) -> None:
        self._allowed = self._tolerance

    def hear(self, stamp: float) -> None:
        self._unjudged = stamp

    def tick(self, now: float) -> None:
        stamp, self._unjudged = self._unjudged, math.nan
        if math.isnan(stamp):
            return
        if not self._wrong:
            as_before = abs(self.lag) + JITTER * self._tolerance if stamp < self._judged else math.inf
            self._allowed = min(self._tolerance, as_before)
        self._judged, self.lag, self.arrived = stamp, now - stamp, now
        is_wrong = abs(self.lag) > self._allowed or self.lag < -self._earliest
        self._wrong = self._wrong + 1 if is_wrong else 0
