"""One goal, cycle by cycle: intend, judge the risk, let the supervisor choose the phase, and steer."""

import math
from typing import NamedTuple

from dock_planner.control.arming import is_adrift
from dock_planner.control.berthing import LOST, SEA_ROOM, Berthing
from dock_planner.control.estimation.estimator import Estimate
from dock_planner.control.handling import Handling
from dock_planner.control.retreat import Retreat
from dock_planner.control.safety.risk import Risk
from dock_planner.control.settings import PilotSettings
from dock_planner.control.signals import Decision, Outcome, Phase
from dock_planner.control.steering.approach import Approach, nearest_time
from dock_planner.control.steering.shooting import Manoeuvre
from dock_planner.control.steering.station import Station
from dock_planner.control.steering.tracker import Tracker
from dock_planner.control.supervisor import Situation, Supervisor
from dock_planner.control.weather import Weather
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array

IDLE_RISK = 0.25  # of the accepted risk, which is all that is taken with no berth to gain
CERTAIN = 0.9  # a risk that no gust is needed to explain
SEARCHES = 3  # for a safe escape, before an approach is given up
DODGES = 3  # cycles in a row that the vessel may sail its escape, and still carry on with the approach
LONGEST_FLIGHT = 40.0  # s for which an escape is kept to, where the shore leaves no sea room


class Judgement(NamedTuple):
    risk: float
    is_acceptable: bool


