"""Orders in the units that a boat's drivers take, and back."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from dock_planner.ship.particulars import Ship
from dock_planner.ship.thrust_curve import Curves, from_square_law, to_square_law
from dock_planner.support.errors import InputError, suggestion
from dock_planner.wire.messages import NUMBER_TYPES, PLAIN_PREFIX, Message, MessageFactory
from dock_planner.wire.settings import JOY_CHANNELS, Output, OutputSettings

FEWEST_STEPS = 20  # of a whole number, from one limit to the other
OVERRIDE_CHANNELS, NO_CHANGE = 18, 0xFFFF  # of OverrideRCIn


@dataclass(frozen=True)
class Scaling:
    """From an order's share of its `limit`, raised to `power`, to the `ends` at -1, 0 and 1.

    With `curves`, the order is first turned into the one that gives its thrust by the square law.
    """

    limit: float
    ends: tuple[float, float, float]
    power: int = 1
    curves: Curves | None = None

    def value(self, order: float) -> float:
        first, neutral, last = self.ends
        order = float(to_square_law(self.curves, order)) if self.curves else order
        share = min(abs(order / self.limit), 1.0) ** self.power
        return neutral + share * ((last if order / self.limit > 0 else first) - neutral)

    def order(self, value: float) -> float:
        first, neutral, last = self.ends
        for sign, end in ((1, last), (-1, first)):
            if (value - neutral) * (end - neutral) > 0:
                order = sign * self.limit * ((value - neutral) / (end - neutral)) ** (1 / self.power)
                return float(from_square_law(self.curves, order)) if self.curves else order
        return 0.0


class Driver:
    """One actuator's. The ship is needed for any unit but the actuator's own."""

    def __init__(self, name: str, settings: OutputSettings, ship: Ship | None) -> None:
        self.name = name
        self.output = output = settings.outputs.get(name, Output())
        self.topic, self.type_name = output.topic or PLAIN_PREFIX + name, NUMBER_TYPES[output.type]
        self._gain = settings.gains.get(name, 1.0)
        self._scaling = None if output.unit == "own" else _scaling(name, output, ship)
        if ship and "int" in output.type:
            self._require_room(name, _limit(name, ship, "type"))

    def value(self, order: float) -> float:
        if self._scaling and self.output.unit == "pulse":  # a gain must not move the neutral
            return self._scaling.value(self._gain * order)
        return self._gain * (self._scaling.value(order) if self._scaling else order)

    def order(self, value: float) -> float:
        gain = self._gain or 1.0
        if self._scaling and self.output.unit == "pulse":
            return self._scaling.order(value) / gain
        return self._scaling.order(value / gain) if self._scaling else value / gain

    def message(self, make: MessageFactory, order: float) -> Message:
        value = self.value(order)
        if "int" in self.output.type:
            room = np.iinfo(self.output.type)
            value = min(max(round(value), room.min), room.max)
        return make(self.type_name, data=value)

    def _require_room(self, name: str, limit: float) -> None:
        low, high = sorted((self.value(-limit), self.value(limit)))
        room = np.iinfo(self.output.type)
        if not (room.min <= low <= high - FEWEST_STEPS and high <= room.max):
            raise InputError(
                f"outputs.{name}.type: {self.output.type} cannot carry orders from {low:g} to {high:g}; "
                f"change it, the unit, or gains.{name}"
            )


def _limit(name: str, ship: Ship, key: str) -> float:
    actuator = ship.actuators[ship.actuators.names.index(name)]
    if actuator.all_round:
        raise InputError(
            f"outputs.{name}.{key}: a swivel that goes all round has no ends; give it its travel"
        )
    return actuator.limit


def _scaling(name: str, output: Output, ship: Ship | None) -> Scaling:
    if ship is None:
        raise InputError(f"outputs.{name}.unit: {output.unit} means nothing without the ship")
    if output.unit != "newtons":
        ends = output.pulse if output.unit == "pulse" else (-1.0, 0.0, 1.0)
        return Scaling(_limit(name, ship, "unit"), ends)
    if not (bollard := next((each.bollard for own, each in ship.propulsors if own == name), None)):
        raise InputError(f"outputs.{name}.unit: newtons are for a thruster, whose file gives its thrust")
    curves = ship.actuators[ship.actuators.names.index(name)].curves
    return Scaling(1.0, (-bollard[1], 0.0, bollard[0]), 2, curves)


def require_known_actuators(settings: OutputSettings, names: Collection[str]) -> None:
    for group in ("gains", "outputs"):
        for name in getattr(settings, group):
            if name not in names:
                raise InputError(f"{group}.{name}: the ship has no such actuator; {suggestion(name, names)}")


class RadioChannels:
    """Pulses as ArduPilot takes them in place of its radio's: through mavros, or as a Joy on its DDS."""

    def __init__(self, form: str, drivers: Iterable[Driver]) -> None:
        self._form = form
        self._drivers = {driver.output.channel: driver for driver in drivers if driver.output.channel}

    def fields(self, orders: Mapping[str, float] | None) -> Mapping[str, list[float]]:
        """Of the message. With no orders, it gives the channels back to the radio."""
        pulses = {at: driver.value(orders[driver.name]) for at, driver in self._drivers.items() if orders}
        if self._form == "joy":
            return {"axes": [self._axis(channel, pulses) for channel in range(1, JOY_CHANNELS + 1)]}
        return {"channels": [self._override(channel, pulses) for channel in range(1, OVERRIDE_CHANNELS + 1)]}

    def _axis(self, channel: int, pulses: Mapping[int, float]) -> float:
        if channel not in pulses:
            return math.nan  # which leaves it to the radio
        low, _, high = sorted(self._drivers[channel].output.pulse)
        # ArduPilot spreads it evenly, whatever the trim.
        return 2 * (pulses[channel] - low) / (high - low) - 1

    def _override(self, channel: int, pulses: Mapping[int, float]) -> int:
        if channel in pulses:
            return round(pulses[channel])
        return release(channel) if channel in self._drivers else NO_CHANGE


def release(channel: int) -> int:
    """What gives it back to the radio, in MAVLink's RC_CHANNELS_OVERRIDE."""
    return 0 if channel <= 8 else NO_CHANGE - 1
