"""When to ask for a plan, and from where: on a change, not constantly. A failed solve changes nothing."""

import math

import numpy as np

from dock_planner.control.estimation.estimator import Estimate, Estimator
from dock_planner.control.handling import TICK, Handling
from dock_planner.control.planning_wind import PlanningWind
from dock_planner.control.settings import NavigatorSettings
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.control.steering.approach import nearest_time
from dock_planner.control.steering.tracker import HORIZON
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.request import PlanRequest, PlanResult
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

SETTLING_TIME = 1.0  # s of readings before the first plan
WIND_WAIT = 3.0  # s after which a missing anemometer is no longer waited for
STALE = 2.0  # s at which odometry, or the pilot's status, is too old to act on
HANDOVER_TIME = 3.0  # s within which the pilot takes up a plan that it accepts
CHECK_INTERVAL = 1.0  # s between comparisons with the plan
LONGEST_PAUSE = 8  # times the least interval, after solves have failed


class Navigator:
    def __init__(
        self,
        ship: Ship,
        harbour: Harbour,
        settings: NavigatorSettings | None = None,
        estimator: Estimator | None = None,
    ) -> None:
        """`estimator` is a pilot's in the same process, which then hears the readings for both."""
        settings, handling = settings or NavigatorSettings(), Handling(ship, harbour)
        self._frame, self._tempo, tempo = handling.frame, handling.tempo, handling.tempo
        self._settings = settings.times(replan_wind=1 / tempo, replan_interval=tempo, solve_lead=tempo)
        self._estimator = estimator or Estimator(handling, settings)
        self._planning_wind = PlanningWind(handling)
        self._goal: Goal | None = None
        self.period = TICK * ship.scale.time
        self.reset()

    def reset(self) -> None:
        """Forgets all that depends on the clock, which has jumped. The goal stays."""
        self._estimator.reset()
        self._now = self._latest = -math.inf
        self._status: PilotStatus | None = None
        self._asked: tuple[float, int, str] | None = None  # the solve that is out: time, goal and trigger
        self._forget_plan()

    def _forget_plan(self) -> None:
        self.reference: Reference | None = None
        self._plan: Trajectory | None = None
        self._progress, self._failures = 0.0, 0
        self._spent = False  # whether the pilot has left the plan, to land by itself
        self._answered = self._checked = -math.inf

    @property
    def state(self) -> Array | None:
        estimate = self._estimator.at(self._estimator.time)
        return self._frame.states_out(estimate.state) if estimate else None

    @property
    def wind(self) -> Array:
        """The mean true wind."""
        estimate = self._estimator.at(self._estimator.time)
        return self._frame.wind_out(estimate.wind.mean) if estimate else np.zeros(2)

    def on_odometry(self, odometry: Odometry) -> None:
        self._estimator.on_odometry(odometry)

    def on_wind(self, reading: WindReading) -> None:
        self._estimator.on_wind(reading)

    def on_command(self, command: Command) -> None:
        self._estimator.on_command(command)

    def on_status(self, status: PilotStatus) -> None:
        self._status = status

    def on_goal(self, goal: Goal) -> None:
        if self._goal is None or goal.id != self._goal.id or goal.berth is None:
            self._goal = goal
            if goal.berth is not None:
                self._estimator.forgive()
            self._planning_wind.aim(None if goal.berth is None else self._frame.states_in(goal.berth))
            self._forget_plan()

    def poll(self, now: float) -> PlanRequest | None:
        """A request to solve, if one is due. Its result must come back through `finish`."""
        self._now = local = now / self._frame.scale.time
        goal = self._goal
        self._estimator.tick(local)
        if self._estimator.time < self._latest:  # the stamps went back, and stayed back
            self._forget_plan()
        self._latest = self._estimator.time
        if self._asked or goal is None or goal.berth is None or not self._has_data():
            return None
        trigger = self._trigger(goal)
        if not trigger:
            return None
        rest = self._plan.rest(self._progress) if self._plan and trigger in ("deviation", "wind") else None
        request = self._request(goal.berth, self._estimator.at(local + self._settings.solve_lead), rest)
        self._asked = (now, goal.id, trigger) if request else None
        return request

    def finish(self, result: PlanResult) -> tuple[Decision, Reference | None]:
        """The record of the solve, and the new reference; with None, the old one stays in force."""
        scale, plan = self._frame.scale, result.trajectory
        time, goal_id, trigger = self._asked or (self._now * scale.time, 0, "withdrawn")
        self._asked = None
        duration = plan.duration if plan else 0.0
        decision = Decision(
            time,
            goal_id,
            trigger,
            result.status,
            result.reason,
            result.warm_start_name,
            result.solve_time,
            duration,
        )
        if self._goal is None or self._goal.id != goal_id or self._goal.berth is None:
            return decision, None
        self._answered, self._failures = self._now, 0 if plan else self._failures + 1
        if plan is None:
            return decision, None
        self._plan, self._progress, self._spent = plan.into(self._frame), 0.0, False
        self.reference = Reference(time + self._settings.solve_lead * scale.time, goal_id, plan)
        return decision, self.reference

    def request_for(self, berth: Array) -> PlanRequest | None:
        """A request from where the ship is, with no effect on the navigator; None without odometry."""
        if self._now - self._estimator.time > STALE * self._tempo:
            return None
        return self._request(berth, self._estimator.at(self._estimator.time), None)

    def _request(
        self, berth: Array, estimate: Estimate | None, rest: Trajectory | None
    ) -> PlanRequest | None:
        if estimate is None:
            return None
        frame, wind = self._frame, estimate.wind
        return PlanRequest(
            start=frame.states_out(estimate.state),
            berth=berth,
            wind=frame.wind_out(self._planning_wind(wind, self._failures)),
            gustiness=wind.gustiness * frame.scale.speed,
            current_plan=rest.out_of(frame) if rest else None,
            control=estimate.control * frame.control,
        )

    def _has_data(self) -> bool:
        wait = SETTLING_TIME if math.isfinite(self._estimator.wind_time) else WIND_WAIT
        fresh = abs(self._now - self._estimator.time) <= STALE * self._tempo
        return fresh and self._estimator.time - self._estimator.began >= (wait - TICK / 2) * self._tempo

    def _trigger(self, goal: Goal) -> str:
        """Why a plan is due; empty if none is."""
        status, phase = self._status, Phase.APPROACH  # with no pilot, the plan is taken to be followed
        if status and status.goal_id == goal.id:
            if status.outcome is not Outcome.PENDING:
                return ""
            if self._now - status.time / self._frame.scale.time <= STALE * self._tempo:
                phase = status.phase
                if math.isinf(status.time_to_go) and math.isfinite(self._answered):
                    return ""
                self._spent |= (
                    phase is Phase.APPROACH and status.time_to_go <= HORIZON * self._frame.scale.time
                )
        since = self._now - self._answered
        rested = (
            since
            >= self._settings.replan_interval * min(2 ** max(self._failures - 1, 0), LONGEST_PAUSE) - TICK / 2
        )
        if phase is Phase.GO_AROUND:
            self._failures, self._spent = 0, True
            return ""
        if self._plan is None:
            return ("retry" if self._failures else "goal") if rested else ""
        if phase in (Phase.PLAN, Phase.HOLD):
            return "another try" if rested and since > HANDOVER_TIME * self._tempo else ""
        if self._spent:
            return ""
        change = self._change(self._plan)
        return change if rested else ""

    def _change(self, plan: Trajectory) -> str:
        """Keeps up with the ship's progress along the plan, and names what has changed too much."""
        if self._now - self._checked < CHECK_INTERVAL - TICK / 2:
            return ""
        self._checked, estimate = self._now, self._estimator.at(self._estimator.time)
        if estimate is None:
            return ""
        self._progress = nearest_time(plan, estimate.state, self._progress, self._progress + 20)
        deviation = math.dist(estimate.state[POSITION], plan.states_at(self._progress)[POSITION])
        if plan.duration - self._progress < 0.7 * HORIZON:  # the tracker is planning the landing itself
            return "deviation" if deviation > 3 * self._settings.replan_distance else ""
        if deviation > self._settings.replan_distance:
            return "deviation"
        wind = self._planning_wind(estimate.wind, self._failures)
        return "wind" if math.dist(wind, plan.wind) > self._settings.replan_wind else ""
