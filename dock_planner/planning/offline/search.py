"""The Off-TP: a global search by CMA-ES over single shooting. In the berth's frame, for a 3 m ship.

The unknowns are the duration, and a control that is constant on each segment.
"""

import math
import warnings
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.model import Dynamics, Rollouts, stiffness
from dock_planner.planning.refusals import explain_failure, refusal
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.planning.routes.distance_map import DistanceMap, discs_within
from dock_planner.planning.site import Site
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.order import from_routes
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array

SEGMENTS = 20
POPULATION = 32  # of the first run; each restart doubles it
STRETCH = 1.4  # the duration lies within this factor of the guess's
DISC_SPACING = 0.5  # m
STABLE_STEP = 1.8  # of integration, over the quickest time constant; the midpoint rule diverges from 2
SHORE_SAMPLES = 2  # in each segment
PIXEL, MOST_PIXELS = 0.25, 400  # m, and along a side
ROOM = 15.0  # m around the guess, beyond which the search does not go
MARGIN = 0.05  # m beyond the clearance, for the map's roughness
COLLISION_COST = 1e4  # for each metre of intrusion and second
LIMIT_COST = 1.0  # on the cost's logarithm, for the square of what an unknown is beyond its range
REACHED = 0.1  # of the end's tolerances; the objective falls without bound, so a run must stop somewhere


@dataclass(frozen=True)
class Search:
    evaluations: int = 250_000  # over all runs
    spread: float = 0.3  # of the first samples, as a share of each control's limit
    steps: int = 10  # of integration, in each segment
    seed: int = 0


class ShootingCost:
    """The paper's objective, with a penalty for coming too near the shore, for a population at once."""

    def __init__(self, site: Site, guess: Trajectory, steps: int) -> None:
        longest_segment = STRETCH * guess.duration / SEGMENTS
        steps = max(steps, math.ceil(longest_segment * stiffness(site.ship) / STABLE_STEP))
        self._site, self._guess, self._steps = site, guess, steps
        self._rollouts = Rollouts(site.ship, SEGMENTS * steps)
        positions = guess.states[:, POSITION]
        low, high = positions.min(axis=0) - ROOM, positions.max(axis=0) + ROOM
        pixel = max(PIXEL, (high - low).max() / MOST_PIXELS)
        first, size = np.floor(low / pixel).astype(int), np.ceil((high - low) / pixel).astype(int)
        self._map = DistanceMap(site.outline, pixel, first, size)
        self._discs, radius = discs_within(site.ship, DISC_SPACING)
        self._needed = radius + min(site.ship.tolerances.clearance + MARGIN, 0.9 * site.berth_gap)
        # An angle that goes all round is sought within half a turn of the guess's.
        actuators, middles = site.ship.actuators, (np.arange(SEGMENTS) + 0.5) / SEGMENTS * guess.duration
        self._guessed = guess.controls_at(middles)
        self._centres = self._guessed * actuators.each("all_round")
        self._travel = actuators.each("travel")

    def unknowns_of_guess(self) -> Array:
        return np.append((self._guessed - self._centres) / self._travel, 0.0)

    def costs(self, unknowns: Array) -> Array:
        """For unknowns (n, m SEGMENTS + 1), each in [-1, 1]."""
        lengths, states, _ = self._shoot(unknowns)
        squares = np.square(states - self._site.berth).sum(axis=2)
        objective = squares[:, -1] * (squares * lengths).sum(axis=1)
        stride = max(1, self._steps // SHORE_SAMPLES)
        sampled = states[:, stride - 1 :: stride, None]
        gaps = self._map.at(sampled[..., POSITION] + rotate(self._discs, sampled[..., PSI])).min(axis=2)
        intrusion = np.maximum(self._needed - gaps, 0).sum(axis=1) * stride * lengths[:, 0]
        beyond = np.square(unknowns - np.clip(unknowns, -1, 1)).sum(axis=1)
        costs = np.log(objective + COLLISION_COST * intrusion + 1e-12) + LIMIT_COST * beyond
        return np.nan_to_num(costs, nan=1e9, posinf=1e9)

    def trajectory(self, unknowns: Array) -> Trajectory:
        """Each row's control holds until the next row."""
        (lengths,), (states,), (controls,) = self._shoot(unknowns[None])
        times, states = np.append(0, lengths.cumsum()), np.vstack([self._guess.states[0], states])
        return replace(self._guess, times=times, states=states, controls=np.vstack([controls, controls[-1]]))

    def has_arrived(self, unknowns: Array) -> bool:
        miss = np.abs(self.trajectory(unknowns).states[-1] - self._site.berth)
        return bool((miss <= REACHED * self._site.ship.tolerances.plan_end.bounds).all())

    def _shoot(self, unknowns: Array) -> tuple[Array, Array, Array]:
        inside, count = np.clip(unknowns, -1, 1), SEGMENTS * self._steps
        shares = inside[:, :-1].reshape(len(unknowns), SEGMENTS, -1)
        controls = (self._centres + shares * self._travel).repeat(self._steps, axis=1)
        lengths = np.repeat(self._guess.duration * STRETCH ** inside[:, -1:] / count, count, axis=1)
        starts = np.tile(self._guess.states[0], (len(unknowns), 1))
        return lengths, self._rollouts(starts, controls, controls, self._guess, lengths), controls


def search_offline(
    site: Site, guess: Trajectory, search: Search, progress: Callable[[int, float], None] | None = None
) -> Trajectory:
    """The best manoeuvre found from the guess's start, in its weather. It is a warm start, and not verified.

    `progress` is told the evaluations so far, and the least objective.
    """
    with warnings.catch_warnings():  # cma is slow to import, and warns where it cannot plot
        warnings.simplefilter("ignore")
        import cma

    shooting, random = ShootingCost(site, guess, search.steps), np.random.default_rng(search.seed)
    best, least = shooting.unknowns_of_guess(), math.inf
    used, population = 0, POPULATION
    while used < search.evaluations:
        options = {
            "popsize": population,
            "verbose": -9,
            "seed": math.nan,
            "tolfun": 0.01,
            "tolfunhist": 0.02,
            "randn": lambda *shape: random.standard_normal(shape),
        }
        run = cma.CMAEvolutionStrategy(shooting.unknowns_of_guess(), search.spread, options)
        while used < search.evaluations and not run.stop():
            samples = run.ask()
            costs = shooting.costs(np.array(samples))
            run.tell(samples, costs.tolist())
            used += population
            if costs.min() < least:
                best, least = np.array(samples[costs.argmin()]), float(costs.min())
                if shooting.has_arrived(best):
                    return shooting.trajectory(best)
            if progress:
                progress(min(used, search.evaluations), math.exp(min(least, 700)))
        population *= 2
    return shooting.trajectory(best)


def solve_offline(
    ship: Ship,
    harbour: Harbour,
    request: PlanRequest,
    search: Search,
    progress: Callable[[int, float], None] | None = None,
) -> PlanResult:
    """The search for a request in the harbour's axes, begun around a route. It gives only a `warm_start`."""
    if request.berth is None:
        return PlanResult(PlanStatus.BAD_REQUEST, "The offline search needs a berth.")
    site = Site(ship, harbour, request.berth)
    situation = site.situation(request)
    if refused := refusal(site, situation):
        return refused
    route = next(from_routes(site, Dynamics(site.ship), situation), None)
    if route is None:
        return explain_failure(site, situation, [])
    solution = site.trajectory_out(search_offline(site, route.guess, search, progress), request.start)
    return PlanResult(PlanStatus.NOT_FOUND, "An offline solution is not verified.", warm_start=solution)
