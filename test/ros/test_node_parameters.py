import re
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from dock_planner.cli.conditions import autopilot_from
from dock_planner.control.signals import Command
from dock_planner.ros import stacks
from dock_planner.ros.parameters import describe, limits, load_parameters, split_arguments
from dock_planner.ros.settings import NODES
from dock_planner.ship.scale import Scale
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
        ("/**: {ros__parameters: {hardware.position_noise: 1, noise.position: 1}}", "keep one"),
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


def controller(*rules):
    return load_parameters("controller_node", "/controller_node", [ROOT / "config/boat.yaml", *rules])[0]


def test_hardware_is_in_real_units_and_the_older_names_are_still_for_a_3_m_ship():
    quarter = Scale(0.25)  # whose times and speeds are halved
    real = controller("hardware.odometry_timeout:=1").scaled_for(quarter)
    assert (real.command_lifetime, real.odometry_timeout) == pytest.approx((1.0, 2.0))
    assert dict(real.noise) == pytest.approx(
        {"position": 0.12, "velocity": 0.02, "heading_deg": 0.1, "yaw_rate_deg": 0.05, "wind": 0.2}
    )
    older = controller("command_lifetime:=0.4", "noise.position:=0.05").scaled_for(quarter)
    assert (older.command_lifetime, older.noise.position, older.noise.wind) == (0.4, 0.05, 0.2)


def test_a_watchdog_that_would_bite_between_two_commands_is_refused():
    with pytest.raises(InputError, match=r"hardware.watchdog: 0.5 s is too short.* 1.5 s"):
        controller().scaled_for(Scale(100))


def test_a_simulation_takes_the_files_hardware_in_real_units_too():
    brief = replace(load_scenario("otter"), simulation=SimulationSettings(time_limit=1))
    run = autopilot_from(ROOT / "config/boat.yaml", None).sail(brief)
    lifetimes = [each.expires - each.time for _, each in run.signals if isinstance(each, Command)]
    assert lifetimes[-1] == pytest.approx(0.5)
