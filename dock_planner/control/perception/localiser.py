"""Scans and detections of the berth, as measurements in the EKF.

The filter's axes go with the berth, so the vessel is steered relative to it. The berth's offset d from its
mapped place is a state: a GNSS fix and the rest of the shore measure the position plus d, and the berth's own
structure and its marker measure the position alone. Until either has been seen, d is zero and the map stands.
"""

import math
from collections import deque
from collections.abc import Sequence

import numpy as np

from dock_planner.control.estimation.ekf import Ekf
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.pose_fix import PoseUpdate
from dock_planner.control.monitors.lidar import STALE, LidarMonitor, View
from dock_planner.control.monitors.marker import MarkerMonitor
from dock_planner.control.perception.chart import Chart
from dock_planner.control.perception.obstacles import Obstacles
from dock_planner.control.signals import BerthDetection, Fault, Innovation, Scan, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.harbour.scan_matching import (
    NARROW,
    SPACING,
    SUPPORT,
    Fix,
    Surface,
    behind,
    placed,
    refine,
    search,
    thinned,
)
from dock_planner.ship.state import POSE, POSITION, pose_rates
from dock_planner.support.arrays import Array, Points

OFFSET, CREEP = 0.2, 0.005  # m: the deviation of a berth from its place; and of its motion, in a root second
EARLY = 0.12  # s, by Froude's law, by which a reading may be after the filter's time
AIDED = 30.0  # s for which the last fix counts
LOST = 0.45  # m of deviation, from which the berth is not told from the rest of the shore
SEARCHES = 0.6  # s between two that find nothing
AT_BERTH = 2.0  # lengths, within which the axes stay with the berth where the vessel lay
IN_SIGHT, LOOKING = 3.0, 2.0  # lengths from the berth, and s there, by which a lidar must have found it
JUMP, LEVER = 0.1, 10.0  # m, at so many metres off: a correction that takes what was seen with it
LEAST_MISFIT = 10  # returns
MISMATCHES = 5  # scans in a row with returns behind the berth's face
NOT_FOUND = Fault(
    "berth", Trouble.ABSENT, "the berth has not been found where the map has it, and is not entered"
)


