"""Drives that turn all round, ordered by the two parts of their thrust in place of its size and direction.

The force is then linear in the orders, so the optimiser cannot lose its way. Each drive's *home* is toward
the middle of them all. They idle against each other there, and so never have to turn about to answer.
"""

import math
from typing import NamedTuple

import numpy as np

from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array

BIAS = 0.1  # of working thrust, with which each pushes toward its home
QUARTER_TURN = math.pi / 2
USUAL_TURN = math.radians(30)  # whose time stands for the swivel's lag


class Vectored(NamedTuple):
    """`shaft` and `angle` are places in a control. In an order they hold the thrust along and across home."""

    shaft: int
    angle: int
    home: float  # rad of swivel
    rate: float  # rad/s
    lag: float  # s, of the shaft

    def parts(self, thrust: Array, angle: Array) -> tuple[Array, Array]:
        return thrust * np.cos(angle - self.home), thrust * np.sin(angle - self.home)

    def polar(self, along: float, across: float, standing: float, since: float) -> tuple[float, float]:
        """Thrust and angle, `since` seconds after the swivel was at `standing`. It pushes as it helps.

        The angle is one that can be reached by then. A swivel that is quicker or slower than its file
        would follow far orders to and fro, and never be where it is thought to be.
        """
        turn, reach = wrap(math.atan2(across, along) + self.home - standing), SURE_RATE * self.rate * since
        to_turn = min(max(abs(turn) - reach - self.rate * self.lag, 0.0), QUARTER_TURN)
        angle = wrap(standing + math.copysign(min(abs(turn), reach, QUARTER_TURN), turn))
        return math.hypot(along, across) * math.cos(to_turn), angle


def vectored_drives(ship: Ship) -> tuple[Vectored, ...]:
    """None, unless there are several: one alone has nothing to push against, and steers as an outboard."""
    layout, actuators, mounts = ship.layout, ship.actuators, {each.shaft: each for each in ship.mounts}
    found = [
        (shaft, angle, mounts[actuators.names[shaft]])
        for shaft, angle, _ in layout.swivels
        # The race on a blade is not linear in the two parts.
        if actuators[angle].all_round and all(each.shaft != shaft for each in layout.races)
    ]
    if len(found) < 2:
        return ()
    x, y = np.mean([(mount.x, mount.y) for *_, mount in found], axis=0)
    return tuple(
        Vectored(
            shaft,
            angle,
            wrap(math.atan2(y - mount.y, x - mount.x) - math.radians(mount.direction_deg)),
            actuators[angle].rate,
            actuators[shaft].lag,
        )
        for shaft, angle, mount in found
    )
