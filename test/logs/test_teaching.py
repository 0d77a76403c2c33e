"""A harbour taught from a simulated log, against the true one."""

import json
import re
import shlex
from pathlib import Path

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from lesson import drive

from dock_planner.cli.main import command
from dock_planner.control.signals import Odometry, Scan
from dock_planner.harbour.harbour import load_harbour
from dock_planner.logs.bag_writer import recording
from dock_planner.ship.ship_file import load_ship
from dock_planner.simulation.scenario import load_scenario

PAGE = (Path(__file__).parents[2] / "docs/boat.md").read_text(encoding="utf-8")
# A slip, a thin jetty and a pile; to the north there is no shore in sight.
BASIN = """
water: [[0, -8], [0, -0.85], [-2.7, -0.85], [-2.7, 0.85], [0, 0.85], [0, 9], [80, 9], [80, -8]]
obstacles:
  - [[3, -8], [3, -6], [3.2, -6], [3.2, -8]]
  - [[7, -5], [7, -4.8], [7.2, -4.8], [7.2, -5]]
berths:
  slip:
    north: -1.58
    east: 0
    heading_deg: 180
    fenders: {along: [[0, -0.85], [-2.7, -0.85], [-2.7, 0.85], [0, 0.85]], depth: 0.12, touch_speed: 0.2}
"""
LESSON = """
version: 2
ship: otter
harbour: basin.yaml
berth: slip
start: {north: -1.58, east: 0, heading_deg: 180}
wind: {speed: 0, from_deg: 0}
traffic: [{north: 13, east: -3, heading_deg: 175, speed: 0.4, length: 2, beam: 1}]
simulation: {real_boat: true, lidar: true, plain_gnss: true, lidar_place: [0.3, 0], lidar_range: 12}
seed: 3
"""
PARAMS = "/**:\n  ros__parameters:\n    scenario: scenario.yaml\n    odometry: {datum: [60.0, 10.0]}\n"


def invoke(line):
    return CliRunner().invoke(command, shlex.split(line), catch_exceptions=False)


@pytest.fixture(scope="module")
def lesson(tmp_path_factory):
    """The folder in which the guide's own command has been run, and what that printed."""
    folder = tmp_path_factory.mktemp("lesson")
    for name, text in {"basin.yaml": BASIN, "scenario.yaml": LESSON, "boat.yaml": PARAMS}.items():
        (folder / name).write_text(text)
    scenario = load_scenario(folder / "scenario.yaml")
    assert scenario.harbour.floats(
        scenario.ship, drive(scenario, folder / "lesson", [(13, 2)], backing=3.5).states
    )
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        result = invoke(re.search(r"(?m)^dock-planner (harbour teach .*)", PAGE)[1] + " --json")
    assert result.exit_code == 0, result.output
    return folder, result


@pytest.fixture(scope="module")
def waters(lesson):
    """The true one, and the taught one with its berth laid on the true berth."""
    true, taught = (load_harbour(lesson[0] / name) for name in ("basin.yaml", "harbour.yaml"))
    (north, east, heading), (to_north, to_east, to_heading) = (h.berth("slip")[::2] for h in (taught, true))
    moved = shapely.affinity.rotate(taught.water, to_heading - heading, (north, east), use_radians=True)
    return true.water, shapely.affinity.translate(moved, to_north - north, to_east - east)


def test_the_berth_is_where_she_lay_and_its_fenders_fill_the_gap(lesson):
    folder, result = lesson
    harbour = load_harbour(folder / "harbour.yaml")
    north, east, heading = harbour.berth("slip")[::2]
    assert np.hypot(north + 1.58, east) < 3.6  # as far as the fixes may be off
    assert np.degrees(heading) == pytest.approx(180, abs=6)
    assert harbour.fenders["slip"].depth == pytest.approx(0.12, abs=0.02)
    assert harbour.fenders["slip"].face.length == pytest.approx(2.7 + 1.7 + 2.7, abs=0.1)
    assert json.loads(result.stdout)["berths"]["slip"]["fits"]
    assert "latitude 60.0, longitude 10.0" in (folder / "harbour.yaml").read_text()
    assert (folder / "harbour.png").stat().st_size > 10_000


