"""The order in which warm starts are tried. In the berth's frame, for a 3 m ship."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache, partial
from itertools import chain, islice, zip_longest
from typing import NamedTuple

import numpy as np

from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning import lee_shore
from dock_planner.planning.model import Dynamics
from dock_planner.planning.routes.moves import Route, distinct
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Collocation
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import WarmStart
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.blend import NEIGHBOURS, blended
from dock_planner.planning.warm_starts.guess import along_route, crash_stop, fitted, joined, linear_guess
from dock_planner.planning.warm_starts.library import Library, features
from dock_planner.planning.warm_starts.steering import steered, with_kicks
from dock_planner.ship.state import POSITION, PSI, U, wrap
from dock_planner.support.arrays import Array

CURRENT = "current plan"
MOST_KNOWN, CHOICE = 7, 40  # manoeuvres that are tried; and entries that a lee shore's are chosen from
NEAREST = 5  # known manoeuvres that are tried before any route
ROUTES = 3
IN_FORCE = 0.5  # of the current plan's distance counts, since a ship does best to keep to one plan
CLOSE = 6.0  # in ranking distance; a warm start farther than this is no better than a route
SAME_BERTH = 0.5  # m
GUESS_STEP = 1.0  # s
AFLOAT_STRIDE = 4  # samples of a guess between those that are tested for being on land
HEADWAY, MOST_HEADWAY = 0.1, 1.0  # m/s between which stopping first is tried
WIDE_BERTH = 0.5  # m; a route that passes a boat at rest more closely is searched for again
DRIFT_IN_SPEED = 0.05  # m/s


class Known(NamedTuple):
    """A manoeuvre that has been solved before."""

    distance: float  # by which it ranks
    name: str
    manoeuvre: Callable[[], Trajectory]  # most are never needed


def warm_starts(
    site: Site,
    collocation: Collocation,
    library: Library | None,
    situation: Situation,
    current_plan: Trajectory | None = None,
) -> Iterator[WarmStart]:
    """The nearest known manoeuvres; then routes through the harbour and the other known ones in turn."""
    later, resting = [], site.surroundings(situation).only(moving=False)
    for rank, (distance, name, manoeuvre) in enumerate(_known(site, library, situation, current_plan)):
        guess = fitted(collocation.interpolate(manoeuvre(), step=GUESS_STEP), situation)
        if not _is_afloat(site, resting, guess.states[::AFLOAT_STRIDE]):
            continue  # it was bent onto land, or a boat lies in it
        # A plan that was only corrected, time after time, would grow ever slower.
        preset = Preset.EXPLORE if distance > CLOSE else Preset.SETTLE if name == CURRENT else Preset.CORRECT
        if rank < NEAREST and distance <= CLOSE:
            yield WarmStart(name, guess, preset)
        else:
            later.append(WarmStart(name, guess, preset))
    others = zip_longest(from_routes(site, collocation.dynamics, situation), later)
    yield from filter(None, chain.from_iterable(others))


def _known(
    site: Site, library: Library | None, situation: Situation, current_plan: Trajectory | None
) -> list[Known]:
    """The best first. On a lee shore the kind of landing counts too, and entries are taken as they are."""
    start, wind, is_exposed = situation.start, situation.wind, lee_shore.is_exposed(site, situation)
    known = []
    if library is not None:
        near = library.neighbours(start, wind, CHOICE if is_exposed else NEIGHBOURS)
        ranked = zip(near.distances.tolist(), near.entries.tolist(), near.rows.tolist(), strict=True)
        for distance, entry, row in islice(ranked, CHOICE if is_exposed else MOST_KNOWN):
            known.append(Known(distance, f"library entry {entry}", partial(library.rest, row)))
        if known and not is_exposed:
            known[0] = known[0]._replace(manoeuvre=partial(blended, library, near, site.ship.actuators))
    if current_plan is not None and np.hypot(*current_plan.states[-1, POSITION]) < SAME_BERTH:
        distance, rest = _rest_of(current_plan, start, wind)
        known.append(Known(IN_FORCE * distance, CURRENT, lambda: rest))
    if is_exposed:
        known = [Known(far, name, cache(get)) for far, name, get in known]
        known = [Known(far + CLOSE * lee_shore.bow_in(site, get()), name, get) for far, name, get in known]
    return sorted(known, key=lambda each: each.distance)[:MOST_KNOWN]


def _is_afloat(site: Site, resting: Surroundings, states: Array) -> bool:
    return site.harbour.floats(site.ship, states) and not resting.blocker(site.ship, states)


def _rest_of(plan: Trajectory, start: Array, wind: Array) -> tuple[float, Trajectory]:
    """The plan from where it is most like `start`, wound so that it ends at heading 0."""
    distances = np.linalg.norm(features(plan.states, plan.wind) - features(start[None], wind), axis=1)
    rest = plan.rest(plan.times[distances.argmin()])
    rest.states[:, PSI] += wrap(rest.states[-1, PSI]) - rest.states[-1, PSI]
    return float(distances.min()), rest


def route_guess(site: Site, dynamics: Dynamics, route: Route, origin: Situation) -> Trajectory:
    """A guess that follows the route, with its controls."""
    idle = fitted(along_route(site.ship, site.agility, route, origin), origin)
    return steered(site.ship, dynamics, idle, origin)


def from_routes(site: Site, dynamics: Dynamics, situation: Situation) -> Iterator[WarmStart]:
    """Guesses from the harbour's shape alone, and the boats at rest in it."""
    ship, agility, start = site.ship, site.agility, situation.start
    resting = site.surroundings(situation).only(moving=False)
    guess = partial(route_guess, site, dynamics)

    def explore(name: str, guess: Trajectory) -> WarmStart:
        kicked = with_kicks(ship, dynamics, guess) if agility.steers_by_kicks else guess
        return WarmStart(name, kicked, Preset.EXPLORE)

    if (distance := float(np.hypot(*start[POSITION]))) < ship.length:  # closer than the lattice can resolve
        duration = (distance + ship.length / 3) / DRIFT_IN_SPEED
        line = linear_guess(ship, situation, site.berth, duration, np.zeros(len(ship.actuators)))
        line = line.sampled(np.linspace(0, line.duration, 20))
        if _is_afloat(site, resting, line.states):
            yield explore("straight line", steered(ship, dynamics, line, situation))

    router, routes = site.router, site.router.routes(start)
    if any(resting.blocker(ship, route.states, margin=WIDE_BERTH) for route in routes if resting.boats):
        router = site.router_round(situation)
        routes = router.routes(start)
    best = distinct(routes)[:ROUTES]
    if best:
        yield explore("route 1", guess(best[0], situation))
    # The lattice knows nothing of the room that momentum needs.
    if HEADWAY < start[U] < MOST_HEADWAY and (stop := crash_stop(ship, dynamics, situation)):
        stopped = replace(situation, start=stop.states[-1], control=stop.controls[-1])
        for route in router.routes(stopped.start)[:1]:
            yield explore("route after stopping", joined(stop, guess(route, stopped)))
    for number, route in enumerate(best[1:], start=2):
        yield explore(f"route {number}", guess(route, situation))
    for number, route in enumerate(best if agility.steers_by_kicks else [], start=1):
        yield WarmStart(f"route {number} without kicks", guess(route, situation), Preset.EXPLORE)
