"""The true wind: what blows now, its mean and gustiness, and what to expect next."""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.support.arrays import Array

SMOOTHING_TIME = 0.4  # s; takes the anemometer's noise out of the present wind
MEAN_TIME = 200.0  # s over which the mean and the gustiness are taken
GUST_TIME = 15.0  # s for which a gust is expected to last: a small ship's wind, near the ground


@dataclass(frozen=True, eq=False)
class Wind:
    now: Array
    mean: Array
    gustiness: float  # m/s, root mean square of the vector about its mean

    def forecast(self, times: Array) -> Array:
        """The expected wind (n, 2), `times` from now: a gust dies away to the mean."""
        return self.mean + np.exp(-times / GUST_TIME)[:, None] * (self.now - self.mean)

    def spread(self, times: Array) -> Array:
        """The standard deviation of each part of the wind about that forecast."""
        return self.gustiness * np.sqrt((1 - np.exp(-2 * times / GUST_TIME)) / 2)

    def lasting(self) -> "Wind":
        """The cautious forecast: a lull ends, but a gust may be the start of a squall, and goes on."""
        is_gust = math.hypot(*self.now) > math.hypot(*self.mean)
        return Wind(self.now, self.now, self.gustiness) if is_gust else self

    def swelling(self) -> "Wind":
        """The cautious view: while the wind is above its mean, its gusts grow too."""
        usual = max(math.hypot(*self.mean), self.gustiness)
        now = math.hypot(*self.now)
        return (
            self
            if now <= usual or not usual
            else Wind(self.now, self.mean, self.gustiness * math.sqrt(now / usual))
        )


class WindFilter:
    """Running averages that weigh all readings alike until their time constant has passed."""

    def __init__(self, noise: float) -> None:
        self.time = -math.inf
        self._noise = noise
        self._count = 0
        self._now, self._mean, self._variance = np.zeros(2), np.zeros(2), 0.0

    def update(self, time: float, wind: Array) -> None:
        step = abs(time - self.time)
        if not step:  # a reading that is sent again must not weigh twice
            return
        self.time, self._count = time, self._count + 1
        self._now = self._now + max(1 - math.exp(-step / SMOOTHING_TIME), 1 / self._count) * (
            wind - self._now
        )
        weight = max(min(step, 1.0) / MEAN_TIME, 1 / self._count)
        gust = wind - self._mean
        self._mean = self._mean + weight * gust
        self._variance = (1 - weight) * (self._variance + weight * float(gust @ gust))

    def at(self, time: float) -> Wind:
        """With the anemometer silent, the last gust dies away and the mean stands."""
        faded = math.exp(-max(time - self.time, 0.0) / GUST_TIME)
        gustiness = math.sqrt(max(self._variance - 2 * self._noise**2, 0.0))
        return Wind(self._mean + faded * (self._now - self._mean), self._mean, gustiness)
