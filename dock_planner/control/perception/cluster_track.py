"""One cluster of returns from scan to scan: whether it is under way, and how.

Its centre moves whenever another side comes into view. So its velocity is that of its corner that is nearest
to the sensor, by the median slope of its positions.
"""

import math
from collections import deque

import numpy as np

from dock_planner.control.perception.clusters import Rectangle, rectangle
from dock_planner.control.perception.target_track import BEAMS
from dock_planner.harbour.traffic import Boat
from dock_planner.support.arrays import Array, Points

BASELINE, LEAST_SCANS = 12.0, 8  # s of scans that give its velocity, and how many at least
LATELY = 2.0  # s of scans that give its shape
REFIT = 0.7  # s
SLOWEST = 0.05  # m/s
LEAST_RUN, RESOLUTION = 0.25, 0.025  # m, and rad: by as much one at rest may seem to move between the rays
SIGNIFICANT, HYSTERESIS = 4.0, 0.5  # its run over its scatter; and of all three bounds, once it is under way


class ClusterTrack:
    def __init__(self, name: str, time: float, points: Points) -> None:
        self.name, self.began, self.velocity = name, time, 0j
        self._scans, self._fitted, self._size = deque[tuple[float, Points]](), time, 0j
        self._box = rectangle(points)
        self.missed = 0.0  # the evidence that it is gone
        self._scans.append((time, points))

    @property
    def time(self) -> float:
        return self._scans[-1][0]

    def points(self, time: float, span: float = LATELY) -> Points:
        """Those of the last scans, carried on to that time."""
        since = self.time - span
        return np.concatenate(
            [seen + self.velocity * (time - then) for then, seen in self._scans if then >= since]
        )

    def update(self, time: float, points: Points, sensor: complex) -> None:
        self._scans.append((time, points))
        self.missed = 0.0
        while self._scans[0][0] < time - BASELINE:
            self._scans.popleft()
        if time - self._fitted >= REFIT and len(self._scans) >= LEAST_SCANS:
            self._fit_velocity(rectangle(self.points(time, REFIT)), sensor)
            self._fit_box(sensor)

    def move(self, turn: complex, shift: complex) -> None:
        """Every place p becomes turn · p + shift."""
        self._scans = deque((time, turn * points + shift) for time, points in self._scans)
        axis, low, high = self._box
        self._box = Rectangle(axis * turn, low + shift / (axis * turn), high + shift / (axis * turn))
        self.velocity *= turn

    def boat(self, now: float) -> Boat:
        return self._box.boat(self.name, self.velocity, now - self._fitted)

    def _fit_velocity(self, box: Rectangle, sensor: complex) -> None:
        times, scans = zip(*self._scans, strict=True)
        turned, firsts = np.concatenate(scans) / box.axis, np.cumsum([0, *map(len, scans[:-1])])
        bounds = HYSTERESIS if self.velocity else 1.0
        least_run = max(LEAST_RUN + RESOLUTION * abs(box.centre - sensor), SLOWEST * (times[-1] - times[0]))
        slopes, is_moving = [], False
        for part in (np.real, np.imag):
            values, side = (
                part(turned),
                np.clip(part((sensor - box.centre) / box.axis) / (part(box.size) + 0.1), -0.5, 0.5),
            )
            lows, highs = np.minimum.reduceat(values, firsts), np.maximum.reduceat(values, firsts)
            slope, scatter = _median_slope(np.array(times), (lows + highs) / 2 + side * (highs - lows))
            run = abs(slope) * (times[-1] - times[0])
            is_moving |= run > bounds * max(least_run, SIGNIFICANT * scatter)
            slopes.append(slope)
        self.velocity = complex(*slopes) * box.axis * is_moving

    def _fit_box(self, sensor: complex) -> None:
        """As large as it has been seen to be; what is hidden now lies away from the sensor."""
        self._fitted, box = self.time, rectangle(self.points(self.time))
        if abs((self.velocity / box.axis).imag) > abs((self.velocity / box.axis).real):
            box = Rectangle(
                1j * box.axis, complex(box.low.imag, -box.high.real), complex(box.high.imag, -box.low.real)
            )
        length = max(box.size.real, math.exp(-REFIT / BASELINE / 4) * self._size.real)
        self._size = complex(length, max(box.size.imag, BEAMS[0] * length)) * bool(self.velocity)
        hidden, away = self._size - box.size, (box.centre - sensor) / box.axis
        grown = complex(hidden.real * (away.real > 0), hidden.imag * (away.imag > 0))
        self._box = Rectangle(box.axis, box.low - hidden + grown, box.high + grown)


def _median_slope(times: Array, values: Array) -> tuple[float, float]:
    """Between each of the first half and its fellow in the second; and the scatter about that line."""
    half = len(times) // 2
    slope = float(
        np.median((values[-half:] - values[:half]) / np.maximum(times[-half:] - times[:half], 1e-3))
    )
    residuals = values - slope * times
    return slope, 1.5 * float(np.median(np.abs(residuals - np.median(residuals))))
