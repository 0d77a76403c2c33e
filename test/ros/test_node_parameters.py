import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from dock_planner.cli.conditions import autopilot_from
from dock_planner.control.signals import Command
from dock_planner.ros import stacks
from dock_planner.ros.parameters import (
    NODES,
    declarations,
    describe,
    limits,
    load_parameters,
    split_arguments,
)
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.support.errors import InputError

ROOT = Path(__file__).parents[2]
FILE = """\
# 犬飼池
/**:
  ros__parameters:
    scenario: M2
    wind: {format: true, mast: [1, 0.5]}
    noise.position: 1e-3
    max_tries: 3
    gains: {port: -2}
    gains.starboard: 0.5
planner_node:
  ros__parameters:
    deadline: 50
other_boat:
  planner_node:
    ros__parameters:
      deadline: 7
camera:
  ros__parameters:
    exposure: 3
"""


def load(*arguments, kind="planner_node", name="/boat/planner_node"):
    return load_parameters(kind, name, split_arguments(list(map(str, arguments)))[0])


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "shift_jis"])
def test_a_parameter_file_as_people_save_it(tmp_path, encoding):
    path = tmp_path / "boat.yaml"
    path.write_bytes(FILE.replace("\n", "\r\n").encode(encoding))
    settings, simulated = load("--params-file", path)
    assert (settings.scenario.endswith("M2.yaml"), simulated) == (True, False)
    assert (settings.wind.format, settings.wind.mast, settings.noise.position) == ("true", (1.0, 0.5), 0.001)
    assert repr(settings.deadline) == "50.0"
    assert load("--params-file", path, name="/other_boat/planner_node")[0].deadline == 7
    assert load("--params-file", path, name="/simulation/other_boat/planner_node")[0].deadline == 7
    controller, _ = load("--params-file", path, kind="controller_node", name="/controller_node")
    assert (controller.max_tries, controller.gains) == (3, {"port": -2, "starboard": 0.5})


def test_arguments_win_over_files_and_paths_follow_their_file(tmp_path):
    (tmp_path / "pond.yaml").touch()
    path = tmp_path / "boat.yaml"
    path.write_text(
        "planner_node:\n  ros__parameters: {scenario: pond.yaml, library: 池.npz, deadline: 3}", "utf-8"
    )
    rules = [
        "deadline:=4",
        "wind.mast:=[2, 0.5]",
        "use_sim_time:=true",
        "other_node:autostart:=true",
        "frame_id:=1",
    ]
    settings, simulated = load(*(word for rule in rules for word in ("-p", rule)), "--params-file", path)
    assert (settings.scenario, settings.library) == (str(tmp_path / "pond.yaml"), str(tmp_path / "池.npz"))
    assert (settings.deadline, settings.wind.mast, settings.frame_id) == (4, (2, 0.5), "1")
    assert (simulated, settings.autostart) == (True, False)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("/**: {ros__parameters: {autostrat: true}}", "did you mean 'autostart'"),
        ("/**: {ros__parameters: {wind: {fromat: mwv}}}", "did you mean 'wind.format'"),
        ("planner_node: {ros__parameters: {max_tries: 2}}", "belongs to controller_node"),
        ("planner_node: {ros__parameters: {gains.bow: 2}}", "belongs to controller_node"),
        ("/**: {ros__parameters: {gains: 2}}", "did you mean 'gains.NAME'"),
        ("planer_node: {ros__parameters: {deadline: 2}}", "did you mean 'planner_node'"),
        ("planner_node: {ros_parameters: {deadline: 2}}", "ros__parameters"),
        ("/**: {ros__parameters: {deadline: -1}}", "deadline: should be greater"),
        ("/**: {ros__parameters: {deadline: .nan}}", "deadline"),
        ("/**: {ros__parameters: {wind.format: nmea}}", "'mwv'"),
        ("/**: {ros__parameters: {wind.mast: [1]}}", "wind.mast"),
        ("/**: {ros__parameters: {odometry.format: fix_imu}}", "a fix needs `datum`"),
        ("/**: {ros__parameters: {odometry.datum: [135.5, 34.8]}}", "latitude first"),
        ("/**: {ros__parameters: {topics.gps: /fix}}", "the choices are odom, pose"),
        ("/**: {ros__parameters: {topics.fix: /gps/1}}", "no topic's name"),
        ("/**: {ros__parameters: {outputs.port.unti: pulse}}", "did you mean 'outputs.port.unit'"),
        ("/**: {ros__parameters: {hardware: {watchdog: 1}}}", "'hardware.watchdog'; there is no group"),
        ("/**/controller_node: {ros__parameters: {kicks: false}}", "unknown parameter 'kicks'"),
        ("/other/simulator_node: {ros__parameters: {sped: 2}}", "did you mean 'speed'"),
    ],
)
def test_a_mistake_is_refused_with_its_file_and_cause(tmp_path, text, words):
    path = tmp_path / "boat.yaml"
    path.write_text(text)
    with pytest.raises(InputError, match=f"boat.yaml.*{re.escape(words)}"):
        load("--params-file", path, "-p", "scenario:=M1")


