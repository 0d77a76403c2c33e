"""controller_node: the controller on ROS topics. It keeps the ship safe whatever becomes of the planner."""

import math
import traceback
from collections.abc import Sequence
from dataclasses import replace

from rclpy.executors import Executor
from rclpy.qos import qos_profile_sensor_data
from std_srvs.srv import SetBool, Trigger

from dock_planner.control.controller import Controller
from dock_planner.control.signals import BerthStatus, Command, Fault, Goal, Outcome
from dock_planner.operator.situation import Situation, of_status, of_surroundings
from dock_planner.ros.attendance import Attendance
from dock_planner.ros.diagnostics import Diagnostics, Report
from dock_planner.ros.exteroception import Exteroception
from dock_planner.ros.go_no_go import CHECK_GOAL
from dock_planner.ros.inputs import Inputs, TrafficInput
from dock_planner.ros.logbook import Logbook
from dock_planner.ros.node import REMINDER, DockNode
from dock_planner.ros.outputs import Outputs
from dock_planner.ros.override import Override
from dock_planner.ros.parameters import Source
from dock_planner.ros.situation import SituationOutput
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.voyage import REACHED
from dock_planner.srv import CheckGoal
from dock_planner.wire.decode import Decoder
from dock_planner.wire.messages import Message, Order

CLOCK_WATCH = 0.1  # wall seconds
LINK_LOST = "the operator's link was lost"


