"""A goal to dock or undock, cycle by cycle: intend, judge the risk, choose the phase, and steer."""

import math
from dataclasses import replace

from dock_planner.control.arming import is_adrift
from dock_planner.control.berthing import LOST, SEA_ROOM, Berthing
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.leaving import ALONGSIDE, Leaving
from dock_planner.control.mpc.mpc import Mpc
from dock_planner.control.mpc.path_following import POSE_ONLY, PathFollowing, nearest_time
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.mpc.slip import slip_margin
from dock_planner.control.mpc.station_keeping import StationKeeping, open_water
from dock_planner.control.retreat import Retreat
from dock_planner.control.safety.judge import Judge, Judgement
from dock_planner.control.safety.risk import Risk
from dock_planner.control.safety.weather_limit import WeatherLimit
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Decision, Goal, Outcome, Phase, Task
from dock_planner.control.supervisor import Circumstances, Supervisor
from dock_planner.control.vessel import Vessel
from dock_planner.planning.trajectory import Trajectory

DODGES = 3  # cycles in a row that the vessel may sail its escape, and still carry on with the try
OBSTRUCTIONS = 7  # cycles in a row that a boat may be in the plan's way, while a new plan is awaited
LONGEST_FLIGHT = 40.0  # s for which an escape is kept to, where the shore leaves no sea room


