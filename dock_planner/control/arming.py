"""Whether a vessel may be driven before it has a plan to follow. One that may be moored may not."""

import numpy as np

from dock_planner.control.estimation.estimate import CONFIDENCE, Estimate
from dock_planner.control.monitors.mooring import LONGEST_LINE, WAY
from dock_planner.control.vessel import Vessel
from dock_planner.ship.state import POSITION, U, V


def is_adrift(vessel: Vessel, estimate: Estimate) -> bool:
    """Plainly not moored: it has way on, or the shore is out of reach of any line.

    Faulty odometry may feign either sign, and must show both.
    """
    way = np.abs(estimate.state[[U, V]]) - CONFIDENCE * estimate.deviation[[U, V]]
    room = vessel.clearance(estimate.state) - CONFIDENCE * estimate.deviation[POSITION].max()
    signs = way.max() > WAY, room > LONGEST_LINE
    return all(signs) if estimate.fault else any(signs)
