"""The definition of a feasible plan, by SciPy's integrator and not by the verifier."""

import math

import casadi as ca
import numpy as np
from scipy.integrate import solve_ivp

from dock_planner.planning.request import PlanStatus
from dock_planner.ship.dynamics import derivative
from dock_planner.ship.state import POSITION, PSI, state_error


def state(north, east, heading_deg, surge=0.0):
    return np.array([north, surge, east, 0, math.radians(heading_deg), 0], float)


def assert_sound(result, request, ship, harbour):
    assert result.status is PlanStatus.FEASIBLE, result.reason
    plan, tolerances = result.trajectory, ship.tolerances
    assert (plan.states[0] == request.start).all()
    assert np.diff(plan.times).max() <= 0.2 + 1e-9
    assert (np.abs(state_error(plan.states[-1], request.berth)) <= tolerances.plan_end.bounds).all()
    assert (np.abs(plan.controls) <= ship.actuators.each("planned") * (1 + 1e-9)).all()
    rates = np.abs(np.diff(plan.controls, axis=0)) / np.diff(plan.times)[:, None]
    assert (rates <= ship.actuators.each("rate")).all()
    assert plan.actuators == ship.actuators.names
    assert harbour.clearance(ship, plan.states).min() >= tolerances.clearance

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
