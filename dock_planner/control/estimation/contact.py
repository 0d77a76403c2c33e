"""Contact with fenders, as the EKF meets it.

The position is seldom good enough to tell whether a hull touches. So wherever it may, the fenders' push is
process noise. A touch shows as speed that is lost toward them and that the force model does not explain:

    S ← exp(-Δt / T) S + (ν after an update - ν before),    and a corner has touched if  n S > 3 σ

That is a measurement of the gap. From then on the model of contact is part of the process model.
"""

import math

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE
from dock_planner.control.estimation.measurement import Gate, LinearSource, Measurement
from dock_planner.control.estimation.noise import Gaussian, NoiseModel
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.harbour.contact import FRICTION, Points, Touch, near
from dock_planner.harbour.fenders import Fenders, touching
from dock_planner.harbour.harbour import outlines
from dock_planner.ship.state import POSE, PSI, VELOCITY, rotate
from dock_planner.support.arrays import Array

REACH = 1.0  # m, within which fenders are watched
MEMORY, USUAL_MEMORY = 2.0, 60.0  # s: T; and for what S is in open water
LOOKAHEAD = 1.0  # s, for which a prediction may go on toward them
SQUEEZE = 0.05  # of their depth: that of a touch, and its standard deviation
PUSH_TIME = 0.3  # s for which their unknown push counts as noise
KNOWN_PUSH = 0.25  # of that push, by which the model of contact may be out
SURE = 2.0  # standard deviations, by which a hull must be on them


class ContactObserver:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        self._ship, self._harbour, self._unit = vessel.ship, vessel.harbour, vessel.frame.scale.length
        self._touch = Touch(vessel.ship) if vessel.harbour.fenders else None
        self._mobility, self._size = np.linalg.inv(vessel.capability.mass), noise_model.places.size
        self._waves = noise_model.places["waves"].start + np.arange(3)
        self._usual = np.zeros((3, 3))  # the covariance of S
        self.reset()

    def reset(self) -> None:
        self._fenders: Fenders | None = None
        self._near, self._located, self._unexplained = np.empty(0), -math.inf, np.zeros(3)
        self._possible = np.zeros(0, bool)  # of each corner, whether it may touch
        self.may_touch = self.has_touched = False

    def update(self, prior: Gaussian, posterior: Gaussian, elapsed: float) -> Measurement | None:
        """After each of the EKF's. Gives the gap, if a touch has just shown."""
        if self._touch is None:
            return None
        if not 0 <= posterior.time - self._located < CYCLE:
            self._locate(posterior)
        lost = (posterior.mean - prior.mean)[VELOCITY]
        self._unexplained = unexplained = math.exp(-elapsed / MEMORY) * self._unexplained + lost
        found = self._gaps(posterior)
        if found:
            (gaps, normals, _), rows, spreads = found
            closing = np.maximum(-normals @ posterior.mean[VELOCITY], 0)
            self._possible = gaps < CONFIDENCE * spreads + LOOKAHEAD * closing + self._tolerance / 2
        self.may_touch = bool(found and self._possible.any())
        self.has_touched &= self.may_touch
        if not self.may_touch:
            self._usual += min(elapsed / USUAL_MEMORY, 1) * (np.outer(unexplained, unexplained) - self._usual)
            return None
        covariance = self._usual + posterior.covariance[np.ix_(VELOCITY, VELOCITY)]
        shows = normals @ unexplained > CONFIDENCE * np.sqrt(((normals @ covariance) * normals).sum(axis=1))
        if not (touches := np.flatnonzero(shows & self._possible)).size:
            return None
        corner, self.has_touched, self._unexplained = touches[gaps[touches].argmin()], True, np.zeros(3)
        assert self._fenders
        squeeze, offset = (
            np.array([SQUEEZE * self._fenders.depth]),
            gaps[corner] - rows[corner] @ posterior.mean,
        )
        return Measurement(
            LinearSource("fenders", "m", Gate(squeeze[0], 5.0), rows[[corner]], offset), -squeeze, squeeze
        )

    def stepped(
        self, before: Array, free: Array, jacobian: Array, duration: float
    ) -> tuple[Array, Array, Array]:
        """A step of the process model, where it `may_touch`: its end, its Jacobian, and noise on speeds."""
        assert self._touch and self._fenders
        _, normals, tangents = (each[self._possible] for each in self._touch.points(free, self._near))
        impacts = (normals @ before[VELOCITY]) ** 2 * self._fenders.frequency / math.pi
        pushes = np.minimum(normals @ (free - before)[VELOCITY] / duration, 0) ** 2 * PUSH_TIME
        pushes *= KNOWN_PUSH**2 if self.has_touched else 1
        # The impulse that takes a corner's speed away, and what friction adds to it.
        impulses = (impacts + pushes) * duration / ((normals @ self._mobility) * normals).sum(axis=1) ** 2
        forces = (normals.T * impulses) @ normals + FRICTION**2 * (tangents.T * impulses) @ tangents
        if self.has_touched:
            free, by_free = self._touch.linearised(before, free, duration, self._near)
            jacobian = by_free[:, :6] @ jacobian
        return free, jacobian, self._mobility @ forces @ self._mobility.T

    def is_on_fenders(self, predicted: Gaussian) -> bool:
        if not (self.may_touch and (found := self._gaps(predicted))):
            return False
        points, _, spreads = found
        return bool((points.gaps + SURE * spreads).min() <= self._tolerance)

    @property
    def _tolerance(self) -> float:
        assert self._fenders
        return touching(self._fenders.depth * self._unit) / self._unit

    def _locate(self, posterior: Gaussian) -> None:
        state, self._located = posterior.mean[:6], posterior.time
        self._fenders = self._harbour.fenders_at(self._ship, state, REACH)
        if self._fenders:
            self._near = near(self._fenders, outlines(self._ship, state))

    def _gaps(self, known: Gaussian) -> tuple[Points, Array, Array] | None:
        """With the waves' motion; their Jacobian in the EKF's state; and their standard deviations."""
        if not (self._touch and self._fenders):
            return None
        state = known.mean[:6].copy()
        state[POSE] += known.mean[self._waves]
        points = self._touch.points(state, self._near)
        by_pose = np.column_stack([rotate(points.normals[:, :2], state[PSI]), points.normals[:, 2]])
        rows = np.zeros((len(by_pose), self._size))
        rows[:, POSE] = rows[:, self._waves] = by_pose
        return points, rows, np.sqrt(((rows @ known.covariance) * rows).sum(axis=1))
