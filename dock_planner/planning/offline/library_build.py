"""Builds a library in rounds, and finds the gaps that a build left.

The Off-TP finds anchors, and each later round grows from all before it.
"""

import math
import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np
import shapely
from scipy.spatial import cKDTree

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.offline.library_grid import grid
from dock_planner.planning.offline.search import Search, search_offline
from dock_planner.planning.refusals import refusal
from dock_planner.planning.site import Site
from dock_planner.planning.situation import Situation
from dock_planner.planning.solving.collocation import Method, Optimum
from dock_planner.planning.solving.preset import Preset
from dock_planner.planning.solving.refiner import Budget, Refiner, WarmStart
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.library import Label, Library, Recipe, fingerprint, load_library
from dock_planner.planning.warm_starts.order import from_routes, warm_starts
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, StateEntry, X, Y, rotate
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.support.parallel import run_parallel

ANCHORS = 8  # the first points of the grid, which get the Off-TP
ANCHOR_SEARCH = Search(evaluations=4000, steps=5)  # enough to choose a kind of manoeuvre; the NLP finishes it
FIRST_ROUND, LARGEST_ROUND = 4, 128  # points; in between, each round doubles the number so far
PART = 16  # points at most, between two saves
EXPLORED = 96  # the first points, which also try a route, and winds new to the library
ITERATIONS = 150  # after which no further warm start is tried for a point
USUAL_SECONDS = (2.0, 0.5, 0.3)  # of one core, for an anchor, an explored point and any other

_worker = threading.local()

SAME_START = 0.002  # m and m/s; a library's starts are rounded


@dataclass(frozen=True, eq=False)
class Batch:
    ship: Ship
    harbour: Harbour
    berth: Array
    known: Library
    situations: dict[int, Situation]  # by their number in the grid


def parts_of(points: int) -> list[list[range]]:
    """For each round, the numbers of the points in each of its parts."""
    rounds, first = [], 0
    while first < points:
        end = min(points, max(FIRST_ROUND, first + min(first, LARGEST_ROUND)))
        size = 1 if first < ANCHORS else PART
        rounds.append([range(low, min(low + size, end)) for low in range(first, end, size)])
        first = end
    return rounds


def points_done(label: Label) -> int:
    parts = [part for parts in parts_of(label.recipe.points) for part in parts]
    return sum(map(len, parts[: len(label.finished)]))


def usual_time(points: int, processes: int, done: float) -> float:
    """Seconds that the first `done` points of a build take. A round keeps one process busy for each part."""
    return sum(
        len(part)
        * USUAL_SECONDS[(part.start >= ANCHORS) + (part.start >= EXPLORED)]
        / min(processes, len(parts))
        for parts in parts_of(points)
        for part in parts
        if part.stop <= done
    )


