"""A goal from the operator's page goes on only while its operator is there: a dead man's switch.

The controller keeps the time, so it is the same lost link whether the browser, the network or the page's own
node has failed, and the planner is not needed. The mark is part of the goal's id, so it cannot arrive later
than the goal, and it outlasts a restart of any node.
"""

import math
import os
import time
from collections.abc import Callable

from dock_planner.operator.settings import LONGEST_LEASE
from dock_planner.ros.node import NEWEST, DockNode
from dock_planner.wire.messages import Message

ATTENDED = 1 << 52  # in a goal's id: above any count of microseconds since 1970, and exact in a double
UUID_MARK = b"attended"  # the start of an action goal's UUID, by which its client asks for that
FIRST_LEASE = 3.0  # wall seconds, in which a new controller finds the page's node
CHECK_PERIOD = 0.1  # wall seconds


def attended_uuid() -> list[int]:
    return list(UUID_MARK + os.urandom(16 - len(UUID_MARK)))


class Attendance:
    """The controller's end. Each message on `lease` gives the seconds for which the goal may go on."""

    def __init__(self, node: DockNode, open_goal: Callable[[], int], on_loss: Callable[[], None]) -> None:
        """`open_goal` gives the id of the goal that has not ended, or 0."""
        self._open_goal, self._on_loss = open_goal, on_loss
        self._goal_id, self._until, self._was_overdue = 0, -math.inf, False
        self.lost_goal = 0  # the id of the last that it ended
        node.subscribe("lease", self._on_lease, NEWEST)
        node.every(CHECK_PERIOD, self._check)

    def _on_lease(self, message: Message) -> None:
        self._until = time.monotonic() + (message.data if message.data <= LONGEST_LEASE else 0.0)

    def _check(self) -> None:
        goal_id, now = self._open_goal(), time.monotonic()
        if goal_id != self._goal_id:
            self._goal_id, self._until = goal_id, self._until if now < self._until else now + FIRST_LEASE
        is_overdue = bool(goal_id & ATTENDED) and now > self._until
        if is_overdue and self._was_overdue:  # twice, since after a long cycle a lease may still be unread
            self.lost_goal = goal_id
            self._on_loss()
        self._was_overdue = is_overdue
