import math

import numpy as np
import pytest

from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.simulation.scenario import load_scenario
from dock_planner.support.errors import InputError
from dock_planner.support.files import locate

BASE = "ship: esso_osaka_3m\nharbour: inukai_pond\nberth: pier_west\n"
START = "start: {north: 16, east: -5, heading_deg: 180}\n"
TRACE = "t [s],wind_velo_true [m/s],wind_dir_true [deg]\n10,9,0\n20,2,350\n30,2,10\n"


@pytest.fixture
def load(tmp_path):
    def load(text):
        (tmp_path / "wind.csv").write_text(TRACE)
        (tmp_path / "case.yaml").write_text(text)
        return load_scenario(tmp_path / "case.yaml")

    return load


@pytest.mark.parametrize("name", [f"M{n}" for n in range(1, 5)] + [f"A{n}" for n in range(1, 11)])
def test_the_papers_cases_are_built_in(name):
    scenario = load_scenario(name)
    assert (scenario.name, scenario.berth_name) == (name, "pier_west")


@pytest.mark.parametrize("name", ["single_screw", "thrusters", "otter", "ferry"])
def test_each_vessel_has_a_short_docking_in_a_harbour_that_suits_it(name):
    scenario = load_scenario(name)
    ship, harbour = scenario.ship, scenario.harbour
    assert scenario.simulation.real_boat
    assert 5 <= math.dist(scenario.start[POSITION], scenario.berth[POSITION]) / ship.length <= 7
    for berth, room in harbour.rooms(ship).items():
        fenders = harbour.fenders.get(berth)
        assert (
            room == pytest.approx(fenders.depth, abs=0.002) if fenders else 0.08 <= room / ship.length <= 0.17
        )
    for berth, away in (("quay_port", 1), ("quay_starboard", -1)):
        state = harbour.berth(berth)
        assert rotate(harbour.offshore(state[POSITION]), -state[PSI]) == pytest.approx([0, away])


def test_what_is_omitted_is_zero(load):
    scenario = load(BASE + START)
    assert scenario.start.tolist() == [16, 0, -5, 0, math.pi, 0]
    assert (scenario.seed, *scenario.wind.at(5), *scenario.current) == (0, 0, 0, 0, 0)


def test_wind_is_given_by_where_it_comes_from_and_current_by_where_it_goes(load):
    scenario = load(BASE + START + "wind: {speed: 2, from_deg: 090}\ncurrent: {speed: 0.1, towards_deg: 180}")
    assert [*scenario.request().wind, *scenario.current] == pytest.approx([0, 2, -0.1, 0])


def test_a_recording_is_shifted_scaled_interpolated_as_a_vector_and_held(load):
    wind = load(BASE + START + "wind: {trace: wind.csv, offset: 20, scale: 0.5}").wind
    cos, sin = math.cos(math.radians(10)), math.sin(math.radians(10))
    assert np.array([wind.at(t) for t in (0, 5, 99)]) == pytest.approx(
        np.array([[cos, -sin], [cos, 0], [cos, sin]])
    )
    assert [*wind.mean, wind.gustiness] == pytest.approx([cos, 0, sin])


def test_an_offset_outside_the_recording_gives_a_steady_wind_and_a_warning(load, caplog):
    wind = load(BASE + START + "wind: {trace: wind.csv, offset: -1000}").wind
    assert [*wind.at(300), *wind.mean, wind.gustiness] == [9, 0, 9, 0, 0]
    assert "runs from 10 to 30 s; at offset -1000 s the wind is held steady" in caplog.text


def test_gusts_have_the_mean_the_strength_and_the_memory_asked_for(load):
    scenario = load(BASE + START + "wind: {speed: 1, gust: 0.4, gust_time: 5}")
    winds = [scenario.with_seed(seed).wind for seed in range(20)]
    gusts = np.array([[wind.at(time) for time in range(0, 2000, 5)] for wind in winds]) - [1, 0]
    assert gusts.mean(axis=(0, 1)) == pytest.approx([0, 0], abs=0.02)
    assert math.sqrt((gusts**2).sum(axis=2).mean()) == pytest.approx(0.4, rel=0.03)
    assert (gusts[:, 1:] * gusts[:, :-1]).mean() / (gusts**2).mean() == pytest.approx(1 / math.e, abs=0.04)


def test_files_are_found_beside_the_scenario(load, tmp_path):
    (tmp_path / "own.yaml").write_text(locate("inukai_pond", "harbour").read_text())
    assert load(BASE.replace("inukai_pond", "own.yaml") + START).harbour.name == "own"


def test_a_berth_at_which_the_hull_does_not_fit_is_an_error(load, tmp_path):
    (tmp_path / "own.yaml").write_text(
        locate("inukai_pond", "harbour").read_text().replace("east: -0.5", "east: -0.1")
    )
    with pytest.raises(
        InputError, match=r"berth pier_west: with midship at north -0.5, east -0.1, the hull is on"
    ):
        load(BASE.replace("inukai_pond", "own.yaml") + START)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (BASE, "start: missing"),
        (
            BASE + START.replace("16", "36.5"),
            "start: with midship at north 36.5, east -5, the hull is on land at",
        ),
        (BASE + START.replace("heading_deg", "heading"), "did you mean 'heading_deg'"),
        (BASE.replace("pier_west", "pier") + START, "no berth 'pier'; did you mean 'pier_west'"),
        (BASE.replace("esso_osaka_3m", "tug.yaml") + START, "tug.yaml: no such ship file"),
        (BASE + START + "wind: {speed: 1, trace: wind.csv}", "wind: give either"),
        (BASE + START + "wind: {speed: -1}", "wind.speed: should be greater"),
        (BASE + START + "wind: {scale: 2}", "need a trace"),
        (BASE + START + "wind: {trace: gone.csv}", "gone.csv: cannot be read"),
        (BASE + START + "simulation: {model_error: 20}", "simulation.model_error: should be less"),
    ],
    ids=range(10),
)
def test_a_fault_is_named(load, text, message):
    with pytest.raises(InputError, match=f"case.yaml: .*{message}"):
        load(text)
