"""Whether an intention is sailed: if its risk is accepted, or if carrying on is the safest way out."""

from typing import NamedTuple

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.mpc.path_following import PathFollowing
from dock_planner.control.mpc.shooting import Solution
from dock_planner.control.safety.risk import Risk
from dock_planner.control.vessel import FENDER, Vessel

IDLE_RISK = 0.25  # of the accepted risk, which is all that is taken with no berth to gain
LEAVING_RISK = 4.0  # times the accepted risk, for a whole departure: it is slow, and has fenders beside it
CERTAIN = 0.9  # a risk that no gust is needed to explain
LINGERING = 10.0  # s of a landing without steerage way, beyond which it is judged as a whole ...
LINGERING_RISK = 2.0  # ... against this many times the accepted risk
SEARCHES = 3  # for a safe escape, before a try is given up


class Judgement(NamedTuple):
    risk: float
    is_acceptable: bool


UNSOUND = Judgement(1.0, False)


class Judge:
    def __init__(self, vessel: Vessel, risk: Risk) -> None:
        self._vessel, self._risk = vessel, risk

    def waiting(self, intention: Solution, estimate: Estimate) -> Judgement:
        if not intention.is_sound:
            return UNSOUND
        risk = self._risk.of_going_on(intention, estimate)
        if risk <= IDLE_RISK * self._risk.accepted:
            return Judgement(risk, True)
        staying = self._risk.of_sailing(intention, estimate) if self._vessel.can_hold else 1.0
        return Judgement(min(risk, staying), staying < risk)

    def leaving_slip(self, intention: Solution, estimate: Estimate) -> Judgement:
        """With no side thrust, it is safe only outside. An escape may settle inside, and drift to a wall."""
        if not intention.is_sound:
            return UNSOUND
        risk = self._risk.of_sailing(intention, estimate)
        return Judgement(risk, risk < CERTAIN)

    def approaching(
        self, intention: Solution, estimate: Estimate, approach: PathFollowing, has_begun: bool
    ) -> Judgement:
        if not intention.is_sound:
            return UNSOUND
        risk, carrying_on = self._risk.of_going_on(intention, estimate, SEARCHES), 1.0
        if risk <= self._risk.accepted:
            return self._lingering(intention, estimate, approach) or Judgement(risk, True)
        if self._vessel.can_hold:
            carrying_on = self._risk.of_sailing(intention, estimate)
        elif approach.is_landing:
            carrying_on = self._risk.of_landing(intention, estimate, approach.berth)
        rides_weather = carrying_on < CERTAIN and self._risk.can_ride_out(estimate)
        if has_begun and (rides_weather or (approach.is_arriving and self._risk.can_ride_gust(estimate))):
            return Judgement(min(risk, carrying_on), True)  # changing course in a gust would cost it its grip
        # The safest way out is taken however poor it is; but no approach begins on those terms.
        return Judgement(min(risk, carrying_on), carrying_on < (risk if has_begun else self._risk.accepted))

    def _lingering(
        self, intention: Solution, estimate: Estimate, approach: PathFollowing
    ) -> Judgement | None:
        """A refusal of a landing that would lie still beside the wall, while it has the way to get clear.

        Each cycle there risks little, but they add up, and a vessel that has stopped cannot steer.
        """
        if approach.time_without_way(intention) <= LINGERING:
            return None
        risk = self._risk.of_landing(intention, estimate, approach.berth)
        return Judgement(risk, False) if risk > LINGERING_RISK * self._risk.accepted else None

    def departing(self, intention: Solution, estimate: Estimate, lying: Solution | None) -> Judgement:
        """`lying` is what becomes of a vessel that has not yet left, if it stays where it is."""
        if not intention.is_sound:
            return UNSOUND
        risk = self._risk.of_going_on(intention, estimate, SEARCHES)
        if risk <= self._risk.accepted:
            return Judgement(risk, True)
        leaving, bearable = self._risk.of_sailing(intention, estimate, leaves=True), risk
        if lying:  # on its fenders it is safe; off them, it may be blown against the shore
            is_afloat = self._vessel.clearance(estimate.state) > FENDER
            bearable = self._risk.of_sailing(lying, estimate) if is_afloat else 0.0
        return Judgement(min(risk, leaving), leaving < max(bearable, LEAVING_RISK * self._risk.accepted))
