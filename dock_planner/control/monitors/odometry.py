"""The one place that judges the odometry's channels. What fails is left out, and named.

evidence                     trouble              what is done
its deviation                imprecise            no approach, if that is too poor for the berth
repeats under fresh stamps   stuck                left out
outside the gate, briefly    spiking              left out
the same, lasting            jumped               the jump is taken off, and stays as uncertainty
pose and rate part slowly    the pose is sliding  both are doubted, and the difference stays as uncertainty
steadily, for long           biased               the speeds' error is taken off
too fast or far for a pose   the rate is sliding  the rate is left out

Times are on a clock of its own, which only the readings advance, so that no verdict is lost when stamps jump.
"""

import math
from collections.abc import Iterable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.measurement import Gate, Measurement
from dock_planner.control.estimation.odometry import NOISE_FLOOR, OdometryModel, OdometrySource
from dock_planner.control.monitors.dead_reckoning import MEMORY, CrossCheck, DeadReckoning
from dock_planner.control.monitors.sensor_checks import RepeatCheck, SpikeCheck
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Fault, Innovation, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import PSI, R, U, V, X, Y, wrap
from dock_planner.support.arrays import Array

UNMEASURED = 10.0  # a standard deviation that says as much
JUMP_READINGS, JUMP_TIME = 3, 0.4  # readings and s, after which outliers are no spike
COARSEST = math.sqrt(12)  # standard deviations; coarser quantisation would be noisier than the sensor says
STUCK_TIME = 1.5  # s, by Froude's law; a slower sensor may be repeated by a faster one for less
LONGEST_GAP = 8.0  # s, by Froude's law, over which dead reckoning can show that a fix has shifted
AFTER_OUTAGE = Gate(floor=0.0, sigmas=5.0)  # when a receiver is likeliest to come back on another solution
TWIST_CURE = "check odometry.twist_frame and odometry.axes, or set twist_frame to none"
POSE_ALONE = f"going by the pose alone; {TWIST_CURE}"


class Reading(NamedTuple):
    """Each field has an entry for each part of the vessel's state."""

    state: Array
    noise: Array
    used: np.ndarray  # measured, and not stale


class Verdict(NamedTuple):
    state: Array  # the reading, with any offset taken off
    accepted: list[Measurement]
    used: list[int]  # the parts of the state that those measure
    reset: list[int]  # the parts of the state in which the EKF must follow it
    found_wrong_rate: bool  # which has been fused until now


class Channel:
    """What is known of one source's health."""

    def __init__(self, source: OdometrySource) -> None:
        self.name, self.indices, self.gate = source.name, source.indices, source.gate
        self.repeats, self.spikes = RepeatCheck(), SpikeCheck(source.name, JUMP_READINGS, JUMP_TIME)
        self.is_stuck = False
        self.accepted, self.count = 0.0, 0  # when it last was; and how often, since the EKF began


class PoseChannel(Channel):
    def __init__(self, source: OdometrySource, rates: list[int], reckoning: DeadReckoning) -> None:
        super().__init__(source)
        self.rates, self.reckoning = rates, reckoning
        self._unshown = np.zeros(len(self.indices))  # the way made lately, since it last changed
        self.is_stale = False  # whether the last reading is an old one, sent again

    def expect_motion(self, rate: Array, step: float, noise: float) -> None:
        """A coarsely quantised sensor may rest on one value, but not while the vessel moves on."""
        repeats = self.repeats
        self._unshown = repeats.is_repeat * (math.exp(-step / MEMORY) * self._unshown + step * rate)
        coarsest = max(self.gate.floor / 2, COARSEST * noise, 2 * repeats.resolution)
        self.is_stale = repeats.is_repeat and (repeats.is_fine or math.hypot(*self._unshown) > coarsest)

    def has_filter_diverged(self, time: float, outlier: Innovation, longest_gap: float) -> bool:
        """Rather than the sensor, which is to blame only for a jump from where it was seen to be."""
        if not self.spikes.in_a_row:
            return self.repeats.step < outlier.size / 2  # it went smoothly on
        was_unseen = self.count < JUMP_READINGS or self.spikes.since - self.accepted > longest_gap + JUMP_TIME
        return was_unseen and self.spikes.has_persisted(time)


