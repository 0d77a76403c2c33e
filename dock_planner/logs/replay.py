"""The replanner and the planner run along a log, on the log's own clock."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

from dock_planner.control.perception.perception import Reading
from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.settings import ReplannerSettings
from dock_planner.control.signals import Command, Decision, Goal, PilotStatus, Reference
from dock_planner.logs.history import Timeline, has_jumped
from dock_planner.logs.log import Log
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanResult
from dock_planner.simulation.scenario import Scenario

STAMP_SLACK = 1e-4  # s; recorded times that are closer than this are the same moment
SAME_DURATION = 0.01  # of a plan's; a bag rounds a state's last digit, and the solver stops short

Cue = tuple[float, Decision]  # a recorded decision, after the time of its answer


@dataclass(frozen=True, eq=False)
class Replayed:
    decision: Decision
    reference: Reference | None
    as_recorded: bool | None  # whether the log holds this very decision; None if it holds none at all


def replay(
    log: Log,
    scenario: Scenario,
    planner: Planner,
    settings: ReplannerSettings | None = None,
    on_time: Callable[[float], object] = lambda elapsed: None,
) -> Iterator[Replayed]:
    """Each decision, as it is made, timed as the log's history is.

    The goals are the log's own, or else the scenario's first. A solve takes as long on the log's clock as the
    recorded one did, or else the scenario's `solve_time`, so no decision depends on the computer's speed.
    """
    replanner = Replanner(scenario.believed_ship, scenario.harbour, settings)
    recorded = list(log.signals(["goal", "decision"])) if log.topics.keys() & {"goal", "decision"} else []
    goals = [signal for _, signal in recorded if isinstance(signal, Goal)]
    if not goals:
        replanner.on_goal(scenario.goals()[0])
    cues = [(now, signal) for now, signal in recorded if isinstance(signal, Decision)]
    timeline = log.timeline()
    cycle = _Cycle(replanner, planner, timeline, cues, scenario.solve_time)
    cycle.goals_to_come = {goal.id: goal for goal in goals if not goal.is_cancel}
    before, elapsed = math.nan, 0.0
    for now, signal in log.signals():
        if math.isnan(before) or has_jumped(before, now):
            yield from cycle.restart(now)
        else:
            elapsed += now - before
            on_time(elapsed)
        before = now
        timeline.follow(now, signal)
        # Within an instant, the planner runs after the goal and the sensors, and before the controller.
        answers = isinstance(signal, Command | PilotStatus) and signal.time > now - STAMP_SLACK
        yield from cycle.run_until(now + STAMP_SLACK if answers else now - STAMP_SLACK)
        if isinstance(signal, Reading):
            replanner.perception.hear(signal)
        elif isinstance(signal, PilotStatus):
            replanner.on_status(signal)
        elif isinstance(signal, Goal):
            replanner.on_goal(signal)
            cycle.goals_to_come.pop(signal.id, None)
    yield from cycle.run_until(before + STAMP_SLACK)
    yield from cycle.restart(before)


class _Cycle:
    """The planner node's timer."""

    def __init__(
        self, replanner: Replanner, planner: Planner, timeline: Timeline, cues: list[Cue], solve_time: float
    ) -> None:
        self._replanner, self._planner, self._cues, self._solve_time = replanner, planner, cues, solve_time
        self._timeline, self._compares = timeline, bool(cues)
        self._out: tuple[PlanResult, Decision | None] | None = None
        self._origin, self._ticks, self._ready = math.nan, 0, math.nan
        self.goals_to_come: dict[int, Goal] = {}  # by id

    def restart(self, now: float) -> Iterator[Replayed]:
        if self._compares and self._out and not self._out[1]:  # its answer was too late for the log
            self._out = None
        yield from self._finish()
        self._replanner.reset()
        self._origin, self._ticks = now, 0

    def run_until(self, end: float) -> Iterator[Replayed]:
        period = self._replanner.period
        while True:
            tick = self._origin + self._ticks * period
            cue = self._cue_at(tick)
            now = cue[1].time if cue else tick  # a live timer is not quite regular
            if not now <= end:
                return
            # A goal may be recorded after the controller's answer to the instant in which it was planned for.
            if cue and (goal := self.goals_to_come.pop(cue[1].goal_id, None)):
                self._replanner.on_goal(goal)
            self._ticks += 1
            # The news that set off a recorded solve may have reached the live planner a cycle late.
            if not cue and self._cue_at(tick + period):
                self._replanner.tick(now)
            elif request := self._replanner.poll(now):
                self._out = self._planner.plan(request), cue[1] if cue else None
                self._ready = cue[0] if cue else now + self._solve_time
                if cue:
                    self._cues.remove(cue)
            if now + period / 2 > self._ready:
                yield from self._finish()

    def _cue_at(self, time: float) -> Cue | None:
        half = self._replanner.period / 2
        return next((cue for cue in self._cues if abs(cue[1].time - time) < half), None)

    def _finish(self) -> Iterator[Replayed]:
        if self._out:
            (result, recorded), self._out = self._out, None
            decision, reference = self._replanner.finish(result)
            shift = self._timeline.shift
            yield Replayed(
                replace(decision, time=decision.time + shift),
                reference and replace(reference, time=reference.time + shift),
                _agree(decision, recorded) if self._compares else None,
            )


def _agree(decision: Decision, recorded: Decision | None) -> bool:
    return (
        recorded is not None
        and (decision.trigger, decision.status, decision.warm_start)
        == (recorded.trigger, recorded.status, recorded.warm_start)
        and math.isclose(decision.duration, recorded.duration, rel_tol=SAME_DURATION)
    )
