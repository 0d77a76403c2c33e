"""An extended Kalman filter for the vessel's state, the errors of its ship file, and its sensors' biases."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.contact import ContactObserver
from dock_planner.control.estimation.measurement import Measurement
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, stepping
from dock_planner.control.estimation.waves import Sea
from dock_planner.control.signals import Innovation
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import VELOCITY
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel


class Interval(NamedTuple):
    """What acts on the vessel during one step of a prediction."""

    duration: float
    control: Array
    is_commanded: bool  # if not, somebody else may be steering
    thrust_error: float  # share of full thrust that may not yet be where `control` has it
    wind: Array
    unknown_wind: float  # (m/s)², the force of which may act unmeasured
    per_latency: Array | float = 0.0  # the change of the state at its end, for each second more of latency
    timing_error: Array | float = 0.0  # the variance of that state, for not knowing when orders acted
    ahead_only: Array | float = 0.0  # `control`, had no shaft obeyed an order astern


class Correction(NamedTuple):
    """One update, with its measurements stacked."""

    measurements: Sequence[Measurement]
    rows: np.ndarray  # the order in which their components are stacked
    precision: Array  # S⁻¹, the inverse of the innovation covariance
    gain: Array  # K

    def innovations(self, means: Array) -> Array:
        """From (..., n) to (..., m)."""
        return np.concatenate([each.innovation(means) for each in self.measurements], axis=-1)[..., self.rows]


class Ekf:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        self._noise_model, self.contact = noise_model, ContactObserver(vessel, noise_model)
        self._wind_place = parameters_of(vessel.ship.layout)["wind"]
        self._advance = Kernel(stepping(vessel.ship).with_jacobian, coefficients(vessel.ship))

    def predict(self, start: Gaussian, time: float, intervals: Iterable[Interval], sea: Sea) -> Gaussian:
        """x ← f(x, u) and P ← F P Fᵀ + Q Δt, through the `intervals` that lead to `time`."""
        (began, mean, covariance), noise_model = start, self._noise_model
        waves, latency = noise_model.places["waves"], noise_model.latency
        for interval in intervals:
            parameters = mean[noise_model.places["parameters"]].copy()
            parameters[self._wind_place] = interval.wind
            following, jacobian = self._advance(mean[:6], parameters, interval.control, interval.duration)
            if may_touch := self.contact.may_touch:
                following, jacobian, contact_noise = self.contact.stepped(
                    mean[:6], following, jacobian, interval.duration
                )
            kept = 1 - interval.duration * noise_model.decay_rate
            transition, mean = np.diag(kept), kept * mean
            transition[:6, : jacobian.shape[1]], mean[:6] = jacobian, following
            transition[:6, latency] = interval.per_latency
            # The wind was measured aboard, so an error of the compass is in its direction too.
            north, east = interval.wind
            transition[:6, noise_model.compass] = jacobian[:, 6:][:, self._wind_place] @ (east, -north)
            transition[waves, waves], wave_noise = sea.step(interval.duration)
            mean[waves] = transition[waves, waves] @ mean[waves]
            covariance = transition @ covariance @ transition.T
            covariance[waves, waves] += wave_noise
            if may_touch:
                covariance[np.ix_(VELOCITY, VELOCITY)] += contact_noise
            covariance.flat[:: len(mean) + 1] += interval.duration * self.process_noise(interval)
        return Gaussian(max(time, began), mean, covariance)

    def process_noise(self, interval: Interval) -> Array:
        """The diagonal of Q, in variance a second; the waves' aside."""
        known = interval.control if interval.is_commanded else None
        variances = self._noise_model.process_noise(known, interval.thrust_error, interval.unknown_wind)
        variances[:6] += interval.timing_error / interval.duration
        return variances

    def update(
        self, prior: Gaussian, measurements: Sequence[Measurement], considered: Sequence[int] = ()
    ) -> tuple[Gaussian, Correction]:
        """Fuses them all at once. The `considered` states count, but stay as they are (Schmidt)."""
        time, mean, covariance = prior
        jacobian = np.vstack([each.source.jacobian(mean) for each in measurements])
        # In the order of the states observed, so that rounding does not depend on how they were grouped.
        rows = (jacobian != 0).argmax(axis=1).argsort(kind="stable")
        jacobian, noise = jacobian[rows], np.concatenate([each.noise for each in measurements])[rows]
        cross = jacobian @ covariance
        innovation_covariance = cross @ jacobian.T + np.diag(noise**2)
        precision = np.linalg.inv(innovation_covariance)
        gain = cross.T @ precision
        gain[list(considered)] = 0
        correction = Correction(measurements, rows, precision, gain)
        mean = self._noise_model.bounded(mean + gain @ correction.innovations(mean))
        # Joseph's form, which holds for any gain: P - K H P - (K H P)ᵀ + K S Kᵀ.
        change = gain @ (cross - innovation_covariance @ gain.T / 2)
        return Gaussian(time, mean, (covariance + covariance.T) / 2 - change - change.T), correction


def gated(prior: Gaussian, measurement: Measurement) -> Innovation:
    """The record of its test against the gate, in the `Vessel`'s frame and not yet fused."""
    source, value = measurement.source, measurement.innovation(prior.mean)
    jacobian = source.jacobian(prior.mean)
    deviation = np.sqrt(((jacobian @ prior.covariance) * jacobian).sum(axis=1) + measurement.noise**2)
    ratio = source.gate.test_ratio(value, deviation)
    return Innovation(source.name, prior.time, source.unit, (*value.tolist(),), (*deviation.tolist(),), ratio)
