"""Ways in which the true harbour differs from its map, drawn from the seed. Sizes follow the ship's own."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import shapely

from dock_planner.harbour.harbour import Harbour, outlines
from dock_planner.harbour.structure import structure_at
from dock_planner.ship.state import POSITION, PSI, toward
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.true_harbour import with_obstacles, with_structure_moved
from dock_planner.support.errors import InputError, suggestion

# In the ship's lengths:
MOVED = 0.15  # at most
BUOY = 0.12  # its radius
ROOM = 1.5  # that an obstacle leaves round the ship at its start, and at its berth
GAP = (0.5, 1.0)  # from the berthed hull to its neighbour's
MOORED = 0.25  # at most, from the neighbour to the shore
CANDIDATES, TRIED = 100, 30  # draws; and places for a neighbour in each


def with_wrong_map(kinds: Sequence[str], scenario: Scenario) -> Scenario:
    """Each of those kinds; for `all`, each for which there is room."""
    for kind in kinds:
        if kind not in (*KINDS, "all"):
            raise InputError(f"wrong map: no kind '{kind}'; {suggestion(kind, [*KINDS, 'all'])}")
    chances = Stream.WRONG_MAP.of(scenario.seed).integers(2**32, size=len(KINDS))  # so each leaves the others
    for (kind, draw), seed in zip(KINDS.items(), chances, strict=True):
        if kind in kinds or "all" in kinds:
            chance = np.random.default_rng(seed)
            if found := next(filter(None, (draw(scenario, chance) for _ in range(CANDIDATES))), None):
                scenario = scenario.with_true_harbour(found)
            elif kind in kinds:
                raise InputError(f"{scenario.name}: no room for a wrong map of the kind '{kind}'")
    return scenario


def _moved(scenario: Scenario, chance: np.random.Generator) -> Harbour | None:
    """Only in the ways that can be seen: a straight quay does not move along itself."""
    ship, harbour = scenario.ship, scenario.true_harbour
    drawn = toward(chance.uniform(0, math.tau), MOVED * ship.length * math.sqrt(chance.random()))
    by = structure_at(ship, harbour, scenario.true_berth()).movable @ drawn
    if not by.any():
        return None
    moved = with_structure_moved(harbour, ship, scenario.berth_name, by)
    start = [] if scenario.starts_at_berth else [scenario.start]
    return moved if moved.floats(ship, np.array([moved.berth(scenario.berth_name), *start])) else None


def _obstacle(scenario: Scenario, chance: np.random.Generator) -> Harbour | None:
    """A buoy or a boat, about the straight way from the start to the berth."""
    ship, start, state = scenario.ship, scenario.start[POSITION], np.zeros(6)
    state[POSITION] = start + chance.uniform(0.3, 0.7) * (scenario.true_berth()[POSITION] - start)
    state[POSITION] += chance.uniform(-0.3, 0.3, 2) * ship.length
    state[PSI] = chance.uniform(0, math.tau)
    buoy = shapely.Point(state[POSITION]).buffer(BUOY * ship.length, 3)
    shape = buoy if chance.random() < 0.5 else shapely.Polygon(outlines(ship, state))
    return _placed(scenario, shape, ROOM)


def _neighbour(scenario: Scenario, chance: np.random.Generator) -> Harbour | None:
    """A sister ship: ahead or astern along a quay, or end on to the shore beside a slip's mouth."""
    ship, harbour, berth = scenario.ship, scenario.true_harbour, scenario.true_berth()
    gap, ahead = chance.uniform(*GAP) * ship.length, toward(berth[PSI], chance.choice([-1, 1]))
    abeam, states = toward(berth[PSI] + math.pi / 2), np.tile(berth, (TRIED, 1))
    sides = berth[POSITION] + np.outer([-1, 1], abeam) * ship.beam
    if shapely.intersects(
        shapely.linestrings([[berth[POSITION], side] for side in sides]), harbour.shore
    ).all():
        states[:, POSITION] += chance.choice([-1, 1]) * (gap + ship.beam) * abeam
        states[:, POSITION] += np.outer(np.linspace(0, 1.5 * ship.length, TRIED), ahead)
    else:
        states[:, POSITION] += (gap + ship.length) * ahead
    gaps = harbour.clearance(ship, states)
    moored = states[(gaps > 0) & (gaps < MOORED * ship.length)]
    return _placed(scenario, shapely.Polygon(outlines(ship, moored[0])), GAP[0]) if len(moored) else None


def _placed(scenario: Scenario, shape: shapely.Polygon, room: float) -> Harbour | None:
    """If it is afloat, and leaves `room` at the berth."""
    ship, harbour = scenario.ship, scenario.true_harbour
    hulls = shapely.polygons(outlines(ship, np.array([scenario.true_berth(), scenario.start])))
    rooms = np.array([room, room if scenario.starts_at_berth else ROOM]) * ship.length
    fits = harbour.clearance_of(shape) > 0 and (shapely.distance(hulls, shape) >= rooms).all()
    return with_obstacles(harbour, [shape]) if fits else None


KINDS: dict[str, Callable[[Scenario, np.random.Generator], Harbour | None]] = {
    "moved": _moved,
    "neighbour": _neighbour,
    "obstacle": _obstacle,
}
