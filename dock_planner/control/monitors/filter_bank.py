"""Multiple-model fault detection: copies of the EKF, each of which predicts as if one actuator were broken.

A copy has a mean of its own, so the whole force model counts, and nothing that the filter mislearns while a
fault goes unnoticed. It shares the filter's gain, which makes it cheap. Its score is the log-likelihood ratio
of its innovations to the filter's. So an actuator that is merely weaker or slower than its file says scores
below zero.

Nobody knows when a fault began, so each has several copies. The first dates from the start of the watch.
Of the others, the least likely is made anew from the filter every so often.
"""

from typing import NamedTuple

import numpy as np

from dock_planner.control.estimation.ekf import Correction, Interval
from dock_planner.control.estimation.noise import NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, stepping, terms_of
from dock_planner.control.signals import Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import wrap
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

GAINS = {Trouble.DEAD: 0.0, Trouble.REVERSED: -1.0, Trouble.STUCK: 0.0}  # of its order, in where it stands
ONSETS, RENEWAL = 4, 1.0  # copies of each fault, and s between new ones
SWIFTEST = 20.0  # evidence a second, at most; one wild reading proves nothing


class Hypothesis(NamedTuple):
    place: int  # of the actuator
    trouble: Trouble
    level: float  # at which it stands, unless it is reversed
    score: float
    evidence: float  # the same, but gathered no faster than `SWIFTEST`


class FilterBank:
    """Tables have a row for each onset, then one for each trouble, and then one for each actuator."""

    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        ship, self._noise_model = vessel.ship, noise_model
        count, terms = len(ship.actuators), parameters_of(ship.layout)
        self._shape = shape = (ONSETS, len(GAINS), count)
        self._advance = Kernel(stepping(ship).plain.map(ONSETS * len(GAINS) * count), coefficients(ship))
        self._wind_place = terms["wind"]
        self._own = np.eye(count, dtype=bool)
        self._gains = np.array(list(GAINS.values()))[:, None]
        self._falls = np.array([trouble is Trouble.DEAD for trouble in GAINS])[:, None]
        self._rates, self._all_round = ship.actuators.each("rate"), ship.actuators.each("all_round")

        # The shared gain would teach a copy nonsense about its broken part, so that is taken as filed.
        self._learnt, place = np.ones((count, noise_model.places.size)), noise_model.places["parameters"]
        for actuator in range(count):
            self._learnt[actuator, place][terms_of(ship.layout, actuator)] = 0

        self._means = np.zeros((*shape, noise_model.places.size))
        self._levels, self._scores, self._evidence = np.zeros((3, *shape))
        self.restart()

    def restart(self) -> None:
        """The watch begins again with the next prediction."""
        self._age: float | None = None  # s since the last renewal
        self._scores[:] = self._evidence[:] = 0

    def predict(self, mean: Array, intervals: list[Interval]) -> None:
        """`mean` is the filter's, before those intervals."""
        self._renew(mean, intervals[0].control)
        noise_model, means = self._noise_model, self._means.reshape(-1, len(mean))
        for interval in intervals:
            parameters = means[:, noise_model.places["parameters"]].copy()
            parameters[:, self._wind_place] = interval.wind
            reach = self._rates * interval.duration
            self._levels -= self._falls * np.minimum(np.maximum(self._levels, -reach), reach)
            broken = self._gains * interval.control + self._levels
            controls = np.where(self._own, broken[..., None], interval.control).reshape(len(means), -1)
            (following,) = self._advance(means[:, :6], parameters, controls.squeeze(), interval.duration)
            means *= 1 - interval.duration * noise_model.decay_rate
            means[:, :6] = following

    def correct(self, mean: Array, correction: Correction, elapsed: float) -> None:
        """`mean` is the filter's prediction."""
        precision, gain = correction.precision, correction.gain
        own, sound = correction.innovations(self._means), correction.innovations(mean)
        fits = (sound @ precision @ sound - ((own @ precision) * own).sum(axis=-1)) / 2
        self._scores += fits
        self._evidence += np.clip(fits, -SWIFTEST * elapsed, SWIFTEST * elapsed)
        self._means[:] = self._noise_model.bounded(self._means + own @ gain.T * self._learnt)
        self._age = (self._age or 0.0) + elapsed

    def shift(self, change: Array) -> None:
        """As the filter's mean has been, by something other than a reading."""
        self._means += change

    @property
    def dead_from_the_start(self) -> Array:
        """That score, of each actuator."""
        return self._scores[0, list(GAINS).index(Trouble.DEAD)]

    @property
    def likeliest(self) -> Array:
        """The best score of any fault, of each actuator."""
        return self._scores.max(axis=(0, 1))

    def ranked(self, least: float) -> list[Hypothesis]:
        """The likeliest copy of each fault, the best first; none unless one scores more than `least`."""
        if not self._scores.max() > least:
            return []
        onsets, tables = self._scores.argmax(axis=0), (self._levels, self._scores, self._evidence)
        hypotheses = [
            Hypothesis(place, trouble, *(float(table[onset, row, place]) for table in tables))
            for row, trouble in enumerate(GAINS)
            for place, onset in enumerate(onsets[row])
        ]
        return sorted(hypotheses, key=lambda each: -each.score)

    def _renew(self, mean: Array, control: Array) -> None:
        if self._age is None:
            anew = np.ones(self._shape, bool)
        elif self._age >= RENEWAL:
            anew = np.arange(ONSETS)[:, None, None] == 1 + self._scores[1:].argmin(axis=0)
        else:
            return
        np.copyto(self._means, mean * self._learnt, where=anew[..., None])
        standing = np.where(self._all_round, wrap(control), control)
        np.copyto(self._levels, (self._gains == 0) * standing, where=anew)
        self._scores[anew] = self._evidence[anew] = self._age = 0.0
