"""The estimator's judgement of sensors and actuators, in open loop."""

import math

import numpy as np
import pytest
from open_loop import NOISE, OpenLoop

from dock_planner.control.estimation.process_model import parameters_of
from dock_planner.control.monitors.dead_reckoning import DeadReckoning
from dock_planner.control.monitors.excitation import BEGINS, BURST, ROOM, TRIES, Excitation
from dock_planner.control.monitors.lines import is_unmoored
from dock_planner.control.perception.estimator import DISORDER
from dock_planner.ship.state import PSI, VELOCITY, R, X, Y

NORTH = np.eye(6)[X]


@pytest.fixture
def moored(ideal):
    trial = OpenLoop(ideal)
    trial.lie(3)
    return trial


@pytest.fixture
def jumped(moored):
    moored.lie(1, 0.5 * NORTH)
    assert moored.faults == ["position jumped"]
    return moored


def broken(place, trouble):
    def obey(order, standing):
        order = order.copy()
        order[place] = {"dead": 0.0, "reversed": -order[place], "stuck": standing[place]}[trouble]
        return order

    return obey


@pytest.mark.parametrize("trouble", ["dead", "reversed", "stuck"])
@pytest.mark.parametrize(
    ("vessel", "name"), [("otter", "port"), ("screw", "rudder"), ("ferry", "fore"), ("ferry", "aft_angle")]
)
def test_tells_which_actuator_is_broken_and_how(request, vessel, name, trouble):
    trial = OpenLoop(request.getfixturevalue(vessel))
    trial.lie(12 * (vessel == "ferry"))  # by when its swivels are known
    trial.weave(0 if trouble == "reversed" else 2)  # by when none is near zero, where stuck is dead
    trial.weave(25, broken(trial.actuators.names.index(name), trouble))
    assert trial.faults == [f"{name} {trouble}"]


@pytest.mark.parametrize("share", [0.7, 1.4])
def test_an_actuator_that_is_only_weaker_or_stronger_than_its_file_is_not_blamed(otter, share):
    trial = OpenLoop(otter)
    trial.weave(20, lambda order, _: order * [math.sqrt(share), 1])
    assert trial.faults == []


def test_a_gyro_that_jumps_is_blamed_only_once_no_compass_could_be_so_far_out(otter):
    trial, named = OpenLoop(otter), []
    trial.weave(8)
    for _ in range(2):  # 20 degrees each
        trial.weave(10, spoil=lambda state: state + math.radians(2) * np.eye(6)[R])
        named.append(trial.faults)
    assert named == [["heading sliding"], ["yaw_rate sliding"]]


def test_a_drive_that_sticks_is_given_up_and_its_thrust_is_expected_as_a_disturbance(otter):
    trial, ship = OpenLoop(otter), otter.vessel.ship
    trial.weave(2)
    throttle = trial.estimate.control[0]
    trial.weave(25, broken(0, "stuck"))
    parameters = parameters_of(ship.layout).split(trial.estimate.parameters)
    surging = ship.thrusters["port"].ahead * throttle**2 / ship.mass[0][0]
    assert trial.estimator.drives.gains.tolist() == [0, 1]
    assert parameters["ahead"][0] == -1
    assert parameters["disturbance"][0] == pytest.approx(surging, rel=0.25)


def test_an_actuator_falls_under_suspicion_before_the_verdict(screw):
    trial, suspected = OpenLoop(screw), []
    trial.weave(3)
    assert not trial.estimator.drives.unproven[0].any()
    while not trial.faults and trial.time < 30:
        suspected.append(trial.estimator.drives.unproven[0].tolist())
        trial.weave(0.5, broken(0, "dead"))
    assert suspected[-1] == [True, False]


def test_an_unproven_actuator_gets_a_few_bursts_however_late_and_only_with_sea_room(otter):
    def seconds_tried(clearance):
        probing, ahead = Excitation(otter.vessel), np.full(2, 0.1)
        tried = [
            probing.injected(ahead, np.outer([1, 0, 0], [0, time > 100]) > 0, time, clearance) > ahead
            for time in BEGINS + np.arange(2000) / 10
        ]
        return np.sum(tried, axis=0) / 10

    assert seconds_tried(1.1 * ROOM) == pytest.approx([0, TRIES * BURST], abs=0.5)
    assert not seconds_tried(0.9 * ROOM).any()


def test_a_moored_vessel_does_not_contradict_the_anemometer_nor_unlearn_its_windage(moored):
    moored.lie(30, wind=(0, 3.0))
    assert moored.faults == []
    air = parameters_of(moored.bench.vessel.ship.layout)["air"]
    assert moored.estimate.parameters[air] == pytest.approx(0, abs=0.01)


def test_a_wind_that_a_free_vessel_does_not_feel_is_disbelieved_until_faults_are_cleared(ferry):
    trial = OpenLoop(ferry)
    trial.lie(12)  # by when its swivels are known
    trial.weave(30, wind=(0, 6.0))
    assert trial.faults == ["wind sliding"]
    assert math.hypot(*trial.estimate.wind.now) < 1
    trial.estimator.clear_faults()
    trial.weave(2)
    assert trial.faults == []


def test_a_guessed_ship_file_cannot_contradict_the_anemometer(ferry):
    trial = OpenLoop(ferry)
    trial.estimator.diagnosis.is_file_a_guess = True
    trial.lie(12)  # by when its swivels are known
    trial.weave(30, wind=(0, 6.0))
    assert "wind sliding" not in trial.faults


