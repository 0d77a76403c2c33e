"""Scans and detections of the berth, as measurements in the EKF.

The filter's axes go with the berth, so the vessel is steered relative to it. The berth's offset d from its
mapped place is a state: a GNSS fix and the rest of the shore measure the position plus d, and the berth's own
structure and its marker measure the position alone. Until either has been seen, d is zero and the map stands.
"""

import cmath
import math
from collections import deque
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.ekf import Ekf, gated
from dock_planner.control.estimation.measurement import Gate, LinearSource, Measurement
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.monitors.lidar import LidarMonitor, View
from dock_planner.control.perception.chart import Chart
from dock_planner.control.perception.obstacles import Obstacles
from dock_planner.control.signals import BerthDetection, Fault, Innovation, Scan, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.scan_matching import NARROW, SPACING, Fix, Surface, placed, refine, search, thinned
from dock_planner.ship.state import POSE, POSITION, pose_rates, wrap
from dock_planner.support.arrays import Array, Points, as_complex

GATE = Gate(floor=0.05, sigmas=5.0)
OFFSET, CREEP = 0.2, 0.005  # m: the deviation of a berth from its place; and of its motion, in a root second
EARLY, STALE = 0.12, 1.0  # s, by Froude's law, by which one may be after the filter's time, and before it
AIDED = 30.0  # s for which the last fix counts
SEARCHES = 0.6  # s between two that find nothing
AT_BERTH, IN_SIGHT = 2.0, 3.0  # lengths: within which the axes stay with a berth; and it must have been found
JUMP, LEVER = 0.1, 10.0  # m, at so many metres off: a correction that takes what was seen with it
AGREEING, DISAGREEING = 3, 10  # detections in a row, that are first believed; and that make a fault
LEAST_MISFIT = 10  # returns
NOT_FOUND = "the berth has not been found where the map has it, and is not entered"
ELSEWHERE = "the berth's detector disagrees with the map and the odometry; check its mounting, and the marker"


