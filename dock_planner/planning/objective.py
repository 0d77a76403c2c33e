"""What makes one docking better than another. In the berth's frame, for a 3 m ship; costs are in seconds."""

from dataclasses import dataclass, replace

import casadi as ca
import numpy as np

from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PROPELLER, RUDDER, U
from dock_planner.support.arrays import Array, Expr

MOST_GUSTINESS = 0.6  # m/s; margins stop widening here, since wider ones would leave no way in
END_WINDOW = 0.4  # of each tolerance, beyond which an end error costs much more


@dataclass(frozen=True)
class Preferences:
    """The weights of the cost. They are parameters of the solver, so they may differ in every solve."""

    rudder_effort: float = 0.3  # per second at the limit
    propeller_effort: float = 0.6
    rudder_change: float = 4.0  # per second of moving by the limit each second
    propeller_change: float = 8.0
    braking: float = 0.003  # m/s^2; the approach is no faster than a ship that slows at this rate
    cruise: float = 0.35  # m/s in open water
    speeding: float = 4.0  # per second at 0.1 m/s too fast
    berth_gap: float = 0.25  # m of clearance that the hull has at the berth
    widening: float = 0.15  # m of clearance wanted in addition, for each metre from the berth
    open_gap: float = 1.5  # m of clearance wanted far from the berth
    crowding: float = 10.0  # per second with no clearance at all
    intrusion: float = 4000.0  # for each metre inside the margin, at each knot
    end: float = 20.0  # for an end error as large as its tolerance
    miss: float = 300.0  # in addition, for one that is a tolerance beyond END_WINDOW

    def in_gusts(self, gustiness: float) -> "Preferences":
        """Farther from the shore, and with more of the propeller left to the tracker."""
        share = min(gustiness, MOST_GUSTINESS) / MOST_GUSTINESS
        return replace(
            self,
            open_gap=self.open_gap * (1 + share),
            widening=self.widening * (1 + share / 2),
            braking=self.braking * (1 - share / 5),
        )

    def vector(self) -> Array:
        return np.array(list(vars(self).values()))


def running_cost(ship: Ship, state: Expr, control: Expr, gaps: Expr, wish: Preferences) -> Expr:
    """Cost per second: time itself, effort, and being too fast or too near the shore."""
    used = control / ship.actuators.each("planned")
    # Thrust goes with the square of the revolutions, so both terms are squares of a force.
    effort = wish.rudder_effort * used[RUDDER] ** 2 + wish.propeller_effort * used[PROPELLER] ** 4

    to_go = ca.sqrt(ca.sumsqr(state[POSITION]) + 0.3**2)
    cap = wish.cruise * ca.sqrt(ca.tanh(2 * wish.braking * to_go / wish.cruise**2))
    too_fast = ca.fmax(ca.fabs(state[U]) - cap, 0) / 0.1

    room = wish.open_gap - wish.berth_gap
    wanted = wish.berth_gap + room * ca.tanh(wish.widening * (to_go - 0.3) / room)
    too_near = ca.fmax(1 - gaps / wanted, 0)
    return 1 + effort + wish.speeding * too_fast**2 + wish.crowding * ca.sumsqr(too_near)


def change_cost(ship: Ship, change: Expr, interval: Expr, wish: Preferences) -> Expr:
    """The integral of the controls' squared rates, as they move by `change` in `interval` seconds."""
    moved = change / ship.actuators.each("planned")
    return (
        wish.rudder_change * moved[RUDDER] ** 2 + wish.propeller_change * moved[PROPELLER] ** 2
    ) / interval


def end_cost(shares: Expr, wish: Preferences) -> Expr:
    """Draws the end to the middle of its window. `shares` are the end errors over their tolerances."""
    return wish.end * ca.sumsqr(shares) + wish.miss * ca.sumsqr(ca.fmax(ca.fabs(shares) - END_WINDOW, 0))


def paper_deviation(state: Expr, berth: Expr) -> Expr:
    """The paper's objective is this at the final time, multiplied by its integral over the manoeuvre."""
    return ca.sumsqr(state - berth)
