"""The water that registered scans saw through, by an occupancy grid that counts hits and passes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy import ndimage
from scipy.signal import oaconvolve

from dock_planner.harbour.scan_matching import placed
from dock_planner.logs.teaching.keyframes import Keyframe
from dock_planner.support.arrays import Array, Points, as_complex, as_pairs

CELL, MOST_CELLS = 0.1, 9e6  # m; a wider harbour gets larger cells
SHORT = 1.5  # cells before its return, at which a ray stops counting as a pass
LEAST_HITS, SOLID = 3, 0.25  # scans that hit a cell, and their share of those that reached it
LEAST_PASSES = 2
GRAZING = math.radians(25)  # to a wall
TELLING = 3  # passes, for a ray before a cell's first hit or after its last, or a silent one across a wall
OPEN = 0.6  # of a silent ray, along which it shows open water; a dark thing is seen only from near
SPECK = 3  # cells: the half-width of unseen water that is filled, and of seen water that is too thin to keep
SQUARE = np.ones((3, 3), bool)


class FreeSpace(NamedTuple):
    water: shapely.Polygon  # along the cells' edges, and a cell short of any wall
    solid: shapely.Geometry  # the cells that were hit more than they were seen through
    cell: float
    swept: shapely.Geometry  # the hull, at each keyframe
    returns: Points  # on what stayed where it was
    sights: Points  # from each of those to its lidar
    transient: float  # the share of all returns that lie in the water: spray, boats, or scans that do not fit


class _Grid:
    def __init__(self, points: Points) -> None:
        low, high = as_pairs(points).min(axis=0), as_pairs(points).max(axis=0)
        self.cell = max(CELL, math.sqrt(np.prod(high - low) / MOST_CELLS))
        margin = 4 * SPECK * self.cell
        self._corner = complex(*(low - margin))
        self.shape = tuple(np.ceil((high - low + 2 * margin) / self.cell).astype(int))

    def cells(self, points: Points) -> np.ndarray:
        """As flat indices."""
        places = (points - self._corner) / self.cell
        return places.real.astype(int) * self.shape[1] + places.imag.astype(int)

    def rays(self, origin: complex, ends: Points, short: float = 0.0) -> tuple[np.ndarray, np.ndarray]:
        """The cells along each; and which of them are before its end."""
        lengths = np.abs(ends - origin)[:, None]
        steps = np.arange(0, lengths.max(initial=0), 0.8 * self.cell)
        shares = np.minimum(steps / np.maximum(lengths, self.cell), 1)
        return self.cells(origin + (ends - origin)[:, None] * shares), steps < lengths - short * self.cell

    def outline(self, chosen: np.ndarray) -> shapely.Geometry:
        rows, columns = np.nonzero(np.diff(chosen, axis=1, prepend=False, append=False))
        runs = shapely.union_all(shapely.box(rows[::2], columns[::2], rows[::2] + 1, columns[1::2]))
        return shapely.transform(runs, lambda cells: as_pairs(self._corner + self.cell * as_complex(cells)))


def free_space(frames: Sequence[Keyframe], poses: Array, hull: Points) -> FreeSpace:
    """Spray and passing boats are seen through more often than they are hit."""
    posed = list(zip(frames, poses, strict=True))
    origins = [complex(placed(np.array(frame.origin), pose)) for frame, pose in posed]
    returns, silences = (
        [placed(getattr(f, name), pose) for f, pose in posed] for name in ("points", "silences")
    )
    hulls = [placed(hull, pose) for pose in poses]
    grid = _Grid(np.concatenate([origins, *returns, *silences, *hulls]))
    hits, passes, first, last = np.zeros((4, math.prod(grid.shape)), np.int32)
    for index, ends in enumerate(returns):  # a cell counts once for each scan
        cells = grid.cells(ends)
        first[cells], last[cells] = np.where(hits[cells], first[cells], index), index
        hits[cells] += 1
    for index, (origin, ends) in enumerate(zip(origins, returns, strict=True)):
        cells, is_before = grid.rays(origin, ends, SHORT)
        cells = cells[is_before]
        is_away = (hits[cells] > 0) & ((index < first[cells]) | (index > last[cells]))
        passes[cells] += np.where(is_away, TELLING, 1)

    # Against open water, only a silent ray shows that a boat has gone; but one may have grazed a wall.
    walls, lines = _widened(_solid(hits, passes, grid)), _lines(hits, grid)
    for origin, ends in zip(origins, silences, strict=True):
        cells, is_before = grid.rays(origin, ends)
        is_met = walls[cells] & is_before
        grazes = is_met & (
            np.cos(lines[cells] - 2 * np.angle(ends - origin)[:, None]) > math.cos(2 * GRAZING)
        )
        passes[cells[is_met & ~np.logical_or.accumulate(grazes, axis=1)]] += TELLING
    walls = _widened(solid := _solid(hits, passes, grid))
    for origin, ends in zip(origins, silences, strict=True):
        cells, is_before = grid.rays(origin, origin + OPEN * (ends - origin))
        passes[cells[is_before & ~np.logical_or.accumulate(walls[cells], axis=1)]] += 1

    rim = as_complex(shapely.get_coordinates(shapely.LinearRing(as_pairs(hull)).segmentize(grid.cell)))
    for pose in poses:  # the hull floated there, whether or not the lidar could look
        passes[grid.rays(complex(*pose[:2]), placed(rim, pose))[0]] += LEAST_PASSES

    passes, walls = passes.reshape(grid.shape), walls.reshape(grid.shape)
    is_free = ndimage.binary_closing((passes >= LEAST_PASSES) & ~walls, SQUARE, SPECK) & ~walls
    is_free &= ndimage.binary_closing(passes > 0, SQUARE)  # a thin jetty that is seen end on has few hits
    parts, _ = ndimage.label(ndimage.binary_opening(is_free, SQUARE, SPECK - 1))
    sailed = np.bincount(parts.ravel()[grid.cells(np.array(origins))], minlength=2)
    is_water = parts == 1 + sailed[1:].argmax()

    points = np.concatenate(returns)
    sights = np.repeat(origins, [len(each) for each in returns]) - points
    is_afloat = is_water.ravel()[grid.cells(points)]
    swept = shapely.union_all(shapely.polygons(as_pairs(np.array(hulls))))
    stays = walls.ravel()[grid.cells(points)]
    return FreeSpace(
        grid.outline(is_water),
        grid.outline(solid),
        grid.cell,
        swept,
        points[stays],
        sights[stays],
        float(is_afloat.mean()),
    )


def _solid(hits: np.ndarray, passes: np.ndarray, grid: _Grid) -> np.ndarray:
    """A far wall's hits are sparse, so those of the neighbours count too."""
    kept = np.where(hits >= SOLID * (hits + passes), hits, 0).reshape(grid.shape)
    return (kept > 0) & (ndimage.convolve(kept, SQUARE.astype(np.int32)) >= LEAST_HITS)


def _widened(solid: np.ndarray) -> np.ndarray:
    """So that no ray slips between two cells; and flat."""
    return ndimage.binary_dilation(solid, SQUARE).ravel()


def _lines(hits: np.ndarray, grid: _Grid) -> np.ndarray:
    """Twice the bearing along which the hits round each cell lie, by their second moment."""
    steps = np.arange(-2 * SPECK, 2 * SPECK + 1)
    spokes = steps[:, None] + 1j * steps
    kernel = (spokes**2 * (np.abs(spokes) <= steps[-1])).astype(np.complex64)
    return np.angle(oaconvolve((hits > 1).reshape(grid.shape).astype(np.float32), kernel, "same")).ravel()
