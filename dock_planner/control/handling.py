"""The vessel as the autopilot handles it: scaled to 3 m, and slowed to the paper's ship's cruising speed.

Every length, time and speed in `control/` is in that frame unless it says otherwise. So a constant is a
multiple of the vessel's own length and of the time it takes to sail it, and holds for any vessel.
"""

import math
from functools import cached_property

import numpy as np

from dock_planner.control import pulsing
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.harbour import Harbour
from dock_planner.harbour.shore import Shore
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.capability import capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array

TICK = 0.1  # s between commands, for a 3 m ship by Froude's law
CYCLE = 1.0  # s between decisions
STABLE_STEP = 1.5  # of the hull's shortest time constant; the midpoint rule diverges at 2
TICKOVER = 0.02  # of full thrust; such drives cancel each other's, and a turn then always has an effect
QUARTER_TURN = math.pi / 2
BEARINGS = np.linspace(0, math.tau, 12, endpoint=False)


class Handling:
    def __init__(self, ship: Ship, harbour: Harbour, may_pulse: bool = False) -> None:
        self.tempo = capability(ship).tempo
        self.frame = Frame.centred(harbour, ship, self.tempo)
        self.ship = ship.as_model(self.tempo)
        self.harbour = self.frame.harbour_in(harbour)
        self.capability = capability(self.ship, reserve=False, tempo=self.tempo)
        self.actuators = self.ship.actuators
        self.pulsed = _pulsable(self.ship) if may_pulse else None  # the place of that shaft
        # What the optimiser orders.
        self.channels = Actuators([*self.actuators, *[pulsing.PULSE] * (self.pulsed is not None)])
        self.shafts: np.ndarray = self.channels.each("is_shaft")
        self.can_rest = self.capability.pivot_moment > 0  # it can steer with no way on
        self.can_hold = self.capability.can_hold
        self.stopping_time = self.capability.stop(self.capability.cruise)[1]
        self.swivels = tuple(
            each for each in ship.layout.drives if each.angle is not None and not each.is_screw
        )
        self.window = self.ship.tolerances.docked.bounds
        self.delay = float(self.actuators.each("delay").min())  # before any order takes effect
        self.longest_step = STABLE_STEP * self.capability.shortest_time_constant
        self._spans = self.channels.each("span")
        self.limits, self.planned = (
            np.where(self.shafts, (self.channels.each(name) / self._spans) ** 2, self.channels.each(name))
            for name in ("limit", "planned")
        )
        # A drive that turns all round is kept in its ahead gear: a gust then finds all its thrust at hand.
        self.all_round = [each for each in self.swivels if math.isinf(self.limits[each.angle])]
        self.lowest = -self.limits
        self.lowest[[drive.shaft for drive in self.all_round]] = TICKOVER * (len(self.all_round) > 1)

    @cached_property
    def shore(self) -> Shore:
        return Shore(self.harbour)

    @cached_property
    def holdable_winds(self) -> list[float]:
        """m/s from each of `BEARINGS`."""
        return [self.capability.holdable_wind(bearing) for bearing in BEARINGS.tolist()]

    def holdable_wind(self, bearing: float) -> float:
        """m/s from that bearing off the bow."""
        return float(np.interp(bearing, BEARINGS, self.holdable_winds, period=math.tau))

    def clearance(self, state: Array) -> float:
        return float(self.harbour.clearance(self.ship, state))

    def efforts(self, controls: Array, pulse: float = pulsing.NONE) -> Array:
        """Controls (..., m) as the optimiser's channels: each shaft is a share of its full thrust.

        Unlike a shaft's speed, its thrust keeps its slope at zero, so an optimiser never sticks there.
        """
        if self.pulsed is not None:
            controls = np.concatenate([controls, np.full_like(controls[..., :1], pulse)], axis=-1)
        return np.where(self.shafts, controls * np.abs(controls) / self._spans**2, controls)

    def control(self, efforts: Array, into_cycle: float, before: Array) -> Array:
        """The reverse, for the tick that is `into_cycle`. `before` is the control when the cycle began."""
        if (shaft := self.pulsed) is not None:
            efforts, tick = efforts.copy(), TICK * self.tempo / CYCLE
            efforts[shaft] = pulsing.thrust_at(
                efforts[shaft], efforts[-1], into_cycle / CYCLE, tick, before[shaft] >= 0
            )
        angles = efforts.copy()
        for place in np.flatnonzero(np.isinf(self.limits)):  # or the drive would turn the other, shorter way
            angles[place] = wrap(
                before[place] + np.clip(efforts[place] - before[place], -QUARTER_TURN, QUARTER_TURN)
            )
        control = np.where(self.shafts, np.sign(efforts) * np.sqrt(np.abs(efforts)) * self._spans, angles)
        return control[: len(self.actuators)]

    def steps_in(self, duration: float) -> int:
        """Into which the hull's motion over that time must be divided."""
        return max(1, math.ceil(duration / self.longest_step))


def _pulsable(ship: Ship) -> int | None:
    for drive in ship.layout.drives:
        shaft = ship.actuators[drive.shaft]
        if drive.is_screw and shaft.reversal_time + shaft.delay < pulsing.QUICK_REVERSAL * CYCLE:
            return drive.shaft
    return None
