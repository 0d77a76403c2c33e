import casadi as ca
import numpy as np
import pytest

from dock_planner.support.staged import Iterate, Stage, StagedProblem

COUNT = 40
STEP = 1 / COUNT
SQP = {"qpsol": "qrqp", "qpsol_options": {"print_iter": False, "print_header": False, "print_info": False}}


def least_effort(solver, options=None, **settings):
    """A unit mass, moved by one metre in one second with a limit on its speed."""
    state, force, limit = ca.SX.sym("state", 2), ca.SX.sym("force"), ca.SX.sym("limit")
    following = state + STEP * ca.vertcat(state[1] + STEP * force / 2, force)
    stage = Stage(state, limit, STEP * force**2, force, following, inequalities=limit - state[1])
    last = Stage(state, limit, 0, equalities=state - ca.vertcat(limit, 0))
    return StagedProblem("mass", stage, last, **settings).with_solver(solver, options or {})


def solve(problem, speed_limit):
    guess = Iterate(np.zeros((COUNT + 1, 2)), np.zeros((COUNT, 1)))
    lower, upper = (Iterate(guess.states + bound, guess.controls + bound) for bound in (-np.inf, np.inf))
    lower.states[0] = upper.states[0] = 0
    return problem.solve(guess, lower, upper, np.full((COUNT, 1), speed_limit), np.ones(1))


@pytest.mark.parametrize(("solver", "options"), [("fatrop", None), ("ipopt", None), ("sqpmethod", SQP)])
@pytest.mark.parametrize("native", [True, False])
def test_finds_the_textbook_cubic(solver, options, native):
    solution = solve(least_effort(solver, options, native=native), speed_limit=10)
    t = np.linspace(0, 1, COUNT + 1)
    assert solution.converged
    assert solution.violation < 1e-6
    assert solution.cost == pytest.approx(12, rel=1e-3)
    assert solution.path.states[:, 0] == pytest.approx(3 * t**2 - 2 * t**3, abs=1e-3)


def test_keeps_to_an_inequality():
    solution = solve(least_effort("fatrop"), speed_limit=1.2)
    assert solution.path.states[:, 1].max() == pytest.approx(1.2, abs=1e-4)
    assert solution.iterations > 1


def test_refuses_what_is_not_finite():
    assert not solve(least_effort("fatrop"), speed_limit=np.nan).converged
