"""The connection to the flight controller: MAVLink 2 on a serial port, UDP or TCP."""

import re
import socket
from contextlib import suppress

from pymavlink import mavutil
from pymavlink.dialects.v20 import ardupilotmega as mavlink

from dock_planner.support.errors import InputError
from dock_planner.wire.mavlink.requirements import GROUND_STATION
from dock_planner.wire.messages import Message

# pymavlink takes much else, such as a log to play or a program to run.
CONNECTION = re.compile(r"(udpin|udpout|udp|tcp):[\w.-]+:(?P<port>\d+)|/dev/[^,]+(,[1-9]\d*)?", re.ASCII)
FORMS = "/dev/ttyACM0, /dev/ttyUSB0,921600, udpin:127.0.0.1:14550, udpout:HOST:PORT or tcp:HOST:PORT"
CONNECT_TIME = 1.0  # s
MOST_READS = 200  # at a time, so that a flood cannot hold up the pulses


class Link:
    """It never raises: a connection that fails is closed, and `error` says why."""

    def __init__(self, connection: str) -> None:
        if not (form := CONNECTION.fullmatch(connection)) or int(form["port"] or 0) > 0xFFFF:
            raise InputError(f"mavlink: {connection!r} is no connection; write it as {FORMS}")
        self.name, self.error = connection, ""
        self._port: mavutil.mavfile | None = None
        self.mav = mavlink.MAVLink(self, GROUND_STATION, mavlink.MAV_COMP_ID_ONBOARD_COMPUTER)
        self.mav.robust_parsing = True

    def reopen(self) -> None:
        self.close()
        usual = socket.getdefaulttimeout()
        socket.setdefaulttimeout(CONNECT_TIME)  # pymavlink has no other way to limit a TCP connect
        try:
            if self.name.startswith("/"):  # a name in /dev/serial/by-path has colons, as an address does
                self._port = mavutil.mavserial(self.name)
            else:
                self._port = mavutil.mavlink_connection(self.name, retries=1)
            self.error = ""
        except (OSError, ValueError) as error:
            self._fail(error)
        finally:
            socket.setdefaulttimeout(usual)

    def close(self) -> None:
        if self._port:
            with suppress(OSError):
                self._port.close()
        self._port = None

    def _fail(self, error: Exception) -> None:
        self.error = getattr(error, "strerror", None) or str(error)
        self.close()

    def write(self, packet: bytes) -> None:
        """For `mav`."""
        if self._port:
            self._port.write(packet)

    def receive(self) -> list[Message]:
        """What has arrived whole."""
        messages: list[Message] = []
        try:
            for _ in range(MOST_READS):
                if not (self._port and self._port.select(0)):
                    break
                if data := self._port.recv(4096):
                    messages += self.mav.parse_buffer(data) or []
                elif self.name.startswith("tcp"):
                    raise ConnectionError("the other end has closed it")
        except OSError as error:
            self._fail(error)
        return [message for message in messages if message.get_msgId() >= 0]
