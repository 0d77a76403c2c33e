"""How fast simulated time may run without leaving the autopilot behind. Plain logic, in wall seconds."""

import math
from dataclasses import dataclass

from dock_planner.support.arrays import INSTANT

PATIENCE = 5.0  # s for which the clock waits for a silent node, or for one solve


@dataclass
class Peer:
    """A node that tells which instant it has dealt with."""

    stamp: float = math.nan
    heard: float = -math.inf
    busy_since: float = math.inf

    def hear(self, stamp: float, wall: float, *, busy: bool = False) -> None:
        self.stamp, self.heard = stamp, wall
        self.busy_since = min(self.busy_since, wall) if busy else math.inf


class Pacer:
    """The clock moves on once the planner and the controller have both dealt with the present instant.

    It runs at real time, or slower, while there is no docking to hurry: with no goal, with no controller,
    before the planner is first heard, and once a solve has outlasted `solve_wait`.
    """

    def __init__(
        self, period: float, speed: float, *, solve_wait: float, wait_for_goal: bool, lead_in: int = 0
    ) -> None:
        """`lead_in` is the number of steps that a held start takes before it waits for a goal."""
        self.planner, self.controller = Peer(), Peer()
        self.has_goal = False
        self._period, self._speed, self._solve_wait, self._held = period, speed, solve_wait, wait_for_goal
        self._due, self._goal_wanted = -math.inf, lead_in * period

    def awaited(self, now: float) -> str:
        """What a held start still waits for; empty once the clock is free."""
        if self._held:
            for lacking, what in (
                (not self.planner.stamp <= now + INSTANT, "the planner"),
                (self.planner.busy_since < math.inf, "the planner's solver"),
                (not self.controller.stamp <= now + INSTANT, "the controller"),
                (not self.has_goal and now >= self._goal_wanted, "a goal"),
            ):
                if lacking:
                    return what
        self._held &= not self.has_goal
        return ""

    def wait(self, now: float, wall: float) -> float:
        """Seconds until the clock may leave `now`, unless news comes first; 0 if it may at once."""
        if self.awaited(now):
            return math.inf
        present = [p for p in (self.planner, self.controller) if p.stamp <= now + INSTANT]  # on this clock
        until = [self._due]
        for peer in present:
            if peer.stamp < now - INSTANT:
                until.append(peer.heard + PATIENCE + self._period / min(self._speed, 1))
            if peer.busy_since < math.inf:
                until.append(peer.busy_since + self._solve_wait)
        return max(0.0, max(until) - wall)

    def stepping(self, now: float, wall: float) -> None:
        """To be called as the clock leaves `now`."""
        solving = self.planner.busy_since < math.inf and wall - self.planner.heard < PATIENCE
        steered = self.has_goal and abs(self.controller.stamp - now) <= INSTANT
        hurry = steered and self.planner.heard > -math.inf and not solving
        interval = self._period / (self._speed if hurry else min(self._speed, 1))
        self._due = max(self._due + interval, wall + interval / 2)  # makes up a little lateness, not a stall