class Docking:
    def __init__(
        self,
        vessel: Vessel,
        mpc: Mpc,
        risk: Risk,
        goal: Goal,
        settings: ControllerSettings,
        now: float,
        is_under_way: bool,
    ) -> None:
        """The goal's berth is in the handling's frame. A cancel keeps a vessel under way in open water."""
        self.is_under_way, self.berth = is_under_way, goal.berth
        self.supervisor = Supervisor(settings, now, vessel.tempo, goal.task)
        self.approach: PathFollowing | None = None  # the plan in hand, in or out
        self.refusal: Decision | None = None
        self.ban = ""  # why the wind or the odometry forbids any try
        self._vessel, self._mpc, self._risk = vessel, mpc, risk
        mpc.forget()
        risk.forget()
        self._judge, self._station = Judge(vessel, risk), StationKeeping(vessel)
        self._berthing = None if goal.berth is None else Berthing(vessel, goal.berth)
        self._wind_limit = None if goal.berth is None else WeatherLimit(vessel, risk, goal.berth)
        self._leaving = Leaving(vessel, must_rest=True) if goal.task is Task.UNDOCK else None
        self._retreat: Retreat | None = None
        self._unsafe_cycles = self._obstructions = 0  # cycles in a row
        self._flees_until = -math.inf
        if goal.is_cancel:
            self.supervisor.end(
                Outcome.CANCELLED, "cancelled" + "; keeping the ship in open water" * is_under_way
            )
        self._phase = self.supervisor.phase

    def is_docked(self, estimate: Estimate) -> bool:
        berthing = self._berthing
        return berthing is not None and not estimate.fault and berthing.is_docked(estimate, self.approach)

    def take_up(self, plan: Trajectory, estimate: Estimate) -> bool:
        """Follows `plan`, if one is wanted and it leads from here to the goal, clear of everything."""
        is_wanted = self.supervisor.phase in (Phase.PLAN, Phase.HOLD, Phase.APPROACH, Phase.DEPART)
        is_busy = self._lies_at_berth(estimate) or (self.approach and self.approach.is_landing)
        if not is_wanted or is_busy or plan.actuators != self._vessel.actuators.names:
            return False
        arrives = self._berthing is not None and self._berthing.miss(plan.states[-1]) <= 1
        leaving = None if arrives else self._leaving or self._leaving_first(estimate)
        if not (leaving.suits(plan) if leaving else arrives):
            return False
        surroundings, progress = self._seen(estimate).surroundings, nearest_time(plan, estimate.state)
        approach = PathFollowing(self._vessel, plan, self.berth if arrives else None, surroundings, progress)
        is_near = approach.deviation(estimate.state) <= LOST / 2
        if not is_near or approach.least_clearance <= 0 or approach.blocker(surroundings):
            return False
        self.approach, self._leaving = approach, leaving
        self._flees_until = -math.inf  # so that the plan is judged
        return True

    def cycle(self, now: float, elapsed: float, estimate: Estimate, fresh: bool) -> Solution | None:
        """What to sail until the next cycle; None for all at zero."""
        estimate = self._seen(estimate)
        self._review_bans(now, estimate)
        is_moored = not (self.is_under_way or self.approach)
        if is_moored or now < self._flees_until:  # either leaves nothing to intend
            self._choose_phase(now, estimate, self.ban, is_safe=is_moored, fresh=fresh)
            return None if is_moored else self._risk.escape(estimate)

        intention = self._intend(estimate, elapsed)
        judgement = self._judged(intention, estimate)
        self._unsafe_cycles = 0 if judgement.is_acceptable else self._unsafe_cycles + 1
        objection = self._objection(estimate, intention, judgement)
        if has_given_up := self._choose_phase(now, estimate, objection, judgement.is_acceptable, fresh):
            intention = self._intend(estimate, 0)
            judgement = self._judged(intention, estimate)

        if self._lies_at_berth(estimate) or not self.is_under_way:
            return None
        if not self.approach and (has_given_up or not judgement.is_acceptable) and self._must_flee(estimate):
            self._flees_until = now + LONGEST_FLIGHT
        elif judgement.is_acceptable:
            return intention
        return self._risk.escape(estimate)

    @property
    def may_trim(self) -> bool:
        """Whether it is sailing into the berth as intended, and could meet a gust there with thrust."""
        approach, is_intended = self.approach, self._phase is Phase.APPROACH and not self._unsafe_cycles
        return is_intended and self._vessel.can_hold and approach is not None and approach.is_arriving

    def trim(self, elapsed: float, estimate: Estimate) -> Solution | None:
        """The intention that has been accepted for this cycle, brought up to date."""
        intention = self._intend(self._seen(estimate), elapsed)
        return intention if intention.is_sound else None

    def _leaving_first(self, estimate: Estimate) -> Leaving | None:
        """A vessel that is bound for a berth may depart only from another, before any approach."""
        is_alongside = self._vessel.clearance(estimate.state) < 2 * ALONGSIDE
        return Leaving(self._vessel, must_rest=False) if is_alongside and not self.supervisor.tries else None

    def _seen(self, estimate: Estimate) -> Estimate:
        """Boats that lie beside the berth, or beside a vessel that leaves, must be passed closely."""
        ship, surroundings = self._vessel.ship, estimate.surroundings
        if self.berth is not None:
            surroundings = surroundings.beside(ship, self.berth)
        if self._leaving or not self.is_under_way:
            surroundings = surroundings.beside(ship, estimate.state, least=0.0)
        return replace(estimate, surroundings=surroundings)

    def _review_bans(self, now: float, estimate: Estimate) -> None:
        """For sea room, for signs of being adrift, and for a ban."""
        limit, phase = self._wind_limit, self._phase
        if now < self._flees_until and not self._must_flee(estimate):
            self._flees_until = -math.inf
        if self.supervisor.outcome is not Outcome.PENDING:
            return
        self.is_under_way = self.is_under_way or is_adrift(self._vessel, estimate)
        is_arriving = phase is Phase.APPROACH and self.approach and self.approach.is_arriving
        is_committed = is_arriving and self._vessel.clearance(estimate.state) < SEA_ROOM
        if limit and not is_committed and phase is not Phase.DEPART:  # or each cycle's risk says more
            limit.review(now, estimate, is_approaching=phase is Phase.APPROACH)
        self.ban = estimate.fault.detail if estimate.fault else limit.objection if limit else ""
        if self._retreat and estimate.fault:
            self._retreat, self._station = None, StationKeeping(self._vessel)

    def _must_flee(self, estimate: Estimate) -> bool:
        """Near the shore, a vessel that cannot hold its place keeps to its escape, and does not linger."""
        return self._lacks_sea_room(estimate) and not self._is_in_slip(estimate)

    def _lacks_sea_room(self, estimate: Estimate) -> bool:
        return not self._vessel.can_hold and self._vessel.clearance(estimate.state) < SEA_ROOM

    def _is_in_slip(self, estimate: Estimate) -> bool:
        return slip_margin(self._vessel.ship, estimate.surroundings, estimate.state) < SEA_ROOM

    def _intend(self, estimate: Estimate, elapsed: float) -> Solution:
        if self.approach:
            return self.approach.follow(self._mpc, estimate, elapsed)
        if self._phase in (Phase.WAIT_FOR_DATA, Phase.PLAN) and not self.supervisor.tries:
            return self._station.coast(self._mpc, estimate)  # which keeps it where the plan will begin
        return self._station.follow(self._mpc, estimate, elapsed)

    def _judged(self, intention: Solution, estimate: Estimate) -> Judgement:
        if self.approach is None:
            is_hemmed_in = self._lacks_sea_room(estimate) and self._is_in_slip(estimate)
            return (self._judge.leaving_slip if is_hemmed_in else self._judge.waiting)(intention, estimate)
        if self.approach.leaves:
            lying = None if self.is_under_way else self._station.coast(self._mpc, estimate)
            return self._judge.departing(intention, estimate, lying)
        return self._judge.approaching(intention, estimate, self.approach, self._phase is Phase.APPROACH)

    def _objection(self, estimate: Estimate, intention: Solution, judgement: Judgement) -> str:
        """Why a try must not begin, or go on; empty if it may."""
        approach, is_trying = self.approach, self.supervisor.is_trying
        if self.ban or approach is None:
            return self.ban
        task = self._leaving or self._berthing
        if task and is_trying and (lost := task.why_lost(approach, intention, estimate)):
            return lost
        may_dodge = is_trying and not approach.is_landing  # a dodge spoils a landing
        if self._unsafe_cycles > DODGES * may_dodge:
            return self._risk.refusal(judgement.risk)
        return ""

    def _choose_phase(
        self, now: float, estimate: Estimate, objection: str, is_safe: bool, fresh: bool
    ) -> bool:
        """True if the plan in hand has been given up."""
        approach, task, state = self.approach, self._leaving or self._berthing, estimate.state
        blocker = approach.blocker(estimate.surroundings) if approach else ""
        self._obstructions = self._obstructions + 1 if blocker else 0
        if retreat := self._retreat:
            retreat.follow(now, state)
        situation = Circumstances(
            has_odometry=fresh,
            has_left=self._leaving is not None and self._leaving.is_done(estimate),
            time_to_go=approach.time_to_go if approach else None,
            leaves=self._leaving is not None,
            objection=objection,
            blocker=blocker if objection or self._obstructions > OBSTRUCTIONS else "",
            backed_out=is_safe and task is not None and task.is_clear(state),
            is_back=retreat is None or retreat.is_back(state),
            stalled=retreat.stalled if retreat else 0.0,
            strong_wind=self._wind_limit.blame(estimate) if self._wind_limit else "",
            bad_odometry=estimate.fault.detail if estimate.fault else "",
            refusal=self.refusal,
        )
        self.supervisor.update(now, situation)
        if situation.has_left and fresh:
            self._leaving = None
        if self.supervisor.phase is not self._phase:
            self._enter(self.supervisor.phase, estimate)
        if not self.supervisor.is_trying:
            self.approach = None
        return approach is not self.approach

    def _enter(self, phase: Phase, estimate: Estimate) -> None:
        self._phase, approach = phase, self.approach
        self.is_under_way |= self.supervisor.is_trying
        if phase is Phase.GO_AROUND and approach and approach.is_arriving:
            self._retreat = Retreat(approach.threshold(), approach.berth)
            self._risk.prefer(self._retreat.way_back(estimate.state))
            self._station = StationKeeping(self._vessel, open_water(estimate, self._retreat.threshold))
        elif phase is Phase.UNDOCKED and self._vessel.can_hold:
            self._station = StationKeeping(self._vessel, estimate.state * POSE_ONLY)
        elif phase is Phase.PLAN:
            self.refusal = None
        else:
            self._retreat, self._station = None, StationKeeping(self._vessel)
        if self._berthing:
            self._berthing.begin_try()

    def _lies_at_berth(self, estimate: Estimate) -> bool:
        """Whether the goal may have come at the berth, and the estimate needs only a moment to be sure."""
        waiting = self.supervisor.phase is Phase.PLAN and self.supervisor.tries == 0
        return waiting and self._berthing is not None and self._berthing.may_be_docked(estimate)
