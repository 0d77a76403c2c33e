"""operator_node: the operator's page. It is a process of its own, so no client can delay the controller."""

import os
import time
from collections import deque
from collections.abc import Sequence
from concurrent.futures import Future

from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.executors import Executor

from dock_planner.operator.desk import Desk, Request
from dock_planner.operator.display import Display, NodeReport
from dock_planner.operator.server import PageServer
from dock_planner.operator.situation import Situation
from dock_planner.report.story import Json
from dock_planner.ros.helm import RosHelm
from dock_planner.ros.node import NEWEST, DockNode
from dock_planner.ros.parameters import Source
from dock_planner.ros.stacks import page_secret
from dock_planner.simulation.scenario import load_scenario
from dock_planner.wire.decode import Decoder
from dock_planner.wire.messages import Message

MOST_WAITING = 256  # requests; a page repeats a cut that is not confirmed
NICENESS = 5  # so that a flood of requests takes no processor from the controller


class OperatorNode(DockNode):
    def __init__(self, sources: Sequence[Source]) -> None:
        super().__init__("operator_node", sources)
        settings, scenario = self.settings, load_scenario(self.settings.scenario)
        self._display, self._helm = Display(scenario, not settings.wired), RosHelm(self)
        self._desk = Desk(scenario, self._display, self._helm, settings.page.link_timeout, time.monotonic)
        decoder = Decoder(settings.harbour, scenario.ship.actuators.units_by_name)
        self.subscribe("situation", self.decoding("Situation", _situation, self._on_situation), NEWEST)
        on_trajectory = self.decoding("Trajectory", decoder.reference, self._display.on_reference)
        self.subscribe("vessel_trajectory", on_trajectory)
        self.subscribe("/diagnostics", self._on_diagnostics)

        self._requests = deque[tuple[Request, Future[Json]]](maxlen=MOST_WAITING)
        self._wake = self.create_guard_condition(self._answer)
        os.nice(NICENESS)
        self._server = PageServer(settings.page, page_secret(), self._display.scene, self._hand_over)
        print(self._server.invitation, flush=True)  # not logged: /rosout goes to any listener, and into bags

    def _hand_over(self, request: Request) -> Future[Json]:
        """From the server's thread to the executor's."""
        self._requests.append((request, answer := Future[Json]()))
        self._wake.trigger()
        return answer

    def _answer(self) -> None:
        for _ in range(len(self._requests)):  # and no more, so that a flood does not keep the news out
            request, answer = self._requests.popleft()
            answer.set_result(frame := self._desk.answer(request))
            if request.order not in (None, "check") and not frame["refusal"]:
                self.get_logger().info(f"Order from the page: {request.order}", throttle_duration_sec=0.05)

    def _on_situation(self, situation: Situation) -> None:
        if situation.is_cut and self._helm.is_cut is None:  # an earlier node's cut, for a later controller
            self._helm.cut_power(True)
        self._display.on_situation(situation, time.monotonic())

    def _on_diagnostics(self, message: Message) -> None:
        for status in message.status:
            namespace, _, name = status.name.rpartition("/")
            if namespace == self.get_namespace().strip("/") and name.endswith("_node") and " " not in name:
                report = NodeReport(time.monotonic(), status.level == DiagnosticStatus.OK, status.message)
                self._display.on_report(name.removesuffix("_node"), report)

    def close(self, executor: Executor) -> None:
        self._server.close()


def _situation(message: Message) -> Situation:
    return Situation.model_validate_json(message.data)
