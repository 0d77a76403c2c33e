"""A bag or a trial CSV as one thing: the signals that the autopilot got, or would have got, in order."""

import heapq
import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from operator import itemgetter
from pathlib import Path
from typing import Protocol

import numpy as np
from rosbags.serde import SerdeError

from dock_planner.control.signals import Command, Odometry, WindReading
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.bag import Bag, is_bag, is_our_recording, open_bag
from dock_planner.logs.history import History, Timeline, gather
from dock_planner.logs.topics import (
    COMMANDS,
    ODOMETRY_ROLES,
    TRAJECTORIES,
    WIND_ROLES,
    actuator_of,
    find_topics,
    find_wind_format,
    possible_winds,
)
from dock_planner.logs.typestore import typestore
from dock_planner.ship.actuators import Unit
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.simulation.run import Signal
from dock_planner.simulation.track import load_track
from dock_planner.simulation.traffic import Passage
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError
from dock_planner.wire import single_screw
from dock_planner.wire.decode import Decoder, OtherActuators, require_actuators
from dock_planner.wire.drivers import Driver
from dock_planner.wire.messages import (
    NANOSECONDS,
    OTHER_CLOCK,
    PLAIN_PREFIX,
    TOPIC_TYPES,
    WIND_TOPICS,
    Message,
    Units,
    stamped_time,
)
from dock_planner.wire.sensors import SensorDecoder
from dock_planner.wire.settings import OutputSettings, WireSettings

SAME_CLOCK = 2.0  # s within which a stamp and its arrival are taken to be on one clock
LONGEST_STEP = 5.0  # s between two stamps that follow each other
DOUBTS = 3  # stamps in a row that must disagree before the clock has jumped
LAST_STAMP = 2**31 - 1e6  # s; a ROS stamp's seconds are 32 bits
SIGHTING_INTERVAL = 1.0  # s at least between two of one vessel, from a CSV
LEVEL, SAMPLED = 0.2, 500  # a wind's upward part is at most that share of it, in so many first messages
GENERAL = {twin: topic for topic, twin in single_screw.TWINS.items()}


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
            if settings is None or is_our_recording(path if path.is_dir() else path.parent):
                settings = WireSettings()
            yield BagLog(bag, settings, named or {}, ship, outputs or OutputSettings())
    else:
        yield TrialLog(path, ship)


class TrialLog:
    def __init__(self, path: Path, ship: Ship | None) -> None:
        track = load_track(path)
        try:
            self._track = track = track.arranged_for(ship.actuators) if ship else track
        except InputError as error:
            raise InputError(f"{path}: {error}") from error
        self.name, self.duration, self.losses = path.name, track.duration, list(track.losses)
        self.units: Units = track.units_by_name
        roles = [
            "odom",
            "wind",
            "actuator_command",
            *["goal"] * bool(track.goals),
            *["traffic"] * bool(track.traffic),
        ]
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
        for time, state, order, felt in zip(
            map(float, times), track.states, orders, track.apparent, strict=True
        ):
            if "odom" in roles:
                yield time, Odometry(time, state)
            if "wind" in roles:
                yield time, WindReading(time, felt)
            if "actuator_command" in roles:
                yield time, Command(time, dict(zip(self.units, order.tolist(), strict=True)), time + lifetime)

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


def find_traffic(topics: Mapping[str, str], found: Mapping[str, str]) -> dict[str, str]:
    """As `find_topics`, beside what that has `found`. The odometry's namespace goes first."""
    names = sorted(name for name, kind in topics.items() if kind == TOPIC_TYPES["traffic"])
    beside = next(found[role] for role in ODOMETRY_ROLES if role in found).rpartition("/")[0]
    return {"traffic": max(names, key=lambda name: name.rpartition("/")[0] == beside)} if names else {}


def find_nameless_wind(bag: Bag) -> dict[str, str]:
    """The one vector, if there is just one, that is not named as something else and is level."""
    winds = [name for name in possible_winds(bag.topics) if _is_level(bag, name)]
    return {"wind": winds[0]} if len(winds) == 1 else {}


