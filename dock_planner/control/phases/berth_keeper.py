"""The berth at which the vessel lies, and the hold there. Both last until a goal takes the vessel away.

A held vessel never leaves by itself, since lines may be on.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.monitors.lines import displacement
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.strategies.strategy import Strategy
from dock_planner.control.world import World
from dock_planner.harbour.alongside import can_hold, onto_fenders
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSE, POSITION, PSI, state_error
from dock_planner.support.arrays import Array

UNABLE = (
    "this vessel cannot hold itself at a berth, as it cannot push sideways without turning; make it fast, "
    "or dock it end on to fenders"
)
LET_GO = "no longer holding: the vessel is too far from the berth; give a new goal"
LAPSED = "not holding: the hold ended before this controller started; ask for it again"
PAUSED = "not holding while the odometry is stale"
LOOSEST = 2.0  # docked windows, within which the vessel counts as held
FURTHEST = 0.5  # lengths; a vessel that is further off has been moved on purpose, or needs a plan to return


class BerthKeeper:
    def __init__(self, strategy: Strategy) -> None:
        self.strategy, self._vessel = strategy, strategy.vessel
        self.is_wanted = False  # at the next berth that is reached
        self.bound_for: World | None = None  # the chart of the last goal
        self._chart: World | None = None  # of the berth where it lies
        self.leave_berth()

    @property
    def refusal(self) -> str:
        """Of a hold at the berth where it lies; or else at the last goal's, or with none at any."""
        return self.refusal_at(self.bound_for if self.berth is None else self._chart)

    def refusal_at(self, chart: World | None) -> str:
        if not self.is_wanted:
            return ""
        ontos = [chart.onto] if chart and chart.goal is not None else self._every_onto
        return "" if any(can_hold(self._vessel.capability, onto) for onto in ontos) else UNABLE

    @cached_property
    def _every_onto(self) -> list[Array | None]:
        """Of the harbour's berths; the first stands for those with no fenders."""
        ship, harbour = self._vessel.ship, self._vessel.harbour
        return [None, *(onto_fenders(ship, harbour, harbour.berths[name]) for name in harbour.fenders)]

    @property
    def trouble(self) -> str:
        """A sentence; empty while all is well."""
        off = f"the vessel has left its berth: it is {self._off * self._vessel.frame.scale.length:.1f} m off"
        return "; ".join(filter(None, (off if self.is_off_berth else "", self._trouble)))

    def leave_berth(self) -> None:
        self.berth: Array | None = None
        self.is_off_berth, self._off, self._is_too_far = False, 0.0, False
        self.release()

    def release(self, why: str = "") -> None:
        """Until it is asked again, or another berth has been reached."""
        self.is_holding, self._trouble = False, why
        self._path: PathFollowing | None = None

    def ask(self, wanted: bool) -> str:
        """For the present berth too. Says why not."""
        self.is_wanted = wanted
        applies = wanted and not self.refusal and self.berth is not None
        self.release(LET_GO if applies and self._is_too_far else "")
        self.is_holding = applies and not self._is_too_far
        return self.refusal or self._trouble

    def lie_at(self, world: World, path: PathFollowing | None = None) -> None:
        """The vessel has just docked at the world's berth; by that `path`, if by any."""
        self.leave_berth()
        self.berth, self._chart = world.berth, world
        # Lines may haul it alongside, which is no leaving.
        reach = LOOSEST * self._vessel.window[POSITION].max() + world.clearance(world.berth)
        self._reach = min(reach, FURTHEST * world.ship.length)
        self.ask(self.is_wanted)
        self._path = path

    def watch(self, estimate: Estimate | None) -> None:
        """At every tick, with None for stale odometry. It must be sure to say that it is off, or back."""
        if self.berth is None or estimate is None:
            self._trouble = PAUSED if self.is_holding else self._trouble
            return
        state, length = estimate.state, self._vessel.ship.length
        self._off = displacement(state, self.berth, length)
        if abs(self._off - self._reach) > CONFIDENCE * estimate.deviation[POSITION].max():
            self.is_off_berth = bool(self._off > self._reach)
        self._is_too_far = math.dist(state[POSITION], self.berth[POSITION]) > FURTHEST * length
        if self.is_holding and self._is_too_far:
            self.release(LET_GO)
        elif self.is_holding:
            self._trouble = self._why_hard_pressed(estimate, self.berth)

    def solve(self, estimate: Estimate, world: World) -> Solution | None:
        """None unless it holds."""
        if not (self.is_holding and self._chart):
            return None
        world, names = replace(self._chart, time=world.time), self._vessel.actuators.names
        if self._path is None:
            held = np.tile(world.berth, (2, 1)), np.zeros((2, len(names)))
            self._path = self.strategy.arrival(Trajectory(np.arange(2.0), *held, np.zeros(2), names), world)
        return self._path.solve(estimate, world)

    def _why_hard_pressed(self, estimate: Estimate, berth: Array) -> str:
        if estimate.fault:
            return f"holding by dead reckoning; make the vessel fast: {estimate.fault.detail}"
        vessel, (north, east), unit = self._vessel, estimate.wind.now, self._vessel.frame.scale.speed
        speed = math.hypot(north, east) * unit
        most = vessel.holdable_wind_from(math.atan2(east, north) - berth[PSI]) * unit
        if self.strategy.holds_position and speed > most:
            return f"the wind is too much to hold against: {speed:.1f} m/s, and the drives meet {most:.1f}"
        if (np.abs(state_error(estimate.state, berth)) > LOOSEST * vessel.window)[POSE].any():
            return "the wind or the current is too much: the vessel has been pushed off its berth"
        return ""
