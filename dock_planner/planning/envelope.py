"""Go/no-go advice: in which winds there is a plan from one start."""

import math
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wind_vector
from dock_planner.support.arrays import Array

STRONGEST = 2.0  # m/s for a 3 m model at its tempo
BEYOND_HOLDING = 1.5  # times the beam wind that a vessel can hold its place in
USUAL_SECONDS = 0.25  # of one core, for each wind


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


def strongest_wind(ship: Ship) -> float:
    """m/s up to which winds are worth trying."""
    able = capability(ship)
    held = able.holdable_wind(math.pi / 2)
    return max(STRONGEST * ship.scale.speed * able.tempo, BEYOND_HOLDING * held if held < math.inf else 0.0)


def durations_in(planner: Planner, request: PlanRequest, direction: float, speeds: Array) -> Array:
    """One direction's row of an envelope. Each plan is offered as a warm start for the next wind."""
    durations = np.full(len(speeds), np.nan)
    for index, speed in enumerate(speeds):
        request = replace(request, wind=wind_vector(speed, direction))
        if plan := planner.plan(request).trajectory:
            durations[index], request = plan.duration, replace(request, current_plan=plan)
    return durations
