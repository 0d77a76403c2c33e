"""Each fault against the same seed's healthy run, which has the same noise."""

import math
import shlex
from dataclasses import replace

import numpy as np
import pytest

from dock_planner.cli.conditions import conditions_from, repeat_command
from dock_planner.control.signals import Command, Odometry
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U, V, X, Y, rotate
from dock_planner.simulation.conditions import Conditions
from dock_planner.simulation.faults import FAILURES, OPTIONAL, FaultEntry
from dock_planner.simulation.injection import Faults
from dock_planner.simulation.scenario import load_scenario
from dock_planner.simulation.world import World
from dock_planner.support.errors import InputError

STEPS = 40
START = "{north: 16.5, east: -7.5, heading_deg: 120}"
SCENARIO = "{ship: esso_osaka_3m, harbour: inukai_pond, berth: %s, start: " + START


class Voyage:
    """Tables of what was read at each step, with NaN for silence."""

    def __init__(self, scenario, *faults, propeller=lambda time: 10):
        world, rows = World(scenario.with_faults(*(FaultEntry(**fault) for fault in faults))), []
        for _ in range(STEPS):
            odometry, wind = world.sense()
            of_odometry = [odometry.time, *odometry.state, *odometry.deviation] if odometry else [np.nan] * 13
            rows.append(of_odometry + ([wind.time, *wind.vector] if wind else [np.nan] * 3))
            orders = {"rudder": 0.1 * world.time, "propeller": propeller(world.time)}
            world.on_command(Command(world.time, orders, math.inf))
            world.step()
        self.table, self.track = np.array(rows), world.track()
        self.stamps, self.states, self.deviations, _, self.wind = np.split(self.table, [1, 7, 13, 14], axis=1)


@pytest.fixture(scope="module")
def healthy(calm):
    return Voyage(calm)


def differing_steps(one, other):
    return np.flatnonzero(~(one == other).all(axis=1)).tolist()


@pytest.mark.parametrize(
    "kind",
    [
        f"{channel} {each.value}"
        for channel in FAILURES
        if channel not in ("actuator", *OPTIONAL)
        for each in FAILURES[channel]
        if each.value != "rolling"  # which needs waves
    ],
)
def test_a_sensors_fault_touches_only_its_own_channel_and_time(calm, healthy, kind):
    stamp, state, deviation = [0], np.arange(1, 7), np.arange(7, 13)
    places = {"position": POSITION, "heading": PSI, "twist": VELOCITY, "surge": U, "sway": V, "yaw_rate": R}
    own = {name: np.r_[state[place], deviation[place]] for name, place in places.items()}
    own |= {"odometry": np.r_[stamp, state, deviation], "wind": [13, 14, 15], "compass": state[[U, V, PSI]]}
    keys = {"compass bent": {"reach": 100}, "position shifted": {"outage": 0}}.get(kind, {})
    voyage = Voyage(calm, {"kind": kind, "time": 1, "duration": 2, **keys})
    steps, columns = np.nonzero(voyage.table != healthy.table)
    assert steps.min() in (10, 11)
    assert steps.max() <= 29
    assert set(columns) <= set(own[kind.split()[0]])


def test_frozen_odometry_has_fresh_stamps_and_begins_at_its_distance(calm, healthy):
    distances = np.hypot(*(healthy.track.states - calm.berth)[:, POSITION].T)
    voyage = Voyage(calm, {"kind": "odometry_stuck", "distance": distances[19:21].mean()})
    assert (voyage.states[:20] == healthy.states[:20]).all()
    assert (voyage.states[20:] == healthy.states[20]).all()
    assert (voyage.stamps == healthy.stamps).all()


def test_sizes_are_in_their_stated_units(calm, healthy):
    voyage = Voyage(
        calm,
        {"kind": "position jumped", "size": 0.5, "towards_deg": 90, "declared": 1},
        {"kind": "position sliding", "size": 0.1, "towards_deg": 180, "time": 1},
        {"kind": "heading sliding", "size_deg": -0.05},
        {"kind": "odometry mistimed", "size": 2.5},
    )
    error = (voyage.states - healthy.states)[30]
    assert error[[X, Y, PSI]] == pytest.approx([-0.2, 0.5, math.radians(-0.15)])
    assert voyage.deviations[30, [X, Y, U]] == pytest.approx([1, 1, 0.01])
    assert voyage.stamps[30] == pytest.approx(0.5)


def test_spikes_and_silences_keep_their_beat(calm, healthy):
    spiky = Voyage(calm, {"kind": "sway spiking", "size": 5, "time": 0.5, "every": 1.5})
    assert differing_steps(spiky.table, healthy.table) == [5, 20, 35]
    assert (spiky.states - healthy.states)[20, V] == pytest.approx(5)
    patchy = Voyage(calm, {"kind": "odometry intermittent", "size": 0.2, "time": 0.5, "every": 1.5})
    assert differing_steps(patchy.table, healthy.table) == [5, 6, 20, 21, 35, 36]


