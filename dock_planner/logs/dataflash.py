"""ArduPilot's DataFlash log, as the MAVLink messages that would have said the same.

pymavlink decodes the records. They are found here, since its reader prints damage and does not count it.
"""

import math
import struct
from collections.abc import Iterator, Mapping
from mmap import mmap

from pymavlink.DFReader import FORMAT_TO_STRUCT, DFFormat, DFMessage
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from dock_planner.support.errors import InputError
from dock_planner.wire.mavlink.channels import SERVOS
from dock_planner.wire.messages import Message

MARK, HEADER = b"\xa3\x95", 3  # each record begins with the mark and its type
FMT = DFFormat(0x80, "FMT", 89, "BBnNZ", "Type,Length,Name,Format,Columns")
MOTION = {"ATT", "IMU", "XKF1"}  # that go with a POS
READ = {*MOTION, "POS", "PARM", "ARM", "XKF4", "GPS", "GPA", "RCOU", "RCO2", "WIND"}
INTERVAL = 0.085  # s at least between the positions that are taken, of up to 400 a second


class DataFlash:
    def __init__(self, data: mmap) -> None:
        self._data, self.unread = data, len(data)  # bytes

    def messages(self) -> Iterator[Message]:
        """Of the first receiver, gyro and EKF core."""
        latest: dict[str, Message] = {}
        taken = -math.inf
        for record in self._records():
            name = record.get_type()
            if getattr(record, "C" if name.startswith("XKF") else "I", 0):
                continue
            latest[name] = record
            try:
                if name != "POS":
                    yield from _told_by(record, latest)
                elif latest.keys() >= MOTION and abs(record.TimeUS / 1e6 - taken) >= INTERVAL:
                    taken = record.TimeUS / 1e6
                    yield from _motion(record, latest["ATT"], latest["IMU"], latest["XKF1"])
            except AttributeError as error:
                raise InputError(f"its records lack {error}; it is damaged, or of an old release") from error

    def _records(self) -> Iterator[Message]:
        """They have no checksum, so each counts only if another follows it, or the file's end."""
        data, sizes, formats, at = self._data, {FMT.type: FMT.len}, {FMT.type: FMT}, 0
        while 0 <= (at := data.find(MARK, at)) <= len(data) - HEADER:
            kind = data[at + len(MARK)]
            end = at + sizes.get(kind, len(data) + 1)
            if end > len(data) or not MARK.startswith(data[end : end + len(MARK)]):
                at += 1
                continue
            body, self.unread, at = data[at + HEADER : end], self.unread - (end - at), end
            if form := formats.get(kind):
                record = DFMessage(form, struct.unpack(form.msg_struct, body), True, None)
                if form is not FMT:
                    yield record
                elif record.Type not in sizes and record.Length >= HEADER:
                    sizes[record.Type] = record.Length
                    formats |= _declared_by(record)


def _declared_by(record: Message) -> dict[int, DFFormat]:
    """Empty for a format that is not read, or is spoilt."""
    if record.Name not in READ or not {*record.Format} <= FORMAT_TO_STRUCT.keys():
        return {}
    form = DFFormat(record.Type, record.Name, record.Length, record.Format, record.Columns)
    is_sound = struct.calcsize(form.msg_struct) + HEADER == form.len and len(form.columns) == len(form.format)
    return {form.type: form} if is_sound else {}


def _motion(position: Message, attitude: Message, imu: Message, ekf: Message) -> Iterator[Message]:
    angles = map(math.radians, (attitude.Roll, attitude.Pitch, attitude.Yaw))
    yield mavlink.MAVLink_attitude_message(attitude.TimeUS / 1000, *angles, imu.GyrX, imu.GyrY, imu.GyrZ)
    if math.isfinite(ekf.VN + ekf.VE + ekf.VD):
        time, place = position.TimeUS / 1000, (position.Lat * 1e7, position.Lng * 1e7)
        centimetres = (int(100 * part) for part in (ekf.VN, ekf.VE, ekf.VD))
        yield mavlink.MAVLink_global_position_int_message(time, *place, 0, 0, *centimetres, 0)


def _told_by(record: Message, latest: Mapping[str, Message]) -> Iterator[Message]:
    match record.get_type():
        case "PARM":
            yield mavlink.MAVLink_param_value_message(record.Name.encode(), record.Value, 0, 0, 0)
        case "ARM":
            mode = mavlink.MAV_MODE_FLAG_SAFETY_ARMED * bool(record.ArmState)
            yield mavlink.MAVLink_heartbeat_message(0, 0, mode, 0, 0, 0)
        case "GPA" if "GPS" in latest:
            fix_type = latest["GPS"].Status
            yield mavlink.MAVLink_gps_raw_int_message(0, fix_type, *[0] * 8, h_acc=1000 * record.HAcc)
        case "XKF4":  # the bits of its status are those of the message's flags
            yield mavlink.MAVLink_ekf_status_report_message(record.SS, 0, 0, 0, 0, 0)
        case "RCOU":
            pulses = (getattr(record, f"C{n}", 0) or getattr(latest.get("RCO2"), f"C{n}", 0) for n in SERVOS)
            yield mavlink.MAVLink_servo_output_raw_message(record.TimeUS, 0, *pulses)
        case "WIND":
            for name, value in ((b"AppWndSpd", record.SpdApp), (b"AppWndDir", record.DrApp)):
                yield mavlink.MAVLink_named_value_float_message(record.TimeUS / 1000, name, value)
