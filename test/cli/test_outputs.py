"""No command writes over what it reads, nor two results to one file, and a full disk is named."""

import resource
import subprocess
import sys
from pathlib import Path

import pytest
from console import invoke

import dock_planner

START = "berth: quay\nstart: {north: 20, east: 10, heading_deg: 180}\n"
FILES = {
    "base.yaml": "based_on: esso_osaka_3m",
    "ship.yaml": "based_on: base.yaml",
    "harbour.yaml": "water: [[0, 0], [40, 0], [40, 20], [0, 20]]\n"
    "berths: {quay: {north: 5, east: 1, heading_deg: 180}}",
    "s.csv": "t,wind_velo_true,wind_dir_true\n0,1,0\n1,1,0\n",
    "s.yaml": f"ship: ship.yaml\nharbour: harbour.yaml\n{START}wind: {{trace: s.csv}}",
    "p_M1.yaml": f"ship: ship.yaml\nharbour: harbour.yaml\n{START}",
    "boat.yaml": "/**: {ros__parameters: {scenario: s.yaml, library: own.npz}}",
    "own.npz": "a library",
    "log.csv": "a log",
    "bag/metadata.yaml": "a bag",
    "bag/0.mcap": "its messages",
    "map.geojson": '{"type": "Polygon", "coordinates": [[[0, 0], [0.001, 0], [0, 0.001], [0, 0]]]}',
}
LINKS = {"ship.png": "base.yaml", "log.png": "log.csv", "here": ".", "runs/s_0.csv": "../s.csv"}
LINKS |= {"runs/s.html": "../harbour.yaml", "later.png": "later.json"}


@pytest.fixture(autouse=True)
def in_a_users_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("bag").mkdir()
    Path("runs").mkdir()
    for name, text in FILES.items():
        Path(name).write_text(text)
    for name, target in LINKS.items():
        Path(name).symlink_to(target)
    Path("twin.json").hardlink_to("harbour.yaml")
    yield
    assert {name: Path(name).read_text() for name in FILES} == FILES


@pytest.mark.parametrize(
    "line",
    [
        *(
            f"plan s.yaml --out {name}"
            for name in ("s.yaml", "ship.yaml", "base.yaml", "harbour.yaml", "s.csv")
        ),
        *(f"plan s.yaml --out {name}" for name in ("here/bag/../s.csv", "twin.json", "ship.png")),
        "plan M1 p_M1.yaml --out p.yaml",
        "plan M1 --library own.npz --out own.npz",
        "offline s.yaml --out harbour.yaml",
        "envelope s.yaml --picture ship.png",
        "library build --ship ship.yaml --out base.yaml",
        "simulate s.yaml --report s.yaml",
        "simulate s.yaml --log-dir here",
        "simulate M1 --true-ship ship.yaml --report base.yaml",
        "simulate M1 --params boat.yaml --report boat.yaml",
        "simulate M1 --params boat.yaml --report own.npz",
        "simulate M1 p_M1.yaml --report p.yaml",
        "campaign s.yaml --picture ship.png",
        "campaign s.yaml --log-dir runs",
        "demo s.yaml --log-dir runs",
        "convert log.csv --out here/log.csv",
        "replay bag --scenario M1 --report bag/metadata.yaml",
        "report log.csv --scenario s.yaml --out s.yaml",
        "report log.csv --params boat.yaml --out harbour.yaml",
        "replay log.csv --scenario s.yaml --report ship.yaml",
        "report bag --out bag/metadata.yaml",
        "report bag/metadata.yaml --out bag/0.mcap",
        "report bag/0.mcap --out bag/metadata.yaml",
        "validate log.csv --picture log.png",
        "identify log.csv --ship ship.yaml --out base.yaml",
        "ship show ship.yaml --picture ship.png",
        "ship scale ship.yaml --length 4 --out base.yaml",
        "harbour show harbour.yaml --picture ship.png",
        "harbour scale harbour.yaml --factor 2 --out twin.json",
        "harbour import map.geojson --ship ship.yaml --berth a 0.0002 0.0002 0 --out base.yaml",
    ],
)
def test_an_output_that_is_an_input_is_refused(line):
    result = invoke(line)
    assert (result.exit_code, "would be lost" in result.stderr) == (2, True)
    assert result.stdout == "" or "import" in line


@pytest.mark.parametrize(
    "line",
    [
        "plan M1 --out a.png --picture here/a.png",
        "plan M1 --out later.json --picture later.png",
        "plan M1 --out a --picture a/a.png",
        "simulate M1 --picture a.png --report a.png",
        "harbour import map.geojson --out a.svg --picture a.svg",
    ],
)
def test_two_outputs_do_not_share_a_path(line):
    result = invoke(line)
    assert (result.exit_code, result.stdout, "another" in result.stderr) == (2, "", True)


def test_a_result_replaces_an_earlier_one_though_that_was_looked_at_in_the_search_for_a_ship():
    line = "harbour import map.geojson --berth a 0.0002 0.0002 0 --out basin.yaml"
    assert [invoke(line).exit_code for _ in range(2)] == [0, 0]


def test_a_picture_from_python_does_not_replace_an_input():
    scenario = dock_planner.load_scenario("p_M1.yaml")
    with pytest.raises(dock_planner.InputError, match="would be lost"):
        dock_planner.plot(scenario, None, "ship.png")


def run(line, room=resource.RLIM_INFINITY, **streams):
    return subprocess.run(
        [sys.executable, "-B", "-m", "dock_planner", *line.split()],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        **{"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | streams,
        text=True,
        timeout=120,
    )


def test_standard_output_is_added_to_and_not_replaced():
    Path("all.txt").write_text("earlier\n")
    Path("stdout").symlink_to("/dev/fd/1")
    with Path("all.txt").open("a") as file:
        assert run("harbour scale harbour.yaml --factor 2 --out stdout", stdout=file).returncode == 0
    assert Path("all.txt").read_text().startswith("earlier\n# harbour, 2 times as large")


@pytest.mark.parametrize(
    "line", ["ship scale otter --length 3 --out s.csv", "init new --kind ferry --length 5 --beam 2 --mass 1t"]
)
def test_a_write_that_finds_no_room_is_named_and_leaves_nothing_half_done(line):
    result = run(line, room=500)
    assert (result.returncode, "cannot be written" in result.stderr) == (2, True)
    assert not [*Path().glob("new/*"), *Path().glob(".*")]


def test_standard_output_that_finds_no_room_is_named():
    with Path("all.txt").open("w") as file:
        result = run("harbour show harbour.yaml", room=10, stdout=file)
    assert "cannot be written" in result.stderr and "Traceback" not in result.stderr
