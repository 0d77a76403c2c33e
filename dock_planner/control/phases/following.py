"""The phases that follow a verified plan: toward the berth, into it, and away from one."""

import math

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.monitors.lines import ALONGSIDE
from dock_planner.control.mpc.path_following import PathFollowing, nearest_time
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.phases.mission import OPEN_WATER, Mission
from dock_planner.control.phases.state import Event, State, Step, Try
from dock_planner.control.signals import Outcome, Phase
from dock_planner.control.strategies.arrival import Arrival
from dock_planner.control.vessel import FENDER
from dock_planner.control.world import World
from dock_planner.planning.routes.passage import SHORTEST_LEG
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION
from dock_planner.support.arrays import Array

ABORTS = 3  # cycles in a row that the vessel may abort, and still carry on with the try
OBSTRUCTIONS = 7  # cycles in a row that a boat may be in the plan's way, while a new plan is awaited
SETTLING = 20.0  # s after a departure's end, in which the vessel is to come to rest
PROVING = "proving the compass in open water, since so short an approach would not show its error"


class Following(Try):
    accepted: Event
    _aborts = _obstructions = 0  # cycles in a row

    @property
    def excites(self) -> bool:
        return not (self._aborts or self._obstructions)

    @property
    def _path(self) -> PathFollowing:
        assert self.mission.path
        return self.mission.path

    def enter(self, previous: State) -> None:
        self.time_to_go = self._path.time_to_go
        super().enter(previous)

    def trial(self, estimate: Estimate, world: World) -> Step:
        solution = self._path.solve(estimate, world)
        refusal = self._refusal(solution, estimate, world, has_begun=False)
        return Step(detail=refusal) if refusal else Step(solution, self.accepted)

    def _step(self, estimate: Estimate, world: World) -> Step:
        mission, path = self.mission, self._path
        solution = path.solve(estimate, world)
        refusal, blocker = self._refusal(solution, estimate, world, has_begun=True), path.blocker(world)
        self.time_to_go = path.time_to_go
        self._aborts = self._aborts + 1 if refusal else 0
        self._obstructions = self._obstructions + 1 if blocker else 0
        objection = mission.inhibit or self._why_lost(solution, estimate, world)
        if (off := path.deviation(estimate.state)) > self._lost and path.is_followed:
            off, most = (each * mission.vessel.frame.scale.length for each in (off, self._lost))
            objection = (
                objection or f"the vessel is too far off its plan: {off:.1f} m, and {most:.1f} is allowed"
            )
        if self._aborts > ABORTS or self._is_committed:
            objection = objection or refusal
        if blocker and (objection or self._obstructions > OBSTRUCTIONS):
            if mission.is_impatient:
                return Step(None, Outcome.BLOCKED, f"'{blocker}' is in the way")
            mission.tries -= 1  # giving way costs none
            return Step(None, Event.GIVING_WAY, f"giving way to '{blocker}'")
        if objection and self._is_pinned(estimate, world):
            objection = ""
        if broken_off := self._break_off(objection, estimate):
            return broken_off
        return Step(mission.risk.abort(estimate, world) if refusal else solution)

    @property
    def _lost(self) -> float:
        return self.mission.vessel.tuning.mpc.lost

    @property
    def _is_committed(self) -> bool:
        return False

    def _is_pinned(self, estimate: Estimate, world: World) -> bool:
        """Whether breaking off would be no safer than going on."""
        return False

    def _follow(self, path: PathFollowing, estimate: Estimate, world: World, leaves: bool) -> bool:
        """If it leads from here, clear of everything."""
        if path.deviation(estimate.state) > self._lost / 2 or not path.is_clear(world, from_fenders=leaves):
            return False
        self.mission.path, self.mission.is_leaving = path, leaves
        return True

    def _refusal(self, solution: Solution, estimate: Estimate, world: World, has_begun: bool) -> str:
        """By the chance constraint; empty if the solution may be sailed."""
        raise NotImplementedError

    def _why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        raise NotImplementedError