def test_the_walls_are_straight_and_true(waters):
    true, taught = waters
    slip = shapely.box(-3, -3, 0.5, 3)
    assert shapely.hausdorff_distance(true.boundary & slip, taught.boundary & slip) < 0.04
    assert len(shapely.get_coordinates(shapely.line_merge(taught.boundary & slip))) == 6


def test_no_land_is_taken_for_water(waters):
    true, taught = waters
    assert true.buffer(0.08).contains(taught)
    assert not shapely.intersects_xy(taught, [(3.1, -7), (7.1, -4.9)]).any()


def test_spray_and_a_passing_boat_are_no_obstacles(waters):
    assert waters[1].contains(shapely.box(0.2, -3.5, 6.5, 8))


def test_unseen_water_is_land_and_is_warned_of(lesson, waters):
    assert 15 < waters[1].bounds[2] < 24
    assert "where the lidar's sight ended" in lesson[1].stderr


def test_the_log_is_never_the_output(lesson):
    bag = lesson[0] / "lesson"
    result = invoke(f"harbour teach {bag} --ship otter --out {bag}/metadata.yaml")
    assert result.exit_code == 2 and "rosbag2_bagfile_information" in (bag / "metadata.yaml").read_text()


def along_a_quay(folder, gap, speed=1.0, rest=3.0, late=0.0, is_blind=False):
    """An Otter heading north, with a wall so far from its starboard side; or with None, no lidar."""
    with recording(folder, load_ship("otter").actuators.units_by_name) as bag:
        for time in np.arange(1, 9, 0.25):
            under_way = max(time - rest, 0)
            bag.write(
                time, Odometry(time, np.array([speed * under_way, speed * (under_way > 0), 0, 0, 0, 0]))
            )
            if gap is not None:
                walls = shapely.get_coordinates(shapely.box(-4, -5, 9, 0.54 + gap).segmentize(0.05))
                points = walls[(walls[:, 1] > 0) | (not is_blind)] - [speed * under_way, 0]
                bag.write(time, Scan(time + late, points))
    return folder


@pytest.mark.parametrize(
    ("log", "said"),
    [
        ({"gap": None}, "it has no scans"),
        ({"gap": 0.1, "late": 100}, "on one clock"),
        ({"gap": 0.1, "rest": 0}, "moves at 1.00 m/s"),
        ({"gap": 0.1, "speed": 0.1}, "goes only 0.6 m"),
        ({"gap": 0.6}, "lies 0.60 m from the shore"),
        ({"gap": 0.3, "is_blind": True}, "did not see the water all round"),
        ({"gap": 3}, "sees no shore within 1 m"),
    ],
)
def test_a_log_that_cannot_teach_is_refused(tmp_path, log, said):
    bag, out = along_a_quay(tmp_path / "bag", **log), tmp_path / "harbour.yaml"
    out.write_text("as it was")
    result = invoke(f"harbour teach {bag} --ship otter --out {out}")
    assert (result.exit_code, out.read_text()) == (2, "as it was")
    assert said in result.stderr


def test_a_boat_on_slack_lines_is_moved_onto_the_fenders_that_are_given(tmp_path):
    bag, out = along_a_quay(tmp_path / "bag", gap=0.6), tmp_path / "harbour.yaml"
    assert invoke(f"harbour teach {bag} --ship otter --out {out} --fenders 0.1").exit_code == 0
    north, east, heading = load_harbour(out).berth("quay")[::2]
    assert (north, east, np.angle(np.exp(1j * heading))) == pytest.approx((0, 0.5, 0), abs=0.02)
