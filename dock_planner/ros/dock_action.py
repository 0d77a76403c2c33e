"""The `dock` action. It only relays: the pilot in the controller decides how a goal ends."""

from collections.abc import Callable

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.task import Future

from dock_planner.action import Dock
from dock_planner.control.signals import PilotStatus
from dock_planner.ros.node import DockNode
from dock_planner.ros.orders import Listener, Orders
from dock_planner.simulation.wording import with_faults
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire.messages import Message

FEEDBACK_EVERY = 5  # statuses; a change of phase or of faults is told at once


class DockAction:
    def __init__(self, node: DockNode, orders: Orders, find_berth: Callable[[Message], Array]) -> None:
        self._node, self._orders, self._find_berth = node, orders, find_berth
        self._dockings: dict[bytes, _Docking] = {}
        self._server = ActionServer(
            node,
            Dock,
            "dock",
            execute_callback=self._conclude,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            callback_group=ReentrantCallbackGroup(),
        )

    def _begin(self, handle: ServerGoalHandle) -> None:
        """A bad goal is accepted and aborted, since a rejection cannot say why. It pre-empts nothing."""
        docking = self._dockings[bytes(handle.goal_id.uuid)] = _Docking(
            handle, Future(executor=self._node.executor)
        )
        handle.execute()
        try:
            berth = self._find_berth(handle.request)
        except InputError as error:
            docking.on_end(Dock.Result.INVALID_GOAL, str(error))
        else:
            self._orders.dock(berth, Listener(docking.on_progress, docking.on_end))

    def _cancel(self, handle: ServerGoalHandle) -> CancelResponse:
        docking = self._dockings.get(bytes(handle.goal_id.uuid))
        if docking is None or docking.result.done():
            return CancelResponse.REJECT
        self._orders.stop(Dock.Result.CANCELLED, "cancelled; keeping the ship in open water")
        return CancelResponse.ACCEPT

    async def _conclude(self, handle: ServerGoalHandle) -> Message:
        key = bytes(handle.goal_id.uuid)
        result = await self._dockings[key].result
        del self._dockings[key]
        self._node.get_logger().info(f"The goal has ended: {result.message}")
        if result.success:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        return result


class _Docking:
    def __init__(self, handle: ServerGoalHandle, result: Future) -> None:
        self.result, self._handle = result, handle
        self._status: PilotStatus | None = None
        self._count = 0

    def on_progress(self, status: PilotStatus) -> None:
        changed = self._status is None or _news(status) != _news(self._status)
        self._status, self._count = status, self._count + 1
        if changed or self._count % FEEDBACK_EVERY == 0:
            feedback = Dock.Feedback(
                phase=status.phase.value,
                detail=with_faults(status.detail, status.faults),
                distance=status.distance,
                time_to_go=status.time_to_go,
                tries=status.tries,
            )
            self._handle.publish_feedback(feedback)

    def on_end(self, code: int, sentence: str) -> None:
        tries = self._status.tries if self._status else 0
        success = code == Dock.Result.NONE
        if self._status and not success:
            sentence = with_faults(sentence, self._status.faults)
        self.result.set_result(Dock.Result(success=success, error_code=code, message=sentence, tries=tries))


def _news(status: PilotStatus) -> object:
    return status.phase, [fault.name for fault in status.faults]
