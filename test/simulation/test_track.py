import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.control.signals import Innovation, Quantity
from dock_planner.ship.actuators import SINGLE_SCREW, Unit
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import PSI
from dock_planner.simulation.estimates import EstimateRecorder
from dock_planner.simulation.track import Track, load_track, save_track
from dock_planner.support.errors import InputError

MOTION = "t,x_position_mid,u_velo,y_position_mid,vm_velo,psi_hat [deg],r_angvelo,n_prop,delta_rudder [rad]"
TRUE = ",wind_velo_true,wind_dir_true [deg]"
APPARENT = ",wind_velo_relative_mid,wind_dir_relative_mid [deg]"


@pytest.fixture
def load(tmp_path):
    def load(columns="", values="", headings=(90, 90), rudder=0.1):
        rows = [f"{time},0,0.5,0,0,{heading},0,12,{rudder}{values}" for time, heading in enumerate(headings)]
        (tmp_path / "trial.csv").write_text("\n".join([MOTION + columns, *rows]))
        return load_track(tmp_path / "trial.csv")

    return load


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.sampled_from([0, 1.7e9]))
def test_a_saved_track_is_the_same_track(tmp_path_factory, seed, epoch):
    numbers = np.split(np.random.default_rng(seed).uniform(-1, 1, (20, 12)), [6, 8, 10], axis=1)
    track, path = Track(epoch + np.arange(20) / 10, *numbers), tmp_path_factory.mktemp("track") / "run.csv"
    save_track(track, path)
    loaded = load_track(path)
    for name in ("times", "states", "controls", "wind", "apparent"):
        assert getattr(loaded, name) == pytest.approx(getattr(track, name), rel=1e-15, abs=1e-13)


@pytest.mark.parametrize("has_orders", [False, True])
@pytest.mark.parametrize("name", ["esso_single_screw", "esso_thrusters", "otter", "milliampere"])
def test_any_actuators_are_kept_behind_the_13_columns_of_the_trials(tmp_path, name, has_orders):
    ship, rng = load_ship(name), np.random.default_rng(0)
    actuators, (controls, orders) = ship.actuators, rng.uniform(-1, 1, (2, 5, len(ship.actuators)))
    states, wind = rng.uniform(-1, 1, (5, 6)), np.ones((5, 2))
    named = (actuators.names, actuators.units, orders if has_orders else None)
    save_track(Track(np.arange(5.0), states, controls, wind, wind, (), *named), path := tmp_path / "run.csv")
    loaded = load_track(path)
    assert (loaded.actuators, loaded.units) == named[:2]
    assert loaded.controls == pytest.approx(controls)
    assert loaded.orders == (pytest.approx(orders) if has_orders else None)
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    assert table[:, [8, 7]] == pytest.approx(controls[:, :2] * (ship.model == "mmg"))
    assert (table.shape[1] == 13) == (actuators.names == SINGLE_SCREW and not has_orders)


@pytest.mark.parametrize("has_orders", [False, True])
def test_a_rudder_is_logged_without_the_papers_propeller(tmp_path, has_orders):
    actuators, (controls, orders) = load_ship("cruiser").actuators, np.linspace(-1, 1, 16).reshape(2, 2, 4)
    named = (actuators.names, actuators.units, orders if has_orders else None)
    track = Track(np.arange(2.0), np.zeros((2, 6)), controls, *np.ones((2, 2, 2)), (), *named)
    save_track(track, tmp_path / "run.csv")
    assert load_track(tmp_path / "run.csv").arranged_for(actuators).controls == pytest.approx(controls)


def test_orders_alone_in_a_users_own_units_and_order(tmp_path):
    header = (
        MOTION.removesuffix("n_prop,delta_rudder [rad]") + "Log format,Order Starboard (%),order_port [%]"
    )
    (path := tmp_path / "mine.csv").write_text(f"{header}\n0,0,0,0,0,0,0,2,50,-20\n1,0,0,0,0,0,0,2,60,0\n")
    track = load_track(path).arranged_for(load_ship("otter").actuators)
    assert track.orders == pytest.approx(np.array([[-0.2, 0.5], [0, 0.6]]))
    assert track.only_ordered.all()
    with pytest.raises(InputError, match=r"are port \[throttle\], starboard .* but the ship's are fore"):
        track.arranged_for(load_ship("milliampere").actuators)


