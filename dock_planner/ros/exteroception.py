"""Lidars and the berth's detector as the autopilot's nodes receive them, and what is wrong with them."""

import math
from collections import deque
from functools import partial

import shapely
from rclpy.qos import qos_profile_sensor_data

from dock_planner.control.signals import BerthDetection, Scan
from dock_planner.ros.diagnostics import Report
from dock_planner.ros.inputs import Inputs, require_aboard
from dock_planner.ros.node import NEWEST, DockNode
from dock_planner.ship.particulars import Ship
from dock_planner.support.errors import InputError
from dock_planner.wire.frames import FrameKind, frame_kind
from dock_planner.wire.messages import DETECTOR, EXTEROCEPTIVE, LIDAR_TOPICS, TOPIC_TYPES, Message
from dock_planner.wire.scans import remarks_on_places
from dock_planner.wire.settings import UNPLACED

MOST_WAITING = 10  # detections
SCAN_LIFE = 1.0  # s for a 3 m ship; the hull has moved too far from an older one


class Exteroception:
    """Messages are decoded as they arrive, between cycles. A cycle gets only each lidar's newest scan."""

    def __init__(self, node: DockNode, inputs: Inputs, ship: Ship) -> None:
        self._node, self._inputs, settings = node, inputs, node.settings
        self.scans: dict[str, Scan] = {}  # the latest, by topic
        self._scale = ship.scale
        self._new: set[str] = set()
        self._detections, self._detected = deque[BerthDetection](maxlen=MOST_WAITING), math.nan
        lidars = [topic for topic in LIDAR_TOPICS if settings.lidar(topic).enabled or not settings.wired]
        for topic in lidars:
            node.subscribe(settings.topic(topic), partial(self._on_scan, topic), NEWEST, TOPIC_TYPES[topic])
        node.subscribe(
            settings.topic(DETECTOR), self._on_detection, qos_profile_sensor_data, TOPIC_TYPES[DETECTOR]
        )
        # The controller cannot miss a lidar that it has never heard; the parameters tell of one.
        given = settings.model_fields_set | settings.topics.keys() if settings.wired else set()
        self._expected = [topic for topic in lidars if topic in given]
        self._has_marker = settings.marker.place != UNPLACED and settings.wired
        for name in (*LIDAR_TOPICS, "camera") if settings.wired else ():
            mounting = getattr(settings, name)
            require_aboard(ship, (f"{name}.place", mounting.place), (f"{name}.height", mounting.height))
        if self._has_marker and shapely.contains_xy(
            shapely.Polygon(ship.hull_points), *settings.marker.place
        ):
            raise InputError("marker.place: that is inside the berthed hull; measure from midship, in metres")

    def _on_scan(self, topic: str, message: Message) -> None:
        # `enabled` is about the boat's own lidars, as a replay has them, and not the simulator's.
        if not (self._node.settings.lidar(topic).enabled or frame_kind(message) is FrameKind.MIDSHIP):
            return
        now = self._node.now
        if scan := self._inputs.decoder.scan(message, now, topic):
            self._inputs.heard[topic], self.scans[topic] = now, scan
            self._new.add(topic)

    def _on_detection(self, message: Message) -> None:
        now = self._node.now
        detection = self._inputs.decoder.detection(message, now)
        if detection and detection.time != self._detected:  # repeats would crowd out the others
            self._inputs.heard[DETECTOR], self._detected = now, detection.time
            self._detections.append(detection)

    def deliver(self) -> None:
        """To be called before each cycle."""
        for topic in sorted(self._new):
            self._inputs.hear(self.scans[topic])
        self._new.clear()
        while self._detections:
            self._inputs.hear(self._detections.popleft())

    @property
    def ages(self) -> dict[str, float]:
        """Seconds, of the lidar and the marker, if they are expected or have been heard. The worst counts."""
        heard, now = self._inputs.heard, self._node.now
        sensors = {"lidar": {*self._expected, *self.scans}}
        sensors["marker"] = {DETECTOR} if self._has_marker or DETECTOR in heard else set()
        return {
            sensor: max(now - heard.get(topic, -math.inf) for topic in topics)
            for sensor, topics in sensors.items()
            if topics
        }

    @property
    def fresh_scans(self) -> list[Scan]:
        life = SCAN_LIFE * self._scale.time
        return [scan for scan in self.scans.values() if abs(self._node.now - scan.time) < life]

    @property
    def absences(self) -> list[str]:
        """Of the sensors that the parameters describe. A detector is silent while it sees no marker."""
        inputs = self._inputs
        silent = [topic for topic in self._expected if topic not in inputs.heard or inputs.is_silent(topic)]
        found = [f"no scans on {inputs.explain(topic)}" for topic in silent]
        if self._has_marker and not self._node.count_publishers(inputs.name(DETECTOR)):
            found.append(f"no detector on {inputs.explain(DETECTOR)}")
        return found

    def diagnose(self, report: Report) -> None:
        heard = self._inputs.heard
        for topic in filter(heard.__contains__, EXTEROCEPTIVE):
            report.values[f"{topic} age (s)"] = self._node.now - heard[topic]
        report.values |= {f"{topic} returns": len(scan.points) for topic, scan in self.scans.items()}
        for absence in () if self._inputs.is_starting else self.absences:
            report.warn(absence)
        for remark in remarks_on_places([scan.origin for scan in self.scans.values()], self._scale):
            report.warn(remark)
