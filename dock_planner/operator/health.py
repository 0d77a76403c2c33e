"""Each sensor, drive and node as a row of the page: its name, a tone, a few words, and what is wrong."""

import math
from collections.abc import Iterator
from typing import Literal, NamedTuple

import numpy as np

from dock_planner.control.signals import Fault
from dock_planner.operator.situation import Situation
from dock_planner.report.shown import values_of
from dock_planner.ship.particulars import Ship

SILENCE = 2.0  # s for a 3 m ship, after which a sensor's reading is old

# The fault channels of each sensor.
SENSORS = {
    "odometry": ("odometry", "position", "heading", "surge", "sway", "yaw_rate"),
    "wind": ("wind",),
    "lidar": ("lidar",),
    "marker": ("berth",),
    "traffic": ("traffic",),
    "clock": ("clock",),
}
OCCASIONAL = ("marker", "traffic")  # silent while there is nothing to report


class Row(NamedTuple):
    name: str
    tone: Literal["good", "bad", "idle"]
    state: str
    detail: str = ""


def is_silent(situation: Situation, sensor: str, ship: Ship) -> bool:
    return not situation.ages.get(sensor, math.nan) <= SILENCE * ship.scale.time


def sensors(situation: Situation, ship: Ship) -> Iterator[Row]:
    for sensor, channels in SENSORS.items():
        age = situation.ages.get(sensor, math.nan)
        if faults := [fault for fault in situation.faults if fault.channel in channels]:
            yield _faulty(sensor, faults)
        elif not is_silent(situation, sensor, ship):
            yield Row(sensor, "good", "OK")
        elif sensor in situation.ages:
            state = f"silent for {age:.0f} s" if math.isfinite(age) else "not heard"
            yield Row(sensor, "idle" if sensor in OCCASIONAL else "bad", state)


def drives(situation: Situation, ship: Ship) -> Iterator[Row]:
    """One that is not driven shows no fault, and so is not called sound."""
    orders = shown_orders(situation, ship)
    for each in ship.actuators:
        name = each.name.replace("_", " ")
        if faults := [fault for fault in situation.faults if fault.channel == each.name]:
            yield _faulty(name, faults)
        elif situation.orders is None:
            yield Row(name, "idle", "not driven")
        else:
            yield Row(name, "good", f"{round(orders[each.name])} {each.unit.shown[0]}")


def shown_orders(situation: Situation, ship: Ship) -> dict[str, float]:
    """In the units that people read."""
    orders = situation.orders or {}
    return {each.name: float(values_of(each, np.array(orders.get(each.name, 0)))) for each in ship.actuators}


def _faulty(name: str, faults: list[Fault]) -> Row:
    troubles = (fault.name.replace("_", " ").removeprefix(f"{name} ") for fault in faults)
    return Row(name, "bad", ", ".join(troubles), "; ".join(filter(None, (each.detail for each in faults))))
