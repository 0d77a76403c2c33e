"""The `dock`, `undock` and `calibrate` actions. They only relay: the controller decides how a goal ends."""

from collections.abc import Callable
from typing import Any

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from dock_planner.action import Calibrate, Dock, Undock
from dock_planner.control.signals import PilotStatus, Task
from dock_planner.ros.attendance import UUID_MARK
from dock_planner.ros.node import DockNode
from dock_planner.ros.orders import GoalKeeper, Listener
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import Message

ACTIONS = {Task.DOCK: Dock, Task.UNDOCK: Undock, Task.CALIBRATE: Calibrate}
FEEDBACK_EVERY = 5  # statuses; a change of phase or of faults is told at once


class TaskAction:
    """The server of one task's action. A goal pre-empts those of the others too."""

    def __init__(
        self, node: DockNode, orders: GoalKeeper, task: Task, find_berth: Callable[[Message], Array]
    ) -> None:
        self._node, self._orders, self._task, self._find_berth = node, orders, task, find_berth
        self._relays: dict[bytes, _Relay] = {}
        self._server = ActionServer(
            node,
            ACTIONS[task],
            task.value,
            execute_callback=self._conclude,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def _begin(self, handle: ServerGoalHandle) -> None:
        """A bad goal is accepted and aborted, since a rejection cannot say why. It pre-empts nothing."""
        relay = _Relay(self._task, handle, Future(executor=self._node.executor), self._orders.encoder)
        uuid = bytes(handle.goal_id.uuid)
        self._relays[uuid] = relay
        handle.execute()
        try:
            berth = self._find_berth(handle.request) if self._task is Task.DOCK else None
        except InputError as error:
            relay.on_end("INVALID_GOAL", str(error))
        else:
            listener = Listener(relay.on_progress, relay.on_end)
            self._orders.give(self._task, berth, listener, is_attended=uuid.startswith(UUID_MARK))

    def _cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        relay = self._relays.get(bytes(handle.goal_id.uuid))
        if relay is None or relay.result.done():
            return CancelResponse.REJECT
        self._orders.stop("CANCELLED", "cancelled")
        return CancelResponse.ACCEPT

    async def _conclude(self, handle: ServerGoalHandle) -> Message:
        key = bytes(handle.goal_id.uuid)
        result = await self._relays[key].result
        del self._relays[key]
        self._node.get_logger().info(f"The goal has ended: {result.message}")
        if result.success:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result


class _Relay:
    def __init__(self, task: Task, handle: ServerGoalHandle, result: Future, encoder: Encoder) -> None:
        self._encoder = encoder
        self._task, self._handle, self.result = task, handle, result
        self._status: PilotStatus | None = None
        self._count = 0

    def on_progress(self, status: PilotStatus) -> None:
        changed = self._status is None or _news(status) != _news(self._status)
        self._status, self._count = status, self._count + 1
        if changed or self._count % FEEDBACK_EVERY == 0:
            values = vars(status) | {"phase": status.phase.value, "faults": self._faults(status)}
            self._handle.publish_feedback(_filled(ACTIONS[self._task].Feedback, **values))

    def on_end(self, ending: str, sentence: str) -> None:
        kind, status = ACTIONS[self._task].Result, self._status
        code, tries, faults = getattr(kind, ending), status.tries if status else 0, self._faults(status)
        self.result.set_result(
            _filled(kind, success=not code, error_code=code, message=sentence, tries=tries, faults=faults)
        )

    def _faults(self, status: PilotStatus | None) -> list[Message]:
        return [*map(self._encoder.fault, status.faults)] if status else []


def _filled(kind: Any, **values: object) -> Message:  # noqa: ANN401
    """With those of the values for which it has a field."""
    return kind(**{name: values[name] for name in kind.get_fields_and_field_types()})


def _news(status: PilotStatus) -> object:
    return status.phase, [fault.name for fault in status.faults]
