"""The layout of the EKF's state, its priors, its process noise and the resets of its covariance.

Sizes are standard deviations.
"""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.process_model import DISTURBANCE_TIME, parameters_of
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, VELOCITY, X
from dock_planner.support.arrays import Array
from dock_planner.support.packing import Packing

# Of each term of a ship file that was fitted with care. The current is in m/s, and the offset in radians.
PRIOR = {"current": 0.02, "hull": 0.12, "air": 0.2, "ahead": 0.1, "astern": 0.1, "offset": 0.01}
PRIOR |= {"walk": 0.2, "lift": 0.15}
RANDOM_WALK_TIME = 3000.0  # s in which those terms may change by as much again
BOUND = 4.5  # priors, within which a term is kept, so that no force changes its sign
DOUBTED, WEAKEST = 0.2, -0.95  # of a drive's thrust, once it is seen to have changed; and its bound then
TRUE_COMPASS = math.radians(0.05)  # by which heading and speeds are turned together, as a rule
SPEED_BIAS = 0.3  # of the speeds' noise
LATENCY = 0.25  # s, by Froude's law
DISTURBANCE = 0.007  # of full thrust
LEVER = 0.25  # lengths, at which a disturbance acts
THRUST_ERROR = np.array([0.2, 0, 0])  # of the thrust in use; it shows in surge
THRUST_NOISE, LEAST_THRUST = 0.05, 0.05  # of the thrust in use, per root second: no response is exact
UNCOMMANDED_NOISE = 0.7  # the same of full thrust, while somebody else may be steering
RESET = np.array([10.0, 0.3, 10.0, 0.15, 1.0, 0.1])  # added to a part of the state whose covariance is reset
FASTEST = np.array([np.inf, 5.0, np.inf, 3.0, np.inf, 2.0])  # m/s and rad/s, beyond any force model
FASTEST_CURRENT = 1.0  # m/s, which is three times the cruising speed
OTHER_FIX = 2.0  # the factor by which a position's noise changes when it is another kind of fix
# A plain receiver and a magnetic compass declare errors that are mostly slow, and turn the speeds too.
COARSE_FIX, COARSE_HEADING = 0.5, math.radians(1)  # real m, and rad: the noises from which they are such
COARSE_TIME = 300.0  # real s, for which their errors last
ERRORS_OF_POSE = {"berth": POSITION, "drift": POSITION, "heading_bias": [PSI], "compass": [PSI]}
DRIFT_TIME = 30.0  # s, the correlation time of the position's drift, on the real clock


class Gaussian(NamedTuple):
    time: float
    mean: Array  # as `NoiseModel.places` packs it
    covariance: Array

    def at(self, index: int) -> tuple[float, float]:
        """That state, and its standard deviation."""
        return self.mean.item(index), math.sqrt(self.covariance[index, index])

    def with_prior(self, place: slice, variances: Array) -> "Gaussian":
        """With those states at zero, and independent of the others."""
        mean, covariance = self.mean.copy(), self.covariance.copy()
        mean[place] = covariance[place] = covariance[:, place] = 0
        covariance[place, place] = np.diag(variances)
        return Gaussian(self.time, mean, covariance)

    def with_error(self, place: slice, indices: list[int], covariance: Array) -> "Gaussian":
        """Those states are less sure by so much; and so are the `indices`, whose sum with them is known."""
        spread = np.zeros((len(self.mean), len(indices)))
        spread[place], spread[indices] = np.eye(len(indices)), -np.eye(len(indices))
        return self._replace(covariance=self.covariance + spread @ covariance @ spread.T)

    def absorbing(self, place: slice, indices: list[int]) -> "Gaussian":
        """With those states added to the `indices`, and then at zero."""
        moving = np.eye(len(self.mean))
        moving[indices, place], moving[place] = np.eye(len(indices)), 0
        return Gaussian(self.time, moving @ self.mean, moving @ self.covariance @ moving.T)

    def with_covariance_reset(self, indices: list[int]) -> "Gaussian":
        """So that those parts of the vessel's state follow the next measurement."""
        covariance = self.covariance.copy()
        covariance[indices, indices] += RESET[indices] ** 2
        return self._replace(covariance=covariance)


def is_other_fix(before: float, noise: float) -> bool:
    return not before / OTHER_FIX <= noise <= before * OTHER_FIX


