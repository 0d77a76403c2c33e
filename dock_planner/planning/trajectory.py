"""A manoeuvre, sampled finely enough to interpolate linearly."""

from dataclasses import dataclass

import numpy as np

from dock_planner.harbour.frame import Frame
from dock_planner.support.arrays import Array, interpolate


@dataclass(frozen=True, eq=False)
class Trajectory:
    """States (n, 6) and controls (n, 2) at rising times from 0, in a steady wind. Heading is continuous."""

    times: Array
    states: Array
    controls: Array
    wind: Array

    def __post_init__(self) -> None:
        count = len(self.times)
        if count < 2 or (self.states.shape, self.controls.shape, self.wind.shape) != (
            (count, 6),
            (count, 2),
            (2,),
        ):
            raise ValueError("a trajectory needs two or more times, each with 6 states and 2 controls")
        if not all(np.isfinite(part).all() for part in (self.times, self.states, self.controls, self.wind)):
            raise ValueError("a trajectory must be finite")
        if self.times[0] != 0 or np.diff(self.times).min() <= 0:
            raise ValueError("a trajectory's times must rise from 0")

    @property
    def duration(self) -> float:
        return float(self.times[-1])

    def states_at(self, times: float | Array) -> Array:
        """Held at the first and last state outside the trajectory's span."""
        return interpolate(times, self.times, self.states)

    def controls_at(self, times: float | Array) -> Array:
        return interpolate(times, self.times, self.controls)

    def sampled(self, times: Array) -> "Trajectory":
        """The part that `times` covers, beginning again at 0."""
        return Trajectory(times - times[0], self.states_at(times), self.controls_at(times), self.wind)

    def rest(self, elapsed: float) -> "Trajectory":
        """What is left after `elapsed` seconds; at least the last step."""
        first = int(np.clip(np.searchsorted(self.times, elapsed), 0, len(self.times) - 2))
        return self.sampled(self.times[first:])

    def into(self, frame: Frame) -> "Trajectory":
        scale = frame.scale
        states, wind = frame.states_in(self.states), frame.wind_in(self.wind)
        return Trajectory(self.times / scale.time, states, self.controls / scale.control, wind)

    def out_of(self, frame: Frame) -> "Trajectory":
        scale = frame.scale
        states, wind = frame.states_out(self.states), frame.wind_out(self.wind)
        return Trajectory(self.times * scale.time, states, self.controls * scale.control, wind)