class Localiser:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel, ekf: Ekf, timeout: float) -> None:
        self._vessel, self._noise_model, self._ekf = vessel, noise_model, ekf
        self._offset = noise_model.places["berth"]
        self.lidar, self._marker = LidarMonitor(vessel, timeout), MarkerMonitor(vessel)
        self.chart, self.obstacles = Chart(vessel), Obstacles(vessel.ship)
        self.goal: Array | None = None  # the berth that is sought
        self.has_seen = False  # by either sensor, ever
        self._waiting = deque[View | BerthDetection](maxlen=20)
        self._berth: Array | None = None  # with which the axes go
        self._estimated = np.zeros((2, 2))  # the projection on the directions in which d is estimated
        self._known: Gaussian | None = None  # as the last reading left it
        self._mismatches = 0
        self._sought_for = 0.0  # s near the berth, since its last fix
        self._fixed = self._viewed = self._searched = self._taken = -math.inf

    def resumed(self, start: Gaussian) -> Gaussian:
        """The EKF starts again from the odometry alone, of which the errors are much as they were."""
        self._waiting.clear()
        self._fixed = -math.inf
        return start if self._known is None else self._noise_model.with_errors_of(self._known, start)

    def hear(self, reading: Scan | BerthDetection) -> None:
        """It waits for the odometry of its time."""
        if heard := self.lidar.view(reading) if isinstance(reading, Scan) else self._marker.screen(reading):
            self._waiting.append(heard)

    @property
    def is_in_use(self) -> bool:
        return self._known is not None or bool(self._waiting)

    def is_aiding(self, now: float) -> bool:
        return abs(now - self._fixed) < AIDED

    def faults(self, now: float) -> list[Fault]:
        """No approach may be made on any."""
        faults = self.lidar.faults(now)
        if self.goal is not None and self._berth is self.goal:
            faults += self._marker.faults()
            if (
                not faults
                and self.lidar.is_in_use
                and self._sought_for > (AIDED if self._estimated.any() else LOOKING)
            ):
                return [NOT_FOUND]
        return faults

    def clear_faults(self, now: float) -> None:
        self.lidar.clear_faults(now)
        self._marker.reset()

    def update(self, posterior: Gaussian, considered: Sequence[int]) -> tuple[Gaussian, list[Innovation]]:
        """With all that has come for the filter's time."""
        posterior, records = self._anchored(posterior), list[Innovation]()
        present, tempo = posterior.time - posterior.mean[self._noise_model.latency], self._vessel.tempo
        for reading in [each for each in self._waiting if each.time <= present + EARLY * tempo]:
            self._waiting.remove(reading)
            if reading.time > present - STALE * tempo:
                update = PoseUpdate(self._ekf, self._noise_model, posterior, reading.time, considered)
                self._take(reading, update)
                posterior, records = update.known, records + update.records
        self._known = posterior
        return posterior, records

    def _take(self, reading: View | BerthDetection, update: PoseUpdate) -> None:
        before = update.known
        update.let_berth_move(CREEP**2 * min(abs(reading.time - self._taken), AIDED) * self._estimated)
        self._taken = reading.time
        if isinstance(reading, View):
            self._match(reading, update)
        elif self._berth is not None and self._berth is self.goal:
            self._detect(reading, self._berth, update)
        self._follow(before, update.known)
        if isinstance(reading, View):
            self._survey(reading, update)

    def _follow(self, before: Gaussian, after: Gaussian) -> None:
        if np.abs(after.mean - before.mean)[POSE] @ [1, 1, LEVER] > JUMP:
            self.obstacles.move(before.mean[POSE], after.mean[POSE])
        self.chart.follow(after.mean[self._offset])

    def _anchored(self, known: Gaussian) -> Gaussian:
        """To the goal's berth, once the vessel is clear of one at which it lay."""
        if self._known is not None and (self.goal is None or self.goal is self._berth):
            return known

        def distance(berth: Array) -> float:
            return math.dist(berth[POSITION], known.mean[POSITION]) / self._vessel.ship.length

        before, earlier = self._berth, [self._berth] if self._known else self._vessel.harbour.berths.values()
        berths = [self.goal, *(each for each in earlier if each is not None and distance(each) < AT_BERTH)]
        self._berth = berth = min((each for each in berths if each is not None), key=distance, default=None)
        if berth is not None and before is not None and np.allclose(berth, before):
            return known
        self._estimated, self._sought_for = np.zeros((2, 2)), 0.0
        self._marker.reset()
        self.chart.refer_to(berth)
        self._follow(known, anchored := known.absorbing(self._offset, POSITION))
        return anchored

    def _unestimated(self, movable: Array | None) -> Array:
        """The projection on the `movable` directions in which d is not estimated yet."""
        if movable is None:
            return np.zeros((2, 2))
        shares, axes = np.linalg.eigh(movable - self._estimated)
        return (axes * (shares > 0.5)) @ axes.T

    def _fuse(self, update: PoseUpdate, name: str, fix: Fix, movable: Array | None) -> bool:
        """A fix on the berth itself, which is `movable` in those directions; or with None, on the map."""
        unestimated = self._unestimated(movable)
        if is_fused := update.fuse(name, fix, movable is None, OFFSET**2 * unestimated):
            self._estimated, self._fixed, self.has_seen = self._estimated + unestimated, update.time, True
            self._sought_for *= movable is None
        return is_fused

    def _pose(self, update: PoseUpdate, movable: Array | None) -> tuple[Array, Array]:
        """And its covariance, against the same."""
        pose, covariance = update.pose(of_map=movable is None)
        covariance[:2, :2] += OFFSET**2 * self._unestimated(movable)
        return pose, covariance

    def _surface(self, view: View, update: PoseUpdate, movable: Array | None) -> Surface:
        (pose, covariance), reach = self._pose(update, movable), np.abs(view.points).max(initial=0) + 1
        slack = 2 * math.sqrt(covariance[0, 0] + covariance[1, 1])
        return self.chart.surface(movable is not None, view.sensor(pose), reach, slack)

    def _match(self, view: View, update: PoseUpdate) -> None:
        """First the rest of the shore; and then the berth's structure, with the points that are left."""
        points, rest = view.points[thinned(view.points, SPACING)], self._surface(view, update, None)
        may_search, is_found = abs(view.time - self._searched) > SEARCHES, False
        fix, is_on = refine(points, rest, *self._pose(update, None))
        self._fuse(update, "scan", fix, None)
        others, movable = points[~is_on], self.chart.structure.movable
        face = self._surface(view, update, movable)
        if self._estimated.any():
            fix, is_on = refine(others, face, *self._pose(update, movable))
            self._fuse(update, "berth", fix, movable)
            self._check_berth(others[~is_on], face, update)
        if not may_search:
            return
        (pose, of_map), (_, of_berth) = self._pose(update, None), self._pose(update, movable)
        if _widest(of_berth, points) > LOST:  # a part of the shore would fit in many places
            fix = search(points, rest + face, pose, of_map)
            is_found = self._fuse(update, "scan", fix._replace(noise=np.hypot(fix.noise, OFFSET / 2)), None)
        elif _widest(of_map, points) > NARROW:
            is_found = self._fuse(update, "scan", search(points, rest, pose, of_map), None)
        if not is_found and NARROW < _widest(of_berth, others) <= LOST:
            is_found = self._fuse(
                update, "berth", search(others, face, pose, of_berth, is_solid=True), movable
            )
        self._searched = -math.inf if is_found else view.time

    def _check_berth(self, others: Points, face: Surface, update: PoseUpdate) -> None:
        """Returns just behind its face show that something before it was matched. It is then sought anew."""
        pose, covariance = update.pose(of_map=False)
        near = others[np.abs(others) < IN_SIGHT * self._vessel.ship.length]
        is_mismatched = (
            behind(placed(near, pose), face).sum() >= SUPPORT and _widest(covariance, near) < NARROW
        )
        self._mismatches = self._mismatches + 1 if is_mismatched else 0
        if self._mismatches == MISMATCHES:
            update.let_berth_move(OFFSET**2 * self._estimated)

    def _detect(self, detection: BerthDetection, berth: Array, update: PoseUpdate) -> None:
        if fix := self._marker.fix(detection, berth, update.pose(of_map=False)[0]):
            self._marker.judge(detection, self._fuse(update, "marker", fix, np.eye(2)))

    def _survey(self, view: View, update: PoseUpdate) -> None:
        """What is not on the map; and whether the scan fits that at all."""
        chart, length, (pose, covariance) = self.chart, self._vessel.ship.length, self._pose(update, None)
        shores = [
            (self._surface(view, update, movable), self._pose(update, movable)[1])
            for movable in (None, chart.structure.movable)
        ]
        here, returns = complex(*pose[:2]), placed(view.points, pose)
        sides = chart.sides(returns, here, shores)
        is_blank = not len(returns) and chart.rooms(np.array([here]))[0] < view.reaches.max() / 2
        if not is_blank:  # a lidar that misses the shore shows nothing to be clear
            self.obstacles.update(view, pose, sides > 0, lambda points: chart.sides(points, here, shores) > 0)
        velocity = complex(*pose_rates(update.known.mean[:6])[:2])
        self.obstacles.blind_sector.update(view, pose, velocity, lambda points: chart.rooms(points) > length)
        if _widest(covariance, view.points) < NARROW:
            chart.look_for_boats(view.sensor(pose), returns)
        elapsed, self._viewed = min(abs(view.time - self._viewed), 1.0), view.time
        fits = (sides < 0).sum() <= max((sides == 0).sum(), LEAST_MISFIT)
        if self.lidar.judge(fits and not is_blank, elapsed):
            update.known = self._noise_model.with_fix_doubted(update.known)
        if self._berth is not None and chart.structure.movable.any():
            self._sought_for += elapsed * (math.dist(self._berth[POSITION], pose[:2]) < IN_SIGHT * length)


def _widest(covariance: Array, points: Points) -> float:
    """The deviation of a usual one of those points, in its worst direction."""
    lever = float(np.median(np.abs(points))) if len(points) else 0.0
    return math.sqrt(np.linalg.eigvalsh(covariance[:2, :2])[-1] + covariance[2, 2] * lever**2)
