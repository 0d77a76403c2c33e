"""A lidar's scans on their way in: what each shows to be clear, and what is wrong with them."""

import math
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.ndimage import grey_closing, minimum_filter1d

from dock_planner.control.monitors.lines import displacement
from dock_planner.control.monitors.sensor_checks import StampCheck
from dock_planner.control.signals import Fault, Scan, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.rays import BINS, FieldOfView, bins_of, nearest
from dock_planner.harbour.scan_matching import placed
from dock_planner.support.arrays import Array, Points, as_complex

BEAM = 7  # bins of bearing that must be clear, for a place to be
FARTHEST = 40.0  # m
INTERVAL = 0.14  # s, by Froude's law; scans that come faster are passed over
STALE = 1.0  # s, by Froude's law; the pose of an older scan is not known well enough
APART = 0.3  # m between the origins of two lidars
SAME, MOVED = 0.002, 0.15  # m: the median change of a repeated scan; and the way after which none can be
BEYOND = 0.3  # m behind a place, at which a return shows it to be empty
SILENT = 0.5  # the weight of no return at all, as evidence that a place is empty
MASTS, LEARNING = (13, 91), 30  # bins, between which a gap in the returns is a mast's; after so many scans
MISFITTING = 3.0  # s
DETAILS = {  # the gravest first
    Trouble.ABSENT: "the lidar has fallen silent",
    Trouble.MISTIMED: "the scans are late, or are stamped by another clock",
    Trouble.STUCK: "the lidar repeats one scan",
    Trouble.BIASED: "the scans do not fit the map; check the lidar's mounting and heights, and the compass",
}
GETS_CLEAR = "no approach is made until it is mended; once it is silent, `clear_faults` does without it"


@dataclass(frozen=True, eq=False)
class View:
    """One scan in the `Vessel`'s frame: the nearest return on each bearing, ahead + i starboard."""

    time: float
    points: Points
    origin: complex
    ranges: Array  # the nearest within a beam's width of each bin
    reaches: Array  # to which anything would have been seen; none in a blind sector
    blind: np.ndarray  # the bins behind a mast. All of a sensor's views share it, as it is learnt.

    def sensor(self, pose: Array) -> complex:
        """Its place, with the hull in that pose."""
        return complex(placed(np.array(self.origin), pose))

    def is_blind_to(self, points: Points) -> np.ndarray:
        return self.blind[bins_of(points - self.origin)]

    def emptiness(self, points: Points) -> Array:
        """Of those places: 1 if the lidar saw through, less if it saw nothing, and 0 if it could not look."""
        bins, distances = bins_of(points - self.origin), np.abs(points - self.origin)
        ranges = self.ranges[bins]
        return np.where(
            np.isinf(ranges), SILENT * (distances < self.reaches[bins]), ranges > distances + BEYOND
        )


class _Sensor:
    def __init__(self, origin: complex, timeout: float, stale: float) -> None:
        self.origin, self._timeout, self._stale = origin, timeout, stale
        self._field, self._blind = FieldOfView(), np.zeros(BINS, bool)
        self._scans, self._last = 0, np.empty(0)
        self._is_repeating, self.is_frozen, self._repeated_from = False, False, np.zeros(6)
        self.reset()

    def reset(self) -> None:
        """Its silence then counts from the next tick."""
        self.stamps, self.time = StampCheck(self._timeout), math.nan

    def tick(self, now: float, state: Array, length: float) -> None:
        if math.isnan(self.time):
            self.time = -math.inf
            self.stamps.on_stamp(now)
        self.stamps.tick(now)
        if not self._is_repeating:
            self.is_frozen, self._repeated_from = False, state
        self.is_frozen |= displacement(state, self._repeated_from, length) > MOVED

    def repeats(self, ranges: Array) -> bool:
        """Within what levelling a frozen scan changes."""
        self._is_repeating = 0 < len(ranges) == len(self._last) and bool(
            np.median(np.abs(ranges - self._last)) < SAME
        )
        self._last = self._last if self._is_repeating else ranges
        return self._is_repeating

    def view(self, rays: Points) -> View:
        """A much wider gap in its returns than a mast makes may only be open water."""
        rays, ranges = nearest(rays)
        self._field.update(ranges)
        self._scans += 1
        if self._scans >= LEARNING:
            narrow, wide = (grey_closing(self._field.has_seen, size, mode="wrap") for size in MASTS)
            self._blind[:] = wide & ~narrow
        ranges, reaches = minimum_filter1d(ranges, BEAM, mode="wrap"), self._field.reaches(BEAM)
        return View(self.time, rays + self.origin, self.origin, ranges, reaches, self._blind)

    def trouble(self, now: float) -> Trouble | None:
        if self.stamps.has_timed_out(now):
            return Trouble.ABSENT
        if abs(self.stamps.lag) > self._stale:
            return Trouble.MISTIMED
        return Trouble.STUCK if self.is_frozen else None


