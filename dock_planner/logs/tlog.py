"""A ground station's telemetry log: MAVLink packets, each after the time of its arrival."""

from collections.abc import Iterator
from contextlib import suppress
from mmap import mmap

from pymavlink.dialects.v20 import ardupilotmega as mavlink

from dock_planner.support.errors import InputError
from dock_planner.wire.mavlink.telemetry import is_ardupilot
from dock_planner.wire.messages import Message

STAMP, SIGNATURE = 8, 13  # bytes


class Tlog:
    def __init__(self, data: mmap) -> None:
        self._data, self.unread = data, len(data)  # bytes

    def messages(self) -> Iterator[Message]:
        """The flight controller's."""
        vehicle = None
        for message in self._packets():
            source = message.get_srcSystem(), message.get_srcComponent()
            if is_ardupilot(message):
                if vehicle not in (None, source):
                    raise InputError("holds several flight controllers; keep one, as with mavlogdump.py")
                vehicle = source
            if source == vehicle:
                yield message

    def _packets(self) -> Iterator[Message]:
        data, codec, at = self._data, mavlink.MAVLink(None), STAMP
        while at + 3 <= len(data):
            marker, length, flags = data[at : at + 3]
            framing = {
                mavlink.PROTOCOL_MARKER_V1: 8,
                mavlink.PROTOCOL_MARKER_V2: 12 + SIGNATURE * (flags & 1),
            }
            message, end = None, at + length + framing.get(marker, 0)
            if marker in framing:
                with suppress(mavlink.MAVError):
                    message = codec.decode(bytearray(data[at:end]))
            # One of a later dialect has no checksum that we know, so the next packet must vouch for it.
            is_followed = end + STAMP >= len(data) or data[end + STAMP] in framing
            if message is None or not (message.get_msgId() >= 0 or is_followed):
                at += 1
                continue
            self.unread, at = self.unread - (end - at + STAMP), end + STAMP
            yield message
