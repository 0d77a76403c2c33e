"""The latency τ that the stamps do not show: a reading stamped t was measured at t - τ.

It is a state of the EKF, which sees it in how late the vessel seems to answer its orders. Orders change in
steps, so the Jacobian is a divided difference over τ's own spread (Nørgaard et al. 2000).
"""

from collections.abc import Callable

import numpy as np

from dock_planner.control.estimation.process_model import stepping
from dock_planner.control.vessel import TICK, Vessel
from dock_planner.ship.symbols import coefficients
from dock_planner.support.arrays import Array
from dock_planner.support.native import Kernel

SPAN = 1.7  # standard deviations to either side


class LatencyModel:
    def __init__(self, vessel: Vessel) -> None:
        self._advance = Kernel(stepping(vessel.ship).plain.map(3), coefficients(vessel.ship))
        self._least = TICK * vessel.tempo

    def linearised(
        self, state: Array, parameters: Array, control: Callable[[float], Array], step: float, spread: float
    ) -> tuple[Array, Array]:
        """The change of the next state with τ, and the variance of what that leaves out.

        `control` gives where the actuators stood, so many seconds earlier.
        """
        span = max(SPAN * spread, self._least)
        controls = np.array([control(span), control(0.0), control(-span)])
        ((late, usual, early),) = self._advance(state, parameters, controls.squeeze(), step)
        curvature = (late + early - 2 * usual) * (spread / span) ** 2 / np.sqrt(2)
        return (late - early) / (2 * span), curvature**2 * max(span / step, 1)  # it lasts for as many steps
