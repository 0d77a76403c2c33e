"""Go/no-go advice: in which winds there is a plan from one start."""

from dataclasses import dataclass, replace

import numpy as np

from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest
from dock_planner.ship.state import wind_vector
from dock_planner.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Envelope:
    directions: Array  # rad, from which the wind blows
    speeds: Array  # m/s, rising from 0
    durations: Array  # s, (directions, speeds); NaN where there is no plan

    @property
    def limits(self) -> Array:
        """For each direction, the speed up to which every wind tried has a plan; NaN if not even a calm."""
        unbroken = np.isfinite(self.durations).cumprod(axis=1).sum(axis=1)
        return np.append(np.nan, self.speeds)[unbroken]


def durations_in(planner: Planner, request: PlanRequest, direction: float, speeds: Array) -> Array:
    """One direction's row of an envelope. Each plan is offered as a warm start for the next wind."""
    durations = np.full(len(speeds), np.nan)
    for index, speed in enumerate(speeds):
        request = replace(request, wind=wind_vector(speed, direction))
        if plan := planner.plan(request).trajectory:
            durations[index], request = plan.duration, replace(request, current_plan=plan)
    return durations
