"""Where the swivels may point. No sensor tells, so after a time with no command of ours they are not known.

Each has particles, which are spread as far as it could have turned in that time. They follow the orders as
a slow swivel would, and so come together again within half a turn.
"""

import numpy as np

from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array

SPREAD = np.linspace(-1, 1, 25)
FIRST_THROTTLE = 0.25  # whose thrust is still slight
KNOWN = 0.998  # the length of the particles' mean direction, at a standard deviation of about 4°


class Swivels:
    """Arrays that go in or come out have a place for every actuator."""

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
