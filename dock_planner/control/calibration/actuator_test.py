"""Whether an actuator answers at all, and the right way round, with a ship file that may be far off.

It is left at zero, and then ordered one way and the other. In surge, sway and yaw, the way made is fitted by

    measured - predicted at zero = gain (predicted as ordered - predicted at zero) + a + b t + c t²

in which the last terms take up wind and current. The poses are the sensor's own, since the filter's estimate
leans on the very file that is in doubt.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from dock_planner.control.calibration.runs import Step
from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, rotate, wrap
from dock_planner.support.arrays import Array, interpolate

STEPS = 3
LEAST_GAIN = 0.15  # no guess is further off than this
FAINT = 0.015  # m, root mean square; a predicted effect that is less proves nothing
LEVER = 6.0  # m at which a turn is counted; a heading is measured far better than a position
FEWEST = 8  # readings
DEAD = "{0} hardly moves the vessel; check its power, its topic, and its thrust in the ship file"
REVERSED = "{0} moves the vessel the wrong way; check its wiring, or the sign of gains.{0}"

Predictor = Callable[[Sequence[Step], Estimate], Solution]


class ActuatorTest:
    def __init__(self, vessel: Vessel, tried: tuple[str, ...], now: float, estimate: Estimate) -> None:
        """The trial begins now."""
        self._name, self._began = " or ".join(tried), now + vessel.delay
        self._estimate = replace(estimate, parameters=0 * estimate.parameters)  # as filed, not as learnt
        self._steps: list[Step] = []
        self._readings: dict[float, Array] = {}

    def hear(self, time: float, state: Array) -> None:
        if time >= self._began and np.isfinite(state).all():
            self._readings[time - self._began] = state

    def note(self, step: Step) -> None:
        """A step has ended; it is given with the time that it really lasted."""
        self._steps.append(step)

    @property
    def is_complete(self) -> bool:
        return len(self._steps) == STEPS

    def complaint(self, predict: Predictor) -> str:
        """Empty if the actuator answers, or if nothing can be told."""
        if len(self._readings) < FEWEST:
            return ""
        times, at_zero = np.array([*self._readings]), self._steps[0].inputs
        ordered, idle = (
            _way_made(interpolate(times, each.times, each.states))
            for each in (
                predict(self._steps, self._estimate),
                predict([step._replace(inputs=at_zero) for step in self._steps], self._estimate),
            )
        )
        trend = np.vander(times, 3)
        effect, answer = (
            each - trend @ np.linalg.lstsq(trend, each, rcond=None)[0]
            for each in (ordered - idle, _way_made(np.array([*self._readings.values()])) - idle)
        )
        size = np.sum(effect**2)
        if size < len(times) * FAINT**2 or (gain := np.sum(effect * answer) / size) > LEAST_GAIN:
            return ""
        return (REVERSED if gain < -LEAST_GAIN else DEAD).format(self._name)


def _way_made(states: Array) -> Array:
    """(n, 3) m: ahead, to starboard, and round."""
    turns = wrap(np.diff(states[:, PSI]))
    moves = rotate(np.diff(states[:, POSITION], axis=0), -states[:-1, PSI] - turns / 2)
    return np.vstack([np.zeros(3), np.column_stack([moves, LEVER * turns]).cumsum(axis=0)])
