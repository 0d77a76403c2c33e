import casadi as ca
import numpy as np
import pytest

from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Method, hermite
from dock_planner.planning.solving.mesh import graded_mesh
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import Budget, Refiner, WarmStart, usual_problem
from dock_planner.planning.solving.transcription import Form, Parts, stages
from dock_planner.planning.warm_starts.guess import fitted
from dock_planner.ship.symbols import coefficients, symbols_for

CALM = Situation(np.zeros(6), np.zeros(2))


@pytest.fixture(scope="module")
def site(ship, pond, approach):
    return Site(ship, pond, approach.berth)


@pytest.fixture(scope="module")
def refiner(site):
    return Refiner(site.ship, Method())


@pytest.fixture(scope="module")
def nearby(site, plan):
    local = plan.into(site.frame)
    return fitted(local, Situation(local.states[0] + np.array([0.5, 0, 0.3, 0, 0.05, 0]), local.wind))


def test_hermite_interpolation_is_exact_on_a_cubic():
    cubic, times, at = (
        np.polynomial.Polynomial([2, -1, 3, 0.5]),
        np.array([0, 0.4, 2, 3]),
        np.linspace(0, 3, 17),
    )
    assert hermite(at, times, cubic(times)[:, None], cubic.deriv()(times)[:, None])[:, 0] == pytest.approx(
        cubic(at)
    )


def test_the_mesh_is_finest_at_the_berth():
    mesh = graded_mesh(20)
    assert (mesh[0], mesh[-1]) == (0, 1)
    assert (np.diff(mesh, 2) < 0).all()


def test_the_mesh_opens_gradually_for_a_hull_that_settles_quickly():
    shares = np.diff(graded_mesh(20, first=0.01))
    assert shares.sum() == pytest.approx(1)
    assert shares[1:3] / shares[:2] == pytest.approx(2)
    assert shares[0] < 0.012


def test_the_interpolation_passes_through_the_midpoints(site, refiner, nearby):
    optimum = refiner.collocation.solve(nearby, graded_mesh(32), usual_problem(site, CALM), Preset.SETTLE)
    curve = refiner.collocation.interpolate(optimum.knots, optimum.points)
    assert optimum.converged
    assert curve.states_at(optimum.points.times) == pytest.approx(optimum.points.states, abs=3e-3)


def test_a_finer_mesh_is_truer_to_the_model(site, refiner, nearby):
    def drift(segments):
        optimum = refiner.collocation.solve(
            nearby, graded_mesh(segments), usual_problem(site, CALM), Preset.SETTLE
        )
        return refiner.verifier.drift(refiner.collocation.interpolate(optimum.knots, optimum.points)).max()

    assert drift(40) < drift(12) / 3


def test_ipopt_agrees_with_fatrops_optimum(site, refiner, nearby):
    first = refiner.attempt(WarmStart("near", nearby, Preset.SETTLE), site, CALM, Budget(500))
    again = WarmStart("optimum", first.optimum.points, Preset.SETTLE)
    second = refiner.attempt(again, site, CALM, Budget(500), fallback=True)
    assert second.optimum.cost == pytest.approx(first.optimum.cost, rel=0.03)


def test_ipopt_takes_over_where_fatrop_gets_nowhere(site, nearby):
    stuck = Refiner(site.ship, Method(options={"fatrop.max_iter": 0}))
    windier = fitted(
        nearby, Situation(nearby.states[0] - np.array([1.5, 0, 1.3, 0, 0, 0]), 1.1 * nearby.wind)
    )
    tries = stuck.attempts([WarmStart("near", windier, Preset.CORRECT)], site, CALM, Budget(100))
    assert [attempt.plan is not None for _, attempt in tries] == [False, True]


def test_derivatives_are_finite_at_rest_with_the_bow_on_a_vertex(site):
    stage, _ = stages(symbols_for(site.ship), Form())
    unknowns = ca.vertcat(stage.state, stage.control)
    total = stage.cost + ca.sum1(stage.equalities) + ca.sum1(stage.inequalities)
    derivatives = ca.Function("derivatives", [unknowns, stage.parameters], list(ca.hessian(total, unknowns)))
    parts = Parts.of(2, len(coefficients(site.ship)), Form())
    at_rest = np.append(parts.knot.pack(duration=1.0), parts.segment.pack())
    near, weights = [1.5, 0, 0, 1, 5, 1, 1] * 6 + [1.5, 0] * 4, usual_problem(site, CALM).weights.vector()
    parameters = parts.given.pack(
        share=0.03, near=near, softness=1, weights=weights, ship=coefficients(site.ship), unit=1
    )
    assert all(np.isfinite(part.full()).all() for part in derivatives(at_rest, parameters))
