"""Prediction and fitting, against logs that the simulator's plant made with a known ship."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.logs.identification import identify
from dock_planner.logs.prediction import Influence, errors, predict, sensitivities
from dock_planner.logs.windows import cut
from dock_planner.ship.adjustment import adjusted, bounds_of, checked
from dock_planner.ship.particulars import Ship
from dock_planner.ship.priors import force_unknowns
from dock_planner.ship.symbols import coefficients
from dock_planner.simulation.track import Track


@pytest.fixture(scope="module")
def other(ship):
    """It differs in measured particulars too, which the fit can only make up for."""
    content = ship.model_dump()
    content["hull"] |= {"x0_ahead": -0.027, "y_v": -0.3, "n_v": -0.1, "n_r": -0.06, "c_d": 1.2}
    content["propeller"] |= {"diameter": 0.088}
    content["rudder"] |= {"area": 0.009}
    content["windage"] |= {"side_area": 0.42}
    return Ship.model_validate(content)


@pytest.fixture(scope="module")
def tracks(other, sail):
    return [sail(other, seed) for seed in range(5)]


def fitted(ship, tracks):
    return identify(ship, [(f"log {index}", cut(track, ship)) for index, track in enumerate(tracks)])


def test_a_ship_predicts_its_own_log_at_any_size(ship, sail):
    for length in (3, 325):
        sized = ship.with_length(length)
        found = errors(sized, cut(sail(sized, 0, 100), sized))
        assert found.windows == 8
        assert found.position < 0.001 * length
        assert found.heading_deg < 0.1


def test_the_error_is_that_at_the_end_of_each_prediction(ship):
    times, still = np.arange(501) / 10, np.zeros((501, 2))
    states = np.zeros((501, 6))
    states[:, 0], states[:, 4] = 0.01 * times, (3.1 + 0.002 * times + np.pi) % (2 * np.pi) - np.pi
    found = errors(ship, cut(Track(times, states, still, still, still), ship))
    assert (found.position, found.heading_deg, found.windows) == pytest.approx((0.3, np.degrees(0.06), 3))


def test_no_window_spans_a_gap(ship, tracks):
    gapped = tracks[0].rows(np.r_[0:450, 500:900, 950:1000])
    assert cut(gapped, ship).starts == pytest.approx([0, 10, 50])


def test_sensitivities_match_differences(ship, tracks):
    windows, unknowns = cut(tracks[0], ship), force_unknowns(ship)
    direction = np.random.default_rng(0).normal(0, 0.01, len(unknowns))
    more, less = (adjusted(ship, unknowns, side * direction) for side in (1, -1))
    influence = Influence(
        (coefficients(more) - coefficients(less))[:, None], [], np.zeros((300, len(windows), 0))
    )
    slope = sensitivities(ship, windows, influence, range(300, 301))[0, ..., 0]
    difference = (predict(more, windows) - predict(less, windows))[-1]
    assert np.linalg.norm(slope - difference) < 0.05 * np.linalg.norm(difference)


@given(st.lists(st.floats(0, 1), min_size=50, max_size=50))
def test_within_the_bounds_every_ship_is_valid_and_keeps_its_signs_and_joints(ship, shares):
    unknowns = force_unknowns(ship)
    least, most = bounds_of(unknowns)
    moved = checked(adjusted(ship, unknowns, least + np.array(shares) * (most - least)))
    hull, screw = moved.hull, moved.propeller
    assert (
        max(hull.x0_ahead, hull.x0_astern, hull.y_v, hull.n_r, *screw.kt_astern[::2]) < 0 < screw.kt_ahead[0]
    )
    assert screw.kt_astern[0] - 0.233 * screw.kt_astern[1] == pytest.approx(screw.kt_astern[2], abs=1e-3)
    for c in (screw.side_force, screw.side_moment):
        assert [c[0] - 0.06 * c[1], c[0] - 0.35 * c[1]] == pytest.approx([c[4], c[2] - 0.35 * c[3]], abs=1e-6)


@pytest.mark.parametrize(("spoilt", "metres", "degrees"), [(False, 0.008, 0.15), (True, 0.03, 0.3)])
@pytest.mark.slow
def test_a_known_ships_behaviour_is_recovered(ship, other, sail, tracks, spoilt, metres, degrees):
    if spoilt:  # sensor noise, and in each log a GNSS that jumps by metres for half a minute
        rng, tracks = (
            np.random.default_rng(1),
            [replace(track, states=track.states.copy()) for track in tracks],
        )
        for track in tracks:
            track.states[:] += rng.normal(0, [0.03, 0.01, 0.03, 0.01, 0.002, 0.002], track.states.shape)
            track.states[1000:1300, 0] += 3
    fit, unseen = fitted(ship, tracks), cut(sail(other, 99), ship)
    before, after = errors(ship, unseen), errors(fit.ship, unseen)
    assert after.position < metres < before.position / 5
    assert after.heading_deg < degrees < before.heading_deg / 3
    assert (fit.held_out.logs, len(fit.fitted.logs)) == (["log 1"], 4)
    assert fit.held_out.after.position < fit.held_out.before.position


def test_without_astern_running_the_astern_laws_stay_and_are_warned_of(ship, other, sail):
    fit = fitted(ship, [sail(other, 0, propeller=(6, 15))])
    assert fit.ship.propeller.kt_astern == pytest.approx(ship.propeller.kt_astern, rel=1e-3)
    (braking,) = [warning for warning in fit.warnings if "braking with the propeller astern" in warning]
    assert "propeller.kt_astern.0" in braking
    assert fit.held_out.logs == ["log 0 (end)"]
    assert "no orders, so the file still takes propeller to reverse at once" in fit.warnings[-1]
    assert fit.ship.version == 1


def test_a_log_with_its_signs_reversed_is_warned_of(ship, tracks):
    fit = fitted(ship, [replace(tracks[0], controls=-tracks[0].controls)])
    assert any("signs and units" in warning for warning in fit.warnings)
