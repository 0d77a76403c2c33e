"""Whether the pose moves as its measured rates say. No model of the vessel comes into it.

    residual = measured - reckoned,    reckoned' = rate + residual / MEMORY

A residual beyond its threshold is moved into the sensor's `offset`, as a jump is. A vessel cannot jump, so
after one the old side is the likelier. In a slide either the value or its rate may be wrong, and only half
way between them is neither error left whole. Both are doubted, until they have parted faster or further than
the pose could be wrong.
"""

import math

import numpy as np

from dock_planner.control.estimation.noise import DRIFT_TIME, OTHER_FIX, SPEED_BIAS, is_other_fix
from dock_planner.control.estimation.speed_bias import SpeedBias
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, rotate
from dock_planner.support.arrays import Array

MEMORY, SMOOTHING = 30.0, 1.0  # s
SIGMAS, SCALE_ERROR = 5.5, 0.005  # the threshold: standard deviations, and a share of the way made
FIT_ERROR = 1.15  # on a position's deviation: the speeds' bias is fitted to the same drift
GYRO_ALLOWANCE = math.radians(0.6)  # on the heading's threshold, for the bias of a gyro
FASTEST_DRIFT = 0.08  # m/s; no fix drifts so fast
FAST_EXCESSES = 4  # in a row, each faster than a drift and the same way as the last, that blame the rate
SAME_WAY = 0.8  # a cosine
MOST_DEVIATION = math.radians(25)  # of a compass, even beside steel
FURTHEST_WANDER, LONGEST_WANDER = 3.0, 240.0  # real m and s, for which a fix may wander in a straight line
SLIGHT_BIAS = 1.5 * SPEED_BIAS  # of the speeds' noise: a steady error that is believed at once
FADING_TIME = 60.0  # s in which a slight offset fades; a larger one stays until it is undone
UNDONE = 0.3  # of the largest offset
BASELINE = 3.0  # m made lately, over which a heading bias shows in the track