class Docking:
    def __init__(
        self,
        handling: Handling,
        tracker: Tracker,
        risk: Risk,
        berth: Array | None,
        settings: PilotSettings,
        now: float,
        is_under_way: bool,
    ) -> None:
        """With no berth, the vessel is only kept in open water; and not even that, unless it is under way."""
        self.is_under_way = is_under_way
        self._handling, self._tracker, self._risk = handling, tracker, risk
        tracker.forget()
        risk.forget()
        self.berth = berth
        self._task = None if berth is None else Berthing(handling, berth)
        self.supervisor = Supervisor(settings, now, handling.tempo)
        self.approach: Approach | None = None
        self.refusal: Decision | None = None
        self._weather = None if berth is None else Weather(handling, risk, berth)
        self._station, self._refusals = Station(handling), 0
        self.ban = ""  # why the wind or the odometry forbids any approach
        self._retreat: Retreat | None = None
        self._flees_until = -math.inf
        if berth is None:
            self.supervisor.end(
                Outcome.CANCELLED, "cancelled" + "; keeping the ship in open water" * is_under_way
            )
        self._phase = self.supervisor.phase

    def is_docked(self, estimate: Estimate) -> bool:
        return self._task is not None and not estimate.fault and self._task.is_docked(estimate, self.approach)

    def take_up(self, plan: Trajectory, estimate: Estimate) -> bool:
        """Follows `plan`, if one is wanted and it leads from here to the berth, clear of the shore."""
        task, wanted = self._task, self.supervisor.phase in (Phase.PLAN, Phase.HOLD, Phase.APPROACH)
        if not (wanted and task) or plan.actuators != self._handling.actuators.names:
            return False
        if task.miss(plan.states[-1]) > 1 or self._lies_at_berth(estimate) or task.is_landing(self.approach):
            return False
        approach = Approach(self._handling, plan, task.berth, nearest_time(plan, estimate.state))
        if approach.least_clearance <= 0 or approach.deviation(estimate.state) > LOST / 2:
            return False
        self.approach = approach
        return True

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Manoeuvre | None:
        """What to sail until the next cycle; None for all at zero."""
        self._look_out(now, estimate)
        is_moored = not (self.is_under_way or self.approach)
        if is_moored or now < self._flees_until:  # either leaves nothing to intend
            self._choose_phase(now, estimate, self.ban, is_safe=is_moored, fresh=fresh)
            return None if is_moored else self._risk.escape(estimate).manoeuvre

        intention = self._intend(estimate, elapsed)
        judgement = self._judge(intention, estimate)
        self._refusals = 0 if judgement.is_acceptable else self._refusals + 1
        objection = self._objection(estimate, intention, judgement)
        if has_given_up := self._choose_phase(now, estimate, objection, judgement.is_acceptable, fresh):
            intention = self._intend(estimate, 0)
            judgement = self._judge(intention, estimate)

        if self._lies_at_berth(estimate) or not self.is_under_way:
            return None
        if not self.approach and (has_given_up or not judgement.is_acceptable) and self._must_flee(estimate):
            self._flees_until = now + LONGEST_FLIGHT
        elif judgement.is_acceptable:
            return intention
        return self._risk.escape(estimate).manoeuvre

    def _look_out(self, now: float, estimate: Estimate) -> None:
        """For sea room, for signs of being adrift, for a ban, and for a moment to try again."""
        weather, retreat, approaches = self._weather, self._retreat, self._phase is Phase.APPROACH
        if not self._must_flee(estimate):
            self._flees_until = -math.inf
        if weather is None or self.supervisor.outcome is not Outcome.PENDING:
            return
        self.is_under_way = self.is_under_way or is_adrift(self._handling, estimate)
        if not (approaches and self.approach and self.approach.is_arriving):  # or each cycle's risk says more
            weather.review(now, estimate, approaches)
        self.ban = estimate.fault.detail if estimate.fault else weather.objection
        if retreat and (self.ban or not retreat.is_within_reach(estimate.state)):
            self._retreat, self._station = None, Station(self._handling)
        elif retreat and now > self._flees_until and (again := retreat.resumed(estimate.state)):
            self.approach = again if weather.is_lull(estimate) else None

    def _must_flee(self, estimate: Estimate) -> bool:
        """Near the shore, a vessel that cannot hold its place keeps to its escape, and does not linger."""
        return not self._handling.can_hold and self._handling.clearance(estimate.state) < SEA_ROOM

    def _intend(self, estimate: Estimate, elapsed: float) -> Manoeuvre:
        if self.approach:
            return self.approach.follow(self._tracker, estimate, elapsed)
        if self._phase in (Phase.WAIT_FOR_DATA, Phase.PLAN) and not self.supervisor.tries:
            return self._station.coast(self._tracker, estimate)  # which keeps it where the plan will begin
        return self._station.follow(self._tracker, estimate, elapsed)

    def _judge(self, intention: Manoeuvre, estimate: Estimate) -> Judgement:
        accepted = self._risk.accepted * (1 if self.approach else IDLE_RISK)
        if not intention.is_sound:
            return Judgement(1.0, False)
        risk = self._risk.of_going_on(intention, estimate, SEARCHES if self.approach else 1)
        if risk <= accepted:
            return Judgement(risk, True)
        carrying_on = 1.0
        if self._handling.can_hold:
            carrying_on = self._risk.of_staying(intention, estimate)
        elif self._task and self._task.is_landing(self.approach):
            carrying_on = self._risk.of_landing(intention, estimate, self._task.berth)
        is_struck = self.approach and self.approach.is_arriving and estimate.wind.is_gusting
        may_ride = carrying_on < CERTAIN or is_struck
        if may_ride and self._phase is Phase.APPROACH and self._risk.can_ride_out(estimate):
            return Judgement(min(risk, carrying_on), True)  # changing course in a gust would cost it its grip
        # The safest way out is taken however poor it is; but no approach begins on those terms.
        begins = self.approach and self._phase is not Phase.APPROACH
        return Judgement(min(risk, carrying_on), carrying_on < (accepted if begins else risk))

    def _choose_phase(
        self, now: float, estimate: Estimate, objection: str, is_safe: bool, fresh: bool
    ) -> bool:
        """True if the plan in hand has been given up."""
        is_clear = is_safe and self._task is not None and self._task.is_clear(estimate.state)
        situation = Situation(
            has_odometry=fresh,
            time_to_go=self.approach.time_to_go if self.approach else None,
            objection=objection,
            backed_out=is_clear and not self._retreat,
            strong_wind=self._weather.blame(estimate) if self._weather else "",
            bad_odometry=estimate.fault.detail if estimate.fault else "",
            refusal=self.refusal,
        )
        self.supervisor.update(now, situation)
        approach = self.approach
        if self.supervisor.phase is not self._phase:
            self._enter(self.supervisor.phase, estimate)
        if self._phase is not Phase.APPROACH:
            self.approach = None
        return approach is not self.approach

    def _enter(self, phase: Phase, estimate: Estimate) -> None:
        self._phase, self._retreat = phase, None
        self.is_under_way |= phase is Phase.APPROACH
        if phase is Phase.GO_AROUND and self.approach and self.approach.is_arriving:
            self._retreat = Retreat(self._handling, self.approach)
            self._risk.prefer(self._retreat.way_back(estimate.state))
        if phase is Phase.PLAN:
            self.refusal = None
        else:
            self._station = Station(self._handling, self._retreat.place if self._retreat else None)
        if self._task:
            self._task.begin_try()

    def _objection(self, estimate: Estimate, intention: Manoeuvre, judgement: Judgement) -> str:
        """Why an approach must not begin, or go on; empty if it may."""
        task, approach, approaches = self._task, self.approach, self._phase is Phase.APPROACH
        if self.ban:
            return self.ban
        if task and approach and approaches and (lost := task.why_lost(approach, intention, estimate)):
            return lost
        may_dodge = approaches and not (task and task.is_landing(approach))  # a dodge spoils a landing
        if approach and self._refusals > DODGES * may_dodge:
            chances = f"{judgement.risk:.1%}, and {self._risk.accepted:.1%} is accepted"
            return f"going on would risk touching the shore: {chances}"
        return ""

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self._task is not None and self._task.may_be_docked(estimate)
