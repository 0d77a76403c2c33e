from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.verifier import Check, Verifier
from dock_planner.ship.ship_file import load_ship
from dock_planner.ship.state import POSITION, PSI, rotate

RUDDER, PROPELLER = range(2)


@pytest.fixture(scope="module")
def check(ship, pond, approach):
    verifier = Verifier(ship)

    def broken_rule(plan, harbour=pond, start=approach.start, berth=approach.berth):
        fault = verifier.fault(plan, Surroundings(harbour), start, berth)
        return fault and fault.check

    return broken_rule


def with_post(harbour, point):
    return Harbour("post", harbour.water.difference(shapely.Point(point).buffer(0.002, quad_segs=1)), {})


def test_accepts_a_plan(check, plan):
    assert check(plan) is None


@settings(max_examples=30)
@given(share=st.floats(0, 0.8), ahead=st.floats(-1.5, 1.2), abeam=st.floats(-0.34, 0.34))
def test_rejects_a_post_under_or_beside_any_part_of_the_hull(check, plan, pond, share, ahead, abeam):
    state = plan.states_at(share * plan.duration)
    point = state[POSITION] + rotate(np.array([ahead, abeam]), state[PSI])
    assert check(plan, with_post(pond, point)) is Check.SHORE


@settings(max_examples=15)
@given(push=st.floats(0.17, 5))
def test_rejects_a_plan_pushed_into_the_pier(check, plan, approach, push):
    east = np.array([0, 0, push, 0, 0, 0])
    pushed = replace(plan, states=plan.states + east)
    assert check(pushed, start=approach.start + east, berth=pushed.states[-1]) is Check.SHORE


def test_sees_a_post_that_the_hull_meets_only_between_two_samples(check, ship, pond):
    states = np.array([[20.0, 0, 0, 0, 0, 0], [20, 0, 2, 0, 0, 0]])
    leap, posted = (
        Trajectory(np.array([0, 0.2]), states, np.zeros((2, 2)), np.zeros(2)),
        with_post(pond, (20, 1)),
    )
    assert posted.clearance(ship, states).min() > 0.5
    assert check(leap, posted, *states) is Check.SHORE


@settings(max_examples=30)
@given(share=st.floats(0.1, 0.6), size=st.floats(0.05, 0.3), axis=st.sampled_from([*POSITION, PSI]))
def test_rejects_a_plan_bent_off_the_dynamics(check, plan, share, size, axis):
    states = plan.states.copy()
    states[:, axis] += size * np.maximum(1 - np.abs(plan.times - share * plan.duration) / 2, 0)
    assert check(replace(plan, states=states)) is Check.DYNAMICS


def test_rejects_a_plan_for_other_weather_or_other_controls(check, plan):
    assert check(replace(plan, current=np.array([0, 0.02]))) is Check.DYNAMICS
    assert check(replace(plan, actuators=("port", "starboard"))) is Check.FORM
    assert check(replace(plan, wind=-2 * plan.wind)) is Check.DYNAMICS
    assert check(replace(plan, controls=0.8 * plan.controls)) is Check.DYNAMICS


@pytest.mark.parametrize(
    ("column", "values"), [(RUDDER, [0.44] * 2), (PROPELLER, [-15.01] * 2), (RUDDER, [-0.2, 0.2])]
)
def test_rejects_controls_beyond_their_limits_or_rate(check, plan, column, values):
    controls = plan.controls.copy()
    controls[100:102, column] = values
    assert check(replace(plan, controls=controls)) is Check.LIMITS


def test_rejects_a_shaft_that_reverses_faster_than_its_drive_can(check, plan, pond, approach):
    controls = plan.controls.copy()
    controls[100, PROPELLER] -= 5  # in a step of 0.2 s, and the drive manages 20 rps a second
    jerky, slow = replace(plan, controls=controls), Verifier(load_ship("esso_single_screw"))
    assert check(jerky) is not Check.LIMITS
    assert (
        slow.fault(jerky, Surroundings(pond), approach.start, approach.berth).description
        == "moves 'propeller' too fast"
    )


@pytest.mark.parametrize("axis", range(6))
def test_rejects_another_start_or_end(check, plan, ship, approach, axis):
    off = np.eye(6)[axis] * ship.tolerances.plan_end.bounds
    assert check(plan, start=approach.start + off / 10) is Check.FORM
    assert check(plan, berth=plan.states[-1] + 1.01 * off) is Check.END
    assert check(plan, berth=plan.states[-1] + 0.95 * off) is None


def test_rejects_coarse_samples(check, plan):
    assert check(plan.sampled(plan.times[::2])) is Check.FORM
