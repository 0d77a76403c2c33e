"""How little the estimator knows at first, and how fast it forgets. All are standard deviations."""

import math

import numpy as np

from dock_planner.control.conditions import PUSH_TIME, conditions_of
from dock_planner.control.handling import Handling
from dock_planner.control.settings import EstimatorSettings
from dock_planner.ship.state import POSITION, PSI, VELOCITY
from dock_planner.support.arrays import Array
from dock_planner.support.packing import Packing

# Of each term of a ship file that was fitted with care. The current is in m/s, and the offset in radians.
PRIOR = {"current": 0.02, "hull": 0.12, "air": 0.2, "ahead": 0.1, "astern": 0.1, "offset": 0.01}
PRIOR |= {"walk": 0.2, "lift": 0.15}
LASTING = 3000.0  # s in which those terms may wander by as much again
FURTHEST = 4.5  # deviations, beyond which a term is not believed; a force never changes its sign
STRAY_FORCE = 0.007  # of full thrust
STRAY_LEVER = 0.25  # lengths
UNFELT_WIND = 0.25  # of the wind's force: what an anemometer at one spot does not tell
SHAKE, LEAST_THRUST = (
    0.05,
    0.05,
)  # of the thrust in use, per root second: the actuators' response is never exact
UNCOMMANDED = 0.7  # the same of full thrust, while somebody else may be steering
UNMEASURED_WIND = 1.0  # m/s, with no anemometer
DRIFT_TIME = 30.0  # s in which a position's slow error changes, on the real clock
FINEST, USELESS = 1e-4, 100.0  # of any reading
BOAST = 0.5  # of the noise in the settings; a sensor that declares less is not believed


class Uncertainty:
    def __init__(self, handling: Handling, settings: EstimatorSettings) -> None:
        ship, noise, tempo = handling.ship, settings.noise, handling.tempo
        conditions = conditions_of(ship.layout)
        self.places = places = Packing({"state": 6, "conditions": conditions.size, "drift": 2, "skew": 1})
        self.wind_noise = noise.wind / tempo
        angles = math.radians(noise.heading_deg), math.radians(noise.yaw_rate_deg) / tempo
        self._usual_noise = np.array([noise.position, noise.velocity / tempo] * 2 + list(angles))
        self._units, self._settings = handling.frame.scale.state, settings

        # The odometry sees the state, and its own slow errors.
        self.seen = np.eye(6, places.size)
        self.seen[POSITION, places["drift"]], self.seen[PSI, places["skew"]] = np.eye(2), 1

        per_newton = np.array([1, 1, STRAY_LEVER * ship.length]) / handling.capability.mass.diagonal()
        self._full_thrust = handling.capability.full_thrust * per_newton
        shafts = handling.actuators.each("is_shaft")
        self._thrust_shares = shafts / handling.actuators.each("span") ** 2 / shafts.sum()
        self._per_wind = UNFELT_WIND * 0.5 * ship.air_density * ship.windage.side_area * per_newton
        terms = {name: size for name, size in PRIOR.items() if name in conditions}
        self._prior = places.pack(conditions=conditions.pack(**terms))
        self.bounds = np.where(self._prior, FURTHEST * self._prior, np.inf)
        self._push = places["conditions"].start + np.arange(conditions.size)[conditions["push"]]
        self.fading = places.pack(drift=handling.frame.scale.time / DRIFT_TIME)  # a second
        self.fading[self._push] = 1 / PUSH_TIME
        self._wander = self._prior**2 / LASTING

    def noise(self, declared: Array | None) -> Array:
        """Of a reading of odometry. Where it declares nothing, the settings stand."""
        noise = self._usual_noise
        if declared is not None:
            noise = np.where(declared > 0, np.clip(declared / self._units, BOAST * noise, USELESS), noise)
        return np.maximum(noise, FINEST)

    def heed(self, noise: Array) -> None:
        """The position drifts in proportion to the noise of the latest reading."""
        drift = self.places["drift"]
        self._wander[drift] = 2 * self.fading[drift] * (self._settings.position_drift * noise[POSITION]) ** 2

    def begin(self, noise: Array) -> Array:
        """The covariance after a first reading."""
        places, deviations = self.places, self._prior.copy()
        deviations[places["drift"]] = self._settings.position_drift * noise[POSITION]
        deviations[places["skew"]] = self._settings.heading_bias * noise[PSI]
        deviations[:6], deviations[self._push] = noise, STRAY_FORCE * self._full_thrust
        # The state is the reading less its errors.
        from_errors = np.eye(places.size)
        from_errors[:6] = 2 * np.eye(6, places.size) - self.seen
        return from_errors @ np.diag(deviations**2) @ from_errors.T

    def wander(self, control: Array | None, wind: Array | None) -> Array:
        """The variance that a second adds. Either is None if it is not known."""
        wander = self._wander.copy()
        unfelt = self._per_wind * (UNMEASURED_WIND**2 / UNFELT_WIND if wind is None else wind @ wind)
        wander[self._push] = 2 / PUSH_TIME * ((STRAY_FORCE * self._full_thrust) ** 2 + unfelt**2)
        shake = UNCOMMANDED if control is None else SHAKE * (LEAST_THRUST + self._thrust_shares @ control**2)
        wander[VELOCITY] = (shake * self._full_thrust) ** 2 + unfelt**2
        return wander
