"""The whole autopilot in one process: replanner, planner and controller, wired as the nodes are."""

import math

from dock_planner.control.controller import Controller
from dock_planner.control.perception.perception import Reading
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    PilotStatus,
    Reference,
)
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanResult, PlanStatus
from dock_planner.support.arrays import INSTANT


class Loop:
    """A solve's result takes effect after `solve_time` on the caller's clock; with None, its wall time.

    The replanner is one that was made with the controller's perception.
    """

    def __init__(
        self, replanner: Replanner, planner: Planner, controller: Controller, solve_time: float | None
    ) -> None:
        self.controller, self._replanner = controller, replanner
        self._planner, self._solve_time = planner, solve_time
        self._result: PlanResult | None = None
        self._ready = -math.inf

    def hear(self, signal: Goal | Reading) -> None:
        if isinstance(signal, Goal):
            self._replanner.on_goal(signal)
            self.controller.on_goal(signal)
        else:
            self.controller.perception.hear(signal)

    def step(self, now: float) -> tuple[Reference | None, Decision | None, Command | None, PilotStatus]:
        """All that the nodes would publish at this moment, in their order."""
        reference, decision = self._solve(now)
        if reference:
            self.controller.on_reference(reference)
        if decision:
            self.controller.on_decision(decision)
        command = self.controller.step(now)
        self._replanner.on_status(status := self.controller.status(now))
        return reference, decision, command, status

    def _solve(self, now: float) -> tuple[Reference | None, Decision | None]:
        request, now = self._replanner.poll(now), self.controller.perception.monotonic(now)
        if request:
            self._result = PlanResult(PlanStatus.CRASHED)  # which stands if the planner raises
            self._result = self._planner.plan(request)
            self._ready = now + (self._result.solve_time if self._solve_time is None else self._solve_time)
        if self._result is None or now + INSTANT < self._ready:
            return None, None
        (decision, reference), self._result = self._replanner.finish(self._result), None
        return reference, decision
