"""Odometry as five sources of measurements: position, heading, surge, sway and yaw rate."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from dock_planner.control.estimation.measurement import Gate, Measurement, Source
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSE, POSITION, PSI, R, U, V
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


@dataclass(frozen=True, eq=False)
class SpeedSource(OdometrySource):
    """Surge or sway. The waves' velocity is north and east, and a turned compass turns the axes too."""

    axis: complex  # 1 ahead, or i to starboard
    compass: int  # its place in the filter's state
    waves: int  # the same, of their velocity

    def predict(self, means: Array) -> Array:
        waves = (means[..., self.waves] + 1j * means[..., self.waves + 1]) * np.exp(-1j * means[..., PSI])
        velocity = (means[..., U] + 1j * means[..., V]) * (1 - 1j * means[..., self.compass]) + waves
        return super().predict(means) + (velocity / self.axis).real[..., None]

    def jacobian(self, mean: Array) -> Array:
        """The waves are left out of the slope with the heading, where they would be only noise."""
        jacobian, along = self.matrix.copy(), self.axis
        bearing = along * cmath.exp(1j * mean[PSI])
        jacobian[0, U], jacobian[0, V] = along.real, along.imag
        jacobian[0, self.waves : self.waves + 2] = bearing.real, bearing.imag
        jacobian[0, self.compass] = mean[V] * along.real - mean[U] * along.imag
        return jacobian


class OdometryModel:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings, places: Packing) -> None:
        """`places` is the layout of the filter's state."""
        noise, tempo, self._units = settings.noise, vessel.tempo, vessel.frame.scale.state
        angles = math.radians(noise.heading_deg), math.radians(noise.yaw_rate_deg) / tempo
        self._default_noise = np.array([noise.position, noise.velocity / tempo] * 2 + list(angles))
        # A reading is the vessel's slow motion, plus the waves', plus the sensor's slow errors.
        self.matrix = matrix = np.eye(6, places.size)
        matrix[POSITION, places["drift"]], matrix[PSI, places["heading_bias"]] = np.eye(2), 1
        matrix[POSITION, places["berth"]] = np.eye(2)  # the filter's axes go with the berth
        waves, compass, biases = places["waves"].start, places["compass"].start, np.zeros((2, places.size))
        matrix[[*POSE, R], waves + np.array([0, 1, 2, 5])] = matrix[PSI, compass] = 1
        biases[:, places["speed_bias"]] = np.eye(2)
        self.sources = (
            OdometrySource("position", "m", GATE, POSITION, matrix[POSITION]),
            OdometrySource("heading", "rad", HEADING_GATE, [PSI], matrix[[PSI]]),
            SpeedSource("surge", "m/s", GATE, [U], biases[:1], 1, compass, waves + 3),
            SpeedSource("sway", "m/s", GATE, [V], biases[1:], 1j, compass, waves + 3),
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
