"""Noticing an actuator that is dead or wired backwards, by a likelihood ratio on the filter's surprises.

Each suspicion has a *signature*: the error that it would have left in the filter, carried through the same
predictions and corrections (Willsky and Jones, 1976). Evidence adds up while the surprises are nearer to that
than to none, so an actuator that is merely weaker or slower than its file says is never blamed. Each
is held twice: as a fault that was there from the start, and as one that is new.
"""

import numpy as np

from dock_planner.control.conditions import conditions_of
from dock_planner.control.handling import Handling
from dock_planner.control.signals import Fault, Trouble
from dock_planner.support.arrays import Array

GAINS = {Trouble.DEAD: 0.0, Trouble.REVERSED: -1.0}  # of its order, at which an actuator then stands
PROOF = 20.0  # in log-likelihood
SWIFTEST = 1.0  # s in which that much can be gathered; one wild reading proves nothing
CONFIRMING = 2.0  # s for which it must stand, and three times that while another fault is as likely


class Drives:
    def __init__(self, handling: Handling, size: int) -> None:
        """`size` is that of the filter's state."""
        self._handling, count = handling, len(handling.actuators)
        self._suspicions = [(place, trouble) for trouble in GAINS for place in range(count)] * 2
        self._kinds = np.arange(len(self._suspicions)) % (len(GAINS) * count)
        self._reversal_time = max(each.reversal_time for each in handling.actuators) + CONFIRMING
        self._is_new = np.arange(len(self._suspicions)) >= len(self._suspicions) / 2
        self.signatures = np.zeros((size, len(self._suspicions)))
        self.forgive()

    def forgive(self) -> None:
        self.fault: Fault | None = None
        self.gains = np.ones(len(self._handling.actuators))  # by which orders make up for it
        self.unproven = self.gains > 0  # those that have not yet been seen to work
        self._settling = 0.0  # s until the actuators stand as they are ordered, after a verdict
        self._lost: list[int] = []  # places in the conditions, of forces that are gone
        self.pause()

    def pause(self) -> None:
        self.signatures[:] = 0
        self._fits, self._evidence = np.zeros((2, len(self._suspicions)))  # the second heeds `SWIFTEST`
        self._proven_for = 0.0

    def adjourn(self) -> None:
        """No verdict for now."""
        self._proven_for = 0.0

    def crippled(self, conditions: Array) -> Array:
        """The conditions, without the force of a dead drive."""
        conditions = conditions.copy()
        conditions[self._lost] = -1
        return conditions

    def weigh(self, expected: Array, surprise: Array, spread: Array, elapsed: float) -> bool:
        """`expected` (n, suspicions) are the surprises that each would give, whose covariance is `spread`.

        True after a verdict, when what the filter has learnt is void.
        """
        if self._settling > 0:
            self._settling -= elapsed
            self.pause()
            return self._settling <= 0
        weighed, most = np.linalg.solve(spread, expected), PROOF * elapsed / SWIFTEST
        fits = surprise @ weighed - (expected * weighed).sum(axis=0) / 2
        self._fits, self._evidence = self._fits + fits, self._evidence + np.clip(fits, -most, most)
        is_cleared = self._is_new & (self._evidence < 0)
        self._evidence[is_cleared] = self._fits[is_cleared] = 0
        self.signatures[:, is_cleared] *= 1 - min(elapsed, 1.0)
        self.unproven &= self._fits[: len(self.unproven)] > -PROOF
        best = int(self._fits.argmax())
        is_proven = min(self._evidence[best], self._fits[best]) > PROOF
        self._proven_for = self._proven_for + elapsed if is_proven else 0.0
        lead = self._fits[best] - self._fits[self._kinds != self._kinds[best]].max(initial=0.0)
        if self._proven_for < CONFIRMING * (1 if lead > PROOF / 3 else 3):
            return False
        self._condemn(*self._suspicions[best])
        self._settling = self._reversal_time
        return True

    def _condemn(self, place: int, trouble: Trouble) -> None:
        handling, name = self._handling, self._handling.actuators.names[place]
        if trouble is Trouble.REVERSED:
            self.gains[place] *= -1  # a wrong verdict is so undone by the next
            detail = f"{name} answers the wrong way; check its wiring, or its sign in outputs.{name}"
            self.fault = self.fault or Fault(name, trouble, detail)
            return
        detail = f"{name} does not answer its orders; check its power and its topic"
        self.fault = self.fault or Fault(name, trouble, detail)
        terms, drives = conditions_of(handling.ship.layout), handling.ship.layout.drives
        number, drive = next((number, each) for number, each in enumerate(drives) if place in each[:2])
        if drive.is_screw and place == drive.angle:
            self._lost += [terms["lift"].start]
        elif len(drives) > 1:  # a last drive is worth trying, whatever the verdict
            self.gains[drive.shaft] = 0
            self._lost += [terms[gear].start + number for gear in ("ahead", "astern")]
