"""player_node: plays a bag's sensors and traffic, with /clock. Its commands and goals are never played."""

import math
import re
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, suppress
from itertools import islice
from statistics import median

from rclpy.executors import Executor
from rclpy.serialization import deserialize_message

from dock_planner.logs.apparent_wind import ApparentWind
from dock_planner.logs.bag import open_bag
from dock_planner.logs.topics import (
    WIND_ROLES,
    disabled_lidars,
    find_topics,
    find_traffic,
    find_wind,
    remarks_on_lidars,
)
from dock_planner.ros.node import RELIABLE, DockNode, make, message_type
from dock_planner.ros.pacer import PATIENCE, Peer
from dock_planner.ros.parameters import Source
from dock_planner.support.arrays import INSTANT
from dock_planner.support.errors import InputError
from dock_planner.support.files import resolve
from dock_planner.wire import messages
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import NANOSECONDS, TOPIC_TYPES, Message, seconds, stamped_time
from dock_planner.wire.settings import Placement, WindFormat

CLOCK_STEP = 0.1  # s; the clock also runs through a silence in the recording
LONGEST_SILENCE = 10.0  # s; a longer one is jumped over
LEAD = 2.0  # s by which the clock may be ahead of the planner; more than the largest ship's cycle
IDLE = 0.02  # wall seconds between looks while waiting


def _in_our_words(advice: str) -> str:
    """From the command line's."""
    return re.sub(r"--topic (\w+)=", r"topics.\1:=", advice)


