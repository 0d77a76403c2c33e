"""The wind from the anemometer while that can be believed, and otherwise from how the vessel is pushed."""

import math

import numpy as np

from dock_planner.control.estimation.repeats import Repeats
from dock_planner.control.estimation.spikes import Spikes
from dock_planner.control.estimation.stamps import Stamps
from dock_planner.control.estimation.wind import Wind, WindFilter
from dock_planner.control.handling import Handling
from dock_planner.control.signals import Fault, Trouble, WindReading
from dock_planner.ship.state import PSI, R, apparent_wind, rotate, true_wind, wind_vector
from dock_planner.support.arrays import Array

TIMEOUT = 3.0  # s, by Froude's law
LEAP, LEAP_GUSTS = 4.0, 5.0  # m/s and times the gustiness, by which a reading may differ from the last
STRONGEST = 25.0  # m/s; more is garbage, however long it lasts
LASTING = 4  # readings, after which a leap is no spike
UNFELT = -0.7  # error in the wind's force, below which the anemometer tells of a wind that is not there
UNSEEN_GUSTS = (0.3, 0.4)  # m/s, and of the mean: the least gustiness of a wind that is known by its push
BEARINGS = np.linspace(0, math.tau, 36, endpoint=False)
FROM_MOTION = "the wind is estimated from the motion, with wider margins"


class Air:
    def __init__(self, handling: Handling, noise: float, stray: Array) -> None:
        """`stray` are the accelerations (surge, sway, yaw) that are unexplained with no wind at all."""
        self._frame, self._noise, self._timeout = handling.frame, noise, TIMEOUT * handling.tempo
        able, self._stray = handling.capability, stray
        self._pushes = np.array(
            [np.linalg.solve(able.mass, able.air_force(each)) for each in BEARINGS.tolist()]
        )
        self.reset()

    def reset(self) -> None:
        self._filter, self._stamps, self._repeats = WindFilter(self._noise), Stamps(self._timeout), Repeats()
        self._spikes = Spikes("wind", LASTING)
        self.time = self._now = -math.inf  # the first is of the last reading that was believed
        self._is_belied = False

    def forgive(self) -> None:
        self._is_belied = False

    def tick(self, now: float) -> None:
        self._now = now
        self._stamps.tick(now)

    def is_measured(self, time: float) -> bool:
        return time - self.time <= self._timeout

    def at(self, time: float) -> Wind:
        wind = self._filter.at(time)
        if self.is_measured(time):
            return wind
        least = UNSEEN_GUSTS[0] + UNSEEN_GUSTS[1] * math.hypot(*wind.mean)
        return Wind(wind.lately, wind.mean, max(wind.gustiness, least), wind.puff)

    def hear(self, reading: WindReading, state: Array, present: float) -> None:
        """`state` is that of the time `present`."""
        scale = self._frame.scale
        time, vector = reading.time / scale.time, reading.vector / scale.speed
        if not (math.isfinite(time) and (np.abs(vector) < STRONGEST).all()):
            self._spikes.count(present)
            return
        self._stamps.hear(time)
        if abs(time - present) > self._timeout:  # then its arrival says more
            time = present
        self._repeats.hear(time, vector, max(self._noise, 1e-3))
        if self._is_belied or self._is_stuck:
            return
        if reading.apparent:
            ahead, abeam = np.array(reading.mast) / scale.length
            wind = true_wind(vector - state[R] * np.array([-abeam, ahead]), state)
        else:
            wind = rotate(vector, state[PSI]) if reading.in_body else self._frame.wind_in(reading.vector)
        if not self._is_spike(time, wind):
            self.time = time
            self._filter.update(time, wind)

    def disbelieves(self, error: float) -> bool:
        """Whether it does from now on, given what the filter has learnt of the error in the wind's force."""
        if error >= UNFELT or not self.is_measured(self._now):
            return False
        self._is_belied, self._filter, self.time = True, WindFilter(self._noise), -math.inf
        return True

    def feel(self, time: float, state: Array, push: Array) -> Array:
        """Takes as much of `push` for wind as a wind would explain, and returns the rest."""
        before = self._push(self._filter.at(time).now, state)
        shapes, felt = self._pushes / self._stray, (push + before) / self._stray
        strengths = np.maximum(shapes @ felt - 1, 0) / np.maximum((shapes**2).sum(axis=1), 1e-12)
        best = int((strengths * (shapes @ felt - 1)).argmax())
        self._filter.update(time, true_wind(wind_vector(math.sqrt(strengths[best]), BEARINGS[best]), state))
        return push + before - self._push(self._filter.at(time).now, state)

    def faults(self, now: float) -> list[Fault]:
        """None bars an approach. A vessel that never had an anemometer has no fault."""
        if self._is_belied:
            detail = (
                f"the vessel is not pushed as the anemometer says; {FROM_MOTION}; check the wind.* settings"
            )
            return [Fault("wind", Trouble.SLIDING, detail)]
        if self._timeout < now - self._stamps.arrived < math.inf:
            return [Fault("wind", Trouble.ABSENT, f"the anemometer has fallen silent; {FROM_MOTION}")]
        if self._is_stuck and not self.is_measured(now):
            return [Fault("wind", Trouble.STUCK, f"the anemometer repeats one reading; {FROM_MOTION}")]
        if self._stamps.are_wrong:
            lag = self._stamps.lag * self._frame.scale.time
            detail = f"the wind is stamped {abs(lag):.3g} s off, and used as it arrives"
            return [Fault("wind", Trouble.MISTIMED, detail)]
        return self._spikes.faults(now)

    @property
    def _is_stuck(self) -> bool:
        repeats = self._repeats
        return repeats.is_repeat and (
            repeats.is_fine or (repeats.has_changed and repeats.duration > 2 * self._timeout)
        )

    def _is_spike(self, time: float, wind: Array) -> bool:
        usual = self._filter.at(time)
        is_wild = math.dist(wind, usual.now) > LEAP + LEAP_GUSTS * usual.gustiness
        if not (is_wild or self.is_measured(time)):  # a first wind that was held back was no spike
            self._spikes.forget_leap()
        return self._spikes.passes_over(time, is_wild)

    def _push(self, wind: Array, state: Array) -> Array:
        ahead, abeam = apparent_wind(wind, state)
        shape = [
            np.interp(math.atan2(abeam, ahead), BEARINGS, each, period=math.tau) for each in self._pushes.T
        ]
        return (ahead**2 + abeam**2) * np.array(shape)