class Approach(Following):
    phase, accepted = Phase.APPROACH, Event.APPROACH_ACCEPTED

    @property
    def _path(self) -> Arrival:
        assert isinstance(self.mission.path, Arrival)
        return self.mission.path

    @property
    def excites(self) -> bool:
        return super().excites and not self._path.is_arriving

    @property
    def reoptimises(self) -> bool:
        return self.mission.strategy.holds_position and self._path.is_near_shore and not self._aborts

    def reoptimise(self, estimate: Estimate, world: World) -> Solution | None:
        return self._path.solve(estimate, world)

    def accept(self, plan: Trajectory, estimate: Estimate, world: World) -> bool:
        mission = self.mission
        if world.goal is None or self._is_committed or not _arrives(plan, world, mission):
            return False
        path = mission.strategy.arrival(plan, world, nearest_time(plan, estimate.state))
        return self._follow(path, estimate, world, leaves=False)

    def trial(self, estimate: Estimate, world: World) -> Step:
        mission, tried = self.mission, super().trial(estimate, world)
        in_open_water = max(self._path.time_to_go - mission.vessel.tuning.mpc.horizon, 0.0)
        if tried.event and mission.time_to_prove(estimate) > in_open_water:
            mission.is_armed = True  # as by the approach itself
            return Step(detail=PROVING)
        return tried

    def has_room(self, state: Array, world: World) -> bool:
        run_up = self.mission.strategy.run_up * world.ship.length
        runs = math.dist(state[POSITION], world.berth[POSITION]) / run_up
        rooms = world.clearance(state) / self.mission.vessel.tuning.abort.sea_room
        return (runs > 0.5 and rooms > 1) or (runs > 1 and rooms > 0.5)

    @property
    def _is_committed(self) -> bool:
        return isinstance(self.mission.path, Arrival) and self.mission.path.is_committed

    def _is_pinned(self, estimate: Estimate, world: World) -> bool:
        is_beside = world.onto is not None and not Try.has_room(self, estimate.state, world)
        return is_beside and not (
            self.is_late or estimate.fault or self.mission.risk.can_get_clear(estimate, world)
        )

    def _review(self, estimate: Estimate, world: World) -> None:
        """Beside the berth, each cycle's risk says more than the weather does."""
        is_close = self._path.is_arriving and not Try.has_room(self, estimate.state, world)
        self.mission.review(estimate, world, with_weather=not is_close)

    def _refusal(self, solution: Solution, estimate: Estimate, world: World, has_begun: bool) -> str:
        """No approach begins merely because it is the safest way out."""
        found = self._path.assess(self.mission.risk, solution, estimate, world)
        return "" if (found.is_acceptable if has_begun else found.is_met) else found.refusal

    def _why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        if self.is_late:
            return f"this try has taken too long; {self._path.why_late(estimate, world)}"
        return self._path.why_lost(solution, estimate, world)


def _arrives(plan: Trajectory, world: World, mission: Mission) -> bool:
    """In the docked window; or on its fenders and within a length, from where the MPC does the rest."""
    end = plan.states[-1]
    is_beside = math.dist(end[POSITION], world.berth[POSITION]) < world.ship.length
    return is_beside if world.onto is not None else mission.vessel.miss(end, world.berth) <= 1


class Transit(Following):
    """Leg by leg. The weather at the berth is judged once a plan leads there."""

    phase, accepted = Phase.TRANSIT, Event.TRANSIT_ACCEPTED
    _renewed_at: Array | None = None  # where its deadline last began

    def accept(self, plan: Trajectory, estimate: Estimate, world: World) -> bool:
        mission, run = self.mission, np.hypot(*np.diff(plan.states[:, POSITION], axis=0).T).sum()
        if world.goal is None or mission.is_leaving:
            return False
        if _arrives(plan, world, mission):
            return Approach(mission).accept(plan, estimate, world)
        if run < SHORTEST_LEG:
            return False
        path = mission.strategy.departure(plan, world, nearest_time(plan, estimate.state))
        return self._follow(path, estimate, world, leaves=False)

    def _review(self, estimate: Estimate, world: World) -> None:
        self.mission.review(estimate, world, with_weather=isinstance(self.mission.path, Arrival))

    def _step(self, estimate: Estimate, world: World) -> Step:
        mission, here = self.mission, estimate.state[POSITION]
        if isinstance(mission.path, Arrival):
            mission.tries = 0
            tried = (
                Step(detail=mission.inhibit) if mission.inhibit else Approach(mission).trial(estimate, world)
            )
            return tried if tried.event else Step(None, Event.GIVING_WAY, tried.detail)
        if self._renewed_at is None or math.dist(here, self._renewed_at) > SHORTEST_LEG:
            self._renewed_at, self.entered = here, mission.time
        return super()._step(estimate, world)

    def _refusal(self, solution: Solution, estimate: Estimate, world: World, has_begun: bool) -> str:
        found = self.mission.risk.assess(solution, estimate, world)
        return "" if found.is_met else found.refusal

    def _why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        return "no plan has come for the next leg" if self._path.overtime else ""


class Depart(Following):
    phase, accepted = Phase.DEPART, Event.DEPARTURE_ACCEPTED

    def accept(self, plan: Trajectory, estimate: Estimate, world: World) -> bool:
        """A vessel that is bound for a berth may depart only from another, before any approach."""
        mission = self.mission
        is_alongside = not mission.tries and world.clearance(estimate.state) < 2 * ALONGSIDE
        is_wanted = mission.is_leaving or (is_alongside and world.goal is not None)
        if not is_wanted or world.clearance(plan.states[-1]) < OPEN_WATER * world.ship.length:
            return False
        path = mission.strategy.departure(plan, world, nearest_time(plan, estimate.state))
        return self._follow(path, estimate, world, leaves=True)

    def _review(self, estimate: Estimate, world: World) -> None:
        self.mission.review(estimate, world, with_weather=False)

    def _refusal(self, solution: Solution, estimate: Estimate, world: World, has_begun: bool) -> str:
        """A vessel that has not yet left is safe on its fenders; off them, it may be blown ashore."""
        mission, risk = self.mission, self.mission.risk
        give = max(FENDER - world.clearance(estimate.state), 0)
        found = risk.assess(solution, estimate, world, lambda: risk.of_sailing(solution, estimate, give))
        if (staying := found.aborting) <= risk.accepted:
            return ""
        if not mission.is_armed:
            lying = mission.strategy.station_keeping(None).coast(estimate, world)
            staying = 0.0 if give else risk.of_sailing(lying, estimate)
        return "" if found.carrying_on < max(staying, risk.accepted) else found.refusal

    def _why_lost(self, solution: Solution, estimate: Estimate, world: World) -> str:
        return "the vessel has not come to rest in open water" if self._path.overtime > SETTLING else ""
