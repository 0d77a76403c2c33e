"""The one place that judges the odometry's channels. What fails is left out, and named.

evidence                          trouble              what is done
its declared deviation            imprecise            no approach, if that is too poor for the berth
repeats under fresh stamps        stuck                left out
far from the prediction, briefly  spiking              left out
the same, lasting                 jumped               the jump is taken off, and stays as a doubt
pose and rate part slowly         the pose is sliding  half of that is taken off, and all stays as a doubt
they part quickly                 the rate is sliding  the rate is left out

Times are on a clock of its own, which only the readings advance, so that no verdict is lost when stamps jump.
"""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.noise import BOAST
from dock_planner.control.monitors.channel import Channel, PoseChannel
from dock_planner.control.monitors.crosscheck import Crosscheck
from dock_planner.control.monitors.dead_reckoning import Reckoning
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Fault, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, Y, wrap
from dock_planner.support.arrays import Array

UNMEASURED = 10.0  # a deviation that says as much
LEAP = np.array([0.1, 0.1, 0.1, 0.1, math.radians(3), 0.1])  # from the prediction, beyond its spread, ...
SURPRISE = 5.0  # ... of which this many deviations are allowed
STUCK_TIME = 1.5  # s, by Froude's law; a slower sensor may be repeated by a faster one for less
TWIST_CURE = "check odometry.twist_frame and odometry.axes, or set twist_frame to none"
POSE_ALONE = f"going by the pose alone; {TWIST_CURE}"


class Reading(NamedTuple):
    state: Array
    noise: Array
    used: np.ndarray  # for each part of the state


class Sifted(NamedTuple):
    reading: Reading  # what is left of it, with any offset taken off
    afresh: list[int]  # places in the state, in which the filter must follow it
    was_misled: bool  # by a rate that has only now been found wrong


