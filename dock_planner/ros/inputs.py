"""Odometry, wind and traffic as the autopilot's nodes receive them, and what is wrong with them."""

import math
import time
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np
import shapely
from rclpy.qos import QoSProfile, ReliabilityPolicy

from dock_planner.control.estimation.estimate import CONFIDENCE
from dock_planner.control.perception.perception import Reading
from dock_planner.control.signals import Odometry
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.node import DockNode, make
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION
from dock_planner.simulation.scenario import Scenario
from dock_planner.support.errors import InputError
from dock_planner.wire.agreement import Agreement
from dock_planner.wire.ais import AisDecoder
from dock_planner.wire.encode import WORLD_FRAME, Encoder
from dock_planner.wire.messages import (
    AIS_TYPES,
    EXTEROCEPTIVE,
    ODOMETRY_TOPICS,
    OTHER_CLOCK,
    TOPIC_TYPES,
    WIND_TOPICS,
    Message,
    stamped_time,
)
from dock_planner.wire.odometry import is_on_grid
from dock_planner.wire.sensors import SensorDecoder, sightings, unmeasured
from dock_planner.wire.settings import NO_DATUM, OdometrySettings

EITHER = QoSProfile(depth=20, reliability=ReliabilityPolicy.BEST_EFFORT)  # hears reliable publishers too
SILENCE = 3.0  # s for a 3 m ship
FRESH_LOSS = 10.0  # wall seconds for which a dropped message is a warning
MAVROS_FILTERED, MAVROS_RAW = "/global_position/global", "/global_position/raw/fix"

CROWD = QoSProfile(depth=200, reliability=ReliabilityPolicy.BEST_EFFORT)  # each vessel may come alone
MOST_WAITING = 10_000  # messages of traffic
DELIVERY_PERIOD = 0.1  # wall seconds


