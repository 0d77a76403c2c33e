"""An extended Kalman filter for the vessel's state, its sensors' slow errors, and what its file misses."""

import math

import casadi as ca
import numpy as np

from dock_planner.control.conditions import conditions_of, unpacked
from dock_planner.control.estimation.air import Air
from dock_planner.control.estimation.drives import GAINS
from dock_planner.control.estimation.standing import Standing
from dock_planner.control.estimation.uncertainty import Belief, Uncertainty
from dock_planner.control.handling import Handling
from dock_planner.ship.dynamics import derivative, midpoint_step
from dock_planner.ship.mismatch import AS_FILED, Mismatch
from dock_planner.ship.switches import blended
from dock_planner.ship.symbols import Symbols, coefficients, for_each_layout
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel, compiled

STEP = 0.25  # s; the longest step of a prediction
FASTEST = np.array([np.inf, 5.0, np.inf, 3.0, np.inf, 2.0])  # m/s and rad/s, beyond any force model


class Kalman:
    def __init__(self, handling: Handling, uncertainty: Uncertainty) -> None:
        self._uncertainty, self._step = uncertainty, min(STEP, handling.longest_step / 2)
        self._wind_place = conditions_of(handling.ship.layout)["wind"]
        self._advance = Kernel(_transition(handling.ship), coefficients(handling.ship))
        self._bounds = uncertainty.bounds.copy()
        self._bounds[:6] = FASTEST

    def predicted(
        self, belief: Belief, time: float, standing: Standing, air: Air, signatures: Array | None = None
    ) -> Belief:
        """The `signatures` of `Drives` are carried along, in place."""
        (began, mean, covariance), uncertainty = belief, self._uncertainty
        count, place = math.ceil((time - began) / self._step - 1e-3), uncertainty.places["conditions"]
        for index in range(count):
            step = (time - began) / count
            middle = began + (index + 0.5) * step
            (control, commanded), wind = standing.at(middle), air.at(middle).now
            conditions = mean[place].copy()
            conditions[self._wind_place] = wind
            following, slopes, effects = self._advance(mean[:6], conditions, control, step)
            kept = 1 - step * uncertainty.fading
            transition, mean = np.diag(kept), kept * mean
            transition[:6, : slopes.shape[1]], mean[:6] = slopes, following
            covariance = transition @ covariance @ transition.T
            wander = uncertainty.wander(control if commanded else None, wind, air.is_measured(middle))
            covariance.flat[:: len(mean) + 1] += step * wander
            if signatures is not None:
                signatures[:] = transition @ signatures * commanded
                signatures[:6] += effects.T
        return Belief(max(time, began), mean, covariance)

    def corrected(self, belief: Belief, seen: Array, surprise: Array, spread: Array) -> tuple[Belief, Array]:
        """By a reading of `seen` @ mean, whose surprise has the covariance `spread`. Also gives the gain."""
        shared = seen @ belief.covariance
        gain = np.linalg.solve(spread, shared).T.astype(float)
        covariance = belief.covariance - gain @ shared
        mean = np.minimum(np.maximum(belief.mean + gain @ surprise, -self._bounds), self._bounds)
        return Belief(belief.time, mean, (covariance + covariance.T) / 2), gain


@for_each_layout
def _transition(symbols: Symbols) -> ca.Function:
    """The state a step later, its slopes (6, n) in the state and the conditions, and each fault's effect."""
    layout, state, step = symbols.layout, ca.SX.sym("state", 6), ca.SX.sym("step")
    conditions = ca.SX.sym("conditions", conditions_of(layout).size)
    control = ca.SX.sym("control", layout.controls)
    wind, current, mismatch = unpacked(layout, conditions)

    def slope(at: ca.SX, _: float = 0.0) -> ca.SX:
        return derivative(symbols.ship, at, control, wind, blended(0.25), current, mismatch)

    def effects(learnt: Mismatch) -> list[ca.SX]:
        def under(actual: ca.SX) -> ca.SX:
            return step * derivative(symbols.ship, state, actual, wind, blended(0.25), current, learnt)

        ones = [ca.DM(one) for one in np.eye(layout.controls)]
        return [
            under(control * (1 + (gain - 1) * one)) - under(control)
            for gain in GAINS.values()
            for one in ones
        ]

    change = step * ca.jacobian(slope(state), ca.vertcat(state, conditions))
    slopes = ca.SX.eye(change.size2())[:6, :] + change + change[:, :6] @ change / 2
    faults = ca.horzcat(*effects(AS_FILED), *effects(mismatch))  # there from the start, and new
    outputs = ca.cse([midpoint_step(slope, state, step), ca.densify(slopes.T), ca.densify(faults)])
    return compiled(ca.Function("estimator", [state, conditions, control, step, symbols.vector], outputs))
