"""Any log as one thing: the signals that the autopilot got, or would have got, in order."""

import heapq
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from operator import itemgetter
from pathlib import Path
from typing import Protocol

import numpy as np

from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.bag import is_bag, is_our_recording, open_bag
from dock_planner.logs.bag_log import BagLog
from dock_planner.logs.history import History, Timeline
from dock_planner.ship.particulars import Ship
from dock_planner.simulation.run import Signal
from dock_planner.simulation.track import load_track
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, blaming
from dock_planner.wire.messages import Units
from dock_planner.wire.settings import OutputSettings, WireSettings

LAST_STAMP = 2**31 - 1e6  # s; a ROS stamp's seconds are 32 bits
SIGHTING_INTERVAL = 1.0  # s at least between two of one vessel, from a CSV
FIRMWARE_ENDINGS = (".bin", ".tlog")


class Log(Protocol):
    name: str
    topics: Mapping[str, str]  # from the nodes' name for a topic to the log's
    duration: float  # s
    units: Units  # of its actuators

    def signals(self, roles: Collection[str] | None = None) -> Iterator[tuple[float, Signal]]:
        """All, or those of the topics `roles`, each with the time of its arrival on the stamps' clock."""

    def history(self) -> History: ...

    def timeline(self) -> Timeline: ...

    @property
    def losses(self) -> list[str]:
        """A plain phrase for each thing that could not be read, so far."""


@contextmanager
def open_log(
    path: Path,
    settings: WireSettings | None = None,
    named: Mapping[str, str] | None = None,
    ship: Ship | None = None,
    outputs: OutputSettings | None = None,
) -> Iterator[Log]:
    """`settings`, `named` and `outputs` tell how a bag's boat spoke; a CSV is in the harbour's axes.

    With a `ship`, the log must have just its actuators, and has them in its order.
    """
    if path.suffix == ".bag" and path.is_file():
        raise InputError(f"{path}: a ROS 1 bag; turn it into a rosbag2 with rosbags-convert")
    if is_bag(path):
        with open_bag(path) as bag:
            # We record in the default form, whatever the settings were that the run was made with.
            if settings is None or is_our_recording(path):
                settings = WireSettings()
            yield BagLog(bag, settings, named or {}, ship, outputs or OutputSettings())
    elif path.suffix.lower() in FIRMWARE_ENDINGS:
        from dock_planner.logs.firmware_log import FirmwareLog  # pymavlink is slow to import

        yield FirmwareLog(path, settings or WireSettings(), ship)
    else:
        yield TrialLog(path, ship)


class TrialLog:
    def __init__(self, path: Path, ship: Ship | None) -> None:
        track = load_track(path)
        with blaming(path):
            self._track = track = track.arranged_for(ship.actuators) if ship else track
        self.name, self.duration, self.losses = path.name, track.duration, list(track.losses)
        self.units: Units = track.units_by_name
        roles = ["odom", "wind", "actuator_command"]
        roles += ["goal"] * bool(track.goals) + ["traffic"] * bool(track.traffic)
        self.topics: Mapping[str, str] = {role: role for role in roles}

    def signals(self, roles: Collection[str] | None = None) -> Iterator[tuple[float, Signal]]:
        track, roles = self._track, roles or self.topics
        origin = self.timeline().shift
        goals = [(time - origin, goal) for time, goal in track.goals if "goal" in roles]
        traffic = [_sightings(passage, origin) for passage in track.traffic if "traffic" in roles]
        return heapq.merge(goals, *traffic, self._rows(roles, track.times - origin), key=itemgetter(0))

    def _rows(self, roles: Collection[str], times: Array) -> Iterator[tuple[float, Signal]]:
        """In a log without orders, where the actuators stood must stand for them."""
        track = self._track
        orders = track.controls if track.orders is None else track.orders
        lifetime = 2 * float(np.median(np.diff(times)))
        for row, time in enumerate(map(float, times)):
            if "odom" in roles:
                yield time, Odometry(time, track.states[row])
            if "wind" in roles:
                yield time, WindReading(time, track.apparent[row])
            if "actuator_command" in roles:
                order = dict(zip(self.units, orders[row].tolist(), strict=True))
                yield time, Command(time, order, time + lifetime)

    def history(self) -> History:
        return History(self.name, self._track)

    def timeline(self) -> Timeline:
        """Times that no ROS stamp could hold are counted from the first."""
        times = self._track.times
        return Timeline(0.0 if times[0] >= 0 and times[-1] < LAST_STAMP else float(times[0]), splices=False)


def _sightings(passage: Passage, origin: float) -> Iterator[tuple[float, Signal]]:
    _, rows = np.unique(passage.times // SIGHTING_INTERVAL, return_index=True)
    for time, state in zip((passage.times[rows] - origin).tolist(), passage.states[rows], strict=True):
        yield time, Sighting(time, passage.name, state, passage.length, passage.beam)
