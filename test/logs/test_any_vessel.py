"""Prediction and fitting for vessels with thrusters, and for actuators that take time."""

from dataclasses import replace

import numpy as np
import pytest
from sailing import as_a_boat_records, ordered, rough_guess

from dock_planner.logs.actuator_log import ActuatorLog
from dock_planner.logs.identification import identify
from dock_planner.logs.prediction import errors
from dock_planner.logs.response_fit import fit_response
from dock_planner.logs.windows import cut
from dock_planner.ship.adjustment import adjusted, bounds_of, checked, made_plausible
from dock_planner.ship.particulars import Ship
from dock_planner.ship.plausibility import doubts
from dock_planner.ship.priors import force_unknowns, response_unknowns
from dock_planner.ship.sections import Response
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import wrap
from dock_planner.support.documents import save_document


@pytest.fixture(scope="module")
def otter():
    return load_ship("otter")


def without_response(ship):
    return Ship.model_validate(ship.model_dump(exclude={"response"}))


def only_orders(track):
    return replace(track, controls=track.orders)


@pytest.mark.parametrize("name", ["esso_single_screw", "otter", "milliampere"])
def test_a_vessel_predicts_its_own_log_from_positions_or_from_orders(name):
    ship = load_ship(name)
    track = ordered(ship, 0, 60)
    wrapped = np.where(ship.actuators.each("all_round"), wrap(track.controls), track.controls)
    for log in (replace(track, controls=wrapped, orders=None), only_orders(track)):
        assert errors(ship, cut(log, ship)).position < 0.001
    assert errors(without_response(ship), cut(only_orders(track), ship)).position > 0.01


def test_damping_that_is_stiff_for_the_step_is_still_predicted(otter):
    light = otter.model_copy(update={"mass": ((85.5, 0, 0), (0, 162.5, 0), (0, 0, 2.0))})
    found = errors(light, cut(ordered(light, 0, 30), light))
    assert (found.position < 0.01, found.heading_deg < 0.5) == (True, True)


def test_a_response_is_read_off_orders_and_positions(otter):
    ship, unseen = fit_response(without_response(otter), 1, cut(ordered(otter, 0, 150), otter).logs)
    assert dict(ship.response["starboard"]) == pytest.approx(dict(otter.response["starboard"]), rel=0.1)
    assert (list(ship.response), unseen) == (["starboard"], [])


def test_actuators_that_answer_as_filed_are_given_no_response(ship):
    logs = cut(ordered(ship, 0, 40), ship).logs
    assert [fit_response(ship, place, logs)[0] for place in (0, 1)] == [ship, ship]


def test_a_pause_that_no_reversal_shows_stays_and_is_named(otter):
    track = ordered(otter, 0, 20)
    track.orders[:], track.controls[:] = 0.5, 0.5
    track.orders[-1] = 0.6
    ship, unseen = fit_response(otter, 0, cut(track, otter).logs)
    assert ship == otter
    assert "response.port.pause" in [unknown.path for unknown in unseen]


@pytest.mark.long
def test_a_tape_measure_guess_becomes_the_vessel_from_noisy_motion_alone(otter, tmp_path):
    guess = rough_guess(otter).model_copy(update={"guess": True})
    logs = [
        (f"log {seed}", cut(as_a_boat_records(ordered(otter, seed, 150), seed), guess)) for seed in (0, 1)
    ]
    save_document(identify(guess, logs).ship, tmp_path / "fitted.yaml")
    ship, unseen = load_ship(tmp_path / "fitted.yaml"), cut(only_orders(ordered(otter, 99, 100)), otter)
    before, after = errors(guess, unseen), errors(ship, unseen)
    assert not ship.is_guess
    assert after.position < 0.05 < before.position / 20
    assert after.heading_deg < 1.5 < before.heading_deg / 20

    unit = ship.mass[0][0] / otter.mass[0][0]  # motion shows only ratios to this
    assert ship.damping.by_yaw_rate[2][2] / unit == pytest.approx(426.5, rel=0.2)
    for name, thruster in ship.thrusters.items():
        assert (thruster.ahead / unit, thruster.astern / unit) == pytest.approx((119.7, 66.7), rel=0.05)
        response = ship.response[name]
        assert (response.delay + response.lag, response.rate) == pytest.approx((0.3, 1.0), rel=0.15)
        assert thruster.curves is None
        assert (thruster.x, thruster.y) == (otter.thrusters[name].x, otter.thrusters[name].y)
    assert (ship.outline, ship.tolerances, ship.mass[0]) == (guess.outline, guess.tolerances, guess.mass[0])


