"""Bags of any vessel: its commands, or plain numbers, and where they put its actuators."""

import math
import shutil
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

from dock_planner.cli.main import command
from dock_planner.cli.reading import LogOptions
from dock_planner.control.signals import Command, Reference
from dock_planner.logs.bag import open_bag
from dock_planner.logs.log import open_log
from dock_planner.logs.topics import find_topics
from dock_planner.ship.actuators import Unit
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.track import load_track
from dock_planner.support.errors import InputError

FORMATS = Path(__file__).parents[1] / "fixtures" / "formats"
FERRY = {"fore": 0.5, "fore_angle": 1.0, "aft": -0.25, "aft_angle": 4.0}


def run(*arguments, status=0):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


def ordered(boat, time, expires, **throttles):
    values, stamp = np.array([*throttles.values()]), boat.header(expires).stamp
    fields = boat.header(time), stamp, [*throttles], ["throttle"] * len(values), values
    return "/actuator_command", time, boat.make("dock_planner/ActuatorCommand", *fields)


def numbers(boat, time, **values):
    return [(f"/actuators/{name}", time, boat.make("std_msgs/Float64", v)) for name, v in values.items()]


def test_with_a_ship_the_actuators_stand_where_its_response_puts_them(boat):
    bag = boat.bag([*boat.eastward(30), ordered(boat, 100.0, 102.05, starboard=0.8, port=0.01)])
    bare = LogOptions(None, []).history(bag).track
    assert (bare.actuators, bare.only_ordered.all()) == (("starboard", "port"), True)

    track = LogOptions(None, []).history(bag, load_ship("otter")).track
    assert (track.actuators, track.units) == (("port", "starboard"), (Unit.THROTTLE,) * 2)
    assert track.orders.tolist() == [[0.01, 0.8]] * 21 + [[0, 0]] * 9
    assert not track.controls[:, 0].any()  # within the dead band
    # A delay of 0.1 s, and then a rate of 1 a second.
    assert track.controls[:5, 1] == pytest.approx([0, 0, 0.1, 0.2, 0.3])
    assert track.controls[20, 1] == pytest.approx(0.8, abs=0.002)


def test_a_stray_command_for_other_actuators_is_dropped_and_stated(boat):
    commands = [ordered(boat, 100, 200, port=0.5, starboard=0.5), ordered(boat, 100.1, 200, bow=1.0)]
    track = LogOptions(None, []).history(boat.bag([*boat.eastward(4), *commands])).track
    assert track.orders.tolist() == [[0.5, 0.5]] * 4
    assert track.losses == ("1 dropped: messages for other actuators on /actuator_command",)


def test_plain_numbers_alone_serve_with_their_gains_undone(boat, tmp_path):
    sent = FERRY | {"fore": 50.0, "aft_angle": math.degrees(-4.0)}
    bag = boat.bag([*boat.eastward(3), *numbers(boat, 100.05, **sent), *numbers(boat, 100.06, aft=math.nan)])
    params = tmp_path / "boat.yaml"
    params.write_text(
        f"controller_node: {{ros__parameters: {{gains: {{fore: 100, aft_angle: {-math.degrees(1)}}}}}}}"
    )
    for ship in (None, load_ship("milliampere")):
        track = LogOptions(params, []).history(bag, ship).track
        assert dict(zip(track.actuators, track.orders[-1], strict=True)) == pytest.approx(FERRY)
        assert [unit is Unit.ANGLE for unit in track.units] == ["angle" in name for name in track.actuators]
        assert track.losses == ("1 dropped: malformed messages on /actuators/aft",)
    assert "fore: too large for the unit" in run("validate", bag, "--ship", "milliampere", status=2).stderr


@pytest.mark.parametrize(
    ("names", "named", "roles"),
    [
        ("rudder propeller actuators/rudder actuators/propeller", {}, "actuators/rudder actuators/propeller"),
        ("rudder propeller actuators/winch", {}, "rudder propeller"),
        ("actuators/propeller", {}, "propeller"),
        ("actuators/port actuators/starboard propeller_heat", {}, "actuators/port actuators/starboard"),
        ("actuators/port other/actuators/bow", {}, "actuators/port"),
        ("left actuators/starboard", {"actuators/port": "left"}, "actuators/port actuators/starboard"),
        ("helm propeller actuators/winch", {"rudder": "helm"}, "rudder propeller"),
    ],
)
def test_which_plain_numbers_are_orders(names, named, roles):
    topics = {"/odom": "nav_msgs/msg/Odometry"} | {f"/{n}": "std_msgs/msg/Float64" for n in names.split()}
    assert find_topics(topics, named).keys() == {"odom", *roles.split()}
    commanded = find_topics(topics | {"/command": "dock_planner/msg/Command"}, named)
    assert commanded.keys() == {"odom", *(roles.split() if named else ["command"])}


def test_the_log_of_another_vessel_is_refused(boat):
    otter = boat.bag([*boat.eastward(3), *numbers(boat, 100, port=0.1, starboard=0.1)])
    assert "port [throttle], starboard [throttle], but the ship's are rudder" in (
        run("replay", otter, "--scenario", "M1", status=2).stderr
    )
    for log in (FORMATS / "bag_v1", FORMATS / "run_log_v1.csv"):
        with pytest.raises(InputError, match=f"{log.name}: .* rudder .* but the ship's are port"):
            LogOptions(None, []).history(log, load_ship("otter"))


def test_any_vessels_orders_survive_the_way_through_a_csv_and_a_bag(boat, tmp_path):
    bag = boat.bag([*boat.eastward(20), *numbers(boat, 100.05, **FERRY)])
    run("convert", bag, "--out", tmp_path / "ferry.csv", "--ship", "milliampere")
    assert 0 < load_track(tmp_path / "ferry.csv").controls[5, 0] < 0.25
    run("convert", tmp_path / "ferry.csv", "--out", tmp_path / "again")
    track = LogOptions(None, []).history(tmp_path / "again").track
    assert (track.actuators, track.orders.tolist()) == ((*FERRY,), [[0] * 4, *[[*FERRY.values()]] * 19])
    with open_bag(tmp_path / "again") as written:
        assert written.topics.keys() == {"/odom", "/wind", "/actuator_command"}


def test_bag_version_2():
    with open_log(FORMATS / "bag_v2", ship=load_ship("milliampere")) as log:
        signals = {type(signal): signal for _, signal in log.signals()}
        assert log.losses == []
    assert (signals[Command].orders, signals[Command].expires) == (FERRY, 1.6)
    plan = signals[Reference].trajectory
    assert plan.controls.tolist() == [[0.5, 1, -0.25, 4], [0, 2, 0, 5]]
    assert [*plan.wind, *plan.current] == pytest.approx([0, 0.5, 0.1, 0])


def test_a_bag_of_a_later_format_is_refused(tmp_path):
    metadata = shutil.copytree(FORMATS / "bag_v2", tmp_path / "bag") / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("dock_planner_format: '2'", "dock_planner_format: '6'"))
    with pytest.raises(InputError, match="up to format 5, not 6"):
        LogOptions(None, []).history(tmp_path / "bag")
