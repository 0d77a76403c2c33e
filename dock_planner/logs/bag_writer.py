"""Recording signals as a standard rosbag2, on the topics that the nodes use."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Final

from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)
from rosbags.rosbag2 import StoragePlugin, Writer

from dock_planner.control import signals
from dock_planner.harbour.traffic import Sighting
from dock_planner.logs.bag import FORMAT_KEY, FORMAT_VERSION, URI_CHARACTERS, our_files
from dock_planner.logs.typestore import make, typestore
from dock_planner.simulation.run import Run, Signal
from dock_planner.support.errors import InputError
from dock_planner.wire.encode import Encoder
from dock_planner.wire.messages import LATCHED_TOPICS, NANOSECONDS, TOPIC_TYPES, Message, Units
from dock_planner.wire.settings import Placement

ROSBAG_VERSION: Final = 8  # the last whose QoS profiles older distributions parse
UNLIMITED = QosTime(0, 0)
LATCHED_QOS = Qos(
    QosHistory.KEEP_LAST,
    1,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    UNLIMITED,
    UNLIMITED,
    QosLiveliness.AUTOMATIC,
    UNLIMITED,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """`now` is when a message was delivered, in seconds. Write them in the order of delivery."""

    def __init__(self, writer: Writer, units: Units) -> None:
        self._writer = writer
        self._encoder = Encoder(make, Placement(), units)
        self._connections: dict[str, Connection] = {}

    def write(self, now: float, signal: Signal) -> None:
        for topic, message in self._encode(now, signal).items():
            self._write(topic, now, message)

    def _write(self, topic: str, now: float, message: Message) -> None:
        kind, is_latched = TOPIC_TYPES[topic], topic in LATCHED_TOPICS
        topic, cdr = f"/{topic.lstrip('/')}", bytes(typestore().serialize_cdr(message, kind))
        if topic not in self._connections:
            offered = [LATCHED_QOS] if is_latched else []
            self._connections[topic] = self._writer.add_connection(
                topic, kind, typestore=typestore(), offered_qos_profiles=offered
            )
        stamp = self._encoder.stamp(now)
        self._writer.write(self._connections[topic], stamp.sec * NANOSECONDS + stamp.nanosec, cdr)

    def _encode(self, now: float, signal: Signal) -> dict[str, Message]:
        encoder = self._encoder
        match signal:
            case signals.Odometry():
                return {"odom": encoder.odometry(signal)}
            case signals.WindReading():
                return {"wind": encoder.wind(signal)}
            case Sighting():
                return {"traffic": encoder.traffic([signal])}
            case signals.Scan():
                return {"points": encoder.scan(signal)}
            case signals.BerthDetection():
                return {"detected_dock_pose": encoder.detection(signal)}
            case signals.Seen():
                return {"seen": encoder.seen(signal)}
            case signals.Command():
                return {"actuator_command": encoder.command(signal)}
            case signals.Goal():
                return {"goal": encoder.goal(signal, now)}
            case signals.Reference():
                return {"vessel_trajectory": encoder.reference(signal), "plan": encoder.path(signal)}
            case signals.Decision():
                return {"decision": encoder.decision(signal)}
            case signals.PilotStatus():
                return {"pilot_status": encoder.pilot_status(signal)}
            case signals.TuningRecord():
                return {"tuning": make(TOPIC_TYPES["tuning"], data=signal.text)}


@contextmanager
def recording(folder: Path, units: Units, storage: str = "mcap") -> Iterator[BagWriter]:
    """A bag that appears whole at `folder` when the block ends. It replaces only a bag that we recorded."""
    folder = folder.resolve()
    if storage == "sqlite3" and URI_CHARACTERS.search(str(folder)):
        raise InputError(f"{folder}: the path of an sqlite3 bag cannot hold ?, # or %")
    try:
        _require_replaceable(folder)
        folder.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".recording-", dir=folder.parent) as scratch:
            draft = Path(scratch, "new", folder.name)
            writer = Writer(draft, version=ROSBAG_VERSION, storage_plugin=StoragePlugin[storage.upper()])
            writer.set_custom_data(FORMAT_KEY, str(FORMAT_VERSION))
            with writer:
                yield BagWriter(writer, units)
            _put_in_place(draft, folder)
    except (OSError, sqlite3.Error) as error:
        raise InputError(f"{folder}: cannot be written: {getattr(error, 'strerror', '') or error}") from error


def _put_in_place(draft: Path, folder: Path) -> None:
    """An earlier bag is only moved aside, to be deleted with the draft's folder once the new one is there."""
    for path in draft.iterdir():
        with path.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems find only now that they are full
    earlier = draft.parent.with_name("earlier")
    try:
        if _require_replaceable(folder):  # again, since a recording may take long
            folder.replace(earlier)
        draft.replace(folder)
    except BaseException:
        if earlier.exists() and not folder.exists():
            earlier.replace(folder)
        raise


def save_bag(run: Run, folder: Path) -> None:
    with recording(folder, run.scenario.ship.actuators.units_by_name) as bag:
        for now, signal in run.signals:
            bag.write(now, signal)


def _require_replaceable(folder: Path) -> set[str]:
    """What is in `folder`, if that is a recording of ours and nothing else; anything else is refused."""
    names = {path.name for path in folder.iterdir()} if folder.exists() else set()
    if names and names - our_files(folder):
        raise InputError(f"{folder}: holds files that dock_planner did not record; name a new folder")
    return names
