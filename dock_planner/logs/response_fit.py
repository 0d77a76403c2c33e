"""Fitting an actuator's response to logs that have both its orders and where it stood.

A rate, a pause and a dead band do nothing at all over much of their range, so gradients alone would not find
them. Scans along each unknown take turns with steps that move all together.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import product

import numpy as np

from dock_planner.logs.actuator_log import ActuatorLog
from dock_planner.logs.descent import descend
from dock_planner.ship.actuators import Actuator
from dock_planner.ship.adjustment import adjusted, bounds_of
from dock_planner.ship.particulars import Ship
from dock_planner.ship.plausibility import adds_doubts
from dock_planner.ship.priors import response_unknowns
from dock_planner.ship.unknown import Unknown
from dock_planner.support.arrays import Array

PART, MOST_PARTS = 1000, 6  # rows in a part of a log, and parts used; they bound the time that a fit takes
STRAY = 0.003  # of its span; larger misses count for less than their square
RESOLUTION = 1e-3  # of its span; no sensor is believed more closely
# Spreads between the tries of each scan, around the best so far.
SCANS = (1.0, 0.5, 0.25, 0.25, 0.12, 0.12, 0.06, 0.03)
TRIES = (0, 1, -1, 2, -2)
SMOOTH = ("delay", "lag", "rate")  # the others act in jumps, and are left to the scans
STEPS = 5  # after each scan, at most
NUDGE = 0.05  # spreads
NOTICED = 0.01  # the share by which the cost must change


def fit_response(start: Ship, place: int, logs: Sequence[ActuatorLog]) -> tuple[Ship, list[Unknown]]:
    """The ship with that actuator's response fitted, and the unknowns that the logs do not determine."""
    fit = _ResponseFit(start, place, _parts(logs, place))
    for gap in SCANS:
        fit.scan(gap)
        fit.follow_gradient()
    unseen = fit.settle()
    return adjusted(start, fit.unknowns, fit.moves, rounded=True), unseen


class _ResponseFit:
    def __init__(self, start: Ship, place: int, logs: Sequence[ActuatorLog]) -> None:
        self._start, self._place, self._logs = start, place, logs
        self.unknowns = response_unknowns(start, start.actuators[place])
        self.moves, self._axes = np.zeros(len(self.unknowns)), np.eye(len(self.unknowns))
        self._bounds = bounds_of(self.unknowns)
        self._is_smooth = np.array([unknown.name in SMOOTH for unknown in self.unknowns])
        self._misses = lru_cache(maxsize=64)(self._misses_of)

    def scan(self, gap: float) -> None:
        """A pause is timed from the edge of the dead band, so those two are scanned together."""
        for axes in (*self._axes[self._is_smooth, None], self._axes[~self._is_smooth]):
            counts = np.array(list(product(TRIES, repeat=len(axes))))
            tries = self.moves + gap * counts @ axes
            self.moves = np.clip(min(tries, key=self._cost), *self._bounds)

    def follow_gradient(self) -> None:
        for _ in range(STEPS):
            here, before = self._residuals(self.moves), self._cost(self.moves)
            nudged = self.moves + NUDGE * self._axes * self._is_smooth
            jacobian = np.array([self._residuals(moves) - here for moves in nudged]) / NUDGE
            hessian = jacobian @ jacobian.T + NOTICED * RESOLUTION**2 * self._axes
            gradient = jacobian @ here
            self.moves, after = descend(self._cost, self.moves, before, hessian, gradient, self._bounds)
            if after >= (1 - NOTICED) * before:
                return

    def settle(self) -> list[Unknown]:
        """Chooses among responses that fit equally well, and gives the unknowns for which very many do."""
        allowed, unseen = (1 + NOTICED) * self._cost(self.moves) + NOTICED * RESOLUTION**2, []

        def prefer(moves: Array) -> bool:
            is_as_good = self._cost(moves) <= allowed
            self.moves = np.clip(moves, *self._bounds) if is_as_good else self.moves
            return is_as_good

        for unknown, axis in zip(self.unknowns, self._axes, strict=True):
            is_as_it_was = prefer(self.moves * (1 - axis))
            if self._cost(self.moves + axis) <= allowed:
                unseen.append(unknown)
            elif unknown.name == "pause" and not is_as_it_was:
                for gap in SCANS:  # it is known to a row only; the longest is the safest
                    prefer(self.moves + gap * axis)
        return unseen

    def _cost(self, moves: Array) -> float:
        if adds_doubts(self._moved(moves, rounded=True), self._start):
            return math.inf
        return float(np.sum(self._residuals(moves) ** 2))

    def _residuals(self, moves: Array) -> Array:
        return self._misses(self._moved(moves).actuators[self._place])

    def _moved(self, moves: Array, rounded: bool = False) -> Ship:
        return adjusted(self._start, self.unknowns, np.clip(moves, *self._bounds), rounded)

    def _misses_of(self, actuator: Actuator) -> Array:
        misses = np.concatenate([log.misses(self._place, actuator) for log in self._logs]) / actuator.span
        return STRAY * np.arcsinh(misses / STRAY) / math.sqrt(len(misses))


def _parts(logs: Sequence[ActuatorLog], place: int) -> list[ActuatorLog]:
    """Spread evenly over the logs; but where the actuator moves, if it ever does."""
    parts = [
        log.part(slice(first, first + PART))
        for log in logs
        for first in range(0, len(log.track.times) - 1, PART)
    ]
    parts = [part for part in parts if np.ptp(part.track.controls[:, place])] or parts
    return parts[:: math.ceil(len(parts) / MOST_PARTS)]
