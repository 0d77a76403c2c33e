"""What a planner is asked, and what it answers. All in the harbour's axes, at the ship's own scale."""

import math
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from dock_planner.harbour.traffic import Boat
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array
from dock_planner.tuning import PlannerTuning


@dataclass(frozen=True, eq=False)
class PlanRequest:
    start: Array  # (north, surge, east, sway, heading, yaw rate), in SI and rad
    berth: Array | None  # with none, the plan is a departure: to rest in open water
    wind: Array  # m/s north and east, toward where it comes from
    gustiness: float = 0.0  # m/s, root mean square about the mean wind; it widens the margins
    current_plan: Trajectory | None = None  # the rest of the plan in force, which competes as a warm start
    current: Array = field(default_factory=lambda: np.zeros(2))  # the water's velocity, north and east
    control: Array | None = None  # where the actuators stand; the plan then begins within quick reach of that
    traffic: tuple[Boat, ...] = ()  # other vessels, as they are when the plan begins
    tuning: PlannerTuning = field(default_factory=PlannerTuning)
    cruise: float = math.inf  # m/s, where the vessel's own harbour speed is too much
    in_legs: bool = False  # then the plan to a berth that is far off is only the next leg of the way
    gone: tuple[int, ...] = ()  # of the harbour's `boats`, whose water is free


class PlanStatus(str, Enum):
    FEASIBLE = "feasible"
    BAD_REQUEST = "bad_request"
    START_BLOCKED = "start_blocked"
    BERTH_BLOCKED = "berth_blocked"
    NO_ROUTE = "no_route"
    WIND_TOO_STRONG = "wind_too_strong"
    TRAFFIC = "traffic"  # another vessel is in the way, for now
    NOT_FOUND = "not_found"
    TIMEOUT = "timeout"
    CRASHED = "crashed"


@dataclass(frozen=True, eq=False)
class PlanResult:
    """`trajectory` is there exactly when the status is feasible, and has then been verified."""

    status: PlanStatus
    reason: str = ""  # a plain sentence on why there is no plan
    trajectory: Trajectory | None = None
    warm_start: Trajectory | None = None
    warm_start_name: str = ""
    attempts: int = 0
    solve_time: float = 0.0  # wall seconds, every attempt and its verification included
    is_leg: bool = False  # it ends at rest on the way to the berth
