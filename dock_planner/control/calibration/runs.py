"""The manoeuvres of a calibration, which follow from the vessel's actuators.

A *run* is a few steps of constant inputs that end near where they began. Each actuator is first tried alone,
since nothing may be steered with one that is dead or wired backwards; and again at the end, since a log
in which one has failed would be fitted as if it were weak.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dock_planner.control.vessel import Vessel
from dock_planner.ship.capability import SURGE, SWAY, YAW
from dock_planner.support.arrays import Array

SHORTEST_STEP, LONGEST_STEP = 5.0, 12.0  # s
GENTLE, HALF = 0.15, 0.5  # of the working thrust
CREEPS = (0.04, 0.08, 0.16)  # of a shaft's travel; a dead band ends somewhere among these


class Step(NamedTuple):
    inputs: Array
    seconds: float


class Exercise(NamedTuple):
    name: str
    steps: list[Step]
    tried: tuple[str, ...] = ()  # the actuators that the first steps put to the `ActuatorTest`


def runs_for(vessel: Vessel) -> list[Exercise]:
    return list(_Programme(vessel).runs())


class _Programme:
    def __init__(self, vessel: Vessel) -> None:
        self._vessel, shafts = vessel, vessel.shafts
        self._most = np.where(vessel.thrusts, np.minimum(vessel.limits, 1.0), vessel.planned)
        reversal = vessel.actuators.each("reversal_time")[shafts].max()
        # Long enough for a shaft to reverse, and for the hull to answer.
        self._pace = float(np.clip(max(reversal, vessel.stopping_time / 2), SHORTEST_STEP, LONGEST_STEP))
        self._unsteered = vessel.thrusts.copy()
        for shaft, angle, _ in vessel.ship.layout.steering:
            self._unsteered[shaft] = vessel.thrusts[angle]
        self._rest = self._step(np.zeros(len(shafts)))

    def runs(self) -> Iterator[Exercise]:
        vessel, rest = self._vessel, self._rest
        yield Exercise("drifting", [rest])
        yield from self._trials()
        yield Exercise("very small orders", [self._creep(way * creep) for way in (1, -1) for creep in CREEPS])
        for way, name in ((1, "ahead"), (-1, "astern")):
            direction = way * SURGE
            steps = [
                self._toward(direction, GENTLE),
                self._toward(direction, HALF),
                rest,
                self._toward(-direction, HALF),
            ]
            yield Exercise(f"steps {name}", steps)
            yield Exercise(
                f"a crash stop from {name}", [self._toward(direction), self._toward(-direction), rest]
            )
        for side, name in ((1, "starboard"), (-1, "port")):
            turn = side * YAW
            yield Exercise(f"a turn to {name}", [self._turning(1, side), self._turning(1, side), rest])
            yield Exercise(f"a zigzag to {name}", [self._turning(1, way) for way in (side, -side)] + [rest])
            yield Exercise(f"backing to {name}", [self._turning(-1, side), self._toward(turn, HALF), rest])
            if vessel.capability.pivot_moment > 0:
                steps = [self._toward(turn, GENTLE), self._toward(turn), self._toward(-turn, HALF), rest]
                yield Exercise(f"pivoting to {name}", steps)
            if vessel.capability.is_fully_actuated:
                steps = [self._toward(side * SWAY), self._toward(-side * SWAY, HALF), rest]
                yield Exercise(f"side thrust to {name}", steps)
        yield from self._trials()

    def _trials(self) -> Iterator[Exercise]:
        """A vectored drive has no astern, so its shaft and its angle are tried together, sideways."""
        vessel, names = self._vessel, self._vessel.actuators.names
        for shafts, angles in vessel.ship.layout.groups:
            if angles and angles[0] in vessel.across:
                yield self._trial((names[shafts[0]], names[angles[0]]), angles[0], HALF)
                continue
            yield from (self._trial((names[shaft],), shaft, HALF) for shaft in shafts)
            # A blade in no race needs way through the water.
            driving = np.eye(len(names))[list(shafts)].sum(axis=0) if shafts else self._inputs_for(SURGE)
            for angle in angles:
                yield self._trial((names[angle],), angle, self._most[angle], HALF * driving)

    def _step(self, inputs: Array, paces: float = 1.0) -> Step:
        inputs = np.clip(inputs, np.maximum(self._vessel.lowest, -self._most), self._most)
        return Step(inputs, paces * self._pace)

    def _trial(
        self, tried: tuple[str, ...], place: int, size: float, driving: Array | float = 0.0
    ) -> Exercise:
        """The channel at `place` is at zero, then at `size` to either side; then the vessel is stopped."""
        ones = np.eye(len(self._most))
        thrust = driving + 0 * ones[place]
        both_ways = [self._step(thrust + way * size * ones[place]) for way in (1, -1)]
        steps = [self._step(thrust, paces=0.5), *both_ways, self._step(-thrust)]
        return Exercise(f"trying {' and '.join(tried)}", steps, tried)

    def _creep(self, share: float) -> Step:
        actuators = self._vessel.actuators
        control = share * actuators.each("span") * actuators.each("is_shaft")
        return self._step(self._vessel.inputs(control), paces=0.5)

    def _inputs_for(self, direction: Array) -> Array:
        vessel = self._vessel
        return np.clip(vessel.inputs(vessel.capability.control_for(direction)), -self._most, self._most)

    def _toward(self, direction: Array, share: float = 1.0) -> Step:
        """Every drive does what it can for `direction` @ (X, Y, N), with that share of its thrust."""
        return self._step(self._inputs_for(direction) * np.where(self._vessel.thrusts, share, 1))

    def _turning(self, way: int, side: int) -> Step:
        """Ahead (1) or astern (-1), by the angles of the drives that have one, and the thrust of the rest."""
        vessel = self._vessel
        thrusts = HALF * self._inputs_for(way * SURGE) + self._unsteered * self._inputs_for(side * YAW) / 4
        angles = self._inputs_for(way * SURGE + side * YAW * 2 / vessel.ship.length)
        return self._step(np.where(vessel.thrusts, thrusts, angles))
