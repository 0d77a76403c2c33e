"""Sigma-delta modulation, for a shaft that cannot run slowly: an engine at idle, or an on/off thruster.

The MPC asks for any thrust. Below the dead band, the impulse that is owed is summed, and paid in pulses at
the least order that works. What a pulse gives is taken from the shaft's response, with its rise and its tail.

Pulses leave a ripple in the vessel's speeds, which the MPC answers with every shaft. So on such a vessel,
a shaft changes gear only once enough impulse has been asked of the other gear.
"""

import math
from dataclasses import replace

import numpy as np

from dock_planner.control.estimation.estimate import Estimate
from dock_planner.control.vessel import CYCLE, Vessel
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.state import VELOCITY
from dock_planner.support.arrays import Array

WIDE = 0.12  # of a shaft's travel by the square law; a narrower dead band loses under 1.5% of thrust
BEYOND = 1.1  # times the dead band, at which a pulse is ordered
RIPPLE = 0.5  # of the docked window's speeds, by which one pulse changes the vessel's
REVERSAL = 0.5  # of a pulse's impulse, that a change of gear waits for


class Modulator:
    """In the `Vessel`'s frame. A thrust is counted as the signed square of `Actuators.to_square_law`."""

    def __init__(self, vessel: Vessel) -> None:
        each, able = vessel.actuators.each, vessel.capability
        self._actuators = [replace(actuator, delay=0.0) for actuator in vessel.actuators]
        self._to_square_law = vessel.actuators.to_square_law
        is_pulsed = vessel.shafts & (self._to_square_law(each("dead_band")) > WIDE * each("span"))
        self._least = is_pulsed * np.minimum(BEYOND * each("dead_band"), each("span"))
        accelerations = np.linalg.solve(able.mass, able.bollard_forces[:, 0].T).T
        self._impulse = each("span") ** 2  # of a pulse
        self._impulse[vessel.shafts] *= RIPPLE / np.abs(accelerations / vessel.window[VELOCITY]).max(axis=1)
        self._reversal = REVERSAL * self._impulse * vessel.shafts * is_pulsed.any()
        self._lags, self._rates = each("lag"), each("rate")
        self._restart(-math.inf)

    def _restart(self, now: float) -> None:
        self._machinery = Machinery(self._actuators, now)
        self._asked, self._wanted, self._order, self._owed = np.zeros((4, len(self._actuators)))
        # The last gear, and the impulse that has been asked against it.
        self._gear, self._against = np.zeros((2, len(self._actuators)))

    def modulated(self, control: Array, now: float) -> Array:
        """To be asked at every tick at which the actuators are driven."""
        if self._is_stale(now):
            self._restart(now)
        elapsed = now - self._machinery.time
        before, standing = self._machinery.standing, self._machinery.advance(now)
        # What was asked against the gear counts too, or a dither would add up to pulses.
        self._owed += (self._thrust(self._asked) - self._thrust((before + standing) / 2)) * elapsed
        self._asked, control = control, self._in_gear(control, elapsed)
        is_below, gear = np.abs(control) < self._least, np.sign(control)
        # What a shaft that is stopped now would still give, as it runs down at its lag or its rate.
        tail = self._thrust(standing) * np.maximum(self._lags / 2, np.abs(standing) / self._rates / 3)
        # One that runs steadily is taken to be halfway through a pulse, and so keeps its gear in a brief dip.
        halfway = tail + gear * self._impulse / 2
        self._owed = np.where(is_below, np.clip(self._owed, -2 * self._impulse, 2 * self._impulse), halfway)
        # A pulse begins when a whole one is owed, and ends when nothing is: it leaves none to take back.
        is_on = gear * (self._owed - tail) > np.where(self._order * gear > 0, 0, self._impulse)
        self._wanted, self._order = control, np.where(is_below, is_on * gear * self._least, control)
        self._machinery.order(now, self._order)
        return self._order

    def averaged(self, estimate: Estimate, now: float) -> Estimate:
        """With each shaft that is being pulsed at its mean, as the MPC's model has it."""
        if self._is_stale(now):
            return estimate
        is_pulsed = (np.abs(self._wanted) < self._least) & (np.abs(estimate.control) <= self._least)
        return replace(estimate, control=np.where(is_pulsed, self._wanted, estimate.control))

    def _in_gear(self, control: Array, elapsed: float) -> Array:
        is_reversed = control * self._gear < 0
        self._against = is_reversed * (self._against + np.abs(self._thrust(control)) * elapsed)
        control = np.where(is_reversed & (self._against < self._reversal), 0.0, control)
        self._gear = np.where(control, np.sign(control), self._gear)
        return control

    def _is_stale(self, now: float) -> bool:
        return not 0 <= now - self._machinery.time <= CYCLE

    def _thrust(self, control: Array) -> Array:
        control = self._to_square_law(control)
        return control * np.abs(control)
