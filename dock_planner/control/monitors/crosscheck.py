"""The pose against its own rates: how far it has jumped or slid, or whether it is a rate that is wrong."""

import math

import numpy as np

from dock_planner.control.estimation.noise import DRIFT_TIME, REGRADED, is_regraded
from dock_planner.control.monitors.dead_reckoning import Reckoning, usual_gap
from dock_planner.control.settings import EstimatorSettings
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, rotate
from dock_planner.support.arrays import Array

GAP, GAP_BY_RUN = 5.5, 0.005  # allowed in reckoning: standard deviations, and a share of the way made
HEADING_GAP = math.radians(0.6)  # for the bias of a gyro
RACING_SPEED = 0.08  # m/s; no fix drifts so fast
PROVING_RUN = 3.0  # m made lately, over which a wrong heading shows in the track
PLAIN_SKEW = math.radians(3)  # that the track would have shown


class Crosscheck:
    """Headings are given without whole turns taken off, and `step` is the time between readings."""

    def __init__(self, vessel: Vessel, settings: EstimatorSettings) -> None:
        self._settings, self._drift_time = settings, DRIFT_TIME / vessel.frame.scale.time
        self.track = Reckoning(2, slight=0.2, largest=1.0, racing=RACING_SPEED)
        self.turn = Reckoning(1, slight=math.radians(2), largest=math.radians(20), racing=math.radians(1))
        self.is_across = False  # whether the track slid sideways, as a wrong heading makes it
        self._noise = self._blur = 0.0  # of the last position
        self._doubted_noise = math.inf  # of the best fix that has shown the present offset

    @property
    def doubt(self) -> Array:
        """To add to the state's deviations."""
        doubt = np.zeros(6)
        doubt[POSITION], doubt[PSI] = self.track.doubt, self.turn.doubt
        return doubt

    @property
    def wrong_rates(self) -> np.ndarray:
        """For each part of the state."""
        wrong = np.zeros(6, bool)
        wrong[[U, V]], wrong[R] = self.track.is_rate_wrong, self.turn.is_rate_wrong
        return wrong

    @property
    def is_strained(self) -> bool:
        """Whether a pose and its rate are in dispute, so that neither is a fair witness."""
        return self.track.is_strained or self.turn.is_strained

    def corrected(self, state: Array) -> Array:
        """A reading, with the offsets taken off."""
        state = state.copy()
        state[POSITION] -= self.track.correction
        if self.turn.has_jumped:  # in a slide, the gyro is the likelier to be wrong
            state[PSI] -= self.turn.correction[0]
        return state

    def widened(self, noise: Array) -> Array:
        """A reading's noise. While the track slides, the speeds may be out by as much as it does."""
        noise = noise.copy()
        if self.track.is_sliding:
            noise[[U, V]] = np.maximum(noise[[U, V]], RACING_SPEED)
        return noise

    def forgive(self) -> None:
        """The pose is taken as the sensor gives it."""
        self.track.forgive()
        self.turn.forgive()

    def pause(self) -> None:
        """Readings have been missed, across which nothing can be reckoned."""
        self.track.pause()
        self.turn.pause()

    def grade(self, noise: float, blur: float) -> None:
        """Of the position. Another fix may lie elsewhere, and a better one settles where the vessel is.

        The `blur` of wrong stamps is no part of the fix, so its passing settles nothing.
        """
        self._doubted_noise = min(self._doubted_noise, self._noise) if self.track.doubt else math.inf
        if noise * REGRADED < self._doubted_noise < math.inf:
            self.track.forgive()
        elif is_regraded(self._noise + self._blur, noise + blur):
            self.track.pause()
        self._noise, self._blur = noise, blur

    def hear_turn(self, time: float, step: float, state: Array, noise: Array) -> None:
        usual = usual_gap(noise[PSI], noise[R], 0, 0, step)
        allowed = HEADING_GAP + GAP * usual + GAP_BY_RUN * abs(self.turn.run[0])
        self.turn.hear(time, state[[PSI]], state[[R]], allowed)

    def hear_track(self, time: float, step: float, state: Array, noise: Array) -> None:
        track, settings, before = self.track, self._settings, self.track.offset
        drift = settings.drift_at(noise[X])
        usual = usual_gap(noise[X], max(noise[U], noise[V]), drift, self._drift_time, step)
        askew = GAP_BY_RUN + 2 * settings.bias_at(noise[PSI])
        rate = rotate(state[[U, V]], self.corrected(state)[PSI])
        track.hear(time, state[POSITION], rate, GAP * usual + askew * math.hypot(*track.run))
        self._judge_heading(time, before)

    def _judge_heading(self, time: float, offset_before: Array) -> None:
        """A long track either belies the heading, or bears it out against the yaw rate."""
        track, turn = self.track, self.turn
        is_telling = math.hypot(*track.run) > PROVING_RUN
        if track.doubt > math.hypot(*offset_before):
            along, across = rotate(track.offset - offset_before, -math.atan2(*track.run[::-1]))
            self.is_across = is_telling and abs(across) > 3 * abs(along)
        elif is_telling and not track.doubt and turn.doubt > PLAIN_SKEW and not turn.has_jumped:
            turn.blame_rate(time)