def _is_level(bag: Bag, topic: str) -> bool:
    """As a wind is, and as angles, accelerations and magnetic fields are not."""
    level = total = 0
    for _, _, data in islice(bag.raw([topic]), SAMPLED):
        with suppress(SerdeError, ValueError):
            vector = typestore().deserialize_cdr(data, bag.topics[topic]).vector  # type: ignore[attr-defined]
            level, total = level + (abs(vector.z) <= LEVEL * math.hypot(vector.x, vector.y)), total + 1
    return level > total / 2


class BagLog:
    def __init__(
        self,
        bag: Bag,
        settings: WireSettings,
        named: Mapping[str, str],
        ship: Ship | None,
        outputs: OutputSettings,
    ) -> None:
        usual = {
            PLAIN_PREFIX + name: each.topic or PLAIN_PREFIX + name for name, each in outputs.outputs.items()
        }
        usual |= settings.topics
        form = find_wind_format(bag.topics, {**usual, **named}, settings.wind)
        self._bag, self._scale = bag, ship.scale if ship else Scale(1.0)
        self._settings = settings.model_copy(
            update={"wind": settings.wind.model_copy(update={"format": form})}
        )
        self._dropped: Counter[str] = Counter()
        self.name, self.duration = bag.path.resolve().name, (bag.end - bag.start) / NANOSECONDS
        try:
            found = find_topics(bag.topics, named, form, settings.odometry.format, usual)
            if form in ("apparent", "true") and "wind" not in found:
                found |= find_nameless_wind(bag)
            self.topics: Mapping[str, str] = found | find_traffic(bag.topics, found)
            self.units = self._find_units(ship)
            self._drivers = {
                role: Driver(name, outputs if role != name else OutputSettings(), ship)
                for role in self.topics
                if (name := actuator_of(role))
            }
        except OtherActuators as error:
            raise InputError(f"{bag.path}: {error}; name the ship that sailed it") from error
        except InputError as error:
            raise InputError(f"{bag.path}: {error}") from error

    def _find_units(self, ship: Ship | None) -> Units:
        """The ship's, if the bag agrees. Plain numbers tell no units, so with no ship their names must."""
        own = ship.actuators.units_by_name if ship else {}
        if self.topics.keys() & single_screw.PLAIN_TOPICS:
            units = single_screw.UNITS
        elif names := [name for role in self.topics if (name := actuator_of(role))]:
            units = {name: own.get(name) or _likely_unit(name, names) for name in names}
        else:
            units = self._stated_units(COMMANDS) or self._stated_units(TRAJECTORIES) or own
        if ship:
            require_actuators(own, [*units], [unit.value for unit in units.values()], "log")
        return own or units or single_screw.UNITS

    def _stated_units(self, roles: Collection[str]) -> Units:
        """By the first sound message of one of those topics."""
        wanted = {name: role for role, name in self.topics.items() if role in roles}
        for topic, _, data in self._bag.raw(wanted):
            with suppress(SerdeError, ValueError):
                _, message = self._message(wanted[topic], data)
                if units := dict(zip(message.names, map(Unit, message.units), strict=True)):
                    return units
        return {}

    def _message(self, role: str, data: bytes) -> tuple[str, Message]:
        """With its role, both in the general form."""
        message = typestore().deserialize_cdr(data, self._bag.topics[self.topics[role]])
        if topic := GENERAL.get(role):
            return topic, single_screw.widen(topic, message)
        return role, message

    @property
    def losses(self) -> list[str]:
        dropped = [f"{count} dropped: {cause}" for cause, count in self._dropped.items()]
        return [*self._bag.losses, *self._doubts_on_wind(), *dropped]

    def _doubts_on_wind(self) -> list[str]:
        if (
            self._settings.wind.format == "apparent"
            and "true" in (name := self.topics.get("wind", "")).lower()
        ):
            return [f"{name} is read as apparent wind; if it is the true wind, set wind.format in --params"]
        if self.topics.keys() & WIND_ROLES:
            return []
        kind = WIND_TOPICS[self._settings.wind.format].get("wind")
        unread = [name for name, other in self._bag.topics.items() if other == kind]
        hint = f"; if {' or '.join(unread)} is the wind, name it with --topic wind=NAME" * bool(unread)
        return [f"no wind topic, so taken as calm{hint}"]

    def signals(self, roles: Collection[str] | None = None) -> Iterator[tuple[float, Signal]]:
        roles = {*self.topics} if not roles else {*roles, *(ODOMETRY_ROLES if "odom" in roles else ())}
        wanted = {name: role for role, name in self.topics.items() if role in (*roles, *ODOMETRY_ROLES)}
        reader = _Reader(self._settings, self.units, self._drivers)
        self._dropped = reader.dropped
        for topic, nanoseconds, data in self._bag.raw(wanted):
            try:
                signals = reader.read(*self._message(wanted[topic], data), nanoseconds / NANOSECONDS)
            except OtherActuators:
                reader.dropped[f"messages for other actuators on {topic}"] += 1
                continue
            except (SerdeError, ValueError):
                reader.dropped[f"malformed messages on {topic}"] += 1
                continue
            if wanted[topic] in roles:
                yield from ((reader.now, signal) for signal in signals)

    def history(self) -> History:
        try:
            return gather(self.name, self.signals(), self.units, lambda: self.losses, self._scale)
        except InputError as error:
            raise InputError("; ".join([f"{self._bag.path}: {error}", *self.losses])) from error

    def timeline(self) -> Timeline:
        return Timeline()


