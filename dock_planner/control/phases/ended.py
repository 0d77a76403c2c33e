"""The phases with no goal to work for. Each lasts until the next."""

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.phases.state import State
from dock_planner.control.signals import Phase
from dock_planner.control.world import World
from dock_planner.ship.state import at_rest
from dock_planner.support.arrays import Array


class Idle(State):
    phase, steers, is_silent = Phase.WAIT_FOR_DATA, False, True


class AtBerth(State):
    sentence: str

    @property
    def phase(self) -> Phase:  # type: ignore[override]
        return Phase.OFF_BERTH if self.mission.keeper.is_off_berth else Phase.DOCKED

    def enter(self, previous: State) -> None:
        self.mission.is_armed, self.mission.path, self.detail = False, None, self.sentence


class Docked(AtBerth):
    sentence, steers = "docked; the actuators stay at zero", False


class Holding(AtBerth):
    sentence = "docked, and holding at the berth under power"


class Undocked(State):
    phase = Phase.UNDOCKED

    def _station(self, estimate: Estimate, world: World) -> Array | None:
        return at_rest(estimate.state) if self.mission.strategy.holds_position else None


class Calibrated(State):
    phase = Phase.CALIBRATED


class Abort(State):
    phase = Phase.ABORT

    @property
    def is_silent(self) -> bool:
        return not (self.mission.is_armed or self.mission.is_holding)


class Overridden(State):
    phase, steers, is_silent = Phase.ABORT, False, True

    def enter(self, previous: State) -> None:
        self.mission.is_armed, self.mission.path = False, None
        self.mission.keeper.leave_berth()
