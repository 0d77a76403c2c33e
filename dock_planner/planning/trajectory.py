"""A manoeuvre, sampled finely enough to interpolate linearly."""

from dataclasses import dataclass, field, replace

import numpy as np

from dock_planner.harbour.frame import Frame
from dock_planner.ship.actuators import SINGLE_SCREW
from dock_planner.support.arrays import Array, interpolate


@dataclass(frozen=True, eq=False)
class Trajectory:
    """States (n, 6) and controls (n, m) at rising times from 0, in a steady wind and current.

    A state is [north, surge, east, sway, heading, yaw rate] of midship, in SI units and radians clockwise.
    Controls are where the actuators stand: radians, revolutions a second, or a throttle from -1 to 1.
    Heading is continuous, and so is an angle that goes all round.
    """

    times: Array
    states: Array
    controls: Array
    wind: Array  # north and east, toward where it comes from
    actuators: tuple[str, ...] = SINGLE_SCREW  # the names of the controls' columns
    current: Array = field(default_factory=lambda: np.zeros(2))  # the water's velocity, north and east

    def __post_init__(self) -> None:
        count = len(self.times)
        parts, width = (self.states, self.controls, self.wind, self.current), len(self.actuators)
        if count < 2 or [part.shape for part in parts] != [(count, 6), (count, width), (2,), (2,)]:
            raise ValueError(f"a trajectory needs two or more times, each with 6 states and {width} controls")
        if not all(np.isfinite(part).all() for part in (self.times, *parts)):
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
        return replace(
            self, times=times - times[0], states=self.states_at(times), controls=self.controls_at(times)
        )

    def rest(self, elapsed: float) -> "Trajectory":
        """What is left after `elapsed` seconds; at least the last step."""
        first = int(np.clip(np.searchsorted(self.times, elapsed), 0, len(self.times) - 2))
        return self.sampled(self.times[first:])

    def into(self, frame: Frame) -> "Trajectory":
        times, states = self.times / frame.scale.time, frame.states_in(self.states)
        wind, current = frame.wind_in(self.wind), frame.wind_in(self.current)
        return Trajectory(times, states, self.controls / frame.control, wind, self.actuators, current)

    def out_of(self, frame: Frame) -> "Trajectory":
        times, states = self.times * frame.scale.time, frame.states_out(self.states)
        wind, current = frame.wind_out(self.wind), frame.wind_out(self.current)
        return Trajectory(times, states, self.controls * frame.control, wind, self.actuators, current)
