"""What "feasible" and "docked" mean for a ship."""

import math

import numpy as np
from pydantic import PositiveFloat

from dock_planner.ship.scale import Scale
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema

# A window's keys with their units, in the order of `state_error`.
ERRORS = (
    ("along", "m"),
    ("surge", "m/s"),
    ("across", "m"),
    ("sway", "m/s"),
    ("heading_deg", "deg"),
    ("yaw_rate_deg", "deg/s"),
)
TO_FILE_UNITS = np.array([1, 1, 1, 1, math.degrees(1), math.degrees(1)])


class Window(Schema):
    """How far a state may be from the berth's."""

    along: PositiveFloat
    across: PositiveFloat
    heading_deg: PositiveFloat
    surge: PositiveFloat
    sway: PositiveFloat
    yaw_rate_deg: PositiveFloat

    @property
    def bounds(self) -> Array:
        """In the order of `state_error`."""
        heading, yaw_rate = math.radians(self.heading_deg), math.radians(self.yaw_rate_deg)
        return np.array([self.along, self.surge, self.across, self.sway, heading, yaw_rate])

    def scaled(self, scale: Scale) -> "Window":
        lengths = dict.fromkeys(("along", "across"), scale.length)
        return self.times(**lengths, surge=scale.speed, sway=scale.speed, yaw_rate_deg=1 / scale.time)


class Tolerances(Schema):
    """The defaults are for a 3 m ship."""

    plan_end: Window = Window(
        along=0.05, across=0.05, heading_deg=1.5, surge=0.01, sway=0.01, yaw_rate_deg=0.5
    )
    docked: Window = Window(along=0.15, across=0.10, heading_deg=3, surge=0.02, sway=0.015, yaw_rate_deg=1)
    clearance: PositiveFloat = 0.10  # m from hull to shore, throughout a plan
    drift: PositiveFloat = 0.03  # m by which the exact model may leave a plan within drift_time
    drift_heading_deg: PositiveFloat = 1.5
    drift_time: PositiveFloat = 10.0  # s

    def scaled(self, scale: Scale) -> "Tolerances":
        windows = {"plan_end": self.plan_end.scaled(scale), "docked": self.docked.scaled(scale)}
        scaled = self.times(clearance=scale.length, drift=scale.length, drift_time=scale.time)
        return scaled.model_copy(update=windows)