@pytest.mark.long
def test_the_walk_and_the_rudders_are_found_from_a_file_that_has_them_wrong():
    cruiser = load_ship("cruiser")
    content = cruiser.model_dump()
    for name, blade in zip(("port", "starboard"), content["rudders"]["rudder"]["blades"], strict=True):
        content["thrusters"][name]["walk"], blade["race"] = 0, 0.45
    start = Ship.model_validate(content)
    ship = identify(start, [("log", cut(ordered(cruiser, 0, 200), start))]).ship
    assert [ship.thrusters[name].walk for name in ("port", "starboard")] == pytest.approx(
        [0.12, -0.12], abs=0.04
    )
    assert [blade.race for blade in ship.rudders["rudder"].blades] == pytest.approx([0.9, 0.9], rel=0.2)


@pytest.mark.slow
def test_thrust_curves_are_found_from_a_file_that_has_the_square_law(otter):
    halves = {"curve": 0.45, "curve_astern": 0.35}  # shares of full thrust, at half throttle
    bent = otter.with_propulsors(
        lambda each: each.model_copy(update={key: ((0.5, half), (1, 1)) for key, half in halves.items()})
    )
    fit = identify(otter, [("log", cut(replace(ordered(bent, 0, 60), orders=None), otter))])
    for thruster in fit.ship.thrusters.values():
        assert {key: getattr(thruster, key)[0][1] for key in halves} == pytest.approx(halves, abs=0.03)
    unseen = cut(only_orders(ordered(bent, 99, 60)), otter)
    assert errors(fit.ship, unseen).position < errors(otter, unseen).position / 10


@pytest.mark.slow
def test_a_fit_stops_short_of_an_implausible_ship_and_fits_the_rest(otter):
    heavy = otter.model_copy(update={"mass": ((85.5, 0, 0), (0, 162.5, 0), (0, 0, 500))})
    start = otter.model_copy(update={"mass": ((85.5, 0, 0), (0, 162.5, 0), (0, 0, 150))})
    assert doubts(heavy)
    fit = identify(start, [("log", cut(replace(ordered(heavy, 0, 50), orders=None), start))])
    assert not doubts(fit.ship)
    assert fit.ship.mass[2][2] / fit.ship.mass[1][1] == pytest.approx((0.7 * 2) ** 2, rel=0.05)
    assert fit.fitted.after.position < fit.fitted.before.position / 3
    assert any("plausible for mass.2.2" in warning for warning in fit.warnings)


def test_a_slip_of_unit_is_put_right_before_a_fit_unless_the_whole_file_has_it(otter):
    slipped = otter.model_copy(update={"mass": ((85.5, 0, 0), (0, 162.5, 0), (0, 0, 0.04265))})
    assert made_plausible(slipped, force_unknowns(slipped)).mass[2][2] == pytest.approx(42.65, rel=0.03)
    tonnes = otter.model_copy(update={"mass": ((0.0855, 0, 0), (0, 0.1625, 0), (0, 0, 0.04265))})
    assert made_plausible(tonnes, force_unknowns(otter)) == tonnes


def test_a_servo_is_given_no_rate_that_the_loader_would_doubt():
    cruiser = load_ship("cruiser")
    quick, start = (
        cruiser.model_copy(update={"response": {"rudder": Response(rate=rate)}}) for rate in (500, 12)
    )
    track = ordered(quick, 0, 60)
    ship, _ = fit_response(start, 3, [ActuatorLog(replace(track, times=track.times / 10), 0.01)])
    assert (doubts(ship), ship.response["rudder"].rate > 12) == ([], True)


def test_a_log_of_lying_still_is_predicted_well_but_leaves_a_guess_a_guess(otter):
    track = ordered(otter, 0, 60)
    track.orders[:], track.controls[:], track.states[:], track.wind[:] = 0, 0, 0, 0
    fit = identify(otter.model_copy(update={"guess": True}), [("moored", cut(track, otter))])
    assert fit.held_out.after.position < 0.01
    assert fit.ship.is_guess
    assert "the thrust of port" in fit.warnings[-1]


@pytest.mark.parametrize("name", ["esso_osaka_3m", "esso_thrusters", "otter", "milliampere", "cruiser"])
def test_no_move_changes_nothing_and_each_bound_is_a_ship_of_the_same_layout(name):
    ship = load_ship(name)
    unknowns = force_unknowns(ship) + [u for each in ship.actuators for u in response_unknowns(ship, each)]
    assert checked(adjusted(ship, unknowns, np.zeros(len(unknowns)))) == ship
    is_free = [
        not unknown.path.startswith("mass") for unknown in unknowns
    ]  # a fit tests its mass at each step
    for moves in bounds_of(unknowns):
        assert checked(adjusted(ship, unknowns, moves * is_free, rounded=True)).layout == ship.layout