class Localiser:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel, ekf: Ekf, timeout: float) -> None:
        self._vessel, self._noise_model, self._ekf = vessel, noise_model, ekf
        self._offset = noise_model.places["berth"]
        self.lidar, self.obstacles = LidarMonitor(vessel, timeout), Obstacles(vessel.ship)
        self.chart = Chart(vessel)
        self.goal: Array | None = None  # the berth that is sought
        self.has_seen = False  # by either sensor, ever
        self._waiting = deque[View | BerthDetection](maxlen=20)
        self.restart()

    def restart(self) -> None:
        """As the EKF has."""
        self._berth: Array | None = None  # with which the axes go
        self._ways: Array | None = (
            None  # the projection on those in which it has been let move; None until chosen
        )
        self._fixed = self._detected = self._viewed = self._searched = self._crept = -math.inf
        self._is_missing, self._disagreements = False, 0
        self._detections = deque[Array](maxlen=AGREEING)  # how far each put the pose from the estimate
        self._waiting.clear()

    def hear(self, reading: Scan | BerthDetection) -> None:
        """It waits for the odometry of its time."""
        scale = self._vessel.frame.scale
        if isinstance(reading, Scan):
            self._waiting.extend(filter(None, [self.lidar.view(reading)]))
        elif np.isfinite([reading.time, *reading.pose, *reading.deviation]).all():
            units = np.array([scale.length, scale.length, 1])
            self._waiting.append(
                BerthDetection(reading.time / scale.time, reading.pose / units, reading.deviation / units)
            )

    def is_aiding(self, now: float) -> bool:
        return now - self._fixed < AIDED

    def faults(self, now: float) -> list[Fault]:
        """No approach may be made on any."""
        faults = self.lidar.faults(now)
        if self._disagreements >= DISAGREEING:
            faults.append(Fault("berth", Trouble.JUMPED, ELSEWHERE))
        return faults or [Fault("berth", Trouble.ABSENT, NOT_FOUND)] * (
            self._is_missing and self.lidar.is_in_use
        )

    def clear_faults(self, now: float) -> None:
        if self.faults(now):
            self.lidar.clear_faults()
        self._disagreements = 0

    def update(self, posterior: Gaussian, considered: Sequence[int]) -> tuple[Gaussian, list[Innovation]]:
        """With all that has come for the filter's time."""
        if not self._waiting:
            return posterior, []
        self._known, self._considered, self._records = posterior, considered, list[Innovation]()
        present, tempo = posterior.time - posterior.mean[self._noise_model.latency], self._vessel.tempo
        due = [each for each in self._waiting if each.time <= present + EARLY * tempo]
        for reading in due:
            self._waiting.remove(reading)
            if reading.time > present - STALE * tempo:
                self._take(reading)
        return self._known, self._records

    def _take(self, reading: View | BerthDetection) -> None:
        before, self._time = self._known.mean[POSE], reading.time
        self._choose_berth()
        self._let_move(CREEP**2 * min(abs(reading.time - self._crept), AIDED) * self._ways)
        self._crept = reading.time
        if isinstance(reading, View):
            self._match(reading)
        elif self._berth is not None and self._berth is self.goal:
            self._detect(reading, self._berth)
        after = self._known.mean[POSE]
        if np.abs(after - before) @ [1, 1, LEVER] > JUMP:
            self.obstacles.move(before, after)
        self.chart.follow(self._known.mean[self._offset])
        if isinstance(reading, View):
            self._survey(reading)

    def _choose_berth(self) -> None:
        """The goal's, once the vessel is clear of one at which it lay."""
        known, reach = self._known, AT_BERTH * self._vessel.ship.length

        def distance(berth: Array) -> float:
            return math.dist(berth[POSITION], known.mean[POSITION])

        if self._ways is not None and (self.goal is None or self.goal is self._berth):
            return
        earlier = self._vessel.harbour.berths.values() if self._ways is None else [self._berth]
        near = (each for each in earlier if each is not None and distance(each) < reach)
        berth = min([*[self.goal] * (self.goal is not None), *near], key=distance, default=None)
        if self._ways is not None and berth is not None and np.array_equal(berth, self._berth):
            self._berth = berth
        elif self._ways is None or berth is not None:
            self._known, self._berth, self._ways = (
                known.absorbing(self._offset, POSITION),
                berth,
                np.zeros((2, 2)),
            )
            self._is_missing, self._disagreements = False, 0
            self._detected = -math.inf
            self.chart.follow(np.zeros(2))
            self.chart.refer_to(berth)

    def _let_move(self, covariance: Array) -> None:
        self._known = self._known.with_error(self._offset, POSITION, covariance)

    def _pose(self, is_mapped: bool = False) -> tuple[Array, Array, Array]:
        """The hull's at the reading's time, its covariance, and its Jacobian; if `is_mapped`, plus d's error."""
        (time, mean, covariance), places = self._known, self._noise_model.places
        rates, rows = pose_rates(mean[:6]), np.zeros((3, places.size))
        lead, waves = (
            self._time - time + mean[self._noise_model.latency],
            places["waves"].start + np.arange(3),
        )
        rows[:, POSE] = rows[:, waves] = np.eye(3)
        rows[:, waves + 3] = lead * np.eye(3)
        pose = rows @ mean + lead * rates
        rows[:, self._noise_model.latency], rows[:2, self._offset] = rates, is_mapped * np.eye(2)
        return pose, rows @ covariance @ rows.T, rows

    def _unmoved(self, ways: Array) -> Array:
        """The covariance that the pose gains, once the berth is let move in those ways too."""
        assert self._ways is not None
        shares, axes = np.linalg.eigh(ways - self._ways)
        return np.pad(OFFSET**2 * (axes * (shares > 0.5)) @ axes.T, (0, 1))

    def _fuse(self, name: str, fix: Fix, ways: Array | None = None) -> bool:
        """A fix on the berth itself, which may have moved in those `ways`; or with None, on the rest."""
        if not len(fix.rows):
            return False
        unmoved, before = self._unmoved(np.zeros((2, 2)) if ways is None else ways)[:2, :2], self._known
        self._let_move(unmoved)
        rows = fix.rows @ self._pose(is_mapped=ways is None)[2]
        source = LinearSource(name, "m", GATE, rows, -rows @ self._known.mean)
        record = gated(self._known, measurement := Measurement(source, fix.offsets, fix.noise))
        self._records.append(replace(record, fused=not record.is_outlier))
        if record.is_outlier:
            self._known = before
            return False
        self._known, _ = self._ekf.update(self._known, [measurement], self._considered)
        self._ways, self._fixed, self.has_seen = self._ways + unmoved / OFFSET**2, self._time, True
        self._is_missing &= ways is None
        return True

    def _match(self, view: View) -> None:
        """First the rest of the shore; and then the berth's structure, with the points that are left."""
        points, may_search = (
            view.points[thinned(view.points, SPACING)],
            abs(view.time - self._searched) > SEARCHES,
        )
        for name, ways in (("scan", None), ("berth", self.chart.structure.ways)):
            pose, covariance, surface = self._against(view, ways)
            if not (len(points) and len(surface.points)):
                continue
            fix, is_on = refine(points, surface, pose, covariance)
            if ways is None or np.any(self._ways):  # one that is not found yet may be mistaken for another
                self._fuse(name, fix, ways)
                points = points[~is_on]
                pose, covariance, _ = self._against(view, ways, surface)
            if may_search and len(points) and (_widest(covariance, points) > NARROW):
                is_found = self._fuse(name, search(points, surface, pose, covariance), ways)
                self._searched = -math.inf if is_found else view.time

    def _against(
        self, view: View, ways: Array | None, surface: Surface | None = None
    ) -> tuple[Array, Array, Surface]:
        """The pose and its covariance against the structure or the rest, and that surface."""
        pose, covariance, _ = self._pose(is_mapped=ways is None)
        covariance = covariance if ways is None else covariance + self._unmoved(ways)
        if surface is None:
            self.chart.follow(self._known.mean[self._offset])
            sensor, reach = (
                placed(np.array(view.origin), pose),
                np.abs(view.points - view.origin).max(initial=0),
            )
            slack = 2 * math.sqrt(covariance[0, 0] + covariance[1, 1])
            surface = self.chart.surface(ways is not None, complex(sensor), reach + 1, slack)
        return pose, covariance, surface

    def _survey(self, view: View) -> None:
        """What is not on the map; and whether the scan fits that at all."""
        chart, length = self.chart, self._vessel.ship.length
        (pose, covariance, rest), (_, of_own, own) = (
            self._against(view, each) for each in (None, chart.structure.ways)
        )
        here, returns = complex(*pose[:2]), placed(view.points, pose)

        def sides(points: Points) -> np.ndarray:
            return chart.sides(points, here, [(rest, covariance), (own, of_own)])

        found = sides(returns)
        self.obstacles.update(view, pose, found > 0, lambda points: sides(points) > 0)
        if _widest(covariance, view.points) < 2 * NARROW:
            chart.look_for_boats(complex(placed(np.array(view.origin), pose)), returns)
        fits = (found < 0).sum() <= max((found == 0).sum(), LEAST_MISFIT)
        if self.lidar.judge(fits, min(abs(view.time - self._viewed), 1.0)):
            self._known = self._noise_model.with_fix_doubted(self._known)
        self._viewed = view.time
        if self._berth is not None and len(chart.structure.edges) and not np.any(self._ways):
            is_near = abs(as_complex(self._berth[POSITION]) - here) < IN_SIGHT * length
            self._is_missing |= bool(is_near and self._berth is self.goal and self.is_aiding(view.time))

    def _detect(self, detection: BerthDetection, berth: Array) -> None:
        """It is linear about the pose that it gives, which may be metres from the estimate."""
        (north, east, bearing), (ahead, starboard, turn) = berth[POSE], detection.pose
        heading, prior = bearing - turn, self._pose()[0]
        bow, length = cmath.exp(1j * heading), self._vessel.ship.length
        place = complex(north, east) - complex(ahead, starboard) * bow
        error = np.array([place.real - prior[0], place.imag - prior[1], wrap(heading - prior[2])])
        rows = np.array([[bow.real, bow.imag, -starboard], [-bow.imag, bow.real, ahead], [0, 0, length]])
        fix = Fix(rows, rows @ error, np.maximum(detection.deviation * [1, 1, length], 0.005))
        if self._time - self._detected > AIDED:
            self._detections.append(error)
            scatter = (np.array(self._detections) - error) @ rows.T
            if len(scatter) < AGREEING or GATE.test_ratio(scatter, 1.5 * fix.noise) > 1:
                return
        if self._fuse("marker", fix, np.eye(2)):
            self._disagreements, self._detected = 0, self._time
            self._detections.clear()
        else:
            self._disagreements += 1


def _widest(covariance: Array, points: Points) -> float:
    """The deviation of a usual one of those points, in its worst direction."""
    lever = float(np.median(np.abs(points))) if len(points) else 0.0
    return math.sqrt(np.linalg.eigvalsh(covariance[:2, :2])[-1] + covariance[2, 2] * lever**2)
