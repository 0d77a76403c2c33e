"""player_node, on a bag that somebody else's boat recorded."""

import math

import numpy as np
import pytest
from rosbags.rosbag2 import Writer

from dock_planner.control.signals import Odometry, Scan
from dock_planner.logs.typestore import make, typestore
from dock_planner.wire.encode import Encoder
from dock_planner.wire.settings import Placement

GGA = "$GPGGA,123519,4807.038,N,01131.000,E,1,08,0.9,545.4,M,46.9,M,,*47"


def record(folder):
    """Heading east at 0.5 m/s, in 3 m/s from the north, beside a satellite receiver's sentences."""
    encoder, store = Encoder(make, Placement()), typestore()
    twist = make("geometry_msgs/msg/Twist", linear=encoder.vector(0, -3), angular=encoder.vector(0, 0))
    air = make("geometry_msgs/msg/TwistWithCovariance", twist=twist, covariance=np.zeros(36))
    with Writer(folder, version=8) as writer:
        topics = {}
        for tick in range(1000, 1030):
            header = encoder.header(tick / 10)
            for topic, message in {
                "/gnss/odom": encoder.odometry(Odometry(tick / 10, np.array([0, 0.5, 0, 0, math.pi / 2, 0]))),
                "/points": encoder.scan(Scan(tick / 10, np.ones((3, 2)))),
                "/gnss/ais": make("std_msgs/msg/String", data=GGA),
                "/nmea_sentence": make("nmea_msgs/msg/Sentence", header=header, sentence=GGA),
                "/wind_estimation": make(
                    "geometry_msgs/msg/TwistWithCovarianceStamped", header=header, twist=air
                ),
            }.items():
                kind = message.__msgtype__
                if topic not in topics:
                    topics[topic] = writer.add_connection(topic, kind, typestore=store)
                writer.write(topics[topic], tick * 10**8, store.serialize_cdr(message, kind))
    return folder


def test_with_no_format_set_the_bags_wind_is_played_as_the_planner_expects_it(simulated_bench, tmp_path):
    bench = simulated_bench
    bench.listen("odom", "wind", "points", "ais")
    bench.start("player_node", bag=record(tmp_path / "bag"), loop=True)
    air = bench.until(lambda: bench.heard["wind"])[0].vector
    assert (air.x, air.y) == pytest.approx((-0.5, -3))  # aft, and to starboard
    assert bench.until(lambda: bench.heard["ais"] and bench.heard["points"])[0].width == 3
    assert "no wind" not in bench.output()
