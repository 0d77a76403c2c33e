"""What a manoeuvre begins from, and sails in. In the berth's frame, for a 3 m ship."""

import math
from dataclasses import dataclass, field

import numpy as np

from dock_planner.harbour.traffic import Boat
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.support.arrays import Array
from dock_planner.tuning import PlannerTuning


@dataclass(frozen=True, eq=False)
class Situation:
    start: Array
    wind: Array
    current: Array = field(default_factory=lambda: np.zeros(2))
    control: Array | None = None  # where the actuators stand, if that is known
    gustiness: float = 0.0
    boats: tuple[Boat, ...] = ()
    tuning: PlannerTuning = field(default_factory=PlannerTuning)
    cruise: float = math.inf  # m/s at most

    def trajectory(self, ship: Ship, times: Array, states: Array, controls: Array) -> Trajectory:
        return Trajectory(times, states, controls, self.wind, ship.actuators.names, self.current)

    def standing(self, ship: Ship) -> Array:
        """The control, as far as a plan may use it; idle if it is not known."""
        planned = ship.actuators.each("planned")
        return np.zeros(len(planned)) if self.control is None else np.clip(self.control, -planned, planned)
