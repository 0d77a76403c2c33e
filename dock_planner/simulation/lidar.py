"""A level scanning lidar: rays cast on the true shore and on other vessels."""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np
import shapely

from dock_planner.control.signals import Scan
from dock_planner.harbour.fenders import edges_of
from dock_planner.harbour.harbour import Harbour
from dock_planner.ship.state import POSITION, PSI
from dock_planner.simulation.chance import Stream
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.sensors import SampleClock, delay_line
from dock_planner.simulation.settings import SimulationSettings
from dock_planner.simulation.traffic import VesselEntry
from dock_planner.support.arrays import Array, Points, as_complex, as_pairs

RANGE, LEAST_RANGE = 8.0, 12.0  # ship lengths, and m: unless it is set
DETAIL = 0.002  # m, by which the shore that it sees may be simplified


class Scene:
    """All that stops a ray. Places are north + i east."""

    def __init__(self, harbour: Harbour, vessels: Sequence[VesselEntry]) -> None:
        edges = edges_of(harbour.shore.simplify(DETAIL))
        self._tree, self._edges = shapely.STRtree(shapely.linestrings(edges)), edges @ [1, 1j]
        self._vessels = vessels

    def cast(self, time: float, origin: complex, rays: Points, reach: float) -> tuple[Array, Array]:
        """For each unit ray: its range, infinite beyond `reach`, and the sine of its angle to the surface."""
        around = shapely.box(*(np.array([origin.real, origin.imag] * 2) + np.repeat([-reach, reach], 2)))
        boxes = (as_complex(each.passage(np.array([time])).corners[0]) for each in self._vessels)
        sides = (np.column_stack([box, np.roll(box, 1)]) for box in boxes)
        starts, ends = np.vstack([self._edges[self._tree.query(around)], *sides]).T - origin
        if not len(starts):
            return np.full(len(rays), np.inf), np.ones(len(rays))
        # range · ray = start + share · span, solved by cross products: a × b = Im(conj(a) b)
        spans, back = ends - starts, rays.conj()[:, None]
        across = (back * spans).imag
        with np.errstate(divide="ignore", invalid="ignore"):
            ranges, shares = (starts.conj() * spans).imag / across, -(back * starts).imag / across
        ranges[~((np.abs(shares - 0.5) <= 0.5 + 1e-9) & (ranges > 0) & (ranges <= reach))] = np.inf
        met = np.arange(len(rays)), ranges.argmin(axis=1)
        return ranges[met], np.abs(across[met] / spans[met[1]])


class Lidar:
    """Read once a period. A whole scan is taken in one instant, and stamped with it."""

    def __init__(self, scenario: Scenario, scene: Scene, settings: SimulationSettings, period: float) -> None:
        self._scene, self._settings, self._chance = scene, settings, Stream.LIDAR.of(scenario.seed)
        self._range = settings.lidar_range or max(RANGE * scenario.ship.length, LEAST_RANGE)
        bearings = 360 * (np.arange(settings.lidar_rays) / settings.lidar_rays - 0.5)
        is_open = np.abs(bearings) <= 180 - settings.lidar_blind_deg / 2
        self._rays = np.exp(1j * np.radians(bearings[is_open]))  # ahead + i starboard
        self._clock = SampleClock(settings.lidar_rate)
        self._under_way: deque[Scan | None] = delay_line(None, settings.lidar_delay, period)

    def read(self, time: float, state: Array) -> Scan | None:
        """Looks round from the true state, and returns the scan that arrives at this moment."""
        self._under_way.append(self._scan(time, state) if self._clock.is_due(time) else None)
        return self._under_way.popleft()

    def _scan(self, time: float, state: Array) -> Scan:
        settings, count = self._settings, len(self._rays)
        place, turn = complex(*settings.lidar_place), np.exp(1j * state[PSI])
        origin = complex(*state[POSITION]) + turn * place
        ranges, sines = self._scene.cast(time, origin, turn * self._rays, self._range)
        lost, wet, share = self._chance.random((3, count))
        is_lost = (lost < settings.lidar_loss) | (sines < math.sin(math.radians(settings.lidar_grazing_deg)))
        measured = np.where(is_lost, np.inf, ranges + self._chance.normal(0, settings.lidar_noise, count))
        measured = np.where(wet < settings.lidar_spray, share * np.minimum(ranges, self._range), measured)
        returns = np.isfinite(measured)
        return Scan(time, as_pairs(place + measured[returns] * self._rays[returns]), settings.lidar_place)
