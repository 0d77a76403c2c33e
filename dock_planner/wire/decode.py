"""The package's own messages, turned back into signals. A malformed one raises ValueError."""

from collections.abc import Sequence
from dataclasses import fields
from typing import Any

import numpy as np

from dock_planner.control import signals
from dock_planner.harbour.traffic import Sighting
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.actuators import labels
from dock_planner.ship.state import POSE
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_world, yaw_of
from dock_planner.wire.messages import STATE_FIELDS, Message, Order, Units, seconds
from dock_planner.wire.settings import Placement


class OtherActuators(InputError):
    """A message is meant for another vessel."""


def require_actuators(ship: Units, names: Sequence[str], units: Sequence[str], subject: str) -> None:
    """In any order, they must be just the ship's."""
    given, wanted = labels(zip(names, units, strict=True)), labels(ship.items())
    if sorted(given) != sorted(wanted):
        theirs, ours = ", ".join(given) or "none", ", ".join(wanted)
        raise OtherActuators(f"the {subject}'s actuators are {theirs}, but the ship's are {ours}")


def raw_state(pose: Message, twist: Message | None = None) -> Array:
    """A pose and a twist in the order of a state, still in their own axes."""
    turn = pose.orientation
    u, v, r = (twist.linear.x, twist.linear.y, twist.angular.z) if twist else (0.0, 0.0, 0.0)
    yaw = yaw_of(turn.x, turn.y, turn.z, turn.w)
    return np.array([pose.position.x, u, pose.position.y, v, yaw, r], dtype=float)


def _like(message: Message, kind: type, **given: object) -> Any:  # noqa: ANN401
    """A signal of that kind. Each field that is not given is the message's of the same name."""
    others = [field.name for field in fields(kind) if field.name not in given]
    return kind(**given, **{name: getattr(message, name) for name in others})


class Decoder:
    def __init__(self, placement: Placement, units: Units | None = None) -> None:
        """Commands and trajectories must have just the actuators of `units`, and come out in that order."""
        self._harbour, self._units = harbour_frame(placement), units or {}

    def state(self, pose: Message, twist: Message | None = None) -> Array:
        """From REP-103's axes, with the twist in the body's, to a state in the harbour's."""
        state = raw_state(pose, twist)
        if not np.isfinite(state).all():
            raise InputError("the pose must be finite, with a quaternion that is not zero")
        return self._harbour.states_in(swap_axes(state))

    def command(self, message: Message) -> signals.Command:
        (control,) = self._controls(message, 1, "command")
        if not np.isfinite(control).all():
            raise ValueError("a command must be finite")
        orders = dict(zip(self._units, control.tolist(), strict=True))
        return signals.Command(seconds(message.header.stamp), orders, seconds(message.expires))

    def goal(self, message: Message) -> signals.Goal:
        """Only an order to dock has a berth."""
        order = Order(message.order)
        berth = self.state(message.pose, message.twist) if order is Order.DOCK else None
        return signals.Goal(int(message.id), berth, order.task or signals.Task.DOCK)

    def seen(self, message: Message) -> signals.Seen:
        time = seconds(message.header.stamp)
        boxes = (_like(b, Sighting, time=time, state=self.state(b.pose, b.twist)) for b in message.vessels)
        return signals.Seen(time, tuple(boxes))

    def fault(self, message: Message) -> signals.Fault:
        return signals.Fault(message.channel, signals.Trouble(message.trouble), message.detail)

    def innovation(self, message: Message) -> signals.Innovation:
        value, deviation = (tuple(map(float, each)) for each in (message.value, message.deviation))
        return _like(message, signals.Innovation, time=message.stamp, value=value, deviation=deviation)

    def berth_status(self, message: Message) -> signals.BerthStatus:
        pose = tuple(self.state(message.pose)[POSE].tolist()) if message.at_berth else None
        return signals.BerthStatus(pose, bool(message.hold_requested), bool(message.holding))

    def reference(self, message: Message) -> signals.Reference:
        names = ("time", *STATE_FIELDS)
        if len({len(getattr(message, name)) for name in names}) > 1:
            raise ValueError("a trajectory's arrays must have one length")
        table = np.column_stack([np.asarray(getattr(message, name), dtype=float) for name in names])
        controls = self._controls(message, len(table), "trajectory")
        air, water = (swap_world(np.array([v.x, v.y], dtype=float)) for v in (message.wind, message.current))
        trajectory = Trajectory(table[:, 0], swap_axes(table[:, 1:]), controls, -air, (*self._units,), water)
        time = seconds(message.header.stamp)
        return signals.Reference(time, int(message.goal_id), trajectory.into(self._harbour))

    def _controls(self, message: Message, rows: int, kind: str) -> Array:
        names = list(message.names)
        if len(message.units) != len(names):
            raise ValueError(f"a {kind} must have a unit for each name")
        require_actuators(self._units, names, message.units, kind)
        if len(message.values) != rows * len(names):
            raise ValueError(f"a {kind} must have a value for each actuator, at each of its times")
        table = np.asarray(message.values, dtype=float).reshape(rows, len(names))
        return table[:, [names.index(name) for name in self._units]]

    def decision(self, message: Message) -> signals.Decision:
        time, status = seconds(message.header.stamp), PlanStatus(message.status)
        return _like(message, signals.Decision, time=time, status=status)

    def pilot_status(self, message: Message) -> signals.PilotStatus:
        return _like(
            message,
            signals.PilotStatus,
            time=seconds(message.header.stamp),
            goal_id=int(message.goal.id),
            phase=signals.Phase(message.phase),
            outcome=signals.Outcome(message.outcome),
            reference_time=message.trajectory_stamp,
            faults=tuple(map(self.fault, message.faults)),
            berth=self.berth_status(message.berth),
            innovations=tuple(map(self.innovation, message.innovations)),
            estimates=tuple(_like(each, signals.Quantity) for each in message.estimates),
        )
