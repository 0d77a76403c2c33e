"""The chance of touching. The basin's east wall is at 30 m, and a wind points to where it comes from."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import t as student

from dock_planner.control.estimation.wind import WindFilter
from dock_planner.control.phases.berth_keeper import BerthKeeper
from dock_planner.control.phases.mission import Mission
from dock_planner.control.safety.ensemble import MEMBERS, SIDES, STRENGTHS, Ensemble, Rollouts
from dock_planner.control.safety.weather_limit import WeatherLimit
from dock_planner.control.settings import ControllerSettings
from dock_planner.control.signals import Task
from dock_planner.harbour.traffic import Boat
from dock_planner.ship.state import U, V

ALONGSIDE = np.array([0, 0, 29.5, 0, math.pi, 0])
ACCEPTED = 0.03


def ensemble_of(bench):
    strategy = bench.strategy()
    return Ensemble(strategy.mpc.shooting, strategy.recovery)


def coasting(bench, estimate, world):
    return bench.strategy().station_keeping(None).coast(estimate, world)


def limit_of(bench):
    return WeatherLimit(bench.vessel, bench.risk(), bench.strategy().design_wind)


def pinned(bench, berth, **weather):
    """After a few cycles, in which the aborts have settled."""
    risk = bench.risk()
    estimate = bench.estimate(berth, **weather)
    return [risk.at_berth(estimate, bench.world(berth)) for _ in range(4)][-1]


@pytest.mark.parametrize("room", [1.0, 2.0, 2.8])
def test_the_chance_is_that_of_a_heavy_tailed_gust(screw, room):
    """A margin that one part of the gust uses up fails with the tail of Student's t of unit variance."""
    toward = np.cos(np.linspace(0, math.tau, SIDES, endpoint=False))
    margins = np.append(room, room - np.outer(STRENGTHS[1:], toward))
    chance = ensemble_of(screw).chance(Rollouts(margins, None))
    assert chance.value == pytest.approx(student.sf(room * math.sqrt(2), 4), rel=0.1)
    assert chance.worst_gust[0] > 0.7 and abs(chance.worst_gust[1]) < 1e-9


@pytest.mark.parametrize(("room", "is_accepted"), [(0.04, False), (0.15, True)])
def test_a_way_out_that_leaves_a_fingers_breadth_is_no_sure_thing_even_in_a_calm(screw, room, is_accepted):
    ensemble, world = ensemble_of(screw), screw.world()
    estimate = screw.estimate(np.zeros(6))
    still = screw.strategy().station_keeping(None).coast(estimate, world)
    rollouts = ensemble.rollouts(still, ensemble.starts(still.augmented[0], estimate), estimate, 0)
    chance = ensemble.chance(rollouts._replace(clearances=np.full(MEMBERS, room)))
    assert (chance.value < ACCEPTED) == is_accepted


def test_it_grows_with_the_wind_onto_the_wall_and_not_with_one_off_it(screw):
    calm, breeze, gale, offshore = (
        pinned(screw, ALONGSIDE, wind=(0, -speed), gustiness=0.5 * abs(speed)) for speed in (0, 1, 3, -1)
    )
    assert calm < ACCEPTED / 10 and offshore < ACCEPTED / 4
    assert max(calm, offshore) < breeze < gale
    assert gale > 0.5


def test_it_grows_with_the_doubt_about_the_position(screw):
    sure, doubtful = (pinned(screw, ALONGSIDE, deviation=each) for each in (0.02, 0.5))
    assert 10 * sure < ACCEPTED < doubtful


def test_a_ferry_is_safe_in_a_wind_that_pins_a_single_screw(ferry):
    assert pinned(ferry, ALONGSIDE - [0, 0, 0.65, 0, 0, 0], wind=(0, -2.5), gustiness=0.5) < ACCEPTED


@pytest.mark.parametrize(("north", "is_safe"), [(20, True), (28, False)])
def test_coasting_at_a_wall_is_refused_once_it_could_not_be_avoided(screw, north, is_safe):
    estimate, world = screw.estimate([north, 0.3, 0, 0, 0, 0]), screw.chart
    assert screw.risk().assess(coasting(screw, estimate, world), estimate, world).is_met == is_safe


@pytest.mark.parametrize(("speed", "is_safe"), [(0.0, False), (0.5, True)])
def test_a_boat_ahead_counts_where_it_will_be(screw, speed, is_safe):
    boat = Boat("Heron", np.array([4, speed, 0, 0, 0, 0.0]), 3.0, 1.0)
    estimate, world = screw.estimate([0, 0.3, 0, 0, 0, 0]), screw.world(boats=[boat])
    assert screw.risk().assess(coasting(screw, estimate, world), estimate, world).is_met == is_safe


def test_an_abort_gets_the_real_ship_off_a_lee_shore(screw):
    estimate, risk = screw.estimate(ALONGSIDE - [0, 0, 0.1, 0, 0, 0], wind=(0, -1)), screw.risk()
    abort = risk.abort(estimate, screw.chart)
    clearances = screw.chart.surroundings.clearance(screw.vessel.ship, screw.sail(abort, 30, (0, -1)))
    idle = coasting(screw, estimate, screw.chart)
    assert clearances.min() > 0.1
    assert screw.chart.clearance(screw.sail(idle, 30, (0, -1))[-1]) < clearances[-1] - 0.2


