"""The phase that sails a calibration's runs, under the chance constraint like any other."""

from dock_planner.control.calibration.calibration import Calibration
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.phases.state import Event, State, Step, Try
from dock_planner.control.signals import Outcome, Phase
from dock_planner.control.world import World
from dock_planner.support.arrays import Array

DONE = "calibrated; keeping the ship in open water. Give the log to `dock-planner identify`"
NO_SLACK = "waiting for room to calibrate, where the vessel began"


class Calibrate(Try):
    phase = Phase.CALIBRATE

    @property
    def _calibration(self) -> Calibration:
        assert self.mission.calibration
        return self.mission.calibration

    def trial(self, estimate: Estimate, world: World) -> Step:
        if refusal := self._calibration.choose_centre(estimate.state, world):
            return Step(None, Outcome.NO_PLAN, refusal)
        has_slack = self._calibration.slack(estimate.state, world) > 0
        return Step(None, Event.CALIBRATION_ACCEPTED) if has_slack else Step(detail=NO_SLACK)

    def enter(self, previous: State) -> None:
        self.time_to_go = self._calibration.time_to_go
        super().enter(previous)
        self._calibration.leave_run(self.mission.time)
        self.detail = self._calibration.progress

    def steer(self, estimate: Estimate, world: World) -> Solution | None:
        """No actuator may have been tried yet, so the first cycle has them at zero."""
        return None

    def has_room(self, state: Array, world: World) -> bool:
        return self._calibration.may_begin_run(state, world)

    def _step(self, estimate: Estimate, world: World) -> Step:
        calibration, risk = self._calibration, self.mission.risk
        if fault := calibration.advance(estimate, world):
            return Step(None, Outcome.ACTUATOR_FAULT, fault)
        if calibration.is_done:
            return Step(None, Outcome.CALIBRATED, DONE)
        self.detail, self.time_to_go = calibration.progress, calibration.time_to_go
        solution = calibration.solve(estimate, world)
        found = risk.assess(solution, estimate, world)
        objection = NO_SLACK if calibration.is_stuck(estimate.state, world) else ""
        objection = self.mission.inhibit or (objection if found.is_met else found.refusal)
        return self._break_off(objection, estimate) or Step(solution)
