"""Reports of other vessels, turned into sightings in the harbour's axes. The traffic tracker judges them."""

from collections import Counter

import numpy as np

from dock_planner.harbour.traffic import Sighting
from dock_planner.ship.state import POSITION
from dock_planner.wire.axes import harbour_frame, swap_axes
from dock_planner.wire.decode import raw_state
from dock_planner.wire.messages import Message
from dock_planner.wire.settings import Placement


def sightings(
    message: Message, time: float, placement: Placement, dropped: Counter[str], frame: str = ""
) -> list[Sighting]:
    """One for every vessel, with NaN for what is not known. Those with no position are counted in `dropped`.

    A position in another frame than `frame`, if both have names, is none.
    """
    found, harbour, theirs = [], harbour_frame(placement), message.header.frame_id
    for vessel in message.vessels:
        state = raw_state(vessel.pose, vessel.twist)
        state[~np.isfinite(state)] = np.nan
        if frame and theirs and theirs.lstrip("/") != frame.lstrip("/"):
            state[POSITION] = np.nan
            dropped[f"traffic that is not in the frame '{frame}'"] += 1
        elif np.isnan(state[POSITION]).any():
            dropped["a vessel with no position"] += 1
        state = harbour.states_in(swap_axes(state))
        found.append(Sighting(time, vessel.name, state, vessel.length, vessel.beam))
    return found