@pytest.mark.parametrize("preferred", [1, -1])
def test_of_two_ways_that_both_hit_the_wall_the_slower_blow_is_taken(screw, preferred):
    def blow(solution):
        states = screw.sail(solution, 10)
        (touching,) = np.nonzero(screw.chart.surroundings.clearance(screw.vessel.ship, states) <= 0)
        return math.hypot(*states[touching[0], [U, V]])

    estimate, risk = screw.estimate([27.8, 0.3, 0, 0, 0.8, 0]), screw.risk()
    risk.prefer(preferred)
    assert blow(risk.abort(estimate, screw.chart)) < 0.9 * blow(coasting(screw, estimate, screw.chart))


@pytest.mark.parametrize(("east", "is_warier"), [(29.5, False), (29.72, True)])
def test_after_a_near_miss_the_same_berth_in_the_same_wind_is_given_more_risk(screw, east, is_warier):
    def risk_as_seen():
        seen = mission.view(screw.estimate(ALONGSIDE, wind=(0, -0.8), gustiness=0.5), world)
        return screw.risk().at_berth(*seen)

    world, keeper = screw.world(ALONGSIDE), BerthKeeper(screw.strategy())
    mission = Mission(Task.DOCK, ControllerSettings(), keeper, screw.risk(), is_armed=True)
    mission.tries, before = 1, risk_as_seen()
    mission.review(screw.estimate([0, 0, east, 0, math.pi, 0]), world, with_weather=False)
    mission.tries = 2
    assert risk_as_seen() > 1.2 * before if is_warier else risk_as_seen() == before


def test_an_abort_is_doubted_by_the_way_that_late_drives_would_let_run(screw, ferry):
    for bench in (screw, ferry):
        ensemble = ensemble_of(bench)
        slowest = max(each.reversal_time for each in bench.vessel.actuators if each.is_shaft)
        eastward = np.tile([0, 0.3, 0, 0, math.pi / 2, 0.0], (MEMBERS, 1))
        north, _, east, *_ = (ensemble.delayed(eastward) - eastward).T
        assert east[0] == 0 and north == pytest.approx(0) and east.sum() == pytest.approx(0)
        assert 0.25 * slowest < east.max() / 0.3 < slowest


def objects(bench, **weather):
    limit = limit_of(bench)
    for now in (0, 5, 10):
        limit.review(bench.estimate(ALONGSIDE, **weather), bench.world(ALONGSIDE, time=now))
    return bool(limit.objection)


def test_a_wind_that_has_got_up_stops_even_an_approach(screw):
    assert objects(screw, wind=(0, -1.5), gustiness=1.5)
    assert not objects(screw, wind=(0, -0.3), gustiness=0.3)


@pytest.mark.parametrize(("seconds", "stops"), [(5, False), (45, True)])
def test_a_wind_that_stays_up_after_a_long_calm_stops_an_approach_and_one_gust_does_not(
    screw, seconds, stops
):
    wind, limit = WindFilter(noise=0.0), limit_of(screw)
    for time in np.arange(-600, seconds, 0.5):
        wind.update(time, np.array([0, -0.2 if time < 0 else -2.5]))
    for now in (0, 5, 10):
        estimate = replace(screw.estimate(ALONGSIDE), wind=wind.at(wind.time))
        limit.review(estimate, screw.world(ALONGSIDE, time=now))
    assert bool(limit.objection) is stops


def test_a_long_lull_on_a_day_of_strong_gusts_is_no_fit_weather(screw):
    assert objects(screw, wind=(0.4, -0.3), gustiness=1.2)
    assert not objects(screw, wind=(0.4, -0.3), gustiness=0.3)


def test_the_same_gusts_off_the_wall_are(screw):
    assert not objects(screw, wind=(0, 1.2), gustiness=1.2)


@pytest.mark.parametrize(("watched", "waits"), [(60, True), (1200, False)])
def test_gusts_onto_the_berth_must_be_watched_for_long_enough(screw, watched, waits):
    estimate = screw.estimate(ALONGSIDE, wind=(0, -0.6), gustiness=0.5)
    limit = limit_of(screw)
    for now in (0, 5, 10):
        limit.review(
            replace(estimate, wind=replace(estimate.wind, record_length=watched)),
            screw.world(ALONGSIDE, time=now),
        )
    assert bool(limit.objection) is waits


@pytest.mark.parametrize(
    ("east", "parameters", "words"),
    [
        (29.5, {"wind": (0, -3)}, ("wind", "3.0 m/s")),
        (29.5, {"wind": (1, 0), "deviation": 0.5}, ("position", "0.50 m")),
        (29.74, {"wind": (1, 0)}, ("room", "0.02 m")),
    ],
)
def test_an_objection_names_its_cause(screw, east, parameters, words):
    berth = np.array([0, 0, east, 0, math.pi, 0])
    limit, estimate = limit_of(screw), screw.estimate(berth, **parameters)
    limit.review(estimate, screw.world(berth))
    assert all(word in limit.objection for word in words)
    assert ("wind" in limit.objection) == bool(limit.blame) == ("wind" in words)
