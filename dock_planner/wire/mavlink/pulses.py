"""Orders as overrides of Rover's RC channels, and whether its outputs follow them."""

import math
from collections import deque
from collections.abc import Mapping, Sequence

from dock_planner.wire.drivers import NO_CHANGE, OVERRIDE_CHANNELS, release
from dock_planner.wire.mavlink.channels import Channel, Parameters
from dock_planner.wire.messages import Message

PERIOD = 0.05  # s between two overrides
REPEATS = 3  # of neutral, and then of the release, since a packet may be lost
LAG = 0.5  # s within which an order must come out
SETTLING = 1.0  # s after the last override, by which the outputs are the sticks'
TOLERANCE, CENTRED = 0.025, 0.08  # of an actuator's limit: between pulses in and out, and for a stick
SAMPLES, MOST_MISSES = 10, 3


class Overrides:
    """Silence begins with neutral: with no transmitter, Rover keeps the last pulses until its failsafe."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self._channels = channels
        self._neutral: dict[int, int] = {}  # as of the last order, since a lost link takes the parameters
        self._owed = 0

    @property
    def is_released(self) -> bool:
        return not self._owed

    def of(self, orders: Mapping[str, float], parameters: Parameters) -> list[int]:
        pulses = {}
        for channel in self._channels:
            scaling = channel.scaling(f"RC{channel.number}", parameters)
            pulses[channel.number] = round(scaling.value(orders[channel.actuator]))
            self._neutral[channel.number] = round(scaling.value(0.0))
        self._owed = 2 * REPEATS
        return _fields(pulses)

    def parting(self) -> list[int]:
        """The next, until it `is_released`."""
        self._owed -= 1
        return _fields(self._neutral if self._owed >= REPEATS else {at: release(at) for at in self._neutral})


def _fields(pulses: Mapping[int, int]) -> list[int]:
    return [pulses.get(number, NO_CHANGE) for number in range(1, OVERRIDE_CHANNELS + 1)]


class OutputCheck:
    """Compares SERVO_OUTPUT_RAW with the orders; and between goals with neutral, which a lost link needs."""

    def __init__(self, channels: Sequence[Channel]) -> None:
        self.mismatch = ""  # it stays until cleared, since the orders stop with it
        self.off_centre = ""
        self._channels = channels
        self._sent: deque[tuple[float, Mapping[str, float]]] = deque(maxlen=200)
        self._began = self._ended = -math.inf
        self._misses: deque[bool] = deque(maxlen=SAMPLES)

    def clear(self) -> None:
        self.mismatch = self.off_centre = ""
        self._misses.clear()

    def on_sent(self, orders: Mapping[str, float], now: float) -> None:
        if now - self._ended > LAG:
            self._began = now
            self._misses.clear()
        self._ended = now
        self._sent.append((now, orders))

    def on_outputs(self, outputs: Message, time: float, parameters: Parameters) -> None:
        """`time` is when they came out."""
        if time > self._ended + SETTLING:
            stray = self._stray(outputs, [], CENTRED, parameters)
            self.off_centre = f"centre the sticks, which are working {stray[0].actuator}" if stray else ""
        elif self._began + LAG < time <= self._ended + 2 * PERIOD:
            recent = [orders for at, orders in self._sent if at > time - LAG]
            stray = self._stray(outputs, recent, TOLERANCE, parameters)
            self._misses.append(bool(stray))
            if stray and sum(self._misses) > MOST_MISSES and not self.mismatch:
                channel, servo, pulse = stray
                due = channel.scaling(f"SERVO{servo}", parameters).value(recent[-1][channel.actuator])
                self.mismatch = (
                    f"ArduPilot gave {channel.actuator} {pulse} µs on output {servo}, not {due:.0f}; "
                    "look for a gamepad, a safety switch or a bad link, then leave MANUAL and come back"
                )

    def _stray(
        self,
        outputs: Message,
        orders: Sequence[Mapping[str, float]],
        tolerance: float,
        parameters: Parameters,
    ) -> tuple[Channel, int, int] | None:
        """A servo and its pulse, if that is outside the range of the orders. No orders means neutral."""
        for channel in self._channels:
            limit = abs(channel.limit)
            ordered = [min(max(each[channel.actuator], -limit), limit) for each in orders] or [0.0]
            for servo in channel.servos(parameters):
                order = channel.order(outputs, servo, parameters)
                if not min(ordered) - tolerance * limit <= order <= max(ordered) + tolerance * limit:
                    return channel, servo, getattr(outputs, f"servo{servo}_raw")
        return None
