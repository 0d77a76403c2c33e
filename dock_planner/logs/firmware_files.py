"""ArduPilot's own logs as a stream of MAVLink messages, however much of them survives.

A telemetry log (.tlog) holds those. A DataFlash log (.BIN) holds records that say the same.
"""

import math
import mmap
import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from pymavlink import DFReader
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from dock_planner.support.errors import InputError
from dock_planner.wire.mavlink.channels import SERVOS
from dock_planner.wire.mavlink.telemetry import is_ardupilot
from dock_planner.wire.messages import Message

STAMP = 8  # bytes before each packet of a telemetry log
KINDS = ("HEARTBEAT", "PARAM_VALUE", "ATTITUDE", "GLOBAL_POSITION_INT", "GPS_RAW_INT", "EKF_STATUS_REPORT")
KINDS_READ = {*KINDS, "SERVO_OUTPUT_RAW", "NAMED_VALUE_FLOAT"}

RECORD_MARK = b"\xa3\x95"
FMT = DFReader.DFFormat(0x80, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")
RECORDS_READ = {
    "FMT",
    "PARM",
    "ARM",
    "POS",
    "ATT",
    "IMU",
    "XKF1",
    "XKF4",
    "GPS",
    "GPA",
    "RCOU",
    "RCO2",
    "WIND",
}
INTERVAL = 0.095  # s at least between the positions that are taken, of up to 400 a second


class FirmwareFile:
    def __init__(self, path: Path) -> None:
        self._path, self.spoilt = path, 0  # bytes, in the last reading

    def messages(self) -> Iterator[Message]:
        try:
            with self._path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
                self.spoilt = len(data)
                if self._path.suffix.lower() == ".tlog":
                    yield from _of_one_vehicle(self._packets(data))
                else:
                    yield from _as_messages(self._records(data))
        except (OSError, ValueError) as error:  # the latter, of an empty file
            raise InputError(f"cannot be read: {getattr(error, 'strerror', error)}") from error

    def _packets(self, data: mmap.mmap) -> Iterator[Message]:
        codec, at = mavlink.MAVLink(None), STAMP
        while at + 3 <= len(data):
            marker, length, flags = data[at : at + 3]
            framing = {mavlink.PROTOCOL_MARKER_V1: 8, mavlink.PROTOCOL_MARKER_V2: 12 + 13 * (flags & 1)}
            message, size = None, length + framing.get(marker, 0)
            if marker in framing:
                with suppress(mavlink.MAVError):
                    message = codec.decode(bytearray(data[at : at + size]))
            # One of a later dialect has no checksum that we know, so the next packet must vouch for it.
            after = data[at + size + STAMP : at + size + STAMP + 1]
            if message is None or (message.get_msgId() < 0 and after and after[0] not in framing):
                at += 1
                continue
            self.spoilt, at = self.spoilt - size - STAMP, at + size + STAMP
            if message.get_type() in KINDS_READ:
                yield message

    def _records(self, data: mmap.mmap) -> Iterator[Message]:
        """They have no checksum, so each counts only if another follows it, or the file's end."""
        sizes, formats, at = {FMT.type: FMT.len}, {FMT.type: FMT}, 0
        while 0 <= (at := data.find(RECORD_MARK, at)) < len(data) - 2:
            kind = data[at + 2]
            end = at + sizes.get(kind, len(data) + 1)
            if end > len(data) or not RECORD_MARK.startswith(data[end : end + 2]):
                at += 1
                continue
            body, self.spoilt, at = data[at + 3 : end], self.spoilt - (end - at), end
            if kind not in formats:
                continue
            record = DFReader.DFMessage(
                formats[kind], struct.unpack(formats[kind].msg_struct, body), True, None
            )
            if kind != FMT.type:
                yield record
            elif record.Type not in sizes and record.Length >= 3:
                sizes[record.Type] = record.Length
                if record.Name in RECORDS_READ and {*record.Format} <= DFReader.FORMAT_TO_STRUCT.keys():
                    form = DFReader.DFFormat(
                        record.Type, record.Name, record.Length, record.Format, record.Columns
                    )
                    if struct.calcsize(form.msg_struct) + 3 == form.len:
                        formats[form.type] = form


def _of_one_vehicle(messages: Iterator[Message]) -> Iterator[Message]:
    vehicle = None
    for message in messages:
        source = message.get_srcSystem(), message.get_srcComponent()
        if is_ardupilot(message):
            if vehicle not in (None, source):
                raise InputError(
                    "holds several flight controllers; keep one with mavlogdump.py --source-system"
                )
            vehicle = source
        if source == vehicle:
            yield message


def _as_messages(records: Iterator[Message]) -> Iterator[Message]:
    """Of the first receiver, gyro and EKF core."""
    latest: dict[str, Message] = {}
    taken = -math.inf
    for record in records:
        name = record.get_type()
        if getattr(record, "C" if name.startswith("XKF") else "I", 0):
            continue
        latest[name] = record
        try:
            if name != "POS":
                yield from _told_by(record, latest)
            elif {"ATT", "IMU", "XKF1"} <= latest.keys() and abs(record.TimeUS / 1e6 - taken) >= INTERVAL:
                taken = record.TimeUS / 1e6
                yield from _motion(record, latest["ATT"], latest["IMU"], latest["XKF1"])
        except AttributeError as error:
            raise InputError(
                f"its {name} records lack {error}; is it from ArduPilot Rover 4.1 or later?"
            ) from error


def _motion(position: Message, attitude: Message, imu: Message, ekf: Message) -> Iterator[Message]:
    angles = map(math.radians, (attitude.Roll, attitude.Pitch, attitude.Yaw))
    yield mavlink.MAVLink_attitude_message(attitude.TimeUS / 1000, *angles, imu.GyrX, imu.GyrY, imu.GyrZ)
    if math.isfinite(ekf.VN + ekf.VE + ekf.VD):
        place, velocity = (position.Lat * 1e7, position.Lng * 1e7), (ekf.VN, ekf.VE, ekf.VD)
        centimetres = (int(100 * part) for part in velocity)
        yield mavlink.MAVLink_global_position_int_message(
            position.TimeUS / 1000, *place, 0, 0, *centimetres, 0
        )


def _told_by(record: Message, latest: dict[str, Message]) -> Iterator[Message]:
    match record.get_type():
        case "PARM":
            yield mavlink.MAVLink_param_value_message(record.Name.encode(), record.Value, 0, 0, 0)
        case "ARM":
            mode = mavlink.MAV_MODE_FLAG_SAFETY_ARMED * bool(record.ArmState)
            yield mavlink.MAVLink_heartbeat_message(0, 0, mode, 0, 0, 0)
        case "GPA" if "GPS" in latest:
            yield mavlink.MAVLink_gps_raw_int_message(
                0, latest["GPS"].Status, *[0] * 8, h_acc=1000 * record.HAcc
            )
        case "XKF4":  # the bits of its status are those of the message's flags
            yield mavlink.MAVLink_ekf_status_report_message(record.SS, 0, 0, 0, 0, 0)
        case "RCOU":
            pulses = (getattr(record, f"C{n}", 0) or getattr(latest.get("RCO2"), f"C{n}", 0) for n in SERVOS)
            yield mavlink.MAVLink_servo_output_raw_message(record.TimeUS, 0, *pulses)
        case "WIND":
            for name, value in ((b"AppWndSpd", record.SpdApp), (b"AppWndDir", record.DrApp)):
                yield mavlink.MAVLink_named_value_float_message(record.TimeUS / 1000, name, value)
