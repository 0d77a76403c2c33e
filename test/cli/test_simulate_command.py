"""`simulate` and `campaign`, on runs of a few seconds."""

from pathlib import Path

import pytest
from console import PLACE, invoke, json_lines
from PIL import Image

from dock_planner.cli.conditions import autopilot_from
from dock_planner.logs.bag import open_bag
from dock_planner.simulation.track import load_track

AT_BERTH = PLACE + "start: {north: -0.5, east: -0.5, heading_deg: 180}\n"


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("moored.yaml").write_text(AT_BERTH)


def test_simulate_leaves_every_file_and_fails_if_one_run_does():
    files = "--log-dir runs --record --picture a.png --report a.html"
    result = invoke(f"simulate M1 moored.yaml --time-limit 4 --json {files}")
    assert result.exit_code == 1
    assert [(line["scenario"], line["status"]) for line in json_lines(result)] == [
        ("M1", "held_clear"),
        ("moored.yaml", "docked"),
    ]
    assert {path.name for path in Path().glob("a*")} == {
        "a_M1.png",
        "a_M1.html",
        "a_moored.png",
        "a_moored.html",
    }
    assert len(load_track(Path("runs/M1.csv")).times) == 41
    with open_bag(Path("runs/M1_bag")) as bag:
        assert len(list(bag.raw(["/odom"]))) == 41


def test_simulate_plays_its_runs_side_by_side(monkeypatch):
    monkeypatch.setattr("dock_planner.report.animation.FRAMES", 4)
    invoke("simulate M1 moored.yaml --time-limit 4 --animation runs.gif")
    with Image.open("runs.gif") as film:
        assert film.n_frames == 4 and film.width > 1.5 * film.height
    refused = invoke("simulate M1 --animation runs.mp4")
    assert refused.exit_code == 2 and ".gif" in refused.stderr


def test_simulate_says_in_words_that_all_went_well():
    result = invoke("simulate moored.yaml")
    assert result.exit_code == 0
    assert result.stdout.startswith("moored: docked after")


@pytest.mark.slow
def test_plan_leaves_the_berth_and_names_the_nearest_vessel():
    tern = "traffic: [{name: Tern, length: 3, beam: 1, north: 15, east: 5, heading_deg: 0}]"
    Path("busy.yaml").write_text(AT_BERTH + tern)
    said = invoke("plan busy.yaml --undock --picture out.svg").stdout
    assert "busy: a verified plan to open water" in said
    assert said.endswith("m, to Tern\n")
    assert "traffic, when nearest" in Path("out.svg").read_text()


def test_a_run_of_a_campaign_repeats_alone():
    draws = (
        "--random-start 12 20 --random-wind 0.5 --gust 0.2 --model-error 0.2 --sensor-delay 0.2 --dropout 0.1"
    )
    draws += " --real-boat --random-current 0.02 --berth pier_west --no-anemometer --odometry-rate 5"
    draws += " --random-traffic any --random-traffic occupied --task dock --task undock"
    result = invoke(f"campaign M1 M2 --runs 3 --seed 10 --jobs 1 --json --log-dir all --time-limit 4 {draws}")
    *runs, total = json_lines(result)
    assert [(run["scenario"], run["seed"]) for run in runs] == [("M1", 10), ("M2", 11), ("M1", 12)]
    assert (result.exit_code, total["runs"], total["held_clear"], total["rate"]) == (1, 3, 3, 0)

    invoke(runs[2]["repeat"].removeprefix("dock-planner") + " --log-dir one")
    assert (
        Path("one/M1.csv").read_text()
        == Path("all/M1_12.csv").read_text()
        != Path("all/M1_10.csv").read_text()
    )


def test_a_campaign_prints_its_failures_and_its_rate():
    result = invoke("campaign moored.yaml M1 --runs 3 --jobs 1 --time-limit 4 --picture all.svg")
    assert "  dock-planner simulate M1 --seed 1 --time-limit 4.0\n" in result.stdout
    assert "2 of 3 docked: 67% (95% confidence: 9% to 99%)" in result.stdout
    assert "held clear (1)" in Path("all.svg").read_text()


