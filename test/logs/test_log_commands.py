import json
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner
from sailing import ordered

from dock_planner.cli.main import command
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.track import Track, load_track, save_track

VRX = Path(__file__).parents[2] / "config/vrx.yaml"


def run(*arguments, status=0):
    result = CliRunner().invoke(command, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result


@pytest.fixture
def trial(ship, sail, tmp_path):
    path = tmp_path / "trial.csv"
    save_track(sail(ship, 0, 60), path)
    with path.open("a") as file:
        file.write(",,,,,,,,,,,,\n" * 327)
    return path


@pytest.mark.parametrize("storage", ["mcap", "sqlite3"])
def test_a_trial_survives_the_way_through_a_bag(trial, tmp_path, storage):
    assert "327 empty rows" in run("convert", trial, "--out", tmp_path / "bag", "--storage", storage).stderr
    run("convert", tmp_path / "bag", "--out", tmp_path / "back.csv")
    original, back = load_track(trial), load_track(tmp_path / "back.csv")
    for part in ("times", "states", "controls", "wind", "apparent"):
        assert getattr(back, part) == pytest.approx(getattr(original, part), abs=1e-9)


def test_the_nodes_parameter_file_and_topic_names_are_used(boat, tmp_path):
    bag = boat.bag((f"/{name}{topic}", *rest) for topic, *rest in boat.eastward(5) for name in "ab")
    params, out = tmp_path / "boat.yaml", tmp_path / "out.csv"
    params.write_text(
        "/b/planner_node:\n  ros__parameters:\n    odometry: {axes: ned}\n    harbour.origin: [0, 2]\n"
    )
    assert "--topic odom=NAME" in run("convert", bag, "--out", out, status=2).stderr
    run("convert", bag, "--out", out, "--params", params, "--topic", "odom=/b/odom")
    assert load_track(out).states[-1] == pytest.approx([0.08, 0.2, -2, 0, 0, 0])
    params.write_text("/**:\n  ros__parameters:\n    odometry: {axis: ned}\n")
    assert "odometry.axes" in run("convert", bag, "--out", out, "--params", params, status=2).stderr


@pytest.mark.parametrize("verb", ["convert", "report", "identify"])
def test_no_command_writes_over_its_log(trial, boat, verb):
    bag = boat.bag(boat.eastward(5))
    for log, out in ((trial, trial), (bag, bag / "metadata.yaml"), (bag, bag / "bag.mcap")):
        before = out.read_bytes()
        assert "would be lost" in run(verb, log, "--out", out, status=2).stderr
        assert out.read_bytes() == before


def test_validate_prints_one_json_line_and_draws(trial, tmp_path):
    (line,) = run("validate", trial, "--json", "--picture", tmp_path / "errors.png").stdout.splitlines()
    result = json.loads(line)
    assert (result["position_error"] < 0.003, result["heading_error_deg"] < 0.1) == (True, True)
    assert result["predictions"] == 4
    assert (tmp_path / "errors.png").read_bytes().startswith(b"\x89PNG")


def test_logs_that_cannot_be_predicted_are_left_out_with_the_reason(ship, sail, trial, boat, tmp_path):
    save_track(sail(ship, 0, 20), short := tmp_path / "short.csv")
    unsteered = boat.bag(boat.eastward(400))
    notes = run("validate", short, unsteered, status=2).stderr
    assert "no 30 s without a gap" in notes
    assert "no command" in notes
    assert json.loads(run("validate", short, trial, "--json").stdout)["predictions"] == 4


def test_identify_writes_a_ship_that_other_commands_take(ship, trial, tmp_path):
    out = tmp_path / "fitted.yaml"
    result = json.loads(run("identify", trial, "--out", out, "--json").stdout)
    assert result["held_out"] is None
    assert "too short to hold any" in result["warnings"][0]
    assert load_ship(out).hull.n_r == pytest.approx(ship.hull.n_r, rel=0.02)
    assert "Esso Osaka" in run("validate", trial, "--ship", out).stdout


@pytest.mark.parametrize(("north", "status", "exit_status"), [(0, "feasible", 0), (500, "start_blocked", 1)])
def test_replay_reports_each_decision(tmp_path, north, status, exit_status):
    states, still = np.tile(load_scenario("M1").start, (30, 1)), np.zeros((30, 2))
    states[:, 0] += north
    save_track(Track(20 + np.arange(30) / 10, states, still, still, still), log := tmp_path / "log.csv")
    page = tmp_path / "replay.html"
    result = run("replay", log, "--scenario", "M1", "--json", "--report", page, status=exit_status)
    (decision,) = map(json.loads, result.stdout.splitlines())
    assert (decision["time"], decision["elapsed"]) == pytest.approx((21, 1))
    assert (decision["trigger"], decision["status"]) == ("goal", status)
    assert bool(decision["warm_start"]) == (status == "feasible") != bool(decision["reason"])
    assert f"{'New' if status == 'feasible' else 'No'} plan (goal)" in page.read_text()


def test_a_report_goes_beside_its_log(trial):
    run("report", trial)
    assert "327 empty rows" in trial.with_suffix(".html").read_text()


def test_our_own_recordings_are_read_alike_whatever_the_boats_parameters(trial, tmp_path):
    (params := tmp_path / "boat.yaml").write_text(
        "/**: {ros__parameters: {odometry.axes: ned, wind.format: mwv}}"
    )
    run("convert", trial, "--out", tmp_path / "bag")
    run("convert", tmp_path / "bag", "--out", tmp_path / "back.csv", "--params", params)
    assert load_track(tmp_path / "back.csv").wind == pytest.approx(load_track(trial).wind)


def test_time_under_manual_control_is_not_predicted(boat):
    command = boat.make("dock_planner/Command", boat.header(110), boat.header(145).stamp, 0.0, 5.0)
    bag = boat.bag(sorted([*boat.eastward(600), ("/command", 110, command)], key=lambda entry: entry[1]))
    assert json.loads(run("validate", bag, "--json").stdout)["predictions"] == 1


def test_another_vessels_log_needs_its_ship(tmp_path):
    save_track(ordered(load_ship("otter"), 0, 30), log := tmp_path / "otter.csv")
    for verb in ("validate", "report"):
        assert f"{log}: the log's actuators are port [throttle]" in run(verb, log, status=2).stderr
    run("report", log, "--ship", "otter")
    assert "starboard (%)" in log.with_suffix(".html").read_text()
    result = json.loads(run("validate", log, "--ship", "otter", "--json").stdout)
    assert (result["horizon"], result["position_error"]) == pytest.approx((15 * (2 / 3) ** 0.5, 0), abs=1e-3)
    assert result["response_errors"] == pytest.approx({"port": 0, "starboard": 0}, abs=1e-9)


def test_the_parameter_file_names_the_ship_and_undoes_its_drivers_units(boat, tmp_path):
    def recorded():  # as config/vrx.yaml's boat would: eastward, on a quarter of the left thruster's force
        for time in 100 + np.arange(5) / 10:
            header, flat, still = boat.header(time), np.zeros(9), boat.vector()
            level = boat.odom(time).pose.pose.orientation
            imu = boat.make("sensor_msgs/Imu", header, level, flat, still, flat, still, flat)
            status = boat.make("sensor_msgs/NavSatStatus", 0, 1)
            fix = boat.make("sensor_msgs/NavSatFix", header, status, -33.724223, 150.679736, 0, flat, 0)
            yield "/wamv/thrusters/left/thrust", time, boat.make("std_msgs/Float64", 62.5)
            yield "/wamv/thrusters/right/thrust", time, boat.make("std_msgs/Float64", -250)
            yield "/wamv/sensors/imu/imu/data", time, imu
            yield "/wamv/sensors/gps/gps/fix", time, fix

    out = tmp_path / "out.csv"
    assert "WAM-V" in run("convert", boat.bag(recorded()), "--out", out, "--params", VRX).stderr
    track = load_track(out)
    assert dict(zip(track.actuators, track.orders[-1], strict=True)) == {"left": 0.5, "right": -1}
    assert track.states[-1] == pytest.approx([0, 0, 0.85, 0, np.pi / 2, 0], abs=1e-6)


def test_the_ship_that_is_judged_is_that_of_the_parameter_file_and_is_named(trial, tmp_path):
    (tmp_path / "mine.yaml").write_text("version: 2\nbased_on: esso_osaka_3m\nname: Mine\n")
    (tmp_path / "day.yaml").write_text(
        "ship: mine.yaml\nharbour: inukai_pond\nberth: pier_west\n"
        "start: {north: 16, east: -7, heading_deg: 120}"
    )
    params = tmp_path / "boat.yaml"
    params.write_text("/**: {ros__parameters: {scenario: day.yaml}}")
    assert json.loads(run("validate", trial, "--params", params, "--json").stdout)["ship"] == "Mine"
    assert "Mine" not in run("validate", trial, "--params", params, "--ship", "esso_osaka_3m").output
    assert "Taking the ship to be Esso" in run("validate", trial, "--json").stderr
    refusal = run("identify", trial, "--params", params, "--out", tmp_path / "mine.yaml", status=2)
    assert "would be lost" in refusal.stderr


@pytest.mark.parametrize("blank", ["", "NaN", "#N/A"])
def test_a_trial_with_only_the_apparent_wind_is_read_and_an_empty_column_is_named(trial, tmp_path, blank):
    names, *rows = (line.split(",") for line in trial.read_text().splitlines()[:50])

    def without(*places):
        kept = [[blank if at in places else cell for at, cell in enumerate(row)] for row in rows]
        (tmp_path / "part.csv").write_text("".join(",".join(row) + "\n" for row in [names, *kept]))
        return tmp_path / "part.csv"

    assert load_track(without(11, 12)).wind == pytest.approx(load_track(trial).wind[:49])
    assert load_track(without(9, 10)).apparent == pytest.approx(load_track(trial).apparent[:49])
    assert "u_velo [m/s]: no row has a value" in run("validate", without(2), status=2).stderr