class OdometryMonitor:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings, model: OdometryModel) -> None:
        self._default_noise, self._stuck_time = model.noise(None), STUCK_TIME * vessel.tempo
        self._longest_gap = LONGEST_GAP * vessel.tempo
        self._window, self._units = vessel.window, vessel.frame.scale.state
        self._model, self.cross_check = model, CrossCheck(vessel, settings)
        position, heading, *rates = model.sources
        self._position = PoseChannel(position, [U, V], self.cross_check.position)
        self._heading = PoseChannel(heading, [R], self.cross_check.heading)
        self._pose, self._rates = (self._position, self._heading), [*map(Channel, rates)]
        self._channels = [*self._pose, *self._rates]
        self._stamp, self._time, self._step = math.inf, 0.0, 0.0  # the last is between readings
        self._noise, self._unwrapped = np.zeros(6), 0.0  # of the last reading, and of its heading
        self.was_precise = False  # whether the position has ever been good enough for a berth
        self._unanswered = 0.0  # s of thrust, while no reading has ever changed

    @property
    def position_time(self) -> float:
        """The stamp of the last position that was accepted; infinite before the first reading."""
        return self._stamp - (self._time - self._position.accepted)

    @property
    def unusable(self) -> np.ndarray:
        """The parts of the state whose readings are being left out."""
        left_out = self.cross_check.wrong_rates
        for channel in self._channels:
            left_out[channel.indices] |= channel.is_stuck
        return left_out

    def forget_stamp(self) -> None:
        """The next has nothing to do with the last."""
        self._stamp = math.inf

    def on_filter_start(self) -> None:
        """From the last reading, which may itself be an outlier."""
        self.cross_check.pause()
        self._position.count = self._heading.count = 0

    def screen(
        self, stamp: float, state: Array, noise: Array, timing_noise: Array, is_driven: bool
    ) -> Reading:
        """Before the prediction, by what the reading says of itself. A wrong stamp adds `timing_noise`."""
        elapsed = max(stamp - self._stamp, 0.0)
        self._stamp, self._time, self._step = stamp, self._time + elapsed, min(elapsed, self._stuck_time)
        self._noise, measured = noise, noise < UNMEASURED
        self.was_precise |= bool(noise[Y] <= self._window[Y])
        self.cross_check.follow_fix(noise[X], timing_noise[X])
        reading = Reading(self._unwrap(state), noise + timing_noise, measured.copy())
        for channel in self._channels:
            channel.repeats.update(self._time, reading.state[channel.indices], noise[channel.indices[0]])
        self._expect_motion(reading, is_driven)
        for channel, is_stale in zip(self._channels, self._stale(), strict=True):
            is_measured = bool(measured[channel.indices].all())
            channel.is_stuck = is_stale and is_measured and channel.repeats.duration > self._stuck_time
            reading.used[channel.indices] &= not is_stale
        return reading

    def measurements(self, reading: Reading) -> list[Measurement]:
        """Of each source that was measured, stale or not, with any offset taken off."""
        state = self.cross_check.corrected(reading.state)
        return self._model.measurements(state, reading.noise, self._noise < UNMEASURED)

    def judge(self, reading: Reading, innovations: Iterable[Innovation]) -> Verdict:
        """By the innovations of those measurements, and by dead reckoning."""
        check = self.cross_check
        wrong_before, was_biased = check.wrong_rates, check.is_biased
        used, reset = self._reject_spikes(reading, {each.source: each for each in innovations})
        self._dead_reckon(reading, used)
        used &= ~(wrong := check.wrong_rates)
        state, noise = check.corrected(reading.state), check.inflated(reading.noise)
        accepted = self._model.measurements(state, noise, used)
        is_news = bool((wrong & ~wrong_before).any()) or check.is_biased > was_biased
        return Verdict(state, accepted, np.flatnonzero(used).tolist(), reset, is_news)

    def _expect_motion(self, reading: Reading, is_driven: bool) -> None:
        """By the rates that are sound. Readings that have never changed are contradicted only by thrust."""
        if not any(each.repeats.has_changed for each in self._channels):
            self._unanswered += self._step * is_driven
            self._position.is_stale = self._heading.is_stale = self._unanswered > 2 * self._stuck_time
            return
        rates = reading.state * reading.used * ~self.cross_check.wrong_rates
        for rate in self._rates:
            rates[rate.indices] *= rate.repeats.step < rate.gate.floor
        for channel in self._pose:
            channel.expect_motion(rates[channel.rates], self._step, self._noise[channel.indices[0]])

    def _stale(self) -> list[bool]:
        """For each channel, whether it only repeats an old reading."""
        if all(each.repeats.is_repeat for each in self._channels):
            return [any(each.is_stale for each in self._pose)] * len(self._channels)
        is_live = any(each.is_stale or not each.repeats.is_repeat for each in self._pose)
        return [each.is_stale for each in self._pose] + [is_live and r.repeats.is_repeat for r in self._rates]

    def _unwrap(self, state: Array) -> Array:
        turn, state = wrap(state[PSI] - self._unwrapped), state.copy()
        self._unwrapped += turn if abs(turn) > 1e-12 else 0.0  # a repeat stays exact
        state[PSI] = self._unwrapped
        return state

    def _reject_spikes(
        self, reading: Reading, by_name: dict[str, Innovation]
    ) -> tuple[np.ndarray, list[int]]:
        """The parts of the state that are still used, and those whose covariance must be reset."""
        used, reset, time = reading.used.copy(), np.zeros(6, bool), self._time
        for channel in [each for each in self._channels if used[each.indices].all()]:
            record, pose = by_name[channel.name], channel if isinstance(channel, PoseChannel) else None
            if channel is self._position and self._stuck_time < time - channel.accepted < self._longest_gap:
                ratio = AFTER_OUTAGE.test_ratio(np.array(record.value), np.array(record.deviation))
                record = replace(record, test_ratio=ratio)
            if record.is_outlier and pose and pose.has_filter_diverged(time, record, self._longest_gap):
                channel.spikes.end_run()
                reset[:] = True
            elif channel.spikes.rejects(time, record):
                used[channel.indices] = False
                continue
            elif record.is_outlier:  # it has persisted: a jump
                reset[channel.indices] = not (pose and pose.reckoning.absorb_jump(np.array(record.value)))
            channel.accepted, channel.count = time, channel.count + 1
        return used, np.flatnonzero(reset).tolist()

    def _dead_reckon(self, reading: Reading, used: np.ndarray) -> None:
        """It bridges a spike, but not a channel that is stuck."""
        stuck = {index for each in self._channels if each.is_stuck for index in each.indices}
        if used[[PSI, R]].all():
            self.cross_check.update_heading(self._time, self._step, reading.state, reading.noise)
        elif stuck & {PSI, R}:
            self.cross_check.heading.pause()
        if used[[X, Y, U, V, PSI]].all():
            self.cross_check.update_position(self._time, self._step, reading.state, reading.noise)
        elif stuck:
            self.cross_check.position.pause()

    def critical_faults(self, is_aided: bool) -> list[Fault]:
        """Those on which no approach may be made. If it `is_aided`, something else tells the pose."""
        stuck = [each.name for each in self._pose if each.is_stuck]
        if len(stuck) == len(self._pose):
            return [Fault("odometry", Trouble.STUCK, "the odometry repeats one reading, and counts as lost")]
        faults = [
            Fault(name, Trouble.STUCK, f"the {name} repeats one reading, and is left out") for name in stuck
        ]
        for channel, index in ((self._position, Y), (self._heading, PSI)):
            if self._noise[index] > self._window[index] and not is_aided:
                faults.append(self._imprecision(channel.name, index))
            elif channel.reckoning.uncertainty > self._window[index] / 2:
                faults.append(self._offset_fault(channel, index))
        return faults

    def minor_faults(self) -> list[Fault]:
        """Those that the vessel can dock with."""
        faults = [fault for each in self._pose for fault in each.spikes.faults(self._time)]
        has_pose, wrong = not any(each.is_stuck for each in self._pose), self.cross_check.wrong_rates
        for rate in self._rates:
            label = rate.name.replace("_", " ")
            if rate.is_stuck and has_pose:
                faults.append(Fault(rate.name, Trouble.STUCK, f"the {label} never changes; {POSE_ALONE}"))
            elif wrong[rate.indices].all():
                faults.append(Fault(rate.name, Trouble.SLIDING, f"the {label} belies the pose; {POSE_ALONE}"))
            else:
                faults += rate.spikes.faults(self._time)
        if (bias := math.hypot(*self.cross_check.speed_bias(self._unwrapped))) > self._default_noise[U]:
            detail = (
                f"the speeds have a steady error of {bias * self._units[U]:.2g} m/s, which is allowed for"
            )
            faults.append(Fault("odometry", Trouble.BIASED, f"{detail}; or set odometry.twist_frame to none"))
        return faults

    def _imprecision(self, name: str, index: int) -> Fault:
        """With the figure that the sensor or the settings gave, and which of them that was."""
        noise, default = self._noise[index], self._default_noise[index]
        setting = "noise.heading_deg" if index == PSI else "noise.position"
        is_default = noise in (default, NOISE_FLOOR * default)
        noise, by = (default, setting) if is_default else (noise, "its scatter or its own account")
        given, needed = self._shown(index, noise), self._shown(index, self._window[index] / 2)
        detail = f"by {by} the {name} is good to {given}, and this berth needs about {needed}"
        return Fault(name, Trouble.IMPRECISE, detail)

    def _offset_fault(self, channel: PoseChannel, index: int) -> Fault:
        name, size = channel.name, self._shown(index, channel.reckoning.uncertainty)
        cure = "it must come back, or " * (not channel.reckoning.is_latched) + "`clear_faults` accepts it"
        if channel.reckoning.has_jumped:
            return Fault(name, Trouble.JUMPED, f"the {name} has jumped by {size}; {cure}")
        if channel is self._position and self.cross_check.is_cross_track:
            needed = self._shown(PSI, self._window[PSI] / 3)
            detail = f"the track belies the heading, which this berth needs to about {needed}"
            return Fault("heading", Trouble.SLIDING, f"{detail}; check the compass, and odometry.twist_frame")
        detail = f"the {name} has slid {size} from what its rate says; {cure}"
        return Fault(name, Trouble.SLIDING, f"{detail}; if the rate is wrong, {TWIST_CURE}")

    def _shown(self, index: int, size: float) -> str:
        return f"{math.degrees(size):.2g} deg" if index == PSI else f"{size * self._units[index]:.2g} m"