def test_a_twist_in_the_worlds_frame_is_east_and_north_taken_for_forward_and_left(calm):
    start = calm.start.copy()
    start[[U, V, PSI]] = 1, 0, math.radians(30)
    voyage = Voyage(replace(calm, start=start), {"kind": "twist misframed"})
    assert voyage.states[0, [U, V]] == pytest.approx([0.5, -0.866], abs=0.04)


def test_an_absent_twist_says_so_and_a_zero_one_does_not(calm):
    absent, zero = (Voyage(calm, {"kind": f"twist {failure}"}) for failure in ("absent", "zero"))
    assert not absent.states[:, VELOCITY].any()
    assert np.isinf(absent.deviations[:, VELOCITY]).all()
    assert np.isfinite(zero.deviations).all()


@pytest.mark.parametrize(("failure", "angle"), [("dead", 0), ("reversed", -0.39), ("stuck", 0.09)])
def test_an_actuator_disobeys_while_the_log_keeps_its_orders(calm, healthy, failure, angle):
    track = Voyage(calm, {"kind": f"rudder {failure}", "time": 1}).track
    assert track.controls[-1] == pytest.approx([angle, 10])
    assert (track.orders == healthy.track.orders).all()


def read(scenario, fault, states, period=1.0):
    """What the odometry makes of those true states."""
    faults, readings = Faults(scenario.with_faults(FaultEntry(**fault))), []
    for step, state in enumerate(states):
        faults.advance(step * period, state, lambda height: np.zeros(6))
        readings.append(faults.readings((Odometry(step * period, state), None))[0].state)
    return np.array(readings)


def test_a_turned_compass_makes_a_straight_run_look_like_a_crab(calm):
    (state,) = read(calm, {"kind": "compass turned", "size_deg": 30}, [np.array([5, 2, 6, 0, 0, 0.1])])
    assert state == pytest.approx([5, math.sqrt(3), 6, -1, math.pi / 6, 0.1])


def test_a_bent_compass_grows_worse_toward_the_shore(calm):
    states = np.tile(calm.berth, (3, 1))  # the pier lies east of the berth
    states[:, Y] += calm.harbour.clearance(calm.ship, calm.berth) - np.array([0.1, 0.5, 1.5])
    headings = read(calm, {"kind": "compass bent", "size_deg": -10, "reach": 1}, states)[:, PSI]
    assert np.degrees(headings) % 360 == pytest.approx([171, 175, 180], abs=0.01)


def test_a_biased_twist_errs_to_one_point_of_the_compass(calm):
    states = np.outer([0, 1, 2], np.eye(6)[PSI])
    speeds = read(calm, {"kind": "twist biased", "size": 0.03, "towards_deg": 90}, states)[:, [U, V]]
    assert rotate(speeds, states[:, PSI]) == pytest.approx(np.array([[0, 0.03]] * 3))


def test_a_fix_wanders_smoothly_and_declares_only_its_noise(calm, healthy):
    fault = {"kind": "position wandering", "size": 1.2, "memory": 5}
    errors = read(calm, fault, np.zeros((3000, 6)))[:, POSITION]
    assert errors.std(axis=0) == pytest.approx([1.2, 1.2], rel=0.1)
    correlations = [(errors[lag:] * errors[:-lag]).mean() / errors.var() for lag in (1, 5)]
    assert not errors[0].any() and correlations == pytest.approx([0.96, 1 / math.e], rel=0.03, abs=0.15)
    assert (Voyage(calm, fault).deviations == healthy.deviations).all()


def test_a_fix_comes_back_shifted_from_its_outage(calm, healthy):
    voyage = Voyage(calm, {"kind": "position shifted", "time": 0.5, "towards_deg": 90})
    assert np.flatnonzero(np.isnan(voyage.stamps)).tolist() == list(range(5, 35))
    assert (voyage.states - healthy.states)[[4, 35]] == pytest.approx(np.outer([0, 0.5], np.eye(6)[Y]))


def test_late_readings_are_stamped_on_arrival(calm, healthy):
    voyage = Voyage(calm, {"kind": "odometry late"}, {"kind": "wind late", "size": 0.25})
    assert np.isnan(voyage.stamps[:7]).all() and (voyage.stamps[7:] == healthy.stamps[7:]).all()
    assert (voyage.states[7:] == healthy.states[:-7]).all()
    assert (voyage.wind[3:] == healthy.wind[:-3]).all()


def test_a_weak_drive_turns_as_ordered_and_gives_less():
    otter = Conditions(wind=(0, 0), gust=0, settings={"real_boat": False}).applied(load_scenario("otter"))
    weed = (FaultEntry(kind=f"{name} weak", size=0.6) for name in ("port", "starboard"))
    world = World(otter.with_faults(*weed))
    world.on_command(Command(0, {"port": 0.5, "starboard": 0.5}, math.inf))
    for _ in range(150):
        world.step()
    assert world.track().controls[-1] == pytest.approx([0.5, 0.5])
    assert world.state[U] == pytest.approx(0.4 * 2 * 119.7 / 4 / 77.55, rel=0.002)


