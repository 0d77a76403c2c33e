"""A harbour as it truly is, where that differs from its map: things moved, gone or never mapped."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely
from pydantic import Field, NonNegativeInt
from shapely.affinity import translate

from dock_planner.harbour.harbour import (
    SEAM,
    Harbour,
    HarbourFile,
    Ring,
    build_harbour,
    valid_polygon,
)
from dock_planner.harbour.shore import SIMPLIFICATION
from dock_planner.harbour.structure import structure_at
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, Coordinate
from dock_planner.support.arrays import Array
from dock_planner.support.documents import Schema, load_document
from dock_planner.support.errors import InputError

CORNER = 0.3  # the sine of the least bend at which one edge slides along the next


class MovedEntry(Schema):
    by: tuple[Coordinate, Coordinate]  # m north and east
    obstacles: tuple[NonNegativeInt, ...] = ()  # with none, the berth's own slip, pontoon or quay


class GoneEntry(Schema):
    obstacles: tuple[NonNegativeInt, ...] = ()
    boats: tuple[NonNegativeInt, ...] = ()


class WorldEntry(Schema):
    """Obstacles and boats are numbered from 0, as the harbour file lists them."""

    harbour: str | None = None  # the true one's file; None is the scenario's
    berth: str | None = None  # what that file calls the scenario's berth
    moved: MovedEntry | None = None  # with the berth and its fenders
    gone: GoneEntry = GoneEntry()
    unmapped: tuple[Ring, ...] = Field(default=(), max_length=1000)


def build_true_harbour(entry: WorldEntry, path: Path, ship: Ship, berth: str) -> Harbour:
    """From the harbour file at `path`, which has that berth."""
    content, moved = load_document(HarbourFile, path), entry.moved
    _require_listed(moved.obstacles if moved else (), content.obstacles, "moved.obstacles")
    _require_listed(entry.gone.obstacles, content.obstacles, "gone.obstacles")
    _require_listed(entry.gone.boats, content.boats, "gone.boats")
    lifted = set(moved.obstacles if moved else ()) - set(entry.gone.obstacles)
    mapped = build_harbour(content, path)
    mapped.berth(berth)
    staying = {
        "obstacles": [
            r for n, r in enumerate(content.obstacles) if n not in {*lifted, *entry.gone.obstacles}
        ],
        "boats": [ring for n, ring in enumerate(content.boats) if n not in entry.gone.boats],
        "berths": {},
    }
    bare = build_harbour(content.model_copy(update=staying), path)
    harbour = replace(bare, berths=mapped.berths, fenders=mapped.fenders)
    if moved and moved.obstacles:
        shapes = shapely.union_all([shapely.Polygon(content.obstacles[n]) for n in lifted])
        harbour = _with_berths_moved(harbour, mapped.shore, shapes, berth, np.array(moved.by))
        harbour = with_obstacles(harbour, [translate(shapes, *moved.by)])
    elif moved:
        harbour = with_structure_moved(harbour, ship, berth, np.array(moved.by))
    unmapped = [valid_polygon(ring, f"unmapped.{n}") for n, ring in enumerate(entry.unmapped)]
    return with_obstacles(harbour, unmapped)


def _require_listed(numbers: Sequence[int], rings: Sequence[Ring], where: str) -> None:
    if numbers and max(numbers) >= len(rings):
        raise InputError(f"{where}: no number {max(numbers)}; the harbour has {len(rings)}, numbered from 0")


def with_obstacles(harbour: Harbour, shapes: Sequence[shapely.Geometry]) -> Harbour:
    water = harbour.water.difference(shapely.union_all(shapes)) if shapes else harbour.water
    if water.is_empty:
        raise InputError("the obstacles leave no water")
    return replace(harbour, water=water.normalize())


def with_structure_moved(harbour: Harbour, ship: Ship, berth: str, by: Array) -> Harbour:
    """The berth's own slip, pontoon or quay. Moored boats stay, and the shore beside it keeps its line."""
    bare = harbour.without_boats(range(len(harbour.boats)))
    own = shapely.multilinestrings(structure_at(ship, bare, harbour.berth(berth)).lines)
    if own.is_empty:
        raise InputError(f"moved: berth {berth} lies in open water, so name the obstacles that move")
    basins = []
    for basin in shapely.get_parts(bare.water.simplify(10 * SEAM)):
        outer, *inner = (_ring_moved(ring, own, by) for ring in shapely.get_rings(basin))
        basins.append(shapely.Polygon(outer, inner).buffer(0))
    moved = _with_berths_moved(replace(harbour, water=shapely.union_all(basins)), bare.shore, own, berth, by)
    return with_obstacles(moved, harbour.boats)


def _ring_moved(ring: shapely.LinearRing, own: shapely.Geometry, by: Array) -> Array:
    points = shapely.get_coordinates(ring)
    corners, spans = points[:-1], np.diff(points, axis=0)
    moves = shapely.distance(shapely.points(corners + spans / 2), own) <= SIMPLIFICATION
    normals = spans @ np.array([[0, 1], [-1, 0]]) / np.hypot(*spans.T)[:, None]
    for after in np.flatnonzero(moves | np.roll(moves, 1)):
        pair = [after - 1, after]
        # Where only one of two edges moves, the corner is where their lines then meet.
        slides = abs(np.linalg.det(normals[pair])) > CORNER
        corners[after] += np.linalg.solve(normals[pair], moves[pair] * (normals[pair] @ by)) if slides else by
    return corners


def _with_berths_moved(
    harbour: Harbour, shore: shapely.Geometry, moved: shapely.Geometry, berth: str, by: Array
) -> Harbour:
    """That one, and each whose nearest shore has moved."""
    berths, fenders = dict(harbour.berths), dict(harbour.fenders)
    for name in berths:
        place = shapely.Point(berths[name][POSITION])
        if name == berth or place.distance(moved) <= place.distance(shore) + SIMPLIFICATION:
            berths[name] = harbour.berth(name)
            berths[name][POSITION] += by
            if name in fenders:
                fenders[name] = replace(fenders[name], face=translate(fenders[name].face, *by))
    return replace(harbour, berths=berths, fenders=fenders)
