"""The one place that judges the odometry's channels. What fails is left out, and named.

evidence                          trouble              what is done
its declared deviation            imprecise            no approach, if that is too poor for the berth
repeats under fresh stamps        stuck                left out
far from the prediction, briefly  spiking              left out
the same, lasting                 jumped               the jump is taken off, and stays as a doubt
pose and rate part slowly         the pose is sliding  the same
they part quickly                 the rate is sliding  the rate is left out
"""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.reckoning import Reckoning, usual_gap
from dock_planner.control.estimation.repeats import Repeats
from dock_planner.control.estimation.uncertainty import DRIFT_TIME, REGRADED
from dock_planner.control.handling import Handling
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.signals import Fault, Trouble
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, Y, rotate, wrap
from dock_planner.support.arrays import Array

CHANNELS = {"position": [X, Y], "heading": [PSI], "surge": [U], "sway": [V], "yaw_rate": [R]}
NEEDED = ("position", "heading")
UNMEASURED = 10.0  # a deviation that says as much
LEAP = np.array([0.1, 0.1, 0.1, 0.1, math.radians(3), 0.1])  # from the prediction, beyond its spread, ...
SURPRISE = 5.0  # ... of which this many deviations are allowed
LASTING, LASTING_TIME = 3, 0.4  # readings and s, after which a leap is no spike
STUCK_TIME = 1.5  # s, by Froude's law; a slower sensor may be repeated by a faster one for less
NAMED = 10.0  # s for which a spike is named
GAP, GAP_BY_RUN = 5.5, 0.005  # allowed in reckoning: standard deviations, and a share of the way made
PROVING_RUN = 3.0  # m made lately, over which a wrong heading shows in the track
PLAIN_SKEW = math.radians(3)  # that the track would have shown
HEADING_GAP = math.radians(0.6)  # for the bias of a gyro
POSE_ALONE = (
    "going by the pose alone; check odometry.twist_frame and odometry.axes, or set twist_frame to none"
)


class Reading(NamedTuple):
    state: Array
    noise: Array
    used: np.ndarray  # for each part of the state


