"""Stretches of a track, cut out for open-loop prediction.

Constants are those of the paper's 3 m ship, and grow by `scale_of` a vessel.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import savgol_filter

from dock_planner.logs.actuator_log import ActuatorLog
from dock_planner.ship.actuators import Actuator, Actuators
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.ship.state import POSITION, PSI, VELOCITY, U, V, rotate
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array, interpolate

HORIZON = 30.0  # s that a prediction runs
STRIDE = 10.0  # s between the starts of two predictions
STEP = 0.1  # s
# s without a sample that is still bridged; by Froude's law alone, as sensors are no quicker
LONGEST_GAP = 1.5
QUIET = 0.002  # m/s of white noise on a velocity, above which it is smoothed
SMOOTHING = 4.0  # s
MOST_SMOOTHED = 4.0  # deviations of its noise by which smoothing may move a velocity


@dataclass(frozen=True, eq=False)
class Windows:
    """w stretches of n steps, in SI units. Controls and wind are those at the middle of each step."""

    step: float
    starts: Array  # (w,) on its own track's clock
    sources: np.ndarray  # (w,) the `ActuatorLog` of that track
    states: Array  # (n + 1, w, 6)
    wind: Array  # (n, w, 2)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | np.ndarray) -> "Windows":
        states, wind = self.states[:, which], self.wind[:, which]
        return Windows(self.step, self.starts[which], self.sources[which], states, wind)

    @property
    def horizon(self) -> float:
        return len(self.wind) * self.step

    @property
    def logs(self) -> list[ActuatorLog]:
        return list(dict.fromkeys(self.sources))

    def controls(self, actuators: Actuators) -> Array:
        """(n, w, m). Where a log has only the orders, they depend on the response of `actuators`."""
        return np.stack([self.control(place, each) for place, each in enumerate(actuators)], axis=-1)

    def control(self, place: int, actuator: Actuator) -> Array:
        values = np.empty(self.wind.shape[:2])
        middles = (np.arange(len(values))[:, None] + 0.5) * self.step + self.starts
        for log in self.logs:
            own = self.sources == log
            values[:, own] = log.standing(place, actuator, middles[:, own])
        return values

    def through_water(self, currents: Mapping[ActuatorLog, Array]) -> "Windows":
        """As seen from water that moves at each log's current (north, east), and so is still."""
        if not currents:
            return self
        current = np.array([currents.get(log, np.zeros(2)) for log in self.sources])
        states, elapsed = self.states.copy(), self.step * np.arange(len(self.states))
        states[..., POSITION] -= elapsed[:, None, None] * current
        states[..., [U, V]] -= rotate(current, -states[..., PSI])
        return replace(self, states=states, wind=self.wind + current)

    def pieces(self, steps: int) -> "Windows":
        """Shorter stretches, one after the other, from the start of each to that of the next."""
        parts = []
        for first in range(0, round(STRIDE / STEP), steps):
            states, wind = self.states[first : first + steps + 1], self.wind[first : first + steps]
            parts.append(replace(self, starts=self.starts + first * self.step, states=states, wind=wind))
        return join(parts)


def join(parts: Sequence[Windows]) -> Windows:
    return Windows(
        parts[0].step,
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.sources for part in parts]),
        np.concatenate([part.states for part in parts], axis=1),
        np.concatenate([part.wind for part in parts], axis=1),
    )


def scale_of(ship: Ship) -> Scale:
    """MMG ships go by their length alone, so all files of one hull are scored on the same predictions."""
    return Scale(ship.scale.length, 1.0 if ship.model == "mmg" else capability(ship).tempo)


def cut(track: Track, ship: Ship, is_calibration: bool = False) -> Windows:
    """Every stretch of HORIZON, begun each STRIDE, that has no gap in it."""
    track, scale = track.arranged_for(ship.actuators), scale_of(ship)
    times = (track.times - track.times[0]) / scale.time
    states = track.states / scale.state
    states[:, PSI] = np.unwrap(states[:, PSI])
    breaks = np.flatnonzero(np.diff(track.times) > LONGEST_GAP * ship.scale.time) + 1
    starts: list[float] = []
    for part in np.split(np.arange(len(times)), breaks):
        first, last = times[part[[0, -1]]]
        if last - first > HORIZON - 1e-6:
            starts.extend(np.arange(first, last - HORIZON + 1e-6, STRIDE))
            states[part[:, None], VELOCITY] = _steadied(times[part], states[part][:, VELOCITY])
    grid = np.arange(round(HORIZON / STEP) + 1)[:, None] * STEP + np.array(starts)
    return Windows(
        STEP * scale.time,
        track.times[0] + np.array(starts) * scale.time,
        np.full(len(starts), ActuatorLog(track, STEP * ship.scale.time, is_calibration)),
        interpolate(grid, times, states) * scale.state,
        interpolate(grid[:-1] + STEP / 2, times, track.wind),
    )


def _steadied(times: Array, velocities: Array) -> Array:
    """Raw odometry is smoothed: 0.01 m/s of noise on a prediction's first sample would cost it 0.2 m."""
    jitter = np.abs(np.diff(velocities, 2, axis=0)) / 1.65  # its median is white noise's deviation
    if np.median(jitter[:, :2]) < QUIET:
        return velocities
    width = round(SMOOTHING / np.median(np.diff(times))) | 1
    smooth = savgol_filter(velocities, min(max(width, 5), len(times)), 2, axis=0)
    most = MOST_SMOOTHED * np.median(jitter, axis=0)  # more than that is the vessel's own quick answer
    return np.clip(smooth, velocities - most, velocities + most)
