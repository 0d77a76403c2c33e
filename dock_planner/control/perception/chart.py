"""The map, as scans have amended it: with the shore moved against the berth, and boats that have gone."""

from collections import Counter
from dataclasses import replace

import numpy as np
import shapely

from dock_planner.control.estimation.estimate import CONFIDENCE
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.scan_matching import Surface, deviations
from dock_planner.harbour.shore import START
from dock_planner.harbour.structure import structure_at, with_rest_moved
from dock_planner.support.arrays import Array, Points, as_complex, as_pairs

ON_SHORE = 0.25  # m beyond any fenders, within which a return is the shore's
THROUGH, SCANS = 4, 10  # rays through a mapped boat and none on it, in so many scans, show that it has gone
INSET = 0.15  # m by which it may lie off its outline
SLIGHT = 0.08  # m of the berth's offset, by which the water is not drawn anew


class Chart:
    """Its axes go with the berth. The rest of the shore lies at -`offset` from where it is mapped."""

    def __init__(self, vessel: Vessel) -> None:
        self._ship, self._mapped = vessel.ship, vessel.harbour
        self._bare = vessel.harbour.without_boats(range(len(vessel.harbour.boats)))
        self._on_shore = ON_SHORE + max((each.depth for each in self._mapped.fenders.values()), default=0.0)
        self.harbour, self.gone, self._passes = self._mapped, tuple[int, ...](), Counter[int]()
        self.offset = self._drawn = np.zeros(2)
        boats = np.array(self._mapped.boats, object)
        self._cores, self._moored = shapely.buffer(boats, -INSET), shapely.STRtree(boats)
        self._outlines = shapely.difference(
            shapely.buffer(boats, INSET), self._bare.shore.buffer(INSET) if len(boats) else None
        )

    def refer_to(self, berth: Array | None) -> None:
        self.structure = structure_at(self._ship, self._bare, berth)

    def follow(self, offset: Array) -> None:
        self.offset = offset
        if np.hypot(*(offset - self._drawn)) > SLIGHT:
            self._draw()

    def surface(self, of_structure: bool, sensor: complex, reach: float, slack: float) -> Surface:
        """Or else of the rest of the shore; see `Surface.facing`."""
        edges = self.structure.edges if of_structure else self.structure.rest.copy()
        edges[:, START] -= self.offset * (not of_structure)
        return Surface.facing(edges, sensor, reach, slack)

    def sides(self, points: Points, here: complex, surfaces: list[tuple[Surface, Array]]) -> np.ndarray:
        """1 for one that is surely out in the water, -1 for one inland, and 0 for one that may be the shore.

        Each surface comes with the covariance of the pose against it.
        """
        is_shore = np.zeros(len(points), bool)
        for surface, covariance in surfaces:
            offsets, normals = surface.offsets(points, np.inf)
            is_shore |= np.abs(offsets) < self._on_shore + CONFIDENCE * deviations(
                points - here, normals, covariance
            )
        water, mapped = self._bare.water, points + as_complex(self.offset)
        if self._mapped.boats:
            on, boats = self._moored.query(shapely.points(as_pairs(mapped)), "dwithin", self._on_shore)
            is_shore[on[~np.isin(boats, self.gone)]] = True
        is_afloat = shapely.contains_xy(water, points.real, points.imag)
        is_afloat |= shapely.contains_xy(water, mapped.real, mapped.imag)
        return np.where(is_afloat, 1, -1) * ~is_shore

    def rooms(self, points: Points) -> Array:
        """From each to the shore."""
        return self.harbour.clearance_of(shapely.points(as_pairs(points)))

    def look_for_boats(self, sensor: complex, returns: Points) -> None:
        """Only a mapped boat can go: anything else that the lidar sees through may just be low."""
        if not self._mapped.boats:
            return
        ends = as_pairs(returns) + self.offset
        rays = shapely.linestrings(
            np.stack([0 * ends + self.offset + [sensor.real, sensor.imag], ends], axis=1)
        )
        met, boats = self._moored.query(rays, "intersects")
        for index in set(boats.tolist()) - set(self.gone):
            is_there = shapely.contains_xy(self._outlines[index], *ends.T).sum() > 1  # one may be spray
            through = shapely.intersects(rays[met[boats == index]], self._cores[index]).sum()
            self._passes[index] = 0 if is_there else self._passes[index] + (through >= THROUGH)
            if self._passes[index] >= SCANS:
                self.gone += (index,)
                self._draw()

    def _draw(self) -> None:
        self.harbour, self._drawn = self._mapped.without_boats(self.gone), self.offset
        if self.offset.any():
            self.harbour = replace(
                self.harbour, water=with_rest_moved(self.harbour, self.structure, -self.offset)
            )
