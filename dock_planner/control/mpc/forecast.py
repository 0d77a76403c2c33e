"""What an estimate says about the stages ahead."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.parameters import DISTURBANCE_TIME, parameters_of
from dock_planner.control.estimation.wind import Wind
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array

RISING = 1.0  # of a puff, by which the wind is taken to go on rising
MEETABLE = 0.7  # of the least wind that the drives can just hold against


def augmented_state(vessel: Vessel, estimate: Estimate) -> Array:
    """The state, and then the efforts at which the actuators stand."""
    return np.concatenate([estimate.state, vessel.inputs(estimate.control)])


def forecast(vessel: Vessel, estimate: Estimate, times: Array, gust: Array | float = 0.0) -> Array:
    """The conditions at `times` from now, with `gust` standard deviations (north, east) on the wind."""
    places, parameters = parameters_of(vessel.ship.layout), np.tile(estimate.parameters, (len(times), 1))
    parameters[:, places["wind"]] = (
        estimate.wind.forecast(times) + estimate.wind.spread(times)[:, None] * gust
    )
    parameters[:, places["push"]] *= np.exp(-times / DISTURBANCE_TIME)[:, None]
    return parameters


def wary_forecast(vessel: Vessel, estimate: Estimate, times: Array, gust: Array | float = 0.0) -> Array:
    """The same for judging safety, which never counts on a gust dying away."""
    return forecast(vessel, replace(estimate, wind=estimate.wind.lasting()), times, gust)


def braced(vessel: Vessel, estimate: Estimate) -> Estimate:
    """For holding: a wind that is rising is met before it is there, as far as the drives can meet it.

    To expect more than that would leave the optimiser no good answer, and it would give up its grip.
    """
    wind, most = estimate.wind, MEETABLE * min(vessel.holdable_winds)
    expected = wind.now + RISING * wind.puff * (math.hypot(*wind.now) > math.hypot(*wind.lately))
    expected *= most / max(math.hypot(*expected), most)
    return replace(estimate, wind=Wind(expected, expected, wind.gustiness, wind.now - expected))
