"""The definition of a feasible plan, by SciPy's integrator and not by the verifier."""

import math

import casadi as ca
import numpy as np
import shapely
from scipy.integrate import solve_ivp

from dock_planner.harbour.harbour import outlines
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.state import POSITION, PSI, U, V, rotate, state_error


def state(north, east, heading_deg, surge=0.0):
    return np.array([north, surge, east, 0, math.radians(heading_deg), 0], float)


def passing_distance(ship, plan, boat):
    """The least from the hull to the true box of a boat that keeps its course."""
    box = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]]) * [boat.length / 2, boat.beam / 2]
    boxes = boat.state[POSITION] + rotate(
        box + plan.times[:, None, None] * boat.state[[U, V]], boat.state[PSI]
    )
    return shapely.distance(shapely.polygons(outlines(ship, plan.states)), shapely.polygons(boxes)).min()


def assert_sound(result, request, ship, harbour):
    assert_sailable(result, request, ship)
    plan, tolerances = result.trajectory, ship.tolerances
    assert (np.abs(state_error(plan.states[-1], request.berth)) <= tolerances.plan_end.bounds).all()
    assert harbour.clearance(ship, plan.states).min() >= tolerances.clearance


def assert_leaves(result, request, ship, harbour, room):
    """It ends at rest that many lengths from the shore, and never loses more than 1% of a length."""
    assert_sailable(result, request, ship)
    states, pushed_back = result.trajectory.states, 0.05 * ship.length  # so that a start on land is measured
    hulls = shapely.polygons(outlines(ship, states))
    gaps = shapely.distance(hulls, harbour.water.buffer(pushed_back).boundary) - pushed_back
    assert gaps.min() >= min(gaps[0] - 0.01 * ship.length, ship.tolerances.clearance)
    assert harbour.clearance(ship, states[-1]) >= room * ship.length
    assert np.hypot(*states[-1, [U, V]]) < 0.07 * math.sqrt(ship.length)


def assert_sailable(result, request, ship):
    assert result.status is PlanStatus.FEASIBLE, result.reason
    plan, tolerances = result.trajectory, ship.tolerances
    assert (plan.states[0] == request.start).all()
    assert np.diff(plan.times).max() <= 0.2 + 1e-9
    assert (np.abs(plan.controls) <= ship.actuators.each("planned") * (1 + 1e-9)).all()
    rates = np.abs(np.diff(plan.controls, axis=0)) / np.diff(plan.times)[:, None]
    assert (rates <= ship.actuators.each("rate")).all()
    assert plan.actuators == ship.actuators.names

    x, u = ca.SX.sym("x", 6), ca.SX.sym("u", len(ship.actuators))
    slope = ca.Function(
        "slope", [x, u], [derivative(ship, x, u, ca.DM(request.wind), current=request.current)]
    )
    window = min(tolerances.drift_time, plan.duration)
    for begin in np.linspace(0, plan.duration - window, 4):
        span = (begin, begin + window)
        sailed = solve_ivp(
            lambda t, at: slope(at, plan.controls_at(t)).full().ravel(),
            span,
            plan.states_at(begin),
            rtol=1e-5,
        ).y[:, -1]
        miss = sailed - plan.states_at(span[1])
        assert np.hypot(*miss[POSITION]) <= tolerances.drift
        assert abs(math.degrees(miss[PSI])) <= tolerances.drift_heading_deg
