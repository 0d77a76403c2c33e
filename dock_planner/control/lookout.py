"""Which escape to keep in hand. Astern leads back to where a landing begins; ahead, the rudder has a grip."""

from typing import NamedTuple

import numpy as np

from dock_planner.control.escape import AMPLE, WAY_AHEAD, WAY_ASTERN, Escape, EscapeSearch
from dock_planner.control.estimator import Estimate
from dock_planner.control.tracker import Prediction
from dock_planner.harbour.shore import Shore
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import U
from dock_planner.support.arrays import Array

GUST = 2.0  # standard deviations by which the wind is taken to exceed its forecast
ROOMY = 0.45  # m of clearance astern, with which no way ahead is sought
ENOUGH = 0.06  # m, with which astern is taken whatever ahead offers
WORTH_A_DETOUR = 0.04  # m more that ahead must offer otherwise
BRAKING_SPEED = 0.05  # m/s, from which a ship that is to stop uses full thrust


class Escapes(NamedTuple):
    astern: Escape
    best: Escape  # the one to take
    clearance: float  # m; the greater of the two ways'


class Lookout:
    def __init__(self, ship: Ship, shore: Shore, kicks: bool) -> None:
        self._astern, self._ahead = (EscapeSearch(ship, shore, kicks, way) for way in (WAY_ASTERN, WAY_AHEAD))

    def forget(self) -> None:
        self._astern.forget()
        self._ahead.forget()

    def escapes(self, estimate: Estimate, elapsed: float, gust: float = GUST) -> Escapes:
        astern = self._astern.search(estimate, gust, elapsed)
        if astern.clearance > ROOMY:
            self._ahead.forget()
            return Escapes(astern, astern, astern.clearance)
        ahead = self._ahead.search(estimate, gust, elapsed)
        backs = astern.clearance > min(ENOUGH, ahead.clearance - WORTH_A_DETOUR)
        return Escapes(astern, astern if backs else ahead, max(astern.clearance, ahead.clearance))


def checked_drive(prediction: Prediction | None, escapes: Escapes, estimate: Estimate) -> Array:
    """The tracker's drive; or, when it has failed, the best escape's, which in open water is to stop."""
    in_open_water = escapes.clearance > AMPLE
    if prediction and (prediction.sound or in_open_water):
        return prediction.drives[0]
    if not in_open_water:
        return escapes.best.drive
    thrust = -estimate.state[U] / BRAKING_SPEED
    return np.clip([0, thrust, -thrust], 0, 1)
