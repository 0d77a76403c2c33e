"""Where a library has no plan. Its file holds only the plans, so its grid is drawn again."""

import numpy as np
import shapely
from scipy.spatial import cKDTree

from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.offline.library_build import points_done
from dock_planner.planning.offline.library_grid import grid
from dock_planner.planning.site import Site
from dock_planner.planning.warm_starts.library import Library
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, rotate
from dock_planner.support.arrays import Array

SAME = 0.002  # m and m/s; a library's starts are rounded


def frame_of(library: Library) -> Frame:
    return Frame(library.label.berth.state(), library.label.scale)


def harbour_of(library: Library) -> Harbour:
    frame = frame_of(library)
    water = shapely.transform(
        library.water,
        lambda points: rotate(points * frame.scale.length, frame.origin[PSI]) + frame.origin[POSITION],
    )
    return Harbour(library.label.harbour, water, {})


def gaps(library: Library, ship: Ship) -> tuple[Array, Array]:
    """The starts (n, 6) and winds (n, 2) that were tried in vain, in the harbour's axes.

    `ship` is one that the library suits, of any size.
    """
    label, frame = library.label, frame_of(library)
    site = Site(ship.with_length(label.length), harbour_of(library), frame.origin)
    tried = grid(site, label.recipe)[: points_done(label)]
    starts = np.array([each.start for each in tried]).reshape(-1, 6)
    winds = np.array([each.wind for each in tried]).reshape(-1, 2)
    solved = np.array([[*each.states[0, POSITION], *each.wind] for each in library.entries()]).reshape(-1, 4)
    distances, _ = cKDTree(solved).query(np.hstack([starts[:, POSITION], winds]))
    return frame.states_out(starts[distances > SAME]), frame.wind_out(winds[distances > SAME])