class OdometryMonitor:
    def __init__(self, vessel: Vessel, settings: EstimatorSettings, usual_noise: Array) -> None:
        self._usual_noise = usual_noise
        self._window, self._units = vessel.window, vessel.frame.scale.state
        self._stuck_time = STUCK_TIME * vessel.tempo
        self.crosscheck = Crosscheck(vessel, settings)
        self._position = PoseChannel("position", POSITION, [U, V], LEAP[X] / 2)
        self._heading = PoseChannel("heading", [PSI], [R], LEAP[PSI] / 2)
        self._pose = self._position, self._heading
        self._rates = Channel("surge", [U]), Channel("sway", [V]), Channel("yaw_rate", [R])
        self._channels = *self._pose, *self._rates
        self._stamp, self._time, self._step = math.inf, 0.0, 0.0  # the last is between readings
        self._noise, self._turned = np.zeros(6), 0.0  # of the last reading; its heading, with whole turns
        self._unanswered = 0.0  # s of thrust, while no reading has ever changed

    @property
    def position_time(self) -> float:
        """The stamp of the last position that was taken in; infinite before the first reading."""
        return self._stamp - (self._time - self._position.taken)

    @property
    def unusable(self) -> np.ndarray:
        """The parts of the state whose readings are being left out."""
        left_out = self.crosscheck.wrong_rates
        for channel in self._channels:
            left_out[channel.places] |= channel.is_stuck
        return left_out

    def restart(self) -> None:
        """The next stamp has nothing to do with the last."""
        self._stamp = math.inf

    def begin(self) -> None:
        """The filter starts from the last reading, which may itself be wild."""
        self.crosscheck.pause()
        for channel in self._pose:
            channel.support = 0

    def screen(self, stamp: float, state: Array, noise: Array, blur: Array, is_driven: bool) -> Reading:
        """By what the reading says of itself. `blur` is the noise that a wrong stamp adds."""
        elapsed = max(stamp - self._stamp, 0.0)
        self._stamp, self._time, self._step = stamp, self._time + elapsed, min(elapsed, self._stuck_time)
        self._noise = noise
        self.crosscheck.grade(noise[X], blur[X])
        reading = Reading(self._unwrapped(state), noise + blur, noise < UNMEASURED)
        for channel in self._channels:
            channel.repeats.hear(self._time, reading.state[channel.places], noise[channel.places[0]])
        self._expect_motion(reading, is_driven)
        for channel, is_stale in zip(self._channels, self._stale(), strict=True):
            is_measured = bool(reading.used[channel.places].all())
            channel.is_stuck = is_stale and is_measured and channel.repeats.duration > self._stuck_time
            reading.used[channel.places] &= not is_stale
        return reading

    def judge(self, reading: Reading, expected: Array, spread: Array) -> Sifted:
        """By the filter's prediction of the reading, and by reckoning."""
        crosscheck, wrong_before = self.crosscheck, self.crosscheck.wrong_rates
        innovation = crosscheck.corrected(reading.state) - expected
        innovation[PSI] = wrap(innovation[PSI])
        used, afresh = self._sift(reading.used, innovation, np.abs(innovation) > LEAP + SURPRISE * spread)
        self._reckon(reading, used)
        wrong = crosscheck.wrong_rates
        sifted = Reading(
            crosscheck.corrected(reading.state), crosscheck.widened(reading.noise), used & ~wrong
        )
        return Sifted(sifted, np.flatnonzero(afresh).tolist(), bool((wrong & ~wrong_before).any()))

    def _expect_motion(self, reading: Reading, is_driven: bool) -> None:
        """By the rates that are sound. Readings that have never changed are belied only by thrust."""
        if not any(each.repeats.has_changed for each in self._channels):
            self._unanswered += self._step * is_driven
            for channel in self._pose:
                channel.is_stale = self._unanswered > 2 * self._stuck_time
            return
        rates = reading.state * reading.used * ~self.crosscheck.wrong_rates
        for rate in self._rates:
            rates[rate.places] *= rate.repeats.step < LEAP[rate.places]
        for channel in self._pose:
            channel.expect(rates[channel.rates], self._step, self._noise[channel.places[0]])

    def _stale(self) -> list[bool]:
        """For each channel, whether it only repeats an old reading."""
        repeated = [each.repeats.is_repeat for each in self._channels]
        if all(repeated):
            return [any(each.is_stale for each in self._pose)] * len(repeated)
        is_live = any(each.is_stale or not each.repeats.is_repeat for each in self._pose)
        return [each.is_stale for each in self._pose] + [is_live and each for each in repeated[2:]]

    def _unwrapped(self, state: Array) -> Array:
        turn, state = wrap(state[PSI] - self._turned), state.copy()
        self._turned += turn if abs(turn) > 1e-12 else 0.0  # a repeat stays exact
        state[PSI] = self._turned
        return state

    def _sift(self, used: np.ndarray, innovation: Array, wild: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The parts that are left without the spikes, and those that must be learnt afresh."""
        used, afresh = used.copy(), np.zeros(6, bool)
        for channel in self._channels:
            places = channel.places
            if not used[places].all():
                continue
            is_wild = bool(wild[places].any())
            pose = channel if isinstance(channel, PoseChannel) else None
            if is_wild and pose and pose.is_filter_astray(self._time, innovation[places], self._stuck_time):
                channel.spikes.forget_leap()
                afresh[:] = True
            elif channel.spikes.passes_over(self._time, is_wild):
                used[places] = False
                continue
            elif is_wild:
                afresh[places] = not (pose and self._reckoning(pose).takes_off(innovation[places]))
            channel.take(self._time)
        return used, afresh

    def _reckoning(self, channel: PoseChannel) -> Reckoning:
        return self.crosscheck.track if channel is self._position else self.crosscheck.turn

    def _reckon(self, reading: Reading, used: np.ndarray) -> None:
        """A reckoning bridges a spike, but not a channel that is stuck."""
        stuck = {place for each in self._channels if each.is_stuck for place in each.places}
        if used[[PSI, R]].all():
            self.crosscheck.hear_turn(self._time, self._step, reading.state, reading.noise)
        elif stuck & {PSI, R}:
            self.crosscheck.turn.pause()
        if used[[X, Y, U, V, PSI]].all():
            self.crosscheck.hear_track(self._time, self._step, reading.state, reading.noise)
        elif stuck:
            self.crosscheck.track.pause()

    def grave(self) -> list[Fault]:
        """Faults on which no approach may be made."""
        if all(each.is_stuck for each in self._pose):
            return [Fault("odometry", Trouble.STUCK, "the odometry repeats one reading, and counts as lost")]
        faults = [
            Fault(each.name, Trouble.STUCK, f"the {each.name} repeats one reading, and is left out")
            for each in self._pose
            if each.is_stuck
        ]
        for channel, place in ((self._position, Y), (self._heading, PSI)):
            noise, most = self._noise[place], self._window[place]
            if noise > most:
                faults.append(self._imprecision(channel, place))
            elif self._reckoning(channel).doubt > most / 2:
                faults.append(self._offset_fault(channel, place))
        return faults

    def _imprecision(self, channel: PoseChannel, place: int) -> Fault:
        """With the figure that the sensor or the settings gave, and which of them that was."""
        noise, usual = self._noise[place], self._usual_noise[place]
        setting = "noise.heading_deg" if place == PSI else "noise.position"
        noise, source = (usual, setting) if noise in (usual, BOAST * usual) else (noise, "its own account")
        given, needed = self._shown(place, noise), self._shown(place, self._window[place] / 2)
        detail = f"by {source} the {channel.name} is good to {given}, and this berth needs about {needed}"
        return Fault(channel.name, Trouble.IMPRECISE, detail)

    def _offset_fault(self, channel: PoseChannel, place: int) -> Fault:
        name, reckoning = channel.name, self._reckoning(channel)
        size, cure = self._shown(place, reckoning.doubt), "it must come back, or `clear_faults` accepts it"
        if reckoning.has_jumped:
            return Fault(name, Trouble.JUMPED, f"the {name} has jumped by {size}; {cure}")
        if channel is self._position and self.crosscheck.is_across:
            needed = self._shown(PSI, self._window[PSI] / 3)
            detail = f"the track belies the heading, which this berth needs to about {needed}"
            return Fault("heading", Trouble.SLIDING, f"{detail}; check the compass, and odometry.twist_frame")
        detail = (
            f"the {name} has slid {size} from what its rate says; {cure}; if the rate is wrong, {TWIST_CURE}"
        )
        return Fault(name, Trouble.SLIDING, detail)

    def slight(self) -> list[Fault]:
        """Faults that the vessel can dock with."""
        faults = [fault for each in self._pose for fault in each.spikes.faults(self._time)]
        has_pose, wrong = not any(each.is_stuck for each in self._pose), self.crosscheck.wrong_rates
        for rate in self._rates:
            label = rate.name.replace("_", " ")
            if rate.is_stuck and has_pose:
                faults.append(Fault(rate.name, Trouble.STUCK, f"the {label} never changes; {POSE_ALONE}"))
            elif wrong[rate.places].all():
                faults.append(Fault(rate.name, Trouble.SLIDING, f"the {label} belies the pose; {POSE_ALONE}"))
            else:
                faults += rate.spikes.faults(self._time)
        return faults

    def _shown(self, place: int, size: float) -> str:
        return f"{math.degrees(size):.2g} deg" if place == PSI else f"{size * self._units[place]:.2g} m"