def build_library(
    ship: Ship,
    harbour: Harbour,
    berth: Array,
    recipe: Recipe,
    path: Path,
    *,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Iterator[Library]:
    """Saves and yields the library after each part. It goes on from any unfinished build in `path`.

    The result is the same however many processes work on it, and however often it is interrupted.
    """
    site = Site(ship, harbour, berth)
    if refused := refusal(site, Situation(site.berth, np.zeros(2))):
        raise InputError(f"{harbour.name}: {refused.reason}")
    situations = dict(enumerate(grid(site, recipe)))
    library = _resumed(site, recipe, path) if path.exists() else Library.of(_label(site, recipe), [])
    yield library

    label, entries, before = library.label, library.entries(), 0
    for parts in parts_of(recipe.points):
        earlier = label.model_copy(update={"finished": label.finished[:before]})
        known = Library.of(earlier, entries[: sum(earlier.finished)])
        left = parts[len(label.finished) - before :]
        shares = ({number: situations[number] for number in part if number in situations} for part in left)
        work = [Batch(ship, harbour, berth, known, share) for share in shares]
        for found in run_parallel(solve_part, work, jobs=jobs, cluster=cluster):
            entries += found
            label = label.model_copy(update={"finished": (*label.finished, len(found))})
            library = Library.of(label, entries)
            library.save(path)
            yield library
        before += len(parts)


def _label(site: Site, recipe: Recipe) -> Label:
    ship, berth = site.real_ship, site.frame.origin
    return Label(
        version=2,
        ship=ship.name,
        ship_fingerprint=fingerprint(ship),
        harbour=site.harbour.name,
        berth=StateEntry(north=berth[X], east=berth[Y], heading_deg=math.degrees(berth[PSI])),
        length=ship.length,
        tempo=site.frame.scale.tempo,
        actuators=ship.actuators.units_by_name,
        water=shapely.to_wkt(site.outline, rounding_precision=4),
        recipe=recipe,
    )


def _resumed(site: Site, recipe: Recipe, path: Path) -> Library:
    library = load_library(path)
    if not library.suits(site) or library.label.recipe != recipe:
        raise InputError(
            f"{path}: holds a library for another ship, berth or grid; remove it, or write elsewhere"
        )
    label = _label(site, recipe).model_copy(update={"finished": library.label.finished})
    return Library.of(label, library.at_tempo_of(site).entries())


def solve_part(part: Batch) -> list[Trajectory]:
    """The knots of the best verified plan for each of the part's situations that has one."""
    key = (part.ship, part.harbour.water.wkb, part.berth.tobytes())
    if getattr(_worker, "key", None) != key:
        _worker.site = Site(part.ship, part.harbour, part.berth)
        _worker.refiner, _worker.key = Refiner(_worker.site.ship, Method()), key
    best = (_best(_worker.site, _worker.refiner, part.known, *item) for item in part.situations.items())
    return [optimum.knots for optimum in best if optimum]


def _best(site: Site, refiner: Refiner, known: Library, number: int, situation: Situation) -> Optimum | None:
    if (number >= EXPLORED and not known.knows_wind(situation.wind)) or refusal(site, situation):
        return None

    def solved(warm_start: WarmStart, budget: Budget | None = None) -> list[Optimum]:
        optimum = refiner.attempt(warm_start, site, situation, budget or Budget(ITERATIONS)).optimum
        return [optimum] if optimum else []

    found, budget = [], Budget(ITERATIONS)
    for warm_start in warm_starts(site, refiner.collocation, known, situation):
        if budget.spent or (found := solved(warm_start, budget)):
            break
    if found and warm_start.preset is Preset.CORRECT:  # which stops as soon as the plan holds
        found += solved(WarmStart("corrected", found[0].points, Preset.SETTLE), Budget(0))
    fresh = list(islice(from_routes(site, refiner.collocation.dynamics, situation), int(number < EXPLORED)))
    if fresh and number < ANCHORS:
        seed = found[0].points if found else fresh[0].guess
        search = replace(ANCHOR_SEARCH, seed=known.label.recipe.seed + number)
        fresh.append(WarmStart("Off-TP", search_offline(site, seed, search), Preset.EXPLORE))
    for warm_start in fresh:
        found += solved(warm_start)
    return min(found, key=lambda optimum: optimum.cost, default=None)


def frame_of(library: Library) -> Frame:
    return Frame(library.label.berth.state(), library.label.scale)


def harbour_of(library: Library) -> Harbour:
    frame = frame_of(library)
    size, heading, place = frame.scale.length, frame.origin[PSI], frame.origin[POSITION]
    water = shapely.transform(library.water, lambda points: rotate(points * size, heading) + place)
    return Harbour(library.label.harbour, water, {})


def gaps(library: Library, ship: Ship) -> tuple[Array, Array]:
    """The starts (n, 6) and winds (n, 2) that were tried in vain, in the harbour's axes.

    A library holds only the plans, so its grid is drawn again. `ship` is one that it suits, of any size.
    """
    label, frame = library.label, frame_of(library)
    site = Site(ship.with_length(label.length), harbour_of(library), frame.origin)
    tried = grid(site, label.recipe)[: points_done(label)]
    starts = np.array([each.start for each in tried]).reshape(-1, 6)
    winds = np.array([each.wind for each in tried]).reshape(-1, 2)
    solved = np.array([[*each.states[0, POSITION], *each.wind] for each in library.entries()]).reshape(-1, 4)
    distances, _ = cKDTree(solved).query(np.hstack([starts[:, POSITION], winds]))
    return frame.states_out(starts[distances > SAME_START]), frame.wind_out(winds[distances > SAME_START])
