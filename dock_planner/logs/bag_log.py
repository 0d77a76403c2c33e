"""A bag as a `Log`: its messages decoded as the nodes would have, on the clock of their stamps."""

import math
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress

from rosbags.serde import SerdeError

from dock_planner.control.signals import Command, Goal
from dock_planner.logs.bag import Bag
from dock_planner.logs.earlier_bags import SCREW, SUCCESSORS, deserialize
from dock_planner.logs.history import History, Timeline, gather
from dock_planner.logs.topics import (
    COMMANDS,
    ODOMETRY_ROLES,
    TRAJECTORIES,
    WIND_ROLES,
    actuator_of,
    disabled_lidars,
    find_topics,
    find_traffic,
    find_wind,
    remarks_on_lidars,
)
from dock_planner.ship.actuators import SINGLE_SCREW, Unit
from dock_planner.ship.particulars import Ship
from dock_planner.ship.scale import Scale
from dock_planner.simulation.run import Signal
from dock_planner.support.errors import InputError
from dock_planner.wire.ais import AisDecoder
from dock_planner.wire.decode import Decoder, OtherActuators, require_actuators
from dock_planner.wire.drivers import Driver
from dock_planner.wire.messages import (
    DETECTOR,
    LIDAR_TOPICS,
    NANOSECONDS,
    PLAIN_PREFIX,
    WIND_TOPICS,
    Message,
    Units,
    stamped_time,
)
from dock_planner.wire.scans import remarks_on_places
from dock_planner.wire.sensors import SensorDecoder, sightings
from dock_planner.wire.settings import OutputSettings, WireSettings

SAME_CLOCK = 2.0  # s within which a stamp and its arrival are taken to be on one clock
LONGEST_STEP = 5.0  # s between two stamps that follow each other
STRAYS_TO_JUMP = 3  # stamps in a row that must disagree before the clock has jumped


class BagLog:
    def __init__(
        self,
        bag: Bag,
        settings: WireSettings,
        named: Mapping[str, str],
        ship: Ship | None,
        outputs: OutputSettings,
    ) -> None:
        plain = {PLAIN_PREFIX + name: each.topic for name, each in outputs.outputs.items()}
        usual = {role: topic or role for role, topic in plain.items()} | settings.topics
        form, winds = find_wind(bag, {**usual, **named}, settings.wind)
        self._bag, self._scale = bag, ship.scale if ship else Scale(1.0)
        self._settings = settings.with_wind_format(form)
        self._dropped: Counter[str] = Counter()
        self._lacks_wind = False  # on the topic that was taken for it
        self.name, self.duration = bag.path.resolve().name, (bag.end - bag.start) / NANOSECONDS
        self._named = named = disabled_lidars(settings) | {**named}
        try:
            found = find_topics(bag.topics, named, form, settings.odometry.format, usual, winds)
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
        if self.topics.keys() & SCREW:
            units = SCREW
        elif names := [name for role in self.topics if (name := actuator_of(role))]:
            units = {name: own.get(name) or _likely_unit(name, names) for name in names}
        else:
            units = self._stated_units(COMMANDS) or self._stated_units(TRAJECTORIES) or own
        if ship:
            require_actuators(own, [*units], [unit.value for unit in units.values()], "log")
        return own or units or SCREW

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
        """With its role, both in today's form."""
        return SUCCESSORS.get(role, role), deserialize(data, self._bag.topics[self.topics[role]])

    @property
    def losses(self) -> list[str]:
        dropped = [f"{count} dropped: {cause}" for cause, count in self._dropped.items()]
        return [*self._bag.losses, *self._remarks_on_wind(), *self._remarks_on_lidars(), *dropped]

    def _remarks_on_lidars(self) -> list[str]:
        places = [self._settings.lidar(role).place for role in LIDAR_TOPICS if role in self.topics]
        unread = remarks_on_lidars(self._bag.topics, self.topics, self._named)
        return unread + remarks_on_places(places, self._scale)

    def _remarks_on_wind(self) -> list[str]:
        name = self.topics.get("wind", "")
        if self._settings.wind.format == "apparent" and "true" in name.lower():
            return [f"{name} is read as apparent wind; if it is the true wind, set wind.format in --params"]
        if names := [name for role, name in self.topics.items() if role in WIND_ROLES]:
            return [f"no wind on {' and '.join(names)}, so taken as calm"] * self._lacks_wind
        kind = WIND_TOPICS[self._settings.wind.format].get("wind")
        unread = [name for name, other in self._bag.topics.items() if other == kind]
        hint = f"; if {' or '.join(unread)} is the wind, name it with --topic wind=NAME" * bool(unread)
        return [f"no wind topic, so taken as calm{hint}"]

    def signals(self, roles: Collection[str] | None = None) -> Iterator[tuple[float, Signal]]:
        roles = {*self.topics} if not roles else {*roles, *(ODOMETRY_ROLES if "odom" in roles else ())}
        wanted: dict[str, list[str]] = {}  # AIS may share the wind's topic
        for role, name in self.topics.items():
            if role in (*roles, *ODOMETRY_ROLES):
                wanted.setdefault(name, []).append(role)
        reader = _Reader(self._settings, self.units, self._drivers)
        self._dropped = reader.dropped
        for topic, nanoseconds, data in self._bag.raw(wanted):
            for role in wanted[topic]:
                try:
                    signals = reader.read(*self._message(role, data), nanoseconds / NANOSECONDS)
                except OtherActuators:
                    reader.dropped[f"messages for other actuators on {topic}"] += 1
                except (SerdeError, ValueError):
                    reader.dropped[f"malformed messages on {topic}"] += 1
                    break
                else:
                    if role in roles:
                        yield from ((reader.now, signal) for signal in signals)
        if self.topics.keys() & roles & {*WIND_ROLES}:
            self._lacks_wind = not reader.has_wind

    def history(self) -> History:
        try:
            return gather(self.name, self.signals(), self.units, lambda: self.losses, self._scale)
        except InputError as error:
            raise InputError("; ".join([f"{self._bag.path}: {error}", *self.losses])) from error

    def timeline(self) -> Timeline:
        return Timeline()


