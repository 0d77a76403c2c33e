"""Keeping a docked vessel at its berth under power. It never leaves by itself: lines may be on."""

import math

import numpy as np

from dock_planner.control.berthing import Berthing
from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.monitors.lines import displacement
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import Vessel
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSE, POSITION, PSI, state_error
from dock_planner.support.arrays import Array

UNABLE = "this vessel cannot hold itself at a berth, as it cannot push sideways without turning; make it fast"
HELD = "docked, and holding at the berth under power"
STILL_HELD = "still holding at the last berth"
LET_GO = "no longer holding: the vessel is too far from the berth; give a new goal"
LAPSED = "not holding: the hold ended before this controller started; ask for it again"
LOOSEST = 2.0  # docked windows, within which the vessel counts as held
FURTHEST = 0.5  # lengths; a vessel that is further off has been moved on purpose, or needs a plan to return


class Holding:
    def __init__(self, vessel: Vessel, mpc: Mpc, berth: Array, approach: PathFollowing | None) -> None:
        """`approach` is the one that has just arrived, if there is one."""
        self._vessel, self._mpc, self._task = vessel, mpc, Berthing(vessel, berth)
        still = np.zeros((2, len(vessel.actuators)))
        stay = Trajectory(
            np.arange(2.0), np.array([berth, berth]), still, np.zeros(2), vessel.actuators.names
        )
        self._approach = approach or PathFollowing(vessel, stay, berth, vessel.surroundings)
        self.trouble = ""  # a sentence; empty while all is well
        self.has_let_go = False

    def cycle(self, elapsed: float, estimate: Estimate) -> Solution | None:
        """None once it has let go, which only a new request undoes."""
        self.has_let_go |= self._task.distance(estimate.state) > FURTHEST * self._vessel.ship.length
        if self.has_let_go:
            self.trouble = LET_GO
            return None
        self.trouble = self._trouble(estimate)
        solution = self._approach.follow(self._mpc, estimate, elapsed)
        return solution if solution.is_sound else None

    def pause(self) -> None:
        self.trouble = LET_GO if self.has_let_go else "not holding while the odometry is stale"

    def _trouble(self, estimate: Estimate) -> str:
        if estimate.fault:
            return f"holding by dead reckoning; make the vessel fast: {estimate.fault.detail}"
        vessel, berth, (north, east) = self._vessel, self._task.berth, estimate.wind.now
        speed, most = math.hypot(north, east), vessel.holdable_wind(math.atan2(east, north) - berth[PSI])
        if speed > most:
            speed, most = speed * vessel.frame.scale.speed, most * vessel.frame.scale.speed
            return f"the wind is too much to hold against: {speed:.1f} m/s, and the drives meet {most:.1f}"
        if (np.abs(state_error(estimate.state, berth)) > LOOSEST * vessel.window)[POSE].any():
            return "the wind or the current is too much: the vessel has been pushed off its berth"
        return ""


class BerthKeeper:
    """The berth at which the vessel lies and the holding there, which last until a goal takes it away."""

    def __init__(self, vessel: Vessel, mpc: Mpc) -> None:
        self._vessel, self._mpc = vessel, mpc
        self.berth: Array | None = None
        self.holding: Holding | None = None
        self.is_wanted = False  # at the next berth that is reached
        self.leave_berth()

    @property
    def refusal(self) -> str:
        return UNABLE if self.is_wanted and not self._vessel.can_hold else ""

    @property
    def trouble(self) -> str:
        """A sentence; empty while all is well."""
        metres = self._off * self._vessel.frame.scale.length
        sentences = (
            f"the vessel has left its berth: it is {metres:.1f} m off" * self.is_off_berth,
            self.holding.trouble if self.holding else LAPSED * self._has_lapsed,
        )
        return "; ".join(filter(None, sentences))

    def ask(self, wanted: bool) -> str:
        """For the present berth too. Says why not."""
        self.is_wanted, self._has_lapsed, self.holding = wanted, False, None
        if not wanted or self.refusal or self.berth is None:
            return self.refusal
        self.holding = Holding(self._vessel, self._mpc, self.berth, None)
        self.holding.has_let_go = self._distance > FURTHEST * self._vessel.ship.length
        return LET_GO * self.holding.has_let_go

    def release(self) -> None:
        """Until it is asked again, or another berth has been reached."""
        self.holding = None

    def leave_berth(self) -> None:
        self.berth = self.holding = None
        self.is_off_berth = self._has_lapsed = False
        self._off = self._distance = 0.0  # of either end, and of midship

    def lie_at(self, berth: Array, approach: PathFollowing | None = None) -> None:
        """The vessel has just docked."""
        self.leave_berth()
        vessel, self.berth = self._vessel, berth
        # Lines may haul it alongside, which is no leaving.
        reach = LOOSEST * vessel.window[POSITION].max() + vessel.clearance(berth)
        self._reach = min(reach, FURTHEST * vessel.ship.length)
        if self.is_wanted and not self.refusal:
            self.holding = Holding(vessel, self._mpc, berth, approach)

    def resume(self, berth: Array, was_holding: bool) -> None:
        """As an earlier pilot left it."""
        self.lie_at(berth)
        if not was_holding:
            self.holding, self._has_lapsed = None, self.holding is not None

    def watch(self, estimate: Estimate) -> None:
        """Whether it is still there. It must be sure to say so, either way."""
        if self.berth is not None:
            self._off = displacement(estimate.state, self.berth, self._vessel.ship.length)
            self._distance = math.dist(estimate.state[POSITION], self.berth[POSITION])
            if abs(self._off - self._reach) > CONFIDENCE * estimate.deviation[POSITION].max():
                self.is_off_berth = bool(self._off > self._reach)
