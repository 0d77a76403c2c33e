"""Multiple-model fault detection: copies of the EKF, each of which predicts as if one actuator were broken.

A copy has a mean of its own, so the whole force model counts, and nothing that the filter mislearns while a
fault goes unnoticed. It shares the filter's gain, which makes it cheap. Its score is the log-likelihood ratio
of its innovations to the filter's. A weak drive needs no copy: its innovations lie between the filter's and
the dead one's, at the share that least squares give.

That ratio holds for white innovations. Where a copy's are not, something else is wrong, such as waves or a
latency that the filter has yet to learn. Its score is then divided by their long-run variance (Newey and West
1987), which is found from its corrections to the speeds, summed over about a second.

Nobody knows when a fault began, so each has several copies. The first dates from the start of the watch.
Of the others, the least likely is made anew from the filter every so often.
"""

from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.ekf import Correction, Interval
from dock_planner.control.estimation.noise import NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, stepping, terms_of
from dock_planner.control.estimation.waves import Sea
from dock_planner.control.signals import Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import VELOCITY, wrap
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import INSTANT, Array
from dock_planner.support.native import Kernel

COPIED = (Trouble.DEAD, Trouble.REVERSED, Trouble.STUCK, Trouble.AHEAD_ONLY)
TROUBLES = (*COPIED, Trouble.WEAK)
DEAD, _, STUCK, AHEAD_ONLY, WEAK = range(len(TROUBLES))
COPY_OF = [*range(len(COPIED)), DEAD]  # by which each trouble is judged
LOSSES = (0.3, 0.88)  # of its thrust, between which a drive is weak
MISFIT = 2.0  # the mean normalised square of its innovations, beyond which a copy fits badly
ONSETS, RENEWAL = 4, 1.0  # copies of each fault, and s between new ones
LATELY = 1.0  # s
SUMMED, REMEMBERED = 1.0, 4.0  # s, by Froude's law, for the long-run variance
SWIFTEST = 20.0  # evidence a second, at most; one wild reading proves nothing


class Hypothesis(NamedTuple):
    place: int  # of the actuator
    trouble: Trouble
    level: float  # at which it is stuck; or the share of its thrust that a weak one has kept
    score: float
    evidence: float  # the same, but gathered no faster than `SWIFTEST`
    misfit: float  # the mean normalised square of its innovations, lately