class ControllerNode(DockNode):
    def __init__(self, sources: Sequence[Source], cli_args: list[str] | None = None) -> None:
        super().__init__("controller_node", sources, cli_args)
        scenario = load_scenario(self.settings.scenario)
        ship, units = scenario.ship, scenario.ship.actuators.units_by_name
        self.declare_for(ship)
        is_guess = self.settings.wired and ship.is_guess  # a simulated boat is like its file
        self._controller = controller = Controller(ship, scenario.harbour, self.settings, is_guess=is_guess)
        self._decoder = decoder = Decoder(self.settings.harbour, units)
        self._goal: Message | None = None
        self._command: Command | None = None
        self._status = controller.status(self.now)
        self._logbook, self._zeros = Logbook(self, self._status), dict.fromkeys(units, 0.0)
        self._failure = ""  # of the last cycle

        self._publish_status, self._publish_seen = self.advertise("pilot_status"), self.advertise("seen")
        self._override = Override(self, self._on_override)
        self._inputs = Inputs(self, scenario, controller.perception.hear)
        self._encoder, self._exteroception = self._inputs.encoder, Exteroception(self, self._inputs, ship)
        self._outputs = Outputs(self, self._encoder, ship)
        self.subscribe("goal", self._on_goal)
        on_trajectory = self.decoding("Trajectory", decoder.reference, controller.on_reference)
        self.subscribe("vessel_trajectory", on_trajectory)
        self.subscribe("decision", self.decoding("Decision", decoder.decision, controller.on_decision))
        self.subscribe("made_fast", self._on_made_fast, qos_profile_sensor_data)  # which hears any publisher
        self._attendance = Attendance(self, self._open_goal, self._on_link_lost)
        self._traffic = TrafficInput(self, self._inputs)
        SituationOutput(self, self._situation)
        self.create_service(Trigger, "cancel", self._on_cancel)
        self.create_service(SetBool, "hold", self._on_hold)
        self.create_service(Trigger, "clear_faults", self._on_clear_faults)
        self.create_service(CheckGoal, CHECK_GOAL, self._on_check_goal)
        parts = self._logbook, self._traffic, self._inputs, self._exteroception, self._override
        Diagnostics(self, ship.name, *(part.diagnose for part in parts), self._diagnose)
        self.cycle(controller.period, self._step)
        if self.uses_sim_time:
            self.every(CLOCK_WATCH, self._watch_clock)
        self.get_logger().info("Ready; silent until a goal arrives")
        simulates_hold = not self.settings.wired and scenario.simulation.hold_time > 0
        if refusal := controller.hold(self.settings.hold or simulates_hold):
            self.get_logger().warning(refusal)

    def _step(self) -> None:
        """A cycle that fails orders zero, and tells no status: if that lasts, the planner ends the goal."""
        if self._override.is_pending:
            return
        try:
            self._steer(self.now)
        except Exception as error:
            self._stop()
            if not self._failure:
                self.get_logger().error(traceback.format_exc(), throttle_duration_sec=REMINDER)
            self._failure = type(error).__name__
        else:
            self._failure = ""

    def _watch_clock(self) -> None:
        """A simulated clock that stands still fires no cycle, though the boat may be sailing on."""
        if self.now == self._status.time and self._controller.perception.is_behind:
            self._step_at_once()

    def _steer(self, now: float) -> None:
        self._controller.on_override(self._override.reason)
        self._exteroception.deliver()
        command, status = self._controller.step(now), self._controller.status(now)
        message = self._encoder.pilot_status(status, self._goal)
        boxes = self._encoder.seen(seen) if (seen := self._controller.seen(now)) else None
        self._command, self._status = command, status
        self._logbook.enter(status, command)  # first, so that no error follows an order with a zero
        self._outputs.send(command)
        if boxes:
            self._publish_seen(boxes)
        self._publish_status(message)

    def _stop(self) -> None:
        """Orders zero, unless the actuators are not ours: even that would fight whoever steers."""
        is_ordered = self._goal is not None and Order(self._goal.order).task
        if self._override.active or self._override.is_pending:
            self._command = None
            self._outputs.send(None)
        elif self._command or (is_ordered and self._status.outcome is Outcome.PENDING):
            self._outputs.send(Command(self.now, self._zeros, self.now))

    def _open_goal(self) -> int:
        """The id of the goal that has not ended, or 0."""
        is_latest = self._goal is not None and self._goal.id == self._status.goal_id
        return self._status.goal_id if is_latest and self._status.outcome is Outcome.PENDING else 0

    def _on_link_lost(self) -> None:
        """A vessel that has not left its berth yet waits there, and so is still held if it was."""
        self._controller.on_goal(Goal(self._status.goal_id, None), LINK_LOST)
        if self._status.berth.holding:
            self._controller.hold(True)
        self._step_at_once()

    def _on_cancel(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """The planner learns of it from the status."""
        status = self._controller.status(self.now)
        response.success = bool(status.goal_id) and status.outcome is Outcome.PENDING
        response.message = "cancelled" if response.success else "there is no goal to cancel"
        if response.success:
            self._controller.on_goal(Goal(status.goal_id, None))
        self._step_at_once()  # the planner's own cancel may just have come, and wait for a cycle
        return response

    def _situation(self) -> Situation:
        now, status = self.now, self._status
        ages = {"odometry": status.odometry_age, **self._exteroception.ages}
        if self.settings.wind.format != "none":
            ages["wind"] = status.wind_age
        if self._traffic.heard > -math.inf:
            ages["traffic"] = now - self._traffic.heard
        return Situation.model_validate(
            {
                **of_status(status, self._command, now),
                **of_surroundings(self._controller, self._exteroception.fresh_scans, now),
                "accepted_risk": self.settings.risk,
                "ages": ages,
                "override": self._override.reason,
                "is_cut": self._override.is_cut,
                "is_link_lost": 0 < self._attendance.lost_goal == status.goal_id,
            }
        )

    def _on_hold(self, request: SetBool.Request, response: SetBool.Response) -> SetBool.Response:
        refusal = self._controller.hold(request.data)
        berth = self._controller.status(self.now).berth
        self._status = replace(self._status, berth=berth)  # for the page, while a simulation's clock waits
        if not request.data:
            agreed = "from now on, a docked vessel is left to its lines"
        elif berth.holding:
            agreed = "the vessel is held at its berth from now on"
        else:
            agreed = "nothing is held now; the vessel will be once a goal has docked it"
        response.success, response.message = not refusal, refusal or agreed
        self.get_logger().info(response.message)
        return response

    def _on_made_fast(self, message: Message) -> None:
        if message.data:
            self._controller.on_made_fast()

    def _on_clear_faults(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        perception = self._controller.perception
        before = {fault.name for fault in perception.faults()}
        perception.clear_faults()
        left = {fault.name for fault in perception.faults()}
        cleared, kept = (", ".join(sorted(names)) or "none" for names in (before - left, left))
        response.success, response.message = not left, f"faults cleared: {cleared}; still present: {kept}"
        self.get_logger().warning(response.message)
        return response

    def _on_check_goal(self, request: CheckGoal.Request, response: CheckGoal.Response) -> CheckGoal.Response:
        try:
            unheard = ["ArduPilot has not been heard yet"] * self._override.is_pending
            objections = unheard or self._controller.objections(self._decoder.state(request.pose))
            response.objections = objections + self._exteroception.absences
        except Exception as error:  # a node that steers must not die of a question
            response.objections = [f"the controller could not judge the goal: {error}"]
        return response

    def _on_override(self, _: bool) -> None:
        self._controller.on_override(self._override.reason)
        self._step_at_once()  # so that an override shorter than a cycle still ends the goal

    def _step_at_once(self) -> None:
        if self.now > 0:  # simulated time is zero until /clock is heard
            self._step()

    def _on_goal(self, message: Message) -> None:
        known = self._goal is not None and self._goal.id == message.id
        if message.automatic and self._goal is not None and self._goal.id and not known:
            return  # a restarted planner's autostart must not undo a cancel or an override
        self.decoding("Goal", self._decode_goal, lambda each: self._obey(message, known, *each))(message)

    def _decode_goal(self, message: Message) -> tuple[Goal, BerthStatus, list[Fault]]:
        goal, berth = self._decoder.goal(message), self._decoder.berth_status(message.berth)
        return goal, berth, [*map(self._decoder.fault, message.doubts)]

    def _obey(
        self, message: Message, known: bool, goal: Goal, berth: BerthStatus, faults: list[Fault]
    ) -> None:
        # The planner sends a goal again once it has ended, and that is no cancel.
        status, is_hold = self._controller.status(self.now), message.order == Order.HOLD
        cancels = status.outcome is Outcome.PENDING or (status.berth.holding and is_hold)
        if self._goal is None:
            self._controller.resume(goal, message.under_way or is_hold, berth, faults)
        elif goal.id and (not known or (goal.is_cancel and cancels)):
            self._controller.on_goal(goal)
        is_first, self._goal = not (self._goal and self._goal.id), message
        # A simulator's clock may wait for the first. Later, a second command for one instant would race
        # the next instant, and a recording would not replay to the same plans.
        if is_first or not self.uses_sim_time:
            self._step_at_once()

    def _diagnose(self, report: Report) -> None:
        status = self._status
        report.summary = f"{status.phase.value}: {status.detail}"
        report.values |= {
            "phase": status.phase.value,
            "outcome": status.outcome.value,
            "tries": status.tries,
            "distance (m)": status.distance,
            "clearance (m)": status.clearance,
            "cycle time (s)": status.cycle_time,
            "holding": status.berth.holding,
        }
        if self._failure:
            report.error(f"the control cycle fails with {self._failure}; the actuators are at zero")
        if self._goal is not None and not self.count_publishers(self.resolve_topic_name("goal")):
            report.warn("the planner is gone; going on with the trajectory in hand")
        if status.outcome not in (Outcome.PENDING, Outcome.CANCELLED, *REACHED.values()):
            report.warn(status.detail)
        if trouble := self._controller.berth_trouble:
            report.warn(trouble.partition(":")[0])  # without its figures, so that it stays one fault

    def close(self, executor: Executor) -> None:
        self._stop()
        self._outputs.close()