class NoiseModel:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        ship, parameters, self._settings = vessel.ship, parameters_of(vessel.ship.layout), settings
        sensors = {"drift": 2, "heading_bias": 1, "compass": 1, "speed_bias": 2, "latency": 1}
        sensors |= {"berth": 2, "mounting": 1}  # the berth's offset; and the turn of what sees it
        sizes = {"state": 6, "parameters": parameters.size, **sensors, "waves": 6, "first_values": 3}
        self.places = places = Packing(sizes)
        self.latency, self.compass = places["latency"].start, places["compass"].start
        current = places["parameters"].start + np.arange(parameters.size)[parameters["current"]]
        self.mounting = places["mounting"].start
        self._rare = [self.compass, *current]  # of which `first_values` are copies
        self.crab = [self.compass, self.mounting, *range(places.size)[places["first_values"]]]
        self.disturbance = places["parameters"].start + np.arange(parameters.size)[parameters["disturbance"]]
        self.decay_rate = np.zeros(places.size)  # 1/s; Gauss-Markov
        self.decay_rate[self.disturbance] = 1 / DISTURBANCE_TIME

        # Accelerations in surge, sway and yaw.
        per_newton = np.array([1, 1, LEVER * ship.length]) / vessel.capability.mass.diagonal()
        self._full_thrust = vessel.capability.full_thrust * per_newton
        self._per_wind = abs(vessel.capability.air_force(math.pi / 2)[1]) * per_newton  # 1 m/s abeam
        self._disturbance = DISTURBANCE * self._full_thrust
        shafts = vessel.actuators.each("is_shaft")
        self._to_square_law = vessel.actuators.to_square_law
        self._thrust_shares = shafts / vessel.actuators.each("span") ** 2 / shafts.sum()

        terms = {name: size for name, size in PRIOR.items() if name in parameters}
        self._prior = places.pack(parameters=parameters.pack(**terms))
        self._highest = np.where(self._prior > 0, BOUND * self._prior, np.inf)
        self._highest[:6], self._highest[current] = FASTEST, FASTEST_CURRENT
        self._highest[self.latency] = settings.odometry_timeout * vessel.tempo
        self._lowest, self._expected = -self._highest, np.zeros(places.size)
        self._prior[self.compass], self._prior[self.latency] = TRUE_COMPASS, LATENCY * vessel.tempo
        self._prior[self.mounting] = TRUE_COMPASS
        # All that only the force model can show.
        self.model_errors = np.flatnonzero(self._prior + places.pack(first_values=1)).tolist()
        self._prior[places["speed_bias"]] = SPEED_BIAS * settings.noise.velocity / vessel.tempo
        self._process_noise = self._prior**2 / RANDOM_WALK_TIME
        self._prior[self.disturbance] = self._disturbance
        self._drift = 0.0  # of the position, by the latest reading
        self._scale, self.is_compass_coarse = vessel.frame.scale, False

    @property
    def _heading_error(self) -> str:
        """The state that turns the heading unseen: a coarse compass leaves that to a lidar or a camera."""
        return "mounting" if self.is_compass_coarse else "compass"

    def bounded(self, means: Array) -> Array:
        return np.minimum(np.maximum(means, self._lowest), self._highest)

    def bound_latency(self, lag: float) -> None:
        """A reading that arrives `lag` after its stamp was not measured later than that."""
        self._lowest[self.latency] = -lag

    def initial(self, time: float, state: Array, noise: Array, observation: Array, lag: float) -> Gaussian:
        """From a first reading of the whole state, which is `observation` @ x.

        It came `lag` after its stamp. Of a long lag, none or all may be an offset between the clocks.
        """
        self.is_compass_coarse = is_coarse = bool(noise[PSI] > COARSE_HEADING)
        self._rare[0] = self.places[self._heading_error].start
        self._prior[self.compass] = turn = noise[PSI] if is_coarse else TRUE_COMPASS
        self._process_noise[self.compass] = turn**2 / (
            COARSE_TIME / self._scale.time if is_coarse else RANDOM_WALK_TIME
        )
        places, deviations = self.places, self._prior.copy()
        deviations[places["drift"]] = self._follow_drift(noise[X])
        deviations[places["heading_bias"]] = self._settings.bias_at(noise[PSI])
        deviations[:6], offset = noise, max(lag - deviations[self.latency], 0) / 2
        deviations[self.latency] += offset
        deviations[VELOCITY] = RESET[VELOCITY]
        # The state is the reading less its errors.
        from_errors = np.eye(places.size)
        from_errors[:6] = 2 * np.eye(6, places.size) - observation
        covariance = from_errors @ np.diag(deviations**2) @ from_errors.T
        mean = places.pack(state=state, latency=-offset) + self._expected
        return self._with_first_values(Gaussian(time, mean, covariance))

    def _with_first_values(self, start: Gaussian) -> Gaussian:
        copying = np.eye(self.places.size)
        copying[self.places["first_values"]] = copying[self._rare]
        return Gaussian(start.time, copying @ start.mean, copying @ start.covariance @ copying.T)

    def follow_fix(self, prior: Gaussian, noise: float) -> Gaussian:
        """The position drifts in proportion to its latest noise. Another kind of fix has another drift."""
        before, place, drift = self._drift, self.places["drift"], self._follow_drift(noise)
        return prior.with_prior(place, np.full(2, drift**2)) if is_other_fix(before, drift) else prior

    def _follow_drift(self, noise: float) -> float:
        is_coarse, place = noise * self._scale.length > COARSE_FIX, self.places["drift"]
        self._drift = max(self._settings.drift_at(noise), noise * is_coarse)
        self.decay_rate[place] = self._scale.time / (COARSE_TIME if is_coarse else DRIFT_TIME)
        self._process_noise[place] = 2 * self.decay_rate[place] * self._drift**2
        return self._drift

    def with_errors_of(self, earlier: Gaussian, start: Gaussian) -> Gaussian:
        """A new `start`, from the same odometry and at the same berth."""
        mean, berth = start.mean.copy(), self.places["berth"]
        for name, indices in ERRORS_OF_POSE.items():
            if name != self._heading_error:  # which only the force model has shown
                mean[self.places[name]] = error = earlier.mean[self.places[name]]
                mean[indices] -= error
        return start._replace(mean=mean).with_error(berth, POSITION, earlier.covariance[berth, berth])

    def with_fix_doubted(self, known: Gaussian) -> Gaussian:
        """What else has told the pose may have been wrong, so it is no surer than the odometry's."""
        known = known.with_error(self.places["drift"], POSITION, self._drift**2 * np.eye(2))
        return known.with_error(
            self.places["heading_bias"], [PSI], self._prior[self.compass] ** 2 * np.eye(1)
        )

    def reset_parameters(self, misled: Gaussian, indices: list[int]) -> Gaussian:
        """Back to their priors. The covariance of the velocity, and of those `indices`, is reset too."""
        reset = misled.with_covariance_reset(sorted({*indices, *VELOCITY}))
        for place in (self.places[name] for name in ("parameters", self._heading_error, "speed_bias")):
            reset = reset.with_prior(place, self._prior[place] ** 2)
        if self.is_compass_coarse:
            # The heading rests on the mounting, and the compass's error on the heading.
            resting = np.eye(self.places.size)
            resting[[PSI, self.compass], self.mounting] = -1, 1
            reset = reset._replace(covariance=resting @ reset.covariance @ resting.T)
        # The latency may have been the cause, or have been mislearnt too.
        timing, doubt = (
            (self.latency,) * 2,
            math.hypot(self._prior[self.latency], reset.mean[self.latency] / 2),
        )
        reset.covariance[timing] = max(reset.covariance[timing], doubt**2)
        return self._with_first_values(reset._replace(mean=reset.mean + self._expected))

    def expect_thrust(self, terms: list[int], share: float | None) -> None:
        """That share of a drive's filed thrust, roughly, from the next reset on; None for as filed."""
        indices, is_filed = self.places["parameters"].start + np.array(terms), share is None
        self._expected[indices] = 0 if share is None else share - 1
        self._prior[indices] = PRIOR["ahead"] if is_filed else DOUBTED
        self._lowest[indices] = -self._highest[indices] if is_filed else WEAKEST

    def thrust(self, control: Array) -> float:
        """The share of the shafts' full thrust that is in use."""
        return float(self._thrust_shares @ self._to_square_law(control) ** 2)

    def calm_disturbance(self, control: Array) -> Array:
        """The disturbance to be expected with no wind at all."""
        return np.hypot(self._disturbance, THRUST_ERROR * self.thrust(control) * self._full_thrust)

    def process_noise(self, control: Array | None, thrust_error: float, unknown_wind: float) -> Array:
        """The diagonal of Q, in variance a second. `control` is None if it is not known; see `Interval`."""
        share = UNCOMMANDED_NOISE
        if control is not None:
            share = THRUST_NOISE * (LEAST_THRUST + self.thrust(control)) + thrust_error
        variances, gusts = self._process_noise.copy(), self._per_wind * unknown_wind
        variances[self.disturbance] = 2 / DISTURBANCE_TIME * (self._disturbance**2 + gusts**2)
        variances[VELOCITY] = (share * self._full_thrust) ** 2 + gusts**2
        return variances
