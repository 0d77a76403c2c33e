"""The package's own messages, turned back into signals. A malformed one raises ValueError."""

import numpy as np

from dock_planner.control.signals import Command, Decision, Goal, Outcome, Phase, PilotStatus, Reference
from dock_planner.planning.request import PlanStatus
from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_world, yaw_of
from dock_planner.wire.messages import STATE_FIELDS, Message, Order, seconds
from dock_planner.wire.settings import Placement


def raw_state(pose: Message, twist: Message | None = None) -> Array:
    """A pose and a twist in the order of a state, still in their own axes."""
    turn = pose.orientation
    u, v, r = (twist.linear.x, twist.linear.y, twist.angular.z) if twist else (0.0, 0.0, 0.0)
    yaw = yaw_of(turn.x, turn.y, turn.z, turn.w)
    return np.array([pose.position.x, u, pose.position.y, v, yaw, r], dtype=float)


class Decoder:
    def __init__(self, placement: Placement) -> None:
        self._harbour = harbour_frame(placement)

    def state(self, pose: Message, twist: Message | None = None) -> Array:
        state = raw_state(pose, twist)
        if not np.isfinite(state).all():
            raise ValueError("the pose must be finite, with a quaternion that is not zero")
        return self._harbour.states_in(swap_axes(state))

    def command(self, message: Message) -> Command:
        time = seconds(message.header.stamp)
        return Command(
            time,
            {"rudder": float(message.rudder), "propeller": float(message.propeller)},
            seconds(message.expires),
        )

    def goal(self, message: Message) -> Goal:
        """Only an order to dock has a berth."""
        docks = Order(message.order) is Order.DOCK
        return Goal(int(message.id), self.state(message.pose, message.twist) if docks else None)

    def reference(self, message: Message) -> Reference:
        names = ("time", *STATE_FIELDS, "rudder", "propeller")
        if len({len(getattr(message, name)) for name in names}) > 1:
            raise ValueError("a trajectory's arrays must have one length")
        table = np.column_stack([np.asarray(getattr(message, name), dtype=float) for name in names])
        upwind = -swap_world(np.array([message.wind.x, message.wind.y], dtype=float))
        trajectory = Trajectory(table[:, 0], swap_axes(table[:, 1:7]), table[:, 7:], upwind)
        return Reference(seconds(message.header.stamp), int(message.goal_id), trajectory.into(self._harbour))

    def decision(self, message: Message) -> Decision:
        return Decision(
            time=seconds(message.header.stamp),
            goal_id=int(message.goal_id),
            trigger=message.trigger,
            status=PlanStatus(message.status),
            reason=message.reason,
            warm_start=message.warm_start,
            solve_time=message.solve_time,
            duration=message.duration,
        )

    def pilot_status(self, message: Message) -> PilotStatus:
        return PilotStatus(
            time=seconds(message.header.stamp),
            goal_id=int(message.goal.id),
            phase=Phase(message.phase),
            outcome=Outcome(message.outcome),
            detail=message.detail,
            tries=int(message.tries),
            distance=message.distance,
            time_to_go=message.time_to_go,
            clearance=message.clearance,
            reference_time=message.trajectory_stamp,
            odometry_age=message.odometry_age,
            wind_age=message.wind_age,
            cycle_time=message.cycle_time,
        )
