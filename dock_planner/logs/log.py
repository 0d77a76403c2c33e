"""A bag or a trial CSV as one thing: the signals that the autopilot got, or would have got, in order."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Protocol

import numpy as np
from rosbags.serde import SerdeError

from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.logs.bag import Bag, is_bag, is_our_recording, open_bag
from dock_planner.logs.history import History, gather
from dock_planner.logs.topics import ACTUATORS, ROLES, WIND_ROLES, find_topics, find_wind_format
from dock_planner.logs.typestore import typestore
from dock_planner.simulation.run import Signal
from dock_planner.simulation.track import load_track
from dock_planner.support.errors import InputError
from dock_planner.wire.decode import Decoder
from dock_planner.wire.messages import NANOSECONDS, Message
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import WireSettings

SAME_CLOCK = 2.0  # s within which a stamp and its arrival are taken to be on one clock
LONGEST_STEP = 5.0  # s between two stamps that follow each other
DOUBTS = 3  # stamps in a row that must disagree before the clock has jumped
LAST_STAMP = 2**31 - 1e6  # s; a ROS stamp's seconds are 32 bits


class Log(Protocol):
    name: str
    topics: Mapping[str, str]  # from the nodes' name for a topic to the log's
    duration: float  # s

    def signals(self, roles: Collection[str] = ROLES) -> Iterator[tuple[float, Signal]]:
        """Those of the topics `roles`, each with the time of its arrival on the clock of the stamps."""

    def history(self) -> History: ...

    @property
    def losses(self) -> list[str]:
        """A plain phrase for each thing that could not be read, so far."""


@contextmanager
def open_log(
    path: Path, settings: WireSettings | None = None, named: Mapping[str, str] | None = None
) -> Iterator[Log]:
    """`settings` and `named` tell how a bag's boat gave its inputs; a CSV is in the harbour's axes."""
    if path.suffix == ".bag" and path.is_file():
        raise InputError(f"{path}: a ROS 1 bag; turn it into a rosbag2 with rosbags-convert")
    if is_bag(path):
        with open_bag(path) as bag:
            # We record in the default form, whatever the settings were that the run was made with.
            if settings is None or is_our_recording(path if path.is_dir() else path.parent):
                settings = WireSettings()
            yield BagLog(bag, settings, named or {})
    else:
        yield TrialLog(path)


class TrialLog:
    def __init__(self, path: Path) -> None:
        self._track = load_track(path)
        self.name, self.duration, self.losses = path.name, self._track.duration, list(self._track.losses)
        self.topics: Mapping[str, str] = {role: role for role in ("odom", "wind", "command")}

    def signals(self, roles: Collection[str] = ROLES) -> Iterator[tuple[float, Signal]]:
        track = self._track
        fits_a_stamp = track.times[0] >= 0 and track.times[-1] < LAST_STAMP
        times = track.times if fits_a_stamp else track.times - track.times[0]
        lifetime = 2 * float(np.median(np.diff(times)))
        for time, state, control, felt in zip(
            map(float, times), track.states, track.controls, track.apparent, strict=True
        ):
            if "odom" in roles:
                yield time, Odometry(time, state)
            if "wind" in roles:
                yield time, WindReading(time, felt)
            if "command" in roles:
                yield (
                    time,
                    Command(
                        time, {"rudder": float(control[0]), "propeller": float(control[1])}, time + lifetime
                    ),
                )

    def history(self) -> History:
        return History(self.name, self._track)


class BagLog:
    def __init__(self, bag: Bag, settings: WireSettings, named: Mapping[str, str]) -> None:
        form = find_wind_format(bag.topics, named, settings.wind)
        self._bag = bag
        self._settings = settings.model_copy(
            update={"wind": settings.wind.model_copy(update={"format": form})}
        )
        self._dropped: Counter[str] = Counter()
        self.name, self.duration = bag.path.resolve().name, (bag.end - bag.start) / NANOSECONDS
        try:
            self.topics: Mapping[str, str] = find_topics(bag.topics, named, form)
        except InputError as error:
            raise InputError(f"{bag.path}: {error}") from error

    @property
    def losses(self) -> list[str]:
        dropped = [f"{count} dropped: {cause}" for cause, count in self._dropped.items()]
        calm = [] if self.topics.keys() & WIND_ROLES else ["no wind topic, so taken as calm"]
        return [*self._bag.losses, *calm, *dropped]

    def signals(self, roles: Collection[str] = ROLES) -> Iterator[tuple[float, Signal]]:
        wanted = {name: role for role, name in self.topics.items() if role in roles or role == "odom"}
        reader = _Reader(self._settings)
        self._dropped = reader.dropped
        for topic, nanoseconds, data in self._bag.raw(wanted):
            try:
                message = typestore().deserialize_cdr(data, self._bag.topics[topic])
                signal = reader.read(wanted[topic], message, nanoseconds / NANOSECONDS)
            except (SerdeError, ValueError):
                reader.dropped[f"malformed messages on {topic}"] += 1
                continue
            if signal is not None and wanted[topic] in roles:
                yield reader.now, signal

    def history(self) -> History:
        try:
            return gather(self.name, self.signals(), lambda: self.losses)
        except InputError as error:
            raise InputError("; ".join([f"{self._bag.path}: {error}", *self.losses])) from error


class _Reader:
    """Decodes messages, and keeps the time. A recorder's clock need not be the one that stamped them."""

    def __init__(self, settings: WireSettings) -> None:
        self._sensors, decoder = SensorDecoder(settings), Decoder(settings.harbour)
        self._decoders = {
            "goal": decoder.goal,
            "command": decoder.command,
            "trajectory": decoder.reference,
            "decision": decoder.decision,
            "pilot_status": decoder.pilot_status,
        }
        self._heard: set[str] = set()
        self._actuators = dict.fromkeys(ACTUATORS, 0.0)
        self._stamp, self._doubts, self._is_shared = math.nan, DOUBTS, True
        self.now, self.dropped = math.nan, self._sensors.dropped

    def read(self, role: str, message: Message, received: float) -> Signal | None:
        # A stamp of zero stands for none, except on the first reading of a simulation, which may arrive late.
        began = role not in self._heard and received <= SAME_CLOCK and hasattr(message, "header")
        self._heard.add(role)
        odometry = self._sensors.odometry(message, 0.0 if began else received) if role == "odom" else None
        if odometry:
            self._follow(odometry.time, received)
        self.now = received if self._is_shared else self._stamp
        if role == "odom":
            return odometry
        if role in WIND_ROLES:
            return self._sensors.wind(message, 0.0 if began else self.now, role)
        if role in ACTUATORS:
            self._actuators[role] = float(message.data)
            return Command(self.now, {name: self._actuators[name] for name in ACTUATORS}, math.inf)
        return self._decoders[role](message)  # type: ignore[return-value]

    def _follow(self, stamp: float, received: float) -> None:
        self._doubts += 1
        if 0 <= stamp - self._stamp <= LONGEST_STEP or self._doubts >= DOUBTS:
            self._stamp, self._doubts, self._is_shared = stamp, 0, abs(received - stamp) <= SAME_CLOCK
