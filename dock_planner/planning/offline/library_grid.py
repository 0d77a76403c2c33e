"""The situations that a library is built for. In the berth's frame, for a 3 m ship."""

import math
from collections.abc import Callable, Iterator
from itertools import compress, cycle, islice

import numpy as np

from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.warm_starts.library import Recipe
from dock_planner.ship.state import wind_vector, wrap
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError

FASTEST = 0.36  # m/s
AIM = math.radians(45)  # the most by which a first approach points off the berth
CLOSE_IN = (2.5, 11.0)  # m from the berth
HOLDING = (5.0, 15.0)
LATER_WIND = 4 / 3  # a second try may begin in this much more wind than a first
BATCH, BATCHES = 1024, 500


def grid(site: Site, recipe: Recipe) -> list[Situation]:
    """Half first approaches, and a quarter each after backing out and after holding head to wind.

    The points are a Sobol sequence, so every first part of the list covers the whole range evenly.
    """
    first = situations(site, recipe, approaching, room=1.5)
    close, held = (situations(site, recipe, kind, room=0.5) for kind in (backed_out, holding))
    turns = islice(cycle([first, close, first, held]), 4 * recipe.points)
    found = filter(None, (next(kind, None) for kind in turns))
    if points := list(islice(found, recipe.points)):
        return points
    raise InputError(f"{site.harbour.name}: no start around the berth has room for the ship")


def situations(
    site: Site, recipe: Recipe, kind: Callable[[Array, Recipe], Situation], room: float
) -> Iterator[Situation]:
    """Those of a kind that have `room` metres around the hull, and water all the way to the berth."""
    from scipy.stats import qmc  # slow to import

    sequence = qmc.Sobol(6, seed=np.random.default_rng([recipe.seed, *kind.__name__.encode()]))
    for _ in range(BATCHES):
        drawn = [kind(shares, recipe) for shares in sequence.random(BATCH)]
        gaps = site.harbour.clearance(site.ship, np.array([each.start for each in drawn]))
        afloat = [each for each in compress(drawn, gaps > room) if site.is_joined_to(each.start)]
        if not afloat:
            return
        yield from afloat


def approaching(shares: Array, recipe: Recipe) -> Situation:
    bearing, distance = math.tau * shares[0], _between(recipe.nearest, recipe.farthest, shares[1])
    heading = bearing + _between(-AIM, AIM, shares[2])
    start = _start(bearing, distance, heading, _between(0.05, FASTEST, shares[3]))
    return Situation(start, wind_vector(recipe.wind * shares[4], math.tau * shares[5]))


def backed_out(shares: Array, recipe: Recipe) -> Situation:
    bearing, heading = _between(-1.0, 1.0, shares[0]), _between(-1.2, 1.2, shares[2])
    start = _start(bearing, _between(*CLOSE_IN, shares[1]), heading, _between(-0.1, 0.12, shares[3]))
    return Situation(start, wind_vector(LATER_WIND * recipe.wind * shares[4], math.tau * shares[5]))


def holding(shares: Array, recipe: Recipe) -> Situation:
    upwind = math.tau * shares[5]
    bearing, heading = _between(-1.6, 1.6, shares[0]), upwind + _between(-0.4, 0.4, shares[2])
    start = _start(bearing, _between(*HOLDING, shares[1]), heading, _between(-0.03, 0.05, shares[3]))
    return Situation(start, wind_vector(LATER_WIND * recipe.wind * shares[4], upwind))


def _start(bearing: float, distance: float, heading: float, surge: float) -> Array:
    """`bearing` is that of the berth, as seen from the start."""
    north, east = -distance * math.cos(bearing), -distance * math.sin(bearing)
    return np.array([north, surge, east, 0, wrap(heading), 0])


def _between(low: float, high: float, share: float) -> float:
    return low + (high - low) * share
