"""Other vessels: as they are reported, and as they are predicted. Each is a box about its own midship.

A prediction is a straight run at a steady speed. Its box grows with the distance run since the boat was
seen, so a boat at rest is simply an obstacle, and a prediction is the same at any scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from dock_planner.ship.state import POSITION, PSI, U, V, rotate
from dock_planner.support.arrays import Array

GROWTH = np.array([0.08, 0.025])  # of the distance run: the margin along the track, and across it
LONGEST_RUN = 8.0  # of the boat's lengths, after which its margin grows no more
CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])  # running with the water on their starboard side


@dataclass(frozen=True, eq=False)
class Sighting:
    """One report of another vessel, in the harbour's axes and at its own scale."""

    time: float  # when it was measured
    name: str
    state: Array  # at midship, over the ground
    length: float
    beam: float


@dataclass(frozen=True, eq=False)
class Boat:
    """A tracked vessel. Times ahead count from the moment of its `state`."""

    name: str
    state: Array  # its yaw rate is not used
    length: float
    beam: float
    age: float = 0.0  # s since it was last seen

    @property
    def velocity(self) -> Array:
        """North and east."""
        return rotate(self.state[[U, V]], self.state[PSI])

    @property
    def is_moving(self) -> bool:
        return bool(self.state[U] or self.state[V])

    def after(self, time: float) -> "Boat":
        """The same prediction, counted from that much later."""
        state = self.state.copy()
        state[POSITION] += time * self.velocity
        return Boat(self.name, state, self.length, self.beam, self.age + time)

    def outline(self, time: float = 0.0) -> Array:
        """The corners (4, 2) of its box at that time, with the margin."""
        boxes = Boxes([self])
        return boxes.corners(np.zeros(1, int), np.array([time]))[0]


class Boxes:
    """The predictions of many boats at once. `which` numbers the boats, and broadcasts against `times`."""

    def __init__(self, boats: Sequence[Boat]) -> None:
        table = np.array([[*boat.state, boat.length, boat.beam, boat.age] for boat in boats]).reshape(-1, 9)
        self.positions, self.headings = table[:, POSITION], table[:, PSI]
        self.velocities = rotate(table[:, [U, V]], self.headings)
        self.speeds = np.hypot(table[:, U], table[:, V])
        self._halves, self._ages = table[:, 6:8] / 2, table[:, 8]
        # A boat may move crabwise, so the margins along and across its track are turned into its own axes.
        track = np.abs(table[:, [U, V]])
        self._rates = GROWTH[0] * track + GROWTH[1] * track[:, ::-1]
        self._longest = LONGEST_RUN * table[:, 6] / np.maximum(self.speeds, 1e-9)
        self.radii = np.hypot(*(self._halves + self._rates * self._longest[:, None]).T)  # when fully grown

    def centres(self, which: np.ndarray, times: Array) -> Array:
        return self.positions[which] + self.velocities[which] * times[..., None]

    def halves(self, which: np.ndarray, times: Array) -> Array:
        """Half the length and half the beam (..., 2), with the margin."""
        unseen = np.minimum(np.abs(times + self._ages[which]), self._longest[which])
        return self._halves[which] + self._rates[which] * unseen[..., None]

    def corners(self, which: np.ndarray, times: Array) -> Array:
        """(..., 4, 2)."""
        around = rotate(self.halves(which, times)[..., None, :] * CORNERS, self.headings[which][..., None])
        return self.centres(which, times)[..., None, :] + around