class FilterBank:
    """Tables have a row for each onset, then one for each trouble, and then one for each actuator."""

    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        ship, self._noise_model = vessel.ship, noise_model
        count, terms = len(ship.actuators), parameters_of(ship.layout)
        shape = (ONSETS, len(COPIED), count)
        self._advance = Kernel(stepping(ship).plain.map(ONSETS * len(COPIED) * count), coefficients(ship))
        self._wind_place = terms["wind"]
        self._own = np.eye(count, dtype=bool)
        self._falls = np.arange(len(COPIED))[:, None] != STUCK
        self._is_possible = (np.arange(len(TROUBLES))[:, None] < AHEAD_ONLY) | vessel.shafts
        self._is_possible[AHEAD_ONLY] = vessel.reversing
        self._rates, self._all_round = ship.actuators.each("rate"), ship.actuators.each("all_round")

        # The shared gain would teach a copy nonsense about its broken part, so that is taken as filed.
        self._learnt = np.ones((len(COPIED), count, noise_model.places.size))
        for actuator in range(count):
            own = self._learnt[:AHEAD_ONLY, actuator, noise_model.places["parameters"]]
            own[:, terms_of(ship.layout, actuator)] = 0

        self._means = np.zeros((*shape, noise_model.places.size))
        self._levels = np.zeros(shape)
        # Since its onset: its score, and the same gathered no faster than `SWIFTEST`; the score that it would
        # have if it were true; and the filter's normalised squares, with their number.
        self._sums = np.zeros((5, *shape))
        self._lately = np.zeros((2, *shape))  # its mean normalised square, and its gain of score a second
        # Of each copy, and of the filter: its summed corrections, and their mean normalised square.
        self._runs, self._run, self._expected_run = (
            np.zeros((ONSETS, len(TROUBLES), count, 4)),
            np.zeros(4),
            np.zeros(3),
        )
        self._tempo, self._watched = vessel.tempo, 0.0
        self.restart()

    def restart(self) -> None:
        """The watch begins again with the next prediction."""
        self._age: float | None = None  # s since the last renewal
        self._sums[:] = 0
        self._tally()

    def predict(self, mean: Array, intervals: list[Interval], sea: Sea) -> None:
        """`mean` is the filter's, before those intervals."""
        self._renew(mean, intervals[0])
        noise_model, means = self._noise_model, self._means.reshape(-1, len(mean))
        for interval in intervals:
            parameters = means[:, noise_model.places["parameters"]].copy()
            parameters[:, self._wind_place] = interval.wind
            reach = self._rates * interval.duration
            self._levels -= self._falls * np.minimum(np.maximum(self._levels, -reach), reach)
            broken = self._obeyed(interval) + self._levels
            controls = np.where(self._own, broken[..., None], interval.control).reshape(len(means), -1)
            (following,) = self._advance(means[:, :6], parameters, controls.squeeze(), interval.duration)
            means *= 1 - interval.duration * noise_model.decay_rate
            later = means[:, noise_model.latency, None] - mean[noise_model.latency]
            means[:, :6] = following + later * interval.per_latency
            means[:, noise_model.places["waves"]] @= sea.step(interval.duration)[0].T

    def correct(self, mean: Array, correction: Correction, elapsed: float) -> None:
        """`mean` is the filter's prediction."""
        precision, gain = correction.precision, correction.gain
        own, sound = correction.innovations(self._means), correction.innovations(mean)
        square, apart = sound @ precision @ sound, own - sound
        own_squares = ((own @ precision) * own).sum(axis=-1)
        fits = (square - own_squares) / 2
        lately = np.array([own_squares / len(sound), fits / max(elapsed, INSTANT)])
        self._lately += min(elapsed / LATELY, 1) * (lately - self._lately)
        gathered = np.clip(fits, -SWIFTEST * elapsed, SWIFTEST * elapsed)
        expected = ((apart @ precision) * apart).sum(axis=-1) / 2
        self._sums += np.broadcast_arrays(fits, gathered, expected, square, len(sound))
        corrections = own @ gain.T
        self._sum_corrections(corrections[..., VELOCITY], gain[VELOCITY] @ sound, correction, elapsed)
        self._tally()
        self._means[:] = self._noise_model.bounded(self._means + corrections * self._learnt)
        self._age = (self._age or 0.0) + elapsed

    def _sum_corrections(self, own: Array, sound: Array, correction: Correction, elapsed: float) -> None:
        gain, kept = correction.gain[VELOCITY], np.exp(-elapsed / (SUMMED * self._tempo))
        expected = (gain * np.linalg.solve(correction.precision, gain.T).T).sum(axis=1)
        self._expected_run = kept**2 * self._expected_run + expected
        self._watched = min(self._watched + elapsed, REMEMBERED * self._tempo)
        weak = sound + self._losses[:, None, :, None] * (own[:, :1] - sound)
        own = np.concatenate([own, weak], axis=1)
        for run, change in ((self._runs, own), (self._run, sound)):
            run[..., :3] = kept * run[..., :3] + change
            square = (run[..., :3] ** 2 / (self._expected_run + 1e-30)).mean(axis=-1)
            run[..., 3] += elapsed / max(self._watched, elapsed, INSTANT) * (square - run[..., 3])

    def shift(self, change: Array) -> None:
        """As the filter's mean has been, by something other than a reading."""
        self._means += change

    def from_the_start(self, trouble: Trouble) -> Array:
        """That score, of each actuator."""
        return self._scores[0, TROUBLES.index(trouble)]

    def likeliest(self, *troubles: Trouble) -> Array:
        """The best score of any of those faults, of each actuator."""
        return self._scores[:, [*map(TROUBLES.index, troubles)]].max(axis=(0, 1))

    def explains(self, least: float) -> bool:
        """Whether a copy that scores more than `least` is gaining just now, and leaves nothing but noise."""
        misfits, gains = self._lately
        return bool(((self._scores[:, :WEAK] > least) & (misfits < MISFIT) & (gains > 0)).any())

    def ranked(self, least: float) -> list[Hypothesis]:
        """The likeliest copy of each fault, the best first; none unless one scores more than `least`."""
        if not self._scores.max() > least:
            return []
        levels = np.concatenate([self._levels, 1 - self._losses[:, None]], axis=1)
        evidence = np.concatenate([self._sums[1], self._scores[:, WEAK:]], axis=1)
        tables = levels, self._scores, evidence, np.pad(self._lately[0], [(0, 0), (0, 1), (0, 0)])
        hypotheses = [
            Hypothesis(place, trouble, *(table.item(onset, row, place) for table in tables))
            for row, trouble in enumerate(TROUBLES)
            for place, onset in enumerate(self._scores[:, row].argmax(axis=0))
        ]
        return sorted(hypotheses, key=lambda each: -each.score)

    def _tally(self) -> None:
        ratios, _, expected, squares, counts = self._sums[:, :, COPY_OF]
        dead, whole = ratios[:, WEAK], expected[:, WEAK]
        self._losses = np.clip((dead + whole) / np.maximum(2 * whole, 1e-9), *LOSSES)
        ratios[:, WEAK] = self._losses * (dead + whole - self._losses * whole)
        misfits = (squares - 2 * np.maximum(ratios, 0)) / np.maximum(counts, 1)
        excess = np.maximum(misfits, self._runs[..., 3]) / MISFIT
        self._scores = np.where(self._is_possible, ratios / np.maximum(excess, 1), -np.inf)

    def _obeyed(self, interval: Interval) -> Array:
        """What each fault leaves of the control."""
        return np.outer([0, -1, 0, 0], interval.control) + np.outer([0, 0, 0, 1], interval.ahead_only)

    def _renew(self, mean: Array, interval: Interval) -> None:
        if self._age is None:
            anew = np.ones(self._levels.shape, bool)
        elif self._age >= RENEWAL:
            worth = self._scores[1:, :WEAK].copy()
            worth[:, DEAD] = np.maximum(worth[:, DEAD], self._scores[1:, WEAK])
            oldest = np.where(np.isfinite(worth), worth, 0) - 1e-9 * self._sums[4, 1:]  # among equals
            anew = np.arange(ONSETS)[:, None, None] == 1 + oldest.argmin(axis=0)
        else:
            return
        np.copyto(self._means, mean * self._learnt, where=anew[..., None])
        self._runs[anew[:, COPY_OF]] = self._run
        standing = np.where(self._all_round, wrap(interval.control), interval.control)
        np.copyto(self._levels, (self._obeyed(interval) == 0) * standing, where=anew)
        self._sums[:, anew] = self._age = 0.0
