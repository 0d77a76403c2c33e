"""Leaving: where to, by which rough routes, and at what cost. In the frame of the start, for a 3 m ship.

It is the docking problem with the berth behind. The vessel is still handled gently near the origin, and its
wish for clearance still grows from there. But it may stop anywhere in open water: to the last knot, all other
water is land.
"""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import takewhile

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.shore import Shore
from dock_planner.planning.model import Dynamics
from dock_planner.planning.routes.lattice import Lattice
from dock_planner.planning.routes.moves import HEADINGS, distinct
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import DepartureEnds, Problem
from dock_planner.planning.solving.objective import Weights
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import WarmStart
from dock_planner.planning.verifier import AT_REST, SLACK, OpenWater
from dock_planner.planning.warm_starts.order import route_guess
from dock_planner.planning.warm_starts.steering import with_kicks
from dock_planner.ship.state import POSE, VELOCITY, rotate
from dock_planner.support.arrays import Array

ROOMS = (1.5, 1.2)  # lengths from the shore: where the harbour has that, and at least
INSET = 0.5  # m inside the water that it is given, at which the solver ends a departure
SPARE = 0.1  # m of room beyond what is verified
ROAMING = np.array([15.0, 15.0, 10.0])  # m, m and rad: the tolerance on the end of a route, which is no aim
FIRST_REACH, FARTHEST = 14.0, 60.0  # m from the start, of the first area that is searched and of any
ROUTES = 3
STIFFER = 4.0  # times the usual weight on the margin, for a start that has none to give
BRISKNESS, WIDENING = 3.0, 3.0  # times as brisk as a docking, and as quick to wish for clearance
SLACK_USED = 0.7  # of the verifier's; the rest is for what the hull does between knots
LEAST_GAP = 0.25  # m of clearance that is wished for from the start


def warm_starts(site: Site, dynamics: Dynamics, situation: Situation) -> Iterator[WarmStart]:
    """Each with a problem of its own. There are none if no open water can be reached."""
    if (found := _chart(site, situation)) is None:
        return
    ship, agility, (lattice, water, room) = site.ship, site.agility, found
    shore = Shore(Harbour("open water", water, {}))
    leaving = DepartureEnds(OpenWater(room), shore, INSET + shore.error, _first_margin(site))
    routes = distinct(lattice.routes(situation.start))[:ROUTES]
    for kicks in (True, False) if agility.steers_by_kicks else (False,):
        for number, route in enumerate(routes, start=1):
            guess = route_guess(site, dynamics, route, situation)
            if kicks:
                guess = with_kicks(ship, dynamics, guess)
            problem = _problem(site, situation, route.poses[-1], leaving)
            yield WarmStart(f"way out {number}", guess, Preset.EXPLORE, problem)


def has_way_out(site: Site, situation: Situation) -> bool:
    """Whether open water could be reached, were there no boats."""
    return _chart(site, replace(situation, boats=())) is not None


def _chart(site: Site, situation: Situation) -> tuple[Lattice, shapely.Geometry, float] | None:
    """The ways to the nearest open water; that water; and the room that it has."""
    ship, router = site.ship, site.router_round(situation)
    for room in ship.length * np.array(ROOMS):
        for reach in takewhile(lambda each: each < FARTHEST, router.reaches(FIRST_REACH)):
            water = _open_water(site, situation, room, 2 * reach)
            if not water.is_empty:
                area = _off_fenders(site, router.area(reach))
                lattice = Lattice(ship, site.agility, area, partial(_lie_in, site, water))
                if lattice.routes(situation.start):
                    return lattice, water, room
    return None


def _off_fenders(site: Site, water: shapely.Geometry) -> shapely.Geometry:
    """The water, moved until the start has clearance: the lattice would shun a pose that has none."""
    if site.berth_gap >= LEAST_GAP:
        return water
    away = site.away * (LEAST_GAP - site.berth_gap)
    return shapely.transform(water, lambda points: points - away)


def _open_water(site: Site, situation: Situation, room: float, reach: float) -> shapely.Geometry:
    """A hull that is INSET inside it has that room, and is clear of boats and of their tracks."""
    surroundings, side = site.surroundings(situation), reach + room
    water = shapely.intersection(site.outline, shapely.box(-side, -side, side, side))
    taken = shapely.union_all([*surroundings.only(moving=False).outlines(), *surroundings.tracks()])
    return water.buffer(INSET - SPARE - room, quad_segs=4).difference(taken)


def _lie_in(site: Site, water: shapely.Geometry, places: Array) -> np.ndarray:
    """(HEADINGS, places): the poses in which midship and both ends are well inside `water`."""
    inner = water.buffer(-INSET - site.ship.beam / 2, quad_segs=2)
    shapely.prepare(inner)
    is_inside = shapely.contains_xy(inner, *places.T)
    headings = np.linspace(0, math.tau, HEADINGS, endpoint=False)
    bows = rotate(np.array([site.ship.length - site.ship.beam, 0]) / 2, headings)
    has_bow_in = np.zeros((HEADINGS, len(places)), bool)
    has_bow_in[:, is_inside] = shapely.contains_xy(inner, *(places[is_inside, None] + bows).T)
    return has_bow_in & np.roll(has_bow_in, HEADINGS // 2, axis=0)


def _first_margin(site: Site) -> float:
    """Between the start's clearance and the least that the verifier allows."""
    gap, usual = site.berth_gap, site.ship.tolerances.clearance
    return gap - SLACK_USED * SLACK if gap < usual + SLACK else (gap + usual) / 2


def _problem(site: Site, situation: Situation, pose: Array, leaving: DepartureEnds) -> Problem:
    target, tolerance = np.zeros(6), np.zeros(6)
    target[POSE], tolerance[POSE], tolerance[VELOCITY] = pose, ROAMING, AT_REST
    tuning, gap, clearance = situation.tuning, max(site.berth_gap, LEAST_GAP), site.ship.tolerances.clearance
    usual = Weights.of(tuning, site.agility, gap, site.narrows(tuning.widening))
    weights = replace(
        usual,
        braking=BRISKNESS * usual.braking,
        widening=WIDENING * usual.widening,
        reserve=usual.reserve / BRISKNESS,
        acceleration=usual.acceleration / BRISKNESS,
        berth_acceleration=usual.acceleration,
        margin_weight=usual.margin_weight * (STIFFER if site.berth_gap < clearance else 1),
    )
    return Problem(
        site.surroundings(situation).only(moving=False),
        target,
        tolerance,
        weights.suited_to(situation),
        clearance + tuning.margin + site.shore.error,
        None if situation.control is None else situation.standing(site.ship),
        leaving=leaving,
    )
