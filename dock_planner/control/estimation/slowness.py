"""How much thrust may be elsewhere than the file says, because sound actuators can be slower than that.

In a long move a slow actuator falls as far behind as one that has stuck. The filter must not be surprised.
"""

import numpy as np

from dock_planner.ship.actuators import SURE_RATE
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import wrap
from dock_planner.support.arrays import Array


class Slowness:
    def __init__(self, ship: Ship) -> None:
        actuators, self._layout = ship.actuators, ship.layout
        self._rates, self._spans = SURE_RATE * actuators.each("rate"), actuators.each("span")
        self._all_round = actuators.each("all_round")
        self._slow = np.zeros(len(actuators))  # where slow actuators would stand
        self.astray = 0.0  # share of full thrust

    def follow(self, control: Array, duration: float) -> None:
        """By their file, the actuators have come to stand at `control` in that time."""
        behind, reach = control - self._slow, self._rates * duration
        self._slow += np.clip(np.where(self._all_round, wrap(behind), behind), -reach, reach)
        self.astray = float(np.abs(self._thrusts(control) - self._thrusts(self._slow)).mean())

    def _thrusts(self, control: Array) -> np.ndarray:
        """Of each shaft, as a complex number."""
        thrusts = control * np.abs(control) / self._spans**2 + 0j
        for shaft, angle, _ in self._layout.swivels:
            thrusts[shaft] *= np.exp(1j * control[angle])
        return thrusts[list(self._layout.shafts)]
