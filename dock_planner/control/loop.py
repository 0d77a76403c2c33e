"""The whole autopilot in one process: navigator, planner and pilot, wired as the nodes' topics are."""

import math

from dock_planner.control.navigator import Navigator
from dock_planner.control.pilot import Pilot
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanResult, PlanStatus
from dock_planner.support.arrays import INSTANT


class Loop:
    """A solve's result takes effect after `solve_time` on the caller's clock; with None, its wall time.

    The navigator is one that was made with the pilot's perception.
    """

    def __init__(
        self, navigator: Navigator, planner: Planner, pilot: Pilot, solve_time: float | None
    ) -> None:
        self.pilot, self._navigator, self._planner, self._solve_time = pilot, navigator, planner, solve_time
        self._result: PlanResult | None = None
        self._ready = -math.inf

    def hear(self, signal: Goal | Odometry | WindReading | Sighting) -> None:
        match signal:
            case Goal():
                self._navigator.on_goal(signal)
                self.pilot.on_goal(signal)
            case Odometry():
                self.pilot.on_odometry(signal)
            case WindReading():
                self.pilot.on_wind(signal)
            case Sighting():
                self.pilot.on_traffic(signal)

    def step(self, now: float) -> tuple[Reference | None, Decision | None, Command | None, PilotStatus]:
        """All that the nodes would publish at this moment, in their order."""
        reference, decision = self._solve(now)
        if reference:
            self.pilot.on_reference(reference)
        if decision:
            self.pilot.on_decision(decision)
        command = self.pilot.step(now)
        self._navigator.on_status(status := self.pilot.status(now))
        return reference, decision, command, status

    def _solve(self, now: float) -> tuple[Reference | None, Decision | None]:
        request, now = self._navigator.poll(now), self.pilot.perception.monotonic(now)
        if request:
            self._result = PlanResult(PlanStatus.CRASHED)  # which stands if the planner raises
            self._result = self._planner.plan(request)
            self._ready = now + (self._result.solve_time if self._solve_time is None else self._solve_time)
        if self._result is None or now + INSTANT < self._ready:
            return None, None
        (decision, reference), self._result = self._navigator.finish(self._result), None
        return reference, decision
