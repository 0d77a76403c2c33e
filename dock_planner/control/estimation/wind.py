"""The true wind: what blows now, its mean and gustiness, and what to expect next."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from dock_planner.ship.state import wind_polar, wind_vector, wrap
from dock_planner.support.arrays import Array

SMOOTHING_TIME = 0.2  # s; takes the anemometer's noise out of the present wind
PUFF_TIME = 2.0  # s; what is over as soon as this is no gust
COMMON_GUST, RARE_GUST = 1.2, 3.0  # times the gustiness
COMMON = 0.3  # that the first comes from a given side within 30 s, if gusts are Gauss-Markov
MEAN_TIME = 200.0  # s over which the mean and the gustiness are taken
TURBULENCE, SHORT_RECORD = 0.8, 30.0  # gustiness over mean wind, among buildings and trees; and s
FAIR_RECORD = 100.0  # s of readings, after which the gusts' variance may still be twice what they show
GUST_TIME = 15.0  # s for which a gust is expected to last: a small ship's wind, near the ground
SHORT_MEAN_TIME = 2 * GUST_TIME  # s; what blows for this long is a change in the weather


@dataclass(frozen=True, eq=False)
class Wind:
    """Vectors are (north, east) in m/s, toward where the air comes from."""

    recent: Array  # the mean over `PUFF_TIME`
    mean: Array
    gustiness: float  # m/s, root mean square of the vector about its mean
    puff: Array = field(default_factory=lambda: np.zeros(2))  # what blows now, beyond `recent`
    record_length: float = math.inf  # s of readings that the mean and the gustiness come from
    short_mean: Array = field(default_factory=lambda: np.zeros(2))  # the mean over `SHORT_MEAN_TIME`
    chance: float = 1.0  # that it blows so, if it is only supposed

    @property
    def now(self) -> Array:
        return self.recent + self.puff

    @property
    def likely_gustiness(self) -> float:
        """A short record has not seen the gusts yet, so those that are usual near the ground stand in."""
        usual = TURBULENCE * math.hypot(*self.mean) * math.exp(-self.record_length / SHORT_RECORD)
        return math.hypot(self.gustiness, usual)

    @property
    def strongest(self) -> float:
        """m/s, of a rare gust of the day's."""
        return math.hypot(*self.mean) + RARE_GUST * self.gustiness

    def forecast(self, times: Array) -> Array:
        """The expected wind (n, 2), `times` from now: a puff dies away, and then a gust."""
        gust, puff = (np.exp(-times / each)[:, None] for each in (GUST_TIME, PUFF_TIME))
        return self.mean + gust * (self.recent - self.mean) + puff * self.puff

    def spread(self, times: Array) -> Array:
        """The standard deviation of each part of the wind about that forecast."""
        return self.gustiness * np.sqrt((1 - np.exp(-2 * times / GUST_TIME)) / 2)

    def usual(self, worst_bearing: float) -> "Wind":
        """What to fear a minute later, of which a gust or a lull says little.

        The gustiness lasts longer than the mean. A mean that is weak for it is a long lull, and will be over;
        and it may swing toward `worst_bearing`, as far as the gusts do.
        One that is weaker than the short mean lags a wind that has got up.
        """
        speed, bearing = map(float, wind_polar(max(self.mean, self.short_mean, key=np.linalg.norm)))
        swing = math.atan2(self.gustiness, speed)
        bearing += min(max(wrap(worst_bearing - bearing), -swing), swing)
        mean = wind_vector(max(speed, self.gustiness / TURBULENCE), bearing)
        return Wind(mean, mean, self.gustiness)

    def in_gust(self, worst_bearing: float) -> "Wind":
        """The `usual` wind, while such a gust blows from `worst_bearing` as any minute may bring.

        A short record may have fallen in a lull, so the gustiness is taken at the upper end of its error.
        """
        usual, onshore = self.usual(worst_bearing).mean, wind_vector(1.0, worst_bearing)
        error = self.gustiness * math.sqrt(FAIR_RECORD / max(self.record_length, SHORT_RECORD))
        gust = self.mean @ onshore + COMMON_GUST * math.hypot(self.likely_gustiness, error)
        blowing = usual + max(float(gust - usual @ onshore), 0.0) * onshore
        return Wind(blowing, blowing, self.gustiness, chance=COMMON)

    def with_lasting_gust(self) -> "Wind":
        """The cautious forecast: a lull ends, but a gust may be the start of a squall, and goes on."""
        return replace(self, mean=self.recent) if math.hypot(*self.recent) > math.hypot(*self.mean) else self

    def with_growing_gusts(self) -> "Wind":
        """The cautious view: while the wind is above its mean, its gusts grow too."""
        usual, recent = max(math.hypot(*self.mean), self.gustiness), math.hypot(*self.recent)
        growth = math.sqrt(recent / usual) if recent > usual > 0 else 1.0
        return replace(self, gustiness=self.gustiness * growth)


class WindFilter:
    """Running averages that weigh all readings alike until their time constant has passed."""

    def __init__(self, noise: float) -> None:
        self.time = -math.inf
        self._noise = noise
        self._count, self._record_length = 0, 0.0
        self._now = self._recent = self._short_mean = self._mean = np.zeros(2)
        self._variance = 0.0

    def update(self, time: float, wind: Array) -> None:
        step = abs(time - self.time)
        if not step:  # a reading that is sent again must not weigh twice
            return
        self.time, self._count = time, self._count + 1
        self._record_length += min(step, 1.0)
        averages = self._now, self._recent, self._short_mean
        self._now, self._recent, self._short_mean = (
            before + max(1 - math.exp(-step / lasts), 1 / self._count) * (wind - before)
            for before, lasts in zip(averages, (SMOOTHING_TIME, PUFF_TIME, SHORT_MEAN_TIME), strict=True)
        )
        weight = max(min(step, 1.0) / MEAN_TIME, 1 / self._count)
        gust = wind - self._mean
        self._mean = self._mean + weight * gust
        self._variance = (1 - weight) * (self._variance + weight * float(gust @ gust))

    def at(self, time: float) -> Wind:
        """With the anemometer silent, the last gust dies away and the mean stands."""
        faded = math.exp(-max(time - self.time, 0.0) / GUST_TIME)
        gustiness = math.sqrt(max(self._variance - 2 * self._noise**2, 0.0))
        mean, puff = self._mean, faded * (self._now - self._recent)
        recent, short_mean = (mean + faded * (each - mean) for each in (self._recent, self._short_mean))
        return Wind(recent, mean, gustiness, puff, self._record_length, short_mean)
