"""Straight walls for a raster's outline: each edge is fitted to the returns along it, and cut with the next.

An edge with no returns is a frontier, beyond which nothing was seen. It is drawn back into the water that was
seen, with few corners, so that a later scan finds little there to match.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from dock_planner.harbour.scan_matching import NOISE
from dock_planner.logs.teaching.free_space import FreeSpace
from dock_planner.support.arrays import Points, as_complex, as_pairs

# In cells:
TOLERANCE = 1.6  # of the first outline, about the raster's
BEHIND, BEFORE, END = 4.5, 0.5, 1.0  # where an edge's returns lie: inland of it, off it, and in from its ends
CHAMFER = 8.0  # the longest edge that is only a corner's rounding
GAP = 15.0  # of unseen shore between two walls in line, which is bridged
LOST = 3.5  # off the shore, from which a solid cell is an obstacle of its own
PILE = 30.0  # the perimeter up to which an obstacle has no walls to fit
GIVEN_UP, TAKEN = 500.0, 20.0  # areas of water, by which a frontier may lose a corner
LEAST_RETURNS, COVERED = 8, 0.6  # of a wall; and the share of its length that has any
TURN = 0.35  # rad by which a fit may turn an edge


class Edge(NamedTuple):
    """With the water to starboard."""

    start: complex
    end: complex
    returns: Points  # none at a frontier

    @property
    def direction(self) -> complex:
        return (self.end - self.start) / self.length

    @property
    def length(self) -> float:
        return max(abs(self.end - self.start), 1e-9)

    def local(self, points: Points) -> Points:
        """Along it + i off it."""
        return (points - self.start) * self.direction.conjugate()


def straightened(space: FreeSpace) -> shapely.Polygon:
    raster, tree, cell = (
        shapely.geometry.polygon.orient(space.water),
        cKDTree(as_pairs(space.returns)),
        space.cell,
    )
    obstacles = [
        _inside(_ring(ring, space, tree))
        if ring.length > PILE * cell
        else shapely.Polygon(ring).convex_hull.buffer(-0.9 * cell, join_style="mitre").simplify(cell / 2)
        for ring in raster.interiors
    ]
    water = _inside(_ring(raster.exterior, space, tree)).difference(shapely.union_all(obstacles))
    # Whatever the lines have lost, such as a wall so thin that its two sides have met.
    lost = space.solid.intersection(water.buffer(-LOST * cell))
    water = water.difference(lost.buffer(cell, join_style="mitre").simplify(cell))
    return max(shapely.get_parts(water), key=lambda each: each.area)


def _inside(corners: Points) -> shapely.Geometry:
    return shapely.make_valid(shapely.Polygon(as_pairs(corners) if len(corners) > 2 else None)).buffer(0)


def _ring(ring: shapely.LinearRing, space: FreeSpace, tree: cKDTree) -> Points:
    corners = as_complex(shapely.get_coordinates(ring.simplify(TOLERANCE * space.cell)))
    edges = [_fitted(Edge(*ends, corners[:0]), space, tree) for ends in pairwise(corners)]
    edges = _without_chamfers(_merged(edges, space.cell), space.cell)
    edges = _with_plain_frontiers(edges, space)
    joints = (_joint(edges[index - 1], edge, space.cell) for index, edge in enumerate(edges))
    return np.array([point for joint in joints for point in joint])


def _fitted(edge: Edge, space: FreeSpace, tree: cKDTree) -> Edge:
    cell, middle = space.cell, (edge.start + edge.end) / 2
    near = np.array(tree.query_ball_point([middle.real, middle.imag], edge.length / 2 + BEHIND * cell), int)
    places = edge.local(space.returns[near]) / cell
    is_own = (places.imag > -BEHIND) & (places.imag < BEFORE) & (places.real > END)
    is_own &= (places.real < edge.length / cell - END) & ((space.sights[near] / edge.direction).imag > 0)
    covered = 3 * len(np.unique(places.real[is_own] // 3))
    if is_own.sum() < LEAST_RETURNS or covered < COVERED * (edge.length / cell - 2 * END):
        return edge
    wall = _on_line(edge._replace(returns=space.returns[near[is_own]]))
    return wall if abs(np.angle(wall.direction / edge.direction)) < TURN else edge


def _on_line(edge: Edge) -> Edge:
    """Moved onto its returns, by total least squares with Cauchy's weights."""
    weights = np.ones(len(edge.returns))
    for _ in range(4):
        centre = np.average(edge.returns, weights=weights)
        direction = np.exp(0.5j * np.angle(weights @ (edge.returns - centre) ** 2))
        weights = 1 / (1 + (((edge.returns - centre) / direction).imag / NOISE) ** 2)
    start, end = (centre + direction * ((each - centre) / direction).real for each in edge[:2])
    return Edge(start, end, edge.returns)


