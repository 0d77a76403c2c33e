"""The paper's own set-up, as settings of our transcription, and the figures that the paper reports.

Rachman, Maki, Miyauchi and Umeda, arXiv 2112.11626: the two tables that compare warm starts.
"""

import time
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Collocation, Method
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import usual_problem
from dock_planner.planning.solving.transcription import Form
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.verifier import Verifier

SEGMENTS = 20
FEASIBLE = 1e-6  # the paper's tolerance on constraints
SQP = {
    "max_iter": 100,
    "tol_pr": FEASIBLE,
    "tol_du": 1e-3,
    "qpsol": "piqp",
    "qpsol_options": {"error_on_fail": False},
}
METHOD = Method(
    "sqpmethod", form=Form(paper_objective=True, exact_end=True, free_midpoints=True), options=SQP
)


class Figures(NamedTuple):
    duration: float | None  # s; None where the solution is not feasible
    solve_time: float  # s


class Published(NamedTuple):
    """By the warm start that was used."""

    offline: Figures
    linear: Figures
    online: Figures | None  # the SO-TP's solution of M1 from the linear guess


PUBLISHED = {
    case: Published(Figures(*offline), Figures(*linear), Figures(*online) if online else None)
    for case, offline, linear, online in (
        ("M1", (162.0, 0.478), (233.3, 31.877), None),
        ("M2", (136.2, 0.645), (156.0, 18.635), (None, 77.111)),
        ("M3", (150.5, 8.999), (218.4, 28.289), (230.7, 6.094)),
        ("M4", (95.7, 11.664), (118.1, 23.807), (None, 110.403)),
        ("A1", (151.9, 3.425), (177.1, 18.361), (172.1, 17.657)),
        ("A2", (163.1, 5.881), (231.8, 17.711), (245.3, 12.682)),
        ("A3", (146.5, 20.718), (166.1, 46.836), (None, 161.069)),
        ("A4", (167.7, 3.426), (289.4, 47.019), (None, 37.161)),
        ("A5", (175.5, 6.084), (217.5, 31.397), (None, 66.414)),
        ("A6", (159.6, 3.442), (256.1, 54.906), (None, 47.519)),
        ("A7", (207.0, 14.313), (205.9, 19.903), (248.4, 27.535)),
        ("A8", (137.4, 9.268), (159.7, 68.519), (152.1, 297.179)),
        ("A9", (180.5, 17.487), (214.5, 30.697), (210.1, 44.545)),
        ("A10", (203.7, 23.128), (192.7, 42.133), (325.5, 29.416)),
    )
}


@dataclass(frozen=True, eq=False)
class Solved:
    figures: Figures
    violation: float
    verified: bool  # on the exact model and the whole hull, which the paper does not ask for
    solution: Trajectory  # where the solver stopped


class PaperPlanner:
    """One solve on 20 equal segments, with the paper's objective and an exact end state, by SQP."""

    def __init__(self, site: Site) -> None:
        self._site, self._verifier = site, Verifier(site.ship)
        self._collocation = Collocation(site.ship, METHOD)

    def solve(self, guess: Trajectory) -> Solved:
        site, began = self._site, time.perf_counter()
        problem = usual_problem(site, Situation(guess.states[0], guess.wind))
        optimum = self._collocation.solve(guess, np.linspace(0, 1, SEGMENTS + 1), problem, Preset.SETTLE)
        solve_time = time.perf_counter() - began
        if optimum is None:
            return Solved(Figures(None, solve_time), np.inf, False, guess)
        if not optimum.violation <= FEASIBLE:
            return Solved(Figures(None, solve_time), optimum.violation, False, optimum.points)
        plan = self._collocation.interpolate(optimum.knots, optimum.points)
        verified = self._verifier.fault(plan, site.empty, guess.states[0], site.berth) is None
        return Solved(Figures(plan.duration, solve_time), optimum.violation, verified, optimum.points)
