"""An extended Kalman filter for the ship's state and for the forces that its model misses.

It runs at the odometry's own stamps, under the commands that were in force then, and predicts from there
to the present: a late reading costs accuracy only through the model. Readings come in the harbour's axes;
times and estimates are in the frame's, where the ship is 3 m long.
"""

import math
from collections import deque
from dataclasses import dataclass
from functools import lru_cache

import casadi as ca
import numpy as np

from dock_planner.control import model
from dock_planner.control.settings import SensorNoise
from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.control.wind import Wind, WindFilter
from dock_planner.harbour.frame import Frame
from dock_planner.ship.dynamics import midpoint_step
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, PSI, VELOCITY, R, rotate, true_wind, wrap
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel, compiled

STEP = 0.1  # s; the longest step of the prediction
RESPONSE_TIME = 0.1  # s that the actuators take to reach a new command
LONGEST_GAP = 5.0  # s between readings, beyond which the filter starts again
LONGEST_RECKONING = 60.0  # s for which the state is predicted with no reading
JUMP = np.array([0.3, 0.3, math.radians(10)])  # a pose further than this from the prediction has jumped
DOUBTS = 5  # readings in a row that must disagree before the filter believes them
WIND_TIMEOUT = 3.0  # s
FASTEST = 100.0  # m/s or rad/s; a faster reading is garbage

# For each state and mismatch: its standard deviation at first, and how fast it wanders, per root second.
PRIOR = np.array([3e-4, 2e-4, 2e-4, *[0.1] * 3, 0.1, 0.1, 0.1, 0.005, 0.005])
WANDER = np.array([2e-4, 2e-4, 2e-4, 2e-4, 1e-4, 3e-4, 3e-5, 2e-5, 3e-5, *[1e-3] * 6, 2e-4, 2e-4])
UNMEASURED = 0.01  # m/s or rad/s per root second: the wander of the velocities under unknown commands or wind


@dataclass(frozen=True, eq=False)
class Estimate:
    state: Array
    deviation: Array  # the state's standard deviations
    mismatch: Array
    wind: Wind
    jumps: int  # how often the filter has had to start again