def test_a_strong_wind_at_the_start_is_no_spike(ideal):
    trial = OpenLoop(ideal)
    for speed in (4.5, 3.5):
        trial.lie(0.2, wind=(speed, 0))
    assert trial.faults == []


def test_a_wind_beyond_any_storm_is_never_believed(moored):
    moored.lie(2, wind=(99.9, 0))
    assert moored.faults == ["wind spiking"]
    assert math.hypot(*moored.estimate.wind.now) < 0.5


@pytest.mark.parametrize("lag", [1.5, -60.0])
def test_a_jump_outlasts_stamps_that_are_out_of_order(jumped, lag):
    jumped.lie((DISORDER + 1) / 10, 0.5 * NORTH, lag=lag)
    jumped.lie(2, 0.5 * NORTH)
    assert jumped.faults == ["position jumped"]
    assert jumped.estimate.state[X] == pytest.approx(0, abs=0.1)


def test_a_jump_outlasts_a_step_of_the_clock(jumped):
    jumped.estimator.reset()
    jumped.time = 0.0
    jumped.lie(1, 0.5 * NORTH)
    assert jumped.faults == ["position jumped"]


def test_a_blip_in_the_declared_noise_erases_no_jump_but_a_better_fix_does(jumped):
    jumped.lie(0.2, 0.5 * NORTH, declared=3 * NOISE)
    jumped.lie(1, 0.5 * NORTH)
    assert jumped.faults == ["position jumped"]

    jumped.estimator.clear_faults()
    jumped.lie(3, 0.5 * NORTH, declared=3 * NOISE)
    jumped.lie(1, 1.5 * NORTH, declared=3 * NOISE)
    assert jumped.faults == ["position jumped"]
    jumped.lie(1, 1.5 * NORTH)
    assert jumped.faults == []


def test_a_compass_is_forgiven_one_slide_but_not_a_second():
    compass, time, doubts = DeadReckoning(1, math.radians(2), math.radians(25), math.inf), 0.0, []
    for _ in range(2):
        for bend in np.radians(np.interp(np.arange(300), (50, 100, 150, 200), (0, 9, 9, 0))):
            compass.update(time := time + 0.1, np.array([bend]), np.zeros(1), math.radians(1.5))
        doubts.append(math.degrees(compass.uncertainty))
    assert doubts[0] < 2 and 9 / 2 < doubts[1] <= 9  # some of a slide passes under the threshold


def test_clearing_faults_accepts_a_jump_at_once(jumped):
    jumped.estimator.clear_faults()
    jumped.lie(0.3, 0.5 * NORTH)
    assert jumped.faults == []
    assert jumped.estimate.state[X] == pytest.approx(0.5, abs=0.06)


def test_a_fix_that_has_jumped_does_not_arm_a_vessel(jumped):
    assert not is_unmoored(jumped.estimate, jumped.bench.chart)
    jumped.lie(1)
    assert is_unmoored(jumped.estimate, jumped.bench.chart)


def test_a_fix_too_vague_to_show_open_water_does_not_arm_a_vessel(ideal):
    off_the_wall = [0, 0, 10 * ideal.vessel.ship.length - 2, 0, 0, 0]
    assert is_unmoored(ideal.estimate(off_the_wall, deviation=0.03), ideal.chart)
    assert not is_unmoored(ideal.estimate(off_the_wall, deviation=0.2), ideal.chart)


def test_a_fix_is_as_poor_as_its_worse_axis(moored):
    moored.lie(0.2, declared=NOISE + NORTH)
    assert moored.faults == ["position imprecise"]


def test_stamps_that_fall_behind_are_named_though_the_filter_starts_again(moored):
    for _ in range(10):
        moored.lie(0.1, lag=2.5)
    assert moored.faults == ["odometry mistimed"]


def test_a_stamp_out_of_order_among_readings_that_are_left_out_raises_nothing(moored):
    moored.lie(0.3, spoil=lambda _: np.ones(6))
    moored.lie(0.1, lag=0.25)
    moored.lie(1)
    assert moored.estimate.state == pytest.approx(np.zeros(6), abs=0.05)


def test_a_live_twist_does_not_make_a_frozen_position_fresh(moored):
    began = moored.time
    moored.lie(5, spoil=lambda state: state * (1 - np.eye(6)[[X, Y]].sum(axis=0)))
    assert moored.faults == ["position stuck"]
    assert moored.estimator.time == pytest.approx(began + 4.9)
    assert moored.estimator.position_time == pytest.approx(began)


def test_a_spike_that_ends_an_outage_is_not_believed(moored):
    moored.lie(3, spoil=lambda _: None)
    moored.lie(0.2, 5 * NORTH)
    assert moored.estimate.state[X] == pytest.approx(0, abs=0.1)
    moored.lie(1)
    assert moored.faults == ["position spiking"]


def test_a_pose_that_goes_smoothly_on_outweighs_the_model(moored):
    """As when another boat tows it, and there is no twist to say so."""
    declared = NOISE.copy()
    declared[VELOCITY] = math.inf
    for _ in range(60):
        moored.state[[X, PSI]] += 0.03, 0.002
        moored.lie(0.1, declared=declared)
    assert "position jumped" not in moored.faults
    assert moored.estimate.state[X] == pytest.approx(moored.state[X], abs=0.3)
