"""The wind from the anemometer while that is sound, and otherwise from the wind observer."""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.measurement import Gate
from dock_planner.control.estimation.wind import Wind, WindFilter
from dock_planner.control.estimation.wind_observer import GustNoise, WindObserver
from dock_planner.control.monitors.sensor_checks import RepeatCheck, SpikeCheck, StampCheck
from dock_planner.control.signals import Fault, Innovation, Trouble, WindReading
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import PSI, R, rotate, true_wind
from dock_planner.support.arrays import Array

TIMEOUT = 3.0  # s, by Froude's law
GATE = Gate(floor=4.0, sigmas=5.0)  # on the innovation's length, in m/s and times the gustiness
STRONGEST = 25.0  # m/s; more is garbage, however long it lasts
JUMP_READINGS = 4  # after which outliers are no spike
FALSE_WIND = -0.7  # error in the wind's force, below which the anemometer tells of a wind that is not there
OBSERVED_GUSTS = (0.3, 0.4)  # m/s, and of the mean: the least gustiness of the observer's wind
UNMEASURED_SHARE = 0.25  # of the wind's force: what an anemometer at one spot does not tell
FROM_MOTION = "the wind is estimated from the motion, with wider margins"


class AnemometerMonitor:
    def __init__(self, vessel: Vessel, noise: float) -> None:
        self._frame, self._timeout = vessel.frame, TIMEOUT * vessel.tempo
        self._noise, self._observer = noise, WindObserver(vessel)
        self.reset()

    def reset(self) -> None:
        self._filter, self.gust_noise = WindFilter(self._noise), GustNoise()
        self._stamps, self._repeats = StampCheck(self._timeout), RepeatCheck()
        self._spikes, self._is_contradicted = SpikeCheck("wind", JUMP_READINGS), False
        self.time = self._now = -math.inf  # the first is of the last reading that was fused

    def clear_faults(self) -> None:
        self._stamps.clear_faults()
        self._is_contradicted = False

    def tick(self, now: float) -> None:
        self._now = now
        self._stamps.tick(now)

    def is_measured(self, time: float) -> bool:
        return time - self.time <= self._timeout

    def at(self, time: float) -> Wind:
        wind = self._filter.at(time)
        if self.is_measured(time):
            return wind
        least = OBSERVED_GUSTS[0] + OBSERVED_GUSTS[1] * math.hypot(*wind.mean)
        return replace(wind, gustiness=max(wind.gustiness, least), record_length=math.inf)

    def blowing(self, time: float) -> tuple[Array, float]:
        """The wind at that moment, and the square of a speed whose force may act besides."""
        wind, observed = self._filter.at(time).now, self.gust_noise.speed_squared
        return wind, UNMEASURED_SHARE * float(wind @ wind) if self.is_measured(time) else observed

    def update(self, reading: WindReading, state: Array, present: float) -> Innovation | None:
        """`state` is that of the time `present`. Garbage leaves no record."""
        scale = self._frame.scale
        time, vector = reading.time / scale.time, reading.vector / scale.speed
        if not (math.isfinite(time) and (np.abs(vector) < STRONGEST).all()):
            self._spikes.count(present)
            return None
        self._stamps.on_stamp(time)
        if self._stamps.are_wrong or abs(time - present) > self._timeout:  # then its arrival says more
            time = present
        self._repeats.update(time, vector, max(self._noise, 1e-3))
        if reading.apparent:
            ahead, abeam = np.array(reading.mast) / scale.length
            wind = true_wind(vector - state[R] * np.array([-abeam, ahead]), state)
        else:
            wind = rotate(vector, state[PSI]) if reading.in_body else self._frame.wind_in(reading.vector)
        innovation = self._gated(time, wind)
        if self._is_contradicted or self._is_stuck:
            return innovation
        if not (innovation.is_outlier or self.is_measured(time)):  # a first wind, held back, was no spike
            self._spikes.end_run()
        if self._spikes.rejects(time, innovation):
            return innovation
        self.time = time
        self._filter.update(time, wind)
        return replace(innovation, fused=True)

    def reject_if_contradicted(self, error: float) -> bool:
        """Whether it does from now on, given the EKF's estimate of the error in the wind's force."""
        if error >= FALSE_WIND or not self.is_measured(self._now):
            return False
        self._is_contradicted, self._filter, self.time = True, WindFilter(self._noise), -math.inf
        return True

    def observe(self, time: float, state: Array, disturbance: Array, calm: Array) -> Array:
        """Takes as much of `disturbance` for wind as a likely wind would explain, and returns the rest."""
        whole = disturbance + self._observer.disturbance(self._filter.at(time).now, state)
        self._filter.update(time, self._observer.wind(whole, state, calm))
        return whole - self._observer.disturbance(self._filter.at(time).now, state)

    def faults(self, now: float) -> list[Fault]:
        """None bars an approach. A vessel that never had an anemometer has no fault."""
        if self._is_contradicted:
            detail = f"the vessel is not pushed as the anemometer says; {FROM_MOTION}"
            return [Fault("wind", Trouble.SLIDING, f"{detail}; check the wind.* settings")]
        if self._stamps.has_timed_out(now):
            return [Fault("wind", Trouble.ABSENT, f"the anemometer has fallen silent; {FROM_MOTION}")]
        if self._is_stuck and not self.is_measured(now):
            return [Fault("wind", Trouble.STUCK, f"the anemometer repeats one reading; {FROM_MOTION}")]
        if self._stamps.are_wrong:
            lag = abs(self._stamps.lag) * self._frame.scale.time
            detail = f"the wind is stamped {lag:.3g} s off, and used as it arrives"
            return [Fault("wind", Trouble.MISTIMED, detail)]
        return self._spikes.faults(now)

    @property
    def _is_stuck(self) -> bool:
        repeats = self._repeats
        has_stopped = repeats.has_changed and repeats.duration > 2 * self._timeout
        return repeats.is_repeat and (repeats.is_fine or has_stopped)

    def _gated(self, time: float, wind: Array) -> Innovation:
        expected = self._filter.at(time)
        value, gustiness = tuple((wind - expected.now).tolist()), expected.gustiness
        ratio = GATE.test_ratio(math.hypot(*value), gustiness)
        return Innovation("wind", time, "m/s", value, (gustiness, gustiness), ratio)
