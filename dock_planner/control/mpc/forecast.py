"""From an estimate to the MPC's initial state, and to its model's parameters over the horizon."""

from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.estimation.process_model import DISTURBANCE_TIME, parameters_of
from dock_planner.control.vessel import Vessel
from dock_planner.support.arrays import Array


def augmented_state(vessel: Vessel, estimate: Estimate) -> Array:
    """The state, and then where the actuators stand, as normalised inputs."""
    return np.concatenate([estimate.state, vessel.inputs(estimate.control)])


def forecast(vessel: Vessel, estimate: Estimate, times: Array, gust: Array | float = 0.0) -> Array:
    """The parameters at `times` from now, with `gust` standard deviations (north, east) on the wind."""
    places, parameters = parameters_of(vessel.ship.layout), np.tile(estimate.parameters, (len(times), 1))
    wind = estimate.wind
    parameters[:, places["wind"]] = wind.forecast(times) + wind.spread(times)[:, None] * gust
    parameters[:, places["disturbance"]] *= np.exp(-times / DISTURBANCE_TIME)[:, None]
    return parameters


def cautious_forecast(vessel: Vessel, estimate: Estimate, times: Array, gust: Array | float = 0.0) -> Array:
    """The same for the risk, which never counts on a gust dying away."""
    return forecast(vessel, replace(estimate, wind=estimate.wind.with_lasting_gust()), times, gust)