class DeadReckoning:
    """Of a position or a heading."""

    def __init__(self, size: int, slight: float, largest: float, fastest_drift: float) -> None:
        """`slight` and `largest` are offsets."""
        self._size, self._slight, self._largest, self._fastest_drift = size, slight, largest, fastest_drift
        self.is_rate_wrong = False
        self.clear_offset()

    def clear_offset(self) -> None:
        self.offset = self.total = np.zeros(self._size)  # the first is the second, up to its largest
        self._peak, self.has_jumped = 0.0, False
        self._may_recover = self._size == 1  # a compass does as it leaves the steel; a fix only wanders
        self._fast_excesses: list[Array] = []
        self._before_those = self.total, self._peak
        self._exceeded = -math.inf  # when the residual last passed its threshold
        self.pause()

    def pause(self) -> None:
        """The next reading is taken as it is."""
        self._last: tuple[float, Array, Array] | None = None
        self._age, self.is_diverging = 0.0, False  # whether the value and its rate may be parting
        self._residual, self._smoothed, self.run = np.zeros((3, self._size))  # `run` is the way made lately

    @property
    def is_latched(self) -> bool:
        """Whether the doubt stays though the value slides back. Each new try could miss a compass's slide."""
        return self._peak >= self._slight and not (self.has_jumped or self._may_recover)

    @property
    def uncertainty(self) -> float:
        return min(self._peak, self._largest) if self.is_latched else math.hypot(*self.offset)

    @property
    def correction(self) -> Array:
        """To take off a reading."""
        return self.offset if self.has_jumped else self.offset / 2

    def update(self, time: float, value: Array, rate: Array, threshold: float) -> tuple[float, Array]:
        """`value` is as measured, with no offset taken off. Gives the step, and how far they parted in it."""
        last, self._last = self._last, (time, value, rate)
        if last is None:
            return 0.0, 0 * value
        step = time - last[0]
        self._age += step  # until it has that much to remember, all readings weigh alike
        kept, moved = math.exp(-step / min(self._age, MEMORY)), step * (rate + last[2]) / 2
        is_sliding = time - self._exceeded < MEMORY  # then nothing of the slide is forgotten
        parted = value - last[1] - moved
        self._residual = (1 if is_sliding else kept) * (self._residual + parted)
        self._smoothed = self._residual + math.exp(-step / SMOOTHING) * (self._smoothed - self._residual)
        self.run = kept * self.run + moved
        if self._peak < self._slight:
            self.offset = self.total = self.total * math.exp(-step / FADING_TIME)
        size = math.hypot(*self._smoothed)
        self.is_diverging = not self.is_rate_wrong and (is_sliding or 2 * size > threshold)
        if size > threshold:
            self._absorb_residual(time)
        elif not is_sliding and math.hypot(*self.run) > 10 * threshold:
            self.is_rate_wrong = False
        return step, parted

    def blame_rate(self, time: float) -> None:
        """Something else has shown the value to be right."""
        self.clear_offset()
        self.is_rate_wrong, self._exceeded = True, time

    def absorb_jump(self, jump: Array) -> bool:
        """Whether all of it could be taken off the readings. The EKF has to follow the rest."""
        before, left = self.correction, math.hypot(*(self.total + self._smoothed + jump))
        if not self.has_jumped and left < min(self._slight, math.hypot(*jump) / 2):
            self.clear_offset()  # it is back from a slide, of which a slight part was never seen
        else:
            self.has_jumped = True
            self._shift(jump)
            self.pause()
        return np.allclose(self.correction - before, jump)

    def _absorb_residual(self, time: float) -> None:
        excess, zero = self._smoothed, np.zeros(self._size)
        is_fast = math.hypot(*excess) > self._fastest_drift * (time - self._exceeded)
        self._residual, self._smoothed, self._exceeded = self._residual - excess, zero, time
        if self.is_rate_wrong:
            return
        last = self._fast_excesses[-1] if self._fast_excesses else zero
        if not (is_fast and excess @ last > SAME_WAY * math.hypot(*excess) * math.hypot(*last)):
            self._fast_excesses, self._before_those = [], (self.total, self._peak)
        self._fast_excesses.append(excess)
        if len(self._fast_excesses) >= FAST_EXCESSES:  # only an earlier offset stands
            (self.total, self._peak), excess = self._before_those, zero
            self.is_rate_wrong, self._fast_excesses = True, []
        self._shift(excess)

    def _shift(self, by: Array) -> None:
        self.total = self.total + by
        size = math.hypot(*self.total)
        self._peak = max(self._peak, size)
        if size < min(UNDONE * self._peak, self._largest / 2) and (self.has_jumped or self._may_recover):
            self._may_recover &= self.has_jumped or self._peak < self._slight  # from one slide, and no more
            self.total, self._peak, self.has_jumped = 0 * by, 0.0, False
        self.offset = self.total * min(self._largest / max(size, 1e-9), 1)