def _likely_unit(name: str, names: Collection[str]) -> Unit:
    if name == SINGLE_SCREW[0] or (name in SCREW and SCREW.keys() <= set(names)):
        return SCREW[name]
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
            "seen": decoder.seen,
        }
        self._placement = settings.harbour
        self._heard: set[str] = set()
        self._frame, self._goal, self.has_wind = "", (0, True), False
        self._orders = dict.fromkeys(units, 0.0)
        self._drivers = drivers
        self._stamp, self._strays, self._is_shared = math.nan, STRAYS_TO_JUMP, True
        self.now, self.dropped = math.nan, self._sensors.dropped
        self._ais = AisDecoder(settings, self.dropped)

    def read(self, role: str, message: Message, received: float) -> Sequence[Signal]:
        if role not in ("traffic", "ais"):
            return [signal] if (signal := self._read_one(role, message, received)) else []
        self.now = received if self._is_shared else self._stamp
        if role == "ais":
            return self._ais.hear(message, self.now)
        time = stamped_time(message, 0.0 if received <= SAME_CLOCK else self.now)
        return sightings(message, time, self._placement, self.dropped, self._frame)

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
            reading = self._sensors.wind(message, 0.0 if began else self.now, role)
            self.has_wind |= reading is not None
            return reading
        if role in LIDAR_TOPICS:
            return self._sensors.scan(message, 0.0 if began else self.now, role)
        if role == DETECTOR:
            return self._sensors.detection(message, 0.0 if began else self.now)
        if actuator := actuator_of(role):
            if not math.isfinite(message.data):
                raise ValueError("an order must be finite")
            self._orders = self._orders | {actuator: self._drivers[role].order(message.data)}
            return Command(self.now, self._orders, math.inf)
        signal: Signal = self._decoders[role](message)  # type: ignore[assignment]
        if role == "pilot_status" and math.isfinite(message.odometry_age):  # by then it has named the frame
            self._frame = message.header.frame_id
        return None if isinstance(signal, Goal) and not self._is_new(signal) else signal

    def _is_new(self, goal: Goal) -> bool:
        """The planner also sends a goal again, or none, to tell of the berth."""
        before, self._goal = self._goal, (goal.id, goal.is_cancel)
        return bool(goal.id) and self._goal != before

    def _follow(self, stamp: float, received: float) -> None:
        self._strays += 1
        if 0 <= stamp - self._stamp <= LONGEST_STEP or self._strays >= STRAYS_TO_JUMP:
            self._stamp, self._strays, self._is_shared = stamp, 0, abs(received - stamp) <= SAME_CLOCK
