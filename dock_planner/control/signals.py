"""What passes between the sensors, the replanner, the controller and the actuators.

Everything is in the paper's axes at the ship's own scale. Times are seconds on the clock that all share.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from enum import Enum
from typing import Literal

from dock_planner.harbour.traffic import Boat, Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array


@dataclass(frozen=True, eq=False)
class Odometry:
    time: float  # when it was measured
    state: Array  # (north, surge, east, sway, heading, yaw rate) of midship over the ground, in SI and rad
    deviation: Array | None = None  # the standard deviations that the sensor declares


@dataclass(frozen=True, eq=False)
class WindReading:
    """A vector to where the air comes from, in one of three forms."""

    time: float
    vector: Array
    apparent: bool = True  # (ahead, starboard), as felt on the moving ship
    in_body: bool = False  # a true wind given (ahead, starboard), rather than (north, east)
    mast: tuple[float, float] = (0.0, 0.0)  # m ahead and to starboard of midship


@dataclass(frozen=True, eq=False)
class Scan:
    """What a lidar sees at the waterside."""

    time: float
    points: Array  # (n, 2): m ahead and to starboard of midship, level
    origin: tuple[float, float] = (0.0, 0.0)  # the sensor's place


@dataclass(frozen=True, eq=False)
class BerthDetection:
    """The goal's berth, as a detector sees it from midship and the bow."""

    time: float
    pose: Array  # m ahead, m to starboard, and rad clockwise
    deviation: Array


@dataclass(frozen=True, eq=False)
class Seen:
    """The boxes round what the lidar has seen and the map does not have."""

    time: float
    boxes: tuple[Sighting, ...]


@dataclass(frozen=True, eq=False)
class Outlook:
    """The vessel and its surroundings, as the controller takes them to be."""

    state: Array
    berth: Array | None  # the goal's
    wind: Array  # (north, east), toward where it comes from
    abort: Array  # (n, 6): the states of the abort in hand, if there is one
    traffic: tuple[Boat, ...]


@dataclass(frozen=True)
class Command:
    time: float
    orders: Mapping[str, float]  # by the actuators' names, each in its own unit
    expires: float  # after this time the actuators must fall back to zero


class Task(str, Enum):
    DOCK = "dock"
    UNDOCK = "undock"
    CALIBRATE = "calibrate"


@dataclass(frozen=True, eq=False)
class Goal:
    """An order. One to dock with no berth is a cancel: a ship under way is kept in open water."""

    id: int  # differs from every earlier goal's, even after a restart; never 0
    berth: Array | None
    task: Task = Task.DOCK

    @property
    def is_cancel(self) -> bool:
        return self.task is Task.DOCK and self.berth is None


@dataclass(frozen=True, eq=False)
class Reference:
    """A verified trajectory, to be sailed from `time`."""

    time: float
    goal_id: int
    trajectory: Trajectory


@dataclass(frozen=True)
class Decision:
    """One solve of the planner, and what came of it."""

    time: float  # when it was asked for
    goal_id: int
    trigger: str  # why it was asked for
    status: PlanStatus
    reason: str
    warm_start: str
    solve_time: float  # wall seconds
    duration: float  # of the plan; 0 with none


@dataclass(frozen=True)
class TuningRecord:
    text: str  # one node's section of a parameter file


class Phase(str, Enum):
    WAIT_FOR_DATA = "wait_for_data"  # also while there is no goal
    PLAN = "plan"
    TRANSIT = "transit"  # from afar, toward where an approach can begin
    APPROACH = "approach"
    DOCKED = "docked"
    DEPART = "depart"
    UNDOCKED = "undocked"
    CALIBRATE = "calibrate"
    CALIBRATED = "calibrated"
    GO_AROUND = "go_around"
    HOLD = "hold"
    ABORT = "abort"
    OFF_BERTH = "off_berth"  # it docked, and has since been carried away


class Outcome(str, Enum):
    """How a goal ended."""

    PENDING = "pending"
    DOCKED = "docked"
    UNDOCKED = "undocked"
    CALIBRATED = "calibrated"
    CANCELLED = "cancelled"
    OVERRIDDEN = "overridden"
    NO_PLAN = "no_plan"
    WIND_TOO_STRONG = "wind_too_strong"
    TOO_ROUGH = "too_rough"
    OUT_OF_TRIES = "out_of_tries"
    NO_ODOMETRY = "no_odometry"  # or none that can be believed
    ACTUATOR_FAULT = "actuator_fault"
    BLOCKED = "blocked"  # by other vessels, for longer than the patience
    RESTRAINED = "restrained"  # it does not move under thrust, as if its lines were on
    UNCALIBRATED = "uncalibrated"  # the ship file is only a guess