class CrossCheck:
    """Position and heading together. Headings are unwrapped, and `step` is the time between readings."""

    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        self._settings, self._drift_time = settings, DRIFT_TIME / vessel.frame.scale.time
        self.position = DeadReckoning(2, slight=0.2, largest=1.0, fastest_drift=FASTEST_DRIFT)
        self.heading = DeadReckoning(
            1, slight=math.radians(2), largest=MOST_DEVIATION, fastest_drift=math.inf
        )
        self._scale, self._bias, self.is_biased = vessel.frame.scale, SpeedBias(), False
        self._speed_noise = settings.noise.velocity / vessel.tempo
        self.is_cross_track = False  # whether the position slid sideways, as a heading bias makes it
        self._noise = self._timing_noise = 0.0  # of the last position
        self._offset_noise = math.inf  # of the best fix that has shown the present offset

    @property
    def uncertainty(self) -> Array:
        """To add to the state's standard deviations."""
        uncertainty = np.zeros(6)
        uncertainty[POSITION], uncertainty[PSI] = self.position.uncertainty, self.heading.uncertainty
        return uncertainty

    @property
    def wrong_rates(self) -> np.ndarray:
        """For each part of the state."""
        wrong = np.zeros(6, bool)
        wrong[[U, V]], wrong[R] = self.position.is_rate_wrong, self.heading.is_rate_wrong
        return wrong

    @property
    def is_diverging(self) -> bool:
        """Then neither the pose nor its rate is fit to judge anything else by."""
        return self.position.is_diverging or self.heading.is_diverging

    def speed_bias(self, heading: float) -> Array:
        """That is taken off surge and sway."""
        return self._bias.at(heading) if self.is_biased else np.zeros(2)

    def corrected(self, state: Array) -> Array:
        """A reading, with the offsets taken off."""
        state = state.copy()
        state[POSITION] -= self.position.correction
        if self.heading.has_jumped:  # in a slide, the gyro is the likelier to be wrong
            state[PSI] -= self.heading.correction[0]
        state[[U, V]] -= self.speed_bias(state[PSI])
        return state

    def inflated(self, noise: Array) -> Array:
        """A reading's noise. While the position slides, the speeds may be out by as much as it does."""
        noise = noise.copy()
        if self.position.is_diverging and self.position.uncertainty:
            noise[[U, V]] = np.maximum(noise[[U, V]], FASTEST_DRIFT)
        return noise

    def clear_faults(self) -> None:
        """The pose is taken as the sensor gives it."""
        self._accept_position()
        self.heading.clear_offset()

    def _accept_position(self) -> None:
        if self.position.uncertainty:  # the record holds a slide, which is over
            self._bias, self.is_biased = SpeedBias(), False
        self.position.clear_offset()

    def pause(self) -> None:
        """Readings have been missed, across which nothing can be reckoned."""
        self.position.pause()
        self.heading.pause()

    def follow_fix(self, noise: float, timing_noise: float) -> None:
        """Another kind of fix may lie elsewhere, and a better one settles where the vessel is.

        The noise that wrong stamps add is no part of the fix, so its passing settles nothing.
        """
        self._offset_noise = min(self._offset_noise, self._noise) if self.position.uncertainty else math.inf
        if noise * OTHER_FIX < self._offset_noise < math.inf:
            self._accept_position()
        elif is_other_fix(self._noise + self._timing_noise, noise + timing_noise):
            self.position.pause()
        if is_other_fix(self._noise, noise):  # the drift of one is no error of the speeds
            self._bias = SpeedBias()
        self._noise, self._timing_noise = noise, timing_noise

    def update_heading(self, time: float, step: float, state: Array, noise: Array) -> None:
        deviation = self._residual_deviation(noise[PSI], noise[R], 0, step)
        threshold = GYRO_ALLOWANCE + SIGMAS * deviation + SCALE_ERROR * abs(self.heading.run[0])
        self.heading.update(time, state[[PSI]], state[[R]], threshold)
        if abs(self.heading.total[0]) > MOST_DEVIATION and not (
            self.heading.has_jumped or self.position.uncertainty
        ):
            self.heading.blame_rate(time)

    def update_position(self, time: float, step: float, state: Array, noise: Array) -> None:
        position, settings, before = self.position, self._settings, self.position.offset
        drift = settings.drift_at(noise[X])
        deviation = FIT_ERROR * self._residual_deviation(noise[X], noise[[U, V]].max(), drift, step)
        share = SCALE_ERROR + 2 * settings.bias_at(noise[PSI])
        corrected, threshold = self.corrected(state), SIGMAS * deviation + share * math.hypot(*position.run)
        heading, most = (
            corrected[PSI],
            math.inf if self.is_biased else SLIGHT_BIAS * max(noise[U], self._speed_noise),
        )
        bias = self._bias.at(heading)
        bias = rotate(bias * min(most / max(math.hypot(*bias), 1e-9), 1), heading)
        elapsed, parted = position.update(
            time, state[POSITION], rotate(state[[U, V]], heading) - bias, threshold
        )
        self._bias.update(elapsed, heading, parted - elapsed * bias)
        if math.hypot(*position.offset) > math.hypot(*before):
            along, across = rotate(position.offset - before, -math.atan2(*position.run[::-1]))
            self.is_cross_track = math.hypot(*position.run) > BASELINE and abs(across) > 3 * abs(along)
        is_far = math.hypot(*position.total) * self._scale.length > FURTHEST_WANDER
        is_long = self._bias.age * self._scale.time > LONGEST_WANDER and position.uncertainty
        if (is_far or is_long) and not position.has_jumped and self._bias.misfit < threshold / 2:
            self.is_biased = True
            position.clear_offset()

    def _residual_deviation(self, noise: float, rate_noise: float, drift: float, step: float) -> float:
        """For sound readings."""
        white, walk = noise**2 * math.tanh(step / SMOOTHING / 2), rate_noise**2 * step * MEMORY / 2
        return math.sqrt(white + walk + drift**2 * MEMORY / (MEMORY + self._drift_time))