def test_further_columns_of_format_1_stay_the_users_own(load):
    track = load(",order_no,actual_heel [deg]", ",7,3")
    assert (track.units, track.orders) == ((Unit.ANGLE, Unit.REVOLUTIONS), None)


def test_so_does_a_column_of_format_2_that_is_only_named_like_an_innovation(load):
    assert load(",log_format,innovation_depth [m]", ",2,0.3").innovations == ()


def test_a_row_keeps_the_worst_innovation_of_each_source(load, tmp_path):
    told = [(-0.1, 0.2, True), (0.1, 0.7, True), (0.2, 0.4, True), (0.9, 0.5, False), (1.2, 3.0, True)]
    innovations = [Innovation("sway", time, "m/s", (-0.1,), (0.01,), *rest) for time, *rest in told]
    save_track(replace(load(), innovations=innovations), path := tmp_path / "run.csv")
    kept = [(each.time, each.test_ratio, each.fused) for each in load_track(path).innovations]
    assert kept == [(0, 0.7, True), (1, 0.5, False)]


def test_estimates_of_any_name_and_unit_come_back_with_their_gaps(load, tmp_path):
    named = [("risk", "-"), ("a, [b] 港", "m/s²"), ("bow_ahead", "N"), ("bias", "rad"), ("motion", "m rms")]
    recorder = EstimateRecorder()
    recorder.add(0, [Quantity(*each, -7.5) for each in named] + [Quantity("lost", "m", math.inf)])
    recorder.add(1, [Quantity("bias", "rad", 0.25, 0.125), Quantity("BowAhead", "seconds", 3, math.inf)])
    save_track(replace(load(), estimates=recorder.series()), path := tmp_path / "run.csv")
    track = load_track(path)
    risk, _, _, bias, _, twin = track.estimates
    assert [(each.name, each.unit) for each in track.estimates[:5]] == named
    np.testing.assert_equal(risk.at(track.times), [[-7.5, math.nan], [math.nan, math.nan]])
    np.testing.assert_equal(bias.at(track.times), [[-7.5, math.nan], [0.25, 0.125]])
    np.testing.assert_equal(twin.at(track.times), [[math.nan, math.nan], [3, math.nan]])
    assert load(",log_format,estimate_depth [m]", ",2,0.3").estimates == ()


def test_heading_is_made_continuous_and_the_rudder_comes_first(load):
    track = load(headings=(179, -179))
    assert track.states[:, PSI] == pytest.approx([math.radians(179), math.radians(181)])
    assert track.controls[0].tolist() == [0.1, 12]


@pytest.mark.parametrize(("columns", "values"), [(TRUE, ",1,90"), (APPARENT, ",1.5,0")])
def test_either_wind_gives_the_other(load, columns, values):
    track = load(columns, values)
    assert [*track.wind[0], *track.apparent[0]] == pytest.approx([0, 1, 1.5, 0])
    assert track.losses == ()


def test_no_wind_is_a_stated_calm(load):
    track = load()
    assert not track.wind.any()
    assert ["calm" in loss for loss in track.losses] == [True]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"columns": ",wind_velo_true", "values": ",1"}, "no column wind_dir_true"),
        ({"columns": TRUE.replace("true", "ture"), "values": ",1,0"}, "is 'wind_velo_ture' meant"),
        ({"rudder": 35}, "too large for radians"),
        ({"columns": ",log_format", "values": ",3"}, "reads up to format 2, not 3"),
        ({"columns": ",log_format,actual_bow", "values": ",2,0"}, "actual_bow: needs one of the units"),
        ({"columns": ",log_format,actual_bow [throttle]", "values": ",2,80"}, "too large for a throttle"),
        ({"columns": ",log_format,ORDER_RUDDER [rad]", "values": ",2,0"}, "no column order_propeller"),
        ({"columns": ",log_format,actual_propeller [rpm]", "values": ",2,0"}, "is called n_prop"),
    ],
)
def test_a_doubtful_column_is_named(load, arguments, message):
    with pytest.raises(InputError, match=message):
        load(**arguments)
