"""Isolates a faulty actuator, and reconfigures the controller to use whatever it still gives."""

import numpy as np

from dock_planner.control.estimation.ekf import Correction, Interval
from dock_planner.control.estimation.inputs import STEP
from dock_planner.control.estimation.noise import NoiseModel
from dock_planner.control.estimation.process_model import parameters_of, stepping, terms_of, thrust_terms
from dock_planner.control.estimation.waves import Sea
from dock_planner.control.monitors.excitation import AHEAD, AS_IT_IS, ASTERN, GEARS
from dock_planner.control.monitors.filter_bank import COPIED, MISFIT, FilterBank, Hypothesis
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
ALIKE = 0.6  # of the score for not going astern, from which being dead is as likely
CONFIRMING = 2.0  # s for which a hypothesis must stay above the threshold
UNDECIDED = 6.0  # s for which it may, while another fault is as likely or it fits badly
IN_GEAR = 0.1  # of a shaft's working speed
DETAILS = {
    Trouble.DEAD: "{0} does not answer its orders; check its power and its topic",
    Trouble.REVERSED: "{0} answers the wrong way; check its wiring, or the sign of gains.{0}",
    Trouble.STUCK: "{0} stays as it is, whatever its orders; check its linkage and its driver",
    Trouble.AHEAD_ONLY: "{0} does not go astern; check that its speed controller is set to reverse at once",
}


