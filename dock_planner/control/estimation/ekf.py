"""An extended Kalman filter for the vessel's state, its sensors' slow errors, and what its file misses."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.parameters import parameters_of
from dock_planner.control.estimation.process_model import stepping
from dock_planner.control.monitors.odometry import Reading
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import PSI, wrap
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

STEP = 0.25  # s; the longest step of a prediction


class Interval(NamedTuple):
    """What acts on the vessel during one step of a prediction."""

    duration: float
    control: Array
    is_commanded: bool  # if not, somebody else may be steering
    astray: float  # share of full thrust that may not yet be where `control` has it
    wind: Array
    unknown_wind: float  # (m/s)², the force of which may act unseen


class Correction(NamedTuple):
    """How a reading is taken in. Both matrices are for the parts of it that are used."""

    reading: Reading
    precision: Array  # the inverse of the surprise's covariance
    gain: Array


class Ekf:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        self._noise_model, self._step = noise_model, min(STEP, vessel.longest_step / 2)
        self._wind_place = parameters_of(vessel.ship.layout)["wind"]
        self._advance = Kernel(stepping(vessel.ship).with_slopes, coefficients(vessel.ship))

    def steps_in(self, duration: float) -> int:
        return math.ceil(duration / self._step - 1e-3)

    def predicted(self, belief: Gaussian, time: float, intervals: Iterable[Interval]) -> Gaussian:
        """For `time`, to which the `intervals` lead."""
        (began, mean, covariance), noise_model = belief, self._noise_model
        for interval in intervals:
            parameters = mean[noise_model.places["parameters"]].copy()
            parameters[self._wind_place] = interval.wind
            following, slopes = self._advance(mean[:6], parameters, interval.control, interval.duration)
            kept = 1 - interval.duration * noise_model.fading
            transition, mean = np.diag(kept), kept * mean
            transition[:6, : slopes.shape[1]], mean[:6] = slopes, following
            covariance = transition @ covariance @ transition.T
            known = interval.control if interval.is_commanded else None
            wander = noise_model.wander(known, interval.astray, interval.unknown_wind)
            covariance.flat[:: len(mean) + 1] += interval.duration * wander
        return Gaussian(max(time, began), mean, covariance)

    def expected(self, belief: Gaussian, noise: Array) -> tuple[Array, Array]:
        """The reading, and its standard deviations."""
        seen = self._noise_model.seen
        return seen @ belief.mean, np.sqrt(((seen @ belief.covariance) * seen).sum(axis=1) + noise**2)

    def corrected(self, belief: Gaussian, reading: Reading, learns: bool) -> tuple[Gaussian, Correction]:
        """Unless it `learns`, the terms of the model stay as they are, and as uncertain (Schmidt)."""
        noise_model, covariance = self._noise_model, belief.covariance
        seen = noise_model.seen[reading.used]
        shared = seen @ covariance
        spread = shared @ seen.T + np.diag(reading.noise[reading.used] ** 2)
        precision = np.linalg.inv(spread)
        gain = shared.T @ precision
        if not learns:
            gain[noise_model.terms] = 0
        change = gain @ (shared - spread @ gain.T / 2)
        mean = noise_model.bounded(belief.mean + gain @ innovations(noise_model, belief.mean, reading))
        covariance = (covariance + covariance.T) / 2 - change - change.T
        return Gaussian(belief.time, mean, covariance), Correction(reading, precision, gain)


def innovations(noise_model: NoiseModel, means: Array, reading: Reading) -> Array:
    """The parts of a reading that are used, less what each of `means` (..., n) expects."""
    innovation = reading.state - means @ noise_model.seen.T
    innovation[..., PSI] = wrap(innovation[..., PSI])
    return innovation[..., reading.used]
