"""Reports of other vessels, turned into sightings in the harbour's axes."""

from collections import Counter

import numpy as np

from dock_planner.harbour.traffic import Sighting
from dock_planner.wire.axes import harbour_frame, swap_axes
from dock_planner.wire.decode import raw_state
from dock_planner.wire.messages import Message
from dock_planner.wire.settings import Placement


def sightings(message: Message, time: float, placement: Placement, dropped: Counter[str]) -> list[Sighting]:
    """A vessel that is malformed is counted in `dropped`, and hides none of the others."""
    found, harbour = [], harbour_frame(placement)
    for place, vessel in enumerate(message.vessels, 1):
        state, size = raw_state(vessel.pose, vessel.twist), (vessel.length, vessel.beam)
        if np.isfinite([*state, *size]).all() and min(size) > 0:
            name = vessel.name or f"unnamed {place}"
            found.append(Sighting(time, name, harbour.states_in(swap_axes(state)), *size))
        else:
            dropped["a vessel with no size, or that is not finite"] += 1
    return found
