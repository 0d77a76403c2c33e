"""What Rover's parameters must be, for our pulses to come out as they were sent and to stop when we do."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from dock_planner.wire.mavlink.channels import (
    ENDS,
    GROUND_STEERING,
    SERVOS,
    STEERING_CHANNEL,
    THROTTLE_CHANNEL,
    Channel,
    Parameters,
    is_skid_steered,
)

GROUND_STATION = 255  # the system that we speak as
IGNORE_OVERRIDES = 2  # a bit of RC_OPTIONS
OVERRIDE_SWITCH = 46  # of RCn_OPTION
BRUSHED_WITH_RELAY = 3  # of MOT_PWM_TYPE
LEAST_TRAVEL = 100  # µs to either side of the trim


@dataclass(frozen=True)
class Setting:
    name: str
    value: float
    reason: str
    allows: Callable[[float], bool] | None = None  # other values that will do
    is_optional: bool = False  # not every release has it


def settings_for(channels: Sequence[Channel]) -> list[Setting]:
    """Those that do not depend on how the boat is wired, or on its radio."""
    stops, bends = "the motors must stop when orders do", "anything else bends the orders"
    heeded = "orders from any other system are dropped"
    settings = [
        Setting("RC_OVERRIDE_TIME", 0.5, stops, lambda seconds: 0.2 <= seconds <= 0.5),
        Setting("FS_THR_ENABLE", 1, stops, lambda choice: choice == 2),
        # 0 is no action, and 5 disarms.
        Setting("FS_ACTION", 2, "a failsafe must not motor by itself", lambda action: action in (0, 5)),
        Setting("ARMING_RUDDER", 0, "an order can look like the gesture that disarms", lambda use: use == 1),
        Setting("MAV_GCS_SYSID", GROUND_STATION, heeded, is_optional=True),
        Setting("SYSID_MYGCS", GROUND_STATION, heeded, is_optional=True),  # its name before 4.7
        Setting("RCMAP_ROLL", STEERING_CHANNEL, "orders go by these channels"),
        Setting("RCMAP_THROTTLE", THROTTLE_CHANNEL, "orders go by these channels"),
        Setting("PILOT_STEER_TYPE", int(is_skid_steered(channels)), "each stick must work one actuator"),
        *(Setting(f"RC{each.number}_OPTION", 0, "an order must throw no switch") for each in channels),
        *(Setting(f"RC{each.number}_DZ", 0, bends) for each in channels),
        Setting("MOT_SLEWRATE", 0, bends),
        Setting("MOT_THR_MIN", 0, bends),
        Setting("MOT_THR_MAX", 100, bends),
        Setting("MOT_THST_EXPO", 0, bends),
        Setting("MOT_THST_ASYM", 1, bends, is_optional=True),
        Setting("MOT_REV_DELAY", 0, bends, is_optional=True),
        Setting("MANUAL_STR_EXPO", 0, bends, is_optional=True),
    ]
    if any(each.function == GROUND_STEERING for each in channels):
        settings.append(Setting("MANUAL_OPTIONS", 0, bends, is_optional=True))
    if mask := sum(1 << (each.number - 1) for each in channels if each.is_passed_through):
        settings.append(Setting("SERVO_RC_FS_MSK", mask, stops, lambda bits: int(bits) & mask == mask))
    return settings


def names_to_read(channels: Sequence[Channel], known: Parameters) -> dict[str, bool]:
    """Each with whether the firmware may lack it. More follow once the servos' functions are `known`."""
    names = {f"RC{number}_OPTION": False for number in range(1, 17)}
    names |= {setting.name: setting.is_optional for setting in settings_for(channels)}
    names |= dict.fromkeys(("RC_OPTIONS", "MODE_CH", "MOT_PWM_TYPE", "FS_THR_VALUE"), False)
    names |= {f"SERVO{servo}_FUNCTION": False for servo in SERVOS}
    return names | {f"{port}_{end}": False for port in _ports(channels, known) for end in ENDS}


def _ports(channels: Sequence[Channel], parameters: Parameters) -> Iterator[str]:
    for channel in channels:
        yield f"RC{channel.number}"
        yield from (f"SERVO{servo}" for servo in channel.servos(parameters))


def corrections(channels: Sequence[Channel], parameters: Parameters) -> list[str]:
    """What must be set, and why. The `parameters` are all of `names_to_read` that the firmware has."""
    changes: dict[str, list[str]] = {}
    for setting in settings_for(channels):
        value = parameters.get(setting.name, setting.value)
        if value != setting.value and not (setting.allows and setting.allows(value)):
            change = f"{setting.name} from {value:g} to {setting.value:g}"
            changes.setdefault(setting.reason, []).append(change)
    listed = [f"{', '.join(each)} ({reason})" for reason, each in changes.items()]
    return [*listed, *_of_the_wiring(channels, parameters)]


def _of_the_wiring(channels: Sequence[Channel], parameters: Parameters) -> Iterator[str]:
    for channel in channels:
        if not channel.servos(parameters):
            yield f"SERVOn_FUNCTION to {channel.function}, for the output n that works {channel.actuator}"
        if parameters["MODE_CH"] == channel.number:
            yield f"MODE_CH to another channel ({channel.number} is {channel.actuator}'s)"
    for port in _ports(channels, parameters):
        low, trim, high, _ = (parameters[f"{port}_{end}"] for end in ENDS)
        if min(trim - low, high - trim) < LEAST_TRAVEL:
            yield f"{port}_TRIM from {trim:g} to neutral, well between {port}_MIN and {port}_MAX"
    if parameters["FS_THR_VALUE"] > (lowest := parameters.get(f"RC{THROTTLE_CHANNEL}_MIN", math.inf)):
        yield f"FS_THR_VALUE below {lowest:g} (full astern would trip the failsafe)"
    if (options := int(parameters["RC_OPTIONS"])) & IGNORE_OVERRIDES:
        yield f"RC_OPTIONS from {options} to {options - IGNORE_OVERRIDES} (it ignores our orders)"
    if parameters["MOT_PWM_TYPE"] == BRUSHED_WITH_RELAY:
        yield "MOT_PWM_TYPE to one without a relay (the pulses must show which way a motor runs)"
    for name, value in parameters.items():
        if name.startswith("RC") and name.endswith("_OPTION") and value == OVERRIDE_SWITCH:
            yield f"{name} from {OVERRIDE_SWITCH} to 0 (that switch would cut our orders unseen)"


def parameter_file(channels: Sequence[Channel]) -> str:
    """As Mission Planner and MAVProxy load one. It moves no output, since only the owner knows the wiring."""
    lines = ["# ArduPilot Rover's parameters for dock_planner. docs/autopilots.md explains them.", "#"]
    lines.append("# Set SERVOn_FUNCTION yourself, for the output n that each actuator is wired to:")
    lines += [f"#   {each.actuator}: {each.function}, from RC channel {each.number}" for each in channels]
    reason = ""
    for setting in settings_for(channels):
        if setting.reason != reason:
            reason = setting.reason
            lines.append(f"# {reason.capitalize()}.")
        lines.append(f"{setting.name},{setting.value:g}")
    return "\n".join(lines) + "\n"
