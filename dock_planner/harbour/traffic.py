"""Other vessels: as they are reported, and as they are predicted. Each is a box about its own midship.

A prediction is a straight run at a steady speed. Its box grows with the distance run since the boat was
seen, so a boat at rest is simply an obstacle, and a prediction is the same at any scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from dock_planner.ship.state import POSITION, PSI, U, V, rotate
from dock_planner.support.arrays import Array

GROWTH = np.array([0.08, 0.025])  # of the distance run: the margin along the track, and across it
LONGEST_RUN = 8.0  # of the boat's lengths, after which its margin grows no more
CORNERS = np.array([[1, 1], [1, -1], [-1, -1], [-1, 1]])  # running with the water on their starboard side


@dataclass(frozen=True, eq=False)
class Sighting:
    """One report of another vessel, in the harbour's axes and at its own scale. NaN is not known."""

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
    margin: float = 0.0  # m that one at rest may have moved since; it is kept where there is room for it
    reach: float = 0.0  # m that it may sail on a course that is not known yet; no way leads through that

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
        return replace(self, state=state, age=self.age + time)

    def outline(self, time: float = 0.0) -> Array:
        """The corners (4, 2) of its box at that time, with the margin."""
        return Predictions([self]).boxes(np.array(0), np.array(time)).corners


class Boxes(NamedTuple):
    """Any array of boxes."""

    centres: Array  # (..., 2)
    headings: Array
    halves: Array  # (..., 2): half the length and half the beam

    @property
    def corners(self) -> Array:
        """(..., 4, 2)."""
        around = rotate(self.halves[..., None, :] * CORNERS, self.headings[..., None])
        return self.centres[..., None, :] + around


class Predictions:
    """Of many boats at once. `which` numbers the boats, and broadcasts against `times`."""

    def __init__(self, boats: Sequence[Boat], standoffs: Array | float = 0.0) -> None:
        """Each box is larger all round by its standoff."""
        states = np.reshape([boat.state for boat in boats], (-1, 6))
        sizes = np.reshape([(boat.length, boat.beam) for boat in boats], (-1, 2))
        self._positions, self._headings = states[:, POSITION], states[:, PSI]
        self._ages = np.array([boat.age for boat in boats], float)
        self._velocities = rotate(states[:, [U, V]], self._headings)
        self._halves = sizes / 2 + np.reshape(standoffs, (-1, 1))
        # A boat may move crabwise, so the margins along and across its track are turned into its own axes.
        self._ways = np.abs(states[:, [U, V]])
        self._rates = GROWTH[0] * self._ways + GROWTH[1] * self._ways[:, ::-1]
        self.growing = LONGEST_RUN * sizes[:, 0] / np.maximum(np.hypot(*self._ways.T), 1e-9)  # s
        self.radii = np.hypot(*(self._halves + self._rates * self.growing[:, None]).T)  # when fully grown

    def distances(self, points: Array, times: Array) -> Array:
        """(n, boats), from each of `points` (n, 2) at its time to each midship."""
        north, east = (
            self._positions[:, axis] + self._velocities[:, axis] * times[:, None] - points[:, axis, None]
            for axis in range(2)
        )
        return np.sqrt(north**2 + east**2)

    def boxes(self, which: np.ndarray, times: Array, steps: Array | None = None) -> Boxes:
        """With `steps`, none is shorter than its run in that many seconds."""
        unseen = np.minimum(np.abs(times + self._ages[which]), self.growing[which])
        halves = self._halves[which] + self._rates[which] * unseen[..., None]
        if steps is not None:
            halves = np.maximum(halves, self._ways[which] * steps[..., None] / 2)
        centres = self._positions[which] + self._velocities[which] * times[..., None]
        return Boxes(centres, self._headings[which], halves)
