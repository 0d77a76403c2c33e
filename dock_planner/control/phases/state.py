"""What every phase is: an object whose `step` gives the solution to sail, and perhaps an event."""

import math
from enum import Enum, auto
from typing import NamedTuple

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.phases.mission import Mission
from dock_planner.control.phases.viewpoint import viewpoint
from dock_planner.control.signals import Outcome, Phase, Task
from dock_planner.control.world import World
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array

OVERRUN, SPARE_TIME = 2.0, 60.0  # a try may take this many times what was first expected, and these seconds


class Event(Enum):
    """An `Outcome` is an event too, which ends the goal."""

    NEW_GOAL = auto()
    ODOMETRY_FRESH = auto()
    ODOMETRY_STALE = auto()
    NO_TRY = auto()
    APPROACH_ACCEPTED = auto()
    TRANSIT_ACCEPTED = auto()
    DEPARTURE_ACCEPTED = auto()
    CALIBRATION_ACCEPTED = auto()
    GIVING_WAY = auto()
    BROKEN_OFF = auto()
    GONE_AROUND = auto()
    LEFT_OTHER_BERTH = auto()
    HOLD_ON = auto()
    HOLD_OFF = auto()


Transition = tuple[Event | Outcome | None, str]  # an event, and a sentence for the next phase


class Step(NamedTuple):
    solution: Solution | None = None  # with none, every actuator is at zero
    event: Event | Outcome | None = None
    detail: str = ""


class State:
    """By default a phase keeps an armed vessel in open water, and leaves any other at its berth."""

    phase: Phase  # as the status names it
    waits = False  # whether its time counts against the patience
    steers = True
    allowed = math.inf  # s, until its deadline
    time_to_go = math.nan

    def __init__(self, mission: Mission, detail: str = "") -> None:
        self.mission, self.detail, self.entered = mission, detail, mission.time

    def enter(self, previous: "State") -> None:
        self.mission.drop_path()
        self.mission.loiter.station = None

    @property
    def age(self) -> float:
        return self.mission.time - self.entered

    @property
    def is_late(self) -> bool:
        return self.mission.time > self.entered + self.allowed

    @property
    def is_silent(self) -> bool:
        """Whether not even zeros are sent."""
        return False

    @property
    def excites(self) -> bool:
        """Whether idle actuators may be tried meanwhile."""
        return False

    @property
    def reoptimises(self) -> bool:
        """Whether `reoptimise` is wanted between cycles, to meet gusts beside the berth."""
        return self.mission.is_holding

    def step(self, estimate: Estimate, world: World) -> Step:
        return Step(self.steer(estimate, world))

    def steer(self, estimate: Estimate, world: World) -> Solution | None:
        """Decides nothing."""
        mission = self.mission
        if not mission.is_armed:
            return mission.keeper.solve(estimate, world)
        if mission.loiter.station is None:
            mission.loiter.station = mission.strategy.station_keeping(self._station(estimate, world))
        return mission.loiter.solve(estimate, world, self._coasts)

    def reoptimise(self, estimate: Estimate, world: World) -> Solution | None:
        """The solution that the last cycle accepted, brought up to date."""
        return self.mission.keeper.solve(estimate, world)

    def accept(self, plan: Trajectory, estimate: Estimate, world: World) -> bool:
        """Whether it will follow that plan."""
        return False

    def without_odometry(self, fault: str) -> Transition:
        return None, ""

    @property
    def _coasts(self) -> bool:
        return False

    def _station(self, estimate: Estimate, world: World) -> Array | None:
        """Where to wait; None for the nearest open water."""
        return None


class Pending(State):
    """A phase of a goal that has not ended."""

    def step(self, estimate: Estimate, world: World) -> Step:
        mission = self.mission
        self._review(estimate, world)
        if not mission.has_left(estimate, world):
            return self._step(estimate, world)
        if mission.task is Task.UNDOCK:
            return Step(None, Outcome.UNDOCKED, "undocked; keeping the ship in open water")
        mission.is_leaving, mission.tries = False, 0
        return Step(None, Event.LEFT_OTHER_BERTH)

    def without_odometry(self, fault: str) -> Transition:
        if self.mission.is_impatient:
            return Outcome.NO_ODOMETRY, "the odometry keeps failing"
        return Event.ODOMETRY_STALE, fault or "the odometry is stale"

    def _review(self, estimate: Estimate, world: World) -> None:
        self.mission.review(estimate, world)

    def _step(self, estimate: Estimate, world: World) -> Step:
        raise NotImplementedError

    def _station(self, estimate: Estimate, world: World) -> Array | None:
        if self.mission.calibration:
            return self.mission.calibration.way_back(estimate.state)
        is_looking = estimate.needs_sight and world.goal is not None and not self.mission.is_leaving
        return viewpoint(estimate, world) if is_looking else None

    def _give_up(self, outcome: Outcome, detail: str, estimate: Estimate) -> Step:
        """The odometry or the weather takes the blame, if either has it."""
        if estimate.fault:
            return Step(None, Outcome.NO_ODOMETRY, estimate.fault.detail)
        if blame := self.mission.weather.blame:
            return Step(None, blame[0], f"{blame[1]}; {detail}")
        return Step(None, outcome, detail)

    def _out_of_tries(self, last: str, estimate: Estimate) -> Step | None:
        tries = self.mission.tries
        if tries < self.mission.settings.max_tries:
            return None
        return self._give_up(Outcome.OUT_OF_TRIES, f"{tries} tries failed; the last: {last}", estimate)


class Try(Pending):
    """A transit, an approach, a departure or a calibration."""

    def enter(self, previous: State) -> None:
        mission = self.mission
        mission.tries, mission.is_armed, mission.loiter.station = mission.tries + 1, True, None
        self.detail = f"{self.phase.value} {mission.tries} of {mission.settings.max_tries}"
        self.allowed = OVERRUN * self.time_to_go + SPARE_TIME

    def trial(self, estimate: Estimate, world: World) -> Step:
        """Asked before it is entered: the event that begins it, or else the objection as the detail."""
        raise NotImplementedError

    def has_room(self, state: Array, world: World) -> bool:
        """For another try, once this one has been broken off."""
        return world.clearance(state) > self.mission.vessel.tuning.abort.sea_room

    def _break_off(self, objection: str, estimate: Estimate) -> Step | None:
        if not (objection or self.is_late):
            return None
        objection = objection or "this try has taken too long"
        return self._out_of_tries(objection, estimate) or Step(None, Event.BROKEN_OFF, objection)
