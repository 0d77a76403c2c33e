"""Odometry as five sources of measurements: position, heading, surge, sway and yaw rate."""

import math
from dataclasses import dataclass

import numpy as np

from dock_planner.control.estimation.measurement import Gate, Measurement, Source
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, V
from dock_planner.support.arrays import Array
from dock_planner.support.packing import Packing

GATE, HEADING_GATE = Gate(floor=0.1, sigmas=5.0), Gate(floor=math.radians(3), sigmas=5.0)
NOISE_RANGE = (1e-4, 100.0)  # of any reading
NOISE_FLOOR = 0.5  # of the noise in the settings; a sensor that declares less is not believed


@dataclass(frozen=True, eq=False)
class OdometrySource(Source):
    indices: list[int]  # in a reading
    matrix: Array  # h(x) = matrix @ x

    def predict(self, means: Array) -> Array:
        return means @ self.matrix.T

    def jacobian(self, mean: Array) -> Array:
        return self.matrix


class OdometryModel:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings, places: Packing) -> None:
        """`places` is the layout of the filter's state."""
        noise, tempo, self._units = settings.noise, vessel.tempo, vessel.frame.scale.state
        angles = math.radians(noise.heading_deg), math.radians(noise.yaw_rate_deg) / tempo
        self._default_noise = np.array([noise.position, noise.velocity / tempo] * 2 + list(angles))
        # A reading is the vessel's state plus the sensor's slow errors.
        self.matrix = matrix = np.eye(6, places.size)
        matrix[POSITION, places["drift"]], matrix[PSI, places["heading_bias"]] = np.eye(2), 1
        self.sources = (
            OdometrySource("position", "m", GATE, POSITION, matrix[POSITION]),
            OdometrySource("heading", "rad", HEADING_GATE, [PSI], matrix[[PSI]]),
            OdometrySource("surge", "m/s", GATE, [U], matrix[[U]]),
            OdometrySource("sway", "m/s", GATE, [V], matrix[[V]]),
            OdometrySource("yaw_rate", "rad/s", GATE, [R], matrix[[R]]),
        )

    def noise(self, declared: Array | None) -> Array:
        """Of a reading that declares those standard deviations. Where it gives none, the settings stand."""
        noise, (least, most) = self._default_noise, NOISE_RANGE
        if declared is not None:
            noise = np.where(declared > 0, np.clip(declared / self._units, NOISE_FLOOR * noise, most), noise)
        noise = np.maximum(noise, least)
        noise[POSITION] = noise[POSITION].max()
        return noise

    def measurements(self, state: Array, noise: Array, wanted: np.ndarray) -> list[Measurement]:
        """Of the `wanted` parts of a reading."""
        sources = (each for each in self.sources if wanted[each.indices[0]])
        return [Measurement(each, state[each.indices], noise[each.indices]) for each in sources]