def test_a_true_ship_sails_and_is_judged_while_the_autopilot_keeps_its_file():
    Path("wide.yaml").write_text(
        "based_on: esso_osaka_3m\noutline: [[1.5, 0], [0, 0.45], [-1.5, 0], [0, -0.45]]\n"
        "tolerances: {docked: {along: 1, across: 1, heading_deg: 1, surge: 1, sway: 1e-12, yaw_rate_deg: 1}}"
    )
    (filed,), (wide,) = (
        json_lines(invoke(f"simulate moored.yaml --json --time-limit 4 --noise 0 {option}"))
        for option in ("", "--true-ship wide.yaml")
    )
    assert filed["clearance"] == pytest.approx(0.5 - 0.245, abs=0.02)
    assert wide["clearance"] == pytest.approx(0.5 - 0.45, abs=0.02)
    assert wide["status"] == "docked"  # which its own file's clearance and window would not allow


def test_the_nodes_parameter_file_sets_up_the_autopilot():
    Path("boat.yaml").write_text(
        "/**:\n  ros__parameters: {max_tries: 2, replan_wind: 1, noise: {wind: 0.3}}"
    )
    autopilot = autopilot_from(Path("boat.yaml"), None)
    assert (
        autopilot.controller.max_tries,
        autopilot.replanner.replan_wind,
        autopilot.controller.noise.wind,
    ) == (
        2,
        1,
        0.3,
    )


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("simulate M1 --record", "--record needs --log-dir"),
        ("simulate M1 M1 --log-dir runs", "the same name, M1"),
        ("simulate M1 --picture run.txt", "must end in .png"),
        ("simulate M1 --log-dir moored.yaml/runs", "cannot be written"),
        ("simulate M1 --library none.npz", "none.npz"),
        ("simulate pond.yaml --log-dir .", "would be lost"),
        ("simulate pond.yaml --gust 1", "a recorded wind has its own gusts"),
        ("simulate M1 --against-fenders", "too far to lie against fenders"),
        ("simulate M1 --task undock --random-traffic occupied", "no room for random traffic"),
        ("simulate M1 --from-berth pier_west --random-start 5 9", "not both"),
        ("simulate M1 --true-ship otter", "has port [throttle], starboard [throttle], but the orders"),
        ("campaign M1 --dropout 20", "dropout: should be less than"),
        ("campaign M1 --jobs 1 --library none.npz", "none.npz"),
    ],
)
def test_bad_input_is_refused_before_any_run(line, message):
    Path("pond.csv").write_text("t,wind_velo_true,wind_dir_true\n0,1,0\n1,1,0\n")
    Path("pond.yaml").write_text(AT_BERTH + "wind: {trace: pond.csv}")
    result = invoke(line)
    assert result.exit_code == 2
    assert message in result.output
    assert "after" not in result.output


def test_the_parameters_of_a_boat_in_a_namespace_count():
    Path("one.yaml").write_text("/heron/controller_node: {ros__parameters: {risk: 0.011}}")
    assert autopilot_from(Path("one.yaml"), None).controller.risk == 0.011
    Path("two.yaml").write_text(
        "{/heron/controller_node: {ros__parameters: {}}, /tern/planner_node: {ros__parameters: {}}}"
    )
    assert "/heron and /tern" in invoke("simulate moored.yaml --params two.yaml").stderr


@pytest.mark.parametrize("command", ["simulate", "demo"])
def test_a_log_never_replaces_the_wind_that_it_was_sailed_in(command):
    invoke("simulate M1 --time-limit 2 --log-dir runs")
    recording = Path("runs/M1.csv").read_bytes()
    Path("M1.yaml").write_text(AT_BERTH + "wind: {trace: runs/M1.csv}")
    result = invoke(f"{command} M1.yaml --log-dir runs")
    assert (result.exit_code, "would be lost" in result.stderr) == (2, True)
    assert Path("runs/M1.csv").read_bytes() == recording
