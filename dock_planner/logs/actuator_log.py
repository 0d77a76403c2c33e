"""Where a log's actuators stood: as it recorded them, or as `Machinery` makes them follow its orders."""

from collections.abc import Iterable
from dataclasses import replace
from functools import lru_cache

import numpy as np

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.machinery import Machinery
from dock_planner.ship.state import wrap
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array

TICK = 0.1  # s; short against any actuator's pause
LONG_AGO = 1e4  # s; any actuator has settled since


class ActuatorLog:
    """Of a track whose actuators are the ship's. `tick` is about the step in which to follow its orders."""

    def __init__(self, track: Track, tick: float, is_calibration: bool = False) -> None:
        self.is_calibration = is_calibration
        self.track, self._tick, self.only_ordered = track, tick, track.only_ordered
        rows, ratio = np.arange(len(track.times)), np.median(np.diff(track.times)) / tick
        stride = 1 / round(ratio) if ratio > 1 else round(1 / ratio)
        self._ticks = np.interp(np.arange(0, rows[-1] + stride, stride), rows, track.times)
        self._followed = lru_cache(maxsize=12 * len(track.actuators))(self._follow)

    def shows_response(self, place: int) -> bool:
        """Whether it has both that actuator's orders and where it stood."""
        return self.track.orders is not None and not self.only_ordered[place]

    def part(self, rows: slice) -> "ActuatorLog":
        return ActuatorLog(self.track.rows(rows), self._tick)

    def standing(self, place: int, actuator: Actuator, times: Array) -> Array:
        if self.only_ordered[place]:
            return np.interp(times, self._ticks, self._followed(place, actuator))
        recorded = self.track.controls[:, place]
        return np.interp(times, self.track.times, np.unwrap(recorded) if actuator.all_round else recorded)

    def misses(self, place: int, actuator: Actuator) -> Array:
        """At each row, where `actuator` would have stood under the orders, less where it did."""
        followed = np.interp(self.track.times, self._ticks, self._followed(place, actuator))
        misses = followed - self.track.controls[:, place]
        return wrap(misses) if actuator.all_round else misses

    def _follow(self, place: int, actuator: Actuator) -> Array:
        """At each tick. It begins where the log has it, or else at rest."""
        times, orders = self.track.times - self.track.times[0], self.track.orders
        assert orders is not None
        machinery = Machinery([actuator], -LONG_AGO)
        if not self.only_ordered[place]:
            machinery.order(-LONG_AGO, self.track.controls[0, [place]])
        for row in np.flatnonzero(np.diff(orders[:, place], prepend=np.inf)).tolist():
            machinery.order(float(times[row]), orders[row, place : place + 1])
        ticks = (self._ticks - self.track.times[0]).tolist()
        return np.fromiter((machinery.advance(tick)[0] for tick in ticks), float, len(ticks))


def with_response(track: Track, actuators: Iterable[Actuator]) -> Track:
    """Those of the track's `actuators` of which only the orders are known stand where they would have."""
    if not track.only_ordered.any():
        return track
    log, controls = ActuatorLog(track, TICK), track.controls.copy()
    for place, actuator in enumerate(actuators):
        if track.only_ordered[place]:
            controls[:, place] = log.standing(place, actuator, track.times)
    return replace(track, controls=controls)


def response_errors(logs: Iterable[ActuatorLog], actuators: Iterable[Actuator]) -> dict[str, float]:
    """The root mean square miss, in its own unit, of each actuator whose response some log shows."""
    errors, logs = {}, list(logs)
    for place, actuator in enumerate(actuators):
        if misses := [log.misses(place, actuator) for log in logs if log.shows_response(place)]:
            errors[actuator.name] = float(np.sqrt(np.mean(np.concatenate(misses) ** 2)))
    return errors
