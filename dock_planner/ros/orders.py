"""The goal in force: ordered from the controller, followed in its status, and brought to one end.

The order is latched, so that a restarted controller resumes. It is sent again whenever a goal ends, so that
nothing that was finished, cancelled or overridden can come back to life; and whenever what the controller
tells of the vessel changes, so that a hold, or a fault of the fix, outlasts it.
"""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from dock_planner.control.replanning.replanner import Replanner
from dock_planner.control.signals import BerthStatus, Fault, Goal, Outcome, PilotStatus, Task
from dock_planner.ros.attendance import ATTENDED
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.node import DockNode
from dock_planner.ros.override import Override
from dock_planner.simulation.voyage import REACHED, Voyage
from dock_planner.support.arrays import Array
from dock_planner.wire.decode import Decoder
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Message, Order


@dataclass(frozen=True)
class Listener:
    on_progress: Callable[[PilotStatus], None]
    on_end: Callable[[str, str], None]  # the name of one of the actions' codes, and a sentence


class GoalKeeper:
    def __init__(self, node: DockNode, replanner: Replanner, encoder: Encoder, timeout: float) -> None:
        self.goal = Goal(0, None)
        self._node, self._replanner, self.encoder, self._timeout = node, replanner, encoder, timeout
        self._decoder, self._publish = Decoder(node.settings.harbour), node.advertise("goal")
        self._order, self._automatic = Order.IDLE, False
        self._listener: Listener | None = None
        self._voyage: Voyage | None = None  # autostart's goals, until anything else happens
        self._acknowledged = False  # the controller has named this goal
        self._silence = 0  # cycles since it last did, or else since the goal was given
        self._under_way, self._berth = False, BerthStatus()  # as it last told
        self._lasting_faults: list[Fault] = []
        self._sent, self._is_hold_lost = self._news(self._order), False
        self._override = Override(node, lambda _: self._heed_override())
        node.subscribe("pilot_status", node.after_cycle(self._on_status))

    @property
    def _is_controller_silent(self) -> bool:
        """Counted in cycles, which neither a pause nor a step of the clock adds to."""
        is_awaited = bool(self.goal.id) and not self._node.settings.alone
        return is_awaited and self._silence * self._replanner.period > self._timeout

    def give(self, task: Task, berth: Array | None, listener: Listener, *, is_attended: bool) -> None:
        self._tell("PREEMPTED", "a newer goal took its place")
        self._listener, self._voyage = listener, None
        self._order_anew(task, berth, automatic=False, is_attended=is_attended)

    def autostart(self, goals: Sequence[Goal]) -> None:
        """Gives them in turn, unless there has been a goal. They yield to any that the controller has."""
        if not self.goal.id:
            self._voyage = Voyage(goals)
            self._order_anew(goals[0].task, goals[0].berth, automatic=True)

    def stop(self, code: str, cause: str) -> None:
        """Ends a goal under way. A controller that never took it up must not start to hold the ship."""
        if self._order.task:
            holds = self._acknowledged and self._under_way
            sentence = cause + "; keeping the ship in open water" * holds
            self._end(Order.HOLD if holds else Order.IDLE, code, sentence)

    def watch(self) -> None:
        """Each cycle. Gives a silent controller up, so that one started much later moves nothing."""
        self._silence += 1
        expected = self._acknowledged or not self._automatic  # on autostart, the planner may be alone
        if self._is_controller_silent and expected:
            self._is_hold_lost |= self._berth.holding
            self._under_way, self._berth = False, replace(self._berth, holding=False)
            topic = self._node.resolve_topic_name("pilot_status")
            self._end(Order.IDLE, "CONTROLLER_SILENT", f"the controller is silent on {topic}")

    def diagnose(self, report: Report) -> None:
        if self._is_controller_silent:
            lost = ", and the vessel is no longer held at its berth" * self._is_hold_lost
            report.warn(f"the controller is silent on {self._node.resolve_topic_name('pilot_status')}{lost}")

    @property
    def _standing_order(self) -> Order:
        """What a restarted controller should do once a goal has ended."""
        return Order.HOLD if self._under_way else Order.IDLE

    def _on_status(self, message: Message) -> None:
        try:
            status, goal = self._decoder.pilot_status(message), self._decoder.goal(message.goal)
        except ValueError:
            return
        self._replanner.on_status(status)
        is_free = self._automatic or not self.goal.id
        if goal.id not in (0, self.goal.id) and is_free:
            self._node.get_logger().info("Carrying on with the goal that the controller already has")
            self._voyage = None
            self._take(goal, automatic=False)
            self._note(status)
            is_pending = status.outcome is Outcome.PENDING
            self._send(Order(message.goal.order) if is_pending else self._standing_order)
        echo = message.goal.berth.hold_requested, len(message.goal.doubts)
        latched = self._berth.hold_requested, len(self._lasting_faults)
        has_heard = echo == latched or not any(latched)
        if goal.id and goal.id == self.goal.id:
            self._acknowledged, self._silence, self._is_hold_lost = True, 0, False
            self._follow(status)
        elif not (goal.id or self.goal.id) and has_heard:
            self._note(status)  # a restarted controller has its say once it has heard ours
            self._latch(Order.IDLE)

    def _note(self, status: PilotStatus) -> None:
        is_hidden = any(fault.hides_offsets and not fault.is_lasting for fault in status.faults)
        standing = self._lasting_faults * is_hidden + [fault for fault in status.faults if fault.is_lasting]
        self._lasting_faults = [*{fault.name: fault for fault in standing}.values()]
        self._under_way, self._berth = status.under_way, status.berth
        if self._override.active:  # of which the controller may not have heard yet
            self._under_way, self._berth = False, BerthStatus(hold_requested=status.berth.hold_requested)

    def _follow(self, status: PilotStatus) -> None:
        if self._listener:
            self._listener.on_progress(status)
        self._note(status)
        if self._voyage and (goal := self._voyage.follow(status)):
            self._order_anew(goal.task, goal.berth, automatic=False)  # or the controller would keep its own
        elif status.outcome is not Outcome.PENDING:
            code = "NONE" if status.outcome in REACHED.values() else status.outcome.name
            self._end(Order.IDLE if self._override.active else self._standing_order, code, status.detail)
        else:
            self._latch(self._order if self._order.task else self._standing_order)

    def _heed_override(self) -> None:
        """The controller reports an override too, but it may be down at the time."""
        if self._override.active:
            self._under_way, self._berth = False, BerthStatus(hold_requested=self._berth.hold_requested)
            self._end(Order.IDLE, "OVERRIDDEN", f"{self._override.reason}; only a new goal moves the ship")

    def _order_anew(
        self, task: Task, berth: Array | None, *, automatic: bool, is_attended: bool = False
    ) -> None:
        serial = max(time.time_ns() // 1000, (self.goal.id & ~ATTENDED) + 1)
        self._take(Goal(serial | ATTENDED * is_attended, berth, task), automatic=automatic)
        self._send(Order.IDLE if self._override.active else Order.of(self.goal))
        self._heed_override()

    def _take(self, goal: Goal, *, automatic: bool) -> None:
        self.goal, self._automatic, self._acknowledged, self._silence = goal, automatic, False, 0

    def _end(self, order: Order, code: str, sentence: str) -> None:
        self._voyage = None
        self._latch(order)
        self._tell(code, sentence)

    def _latch(self, order: Order) -> None:
        """Sends it, if anything has changed."""
        if self._news(order) != self._sent:
            self._send(order)

    def _news(self, order: Order) -> object:
        return order, self._under_way, self._berth, [each.name for each in self._lasting_faults]

    def _send(self, order: Order) -> None:
        self._order, self._sent = order, self._news(order)
        if order.task is None:
            self.goal = Goal(self.goal.id, None)
        self._replanner.on_goal(self.goal)
        message = self.encoder.goal(
            self.goal,
            self._node.now,
            idle=order is Order.IDLE,
            automatic=self._automatic,
            under_way=self._under_way,
            berth=self._berth,
            doubts=self._lasting_faults,
        )
        self._publish(message)

    def _tell(self, code: str, sentence: str) -> None:
        listener, self._listener = self._listener, None
        if listener:
            listener.on_end(code, sentence)