class LidarMonitor:
    """A vessel that never had a lidar has no fault. Several are told apart by their origins."""

    def __init__(self, vessel: Vessel, timeout: float) -> None:
        self._vessel, self._timeout, self._hull = vessel, timeout, shapely.Polygon(vessel.ship.hull_points)
        self._sensors, self._misfitting = list[_Sensor](), 0.0

    def clear_faults(self, now: float) -> None:
        """Does without each faulty lidar, until it is heard again. A misfit may be any one's."""
        sound = [each for each in self._sensors if not each.trouble(now)]
        self._sensors, self._misfitting = [] if self._misfitting > MISFITTING else sound, 0.0

    @property
    def is_in_use(self) -> bool:
        return bool(self._sensors)

    def reset(self) -> None:
        """Forgets all that depends on the clock."""
        for sensor in self._sensors:
            sensor.reset()

    def tick(self, now: float, state: Array) -> None:
        for sensor in self._sensors:
            sensor.tick(now, state, self._vessel.ship.length)

    def view(self, scan: Scan) -> View | None:
        """None for one that is passed over."""
        scale = self._vessel.frame.scale
        time, origin = scan.time / scale.time, complex(*scan.origin) / scale.length
        if not (math.isfinite(time) and abs(origin) < self._vessel.ship.length):
            return None
        if not any(abs(each.origin - origin) < APART for each in self._sensors):
            self._sensors.append(_Sensor(origin, self._timeout, STALE * self._vessel.tempo))
        sensor = min(self._sensors, key=lambda each: abs(each.origin - origin))
        sensor.stamps.on_stamp(time)
        if abs(time - sensor.time) < INTERVAL * self._vessel.tempo:
            return None
        sensor.time, points = time, as_complex(scan.points) / scale.length
        is_near = (ranges := np.abs(points - origin)) < FARTHEST
        if sensor.repeats(ranges[is_near]):
            return None
        return sensor.view(self._without_hull(points[is_near]) - sensor.origin)

    def _without_hull(self, points: Points) -> Points:
        is_own = np.abs(points) <= self._vessel.ship.length  # the exact test is slow
        is_own[is_own] = shapely.intersects_xy(self._hull, points[is_own].real, points[is_own].imag)
        return points[~is_own]

    def judge(self, fits: bool, elapsed: float) -> bool:
        """By whether a scan `fits` the map. True as the misfit comes to be named."""
        before = self._misfitting
        self._misfitting = float(np.clip(before + (-elapsed if fits else elapsed), 0, 2 * MISFITTING))
        return before <= MISFITTING < self._misfitting

    def faults(self, now: float) -> list[Fault]:
        """No approach may be made on any."""
        found = {each.trouble(now) for each in self._sensors}
        found |= {Trouble.BIASED} if self._misfitting > MISFITTING else set()
        return [Fault("lidar", each, f"{DETAILS[each]}; {GETS_CLEAR}") for each in DETAILS if each in found][
            :1
        ]
