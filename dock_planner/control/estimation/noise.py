"""How little the estimator knows at first, and how fast it forgets. All are standard deviations."""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.parameters import DISTURBANCE_TIME, parameters_of
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, VELOCITY, X
from dock_planner.support.arrays import Array
from dock_planner.support.packing import Packing

# Of each term of a ship file that was fitted with care. The current is in m/s, and the offset in radians.
PRIOR = {"current": 0.02, "hull": 0.12, "air": 0.2, "ahead": 0.1, "astern": 0.1, "offset": 0.01}
PRIOR |= {"walk": 0.2, "lift": 0.15}
WANDER_TIME = 3000.0  # s in which those terms may wander by as much again
FURTHEST = 4.5  # deviations, beyond which a term is not believed; a force never changes its sign
STRAY_FORCE = 0.007  # of full thrust
STRAY_LEVER = 0.25  # lengths
THRUST_ERROR = np.array([0.2, 0, 0])  # of the thrust in use; it shows in surge
SHAKE, LEAST_THRUST = 0.05, 0.05  # of the thrust in use, per root second: no response is exact
UNCOMMANDED = 0.7  # the same of full thrust, while somebody else may be steering
UNKNOWN = np.array([10.0, 0.3, 10.0, 0.15, 1.0, 0.1])  # of a part of the state that is learnt afresh
FASTEST = np.array([np.inf, 5.0, np.inf, 3.0, np.inf, 2.0])  # m/s and rad/s, beyond any force model
FASTEST_CURRENT = 1.0  # m/s, which is three times the cruising speed
REGRADED = 2.0  # times its noise, by which a fix must change to be another fix
DRIFT_TIME = 30.0  # s in which a position's slow error changes, on the real clock
FINEST, USELESS = 1e-4, 100.0  # of any reading
BOAST = 0.5  # of the noise in the settings; a sensor that declares less is not believed


class Gaussian(NamedTuple):
    time: float
    mean: Array  # as `NoiseModel.places` packs it
    covariance: Array


def is_regraded(before: float, noise: float) -> bool:
    return not before / REGRADED <= noise <= before * REGRADED


