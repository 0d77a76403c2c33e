"""The default planner, measured beside a plain baseline and the paper's set-up."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from itertools import islice

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.comparisons.paper import PaperPlanner, Solved
from dock_planner.planning.model import Dynamics
from dock_planner.planning.offline.library_grid import approaching, situations
from dock_planner.planning.planner import Planner
from dock_planner.planning.request import PlanRequest
from dock_planner.planning.site import Site
from dock_planner.planning.solving.collocation import Method
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import Budget, Refiner, WarmStart
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.guess import fitted, linear_guess
from dock_planner.planning.warm_starts.library import Recipe
from dock_planner.planning.warm_starts.order import from_routes
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import X
from dock_planner.support.arrays import Array, interpolate

BASELINE = Method("ipopt", native=False, coarsens=False)
PAPER_WIND = 0.75  # m/s, the strongest in the paper
RIPPLE = 0.005  # m by which added vertices leave the shore, as a survey's would


@dataclass(frozen=True)
class Timing:
    solve_time: float  # wall seconds to a verified plan, or to giving up
    duration: float  # s; NaN with no plan


@dataclass(frozen=True)
class Contender:
    solve: Callable[[PlanRequest], Trajectory | None]
    requests: list[PlanRequest]

    def timed(self, case: int) -> Timing:
        began = time.perf_counter()
        plan = self.solve(self.requests[case])
        return Timing(time.perf_counter() - began, plan.duration if plan else math.nan)


def without_library(ship: Ship, harbour: Harbour, berth: Array, count: int, seed: int) -> Contender:
    planner = Planner(ship, harbour, built_in=False)
    requests = random_requests(Site(ship, harbour, berth), count, seed)
    return Contender(lambda request: planner.plan(request).trajectory, requests)


def contenders(
    site: Site, harbour: Harbour, requests: list[PlanRequest], offline: Trajectory | None
) -> dict[str, Contender]:
    """For requests to the site's berth. With no `offline` solution, the baseline begins from a route."""
    ship = site.real_ship
    default, detailed = Planner(ship, harbour), Planner(ship, with_more_vertices(harbour, 10, ship))
    plain, dynamics = Refiner(site.ship, BASELINE), Dynamics(site.ship, native=False)

    def baseline(request: PlanRequest) -> Trajectory | None:
        situation = site.situation(request)
        if offline is None:
            warm_start = next(from_routes(site, dynamics, situation), None)
        else:
            warm_start = WarmStart("Off-TP", fitted(offline.into(site.frame), situation), Preset.EXPLORE)
        plan = plain.attempt(warm_start, site, situation, Budget(math.inf)).plan if warm_start else None
        return plan and site.trajectory_out(plan, request.start)

    return {
        "default": Contender(lambda request: default.plan(request).trajectory, requests),
        "default, ten times the vertices": Contender(
            lambda request: detailed.plan(request).trajectory, requests
        ),
        "plain baseline": Contender(baseline, requests),
    }


def with_more_vertices(harbour: Harbour, factor: int, ship: Ship) -> Harbour:
    """The same harbour, with each edge cut into `factor` pieces that are not quite in line."""

    def rippled(ring: shapely.LinearRing) -> Array:
        corners = shapely.get_coordinates(ring)
        places = np.arange(factor * (len(corners) - 1)) / factor
        points = interpolate(places, np.arange(len(corners), dtype=float), corners)
        ripple = RIPPLE * ship.scale.length * np.random.default_rng(0).uniform(-1, 1, points.shape)
        return points + ripple * (places % 1 > 0)[:, None]

    basins = shapely.get_parts(harbour.water)
    parts = [
        shapely.Polygon(rippled(basin.exterior), list(map(rippled, basin.interiors))) for basin in basins
    ]
    return Harbour(harbour.name, shapely.union_all([part.buffer(0) for part in parts]), harbour.berths)


def random_requests(site: Site, count: int, seed: int) -> list[PlanRequest]:
    """Approaches from astern of the berth, in winds like the paper's. None is a point of a library's grid."""
    drawn = situations(site, Recipe(wind=PAPER_WIND, seed=seed + 1000), approaching, room=site.ship.length)
    astern = islice((each for each in drawn if each.start[X] < 0), count)
    frame = site.frame
    return [
        PlanRequest(frame.states_out(each.start), frame.origin, frame.wind_out(each.wind)) for each in astern
    ]


def paper_outcomes(
    site: Site, cases: Mapping[str, PlanRequest], offline: Trajectory
) -> Iterator[tuple[str, dict[str, Solved]]]:
    """Each case in the paper's set-up, from each of its three warm starts. The first case must be M1."""
    planner, online = PaperPlanner(site), None
    half_travel = site.ship.actuators.each("planned") / 2
    for name, request in cases.items():
        situation = site.situation(request)
        guesses = {
            "offline": fitted(offline.into(site.frame), situation),
            "linear": linear_guess(site.ship, situation, site.berth, offline.duration, half_travel),
        }
        if online is not None:
            guesses["online"] = fitted(online, situation)
        outcomes = {kind: planner.solve(guess) for kind, guess in guesses.items()}
        online = online or outcomes["linear"].solution
        yield name, outcomes
