import numpy as np
import pytest

from dock_planner.planning.model import Dynamics, Rollouts
from dock_planner.planning.offline.search import SEGMENTS, Search, ShootingCost, search_offline
from dock_planner.planning.plan_file import PAPER_WARM_START, load_plan
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.warm_starts.order import from_routes
from dock_planner.ship.state import POSITION
from dock_planner.simulation.scenario import load_scenario


@pytest.fixture(scope="module")
def site(ship, pond, approach):
    return Site(ship, pond, approach.berth)


@pytest.fixture(scope="module")
def guess(site, approach):
    return next(
        from_routes(site, Dynamics(site.ship), Situation(site.state_in(approach.start), np.zeros(2)))
    ).guess


def test_a_seeded_search_repeats_and_nears_the_berth(site, guess):
    reports = []
    search = Search(evaluations=2500, steps=4, seed=3)
    found = search_offline(site, guess, search, lambda *report: reports.append(report))
    assert (found.states == search_offline(site, guess, search).states).all()
    assert np.hypot(*found.states[-1, POSITION]) < 0.5
    assert reports[-1][0] == 2500
    assert reports[-1][1] < reports[0][1] / 20
    assert len(np.unique(found.controls, axis=0)) <= SEGMENTS


def test_the_cost_is_the_papers_in_open_water_and_far_more_on_land(site, guess):
    shooting = ShootingCost(site, guess, steps=10)

    def cost_over_papers(revolutions):
        unknowns = np.append(np.tile([0, revolutions], SEGMENTS), -1.0)
        sailed = shooting.trajectory(unknowns)
        squares = np.square(sailed.states - site.berth).sum(axis=1)
        papers = squares[-1] * squares[1:].mean() * sailed.duration
        return np.exp(shooting.costs(unknowns[None])[0]) / papers, site.harbour.clearance(
            site.ship, sailed.states
        ).min()

    ratio, clearance = cost_over_papers(-0.5)
    assert clearance > 0.5
    assert ratio == pytest.approx(1)
    ratio, clearance = cost_over_papers(1.0)
    assert clearance == 0
    assert ratio > 1.1


def test_the_shipped_solution_sails_from_the_papers_start_to_the_berth(ship, pond):
    solution, case = load_plan(PAPER_WARM_START), load_scenario("M1")
    parts = 8
    controls, lengths = (
        solution.controls[:-1].repeat(parts, axis=0),
        np.diff(solution.times).repeat(parts) / parts,
    )
    sail = Rollouts(ship, len(lengths))
    (states,) = sail(case.start[None], controls[None], controls[None], solution, lengths[None])
    assert np.hypot(*(solution.states[-1] - case.berth)[POSITION]) < 0.015
    assert np.hypot(*(states[-1] - case.berth)[POSITION]) < 0.1
    assert pond.clearance(ship, states).min() > 0.1
