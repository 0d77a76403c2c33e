"""Whether the vessel is under way, as far as the controller's commands and statuses tell. Plain logic."""

import math

from dock_planner.control.holding import HELD, STILL_HELD
from dock_planner.control.signals import Command, Outcome, PilotStatus

RESTING_OUTCOMES = (Outcome.DOCKED, Outcome.OVERRIDDEN)


class UnderWayWatch:
    """A held vessel is driven too, also while its next goal waits or has failed, yet its lines may be on."""

    def __init__(self) -> None:
        self.is_under_way = self._is_held = False
        # When it last was each. Both at once is a hold; a tick's command and status arrive in either order.
        self._driven = self._docked = math.nan

    def on_command(self, command: Command) -> None:
        if any(command.orders.values()):
            self._driven = command.time
            self._is_held |= self._driven == self._docked
            self.is_under_way |= not self._is_held

    def on_status(self, status: PilotStatus) -> None:
        self.is_under_way &= status.outcome not in RESTING_OUTCOMES
        if status.outcome is Outcome.DOCKED:
            self._docked = status.time
            self._is_held |= self._driven == self._docked or status.detail == HELD  # a calm needs no thrust
        elif status.tries or status.outcome in (Outcome.UNDOCKED, Outcome.OVERRIDDEN):
            self._is_held = False
        elif STILL_HELD in status.detail:  # a restarted planner has not seen it dock
            self.is_under_way, self._is_held = False, True