@pytest.mark.parametrize("kind", NODES)
def test_every_parameter_has_a_description_and_every_number_a_range(kind):
    for name, entry in describe(NODES[kind]).items():
        assert entry["description"], name
        assert entry["type"] in ("string", "boolean") or limits(entry)[0] < limits(entry)[1], name


@pytest.mark.parametrize("stack", [stacks.simulation, stacks.boat, stacks.replay])
def test_each_launch_files_parameter_file_suits_its_nodes(stack):
    for spec in stack(params_file=str(ROOT / "config" / f"{stack.__name__}.yaml"), bag="day_1"):
        settings, simulated = load(*spec.arguments(), kind=spec.executable, name=f"/{spec.executable}")
        assert simulated == (stack is not stacks.boat)
        assert spec.executable == "player_node" or load_scenario(settings.scenario).berth_name == "pier_west"


def test_what_the_launch_files_import_needs_only_the_standard_library():
    bare = [sys.executable, "-S", "-c", "import dock_planner.ros.stacks, dock_planner.ros.main"]
    subprocess.run(bare, cwd=ROOT, check=True, timeout=60)


def test_the_boat_is_disarmed_whatever_its_file_says():
    planner, _ = stacks.boat(params_file=str(ROOT / "config/simulation.yaml"))
    assert not load(*planner.arguments())[0].autostart


def test_a_choice_may_be_in_capitals():
    rules = ["scenario:=M1", "odometry.axes:=ENU", "odometry.twist_frame:=World", "wind.format:=None"]
    settings, _ = load_parameters("planner_node", "/planner_node", rules)
    assert (settings.odometry.axes, settings.odometry.twist_frame, settings.wind.format) == (
        "enu",
        "world",
        "none",
    )


def test_a_replay_asks_for_its_bag_and_no_file_is_blamed_for_an_argument():
    for given, words in [({}, "^give bag:="), ({"bag": "day_1", "rate": -1}, "^-p rate:=-1: rate: should")]:
        _, player = stacks.replay(params_file=str(ROOT / "config/replay.yaml"), **given)
        with pytest.raises(InputError, match=words):
            load(*player.arguments(), kind="player_node", name="/replay/player_node")


def in_force(kind, length, *rules):
    settings, _ = load_parameters(kind, f"/{kind}", ["scenario:=M1", *rules])
    ship = load_ship("esso_osaka_3m").with_length(length)
    return {name: (value, entry) for name, value, entry in declarations(settings.in_force(ship))}


def test_a_node_declares_what_was_given_and_the_defaults_of_its_own_ship():
    declared = in_force("controller_node", 12, "patience:=600", "noise.wind:=0.3")
    expected = {"patience": 600, "noise.wind": 0.3, "command_lifetime": 1, "odometry_timeout": 4}
    expected |= {"noise.position": 0.12, "noise.yaw_rate_deg": 0.05, "noise.heading_deg": 0.1}
    expected |= {"position_drift": 0.06, "heading_bias_deg": 0.2}
    assert {name: declared[name][0] for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("kind", ["planner_node", "controller_node"])
@pytest.mark.parametrize("length", [0.1, 1000])
def test_the_defaults_of_any_ship_are_within_the_declared_ranges(kind, length):
    for name, (value, entry) in in_force(kind, length).items():
        assert entry["type"] != "number" or limits(entry)[0] <= value <= limits(entry)[1], name


@pytest.mark.parametrize(
    ("kind", "name", "least"),
    [
        ("controller_node", "command_lifetime", 1.5),
        ("controller_node", "odometry_timeout", 2),
        ("planner_node", "controller_timeout", 2),
    ],
)
def test_a_time_that_would_run_out_between_two_cycles_is_refused(kind, name, least):
    assert in_force(kind, 300, f"{name}:={least}")[name][0] == least
    with pytest.raises(InputError, match=f"{name}: 1.2 s is too short.* 1 s.* at least {least} s"):
        in_force(kind, 300, f"{name}:=1.2")


def test_a_simulation_takes_a_parameter_file_in_real_units_too(tmp_path):
    (path := tmp_path / "boat.yaml").write_text("/**: {ros__parameters: {command_lifetime: 0.7}}")
    brief = replace(load_scenario("otter"), simulation=SimulationSettings(time_limit=1))
    run = autopilot_from(path, None).sail(brief)
    lifetimes = [each.expires - each.time for _, each in run.signals if isinstance(each, Command)]
    assert lifetimes[-1] == pytest.approx(0.7)
