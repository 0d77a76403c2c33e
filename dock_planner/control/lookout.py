"""Keeps track of other vessels from their sightings, and forgets those that are no longer seen.

Each track is a Kalman filter of a steady run, alike in north and east. It is slow to change its mind, so
a course is steady. A boat that does otherwise than the filter expects begins its track anew.
"""

import logging
import math

import numpy as np

from dock_planner.control.signals import Fault
from dock_planner.harbour.frame import Frame
from dock_planner.harbour.traffic import Boat, Sighting
from dock_planner.ship.state import POSITION, PSI, U, V, rotate, wrap
from dock_planner.support.arrays import Array

MOST_BOATS = 32
# As sightings come, in metres and seconds: their errors are a receiver's, whatever the vessel's size.
NOISE = np.diag([0.06, 0.02]) ** 2  # of position and velocity
WANDER = 0.002**2  # m^2/s^3 by which a steady velocity's variance grows
SURPRISE = 22.0  # squared deviations in four values, which chance exceeds once in 5000 sightings
STARTED, STOPPED = 4.5, 2.5  # deviations of the speed, above and below which a boat becomes that
HEADING_TIME = 2.0  # s over which the heading is smoothed
TURN = math.radians(2)  # more than this at once is no noise
MEMORY_UNDER_WAY, MEMORY_AT_REST = 20.0, 120.0  # s in the frame, for which a boat outlasts its last sighting
LARGEST, FASTEST, FARTHEST = 1e3, 1e2, 1e9  # m, m/s and m; a sighting beyond these is corrupt

logger = logging.getLogger(__name__)


class BoatTrack:
    def __init__(self, sighting: Sighting) -> None:
        self.last, self.is_moving, self._heading = sighting, False, sighting.state[PSI]
        self._motion, self._covariance = _motion(sighting), NOISE
        self._judge_way()

    def update(self, sighting: Sighting) -> None:
        elapsed, seen = sighting.time - self.last.time, _motion(sighting)
        step = np.array([[1, elapsed], [0, 1]])
        wander = WANDER * elapsed * np.array([[elapsed**2 / 3, elapsed / 2], [elapsed / 2, 1]])
        motion, covariance = step @ self._motion, step @ self._covariance @ step.T + wander
        weights, error = np.linalg.inv(covariance + NOISE), seen - motion
        if np.sum(error * (weights @ error)) > SURPRISE:
            self._motion, self._covariance = seen, NOISE
        else:
            gain = covariance @ weights
            self._motion, self._covariance = motion + gain @ error, covariance - gain @ covariance
        turn = wrap(sighting.state[PSI] - self._heading)
        self._heading += turn * (1 if abs(turn) > TURN else -math.expm1(-elapsed / HEADING_TIME))
        self.last = sighting
        self._judge_way()

    def boat(self) -> Boat:
        """At the time of its last sighting."""
        state = np.zeros(6)
        state[POSITION], state[PSI] = self._motion[0], self._heading
        if self.is_moving:
            state[[U, V]] = rotate(self._motion[1], -self._heading)
        return Boat(self.last.name, state, self.last.length, self.last.beam)

    def _judge_way(self) -> None:
        deviations = math.hypot(*self._motion[1]) / math.sqrt(self._covariance[1, 1])
        self.is_moving = deviations > (STOPPED if self.is_moving else STARTED)


class Lookout:
    """Hears sightings as they come, and gives boats in `frame`, whose clock is the one of `now`."""

    def __init__(self, frame: Frame) -> None:
        self._frame = frame
        self.dropped = 0  # sightings, for want of room
        self.reset()

    def reset(self) -> None:
        """The clock has jumped."""
        self._tracks: dict[str, BoatTrack] = {}
        self._boats: dict[str, Boat] = {}  # in the frame, each as it was last seen
        self._position = np.zeros(2)

    def on_traffic(self, sighting: Sighting, arrival: float = math.nan) -> None:
        """One that is corrupt, repeated or out of order is dropped."""
        if (sound := _validated(sighting)) is None:
            return
        name, track = sound.name, self._tracks.get(sound.name)
        if track is None or abs(sound.time - track.last.time) > _memory(track) * self._frame.scale.time:
            self._tracks[name] = track = BoatTrack(sound)
        elif sound.time > track.last.time:
            track.update(sound)
        self._boats[name] = self._frame.boat_in(track.boat())
        if len(self._tracks) > MOST_BOATS:
            self.boats(sound.time / self._frame.scale.time)  # the stale go first
        if len(self._tracks) > MOST_BOATS:
            self._drop_furthest()

    def boats(self, now: float, position: Array | None = None) -> tuple[Boat, ...]:
        """Each as it is at `now`. `position` is the own vessel's, from which the furthest are reckoned."""
        if position is not None:
            self._position = position
        boats = []
        for name, track in list(self._tracks.items()):
            age = now - track.last.time / self._frame.scale.time
            if abs(age) > _memory(track):
                self._forget(name)
            else:
                boats.append(self._boats[name].after(age))
        return tuple(boats)

    def faults(self, now: float) -> list[Fault]:
        return []

    def forget_silent(self, now: float) -> None:
        """On the order of someone who has seen that they are gone."""
        self.boats(now / self._frame.scale.time)

    def _drop_furthest(self) -> None:
        def distance(boat: Boat) -> float:
            return math.dist(boat.state[POSITION], self._position) - boat.length / 2

        self._forget(max(self._boats.values(), key=distance).name)
        if not self.dropped:
            logger.warning("more than %d vessels are in sight; the furthest are dropped", MOST_BOATS)
        self.dropped += 1

    def _forget(self, name: str) -> None:
        del self._tracks[name], self._boats[name]


def _memory(track: BoatTrack) -> float:
    return MEMORY_UNDER_WAY if track.is_moving else MEMORY_AT_REST


def _motion(sighting: Sighting) -> Array:
    """Position and velocity, each north and east."""
    state = sighting.state
    return np.array([state[POSITION], rotate(state[[U, V]], state[PSI])])


def _validated(sighting: Sighting) -> Sighting | None:
    """A copy in plain numbers, with a name that is not empty; None if it cannot be true."""
    try:
        time, length, beam = float(sighting.time), float(sighting.length), float(sighting.beam)
        state = np.array(sighting.state, float)
    except (TypeError, ValueError, OverflowError):
        return None
    if state.shape != (6,) or not (np.abs(state) < FARTHEST).all() or np.abs(state[[U, V]]).max() > FASTEST:
        return None
    if not (math.isfinite(time) and 0 < length < LARGEST and 0 < beam < LARGEST):
        return None
    return Sighting(time, str(sighting.name) or "unnamed", state, length, beam)
