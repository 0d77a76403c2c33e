"""Signals as messages, east-north-up in the odometry's frame."""

import math
from collections.abc import Collection, Sequence

import numpy as np

from dock_planner.control import signals
from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, U, V, X, Y, rotate
from dock_planner.support.arrays import Array
from dock_planner.wire.axes import harbour_frame, swap_axes, swap_body, swap_world
from dock_planner.wire.messages import (
    FLOAT32,
    MIDSHIP_FRAME,
    STATE_FIELDS,
    TOPIC_TYPES,
    VIEWPOINT,
    Message,
    MessageFactory,
    Order,
    Units,
    split,
)
from dock_planner.wire.settings import Placement

WORLD_FRAME, BODY_FRAME = "odom", "base_link"
MAX_PATH_POSES = 400  # smooth to the eye, and quick to build
NO_BERTH = signals.BerthStatus()


class Encoder:
    def __init__(
        self, make: MessageFactory, placement: Placement, units: Units | None = None, frame_id: str = ""
    ) -> None:
        """Only commands and trajectories need `units`."""
        self.make = make
        self.frame_id = frame_id or WORLD_FRAME
        self._harbour, self._units = harbour_frame(placement), units or {}

    def odometry(self, odometry: signals.Odometry) -> Message:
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

    def wind(self, reading: signals.WindReading) -> Message:
        """An apparent wind in the `apparent` format, or a true wind (north, east) in the `true` format."""
        if reading.apparent:
            header, velocity = self.header(reading.time, BODY_FRAME), -swap_body(reading.vector)
        else:
            header, velocity = self.header(reading.time), -swap_world(self._harbour.wind_out(reading.vector))
        return self.make(TOPIC_TYPES["wind"], header=header, vector=self.vector(*velocity))

    def traffic(self, sightings: Sequence[Sighting]) -> Message:
        """Of one moment."""
        return self.seen(signals.Seen(sightings[0].time, tuple(sightings)))

    def seen(self, seen: signals.Seen) -> Message:
        vessels = [*map(self._vessel, seen.boxes)]
        return self.make(TOPIC_TYPES["seen"], header=self.header(seen.time), vessels=vessels)

    def _vessel(self, sighting: Sighting) -> Message:
        pose, twist = self.pose(sighting.state), self.twist(sighting.state)
        return self.make.like(sighting, "dock_planner/msg/Vessel", pose=pose, twist=twist)

    def scan(self, scan: signals.Scan) -> Message:
        """For `points`. Each has the origin as its viewpoint, so an empty scan has one point that is NaN."""
        names, is_dense = ("x", "y", "z", *VIEWPOINT), bool(len(scan.points))
        table = np.zeros((max(len(scan.points), 1), len(names)), "<f4")
        table[:, :2] = swap_body(scan.points) if is_dense else np.nan
        table[:, 3:] = swap_body(np.array(scan.origin))
        fields = [
            self.make("sensor_msgs/msg/PointField", name=name, offset=4 * n, datatype=FLOAT32, count=1)
            for n, name in enumerate(names)
        ]
        return self.make(
            TOPIC_TYPES["points"],
            header=self.header(scan.time, MIDSHIP_FRAME),
            height=1,
            width=len(table),
            fields=fields,
            is_bigendian=False,
            point_step=table[0].nbytes,
            row_step=table.nbytes,
            data=table.tobytes(),
            is_dense=is_dense,
        )

    def detection(self, detection: signals.BerthDetection) -> Message:
        """The berth's own pose. A PoseStamped has no room for the deviation."""
        x, y = swap_body(detection.pose[:2])
        pose = self._pose(self.make("geometry_msgs/msg/Point", x=x, y=y, z=0), -detection.pose[2])
        header = self.header(detection.time, MIDSHIP_FRAME)
        return self.make(TOPIC_TYPES["detected_dock_pose"], header=header, pose=pose)

    def command(self, command: signals.Command) -> Message:
        return self.make(
            TOPIC_TYPES["actuator_command"],
            header=self.header(command.time, BODY_FRAME),
            expires=self.stamp(command.expires),
            **self._actuators(command.orders, np.array([*command.orders.values()])),
        )

    def goal(
        self,
        goal: signals.Goal,
        time: float,
        *,
        idle: bool = False,
        automatic: bool = False,
        berth: signals.BerthStatus = NO_BERTH,
        doubts: Sequence[signals.Fault] = (),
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

    def berth_status(self, berth: signals.BerthStatus) -> Message:
        state = np.zeros(6)
        state[POSE] = berth.pose or 0.0
        at_berth = berth.pose is not None
        return self.make.like(berth, "dock_planner/msg/BerthStatus", at_berth=at_berth, pose=self.pose(state))

    def fault(self, fault: signals.Fault) -> Message:
        return self.make.like(fault, "dock_planner/msg/Fault", trouble=fault.trouble.value)

    def innovation(self, innovation: signals.Innovation) -> Message:
        arrays = {"value": np.array(innovation.value), "deviation": np.array(innovation.deviation)}
        return self.make.like(innovation, "dock_planner/msg/Innovation", stamp=innovation.time, **arrays)

    def reference(self, reference: signals.Reference) -> Message:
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

    def path(self, reference: signals.Reference) -> Message:
        times, states = reference.trajectory.times, reference.trajectory.states
        rows = np.linspace(0, len(times) - 1, min(len(times), MAX_PATH_POSES)).round().astype(int)
        poses = [
            self.make("geometry_msgs/msg/PoseStamped", header=self.header(time), pose=self.pose(state))
            for time, state in zip(reference.time + times[rows], states[rows], strict=True)
        ]
        return self.make(TOPIC_TYPES["plan"], header=self.header(reference.time), poses=poses)

    def decision(self, decision: signals.Decision) -> Message:
        header = self.header(decision.time)
        return self.make.like(decision, TOPIC_TYPES["decision"], header=header, status=decision.status.value)

    def pilot_status(self, status: signals.PilotStatus, goal: Message | None = None) -> Message:
        """`goal` is the message of the order in force; without it, only its id is told."""
        return self.make.like(
            status,
            TOPIC_TYPES["pilot_status"],
            header=self.header(status.time),
            goal=goal or self.goal(signals.Goal(status.goal_id, None), status.time, idle=True),
            phase=status.phase.value,
            outcome=status.outcome.value,
            trajectory_stamp=status.reference_time,
            faults=[self.fault(each) for each in status.faults],
            berth=self.berth_status(status.berth),
            innovations=[self.innovation(each) for each in status.innovations],
            estimates=[self.make.like(each, "dock_planner/msg/Quantity") for each in status.estimates],
        )

    def stamp(self, time: float) -> Message:
        sec, nanosec = split(time)
        return self.make("builtin_interfaces/msg/Time", sec=sec, nanosec=nanosec)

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
        return self._pose(self.point(state[POSITION]), swap_axes(self._harbour.states_out(state))[PSI])

    def _pose(self, point: Message, yaw: float) -> Message:
        half = yaw / 2
        turn = self.make("geometry_msgs/msg/Quaternion", x=0, y=0, z=math.sin(half), w=math.cos(half))
        return self.make("geometry_msgs/msg/Pose", position=point, orientation=turn)

    def twist(self, state: Array) -> Message:
        """Forward-left-up."""
        u, v, r = swap_axes(state)[[U, V, R]]
        return self.make("geometry_msgs/msg/Twist", linear=self.vector(u, v), angular=self.vector(0, 0, r))
