"""An extended Kalman filter for the vessel's state, its sensors' slow errors, and what its file misses."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dock_planner.control.conditions import conditions_of
from dock_planner.control.estimation.health import Reading
from dock_planner.control.estimation.motion import stepping
from dock_planner.control.estimation.uncertainty import Belief, Uncertainty
from dock_planner.control.handling import Handling
from dock_planner.ship.state import PSI, wrap
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

STEP = 0.25  # s; the longest step of a prediction


class Leg(NamedTuple):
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


class Kalman:
    def __init__(self, handling: Handling, uncertainty: Uncertainty) -> None:
        self._uncertainty, self._step = uncertainty, min(STEP, handling.longest_step / 2)
        self._wind_place = conditions_of(handling.ship.layout)["wind"]
        self._advance = Kernel(stepping(handling.ship).with_slopes, coefficients(handling.ship))

    def steps_in(self, duration: float) -> int:
        return math.ceil(duration / self._step - 1e-3)

    def predicted(self, belief: Belief, time: float, legs: Iterable[Leg]) -> Belief:
        """For `time`, to which the `legs` lead."""
        (began, mean, covariance), uncertainty = belief, self._uncertainty
        for leg in legs:
            conditions = mean[uncertainty.places["conditions"]].copy()
            conditions[self._wind_place] = leg.wind
            following, slopes = self._advance(mean[:6], conditions, leg.control, leg.duration)
            kept = 1 - leg.duration * uncertainty.fading
            transition, mean = np.diag(kept), kept * mean
            transition[:6, : slopes.shape[1]], mean[:6] = slopes, following
            covariance = transition @ covariance @ transition.T
            known = leg.control if leg.is_commanded else None
            wander = uncertainty.wander(known, leg.astray, leg.unknown_wind)
            covariance.flat[:: len(mean) + 1] += leg.duration * wander
        return Belief(max(time, began), mean, covariance)

    def expected(self, belief: Belief, noise: Array) -> tuple[Array, Array]:
        """The reading, and its standard deviations."""
        seen = self._uncertainty.seen
        return seen @ belief.mean, np.sqrt(((seen @ belief.covariance) * seen).sum(axis=1) + noise**2)

    def corrected(self, belief: Belief, reading: Reading, learns: bool) -> tuple[Belief, Correction]:
        """Unless it `learns`, the terms of the model stay as they are, and as uncertain (Schmidt)."""
        uncertainty, covariance = self._uncertainty, belief.covariance
        seen = uncertainty.seen[reading.used]
        shared = seen @ covariance
        spread = shared @ seen.T + np.diag(reading.noise[reading.used] ** 2)
        precision = np.linalg.inv(spread)
        gain = shared.T @ precision
        if not learns:
            gain[uncertainty.terms] = 0
        change = gain @ (shared - spread @ gain.T / 2)
        mean = uncertainty.bounded(belief.mean + gain @ surprises(uncertainty, belief.mean, reading))
        covariance = (covariance + covariance.T) / 2 - change - change.T
        return Belief(belief.time, mean, covariance), Correction(reading, precision, gain)


def surprises(uncertainty: Uncertainty, means: Array, reading: Reading) -> Array:
    """The parts of a reading that are used, less what each of `means` (..., n) expects."""
    surprise = reading.state - means @ uncertainty.seen.T
    surprise[..., PSI] = wrap(surprise[..., PSI])
    return surprise[..., reading.used]