class Inputs:
    """Feeds a controller or a replanner. `encoder` names the odometry's frame, unless another is set."""

    def __init__(self, node: DockNode, scenario: Scenario, hear: Callable[[Reading], None]) -> None:
        self._node, self._scenario, self.hear = node, scenario, hear
        settings, ship = node.settings, scenario.ship
        self.decoder, self._agreement = SensorDecoder(settings, node.dropped), Agreement(ship.scale)
        self.encoder = Encoder(make, settings.harbour, ship.actuators.units_by_name, settings.frame_id)
        self._longest_silence = SILENCE * ship.scale.time
        self._began = time.monotonic()
        self._losses: dict[str, tuple[int, float]] = {}  # by cause: how many, and when that last grew
        self.heard: dict[str, float] = {}
        self._lags: deque[float] = deque(maxlen=10)  # several, so that one stray stamp is no fault
        self._odometry: Odometry | None = None
        self._frames = ("", "")

        motion, air = ODOMETRY_TOPICS[settings.odometry.format], WIND_TOPICS[settings.wind.format]
        self._types, self._position, self._air = motion | air, next(iter(motion)), list(air)
        self._needed = [topic for topic in motion if topic != "twist"]
        for topic, type_name in self._types.items():
            callback = partial(self._on_odometry if topic in motion else self._on_wind, topic)
            node.subscribe(settings.topic(topic), callback, EITHER, type_name)
        if settings.wired:
            _require_sensor(settings.odometry, ship)
        self._raw_fix = ""  # whose status and covariance mavros copies to its filtered fix, however old
        if "fix" in motion and (name := self.name("fix")).endswith(MAVROS_FILTERED):
            self._raw_fix = name.removesuffix(MAVROS_FILTERED) + MAVROS_RAW
            node.subscribe(self._raw_fix, self._on_raw_fix, EITHER, motion["fix"])
        self._refusal = ""  # of the last position

    @property
    def odometry_topics(self) -> str:
        refusal = f" (dropping {self._refusal})" if self._refusal else ""
        return " and ".join(map(self.explain, self._needed)) + refusal

    @property
    def has_frame(self) -> bool:
        """Whether the odometry has been heard, and so has named its frame."""
        return "odometry" in self.heard

    @property
    def has_wind(self) -> bool:
        return "wind" in self.heard and not self.is_silent("wind")

    @property
    def is_starting(self) -> bool:
        """Whether publishers may still be undiscovered."""
        return time.monotonic() - self._began < SILENCE

    def _on_odometry(self, topic: str, message: Message) -> None:
        now = self._node.now
        self.heard.setdefault(topic, now)
        if topic == self._position:
            self._lags.append(now - stamped_time(message, now))
            self._refusal = self._objection(message, now)
            if self._refusal:
                self._node.dropped[self._refusal] += 1
                return
        if odometry := self.decoder.odometry(message, now, topic):
            if topic == self._position != "fix":  # a fix names its antenna's frame
                self._name_frame(message)
            self.heard["odometry"], self._odometry = now, odometry
            if not unmeasured(odometry).any():
                self.heard["twist"] = now  # not on its arrival: its stamps may keep it out
                self._agreement.add(odometry)
            self.hear(odometry)

    def _on_wind(self, topic: str, message: Message) -> None:
        now = self._node.now
        if reading := self.decoder.wind(message, now, topic):
            self.heard["wind"] = now
            self.hear(reading)

    def _on_raw_fix(self, _: Message) -> None:
        self.heard["raw fix"] = self._node.now

    def _objection(self, position: Message, now: float) -> str:
        """Against a position that is sound in itself, but would mislead."""
        node, settings = self._node, self._node.settings
        if self._position != "fix":
            is_placed = settings.odometry.datum != NO_DATUM or settings.harbour.rotation_deg
            return "" if is_placed or not is_on_grid(position) else "UTM odometry, which needs odometry.datum"
        is_stale = self._raw_fix and now - self.heard.get("raw fix", -math.inf) > SILENCE
        if is_stale and node.count_publishers(self._raw_fix):
            return f"fixes of unknown quality, since {self._raw_fix} is silent; ask for stream 2"
        return ""

    @property
    def _clock_offset(self) -> float:
        """By how much stamps are steadily behind our clock, if it cannot be the same clock."""
        least = min(self._lags, key=abs, default=0.0)  # a busy node only adds to the others
        return least if abs(least) > max(OTHER_CLOCK, self._longest_silence) else 0.0

    def _name_frame(self, message: Message) -> None:
        settings, frame = self._node.settings, message.header.frame_id or WORLD_FRAME
        self._frames = frame, getattr(message, "child_frame_id", "")
        if settings.odometry.datum != NO_DATUM and is_on_grid(message):
            frame = WORLD_FRAME  # it has become metres from the datum, as a fix does
        elif settings.odometry.axes == "ned":  # our outputs are east-north-up, so they need another name
            frame = frame.removesuffix("_ned") if frame.endswith("_ned") else f"{frame}_enu"
        self.encoder.frame_id = settings.frame_id or frame

    def diagnose(self, report: Report) -> None:
        node = self._node
        for sensor in ("odometry", "wind"):
            report.values[f"{sensor} age (s)"] = node.now - self.heard.get(sensor, -math.inf)
        self._diagnose_losses(report)
        if self.is_starting:
            return
        if node.uses_sim_time and node.now == 0:
            report.error(f"use_sim_time is true, but nothing arrives on {node.resolve_topic_name('/clock')}")
            return
        if offset := self._clock_offset:
            report.values["stamps behind the clock (s)"] = offset
            cure = (
                "use_sim_time is true, so its stamps must follow /clock"
                if node.uses_sim_time
                else "set use_sim_time to true for a bag or a simulator, or else synchronise the clocks"
            )
            report.error(f"{self.name(self._position)} is stamped by another clock: {cure}")
        if self.is_silent("odometry"):
            report.error(f"no odometry on {self.odometry_topics}")
        elif self._odometry:
            self._diagnose_odometry(report, self._odometry)
        if self._expects_twist and self.is_silent("twist"):
            topic = self.explain("twist")
            report.warn(f"no twist in step with the pose on {topic}; going by the pose alone")
        if self._air and self.is_silent("wind"):
            report.warn(f"no wind on {' and '.join(map(self.explain, self._air))}")

    @property
    def _expects_twist(self) -> bool:
        """A twist's own topic is optional, until it has been named or heard."""
        settings = self._node.settings
        is_wanted = "twist" in self._types and settings.odometry.twist_frame != "none"
        return is_wanted and ("twist" in self.heard or settings.topic("twist") != "twist")

    def name(self, topic: str) -> str:
        return self._node.resolve_topic_name(self._node.settings.topic(topic))

    def is_silent(self, sensor: str) -> bool:
        age = self._node.now - self.heard.get(sensor, 0.0)  # a simulation's first readings may come late
        return age > self._longest_silence

    def explain(self, topic: str) -> str:
        name, wanted = self.name(topic), (TOPIC_TYPES | self._types)[topic]
        offered = {publisher.topic_type for publisher in self._node.get_publishers_info_by_topic(name)}
        if offered and wanted not in offered:
            return f"{name} (it carries {', '.join(sorted(offered))}, not {wanted})"
        return name if offered else f"{name} (nothing publishes it)"

    def _diagnose_losses(self, report: Report) -> None:
        for cause, count in self._node.dropped.items():
            report.values[f"dropped: {cause}"] = count
            if cause not in self._losses or count > self._losses[cause][0]:
                self._losses[cause] = count, time.monotonic()
        if fresh := [cause for cause, (_, at) in self._losses.items() if time.monotonic() - at < FRESH_LOSS]:
            report.warn(f"dropping {'; '.join(fresh)}")

    def _diagnose_odometry(self, report: Report, odometry: Odometry) -> None:
        node = self._node
        if self._agreement.fault:
            report.warn(f"{self._agreement.fault}; check odometry.twist_frame and odometry.axes")
        if node.settings.odometry.axes == "enu" and any(f.endswith(("ned", "frd")) for f in self._frames):
            report.warn("the odometry's frames are named like north-east-down ones; check odometry.axes")
        if self._is_on_land(odometry):
            suspect = "odometry.datum" if self._position == "fix" else "odometry.axes"
            report.warn(f"the odometry puts the hull on land; check {suspect} and harbour.origin")

    def _is_on_land(self, odometry: Odometry) -> bool:
        """With a lidar or a marker, the fix may be off by what it declares, and the berth off its place."""
        ship, harbour = self._scenario.ship, self._scenario.harbour
        if not self.heard.keys() & EXTEROCEPTIVE:
            return not harbour.clearance(ship, odometry.state) > 0
        declared = 0.0 if odometry.deviation is None else np.nan_to_num(odometry.deviation[POSITION]).max()
        inland = harbour.water.distance(shapely.Point(odometry.state[POSITION]))
        return bool(inland > ship.length + CONFIDENCE * declared)


