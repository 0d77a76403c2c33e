"""The true wind over time: steady, gusty or recorded.

Each kind has a `mean`, and a vector `at` any time: m/s north and east, toward where the air comes from.
Its `gustiness` is the root mean square of the difference between the two (m/s).
"""

import logging
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from dock_planner.ship.state import wind_vector
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.track import TIME, TRUE_WIND
from dock_planner.support.arrays import Array
from dock_planner.support.tables import read_series

WAVES = 64  # in each part of a gusty wind
SPECTRUM_SHARE = 0.98  # of the gusts' power that is drawn from; the rest is too quick for a ship to feel

logger = logging.getLogger(__name__)


@dataclass(frozen=True, eq=False)
class SteadyWind:
    mean: Array
    gustiness: float = 0.0

    def at(self, time: float) -> Array:
        return self.mean.copy()


class GustyWind:
    """Gusts with the correlation exp(-t / gust_time), as a sum of waves of random phase.

    Unlike filtered noise, it is a function of time: any moment can be asked for, in any order.
    """

    def __init__(self, mean: Array, gustiness: float, gust_time: float, seed: int) -> None:
        self.mean, self.gustiness, self.gust_time = mean, gustiness, gust_time
        chance = Stream.GUSTS.of(seed)
        # That correlation's spectrum is Cauchy's distribution; each wave stands for an equal slice of it.
        quantiles = SPECTRUM_SHARE * (np.arange(WAVES) + chance.random((2, WAVES))) / WAVES
        self._frequencies = np.tan(math.pi / 2 * quantiles) / gust_time
        self._phases = chance.uniform(0, math.tau, (2, WAVES))
        self._amplitudes = np.full(WAVES, gustiness / math.sqrt(WAVES))

    def at(self, time: float) -> Array:
        return self.mean + np.cos(self._frequencies * time + self._phases) @ self._amplitudes


class RecordedWind:
    """Samples (n, 2) interpolated as a vector, and held beyond their ends. Time 0 is the run's start.

    The mean and the gustiness are those of the first `duration` seconds.
    """

    def __init__(self, times: Array, samples: Array, duration: float) -> None:
        self._times = times
        self._samples = samples[:, 0] + 1j * samples[:, 1]
        ahead = np.vstack([self.at(0.0), samples[(times > 0) & (times <= duration)]])
        self.mean = ahead.mean(axis=0)
        self.gustiness = math.sqrt(ahead.var(axis=0).sum())

    def at(self, time: float) -> Array:
        sample = np.interp(time, self._times, self._samples)
        return np.array([sample.real, sample.imag])


WindSource = SteadyWind | GustyWind | RecordedWind


def load_recording(path: Path, offset: float, scale: float, duration: float) -> RecordedWind:
    """The true wind of a trial CSV from its time `offset` on, `scale` times as strong."""
    table = read_series(path, (TIME, *TRUE_WIND))
    times, speed, direction = table.values.T
    if not times[0] <= offset < times[-1]:
        span = f"{times[0]:.10g} to {times[-1]:.10g} s"
        logger.warning("%s: runs from %s; at offset %.10g s the wind is held steady", path, span, offset)
    if table.losses:
        logger.warning("%s: left out %s", path, ", ".join(table.losses))
    return RecordedWind(times - offset, scale * wind_vector(speed, direction), duration)