def _likely_unit(name: str, names: Collection[str]) -> Unit:
    if name in single_screw.UNITS and single_screw.UNITS.keys() <= set(names):
        return single_screw.UNITS[name]
    return Unit.ANGLE if name in [f"{thruster}_angle" for thruster in names] else Unit.THROTTLE


class _Reader:
    """Decodes messages, and keeps the time. A recorder's clock need not be the one that stamped them."""

    def __init__(self, settings: WireSettings, units: Units, drivers: Mapping[str, Driver]) -> None:
        self._sensors, decoder = SensorDecoder(settings), Decoder(settings.harbour, units)
        self._decoders = {
            "goal": decoder.goal,
            "actuator_command": decoder.command,
            "vessel_trajectory": decoder.reference,
            "decision": decoder.decision,
            "pilot_status": decoder.pilot_status,
        }
        self._sightings = decoder.sightings
        self._heard: set[str] = set()
        self._orders = dict.fromkeys(units, 0.0)
        self._drivers = drivers
        self._stamp, self._doubts, self._is_shared = math.nan, DOUBTS, True
        self.now, self.dropped = math.nan, self._sensors.dropped

    def read(self, role: str, message: Message, received: float) -> Sequence[Signal]:
        if role != "traffic":
            return [signal] if (signal := self._read_one(role, message, received)) else []
        self.now = received if self._is_shared else self._stamp
        time = stamped_time(message, 0.0 if received <= SAME_CLOCK else self.now)
        return self._sightings(
            message, self.now if abs(time - self.now) > OTHER_CLOCK else time, self.dropped
        )

    def _read_one(self, role: str, message: Message, received: float) -> Signal | None:
        # A stamp of zero stands for none, except on the first reading of a simulation, which may arrive late.
        began = role not in self._heard and received <= SAME_CLOCK and hasattr(message, "header")
        self._heard.add(role)
        is_motion = role in ODOMETRY_ROLES
        odometry = self._sensors.odometry(message, 0.0 if began else received, role) if is_motion else None
        if odometry:
            self._follow(odometry.time, received)
        self.now = received if self._is_shared else self._stamp
        if is_motion:
            return odometry
        if role in WIND_ROLES:
            return self._sensors.wind(message, 0.0 if began else self.now, role)
        if actuator := actuator_of(role):
            if not math.isfinite(message.data):
                raise ValueError("an order must be finite")
            self._orders = self._orders | {actuator: self._drivers[role].order(message.data)}
            return Command(self.now, self._orders, math.inf)
        return self._decoders[role](message)  # type: ignore[return-value]

    def _follow(self, stamp: float, received: float) -> None:
        self._doubts += 1
        if 0 <= stamp - self._stamp <= LONGEST_STEP or self._doubts >= DOUBTS:
            self._stamp, self._doubts, self._is_shared = stamp, 0, abs(received - stamp) <= SAME_CLOCK
