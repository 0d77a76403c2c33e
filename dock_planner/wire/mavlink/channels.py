"""Which of Rover's RC channels and servo outputs each actuator has, and its pulses on them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from dock_planner.ship.particulars import Ship
from dock_planner.support.errors import InputError
from dock_planner.wire.drivers import Scaling
from dock_planner.wire.messages import Message

Parameters = Mapping[str, float]  # the firmware's, by name

STEERING_CHANNEL, THROTTLE_CHANNEL = 1, 3
SPARE_CHANNELS = (2, 4, 5, 6, 7, *range(9, 17))  # 8 is the usual switch for the mode
SERVOS = range(1, 17)
GROUND_STEERING, THROTTLE, THROTTLE_LEFT, THROTTLE_RIGHT = 26, 70, 73, 74  # values of SERVOn_FUNCTION
RCIN_SCALED = 139  # plus the channel that is passed through
ENDS = ("MIN", "TRIM", "MAX", "REVERSED")  # of the parameters RCn_* and SERVOn_*


@dataclass(frozen=True)
class Channel:
    actuator: str
    number: int
    function: int
    limit: float  # the order at which Rover's value is 1; negative if the two count opposite ways

    @property
    def is_passed_through(self) -> bool:
        return self.function > RCIN_SCALED

    def servos(self, parameters: Parameters) -> list[int]:
        return [servo for servo in SERVOS if parameters.get(f"SERVO{servo}_FUNCTION") == self.function]

    def scaling(self, port: str, parameters: Parameters) -> Scaling:
        """Between orders and the pulses of a `port`, such as RC1 or SERVO3."""
        low, trim, high, is_reversed = (parameters[f"{port}_{end}"] for end in ENDS)
        return Scaling(self.limit, (high, trim, low) if is_reversed else (low, trim, high))

    def order(self, outputs: Message, servo: int, parameters: Parameters) -> float:
        """That a SERVO_OUTPUT_RAW shows. With no pulse at all, a drive stops."""
        pulse = getattr(outputs, f"servo{servo}_raw")
        return self.scaling(f"SERVO{servo}", parameters).order(pulse) if pulse else 0.0


def channels_of(ship: Ship) -> list[Channel]:
    """Rover itself drives a pair of propellers, or else one and its helm. The rest are passed through."""
    actuators = {actuator.name: actuator for actuator in ship.actuators}
    if swivel := next((name for name, actuator in actuators.items() if actuator.all_round), None):
        raise InputError(f"{swivel}: no pulse can order a swivel that goes all round; give it its travel")
    mounts = [mount for name, propulsor in ship.propulsors for mount in propulsor.mounts(name)]
    drives = sorted((m for m in mounts if m.shaft and m.direction_deg == 0), key=lambda mount: mount.y)
    limits = {name: actuator.limit for name, actuator in actuators.items()}
    own: dict[str | None, tuple[int, int]] = {}
    if drives and drives[0].y < 0 < drives[-1].y:
        own[drives[0].shaft] = STEERING_CHANNEL, THROTTLE_LEFT
        own[drives[-1].shaft] = THROTTLE_CHANNEL, THROTTLE_RIGHT
    elif drives:
        own[drives[0].shaft] = THROTTLE_CHANNEL, THROTTLE
        if helm := next((mount for mount in mounts if mount.angle), None):
            own[helm.angle] = STEERING_CHANNEL, GROUND_STEERING
            if helm.sense * helm.x < 0:  # as an outboard's: a positive angle turns to port, unlike Rover's
                limits[str(helm.angle)] *= -1
    rest = [name for name in actuators if name not in own]
    if len(rest) > len(SPARE_CHANNELS):
        raise InputError(f"ArduPilot has too few channels for {len(actuators)} actuators")
    own |= {name: (number, RCIN_SCALED + number) for name, number in zip(rest, SPARE_CHANNELS, strict=False)}
    return [Channel(name, *own[name], limits[name]) for name in actuators]


def is_skid_steered(channels: Sequence[Channel]) -> bool:
    return any(channel.function == THROTTLE_LEFT for channel in channels)