@pytest.mark.parametrize(
    ("failure", "orders", "turns"),
    [
        ("ahead_only", [5, -5, 0, 0, -5, 5, 5, 5], [5, 0, 0, 0, 0, 5, 5, 5]),
        ("needs_neutral", [5, -5, -5, -5, 0, 0, -5, 5], [5, 0, 0, 0, 0, 0, -5, 5]),
        ("needs neutral", [-5, 5, 0, -5, 0, -5, 0, -5], [-5, 5, 0, 0, 0, 0, 0, 0]),  # never long enough
    ],
)
def test_a_drive_that_will_not_go_astern(calm, failure, orders, turns):
    track = Voyage(calm, {"kind": f"propeller {failure}"}, propeller=lambda time: orders[int(2 * time)]).track
    assert track.controls[5::5, 1].tolist() == turns


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("{kind: frozen}", "faults.0: kind should be a channel and a failure"),
        ("{kind: postion sliding}", "unknown channel 'postion'; did you mean 'position'"),
        ("{kind: heading slidng}", "heading cannot be 'slidng'; did you mean 'sliding'"),
        ("{kind: heading sliding, size: 3}", "has no size; it takes time, distance, duration, size_deg"),
        ("{kind: wind stuck, time: 1, distance: 1}", "either a time or a distance"),
        ("{kind: odometry intermittent, size: -1}", "cannot be negative"),
        ("{kind: wind stuck, time: }", "time has no value"),
        ("{kind: rudder weak}", "only a shaft can be weak: propeller"),
        ("{kind: propeller weak, size: 50}", "share of its thrust that is lost, at most 1"),
        ("{kind: odometry late, size: -1}", "cannot be negative"),
        ("{kind: compass turned, reach: 3}", "compass turned has no reach"),
        ("{kind: ahead_only}", "kind should be a channel and a failure"),
        ("{kind: bow dead}", "faults: the ship has no 'bow'"),
    ],
)
def test_an_impossible_fault_is_refused_by_name(calm, tmp_path, fault, message):
    path = tmp_path / "broken.yaml"
    path.write_text(f"{SCENARIO % calm.berth_name}, faults: [{fault}]}}")
    with pytest.raises(InputError, match=f"broken.yaml.*{message}"):
        load_scenario(path)


def test_options_add_to_a_files_faults_and_are_repeated(calm, tmp_path):
    path = tmp_path / "case.yaml"
    path.write_text(f"{SCENARIO % calm.berth_name}, faults: [{{kind: wind absent, time: 5}}]}}")
    options = {"faults": ("position_jumped,distance=4,size=0.5",), "random_faults": ("rudder",)}
    own, given, drawn = conditions_from(options).applied(load_scenario(path)).faults
    assert own == FaultEntry(kind="wind absent", time=5)
    assert (given.name, given.distance, given.size) == ("position jumped", 4, 0.5)
    assert drawn.channel == "rudder"
    assert shlex.split(repeat_command("M1", 3, options))[-2:] == [
        "--fault=position_jumped,distance=4,size=0.5",
        "--random-fault=rudder",
    ]


def test_the_seed_picks_an_actuator_that_is_not_named(calm):
    broken = calm.with_faults(FaultEntry(kind="actuator dead"))
    seeds = {broken.with_seed(seed).drawn_faults()[0].channel: seed for seed in range(10)}
    assert seeds.keys() == {"rudder", "propeller"}
    assert Voyage(broken.with_seed(seeds["propeller"])).track.controls[-1] == pytest.approx([0.39, 0])


def test_random_faults_follow_the_seed_and_cover_what_was_asked(calm):
    def draw(*wanted):
        return [Conditions(random_faults=wanted).applied(calm, seed).faults[0] for seed in range(300)]

    assert draw("any") == draw("any")
    assert {fault.channel for fault in draw("any")} == set(FAILURES) - {"lidar", "marker"}
    assert {fault.name for fault in draw("dead", "wind stuck")} == {"actuator dead", "wind stuck"}
    jumps = [abs(fault.size) for fault in draw("position_jumped")]
    assert 0.16 < min(jumps) < 0.2 < 1.3 < max(jumps) <= 1.5
    stamps = np.array([fault.size for fault in draw("odometry_mistimed")])
    assert {*np.sign(stamps[np.abs(stamps) < 0.6])} == {-1, 1}
    assert all(fault.distance for fault in draw("shifted"))
    assert {fault.name for fault in draw("rudder")} == {"rudder dead", "rudder reversed", "rudder stuck"}
    weak = (Conditions(random_faults=["weak"]).applied(calm, seed).drawn_faults()[0] for seed in range(20))
    assert all(fault.channel == "propeller" and 0.25 <= fault.size <= 0.75 for fault in weak)
    with pytest.raises(InputError, match="did you mean 'heading'"):
        draw("headng")
