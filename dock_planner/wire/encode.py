"""Signals as messages, east-north-up in the odometry's frame."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from dock_planner.control.signals import (
    BerthStatus,
    Command,
    Decision,
    Fault,
    Goal,
    Innovation,
    Odometry,
    PilotStatus,
    Reference,
    WindReading,
)
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, U, V, X, Y, rotate
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_body, swap_world
from dock_planner.wire.messages import (
    NANOSECONDS,
    STATE_FIELDS,
    TOPIC_TYPES,
    Message,
    MessageFactory,
    Order,
    Units,
)
from dock_planner.wire.settings import Placement

WORLD_FRAME, BODY_FRAME = "odom", "base_link"
MAX_PATH_POSES = 400  # smooth to the eye, and quick to build
NO_BERTH = BerthStatus()


class Encoder:
    def __init__(
        self,
        make: MessageFactory,
        placement: Placement,
        units: Units | None = None,
        frame_id: str = WORLD_FRAME,
    ) -> None:
        """Only commands and trajectories need `units`."""
        self.make = make
        self.frame_id = frame_id
        self._harbour, self._units = harbour_frame(placement), units or {}

    def odometry(self, odometry: Odometry) -> Message:
        """In the default form: at midship, with the twist in the body's frame."""
        variances = np.zeros(6) if odometry.deviation is None else odometry.deviation**2
        of_pose, of_twist = (
            np.diag([x, y, 0, 0, 0, turn]).ravel() for x, y, turn in variances[[[Y, X, PSI], VELOCITY]]
        )
        pose, twist = self.pose(odometry.state), self.twist(odometry.state)
        return self.make(
            TOPIC_TYPES["odom"],
            header=self.header(odometry.time),
            child_frame_id=BODY_FRAME,
            pose=self.make("geometry_msgs/msg/PoseWithCovariance", pose=pose, covariance=of_pose),
            twist=self.make("geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=of_twist),
        )

    def wind(self, reading: WindReading) -> Message:
        """An apparent wind in the `apparent` format, or a true wind (north, east) in the `true` format."""
        if reading.apparent:
            header, velocity = self.header(reading.time, BODY_FRAME), -swap_body(reading.vector)
        else:
            header, velocity = self.header(reading.time), -swap_world(self._harbour.wind_out(reading.vector))
        return self.make(TOPIC_TYPES["wind"], header=header, vector=self.vector(*velocity))

    def traffic(self, sightings: Sequence[Sighting]) -> Message:
        """Of one moment."""
        vessels = [
            self.make(
                "dock_planner/msg/Vessel",
                name=each.name,
                pose=self.pose(each.state),
                twist=self.twist(each.state),
                length=each.length,
                beam=each.beam,
            )
            for each in sightings
        ]
        return self.make(TOPIC_TYPES["traffic"], header=self.header(sightings[0].time), vessels=vessels)

    def command(self, command: Command) -> Message:
        return self.make(
            TOPIC_TYPES["actuator_command"],
            header=self.header(command.time, BODY_FRAME),
            expires=self.stamp(command.expires),
            **self._actuators(command.orders, np.array([*command.orders.values()])),
        )

    def goal(
        self,
        goal: Goal,
        time: float,
        *,
        idle: bool = False,
        automatic: bool = False,
        berth: BerthStatus = NO_BERTH,
        doubts: Sequence[Fault] = (),
        under_way: bool = False,
    ) -> Message:
        order = Order.IDLE if idle or not goal.id else Order.of(goal)
        target = np.zeros(6) if goal.berth is None else goal.berth
        return self.make(
            TOPIC_TYPES["goal"],
            header=self.header(time),
            id=goal.id,
            order=int(order),
            automatic=automatic,
            pose=self.pose(target),
            twist=self.twist(target),
            berth=self.berth_status(berth),
            under_way=under_way,
            doubts=[self.fault(each) for each in doubts],
        )

    def berth_status(self, berth: BerthStatus) -> Message:
        state = np.zeros(6)
        state[POSE] = berth.pose or 0.0
        return self.make(
            "dock_planner/msg/BerthStatus",
            at_berth=berth.pose is not None,
            pose=self.pose(state),
            hold_requested=berth.hold_requested,
            holding=berth.holding,
        )

    def fault(self, fault: Fault) -> Message:
        return self.make(
            "dock_planner/msg/Fault", channel=fault.channel, trouble=fault.trouble.value, detail=fault.detail
        )

    def innovation(self, innovation: Innovation) -> Message:
        return self.make(
            "dock_planner/msg/Innovation",
            source=innovation.source,
            stamp=innovation.time,
            unit=innovation.unit,
            value=np.array(innovation.value),
            deviation=np.array(innovation.deviation),
            test_ratio=innovation.test_ratio,
            fused=innovation.fused,
        )

    def reference(self, reference: Reference) -> Message:
        trajectory = reference.trajectory.out_of(self._harbour)
        return self.make(
            TOPIC_TYPES["vessel_trajectory"],
            header=self.header(reference.time),
            goal_id=reference.goal_id,
            time=trajectory.times,
            **dict(zip(STATE_FIELDS, swap_axes(trajectory.states).T, strict=True)),
            **self._actuators(trajectory.actuators, trajectory.controls),
            wind=self.vector(*-swap_world(trajectory.wind)),
            current=self.vector(*swap_world(trajectory.current)),
        )

    def _actuators(self, names: Collection[str], values: Array) -> dict[str, object]:
        units = [self._units[name].value for name in names]
        return {"names": list(names), "units": units, "values": values.ravel()}

    def path(self, reference: Reference) -> Message:
        times, states = reference.trajectory.times, reference.trajectory.states
        rows = np.linspace(0, len(times) - 1, min(len(times), MAX_PATH_POSES)).round().astype(int)
        poses = [
            self.make("geometry_msgs/msg/PoseStamped", header=self.header(time), pose=self.pose(state))
            for time, state in zip(reference.time + times[rows], states[rows], strict=True)
        ]
        return self.make(TOPIC_TYPES["plan"], header=self.header(reference.time), poses=poses)

    def decision(self, decision: Decision) -> Message:
        return self.make(
            TOPIC_TYPES["decision"],
            header=self.header(decision.time),
            goal_id=decision.goal_id,
            trigger=decision.trigger,
            status=decision.status.value,
            reason=decision.reason,
            warm_start=decision.warm_start,
            solve_time=decision.solve_time,
            duration=decision.duration,
        )

    def pilot_status(self, status: PilotStatus, goal: Message | None = None) -> Message:
        """`goal` is the message of the order in force; without it, only its id is told."""
        return self.make(
            TOPIC_TYPES["pilot_status"],
            header=self.header(status.time),
            goal=goal or self.goal(Goal(status.goal_id, None), status.time, idle=True),
            phase=status.phase.value,
            outcome=status.outcome.value,
            detail=status.detail,
            tries=status.tries,
            distance=status.distance,
            time_to_go=status.time_to_go,
            clearance=status.clearance,
            trajectory_stamp=status.reference_time,
            odometry_age=status.odometry_age,
            wind_age=status.wind_age,
            cycle_time=status.cycle_time,
            faults=[self.fault(each) for each in status.faults],
            under_way=status.under_way,
            berth=self.berth_status(status.berth),
            clear_count=status.clear_count,
            innovations=[self.innovation(each) for each in status.innovations],
        )

    def stamp(self, time: float) -> Message:
        whole = math.floor(time)  # apart from the fraction, since nanoseconds since 1970 overflow a float
        carry, nanosec = divmod(round((time - whole) * NANOSECONDS), NANOSECONDS)
        return self.make("builtin_interfaces/msg/Time", sec=whole + carry, nanosec=nanosec)

    def header(self, time: float, frame_id: str | None = None) -> Message:
        return self.make("std_msgs/msg/Header", stamp=self.stamp(time), frame_id=frame_id or self.frame_id)

    def vector(self, x: float, y: float, z: float = 0.0) -> Message:
        return self.make("geometry_msgs/msg/Vector3", x=x, y=y, z=z)

    def point(self, position: Array) -> Message:
        """Of (north, east) in the harbour."""
        origin = self._harbour.origin
        x, y = swap_world(rotate(position, origin[PSI]) + origin[POSITION])
        return self.make("geometry_msgs/msg/Point", x=x, y=y, z=0)

    def pose(self, state: Array) -> Message:
        """From the harbour's axes to east-north-up."""
        half = swap_axes(self._harbour.states_out(state))[PSI] / 2
        turn = self.make("geometry_msgs/msg/Quaternion", x=0, y=0, z=math.sin(half), w=math.cos(half))
        return self.make("geometry_msgs/msg/Pose", position=self.point(state[POSITION]), orientation=turn)

    def twist(self, state: Array) -> Message:
        """Forward-left-up."""
        u, v, r = swap_axes(state)[[U, V, R]]
        return self.make("geometry_msgs/msg/Twist", linear=self.vector(u, v), angular=self.vector(0, 0, r))