class Trouble(str, Enum):
    ABSENT = "absent"
    STUCK = "stuck"
    SPIKING = "spiking"
    SLIDING = "sliding"  # it disagrees with the other channels and the model, and goes on doing so
    JUMPED = "jumped"
    IMPRECISE = "imprecise"  # by its own declaration, or by its scatter
    MISTIMED = "mistimed"
    DEAD = "dead"
    REVERSED = "reversed"
    WEAK = "weak"
    AHEAD_ONLY = "ahead_only"
    BIASED = "biased"


POSE_CHANNELS = ("position", "heading")
SENSED: tuple[str, ...] = (
    *POSE_CHANNELS,
    "odometry",
    "surge",
    "sway",
    "yaw_rate",
    "wind",
    "traffic",
    "clock",
    "lidar",
    "berth",
)


@dataclass(frozen=True)
class Fault:
    channel: str  # one of `SENSED`, or an actuator's name
    trouble: Trouble
    detail: str = ""  # a plain sentence, with the setting that would help if there is one

    @property
    def name(self) -> str:
        return f"{self.channel} {self.trouble.value}"

    @property
    def is_lasting(self) -> bool:
        """Whether it stands until it is cleared: a pose that is off, or a broken actuator."""
        if self.channel in SENSED:
            offsets = Trouble.JUMPED, Trouble.SLIDING, Trouble.BIASED
            return self.channel in POSE_CHANNELS and self.trouble in offsets
        return self.trouble in (Trouble.DEAD, Trouble.STUCK, Trouble.REVERSED, Trouble.AHEAD_ONLY)

    @property
    def hides_offsets(self) -> bool:
        """Whether it is named in place of any jump or slide."""
        is_minor = self.trouble in (Trouble.SPIKING, Trouble.BIASED)
        return self.channel in (*POSE_CHANNELS, "odometry") and not is_minor


InnovationUnit = Literal["m", "m/s", "rad", "rad/s"]


@dataclass(frozen=True)
class Innovation:
    """The record that one measurement leaves: how far it lay from its prediction, and what became of it."""

    source: str
    time: float  # for which it was predicted: its stamp, unless stamps are wrong
    unit: InnovationUnit
    value: tuple[float, ...]  # measured less predicted
    deviation: tuple[float, ...]  # the standard deviation of each component
    test_ratio: float  # the innovation over the width of its gate
    fused: bool = False

    @property
    def size(self) -> float:
        return math.hypot(*self.value)

    @property
    def is_outlier(self) -> bool:
        return self.test_ratio > 1


@dataclass(frozen=True)
class Quantity:
    """One thing that the controller has estimated, in real units."""

    name: str
    unit: str  # "-" for a pure number
    value: float
    deviation: float = math.nan


@dataclass(frozen=True)
class BerthStatus:
    """Where the vessel was docked, and whether it is kept there."""

    pose: tuple[float, float, float] | None = None  # north, east and heading; None once a goal takes it away
    hold_requested: bool = False
    holding: bool = False


@dataclass(frozen=True)
class PilotStatus:
    """Ages are infinite until the first reading; what is not known yet is NaN."""

    time: float
    goal_id: int  # 0 with no goal
    phase: Phase
    outcome: Outcome
    detail: str  # a plain sentence on why the controller is in this phase
    tries: int  # approaches, departures or calibrations begun
    distance: float  # m to the berth
    time_to_go: float  # infinite while the wind or a fault forbids an approach, and no plan is wanted
    clearance: float
    reference_time: float  # the `time` of the reference being followed
    odometry_age: float
    wind_age: float
    cycle_time: float  # wall seconds that the last MPC cycle took
    faults: tuple[Fault, ...] = ()  # those present now
    under_way: bool = False  # plainly not moored, and so kept clear under power once its goal has ended
    berth: BerthStatus = BerthStatus()
    clear_count: int = 0  # how often it has been ordered to clear its faults
    innovations: tuple[Innovation, ...] = ()  # of the measurements that this tick took in
    estimates: tuple[Quantity, ...] = ()
