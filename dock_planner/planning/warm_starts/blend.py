"""A library entry, corrected to first order toward the request by its neighbours. In the berth's frame.

Neighbours that manoeuvre alike show how a plan changes with its start and its wind. With d_i for how far each
one's features are from the request's, their weights add up to one and minimise

    |sum of w_i d_i|² + RIDGE sum of |w_i d_i|²
"""

import numpy as np

from dock_planner.planning.solving.transcription import control_unit
from dock_planner.planning.trajectory import Trajectory
from dock_planner.planning.warm_starts.library import Library, Neighbours
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.state import PSI, wrap
from dock_planner.support.arrays import Array

NEIGHBOURS = 32
RIDGE = 0.02
SAMPLES = 60  # at which manoeuvres are compared and blended
KEPT_TIME, KEPT_SHARE = 45.0, 0.4  # s before the end that are never stretched; or that share, if less
LIKENESS_UNIT = np.array([1.5, 0.08, 1.5, 0.05, 0.3, 0.03])  # differences that count as an actuator's travel
ALIKE = 0.35  # root mean square of those, over the second half of a manoeuvre


def blended(library: Library, near: Neighbours, actuators: Actuators) -> Trajectory:
    """Of the same kind as the nearest."""
    durations, planned = library.time_left(near.rows), actuators.each("planned")
    to_go = np.linspace(durations[0], 0, SAMPLES)
    states, controls = library.before_end(near.entries, _matched(to_go, durations))
    states[..., PSI] += wrap(states[:, -1:, PSI]) - states[:, -1:, PSI]

    scaled = np.dstack([states / LIKENESS_UNIT, controls / control_unit(actuators)])
    is_alike = np.mean((scaled - scaled[0])[:, SAMPLES // 2 :] ** 2, axis=(1, 2)) < ALIKE**2
    weights = np.zeros(len(durations))
    weights[is_alike] = _weights(near.offsets[is_alike])

    duration = max(weights @ durations, durations.min() / 2)
    return Trajectory(
        times=duration - _matched(to_go, np.array([duration]))[0],
        states=np.tensordot(weights, states, 1),
        controls=np.clip(np.tensordot(weights, controls, 1), -planned, planned),
        wind=weights @ library.winds[near.entries],
        actuators=actuators.names,
    )


def _matched(to_go: Array, durations: Array) -> Array:
    """Times to go (durations, samples) in other manoeuvres, for those in one that begins at `to_go[0]`."""
    landing = np.minimum(KEPT_TIME, KEPT_SHARE * np.minimum(durations, to_go[0]))[:, None]
    share = np.maximum(to_go - landing, 0) / (to_go[0] - landing)
    return (1 - share) * np.minimum(to_go, landing) + share * durations[:, None]


def _weights(offsets: Array) -> Array:
    products = offsets @ offsets.T
    weights = np.linalg.solve(products + np.diag(RIDGE * products.diagonal() + 1e-9), np.ones(len(offsets)))
    return weights / weights.sum()
