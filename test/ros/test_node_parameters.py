import re
import subprocess
import sys
from pathlib import Path

import pytest

from dock_planner.ros import stacks
from dock_planner.ros.parameters import describe, limits, load_parameters, split_arguments
from dock_planner.ros.settings import NODES
from dock_planner.simulation.scenario import load_scenario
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
