"""What the pilot needs of any goal that it carries out."""

from typing import Protocol

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.supervisor import Supervisor


class Errand(Protocol):
    """It outlasts its outcome: until the next goal, it keeps a vessel that is under way in open water."""

    supervisor: Supervisor
    is_under_way: bool  # one that is not may be moored, and is sent nothing once the goal has failed

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Solution | None:
        """What to sail until the next cycle; None for all at zero. `fresh` is of the odometry."""
