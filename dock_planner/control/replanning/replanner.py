"""What to ask the planner for, and from where. `triggers.py` says when."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.monitors.lines import ALONGSIDE, is_unmoored
from dock_planner.control.perception.perception import Perception
from dock_planner.control.replanning.triggers import Present, Triggers
from dock_planner.control.settings import ReplannerSettings
from dock_planner.control.signals import (
    Decision,
    Goal,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    Task,
)
from dock_planner.control.strategies import strategy_for
from dock_planner.control.vessel import SPEED_LIMIT, TICK, Vessel
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, wrap
from dock_planner.support.arrays import Array

SETTLING_TIME = 1.0  # s of readings before the first plan
WIND_WAIT = 3.0  # s after which a missing anemometer is no longer waited for
STALE = 2.0  # s at which odometry, or the controller's status, is too old to act on
LIGHT_WIND = 0.4  # m/s, below which a wind is planned for as it is
EASING = 0.2  # m/s less wind after a failed solve, twice at most
NO_WAY_OUT = (PlanStatus.NO_ROUTE, PlanStatus.NOT_FOUND)


class PendingSolve(NamedTuple):
    """A solve that is out."""

    time: float  # on the monotonic clock
    goal_id: int
    trigger: str
    leaves: bool = False


class Replanner:
    def __init__(
        self,
        ship: Ship,
        harbour: Harbour,
        settings: ReplannerSettings | None = None,
        perception: Perception | None = None,
    ) -> None:
        """`perception` is that of a controller in the same process."""
        settings = (settings or ReplannerSettings()).scaled_for(ship)
        vessel = Vessel(ship, harbour, settings.tuning, settings.given_speed_limit)
        self._vessel, self._frame, tempo = vessel, vessel.frame, vessel.tempo
        self._settings = settings.times(replan_wind=1 / tempo, replan_interval=tempo, solve_lead=tempo)
        self.perception = perception or Perception(vessel, settings)
        self._estimator, self.traffic = self.perception.estimator, self.perception.traffic
        self._strategy, self._is_shared = strategy_for(vessel), perception is not None
        self._goal: Goal | None = None
        self._has_approached = False  # since the vessel last lay at a berth
        self.period = TICK * ship.scale.time
        self._begin()

    def reset(self) -> None:
        """Another history begins. The goal stays."""
        self.perception.reset()
        self._begin()

    def _begin(self) -> None:
        self._history = self.perception.history
        self._status_time = -math.inf  # when it was heard
        self._now = self._latest = -math.inf
        self._status: PilotStatus | None = None
        self._asked: PendingSolve | None = None
        self._forget_plan()

    def _forget_plan(self) -> None:
        self.reference: Reference | None = None
        self._triggers = Triggers(self._vessel, self._settings)
        self._is_departing = False  # by the controller's word
        self._is_shut_in = False  # whether the last answer was that no departure was found

    @property
    def state(self) -> Array | None:
        estimate = self._estimator.at(self._estimator.time)
        return self._frame.states_out(estimate.state) if estimate else None

    @property
    def wind(self) -> Array:
        """The mean true wind."""
        estimate = self._estimator.at(self._estimator.time)
        return self._frame.wind_out(estimate.wind.mean) if estimate else np.zeros(2)

    def on_status(self, status: PilotStatus) -> None:
        self._status, self._status_time = status, self._now
        if status.clear_count > self.perception.clear_count:  # the order goes to the controller
            self.perception.clear_faults()
        self.perception.clear_count = status.clear_count
        self._has_approached |= status.phase in (Phase.TRANSIT, Phase.APPROACH)
        self._has_approached &= status.outcome not in (Outcome.DOCKED, Outcome.OVERRIDDEN)
        if self._goal is None or status.goal_id != self._goal.id or self._goal.berth is None:
            return
        if self._is_departing and status.phase in (Phase.PLAN, Phase.HOLD):
            self._forget_plan()  # the next leg begins
        self._is_departing |= status.phase is Phase.DEPART

    def on_goal(self, goal: Goal) -> None:
        if self._goal is None or goal.id != self._goal.id or goal.is_cancel:
            self._goal = goal
            if not self._is_shared:
                self.perception.seek(None if goal.berth is None else self._frame.states_in(goal.berth))
            self._forget_plan()

    def tick(self, now: float) -> None:
        """Takes in the readings that have come."""
        self.perception.tick(now)
        if self._history != self.perception.history:
            self._begin()
        self._now = self.perception.now
        if self._estimator.time < self._latest:  # the stamps went back, and stayed back
            self._forget_plan()
        self._latest = self._estimator.time

    def poll(self, now: float) -> PlanRequest | None:
        """A tick, and a request to solve if one is due. Its result must come back through `finish`."""
        self.tick(now)
        goal, local = self._goal, self._now
        if self._asked or goal is None or goal.is_cancel or goal.task is Task.CALIBRATE:
            return None
        trigger, begins = self._trigger(goal) if self._has_data() else "", local + self._settings.solve_lead
        # From the reading, so that a replay, in which no controller predicts, asks just the same.
        if not trigger or (estimate := self._estimator.at(begins, from_reading=True)) is None:
            return None
        leaves = goal.task is Task.UNDOCK or self._must_leave_first(goal, estimate)
        self._asked = PendingSolve(self.perception.monotonic(now), goal.id, trigger, leaves)
        berth, rest = None if leaves else self._touchdown(goal, estimate), self._triggers.rest(trigger)
        return replace(self._request(berth, begins, estimate, rest), in_legs=True)

    def finish(self, result: PlanResult) -> tuple[Decision, Reference | None]:
        """The record of the solve, and the new reference; with None, the old one stays in force."""
        scale, plan, goal, status = self._frame.scale, result.trajectory, self._goal, result.status
        asked, self._asked = self._asked or PendingSolve(self._now * scale.time, 0, "withdrawn"), None
        is_wanted = goal is not None and goal.id == asked.goal_id and not goal.is_cancel
        if goal and is_wanted and goal.task is Task.DOCK:
            self._is_shut_in = asked.leaves and status in NO_WAY_OUT
            status = PlanStatus.NOT_FOUND if self._is_shut_in else status  # the berth may yet be reached
        time = self.perception.told(asked.time)
        decision = Decision(
            time,
            asked.goal_id,
            asked.trigger,
            status,
            result.reason,
            result.warm_start_name,
            result.solve_time,
            plan.duration if plan else 0.0,
        )
        if is_wanted:
            self._triggers.on_answer(
                self._now, status, plan.into(self._frame) if plan else None, result.is_leg
            )
        if plan is None or not is_wanted:
            return decision, None
        self.reference = Reference(time + self._settings.solve_lead * scale.time, asked.goal_id, plan)
        return decision, self.reference

    def request_for(self, berth: Array | None) -> PlanRequest | None:
        """A request from where the ship is, with no effect on the replanner; None without odometry."""
        time = self._estimator.time
        if self._now - time > STALE * self._vessel.tempo or (estimate := self._estimator.at(time)) is None:
            return None
        return self._request(berth, time, estimate, None)

    def _request(
        self, berth: Array | None, time: float, estimate: Estimate, rest: Trajectory | None
    ) -> PlanRequest:
        frame = self._frame
        return PlanRequest(
            start=frame.states_out(estimate.state),
            berth=berth,
            wind=frame.wind_out(self._wind_to_plan_for(estimate, berth)),
            gustiness=estimate.wind.likely_gustiness * frame.scale.speed,
            current_plan=rest.out_of(frame) if rest else None,
            control=estimate.control * frame.control,
            traffic=tuple(map(frame.boat_out, self.perception.boats(time, estimate.state[POSITION]))),
            gone=self._estimator.localiser.chart.gone,
            tuning=self._settings.tuning.planner,
            cruise=self._settings.given_speed_limit / self._vessel.tempo / SPEED_LIMIT * frame.scale.speed,
        )

    def _wind_to_plan_for(self, estimate: Estimate, berth: Array | None) -> Array:
        """The MPC has more authority than a plan, and the controller judges the real wind.

        So after failed solves the wind is eased. For a departure that is only from fenders, off which the MPC
        can spring: anywhere else it might pin the vessel.
        """
        if berth is None or not np.isfinite(berth).all():
            can_spring = self._triggers.failures and self._has_fenders(estimate.state)
            return 0 * estimate.wind.mean if can_spring else estimate.wind.mean
        berth, failures = self._frame.states_in(berth), self._triggers.failures
        planned, most = self._strategy.planning_wind(estimate.wind, self.perception.chart.offshore(berth))
        eased = most * 0.5**failures if self._has_fenders(berth) else most - min(failures, 2) * EASING
        eased = max(eased, LIGHT_WIND)
        return planned * eased / max(math.hypot(*planned), eased)

    def _touchdown(self, goal: Goal, estimate: Estimate) -> Array | None:
        if goal.berth is None or not self._has_fenders(berth := self._frame.states_in(goal.berth)):
            return goal.berth
        aim = self._strategy.touchdown(estimate.wind, self.perception.chart.bound_for(berth))
        return goal.berth if aim is berth else self._frame.states_out(aim)

    def _has_fenders(self, state: Array) -> bool:
        return self._vessel.harbour.fenders_at(self._vessel.ship, state) is not None

    def _must_leave_first(self, goal: Goal, estimate: Estimate) -> bool:
        """Whether the vessel lies at another berth than the goal's, or is on its way out of one."""
        if self._is_departing:
            return True
        if goal.berth is None or self._has_approached or self._is_shut_in:
            return False
        vessel, error = self._vessel, estimate.state - self._frame.states_in(goal.berth)
        is_elsewhere = (
            math.hypot(*error[POSITION]) > vessel.ship.length or abs(wrap(error[PSI])) > math.pi / 2
        )
        return (
            is_elsewhere
            and self.perception.chart.clearance(estimate.state) < ALONGSIDE
            and not is_unmoored(estimate, self.perception.chart)
        )

    def _has_data(self) -> bool:
        tempo = self._vessel.tempo
        wait = SETTLING_TIME if math.isfinite(self._estimator.wind_time) else WIND_WAIT
        fresh = abs(self._now - self._estimator.time) <= STALE * tempo
        return fresh and self._estimator.time - self._estimator.began >= (wait - TICK / 2) * tempo

    def _trigger(self, goal: Goal) -> str:
        status, unit = self._status, self._frame.scale.time
        phase, time_to_go = Phase.APPROACH, math.nan  # with no controller, the plan is taken to be followed
        if status and status.goal_id == goal.id:
            if status.outcome is not Outcome.PENDING:
                return ""
            if self._now - self._status_time <= STALE * self._vessel.tempo:
                phase, time_to_go = status.phase, status.time_to_go / unit
        return self._triggers.due(self._now, phase, time_to_go, lambda: self._present(goal))

    def _present(self, goal: Goal) -> Present | None:
        if (estimate := self._estimator.at(self._estimator.time)) is None:
            return None
        boats = self.perception.boats(self._estimator.time, estimate.state[POSITION])
        wind = self._wind_to_plan_for(estimate, None if self._is_departing else goal.berth)
        return estimate, wind, self.perception.chart.at(self._now, boats, math.inf)