class ActuatorMonitor:
    def __init__(self, vessel: Vessel, noise_model: NoiseModel) -> None:
        ship = self._ship = vessel.ship
        self._terms, self.bank = parameters_of(ship.layout), FilterBank(vessel, noise_model)
        self._advance = Kernel(stepping(ship).plain, coefficients(ship))
        self._spare = vessel.thrusts.copy()  # may lie idle until the berth
        self._spare[[each.shaft for each in ship.layout.races]] = False
        self._noise_model, self._reversing = noise_model, vessel.reversing
        self._spans, self._near_zero = vessel.spans, IN_GEAR * vessel.spans * vessel.shafts
        self.clear_faults()

    @property
    def unproven(self) -> np.ndarray:
        """Those worth trying in each of `GEARS`: one under suspicion, or else any not yet seen to work."""
        unproven = np.zeros((len(GEARS), len(self.gains)), bool)
        if (place := self._suspect) is None:
            unproven[AS_IT_IS] = self._spare & (self._answers > -THRESHOLD)
            unproven[ASTERN] = self._reversing & (self._reversals > -SUSPECTED)
        elif self._is_gear_ambiguous(place):
            unproven[AHEAD, place] = True
        else:
            is_astern = self.bank.likeliest(Trouble.AHEAD_ONLY)[place] >= self.bank.likeliest(*COPIED)[place]
            unproven[ASTERN if is_astern else AS_IT_IS, place] = True
        return unproven

    def _is_gear_ambiguous(self, place: int) -> bool:
        """Whether a shaft that has failed astern may as well be dead."""
        dead, ahead_only = (self.bank.likeliest(each)[place] for each in (Trouble.DEAD, Trouble.AHEAD_ONLY))
        return bool(ALIKE * ahead_only < dead < ahead_only + RARER)

    @property
    def explains_motion(self) -> bool:
        """Whether a suspected fault does, so that it is not to be taken for waves or latency."""
        return self.bank.explains(SUSPECTED)

    def clear_faults(self) -> None:
        self.fault: Fault | None = None
        self.gains = np.ones(len(self._ship.actuators))  # by which orders make up for it
        self.lowest = np.full(len(self.gains), -np.inf)  # order that is given
        self.needs_neutral = False  # whether astern is ordered by a double tap
        self._was_ahead, self._was_astern = np.zeros((2, len(self.gains)), bool)
        self._answers = np.zeros(len(self.gains))  # the lowest score so far, for never having worked
        self._reversals = np.zeros(len(self.gains))  # the score for not going astern, straight from ahead
        for shaft in self._ship.layout.shafts:
            self._noise_model.expect_thrust(thrust_terms(self._ship.layout, shaft), None)
        self._levels = np.full(len(self.gains), np.nan)  # at which those stand that have been given up
        self._lost: list[int] = []  # places in the parameters, of their forces
        self._settling = 0.0  # s until a reversed actuator stands as it is meant to
        self.pause()

    def pause(self) -> None:
        """What the vessel has just done is no evidence."""
        self.bank.restart()
        self._proven_for = self._peak = 0.0  # s above the threshold, and the best score in that time
        self._suspect: int | None = None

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
        self, before: Array, intervals: list[Interval], sea: Sea, expected: Array, correction: Correction
    ) -> None:
        """A step of the filter: its mean `before` the intervals, and as `expected` after them."""
        if not intervals or not all(interval.is_commanded for interval in intervals) or self._settling > 0:
            self.pause()
            return
        earlier = self.bank.from_the_start(Trouble.AHEAD_ONLY)
        self.bank.predict(before, intervals, sea)
        self.bank.correct(expected, correction, sum(interval.duration for interval in intervals))
        self._prove(intervals[-1].control / self._spans, earlier)
        scores = self.bank.likeliest(*COPIED)
        if self._suspect is None or scores[self._suspect] <= CLEARED:
            self._suspect = int(scores.argmax()) if scores.max() >= SUSPECTED else None

    def _prove(self, shares: Array, earlier: Array) -> None:
        """Astern counts only straight after ahead, when some speed controllers merely brake."""
        self._answers = np.minimum(self._answers, self.bank.from_the_start(Trouble.DEAD))
        self._was_ahead = (shares > IN_GEAR) | (self._was_ahead & ~(self._was_astern & (shares >= 0)))
        self._was_astern = shares < 0
        counts = self._was_ahead & self._was_astern & self._reversing
        self._reversals[counts] += self.bank.from_the_start(Trouble.AHEAD_ONLY)[counts] - earlier[counts]
        if (fault := self.fault) and fault.trouble is Trouble.DEAD:
            place = self._ship.actuators.names.index(fault.channel)
            if self.needs_neutral and self.gains[place] and self._answers[place] < -RARER:
                self.fault = self._named(place, Trouble.AHEAD_ONLY)

    def _named(self, place: int, trouble: Trouble) -> Fault:
        name = self._ship.actuators.names[place]
        return Fault(name, trouble, f"{DETAILS[trouble].format(name)}; then `clear_faults`")

    def decide(self, parameters: Array, elapsed: float, may_judge: bool) -> bool:
        """True when what the filter has learnt is void: at a verdict, and once a remedy has settled."""
        if self._settling > 0:
            self._settling -= elapsed
            return self._settling <= 0
        ranked = self._without_twins(self.bank.ranked(THRESHOLD)) if may_judge else []
        score = min(ranked[0].score, ranked[0].evidence) if ranked else 0.0
        if score <= max(THRESHOLD, self._peak - LEAD):  # in waves that are not known yet, it comes and goes
            self._proven_for = self._peak = 0.0
            return False
        self._proven_for, self._peak = self._proven_for + elapsed, max(self._peak, score)
        best, rival, *_ = ranked
        is_ambiguous = best.trouble is Trouble.AHEAD_ONLY and self._is_gear_ambiguous(best.place)
        is_clear = best.score >= rival.score + LEAD and best.misfit < MISFIT and not is_ambiguous
        if self._proven_for < (CONFIRMING if is_clear else UNDECIDED):
            return False
        if best.trouble is Trouble.WEAK:  # the filter will find how weak
            if self.bank.likeliest(Trouble.STUCK)[best.place] > best.score - RARER:
                return False  # they are alike until its order changes, and a suspect's soon does
            terms = thrust_terms(self._ship.layout, best.place)
            self._noise_model.expect_thrust(terms, best.level * (1 + parameters[terms].mean()))
        else:
            self._isolate(best)
        return True

    def _isolate(self, hypothesis: Hypothesis) -> None:
        place, trouble = hypothesis.place, hypothesis.trouble
        actuator = self._ship.actuators[place]
        if not self.fault or (self.fault.channel, self.fault.trouble) == (actuator.name, Trouble.AHEAD_ONLY):
            is_silent = trouble is Trouble.AHEAD_ONLY and self._answers[place] >= -RARER  # in either gear
            self.fault = self._named(place, Trouble.DEAD if is_silent else trouble)
        if trouble is Trouble.REVERSED:
            self.gains[place] *= -1  # a wrong verdict is so undone by the next
            self._settling = actuator.reversal_time + CONFIRMING
            return
        if trouble is Trouble.AHEAD_ONLY and not self.needs_neutral:  # astern is given up only if this fails
            self.needs_neutral, self._settling = True, actuator.reversal_time + CONFIRMING
            return
        layout = self._ship.layout
        shaft = next((each.shaft for each in layout.swivels if each.angle == place), place)
        if layout.shafts == (shaft,):  # a last drive is worth trying, whatever the verdict
            return
        if trouble is Trouble.AHEAD_ONLY:
            self.lowest[shaft] = 0
            self._lost += thrust_terms(layout, shaft)[1:]
            return
        if shaft in layout.shafts:
            self.gains[shaft] = 0
            self._noise_model.expect_thrust(thrust_terms(layout, shaft), None)  # it may have passed for weak
        self._lost += terms_of(layout, place)
        self._levels[place] = hypothesis.level if trouble is Trouble.STUCK else 0.0

    def _without_twins(self, ranked: list[Hypothesis]) -> list[Hypothesis]:
        """Of the ways to give too little, which are alike at first, one is kept for each actuator."""
        scores = {(each.place, each.trouble): each.score for each in ranked}
        for each in ranked:
            if each.trouble is Trouble.STUCK and abs(each.level) < self._near_zero[each.place]:
                scores[each.place, each.trouble] = -np.inf

        def likeliest(place: int) -> Trouble:
            dead, stuck, ahead_only, weak = (
                scores[place, each]
                for each in (Trouble.DEAD, Trouble.STUCK, Trouble.AHEAD_ONLY, Trouble.WEAK)
            )
            if stuck > max(dead + RARER, ahead_only + RARER, weak + LEAD):
                return Trouble.STUCK
            if weak > max(dead, ahead_only) + LEAD:
                return Trouble.WEAK
            return Trouble.AHEAD_ONLY if ahead_only > dead - RARER else Trouble.DEAD

        return [each for each in ranked if each.trouble in (Trouble.REVERSED, likeliest(each.place))]