def _require_sensor(odometry: OdometrySettings, ship: Ship) -> None:
    """An antenna that is taken to be at midship puts the hull off by as much, and nothing shows it."""
    if odometry.format.startswith("fix") and "sensor" not in odometry.model_fields_set:
        raise InputError(
            "odometry.sensor: a fix needs its antenna's place, as [ahead, starboard] in metres from midship"
        )
    require_aboard(
        ship, ("odometry.sensor", odometry.sensor), ("odometry.sensor_height", odometry.sensor_height)
    )


def require_aboard(ship: Ship, place: tuple[str, tuple[float, float]], height: tuple[str, float]) -> None:
    """Each is a parameter's name and its value."""
    if math.hypot(*place[1]) > ship.length:
        raise InputError(f"{place[0]}: that is not aboard a vessel of {ship.length:g} m; give metres")
    if abs(height[1]) > 2 * ship.length:
        raise InputError(f"{height[0]}: no vessel of {ship.length:g} m is so tall; give metres")


class TrafficInput:
    """Messages wait until the odometry has named our frame, since theirs cannot be checked before."""

    def __init__(self, node: DockNode, inputs: Inputs) -> None:
        self._node, self._inputs = node, inputs
        self.heard = -math.inf
        self._waiting: deque[tuple[Message, float]] = deque(maxlen=MOST_WAITING)
        node.subscribe("traffic", self._on_traffic, CROWD)
        self._ais, form = AisDecoder(node.settings, node.dropped), node.settings.ais.format
        wind = WIND_TOPICS[node.settings.wind.format].get("wind", AIS_TYPES[form])
        if inputs.name("ais") == inputs.name("wind") and wind != AIS_TYPES[form]:
            raise InputError(f"ais.format: AIS shares the wind's topic, and so must come as {wind} too")
        node.subscribe(node.settings.topic("ais"), self._on_ais, CROWD, AIS_TYPES[form])
        node.every(DELIVERY_PERIOD, self._deliver)

    def _on_ais(self, message: Message) -> None:
        now = self._node.now
        for sighting in self._ais.hear(message, now):
            self.heard = now
            self._inputs.hear(sighting)

    def _on_traffic(self, message: Message) -> None:
        self.heard = self._node.now
        self._waiting.append((message, stamped_time(message, self.heard)))
        self._deliver()

    def _deliver(self) -> None:
        node, frame = self._node, self._inputs.encoder.frame_id
        while self._waiting and self._inputs.has_frame:
            for sighting in sightings(*self._waiting.popleft(), node.settings.harbour, node.dropped, frame):
                self._inputs.hear(sighting)

    def diagnose(self, report: Report) -> None:
        report.values["traffic age (s)"] = self._node.now - self.heard