class Estimator:
    def __init__(self, ship: Ship, frame: Frame, noise: SensorNoise) -> None:
        """`ship` is the 3 m model."""
        self._frame, self._wind_noise = frame, noise.wind
        angles = math.radians(noise.heading_deg), math.radians(noise.yaw_rate_deg)
        deviations = [noise.position, noise.velocity, noise.position, noise.velocity, *angles]
        self._noise = np.maximum(deviations, 1e-4) ** 2
        self._actuators = ship.actuators
        self._advance = Kernel(_transition(ship))
        self.reset()

    def reset(self) -> None:
        self.time = -math.inf  # of the last reading that was believed
        self.jumps = 0
        self._mean = np.zeros(6 + model.MISMATCH_SIZE)
        self._covariance = np.diag(np.concatenate([self._noise, PRIOR**2]))
        self._doubts = 0
        self._commands: deque[tuple[float, float, Array]] = deque(maxlen=1000)
        self._wind = WindFilter(self._wind_noise)

    @property
    def wind_time(self) -> float:
        return self._wind.time

    def on_command(self, command: Command) -> None:
        scale = self._frame.scale
        control = self._actuators.control(command.orders) / self._frame.control
        if np.isfinite(control).all():
            self._commands.append((command.time / scale.time, command.expires / scale.time, control))

    def on_wind(self, reading: WindReading) -> None:
        scale = self._frame.scale
        time, vector, state = reading.time / scale.time, reading.vector / scale.speed, self._mean[:6]
        if not (abs(time - self.time) < LONGEST_RECKONING and np.abs(vector).max() < FASTEST):
            return
        if reading.apparent:
            ahead, abeam = np.array(reading.mast) / scale.length
            wind = true_wind(vector - state[R] * np.array([-abeam, ahead]), state)
        else:
            wind = rotate(vector, state[PSI]) if reading.in_body else self._frame.wind_in(reading.vector)
        self._wind.update(min(time, self.time + LONGEST_GAP), wind)

    def on_odometry(self, odometry: Odometry) -> None:
        time = odometry.time / self._frame.scale.time
        if not (np.isfinite(odometry.state).all() and math.isfinite(time)) or time == self.time:
            return
        measured = self._frame.states_in(odometry.state)
        if np.abs(measured[VELOCITY]).max() > FASTEST:
            return
        if not math.isfinite(self.time):
            self._restart(time, measured)
        elif not self._update(time, measured):
            self._doubts += 1
            if self._doubts >= DOUBTS:
                if time < self.time:  # the clock went back, so nothing remembered applies
                    self.reset()
                self.jumps += 1
                self._restart(time, measured)

    def at(self, time: float) -> Estimate | None:
        """The estimate for `time`; None before the first reading."""
        if not math.isfinite(self.time):
            return None
        mean, covariance = self._predict(min(time, self.time + LONGEST_RECKONING))
        return Estimate(
            mean[:6], np.sqrt(covariance.diagonal()[:6]), mean[6:], self._wind.at(time), self.jumps
        )

    def _restart(self, time: float, measured: Array) -> None:
        self.time, self._doubts = time, 0
        self._mean = np.concatenate([measured, np.zeros(model.MISMATCH_SIZE)])
        self._covariance = np.diag(np.concatenate([self._noise, PRIOR**2]))

    def _update(self, time: float, measured: Array) -> bool:
        """Takes a reading in, unless its stamp or its pose cannot be believed."""
        if not 0 < time - self.time <= LONGEST_GAP:
            return False
        mean, covariance = self._predict(time)
        surprise = measured - mean[:6]
        surprise[PSI] = wrap(surprise[PSI])
        spread = covariance[:6, :6] + np.diag(self._noise)
        if not (np.abs(surprise[POSE]) <= JUMP + 4 * np.sqrt(spread.diagonal()[POSE])).all():
            return False
        gain = np.linalg.solve(spread, covariance[:6]).T
        covariance = covariance - gain @ covariance[:6]
        self._mean, self._covariance = mean + gain @ surprise, (covariance + covariance.T) / 2
        self._mean[6:] = np.clip(self._mean[6:], -20 * PRIOR, 20 * PRIOR)
        self._mean[6:][3:9] = np.clip(self._mean[6:][3:9], -0.6, 0.6)  # a force never changes its sign
        self.time, self._doubts = time, 0
        return True

    def _predict(self, time: float) -> tuple[Array, Array]:
        mean, covariance = self._mean, self._covariance
        count = math.ceil((time - self.time) / STEP - 1e-3)
        for index in range(count):
            step = (time - self.time) / count
            middle = self.time + (index + 0.5) * step
            control = self._control_at(middle)
            wander = WANDER.copy()
            if control is None or middle - self._wind.time > WIND_TIMEOUT:
                wander[VELOCITY] = UNMEASURED if control is None else UNMEASURED / 5
            before = self._control_at(middle - RESPONSE_TIME)
            control = (
                np.zeros(2) if control is None else control if before is None else (before + control) / 2
            )
            wind = self._wind.at(middle).now
            mean, covariance = self._advance(mean, covariance, control, wind, wander, step)
        return mean, covariance

    def _control_at(self, time: float) -> Array | None:
        """None where no command of ours was in force: somebody else may have been steering."""
        for begins, expires, control in reversed(self._commands):
            if begins <= time:
                return control if time <= expires else None
        return None


@lru_cache(maxsize=4)
def _transition(ship: Ship) -> ca.Function:
    size = 6 + model.MISMATCH_SIZE
    mean, covariance = ca.SX.sym("mean", size), ca.SX.sym("covariance", size, size)
    control, wind = ca.SX.sym("control", 2), ca.SX.sym("wind", 2)
    wander, step = ca.SX.sym("wander", size), ca.SX.sym("step")
    state, mismatch = mean[:6], mean[6:]
    following = midpoint_step(lambda x, _: model.under_control(ship, x, control, wind, mismatch), state, step)
    slope = ca.vertcat(model.under_control(ship, state, control, wind, mismatch), ca.SX(mismatch.numel(), 1))
    transition = ca.SX.eye(size) + step * ca.jacobian(slope, mean)
    spread = transition @ covariance @ transition.T + step * ca.diag(wander**2)
    outputs = ca.cse([ca.vertcat(following, mismatch), ca.densify(spread)])
    return compiled(ca.Function("estimator", [mean, covariance, control, wind, wander, step], outputs))
