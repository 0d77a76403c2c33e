"""Where the actuators stand, worked out from the commands that they were given."""

import math
from collections import deque
from typing import NamedTuple

import numpy as np

from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import INSTANT, Array

STEP = 0.1  # s
SETTLING = 10.0  # s after which every actuator has reached its last order
KEPT = 1000  # moments
SPREAD = np.linspace(-1, 1, 25)
FIRST_THROTTLE = 0.25  # whose thrust is still slight
KNOWN = 0.998  # the length of the particles' mean direction, at a standard deviation of about 4°


class _Moment(NamedTuple):
    time: float
    control: Array
    expires: float  # of the command that was in force from then on
    is_sure: bool = True  # false while a swivel that is not known has thrust


class ActuatorObserver:
    def __init__(self, ship: Ship) -> None:
        self.swivels, actuators = Swivels(ship), ship.actuators
        self._order = np.zeros(len(actuators))
        self.swivels.scatter(self._order, math.inf)
        self._machinery = Machinery(actuators, -math.inf)
        self._past = deque([_Moment(-math.inf, np.zeros(len(actuators)), -math.inf)], maxlen=KEPT)

    @property
    def time(self) -> float:
        """Of the last command."""
        return self._past[-1].time

    def on_command(self, time: float, control: Array, expires: float) -> None:
        """One that is older than the last is passed over."""
        if time < self._machinery.time:
            return
        last, swivels = self._past[-1], self.swivels
        standing = self._advance(self._machinery, time)
        if time > last.expires + INSTANT:
            swivels.scatter(standing, time - last.expires)
        elif (angles := swivels.follow(self._order, time - last.time)) is not None:
            standing[swivels.angles] += wrap(angles - standing[swivels.angles])
            self._machinery.place(standing)
        is_sure = swivels.are_known or not (standing[swivels.shafts].any() or control[swivels.shafts].any())
        self._past.append(_Moment(time, standing, expires, is_sure))
        self._machinery.order(time, control)
        self._order = control

    def at(self, time: float) -> tuple[Array, bool]:
        """The control, and whether it is known: with no command of ours, somebody else may be steering."""
        after = self._past[-1]
        if time > after.expires + SETTLING:
            return 0 * after.control, False
        if time >= after.time:
            return self._advance(self._machinery.copy(), time), time <= after.expires and after.is_sure
        for before in reversed(self._past):
            if before.time <= time:
                share = (time - before.time) / (after.time - before.time) if before.time > -math.inf else 0.0
                is_known = time <= before.expires and before.is_sure
                return before.control + share * (after.control - before.control), is_known
            after = before
        return after.control, False

    def _advance(self, machinery: Machinery, until: float) -> Array:
        """From the last command, after whose expiry the actuators fall back to zero."""
        last = self._past[-1]
        if last.time == -math.inf:
            machinery.time = until
        elif last.expires < until:
            machinery.order(max(last.expires, last.time), 0 * last.control)
        span = min(until - machinery.time, SETTLING)
        count, began = max(round(span / STEP), 1), machinery.time
        for step in range(1, count):
            machinery.advance(began + span * step / count)
        return machinery.advance(until)


class Swivels:
    """Where the swivels may point. No sensor tells, so after a time with no command they are not known.

    Each has particles, spread as far as it could have turned in that time. They follow the orders as a slow
    swivel would, and so come together within half a turn. A control has a place for every actuator.
    """

    def __init__(self, ship: Ship) -> None:
        self.shafts = np.array([each.shaft for each in ship.layout.swivels], int)
        self.angles = np.array([each.angle for each in ship.layout.swivels], int)
        self._rates, self._spans, self._all_round = (
            ship.actuators.each(name)[self.angles, None] for name in ("rate", "span", "all_round")
        )
        lags, rates = (ship.actuators.each(name)[self.shafts, None] for name in ("lag", "rate"))
        self._rise_times = lags + FIRST_THROTTLE / rates
        self._particles: Array | None = None  # a row for each swivel; None while all are known

    @property
    def are_known(self) -> bool:
        return self._particles is None

    def scatter(self, standing: Array, duration: float) -> None:
        """Somebody else may have turned them for that long, since they stood there."""
        if len(self.angles):
            before = standing[self.angles, None] if self._particles is None else self._particles
            reach = np.minimum(self._rates * duration, 2 * self._spans)
            is_lost = reach >= self._spans
            scattered = np.where(is_lost, self._spans * SPREAD, before + reach * SPREAD)
            self._particles = np.where(self._all_round, scattered, scattered.clip(-self._spans, self._spans))

    def follow(self, order: Array, duration: float) -> Array | None:
        """The mean angle of each swivel after that time; None if they were known."""
        if self._particles is None:
            return None
        self._particles = self._turned(self._particles, order, SURE_RATE * duration)
        mean = np.exp(1j * self._particles).mean(axis=1)
        if (np.abs(mean) > KNOWN).all():
            self._particles = None
        return np.angle(mean)

    def throttled(self, control: Array) -> Array:
        """With each thrust cut to the expected cosine of its swivel's error, by when it has built up."""
        if self._particles is None:
            return control
        errors = control[self.angles, None] - self._turned(self._particles, control, self._rise_times)
        control = control.copy()
        control[self.shafts] *= np.sqrt(np.cos(errors).mean(axis=1).clip(0))  # thrust goes with the square
        return control

    def _turned(self, particles: Array, order: Array, duration: Array | float) -> Array:
        turns, reach = order[self.angles, None] - particles, self._rates * duration
        return particles + np.where(self._all_round, wrap(turns), turns).clip(-reach, reach)


class RateError:
    """The thrust that may be elsewhere than the file says, because sound actuators can be slower than that.

    In a long move a slow one falls as far behind as a stuck one. To the EKF it is process noise.
    """

    def __init__(self, ship: Ship) -> None:
        actuators, self._layout = ship.actuators, ship.layout
        self._rates, self._spans = SURE_RATE * actuators.each("rate"), actuators.each("span")
        self._all_round = actuators.each("all_round")
        self._to_square_law = actuators.to_square_law
        self._slow = np.zeros(len(actuators))  # where slow actuators would stand
        self.thrust_error = 0.0  # share of full thrust

    def follow(self, control: Array, duration: float) -> None:
        """By their file, the actuators have come to stand at `control` in that time."""
        behind, reach = control - self._slow, self._rates * duration
        self._slow += np.clip(np.where(self._all_round, wrap(behind), behind), -reach, reach)
        self.thrust_error = float(np.abs(self._thrusts(control) - self._thrusts(self._slow)).mean())

    def _thrusts(self, control: Array) -> np.ndarray:
        """Of each shaft, as a complex number."""
        control = self._to_square_law(control)
        thrusts = control * np.abs(control) / self._spans**2 + 0j
        for shaft, angle, _ in self._layout.swivels:
            thrusts[shaft] *= np.exp(1j * control[angle])
        return thrusts[list(self._layout.shafts)]
