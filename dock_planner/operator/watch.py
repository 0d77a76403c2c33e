"""Who has control of the vessel, and whether they are still there.

Each frame carries the time at which it was made, and each request that of the last frame which its page has
drawn. So an operator is present only while they see the present: a frozen tab, a dead network and requests
that are held up on the way are all the same lost link.
"""

import math


class Watch:
    """Times are wall seconds on one monotonic clock."""

    def __init__(self, timeout: float) -> None:
        self._timeout = timeout
        self._operator, self._until = "", -math.inf
        self._has_ordered = False

    def operator(self, now: float) -> str:
        """The client that has control; empty if none has."""
        return self._operator if now < self._until else ""

    def hear(self, client: str, drawn: float, now: float) -> None:
        """Control that has lapsed does not come back by itself."""
        if client == self.operator(now) and drawn <= now:
            self._until = max(self._until, drawn + self._timeout)

    def has_lapsed(self, client: str, now: float) -> bool:
        return client == self._operator and now >= self._until

    def is_current(self, drawn: float, now: float) -> bool:
        return 0 <= now - drawn < self._timeout

    def take(self, client: str, drawn: float, now: float) -> str:
        """Says why not."""
        if operator := self.operator(now):
            return "" if client == operator else "another operator has control"
        self._operator, self._until, self._has_ordered = client, drawn + self._timeout, False
        return ""

    def leave(self) -> None:
        self._operator, self._until = "", -math.inf

    def on_goal(self) -> None:
        self._has_ordered = True

    def lease(self, now: float) -> float:
        """Seconds for which the page's goal may go on. No operator answers for an earlier one's goal."""
        return max(self._until - now, 0.0) * self._has_ordered
