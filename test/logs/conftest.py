import math

import numpy as np
import pytest
from rosbags.rosbag2 import CompressionFormat, CompressionMode, StoragePlugin, Writer

from dock_planner.logs.earlier_bags import COMMAND, earlier_typestore
from dock_planner.logs.typestore import typestore
from dock_planner.simulation.track import Track


def store_of(kind):
    return earlier_typestore() if kind == COMMAND else typestore()


class Boat:
    """Writes bags as somebody else's boat would: through rosbags alone, in REP-103's axes."""

    def __init__(self, folder):
        self.folder = folder

    def make(self, kind, *fields):
        package, name = kind.split("/")
        kind = f"{package}/msg/{name}"
        return store_of(kind).types[kind](*fields)

    def header(self, time):
        stamp = self.make("builtin_interfaces/Time", *divmod(round(time * 1e9), 10**9))
        return self.make("std_msgs/Header", stamp, "odom")

    def vector(self, x=0.0, y=0.0, z=0.0):
        return self.make("geometry_msgs/Vector3", x, y, z)

    def twist(self, x, y=0.0, turn=0.0):
        twist = self.make("geometry_msgs/Twist", self.vector(x, y), self.vector(z=turn))
        return self.make("geometry_msgs/TwistWithCovariance", twist, np.zeros(36))

    def odom(self, time, x=0.0, y=0.0, yaw=0.0, twist=(0.0,)):
        turn = self.make("geometry_msgs/Quaternion", 0, 0, math.sin(yaw / 2), math.cos(yaw / 2))
        pose = self.make("geometry_msgs/Pose", self.make("geometry_msgs/Point", x, y, 0), turn)
        pose = self.make("geometry_msgs/PoseWithCovariance", pose, np.zeros(36))
        return self.make("nav_msgs/Odometry", self.header(time), "base_link", pose, self.twist(*twist))

    def wind(self, time, x, y):
        return self.make("geometry_msgs/Vector3Stamped", self.header(time), self.vector(x, y))

    def image(self, time, size):
        pixels = np.random.default_rng(0).integers(0, 256, size, np.uint8)
        return self.make("sensor_msgs/Image", self.header(time), 1, size, "mono8", 0, size, pixels)

    def eastward(self, count, start=100.0, image=0):
        """At 0.2 m/s through calm air, ten readings a second."""
        for time in start + np.arange(count) / 10:
            yield "/odom", time, self.odom(time, 0.2 * (time - start), twist=[0.2])
            yield "/wind", time, self.wind(time, -0.2, 0)
            if image:
                yield "/camera", time, self.image(time, image)

    def bag(self, messages, storage="mcap", compression="none", name="bag"):
        writer = Writer(self.folder / name, version=9, storage_plugin=StoragePlugin[storage.upper()])
        writer.set_compression(CompressionMode[compression.upper()], CompressionFormat.ZSTD)
        connections = {}
        with writer:
            for topic, time, message in messages:
                if not isinstance(message, bytes):
                    kind = message.__msgtype__
                    if topic not in connections:
                        connections[topic] = writer.add_connection(topic, kind, typestore=store_of(kind))
                    message = store_of(kind).serialize_cdr(message, kind)
                writer.write(connections[topic], round(time * 1e9), message)
        return self.folder / name


@pytest.fixture
def boat(tmp_path):
    return Boat(tmp_path)


@pytest.fixture(scope="session")
def sail():
    """Sails a ship through random orders in a gusty wind, by the simulator's plant."""
    from dock_planner.ship.state import apparent_wind
    from dock_planner.simulation.plant import Plant
    from dock_planner.simulation.wind import GustyWind

    def sail(ship, seed, seconds=300, propeller=(-15, 15)):
        rng, scale = np.random.default_rng(seed), ship.scale
        times = np.arange(10 * seconds + 1) / 10
        orders = rng.uniform([-0.6, propeller[0]], [0.6, propeller[1]], (seconds // 20 + 1, 2))
        knots = (20 * np.arange(len(orders))[:, None] + [0, 19]).ravel()
        controls = np.column_stack([np.interp(times, knots, np.repeat(part, 2)) for part in orders.T])
        gusts = GustyWind(rng.normal(0, 0.8, 2), 0.4, 10.0, seed)
        wind = np.array([gusts.at(time) for time in times]) * scale.speed
        inputs = np.hstack([controls * ship.actuators.factors(scale), wind])
        plant, states = (
            Plant(ship, 0.1 * scale.time, np.zeros(2)),
            [[0, 0.15, 0, 0, 0, 0] * scale.state],
        )
        for row in range(1, len(times)):
            states.append(plant.step(states[-1], inputs[row - 1], inputs[row]))
        states = np.array(states)
        return Track(times * scale.time, states, inputs[:, :2], wind, apparent_wind(wind, states))

    return sail
