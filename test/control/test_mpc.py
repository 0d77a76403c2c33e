"""The MPC's model, its horizon, and what it makes of a problem."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dock_planner.control.mpc.forecast import augmented_state, forecast
from dock_planner.control.mpc.horizon import STAGES, Horizon
from dock_planner.control.mpc.problem import STAGE_COST, Problem
from dock_planner.control.mpc.station_keeping import open_water
from dock_planner.harbour.traffic import Boat
from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.state import POSITION, PSI, VELOCITY, R, U

STAGE_TIME = 2.0
SPANS = np.full(STAGES, STAGE_TIME)


def sailed(bench, state, inputs, **stage_costs):
    """The MPC, and its rollout of `inputs` under that stage cost."""
    vessel, estimate, mpc = bench.vessel, bench.estimate(state), bench.strategy().mpc
    parameters = forecast(vessel, estimate, SPANS.cumsum())
    idle = vessel.inputs(estimate.control)
    problem = Problem(
        STAGE_COST.pack(STAGES, **stage_costs), parameters, bench.chart.surroundings, idle, input_weight=0.3
    )
    inputs = np.array(inputs, float)[np.minimum(np.arange(STAGES), len(inputs) - 1)]
    return mpc, mpc.shooting.rollout(augmented_state(vessel, estimate), problem, SPANS, inputs, None)


@pytest.mark.parametrize(
    ("name", "inputs"),
    [
        ("screw", [(0.4, 0.6), (0.4, 0.6), (-0.3, -0.8), (-0.3, -0.8)]),
        ("ideal", [(0.5, 0.6), (0.5, -0.2)]),
        ("otter", [(0.3, 0.1), (0.3, 0.1), (-0.2, 0.2), (-0.2, 0.2)]),
        ("ferry", [(0.1, 0.1, 0.4, 0.2), (0.1, 0.1, 0.4, 0.2), (0.1, -0.1, 0.3, 0.1)]),
    ],
)
def test_the_model_foresees_what_the_real_actuators_do(request, name, inputs):
    """Roughly, in the midst of a reversal: a lag stands in for its ramps and its pause."""
    bench, start = request.getfixturevalue(name), np.array([0, 0.1, 0, 0, 0, 0])
    _, solution = sailed(bench, start, inputs)
    truth = bench.sail(solution, 8)[::20]
    changes = np.ptp(truth, axis=0)
    assert (np.abs(solution.states[:5] - truth)[:, [U, R]] < 0.3 * changes[[U, R]] + 1e-3).all()
    run = np.hypot(*np.diff(truth[:, POSITION], axis=0).T).sum()
    assert math.dist(solution.states[4, POSITION], truth[-1, POSITION]) < 0.25 * run


def test_the_mpc_brings_a_ferry_sideways_to_rest_with_no_drive_turning_about(ferry):
    target, weights = np.array([0, 0, 2.0, 0, 0, 0]), np.zeros((STAGES, 6))
    weights[-5:] = 10
    mpc, guess = sailed(ferry, np.zeros(6), [(0.05, 0, 0.05, 0)], reference=target, weights=weights)
    best = mpc.shooting.improved(guess, 30)
    assert best.states[-1] == pytest.approx(target, abs=0.02)
    assert 0 < best.inputs[:, [0, 2]].min() <= best.inputs[:, [0, 2]].max() <= 1


def test_a_braking_ship_finds_the_kick_that_stops_its_swing(screw):
    """Astern, the rudder has no grip: no step of the optimiser can see what a kick ahead would do."""
    weights = np.outer(np.ones(STAGES), [0, 10, 0, 0, 10, 0])
    target = np.outer(np.linspace(0.3, -0.05, STAGES), np.eye(6)[U])
    mpc, best = sailed(screw, [0, 0.3, 0, 0, 0, 0], [(0, -0.6)], reference=target, weights=weights)
    local = mpc.shooting.improved(best, 30)
    for _ in range(15):
        best = mpc.solve(best, is_fresh=False)
    assert best.inputs[:, 1].max() > 0.1
    assert best.cost <= local.cost
    assert np.abs(best.states[:, PSI]).max() < math.radians(10)


@given(st.lists(st.floats(0.1, 5), min_size=1, max_size=30), st.floats(1, 100) | st.just(math.inf))
def test_a_horizon_keeps_each_input_at_its_time(pauses, end):
    horizon, now = Horizon.new(STAGE_TIME, end), 0.0
    for pause in pauses:
        begins = now + horizon.spans.cumsum() - horizon.spans
        ends = now + horizon.spans.cumsum()
        horizon = horizon.solved(np.column_stack([begins, ends]), np.zeros((STAGES + 1, 8)))
        if (now := now + pause) > end - 0.1:
            break
        horizon = horizon.shifted(pause, end - now)
        middles = now + horizon.middles[: len(horizon.inputs)]
        assert len(horizon.spans) == STAGES and horizon.spans.min() > 0
        assert horizon.spans.sum() <= end - now + 1e-9
        assert ((horizon.inputs[:, 0] - 0.03 <= middles) & (middles <= horizon.inputs[:, 1] + 0.03)).all()


def test_a_station_in_open_water_is_off_the_shore_and_head_to_wind(screw):
    place = open_water(screw.estimate([0, 0, 28, 0, 0, 0], wind=(0, -1)), screw.chart)
    assert screw.chart.clearance(place) > 5
    assert place[PSI] == pytest.approx(-math.pi / 2)
    assert not place[VELOCITY].any()


def test_a_station_is_out_of_a_boats_track_and_not_beyond_it(screw):
    boat = Boat("Heron", np.array([-20, 0.3, 0, 0, 0, 0.0]), 3.0, 1.0)
    world = screw.world(boats=[boat])
    inside, beside = (open_water(screw.estimate([0, 0, east, 0, 0, 0]), world) for east in (0.5, -3))
    assert abs(inside[POSITION][1]) > 4
    assert beside[POSITION][1] < -4


def test_a_right_handed_screw_turns_about_to_starboard_and_a_catamaran_the_shorter_way(screw, otter):
    def turned(bench):
        station = bench.strategy().station_keeping(np.array([-12, 0, -4, 0, math.pi, 0]))
        return station.solve(bench.estimate(np.zeros(6)), bench.chart).states[-1, PSI]

    assert turned(screw) > 0.3 and turned(otter) < -0.3


def test_a_ship_backs_to_a_station_astern_with_its_stern_off_the_shore(ideal):
    """The shore is 1.5 m to starboard. Bow first, it would have to turn about twice."""
    station = ideal.strategy().station_keeping(np.array([-12, 0, 28.3, 0, 0, 0]))
    solution = station.solve(ideal.estimate([0, 0, 28.3, 0, 0, 0]), ideal.chart)
    north, surge, east, _, heading, _ = ideal.sail(solution, 40)[-1]
    assert north < -2 and surge < -0.1
    assert east < 28.1 and 0.05 < heading < 0.6


def test_keeping_station_stops_a_catamaran(otter):
    station = otter.strategy().station_keeping(np.zeros(6))
    solution = station.solve(otter.estimate([0, 0.3, 0, 0, 0, 0]), otter.chart)
    assert otter.sail(solution, 40)[-1] == pytest.approx(np.zeros(6), abs=0.1)


def test_a_warm_start_that_has_gone_astray_gives_way_to_the_plan(screw):
    times, names = np.arange(80.0), screw.vessel.actuators.names
    states, controls = np.outer(times, [0.3, 0, 0, 0, 0, 0]), np.tile([0.0, 10.0], (80, 1))
    states[:, [0, U]] += -12, 0.3
    path = screw.strategy().departure(Trajectory(times, states, controls, np.zeros(2), names), screw.chart, 0)
    sound = path.solve(screw.estimate(states[0]), screw.chart)
    horizon = path._horizon
    astray = horizon.ends + np.outer(np.arange(STAGES), np.eye(horizon.ends.shape[1])[PSI])
    path._horizon = replace(horizon, inputs=0 * horizon.inputs + [0.6, 1], ends=astray)
    assert path.solve(screw.estimate(states[0]), screw.chart).cost < sound.cost + 1
