"""A compass that is turned, and the speeds with it. Only the force model can show that: the vessel crabs.

So it does in a tide. Both errors are nearly always slight and now and then large, so each has a narrow prior,
with which the EKF runs, and a wide one. The EKF keeps a copy of their first values (fixed-point smoothing).
Dividing the prior out of that leaves the likelihood, and so the evidence for each choice of priors.

A coarse compass leaves the heading to a lidar or a camera. It is then their mounting that may be turned.
"""

import math
from itertools import product

import numpy as np

from dock_planner.control.estimation.estimate import CONFIRMING
from dock_planner.control.estimation.noise import PRIOR, TRUE_COMPASS, Gaussian, NoiseModel
from dock_planner.control.signals import Fault, Trouble
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.ship.state import PSI

NARROW = np.array([TRUE_COMPASS, PRIOR["current"], PRIOR["current"]])
WIDE = np.array([math.radians(8), 0.2, 0.2])
RARITY = np.array([6.0, 2.0])  # in log-likelihood, of a turned compass and of a tide
SHOWN = 2.0  # standard deviations, by which the error must be seen to be within the docked window
LIKELY = 0.9  # the chance of a turned compass, from which it is named
CHOICES = np.array(list(product((False, True), repeat=2)))
INFORMATION = np.array([np.diag(np.where(each[[0, 1, 1]], WIDE, NARROW) ** -2.0) for each in CHOICES])


class CompassMonitor:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        self._place, self._window = noise_model.places["first_values"], vessel.window[PSI]
        self._confirming, self._noise_model = CONFIRMING * vessel.tempo, noise_model
        self.clear_faults()

    def clear_faults(self) -> None:
        self.turn = self.doubt = 0.0  # rad: the mean of the compass's error, and its root mean square
        self.is_proven = False  # whether the motion so far would have shown one that matters
        self._far_for, self._spread = 0.0, math.inf

    def update(self, posterior: Gaussian) -> None:
        """Once a cycle."""
        precision = np.linalg.inv(posterior.covariance[self._place, self._place])
        precisions, information = (
            precision - INFORMATION[0] + INFORMATION,
            precision @ posterior.mean[self._place],
        )
        if np.linalg.eigvalsh(precisions).min() <= 0:  # a bound or a Schmidt update has bent the likelihood
            return
        spread = math.sqrt(np.linalg.inv(precisions[-1])[0, 0])  # with both priors wide
        if self.faults() and spread > self._spread:
            return  # after a reset of the EKF, only as much evidence again undoes a verdict
        self._spread = spread
        means = np.linalg.inv(precisions) @ information
        evidence = (
            means @ information - np.linalg.slogdet(precisions)[1] + np.linalg.slogdet(INFORMATION)[1]
        ) / 2
        scores = evidence - CHOICES @ RARITY
        chances = np.exp(scores - np.logaddexp.reduce(scores))
        self.turn, self.doubt = float(chances @ means[:, 0]), math.sqrt(chances @ means[:, 0] ** 2)
        self.is_proven = abs(means[-1, 0]) + SHOWN * spread <= self._window
        is_likely = bool(self.faults()) or chances @ CHOICES[:, 0] > LIKELY
        self._far_for = self._far_for + CYCLE if is_likely and abs(self.turn) > self._window / 3 else 0.0

    def faults(self) -> list[Fault]:
        """The force model is not true enough to steer by instead, so the vessel stays out."""
        if self._far_for < self._confirming:
            return []
        turn = round(math.degrees(self.turn))
        if self._noise_model.is_compass_coarse:
            turned = f"turned {abs(turn)} deg to {'starboard' if turn > 0 else 'port'}"
            detail = f"the vessel crabs as if its lidar or camera were {turned}; check the mounting"
            return [Fault("heading", Trouble.BIASED, detail)]
        detail = f"the vessel crabs as if its compass were {abs(turn)} deg out"
        return [Fault("heading", Trouble.BIASED, f"{detail}; add {turn} to odometry.heading_offset_deg")]