class PlayerNode(DockNode):
    def __init__(self, sources: Sequence[Source]) -> None:
        super().__init__("player_node", sources)
        settings, self._resources = self.settings, ExitStack()
        self._bag = bag = self._resources.enter_context(open_bag(resolve(settings.bag)))
        self._start = bag.start + round(settings.start_offset * NANOSECONDS)
        if self._start >= bag.end:
            span = (bag.end - bag.start) / NANOSECONDS
            raise InputError(f"start_offset: {settings.start_offset:g} s is past the bag's end, {span:.1f} s")
        form, found = self._find_sensors()
        self._topics = list(dict.fromkeys(found.values()))
        self._roles = {name: role for role, name in found.items() if role != "ais"}  # it may share the wind's
        # A planner that is told no format listens for the apparent wind.
        self._converter = ApparentWind(settings, form) if form != settings.wind.format else None
        self._outputs = [
            (name, self.create_publisher(message_type(bag.topics[name]), role, RELIABLE))
            for role, name in found.items()
            if not (self._converter and role in WIND_ROLES)
        ]
        self._publish_wind = self.advertise("wind") if self._converter else None
        self._publish_clock, self._encoder = self.advertise("/clock"), Encoder(make, Placement())
        self._planner, self._due, self._told = Peer(), -math.inf, 0
        self.subscribe("planner_status", self._on_planner_status)
        self._offset = self._clock_offset()
        self._instants = self._play()
        self._time = math.nan
        self._alarm = self.every(IDLE, self._advance)
        self._tell_losses()
        self.get_logger().info(f"Playing {', '.join(self._topics)} once the first has a subscriber")

    def _find_sensors(self) -> tuple[WindFormat, dict[str, str]]:
        """The wind's format, and from our name for each topic to the bag's; odometry first."""
        bag, settings = self._bag, self.settings
        form, winds = find_wind(bag, settings.topics, settings.wind)
        motion, air = messages.ODOMETRY_TOPICS[settings.odometry.format], messages.WIND_TOPICS[form]
        others = {role: TOPIC_TYPES[role] for role in messages.EXTEROCEPTIVE}
        others["ais"] = messages.AIS_TYPES[settings.ais.format]
        types = {*motion.values(), *air.values()}
        if types & {*bag.topics.values()}:  # or else the error lists all
            types |= {*others.values(), *messages.AIS_TYPES.values()}
        sensors = {name: kind for name, kind in bag.topics.items() if kind in types}
        try:
            found = find_topics(
                sensors or bag.topics, {}, form, settings.odometry.format, settings.topics, winds
            )
        except InputError as error:
            raise InputError(f"{bag.path}: {_in_our_words(str(error))}") from error
        if not found.keys() >= air.keys():
            self.get_logger().warning(
                f"The bag has no wind in the format '{form}'; topics.wind:=NAME names its topic"
            )
        for remark in remarks_on_lidars(bag.topics, found, disabled_lidars(settings)):
            self.get_logger().warning(_in_our_words(remark))
        if "ais" in found and bag.topics[found["ais"]] != others["ais"]:
            self.get_logger().warning(f"{found.pop('ais')} is not played as AIS; check ais.format")
        played = {role: found[role] for role in motion | air | others if role in found}
        return form, played | find_traffic(bag.topics, found)

    def _clock_offset(self) -> float:
        """A simulator's stamps are often recorded on wall time; /clock must then follow the stamps."""
        topic, publisher = self._outputs[0]
        lags = []
        for _, nanoseconds, data in islice(self._bag.raw([topic], self._start), 5):
            received = nanoseconds / NANOSECONDS
            with suppress(RuntimeError):  # a damaged message
                lags.append(stamped_time(deserialize_message(data, publisher.msg_type), received) - received)
        return median(lags) if lags and abs(median(lags)) > 1.0 else 0.0

    def _play(self) -> Iterator[float]:
        """Publishes up to each instant of the clock, and yields that instant."""
        while True:
            instant = self._start / NANOSECONDS + self._offset
            for topic, nanoseconds, data in self._bag.raw(self._topics, self._start):
                received = nanoseconds / NANOSECONDS + self._offset
                while received > instant + INSTANT:
                    yield instant
                    gap = received - instant
                    instant += gap if gap < 1.5 * CLOCK_STEP or gap > LONGEST_SILENCE else CLOCK_STEP
                self._publish(topic, data, received)
            yield instant
            self._tell_losses()
            if not self.settings.loop:
                return

    def _publish(self, topic: str, data: bytes, received: float) -> None:
        for name, publisher in self._outputs:
            if name == topic:
                publisher.publish(data)
        if self._converter and self._publish_wind and topic in self._roles:
            reading = self._converter.read(self._roles[topic], data, self._bag.topics[topic], received)
            if reading:
                self._publish_wind(self._encoder.wind(reading))

    def _on_planner_status(self, message: Message) -> None:
        self._planner.hear(seconds(message.header.stamp), time.monotonic(), busy=message.solving)

    def _must_wait(self, wall: float) -> bool:
        """For a first listener, and then for a planner that is solving or has fallen behind."""
        planner = self._planner
        if not self.count_publishers(self.resolve_topic_name("planner_status")):
            return math.isnan(self._time) and not self._outputs[0][1].get_subscription_count()
        if planner.busy_since < math.inf or planner.heard == -math.inf:
            return True
        return self._time - planner.stamp > LEAD and wall - planner.heard < PATIENCE

    def _advance(self) -> None:
        wall, pause = time.monotonic(), IDLE
        if not self._must_wait(wall):
            before, self._time = self._time, next(self._instants, math.inf)
            if self._time == math.inf:
                self.get_logger().info("The bag has ended")
                self.request_exit()
                return
            self._publish_clock(make(TOPIC_TYPES["/clock"], clock=self._encoder.stamp(max(self._time, 0.0))))
            step = self._time - before
            interval = (step if 0 < step < LONGEST_SILENCE else CLOCK_STEP) / self.settings.rate
            self._due = max(self._due + interval, wall + interval / 2)
            pause = self._due - wall
        self.set_alarm(self._alarm, pause)

    def _tell_losses(self) -> None:
        for loss in self._bag.losses[self._told :]:
            self.get_logger().warning(loss)
        self._told = len(self._bag.losses)

    def close(self, executor: Executor) -> None:
        self._resources.close()