def _merged(edges: list[Edge], cell: float) -> list[Edge]:
    """Walls that lie on one line become one, over any short frontier or speck between them."""
    longest = max(range(len(edges)), key=lambda index: edges[index].length * bool(len(edges[index].returns)))
    merged = [edges[longest]]
    for edge in edges[longest + 1 :] + edges[:longest]:
        merged.append(edge)
        _join_last(merged, cell)
    if len(merged) > 3:  # and round the ring's own start
        merged.append(merged.pop(0))
        _join_last(merged, cell)
    return merged


def _join_last(edges: list[Edge], cell: float) -> None:
    last = edges[-1]
    for index in range(len(edges) - 2, -1, -1):
        first, between = edges[index], edges[index + 1 : -1]
        if not len(last.returns) or sum(each.length for each in between) > GAP * cell:
            return
        if not len(first.returns) or (first.direction / last.direction).real < 0.9:
            continue
        whole = _on_line(Edge(first.start, last.end, np.concatenate([first.returns, last.returns])))
        offs = [abs(np.median(whole.local(each.returns).imag)) for each in (first, last)]
        offs += [abs(whole.local(np.array(point)).imag) / 2 for point in (*first[:2], *last[:2])]
        stands_off = [
            np.abs(whole.local(each.returns).imag).mean() / 2 for each in between if len(each.returns)
        ]
        juts = [whole.local(np.array(each.end)).imag > (BEHIND - 1) * cell for each in between]
        if max(offs + stands_off) < NOISE and not any(juts):
            edges[index:] = [whole]
            return _join_last(edges, cell)


def _without_chamfers(edges: list[Edge], cell: float) -> list[Edge]:
    """The raster rounds corners."""
    edges = edges.copy()
    for edge in sorted(edges, key=lambda each: each.length):
        if edge.length > CHAMFER * cell or len(edges) <= 3:
            break
        index = next(index for index, each in enumerate(edges) if each is edge)
        before, after = edges[index - 1], edges[(index + 1) % len(edges)]
        corner = _crossing(before, after)
        if corner is None or not (len(before.returns) and len(after.returns)):
            continue
        offs = np.minimum(*(np.abs(each.local(edge.returns).imag) for each in (before, after)))
        is_near = max(abs(corner - edge.start), abs(corner - edge.end)) < CHAMFER * cell
        if is_near and (not len(offs) or np.median(offs) < 1.5 * NOISE):
            del edges[index]
    return edges


def _with_plain_frontiers(edges: list[Edge], space: FreeSpace) -> list[Edge]:
    """Visvalingam's simplification, which would much rather give up water than take land."""
    edges = edges.copy()
    while len(edges) > 3:
        starts, ends = np.array([edge[:2] for edge in edges]).T
        corners = np.column_stack([np.roll(starts, 1), starts, ends])
        areas = ((starts - corners[:, 0]).conj() * (ends - starts)).imag / (2 * space.cell**2)
        is_open = np.array([not len(edge.returns) for edge in edges])
        costs = np.where(is_open & np.roll(is_open, 1), np.maximum(areas / GIVEN_UP, -areas / TAKEN), np.inf)
        for index in np.argsort(costs)[: (costs < 1).sum()]:
            triangle = shapely.Polygon(as_pairs(corners[index]))
            holds = shapely.contains_xy(triangle, as_pairs(np.append(starts, ends))).any()
            if not (holds or (areas[index] > 0 and triangle.intersects(space.swept))):
                edges[index - 1] = edges[index - 1]._replace(end=edges[index].end)
                del edges[index]
                break
        else:
            break
    return edges


def _crossing(first: Edge, second: Edge) -> complex | None:
    sine = (second.direction / first.direction).imag
    if abs(sine) < 0.05:
        return None
    return second.start - second.direction * float(first.local(np.array(second.start)).imag) / sine


def _joint(first: Edge, second: Edge, cell: float) -> list[complex]:
    """A wall keeps its line, and a frontier gives way to it."""
    if not (len(first.returns) and len(second.returns)):
        return [first.end if len(first.returns) else second.start]
    corner = _crossing(first, second)
    if corner is not None and max(abs(corner - first.end), abs(corner - second.start)) < CHAMFER * cell:
        return [corner]
    return [first.end, second.start]
