"""An extended Kalman filter for the vessel's state, its sensors' slow errors, and what its file misses.

It runs at the odometry's own stamps, with the actuators where they stood then, and predicts from there to the
present: a late reading costs accuracy only through the model. Readings come in the harbour's axes and units.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.control.conditions import conditions_of, unpacked
from dock_planner.control.estimation.standing import Standing
from dock_planner.control.estimation.uncertainty import Uncertainty
from dock_planner.control.estimation.wind import Wind, WindFilter
from dock_planner.control.handling import Handling
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.state import POSE, POSITION, PSI, VELOCITY, R, nearest_turn, rotate, true_wind, wrap
from dock_planner.ship.switches import blended
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel, compiled

STEP = 0.25  # s; the longest step of the prediction
LONGEST_GAP = 5.0  # s between readings, beyond which the filter starts again
LONGEST_RECKONING = 60.0  # s for which the state is predicted with no reading
JUMP = np.array([0.3, 0.3, math.radians(10)])  # a pose further than this from the prediction has jumped
LARGEST_JUMP, SETTLING = 1.0, 40.0  # m of doubt that a jump leaves at most, and the s in which that fades
SPIKE = 0.1  # m/s or rad/s by which a velocity may differ from the prediction, beyond six deviations
DOUBTS = 5  # readings in a row that must disagree before the filter believes them
WIND_TIMEOUT = 3.0  # s
FASTEST = 100.0  # m/s or rad/s; a faster reading is garbage


@dataclass(frozen=True, eq=False)
class Estimate:
    state: Array
    deviation: Array  # the state's standard deviations, the sensors' slow errors included
    control: Array  # where the actuators stand
    conditions: Array  # as `conditions_of` packs them, with no wind
    doubt: Array  # their standard deviations
    wind: Wind
    jumps: int  # how often the filter has had to start again


class _Belief(NamedTuple):
    time: float
    mean: Array  # as `Uncertainty.places` packs it
    covariance: Array


class Estimator:
    def __init__(self, handling: Handling, settings: EstimatorSettings) -> None:
        self._frame, self._actuators, self._tempo = handling.frame, handling.actuators, handling.tempo
        self._step = min(STEP, handling.longest_step / 2)
        self._uncertainty = Uncertainty(handling, settings)
        self._places, self._wind_place = self._uncertainty.places, conditions_of(handling.ship.layout)["wind"]
        self._advance = Kernel(_transition(handling.ship), coefficients(handling.ship))
        self.reset()

    def reset(self) -> None:
        self.jumps = self._doubts = 0
        self.began = math.inf  # the time of the first reading
        self._jump = -math.inf, 0.0  # when the position last did, and how far
        self._belief = self._ahead = _Belief(-math.inf, np.zeros(self._places.size), np.empty(0))
        self._standing = Standing(self._actuators)
        self._wind = WindFilter(self._uncertainty.wind_noise)

    @property
    def time(self) -> float:
        """Of the last reading that was believed."""
        return self._belief.time

    @property
    def wind_time(self) -> float:
        return self._wind.time

    def on_command(self, command: Command) -> None:
        unit, control = self._frame.scale.time, self._actuators.control(command.orders) / self._frame.control
        if np.isfinite(control).all() and math.isfinite(command.time):
            self._standing.on_command(command.time / unit, control, command.expires / unit)

    def on_wind(self, reading: WindReading) -> None:
        scale = self._frame.scale
        time, vector, state = reading.time / scale.time, reading.vector / scale.speed, self._belief.mean[:6]
        if not (abs(time - self.time) < LONGEST_RECKONING and np.abs(vector).max() < FASTEST):
            return
        if reading.apparent:
            ahead, abeam = np.array(reading.mast) / scale.length
            wind = true_wind(vector - state[R] * np.array([-abeam, ahead]), state)
        else:
            wind = rotate(vector, state[PSI]) if reading.in_body else self._frame.wind_in(reading.vector)
        self._wind.update(min(time, self.time + LONGEST_GAP * self._tempo), wind)

    def on_odometry(self, odometry: Odometry) -> None:
        time = odometry.time / self._frame.scale.time
        if not (np.isfinite(odometry.state).all() and math.isfinite(time)) or time == self.time:
            return
        measured, noise = self._frame.states_in(odometry.state), self._uncertainty.noise(odometry.deviation)
        if np.abs(measured[VELOCITY]).max() > FASTEST:
            return
        self._uncertainty.heed(noise)
        if not math.isfinite(self.time):
            self._restart(time, measured, noise)
        elif not self._update(time, measured, noise):
            self._doubts += 1
            if self._doubts >= DOUBTS:
                if time < self.time:  # the clock went back, so nothing remembered applies
                    self.reset()
                elif time - self.time <= LONGEST_GAP * self._tempo:
                    distance = math.dist(measured[POSITION], self._belief.mean[POSITION])
                    self._jump = time, min(max(distance, self._doubt_from_jump(time)), LARGEST_JUMP)
                self.jumps += 1
                self._restart(time, measured, noise)

    def at(self, time: float) -> Estimate | None:
        """The estimate for `time`; None before the first reading."""
        if not math.isfinite(self.time):
            return None
        until = min(time, self.time + LONGEST_RECKONING)
        belief = self._predicted(self._ahead if self._ahead.time <= until else self._belief, until)
        if until <= self._standing.time:  # no later command can change it
            self._ahead = belief
        deviations, place = np.sqrt(belief.covariance.diagonal()), self._places["conditions"]
        deviations[POSITION] += self._doubt_from_jump(time)
        return Estimate(
            state=belief.mean[:6],
            deviation=deviations[:6],
            control=self._standing.at(time)[0],
            conditions=belief.mean[place],
            doubt=deviations[place],
            wind=self._wind.at(time),
            jumps=self.jumps,
        )

    def _doubt_from_jump(self, time: float) -> float:
        """Nothing tells on which side of a jump the truth lies, until the new side has lasted."""
        when, distance = self._jump
        return distance * math.exp(-max(time - when, 0) / SETTLING)

    def _restart(self, time: float, measured: Array, noise: Array) -> None:
        self.began = min(self.began, time)
        mean = self._places.pack(state=nearest_turn(measured, self._belief.mean[:6]))
        self._believe(_Belief(time, mean, self._uncertainty.begin(noise)))

    def _believe(self, belief: _Belief) -> None:
        self._belief = self._ahead = belief
        self._doubts = 0

    def _update(self, time: float, measured: Array, noise: Array) -> bool:
        """Takes a reading in, unless its stamp or its pose cannot be believed."""
        if not 0 < time - self.time <= LONGEST_GAP * self._tempo:
            return False
        _, mean, covariance = self._predicted(self._belief, time)
        seen = self._uncertainty.seen
        surprise, shared = measured - seen @ mean, seen @ covariance
        surprise[PSI] = wrap(surprise[PSI])
        spread = shared @ seen.T + np.diag(noise**2)
        if not (np.abs(surprise[POSE]) <= JUMP + 4 * np.sqrt(spread.diagonal()[POSE])).all():
            return False
        is_wild = np.abs(surprise[VELOCITY]) > SPIKE + 6 * np.sqrt(spread.diagonal()[VELOCITY])
        spread[VELOCITY, VELOCITY] += is_wild * FASTEST**2  # such a part is left out
        gain = np.linalg.solve(spread, shared).T
        covariance = covariance - gain @ shared
        mean = np.minimum(
            np.maximum(mean + gain @ surprise, -self._uncertainty.bounds), self._uncertainty.bounds
        )
        self._believe(_Belief(time, mean, (covariance + covariance.T) / 2))
        return True

    def _predicted(self, belief: _Belief, time: float) -> _Belief:
        began, mean, covariance = belief
        count, place = math.ceil((time - began) / self._step - 1e-3), self._places["conditions"]
        for index in range(count):
            step = (time - began) / count
            middle = began + (index + 0.5) * step
            (control, commanded), wind = self._standing.at(middle), self._wind.at(middle).now
            conditions = mean[place].copy()
            conditions[self._wind_place] = wind
            following, slopes = self._advance(mean[:6], conditions, control, step)
            kept = 1 - step * self._uncertainty.fading
            transition, mean = np.diag(kept), kept * mean
            transition[:6, : slopes.shape[1]], mean[:6] = slopes, following
            felt = wind if middle - self._wind.time <= WIND_TIMEOUT * self._tempo else None
            covariance = transition @ covariance @ transition.T
            covariance.flat[:: len(mean) + 1] += step * self._uncertainty.wander(
                control if commanded else None, felt
            )
        return _Belief(max(time, began), mean, covariance)


@for_each_layout
def _transition(symbols: Symbols) -> ca.Function:
    """The state a step later, and its slopes (6, n) in the state and the conditions."""
    layout, state, step = symbols.layout, ca.SX.sym("state", 6), ca.SX.sym("step")
    conditions, control = (
        ca.SX.sym("conditions", conditions_of(layout).size),
        ca.SX.sym("control", layout.controls),
    )
    wind, current, mismatch = unpacked(layout, conditions)

    def slope(at: ca.SX, _: float = 0.0) -> ca.SX:
        return derivative(symbols.ship, at, control, wind, blended(0.25), current, mismatch)

    change = step * ca.jacobian(slope(state), ca.vertcat(state, conditions))
    slopes = ca.SX.eye(change.size2())[:6, :] + change + change[:, :6] @ change / 2
    outputs = ca.cse([midpoint_step(slope, state, step), ca.densify(slopes.T)])
    return compiled(ca.Function("estimator", [state, conditions, control, step, symbols.vector], outputs))
