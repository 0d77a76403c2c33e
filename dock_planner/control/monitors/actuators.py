"""Isolates an actuator that is dead, stuck or wired backwards, and reconfigures the controller without it."""

import numpy as np

from dock_planner.control.estimation.ekf import STEP, Correction, Interval
from dock_planner.control.estimation.noise import NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, stepping, terms_of
from dock_planner.control.monitors.filter_bank import FilterBank, Hypothesis
from dock_planner.control.signals import Fault, Trouble
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import VELOCITY
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

THRESHOLD = 20.0  # in log-likelihood
SUSPECTED, CLEARED = 6.0, 2.0  # the same, from which an actuator is to be tried, and until which
LEAD = 7.0  # by which one fault is clearly likelier than another
RARER = 3.0  # by which an actuator must seem stuck rather than dead
CONFIRMING = 2.0  # s for which a hypothesis must stay above the threshold
UNDECIDED = 6.0  # s for which it may, while another fault is as likely
DETAILS = {
    Trouble.DEAD: "{0} does not answer its orders; check its power and its topic",
    Trouble.REVERSED: "{0} answers the wrong way; check its wiring, or the sign of gains.{0}",
    Trouble.STUCK: "{0} stays as it is, whatever its orders; check its linkage and its driver",
}


class ActuatorMonitor:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        ship = self._ship = vessel.ship
        self._terms, self.bank = parameters_of(ship.layout), FilterBank(vessel, noise_model)
        self._advance = Kernel(stepping(ship).plain, coefficients(ship))
        self._spare = vessel.thrusts.copy()  # may lie idle until the berth
        self._spare[[each.shaft for each in ship.layout.races]] = False
        self.clear_faults()

    @property
    def unproven(self) -> np.ndarray:
        """Those worth trying: the one under suspicion, or else any that has not been seen to work."""
        return self._suspected if self._suspected.any() else self._untried

    def clear_faults(self) -> None:
        self.fault: Fault | None = None
        self.gains = np.ones(len(self._ship.actuators))  # by which orders make up for it
        self._untried = self._spare.copy()
        self._levels = np.full(len(self.gains), np.nan)  # at which those stand that have been given up
        self._lost: list[int] = []  # places in the parameters, of their forces
        self._settling = 0.0  # s until a reversed actuator stands as it is meant to
        self.pause()

    def pause(self) -> None:
        """What the vessel has just done is no evidence."""
        self.bank.restart()
        self._proven_for, self._suspected = 0.0, np.zeros(len(self.gains), bool)

    def actual(self, control: Array) -> Array:
        """Where the actuators stand, when sound ones would stand at `control`."""
        return np.where(np.isnan(self._levels), control, self._levels) if self._lost else control

    def reconfigured(self, parameters: Array, state: Array, control: Array) -> Array:
        """Those to steer by. What has been given up has no force to order: any it has is a disturbance."""
        if not self._lost:
            return parameters
        reconfigured = parameters.copy()
        reconfigured[self._lost] = -1
        real, told = (
            self._advance(state, each, self.actual(control), STEP)[0] for each in (parameters, reconfigured)
        )
        reconfigured[self._terms["disturbance"]] += (real - told)[VELOCITY] / STEP
        return reconfigured

    def update(
        self, before: Array, intervals: list[Interval], expected: Array, correction: Correction
    ) -> None:
        """A step of the filter: its mean `before` the intervals, and as `expected` after them."""
        if not intervals or not all(interval.is_commanded for interval in intervals) or self._settling > 0:
            self.pause()
            return
        self.bank.predict(before, intervals)
        self.bank.correct(expected, correction, sum(interval.duration for interval in intervals))
        self._untried &= self.bank.dead_from_the_start > -THRESHOLD
        scores = self.bank.likeliest
        if not (scores[self._suspected] > CLEARED).any():
            self._suspected = scores >= max(scores.max(), SUSPECTED)

    def decide(self, elapsed: float, is_deferred: bool) -> bool:
        """True when what the filter has learnt is void: at a verdict, and once a remedy has settled."""
        if self._settling > 0:
            self._settling -= elapsed
            return self._settling <= 0
        ranked = [] if is_deferred else _without_twins(self.bank.ranked(THRESHOLD))
        if not ranked or min(ranked[0].score, ranked[0].evidence) <= THRESHOLD:
            self._proven_for = 0.0
            return False
        self._proven_for += elapsed
        best, rival, *_ = ranked
        if self._proven_for < (CONFIRMING if best.score > rival.score + LEAD else UNDECIDED):
            return False
        self._isolate(best)
        return True

    def _isolate(self, hypothesis: Hypothesis) -> None:
        place, trouble = hypothesis.place, hypothesis.trouble
        actuator = self._ship.actuators[place]
        detail = f"{DETAILS[trouble].format(actuator.name)}; then `clear_faults`"
        self.fault = self.fault or Fault(actuator.name, trouble, detail)
        if trouble is Trouble.REVERSED:
            self.gains[place] *= -1  # a wrong verdict is so undone by the next
            self._settling = actuator.reversal_time + CONFIRMING
            return
        layout = self._ship.layout
        shaft = next((each.shaft for each in layout.swivels if each.angle == place), place)
        if layout.shafts == (shaft,):  # a last drive is worth trying, whatever the verdict
            return
        if shaft in layout.shafts:
            self.gains[shaft] = 0
        self._lost += terms_of(layout, place)
        self._levels[place] = hypothesis.level if trouble is Trouble.STUCK else 0.0


def _without_twins(ranked: list[Hypothesis]) -> list[Hypothesis]:
    """To be stuck near zero is to be dead, so of those two only one is kept for each actuator."""
    scores = {(each.place, each.trouble): each.score for each in ranked}

    def twin(place: int) -> Trouble:
        is_stuck = scores[place, Trouble.STUCK] > scores[place, Trouble.DEAD] + RARER
        return Trouble.DEAD if is_stuck else Trouble.STUCK

    return [each for each in ranked if each.trouble is not twin(each.place)]
