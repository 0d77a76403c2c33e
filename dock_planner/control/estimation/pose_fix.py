"""Fixes of the pose, from a sensor whose readings fall between the odometry's."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.ekf import Ekf, gated
from dock_planner.control.estimation.measurement import Gate, LinearSource, Measurement
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.signals import Innovation
from dock_planner.harbour.scan_matching import Fix
from dock_planner.ship.state import POSE, POSITION, pose_rates
from dock_planner.support.arrays import Array

GATE = Gate(floor=0.05, sigmas=5.0)


class PoseUpdate:
    """What one reading of that `time` makes of what is `known`. It is carried there at steady rates."""

    def __init__(
        self, ekf: Ekf, noise_model: NoiseModel, known: Gaussian, time: float, considered: Sequence[int]
    ) -> None:
        self._ekf, self._places, self._considered = ekf, noise_model.places, considered
        self.known, self.time, self.records = known, time, list[Innovation]()

    def pose(self, of_map: bool) -> tuple[Array, Array]:
        """The hull's, with the waves. Its covariance is against the berth, or the rest `of_map`."""
        pose, rows = self._linearised(of_map)
        return pose, rows @ self.known.covariance @ rows.T

    def let_berth_move(self, covariance: Array) -> None:
        self.known = self.known.with_error(self._places["berth"], POSITION, covariance)

    def fuse(self, name: str, fix: Fix, of_map: bool, berth_covariance: Array) -> bool:
        """Whether it was. Only then does the berth's offset gain that covariance, before it."""
        if not len(fix.rows):
            return False
        prior = self.known.with_error(self._places["berth"], POSITION, berth_covariance)
        rows = fix.rows @ self._linearised(of_map)[1]
        measurement = Measurement(LinearSource(name, "m", GATE, rows, -rows @ prior.mean), *fix[1:])
        record = gated(prior, measurement)
        self.records.append(replace(record, fused=not record.is_outlier))
        if not record.is_outlier:
            self.known, _ = self._ekf.update(prior, [measurement], self._considered)
        return not record.is_outlier

    def _linearised(self, of_map: bool) -> tuple[Array, Array]:
        (time, mean, _), places = self.known, self._places
        latency, waves = places["latency"].start, places["waves"].start + np.arange(3)
        rates, rows, lead = pose_rates(mean[:6]), np.zeros((3, places.size)), self.time - time + mean[latency]
        rows[:, POSE] = rows[:, waves] = np.eye(3)
        rows[:, waves + 3] = lead * np.eye(3)
        rows[2, places["mounting"]] = 1
        pose = rows @ mean + lead * rates
        rows[:, latency], rows[:2, places["berth"]] = rates, of_map * np.eye(2)
        return pose, rows
