"""Leaving: where to, by which rough routes, and at what cost. In the frame of the start, for a 3 m ship.

It is the docking problem with the berth behind. The vessel is still handled gently near the origin, and its
wish for clearance still grows from there; but the end is a place in open water, and need not be exact.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np

from dock_planner.harbour.harbour import hull_reach
from dock_planner.harbour.surroundings import Surroundings
from dock_planner.planning.model import Slopes
from dock_planner.planning.routes.lattice import WaysOut
from dock_planner.planning.routes.moves import HEADINGS, SECTOR, Route
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Effort, Problem
from dock_planner.planning.solving.objective import Preferences
from dock_planner.planning.solving.refiner import MARGIN, WarmStart
from dock_planner.planning.verifier import AT_REST, SLACK, OpenWater
from dock_planner.planning.warm_starts.guess import along_route, fitted
from dock_planner.planning.warm_starts.steering import steered, with_kicks
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, U, V
from dock_planner.support.arrays import Array

ROOM, LEAST_ROOM = 1.5, 1.2  # lengths from the shore: where the harbour has that, and at least
SPARE = 0.3  # m by which the end may miss its place
ANY_HEADING, ONE_HEADING = 2.0, 0.1  # rad by which it may miss its heading, with room to swing and without
BOAT_ROOM = 1.0  # m of clearance from a boat at rest, at that place
FIRST_REACH, FARTHEST = 14.0, 60.0  # m from the start, of the first area that is searched and of the last
ROUTES = 4
BRISKNESS, WIDENING = 2.0, 3.0  # times a docking's braking, and its growth of the wish for clearance
LEAST_WISH = 0.25  # m of clearance that is wished for from the start


def warm_starts(site: Site, slopes: Slopes, situation: Situation) -> Iterator[WarmStart]:
    """Each with a problem of its own, since each ends elsewhere. None if no open water can be reached."""
    ship, agility = site.ship, site.agility
    routes, end, swing = _ways_out(site, situation)
    for kicks in (True, False) if agility.kicks else (False,):
        for number, route in enumerate(routes, start=1):
            guess = fitted(along_route(ship, agility, route, situation), situation)
            guess = steered(ship, slopes, guess, situation)
            yield WarmStart(
                f"way out {number}",
                with_kicks(ship, slopes, guess) if kicks else guess,
                Effort.EXPLORE,
                _problem(site, situation, route.poses[-1], end, swing),
            )


def _ways_out(site: Site, situation: Situation) -> tuple[list[Route], OpenWater, float]:
    """The best routes, what they end in, and how far the heading there may swing."""
    ship, surroundings, router = site.ship, site.surroundings(situation), site.router_round(situation)
    stopping = math.hypot(*situation.start[[U, V]]) ** 2 / (2 * BRISKNESS * site.agility.braking)
    searched = []
    for reach in router.reaches(FIRST_REACH, 2 * stopping):
        ways = WaysOut(ship, site.agility, router.area(reach), situation.start)
        is_free = _is_free(site, surroundings, ways.places) & (np.hypot(*ways.places.T) > stopping)
        rooms = site.empty.room(ways.places) * is_free
        swings = rooms >= ROOM * ship.length + hull_reach(ship) + SPARE
        if routes := _distinct(ways.routes(np.tile(swings, (HEADINGS, 1)))):
            return routes, OpenWater(ROOM * ship.length), ANY_HEADING
        searched.append((ways, rooms))
        for room in (ROOM * ship.length,) if reach < FARTHEST else ():
            if routes := _distinct(ways.routes(_fits(site, ways.places, rooms, room))):
                return routes, OpenWater(room), ONE_HEADING
        if reach >= FARTHEST:
            break
    for ways, rooms in searched:
        if routes := _distinct(ways.routes(_fits(site, ways.places, rooms, LEAST_ROOM * ship.length))):
            return routes, OpenWater(LEAST_ROOM * ship.length), ONE_HEADING
    return [], OpenWater(LEAST_ROOM * ship.length), ONE_HEADING


def _is_free(site: Site, surroundings: Surroundings, places: Array) -> np.ndarray:
    """Whether the hull could lie at each in any heading, clear of boats and of their tracks."""
    if not surroundings.boats:
        return np.ones(len(places), bool)
    to_boats = np.minimum(surroundings.off_tracks(places), surroundings.room(places) - BOAT_ROOM)
    return to_boats > hull_reach(site.ship) + SPARE


def _fits(site: Site, places: Array, rooms: Array, room: float) -> np.ndarray:
    """(HEADINGS, places): the poses in which the hull has that room. `rooms` are midship's."""
    fits, roomy = np.zeros((HEADINGS, len(places)), bool), rooms > room + SPARE
    states = np.zeros((HEADINGS, roomy.sum(), 6))
    states[..., POSITION], states[..., PSI] = places[roomy], SECTOR * np.arange(HEADINGS)[:, None]
    if roomy.any():
        fits[:, roomy] = site.harbour.clearance(site.ship, states) > room + SPARE / 2
    return fits


def _distinct(routes: list[Route]) -> list[Route]:
    """The best of each sequence of gears and side turned to."""
    kinds: dict[tuple[float, ...], Route] = {}
    for route in routes:
        kinds.setdefault((np.sign(route.poses[-1, 2]), *route.kind), route)
    return list(islice(kinds.values(), ROUTES))


def _problem(site: Site, situation: Situation, pose: Array, end: OpenWater, swing: float) -> Problem:
    target, tolerance = np.zeros(6), np.full(6, SPARE)
    target[POSE], tolerance[PSI], tolerance[VELOCITY] = pose, swing, AT_REST
    wish = Preferences.of(site.agility, max(site.berth_gap, LEAST_WISH), site.narrows(Preferences.widening))
    wish = replace(wish, braking=BRISKNESS * wish.braking, widening=WIDENING * wish.widening)
    clearance, gap = site.ship.tolerances.clearance, site.berth_gap
    margin = clearance + MARGIN + site.shore.error
    return Problem(
        site.surroundings(situation).only(moving=False),
        target,
        tolerance,
        wish.in_gusts(situation.gustiness),
        margin,
        None if situation.control is None else situation.standing(site.ship),
        open_water=end,
        first_margin=min(
            max(gap - SLACK / 2, (gap + clearance) / 2) if gap > clearance else gap - SLACK / 2, margin
        ),
    )
