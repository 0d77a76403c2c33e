"""Goals that follow one another, each once the controller has reached the one before."""

from collections import deque
from collections.abc import Iterable

from dock_planner.control.signals import Goal, Outcome, PilotStatus, Task

REACHED = {Task.DOCK: Outcome.DOCKED, Task.UNDOCK: Outcome.UNDOCKED, Task.CALIBRATE: Outcome.CALIBRATED}


class Voyage:
    """It goes by tasks rather than ids, so it also follows goals that someone else gives."""

    def __init__(self, goals: Iterable[Goal]) -> None:
        self._ahead = deque(goals)
        self._end = REACHED[self._ahead[-1].task]
        self._last_reached = 0
        self.is_done = False  # all are reached, and the controller still says so

    @property
    def next_goal(self) -> Goal | None:
        return self._ahead[0] if self._ahead else None

    def follow(self, status: PilotStatus) -> Goal | None:
        """The next goal, at the moment when it falls due."""
        goal = self.next_goal
        is_reached = goal and status.outcome is REACHED[goal.task] and status.goal_id != self._last_reached
        if is_reached:
            self._ahead.popleft()
            self._last_reached = status.goal_id
        self.is_done = not self._ahead and status.outcome is self._end
        return self.next_goal if is_reached else None
