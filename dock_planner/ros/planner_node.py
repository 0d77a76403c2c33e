"""planner_node: the replanner on ROS topics, with its solves in a worker, and the door for goals."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from dataclasses import replace

import rclpy.task
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor
from std_srvs.srv import Trigger

from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.signals import Decision, Reference, Task
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.worker import Worker
from dock_planner.ros.actions import TaskAction
from dock_planner.ros.diagnostics import Diagnostics, Report
from dock_planner.ros.exteroception import Exteroception
from dock_planner.ros.go_no_go import CHECK_BERTH, ControllerCheck
from dock_planner.ros.inputs import Inputs, TrafficInput
from dock_planner.ros.markers import Markers
from dock_planner.ros.node import DockNode, make
from dock_planner.ros.orders import GoalKeeper
from dock_planner.ros.parameters import Source
from dock_planner.ship.state import wind_polar
from dock_planner.simulation.scenario import load_scenario
from dock_planner.srv import PlanDocking
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.files import resolve
from dock_planner.wire.decode import Decoder
from dock_planner.wire.messages import TOPIC_TYPES, Message

LAST_SPINS = 20  # to send an action's result before the node goes
NO_ANEMOMETER = "; no anemometer is heard, so the wind that was assumed may be far from the truth"


class PlannerNode(DockNode):
    def __init__(self, sources: Sequence[Source]) -> None:
        super().__init__("planner_node", sources)
        settings = self.settings
        self._scenario = scenario = load_scenario(settings.scenario)
        self.declare_for(scenario.ship)
        ship, harbour, units = scenario.ship, scenario.harbour, scenario.ship.actuators.units_by_name
        library = resolve(settings.library) if settings.library else None
        self._worker = Worker(ship, harbour, library, deadline=settings.deadline)
        self._replanner = replanner = Replanner(ship, harbour, settings)
        self._decoder = Decoder(settings.harbour, units)
        self._solve: Future[PlanResult] | None = None  # the replanner's
        self._enquiring = False  # the service has a solve out
        self._decision: Decision | None = None
        self._solves, self._longest_solve = 0, 0.0

        topics = "vessel_trajectory", "plan", "decision", "planner_status"
        self._publish = {topic: self.advertise(topic) for topic in topics}
        on_command = self.decoding("Command", self._decoder.command, replanner.perception.hear)
        self.subscribe("actuator_command", self.after_cycle(on_command))
        # Subscribed to later, so that a command is taken before the next reading.
        self._inputs = Inputs(self, scenario, replanner.perception.hear)
        self._encoder, self._exteroception = self._inputs.encoder, Exteroception(self, self._inputs, ship)
        self._orders = GoalKeeper(self, replanner, self._encoder, settings.controller_timeout)
        self._actions = [TaskAction(self, self._orders, task, self._find_berth) for task in Task]
        reentrant = ReentrantCallbackGroup()
        self.create_service(PlanDocking, "plan_docking", self._enquire, callback_group=reentrant)
        self.create_service(Trigger, "go_no_go", self._go_no_go, callback_group=reentrant)
        self.create_service(PlanDocking, CHECK_BERTH, self._check_berth, callback_group=reentrant)
        self._controller = ControllerCheck(self)
        Markers(self, scenario, self._encoder, replanner, self._orders, self._exteroception)
        parts = TrafficInput(self, self._inputs), self._inputs, self._exteroception, self._orders
        Diagnostics(self, ship.name, *(part.diagnose for part in parts), self._diagnose)

        self._finished: deque[Callable[[], None]] = deque()
        self._wake = self.create_guard_condition(self._collect)
        self._when_done(self._worker.started, self._on_ready)
        self.cycle(replanner.period, self._poll)
        if settings.autostart:
            self._orders.autostart(scenario.goals())

    def _poll(self) -> None:
        self._orders.watch()
        self._exteroception.deliver()
        self._replanner.tick(self.now)
        if self._worker.started.done() and (request := self._replanner.poll(self.now)):
            self._solve = self._worker.submit(request)
            self._when_done(self._solve, self._on_solved)
        self._send_status()

    def _on_solved(self, solve: Future[PlanResult]) -> None:
        if solve is not self._solve:  # it was asked for in an earlier history
            return
        self._solve = None
        decision, reference = self._replanner.finish(solve.result())
        if reference:
            self._publish["vessel_trajectory"](self._encoder.reference(reference))
            self._publish["plan"](self._encoder.path(reference))
        self._publish["decision"](self._encoder.decision(decision))
        self._send_status()
        self._decision, self._solves = decision, self._solves + 1
        self._longest_solve = max(self._longest_solve, decision.solve_time)
        self.get_logger().info(f"{decision.trigger}: {_in_words(solve.result())}")

    def _on_ready(self, started: Future[None]) -> None:
        if isinstance(started.exception(), OSError):
            self.get_logger().error(f"{started.exception()}; it will be started again for the next solve")
        else:
            started.result()
            self.get_logger().info("Ready to plan")
        self._send_status()

    def _send_status(self) -> None:
        solving = self._solve is not None or not self._worker.started.done()
        header, goal_id = self._encoder.header(self.now), self._orders.goal.id
        status = make(TOPIC_TYPES["planner_status"], header=header, goal_id=goal_id, solving=solving)
        self._publish["planner_status"](status)

    def _when_done(self, future: Future, callback: Callable[[Future], None]) -> None:
        """Brings the end of the worker's job from its thread to the executor's."""

        def hand_over(_: Future) -> None:
            self._finished.append(lambda: callback(future))
            self._wake.trigger()

        future.add_done_callback(hand_over)

    def _collect(self) -> None:
        while self._finished:
            self._finished.popleft()()

    def _find_berth(self, request: Message) -> Array:
        """Of the action's goal, or the service's request."""
        scenario, frame, pose = self._scenario, request.pose.header.frame_id, request.pose.pose
        if not request.use_pose:
            if pose != type(pose)():
                raise InputError("a pose is given, but use_pose is false")
            berth = scenario.harbour.berth(request.berth or scenario.berth_name)
        elif request.berth:
            raise InputError("give a berth's name or a pose, not both")
        elif frame not in ("", self._encoder.frame_id):
            raise InputError(f"the pose is in the frame '{frame}'; give it in '{self._encoder.frame_id}'")
        else:
            berth = self._decoder.state(pose)
        scenario.harbour.require_afloat(scenario.ship, berth, "the berth")
        return berth

    async def _enquire(self, request: Message, response: Message, in_legs: bool = False) -> Message:
        try:
            question = self._replanner.request_for(berth := self._find_berth(request))
        except InputError as error:
            return PlanDocking.Response(status=PlanStatus.BAD_REQUEST.value, message=str(error))
        if self._enquiring:  # a queue of questions would keep the docking's own solves waiting
            return PlanDocking.Response(status="busy", message="an earlier request is still being solved")
        if question is None:
            topic = self._inputs.odometry_topics
            return PlanDocking.Response(status="no_odometry", message=f"no fresh odometry on {topic}")
        asked, result = self.now, await self._solve_aside(replace(question, in_legs=in_legs))
        pose = self._encoder.pose(berth)
        objections = [] if self.settings.alone else await self._controller.objections(pose)
        response.go, response.objections = bool(result.trajectory and not objections), objections
        response.status, response.message = result.status.value, "; ".join([*objections, _in_words(result)])
        response.message += "" if self._inputs.has_wind else NO_ANEMOMETER
        response.solve_time = float(result.solve_time)
        if result.trajectory:
            response.feasible, response.duration = True, result.trajectory.duration
            response.trajectory = self._encoder.reference(Reference(asked, 0, result.trajectory))
        return response

    async def _check_berth(self, request: Message, response: Message) -> Message:
        """From afar, a leg will do."""
        return await self._enquire(request, response, in_legs=True)

    async def _go_no_go(self, _: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        """Without the trajectory, which buries the answer."""
        found = await self._check_berth(PlanDocking.Request(), PlanDocking.Response())
        response.success, response.message = found.go, f"{'GO' if found.go else 'NO GO'}: {found.message}"
        return response

    async def _solve_aside(self, request: PlanRequest) -> PlanResult:
        answer, self._enquiring = rclpy.task.Future(executor=self.executor), True
        self._when_done(self._worker.submit(request), lambda solve: answer.set_result(solve.result()))
        result, self._enquiring = await answer, False
        return result

    def _diagnose(self, report: Report) -> None:
        decision = self._decision
        report.summary = "ready" if self._worker.started.done() else "building the solver"
        report.values |= {"solves": self._solves, "longest solve time (s)": self._longest_solve}
        speed, direction = wind_polar(self._replanner.wind)
        report.values |= {"wind speed (m/s)": speed, "wind from (deg)": math.degrees(direction)}
        if decision:
            report.values |= {"last solve time (s)": decision.solve_time, "last solve": decision.status.value}
            if decision.status is not PlanStatus.FEASIBLE and not self._orders.goal.is_cancel:
                report.warn(f"the last solve found no plan ({decision.status.value})")

    def close(self, executor: Executor) -> None:
        self._orders.stop("SHUT_DOWN", "the planner was shut down")
        for _ in range(LAST_SPINS):
            executor.spin_once(0.01)
        self._worker.close()


def _in_words(result: PlanResult) -> str:
    if result.trajectory is None:
        return f"no plan ({result.status.value}): {result.reason}"
    return f"a plan of {result.trajectory.duration:.0f} s, found in {result.solve_time:.2f} s"
