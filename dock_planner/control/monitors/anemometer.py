"""The wind from the anemometer while that can be believed, and otherwise from how the vessel is pushed."""

import math

import numpy as np

from dock_planner.control.estimation.buffeting import Buffeting
from dock_planner.control.estimation.wind import Wind, WindFilter
from dock_planner.control.estimation.wind_observer import WindObserver
from dock_planner.control.monitors.repeats import Repeats
from dock_planner.control.monitors.spikes import Spikes
from dock_planner.control.monitors.stamps import Stamps
from dock_planner.control.signals import Fault, Trouble, WindReading
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import PSI, R, rotate, true_wind
from dock_planner.support.arrays import Array

TIMEOUT = 3.0  # s, by Froude's law
LEAP, LEAP_GUSTS = 4.0, 5.0  # m/s and times the gustiness, by which a reading may differ from the last
STRONGEST = 25.0  # m/s; more is garbage, however long it lasts
LASTING = 4  # readings, after which a leap is no spike
UNFELT = -0.7  # error in the wind's force, below which the anemometer tells of a wind that is not there
UNSEEN_GUSTS = (0.3, 0.4)  # m/s, and of the mean: the least gustiness of a wind that is known by its push
UNTOLD = 0.25  # of the wind's force: what an anemometer at one spot does not tell
FROM_MOTION = "the wind is estimated from the motion, with wider margins"


class AnemometerMonitor:
    def __init__(self, vessel: Vessel, noise: float) -> None:
        self._frame, self._timeout = vessel.frame, TIMEOUT * vessel.tempo
        self._noise, self._feeling = noise, WindObserver(vessel)
        self.reset()

    def reset(self) -> None:
        self._filter, self._stamps, self._repeats = WindFilter(self._noise), Stamps(self._timeout), Repeats()
        self._spikes = Spikes("wind", LASTING)
        self.time = self._now = -math.inf  # the first is of the last reading that was believed
        self._is_belied, self.buffeting = False, Buffeting()

    def forgive(self) -> None:
        self._stamps.forgive()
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
        return Wind(wind.lately, wind.mean, max(wind.gustiness, least), wind.puff, spell=wind.spell)

    def blowing(self, time: float) -> tuple[Array, float]:
        """The wind at that moment, and the square of a speed whose force may act besides."""
        wind = self._filter.at(time).now
        return wind, UNTOLD * float(wind @ wind) if self.is_measured(time) else self.buffeting.square

    def hear(self, reading: WindReading, state: Array, present: float) -> None:
        """`state` is that of the time `present`."""
        scale = self._frame.scale
        time, vector = reading.time / scale.time, reading.vector / scale.speed
        if not (math.isfinite(time) and (np.abs(vector) < STRONGEST).all()):
            self._spikes.count(present)
            return
        self._stamps.hear(time)
        if self._stamps.are_wrong or abs(time - present) > self._timeout:  # then its arrival says more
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

    def reject_if_belied(self, error: float) -> bool:
        """Whether it does from now on, given what the filter has learnt of the error in the wind's force."""
        if error >= UNFELT or not self.is_measured(self._now):
            return False
        self._is_belied, self._filter, self.time = True, WindFilter(self._noise), -math.inf
        return True

    def feel(self, time: float, state: Array, push: Array, unexplained: Array) -> Array:
        """Takes as much of `push` for wind as a likely wind would explain, and returns the rest."""
        felt = push + self._feeling.push(self._filter.at(time).now, state)
        self._filter.update(time, self._feeling.wind(felt, state, unexplained))
        return felt - self._feeling.push(self._filter.at(time).now, state)

    def faults(self, now: float) -> list[Fault]:
        """None bars an approach. A vessel that never had an anemometer has no fault."""
        if self._is_belied:
            detail = f"the vessel is not pushed as the anemometer says; {FROM_MOTION}"
            return [Fault("wind", Trouble.SLIDING, f"{detail}; check the wind.* settings")]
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
