"""The boat's three nodes as processes, with a stand-in for ArduPilot on loopback."""

import time
from pathlib import Path

import pytest

pytest.importorskip("dock_planner.msg")
pytest.importorskip("rclpy")

from rclpy.action import ActionClient
from stand_in import HOLD, MANUAL, NEUTRAL, StandIn, free_port
from std_srvs.srv import Trigger
from test_mavlink import OURS

from dock_planner.action import Dock
from dock_planner.ros.mavlink_node import MavlinkNode
from dock_planner.ros.stacks import boat
from dock_planner.support.errors import InputError

FILE = Path(__file__).parents[2] / "config/ardupilot.yaml"


def test_a_goal_is_refused_sailed_overridden_and_stopped(bench):
    firmware = StandIn.on_udp(bench, port := free_port(), OURS | {"MOT_THST_ASYM": 1.6})
    firmware.wind = (1.0, 0.0)
    bench.node.create_timer(0.02, lambda: firmware.step(time.monotonic()))
    bench.listen("interlock", "odom", "wind")
    for spec in boat(bench.namespace, str(FILE), mavlink=f"udpin:127.0.0.1:{port}"):
        bench.run(spec)
    client = ActionClient(bench.node, Dock, "dock")
    bench.callback(client.destroy)

    def says(words):
        return bench.heard["interlock"] and words in bench.heard["interlock"][-1].data

    def send():
        bench.until(client.server_is_ready)
        return bench.result_of(client.send_goal_async(Dock.Goal())).get_result_async()

    def get_under_way():
        """A busy computer may starve the link, which rightly ends a goal; so it is given again."""
        while True:
            firmware.mode = HOLD
            bench.until(lambda: says("HOLD"))
            firmware.mode = MANUAL
            bench.until(lambda: not bench.heard["interlock"][-1].data)
            ending = send()
            bench.until(lambda ending=ending: ending.done() or firmware.motors != NEUTRAL)
            if not ending.done():
                return ending
            assert time.monotonic() < deadline, ending.result().result

    deadline = time.monotonic() + 240
    bench.until(lambda: says("MOT_THST_ASYM") and bench.heard["odom"] and bench.heard["wind"])
    bench.until(lambda: "set MOT_THST_ASYM from 1.6 to 1" in bench.call(Trigger, "go_no_go").message)
    assert bench.result_of(send()).result.error_code == Dock.Result.OVERRIDDEN
    assert firmware.overrides == []
    odometry = bench.heard["odom"][-1]
    assert (odometry.pose.pose.position.x, odometry.pose.pose.position.y) == pytest.approx((18, 9), abs=0.02)
    assert odometry.header.stamp.sec == pytest.approx(time.time(), abs=10)

    firmware.parameters["MOT_THST_ASYM"] = 1
    firmware.mav.param_value_send(b"MOT_THST_ASYM", 1, 9, 0, 0)
    ending = get_under_way()
    firmware.mode = HOLD
    assert bench.result_of(ending).result.error_code == Dock.Result.OVERRIDDEN

    get_under_way()
    bench.kill("controller_node")
    bench.until(lambda: firmware.overrides[-1][0] == 0)
    assert firmware.motors == NEUTRAL


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ([FILE, "wired:=false"], "drives real motors"),
        ([FILE, "odometry.axes:=ned"], "leave out `format`, `axes`"),
        (["scenario:=otter"], "odometry.datum"),
        (["scenario:=otter", "odometry.datum:=[60, 10]"], "it is the antenna"),
        ([FILE, "scenario:=ferry"], "swivel that goes all round"),
    ],
)
def test_it_does_not_start_on_settings_that_would_mislead(domain, rules, words):
    with pytest.raises(InputError, match=words):
        MavlinkNode([*rules, f"mavlink:=udpin:127.0.0.1:{free_port()}"])
