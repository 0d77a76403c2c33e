"""What makes one docking better than another. In the berth's frame, for a 3 m ship; costs are in seconds."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import casadi as ca
import numpy as np

from dock_planner.planning.agility import SIDEWAYS_SHARE, Agility
from dock_planner.planning.situation import Situation
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.layout import Layout
from dock_planner.ship.scale import MODEL_LENGTH
from dock_planner.ship.state import POSITION, VELOCITY, R, U, V
from dock_planner.support.arrays import Array, Expr
from dock_planner.tuning import PlannerTuning

MOST_GUSTINESS = 0.6  # m/s; margins stop widening here, since wider ones would leave no way in
END_WINDOW = 0.4  # of each tolerance, beyond which an end error costs much more
LANDING_SPEED = 0.042  # m/s, to which the speed allowed falls at the berth
ROUNDING = 0.3  # m over which the wish for clearance begins to widen
LANDING_REACH = 1.0  # m from the berth, within which the ship is handled more gently
RESERVES, SLOW_DRIVE = (1.0, 6.0), 2.0  # the weight for an instant drive and a slow one; and s to reverse
ENDING_TIME = 3.0  # s for which the last control counts against the reserve
IN_GEAR = 0.25  # of its travel, at which a shaft counts as mostly running one way


@dataclass(frozen=True)
class Weights:
    """The weights of the cost. They are parameters of the solver, so they may differ in every solve."""

    cruise: float  # m/s in open water
    braking: float  # m/s^2; the approach is no faster than a ship that slows at this rate
    berth_gap: float  # m of clearance that the hull has at the berth
    narrows: float  # m from the berth, within which there is no more clearance to be had
    reserve: float  # per second, in addition, for a shaft at its limit at the berth
    # The rest are those of `PlannerTuning`.
    angle: float
    thrust: float
    angle_rate: float
    thrust_rate: float
    reversal: float
    acceleration: float
    berth_acceleration: float
    overspeed: float
    widening: float
    room: float
    room_weight: float
    margin_weight: float
    end: float
    miss: float

    @classmethod
    def of(cls, tuning: PlannerTuning, agility: Agility, berth_gap: float, narrows: float) -> "Weights":
        """The slower a drive is to reverse, the less its power should be counted on beside the wall."""
        reserve = float(np.interp(agility.reversal_time, (0, SLOW_DRIVE), RESERVES))
        own = agility.cruise, agility.braking, min(berth_gap, tuning.room / 2), narrows, reserve
        return cls(*own, **tuning.model_dump(exclude={"margin"}))

    def suited_to(self, situation: Situation) -> "Weights":
        """In gusts: farther from the shore, and with more of the power left to the tracker."""
        share = min(situation.gustiness, MOST_GUSTINESS) / MOST_GUSTINESS
        return replace(
            self,
            cruise=min(self.cruise, situation.cruise),
            room=self.room * (1 + share),
            widening=self.widening * (1 + share / 2),
            braking=self.braking * (1 - share / 5),
        )

    def vector(self) -> Array:
        return np.array(list(vars(self).values()))


class Use(NamedTuple):
    """What it costs to use each actuator. A control is given to these in units of its planned travel."""

    layout: Layout
    limited: Expr  # 0 for an angle that goes all round, and is as good anywhere
    reversal_times: Expr

    @staticmethod
    def vector(actuators: Actuators) -> Array:
        return np.concatenate([1.0 - actuators.each("all_round"), actuators.each("reversal_time")])

    def effort(self, used: Expr, state: Expr, weights: Weights) -> Expr:
        """Per second. Thrust goes with the square of a shaft's speed, so both terms are squared forces."""
        thrusts = sum(used[place] ** 4 for place in self.layout.shafts)
        angles = sum(self.limited[place] * used[place] ** 2 for place in self.layout.angles)
        return (weights.thrust + weights.reserve * _landing(state)) * thrusts + weights.angle * angles

    def ending(self, used: Expr, weights: Weights) -> Expr:
        """A plan that ended with an actuator at its limit would leave nothing for the last correction."""
        return ENDING_TIME * weights.reserve * ca.sum1(self.limited * used**4)

    def change(self, first: Expr, last: Expr, interval: Expr, weights: Weights) -> Expr:
        """The integral of the controls' squared rates, as they move evenly for `interval` seconds."""
        kinds = self.layout.shafts, self.layout.angles
        shafts, angles = (ca.sumsqr((last - first)[list(places)]) for places in kinds)
        return (weights.thrust_rate * shafts + weights.angle_rate * angles) / interval

    def reversals(self, first: Expr, last: Expr, weights: Weights) -> Expr:
        """A smooth count of the shafts that go from ahead to astern or back, each by the time it takes."""
        before, after = (used / ca.sqrt(used**2 + IN_GEAR**2) for used in (first, last))
        times = self.reversal_times * (after - before) ** 2 / 4
        return weights.reversal * ca.sum1(times[list(self.layout.shafts)])


def speeding_cost(state: Expr, weights: Weights) -> Expr:
    """Per second, for moving ahead, astern, sideways or round faster than is gentle this near the berth."""
    to_go = ca.sqrt(ca.sumsqr(state[POSITION]) + (LANDING_SPEED**2 / (2 * weights.braking)) ** 2)
    cap = weights.cruise * ca.sqrt(ca.tanh(2 * weights.braking * to_go / weights.cruise**2))
    under_way = ca.sqrt(state[U] ** 2 + (state[V] / SIDEWAYS_SHARE) ** 2 + 1e-8)
    turning = ca.fabs(state[R]) * MODEL_LENGTH / 2 / SIDEWAYS_SHARE
    too_fast = ca.fmax(ca.vertcat(under_way, turning) - cap, 0) / 0.1
    return weights.overspeed * ca.sumsqr(too_fast)


def acceleration_cost(first: Expr, last: Expr, interval: Expr, weights: Weights) -> Expr:
    """Between two states. Effort alone would let a strong vessel fling itself about, and stop with a jolt."""
    gained = (last - first)[VELOCITY] * ca.DM([1, 1, MODEL_LENGTH / 2]) / 0.01
    return (weights.acceleration + weights.berth_acceleration * _landing(last)) * ca.sumsqr(gained) / interval


def _landing(state: Expr) -> Expr:
    """1 at the berth, and fading away from it."""
    return 1 / (1 + ca.sumsqr(state[POSITION]) / LANDING_REACH**2)


def crowding_cost(state: Expr, gaps: Expr, weights: Weights) -> Expr:
    """Per second. Seeking clearance where there is none would only hurry the ship through the narrows."""
    outside = ca.fmax(ca.sqrt(ca.sumsqr(state[POSITION]) + 1e-6) - weights.narrows, 0)
    room, run = weights.room - weights.berth_gap, ca.sqrt(outside**2 + ROUNDING**2) - ROUNDING
    wanted = weights.berth_gap + room * ca.tanh(weights.widening * run / room)
    return weights.room_weight * ca.sumsqr(ca.fmax(1 - gaps / wanted, 0))


def end_cost(shares: Expr, weights: Weights) -> Expr:
    """Draws the end to the middle of its window. `shares` are the end errors over their tolerances."""
    beyond = ca.fmax(ca.fabs(shares) - END_WINDOW, 0)
    return weights.end * ca.sumsqr(shares) + weights.miss * ca.sumsqr(beyond)


def paper_deviation(state: Expr, berth: Expr) -> Expr:
    """The paper's objective is this at the final time, multiplied by its integral over the manoeuvre."""
    return ca.sumsqr(state - berth)
