"""Stretches of a track, cut out for open-loop prediction and shrunk to the 3 m model's scale."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.signal import savgol_filter

from dock_planner.ship.scale import Scale
from dock_planner.ship.state import PSI, VELOCITY
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array, interpolate

HORIZON = 30.0  # s that a prediction runs
STRIDE = 10.0  # s between the starts of two predictions
STEP = 0.1  # s
LONGEST_GAP = 1.5  # s without a sample that is still bridged
QUIET = 0.002  # m/s of white noise on a velocity, above which it is smoothed
SMOOTHING = 4.0  # s


@dataclass(frozen=True, eq=False)
class Windows:
    """w stretches of n steps. Controls and wind are those at the middle of each step."""

    starts: Array  # (w,) on the track's own clock
    states: Array  # (n + 1, w, 6)
    controls: Array  # (n, w, 2)
    wind: Array  # (n, w, 2)

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, which: slice | np.ndarray) -> "Windows":
        return Windows(
            self.starts[which], self.states[:, which], self.controls[:, which], self.wind[:, which]
        )


def join(parts: Sequence[Windows]) -> Windows:
    return Windows(
        np.concatenate([part.starts for part in parts]),
        np.concatenate([part.states for part in parts], axis=1),
        np.concatenate([part.controls for part in parts], axis=1),
        np.concatenate([part.wind for part in parts], axis=1),
    )


def cut(track: Track, scale: Scale) -> Windows:
    """Every stretch of HORIZON, begun each STRIDE, that has no gap in it."""
    times = (track.times - track.times[0]) / scale.time
    states = track.states / scale.state
    states[:, PSI] = np.unwrap(states[:, PSI])
    breaks = np.flatnonzero(np.diff(times) > LONGEST_GAP) + 1
    starts: list[float] = []
    for part in np.split(np.arange(len(times)), breaks):
        first, last = times[part[[0, -1]]]
        if last - first > HORIZON - 1e-6:
            starts.extend(np.arange(first, last - HORIZON + 1e-6, STRIDE))
            states[part[:, None], VELOCITY] = _steadied(times[part], states[part][:, VELOCITY])
    grid = np.arange(round(HORIZON / STEP) + 1)[:, None] * STEP + np.array(starts)
    middles = grid[:-1] + STEP / 2
    return Windows(
        track.times[0] + np.array(starts) * scale.time,
        interpolate(grid, times, states),
        interpolate(middles, times, track.controls / np.array([1, 1 / scale.time])),
        interpolate(middles, times, track.wind / scale.speed),
    )


def _steadied(times: Array, velocities: Array) -> Array:
    """Raw odometry is smoothed: 0.01 m/s of noise on a prediction's first sample would cost it 0.2 m."""
    noise = np.median(np.abs(np.diff(velocities[:, :2], 2, axis=0))) / 1.65  # white noise's deviation
    if noise < QUIET:
        return velocities
    width = round(SMOOTHING / np.median(np.diff(times))) | 1
    return savgol_filter(velocities, min(max(width, 5), len(times)), 2, axis=0)
