"""An occupancy grid of what is seen and not mapped. A cell stays occupied until it is seen to be empty."""

from collections.abc import Iterator

import numpy as np

from dock_planner.control.perception.clusters import Rectangle, clusters, rectangle
from dock_planner.support.arrays import Array, Points

CELL = 0.15  # m
OCCUPIED, SUREST = 3.0, 10.0  # log-odds, of which a return is worth 1
FADING = 0.1  # of the same in each scan, for a cell that is not occupied yet
MOST_CELLS = 2000  # the nearest
GAP = 0.7  # m, that no hull could use
WIDEST = 1.8  # m; a wider rectangle may close water that lies inside a bend, and is divided


class OccupancyGrid:
    """It is sparse, and each cell keeps the place of its returns."""

    def __init__(self) -> None:
        self.points, self._odds = np.empty(0, complex), np.empty(0)

    def update(self, returns: Points, emptiness: Array, here: complex) -> None:
        """`emptiness` is the evidence against each of `points`."""
        cells, owners = np.unique(np.round(np.append(self.points, returns) / CELL), return_inverse=True)
        old, new = np.split(owners, [len(self.points)])
        points, odds, against = np.zeros(len(cells), complex), *np.zeros((2, len(cells)))
        points[new], points[old], odds[old], against[old] = returns, self.points, self._odds, emptiness
        points[new] += (returns - points[new]) / (1 + odds[new])
        is_hit = np.isin(range(len(cells)), new)
        odds = np.where(is_hit, np.minimum(odds + 1, SUREST), odds - against - FADING * (odds < OCCUPIED))
        kept = np.flatnonzero(odds > 0)
        kept = kept[np.abs(points[kept] - here).argsort(kind="stable")[:MOST_CELLS]]
        self.points, self._odds = points[kept], odds[kept]

    def holds(self, points: Points) -> bool:
        """Whether each is beside an occupied cell."""
        return bool((np.abs(points[:, None] - self.points[self._odds >= OCCUPIED]) < CELL).any(axis=1).all())

    def rectangles(self) -> list[Rectangle]:
        return [*_covering(self.points[self._odds >= OCCUPIED])]


def _covering(points: Points) -> Iterator[Rectangle]:
    for cluster in (points[each] for each in clusters(points, GAP)):
        box = rectangle(cluster)
        if min(box.size.real, box.size.imag) <= WIDEST:
            yield box
        else:
            longer = box.axis * (1 if box.size.real > box.size.imag else 1j)
            is_first = ((cluster - box.centre) / longer).real < 0
            yield from (*_covering(cluster[is_first]), *_covering(cluster[~is_first]))