class Health:
    def __init__(self, handling: Handling, settings: EstimatorSettings) -> None:
        self._window, self._units, self._settings = handling.window, handling.frame.scale.state, settings
        self._stuck_time, self._step = STUCK_TIME * handling.tempo, 0.0  # the second is between readings
        self._drift_time = DRIFT_TIME / handling.frame.scale.time
        self._repeats = {name: Repeats() for name in CHANNELS}
        self._track = Reckoning(2, slight=0.2, largest=1.0, racing=0.08)
        self._turn = Reckoning(1, math.radians(2), math.radians(20), math.radians(1))
        self._leaps = {name: (0, math.inf) for name in CHANNELS}  # how many in a row, and since when
        self._spikes = {name: (0, -math.inf) for name in CHANNELS}  # how many in all, and when the last was
        self._time, self._noise, self._heading = -math.inf, np.zeros(6), 0.0
        self._taken = np.full(6, math.inf)  # when each part of the state last was
        self._doubted_noise = math.inf  # of the best fix that has shown the present offset
        self._stuck: set[str] = set()
        self._is_across = (
            False  # whether the track left the reckoned one sideways, as a wrong heading makes it
        )

    def forgive(self) -> None:
        """The pose is taken as the sensor gives it."""
        self._track.forgive()
        self._turn.forgive()

    @property
    def doubt(self) -> Array:
        """To add to the state's deviations."""
        doubt = np.zeros(6)
        doubt[POSITION], doubt[PSI] = self._track.doubt, self._turn.doubt
        return doubt

    @property
    def is_strained(self) -> bool:
        """Whether a pose and its rate are in dispute, so that neither is a fair witness."""
        return self._track.is_strained or self._turn.is_strained

    @property
    def position_time(self) -> float:
        """Of the last position that was taken in; infinite before the second."""
        return float(self._taken[X])

    def screen(self, time: float, state: Array, noise: Array) -> Reading:
        """By what the reading says of itself."""
        self._doubted_noise = min(self._doubted_noise, self._noise[X]) if self._track.doubt else math.inf
        if noise[X] * REGRADED < self._doubted_noise < math.inf:  # a better fix settles where the vessel is
            self._track.forgive()
        elif not self._noise[X] / REGRADED <= noise[X] <= self._noise[X] * REGRADED:
            self._track.pause()
        self._step = min(max(time - self._time, 0.0), self._stuck_time)
        self._time, self._noise, used = time, noise, noise < UNMEASURED
        turned = wrap(state[PSI] - self._heading)
        self._heading += turned if abs(turned) > 1e-12 else 0.0  # without whole turns, and exact in a repeat
        for name, places in CHANNELS.items():
            self._repeats[name].hear(
                time, np.array([self._heading]) if name == "heading" else state[places], noise[places[0]]
            )
        pose = [self._repeats[name] for name in NEEDED]
        is_live = any(each.is_fine or not each.is_repeat for each in pose)
        self._stuck.clear()
        for name, repeats in self._repeats.items():
            if repeats.is_repeat and (repeats.is_fine if name in NEEDED else is_live):
                if repeats.duration > self._stuck_time and used[CHANNELS[name]].all():
                    self._stuck.add(name)
                used[CHANNELS[name]] = False
        return Reading(state, noise, used)

    def judge(self, reading: Reading, expected: Array, spread: Array) -> tuple[Reading, np.ndarray]:
        """By the filter's prediction, and by reckoning. Also gives the parts that must be learnt afresh."""
        used, afresh = reading.used.copy(), np.zeros(6, bool)
        surprise = self._corrected(reading.state) - expected
        surprise[PSI] = wrap(surprise[PSI])
        is_wild = used & (np.abs(surprise) > LEAP + SURPRISE * spread)
        for name, places in CHANNELS.items():
            if is_wild[places].any() and self._is_lost(name, surprise[places]):
                afresh[:] = True
            elif used[places].all() and self._has_leapt(name, bool(is_wild[places].any())):
                afresh[places] = self._accept_leap(name, surprise[places])
            elif is_wild[places].any():
                used[places] = False
        self._taken[used] = self._time
        afresh |= self._reckon(reading, used)
        used[[U, V]] &= not self._track.is_rate_wrong
        used[R] &= not self._turn.is_rate_wrong
        return Reading(self._corrected(reading.state), reading.noise, used), afresh

    def _corrected(self, state: Array) -> Array:
        state = state.copy()
        state[POSITION] -= self._track.offset
        if self._turn.has_jumped:  # in a slide, the gyro is the likelier to be wrong
            state[PSI] -= self._turn.offset[0]
        return state

    def _is_lost(self, name: str, surprise: Array) -> bool:
        """Whether it is the filter that has gone astray, while a pose went smoothly on."""
        is_first = name in NEEDED and not self._leaps[name][0]
        return is_first and self._repeats[name].step < math.hypot(*surprise) / 2

    def _has_leapt(self, name: str, is_wild: bool) -> bool:
        count, since = self._leaps[name]
        if is_wild and (count + 1 < LASTING or self._time - since < LASTING_TIME):
            self._leaps[name] = count + 1, min(since, self._time)
            return False
        if count and not is_wild:
            self._spikes[name] = self._spikes[name][0] + 1, self._time
        self._leaps[name] = 0, math.inf
        return is_wild

    def _accept_leap(self, name: str, by: Array) -> bool:
        """True if the filter is to follow it: a rate's, or whatever part of a pose's no offset takes up."""
        if name not in NEEDED or self._leaps_after_absence(name):
            return True
        reckoning = self._track if name == "position" else self._turn
        before = reckoning.offset
        reckoning.jump(by)
        return not np.allclose(reckoning.offset - before, by)

    def _leaps_after_absence(self, name: str) -> bool:
        """Then it is the dead reckoning that was wrong."""
        return bool(
            self._time - self._taken[CHANNELS[name][0]]
            > self._stuck_time + 2 * LASTING_TIME + (LASTING - 1) * self._step
        )

    def _reckon(self, reading: Reading, used: np.ndarray) -> np.ndarray:
        """Returns the rates that have just been found wrong."""
        state, noise, settings, wrong = reading.state, reading.noise, self._settings, np.zeros(6, bool)
        if used[PSI] and used[R]:
            allowed = (
                HEADING_GAP
                + GAP * usual_gap(noise[PSI], noise[R], 0, 0, self._step)
                + GAP_BY_RUN * abs(self._turn.run[0])
            )
            wrong[R] = self._turn.hear(self._time, np.array([self._heading]), state[[R]], allowed)
        elif self._stuck & {"heading", "yaw_rate"}:
            self._turn.pause()
        if used[[X, Y, U, V, PSI]].all():
            track, before = self._track, self._track.offset
            drift = settings.position_drift * noise[X]
            usual = usual_gap(noise[X], max(noise[U], noise[V]), drift, self._drift_time, self._step)
            askew = GAP_BY_RUN + 2 * settings.heading_bias * noise[PSI]
            rate = rotate(state[[U, V]], self._corrected(state)[PSI])
            wrong[[U, V]] = track.hear(
                self._time, state[POSITION], rate, GAP * usual + askew * math.hypot(*track.run)
            )
            if track.doubt > math.hypot(*before):
                along, across = rotate(track.offset - before, -math.atan2(*track.run[::-1]))
                self._is_across = abs(across) > 3 * abs(along) and math.hypot(*track.run) > PROVING_RUN
            bears_out = not track.doubt and math.hypot(*track.run) > PROVING_RUN
            if bears_out and self._turn.doubt > PLAIN_SKEW and not self._turn.has_jumped:
                self._turn.blame_rate(self._time)
                wrong[R] = True
        elif self._stuck:
            self._track.pause()
        return wrong

    def interrupt(self) -> None:
        """Readings have been missed, across which nothing can be reckoned."""
        self._track.pause()
        self._turn.pause()

    def grave(self) -> list[Fault]:
        """Faults on which no approach may be made."""
        if set(NEEDED) <= self._stuck:
            return [Fault("odometry", Trouble.STUCK, "the odometry repeats one reading, and counts as lost")]
        faults = [
            Fault(name, Trouble.STUCK, f"the {name} repeats one reading, and is left out")
            for name in NEEDED
            if name in self._stuck
        ]
        for name, place, reckoning in (("position", Y, self._track), ("heading", PSI, self._turn)):
            noise, most = self._noise[place], self._window[place]
            if noise > most:
                declared, needed = self._shown(place, noise), self._shown(place, most / 2)
                detail = f"the {name} is good to {declared}, and this berth needs about {needed}"
                faults.append(Fault(name, Trouble.IMPRECISE, detail))
            elif reckoning.doubt > most / 2:
                faults.append(self._offset_fault(name, place, reckoning))
        return faults

    def _offset_fault(self, name: str, place: int, reckoning: Reckoning) -> Fault:
        size, cure = self._shown(place, reckoning.doubt), "it must come back, or a new goal accepts it"
        if reckoning.has_jumped:
            return Fault(name, Trouble.JUMPED, f"the {name} has jumped by {size}; {cure}")
        if name == "position" and self._is_across:
            needed = self._shown(PSI, self._window[PSI] / 3)
            detail = f"the track belies the heading, which this berth needs to about {needed}"
            detail += "; check the compass, and odometry.twist_frame"
            return Fault("heading", Trouble.SLIDING, detail)
        return Fault(name, Trouble.SLIDING, f"the {name} has slid {size} from what its rate says; {cure}")

    def slight(self, now: float) -> list[Fault]:
        """Faults that the vessel can dock with."""
        faults = []
        for name, (count, last) in self._spikes.items():
            is_wrong = (
                self._turn if name == "yaw_rate" else self._track
            ).is_rate_wrong and name not in NEEDED
            label = name.replace("_", " ")
            if name in self._stuck and not self._stuck & set(NEEDED):
                faults.append(Fault(name, Trouble.STUCK, f"the {label} never changes; {POSE_ALONE}"))
            elif is_wrong:
                faults.append(Fault(name, Trouble.SLIDING, f"the {label} belies the pose; {POSE_ALONE}"))
            elif now - last < NAMED:
                faults.append(Fault(name, Trouble.SPIKING, f"wild readings of {label} passed over: {count}"))
        return faults

    def _shown(self, place: int, size: float) -> str:
        return f"{math.degrees(size):.2g} deg" if place == PSI else f"{size * self._units[place]:.2g} m"