class NoiseModel:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        ship, noise, tempo = vessel.ship, settings.noise, vessel.tempo
        parameters = parameters_of(ship.layout)
        self.places = places = Packing({"state": 6, "parameters": parameters.size, "drift": 2, "skew": 1})
        self.wind_noise = noise.wind / tempo
        angles = math.radians(noise.heading_deg), math.radians(noise.yaw_rate_deg) / tempo
        self._usual_noise = np.array([noise.position, noise.velocity / tempo] * 2 + list(angles))
        self._units, self._settings = vessel.frame.scale.state, settings

        # The odometry sees the state, and its own slow errors.
        self.seen = np.eye(6, places.size)
        self.seen[POSITION, places["drift"]], self.seen[PSI, places["skew"]] = np.eye(2), 1

        per_newton = np.array([1, 1, STRAY_LEVER * ship.length]) / vessel.capability.mass.diagonal()
        self._full_thrust = vessel.capability.full_thrust * per_newton
        shafts = vessel.actuators.each("is_shaft")
        self._thrust_shares = shafts / vessel.actuators.each("span") ** 2 / shafts.sum()
        self._per_wind = abs(vessel.capability.air_force(math.pi / 2)[1]) * per_newton  # 1 m/s abeam
        terms = {name: size for name, size in PRIOR.items() if name in parameters}
        self._prior = places.pack(parameters=parameters.pack(**terms))
        self.terms = self._prior > 0  # the places of what the file may have wrong, and of the current
        self._bounds = np.where(self.terms, FURTHEST * self._prior, np.inf)
        self._bounds[:6] = FASTEST
        self._bounds[places["parameters"]][parameters["current"]] = FASTEST_CURRENT  # no error of the file's
        self.push = places["parameters"].start + np.arange(parameters.size)[parameters["push"]]
        self.fading = places.pack(drift=vessel.frame.scale.time / DRIFT_TIME)  # a second
        self.fading[self.push] = 1 / DISTURBANCE_TIME
        self._wander = self._prior**2 / WANDER_TIME
        self._stray = STRAY_FORCE * self._full_thrust  # accelerations in surge, sway and yaw
        self._drift = 0.0  # of the position, by the latest reading

    def bounded(self, means: Array) -> Array:
        """(..., n), within what can be believed."""
        return np.minimum(np.maximum(means, -self._bounds), self._bounds)

    def noise(self, declared: Array | None) -> Array:
        """Of a reading of odometry. Where it declares nothing, the settings stand."""
        noise = self._usual_noise
        if declared is not None:
            noise = np.where(declared > 0, np.clip(declared / self._units, BOAST * noise, USELESS), noise)
        noise = np.maximum(noise, FINEST)
        noise[POSITION] = noise[POSITION].max()
        return noise

    def heeding(self, belief: Gaussian, noise: Array) -> Gaussian:
        """The position drifts in proportion to the latest reading's noise. Another fix has another drift."""
        before, place = self._drift, self.places["drift"]
        self._drift = drift = self._settings.drift_at(noise[X])
        self._wander[place] = 2 * self.fading[place] * drift**2
        if not is_regraded(before, drift):
            return belief
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        mean[place] = covariance[place] = covariance[:, place] = 0
        covariance[place, place] = drift**2 * np.eye(2)
        return Gaussian(belief.time, mean, covariance)

    def afresh(self, belief: Gaussian, parts: list[int]) -> Gaussian:
        """With nothing known of those places in the state."""
        if not parts:
            return belief
        covariance = belief.covariance.copy()
        covariance[parts, parts] += UNKNOWN[parts] ** 2
        return belief._replace(covariance=covariance)

    def unlearnt(self, belief: Gaussian, parts: list[int]) -> Gaussian:
        """For a filter that has been misled: as at first, but for the pose that is not among `parts`."""
        place = self.places["parameters"]
        mean, covariance = belief.mean.copy(), belief.covariance.copy()
        mean[place] = covariance[place] = covariance[:, place] = 0
        covariance[place, place] = np.diag(self._prior[place] ** 2)
        covariance[self.push, self.push] = self._stray**2
        return self.afresh(Gaussian(belief.time, mean, covariance), sorted({*parts, *VELOCITY}))

    def begin(self, time: float, state: Array, noise: Array) -> Gaussian:
        """After a first reading."""
        places, deviations = self.places, self._prior.copy()
        deviations[places["drift"]] = self._drift = self._settings.drift_at(noise[X])
        deviations[places["skew"]] = self._settings.bias_at(noise[PSI])
        deviations[:6], deviations[self.push] = noise, self._stray
        deviations[VELOCITY] = UNKNOWN[VELOCITY]
        # The state is the reading less its errors.
        from_errors = np.eye(places.size)
        from_errors[:6] = 2 * np.eye(6, places.size) - self.seen
        return Gaussian(time, places.pack(state=state), from_errors @ np.diag(deviations**2) @ from_errors.T)

    def thrust(self, control: Array) -> float:
        """The share of the shafts' full thrust that is in use."""
        return float(self._thrust_shares @ control**2)

    def unexplained(self, control: Array) -> Array:
        """The push that is left with no wind at all."""
        return np.hypot(self._stray, THRUST_ERROR * self.thrust(control) * self._full_thrust)

    def wander(self, control: Array | None, astray: float, unknown_wind: float) -> Array:
        """The variance that a second adds. `control` is None if it is not known; see `Interval`."""
        wander = self._wander.copy()
        unfelt = self._per_wind * unknown_wind
        wander[self.push] = 2 / DISTURBANCE_TIME * (self._stray**2 + unfelt**2)
        shake = UNCOMMANDED if control is None else SHAKE * (LEAST_THRUST + self.thrust(control)) + astray
        wander[VELOCITY] = (shake * self._full_thrust) ** 2 + unfelt**2
        return wander
