"""What the controller estimated over a run: a series for each quantity that its statuses name."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from dock_planner.control.signals import Quantity
from dock_planner.support.arrays import INSTANT, Array


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    unit: str
    rows: Array  # (n, 3): a rising time, the value and its deviation; NaN where either is not known

    def at(self, times: Array) -> Array:
        """The value and the deviation (n, 2) that were last told."""
        told = np.vstack([[math.nan, math.nan], self.rows[:, 1:]])
        return told[np.searchsorted(self.rows[:, 0], times + INSTANT)]


class EstimateRecorder:
    """Keeps only numbers, since a bag may hold hours of statuses."""

    def __init__(self) -> None:
        self._rows: dict[tuple[str, str], array] = {}
        self._present: set[tuple[str, str]] = set()
        self._time = -math.inf

    def add(self, time: float, quantities: Iterable[Quantity]) -> None:
        if time < self._time:
            return
        told = {(each.name, each.unit): each for each in quantities if math.isfinite(each.value)}
        for key in self._present - told.keys():
            self._rows[key].extend([time, math.nan, math.nan])
        for key, each in told.items():
            deviation = each.deviation if 0 <= each.deviation < math.inf else math.nan
            self._rows.setdefault(key, array("d")).extend([time, each.value, deviation])
        self._time, self._present = time, set(told)

    def series(self) -> tuple[Series, ...]:
        """In the order in which they were first told."""
        return tuple(Series(*key, np.array(rows).reshape(-1, 3)) for key, rows in self._rows.items())
