"""A vessel's actuators and what it can do with them at full power: as a record, and in words."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import asdict

import numpy as np

from dock_planner.ship.actuators import Actuator
from dock_planner.ship.capability import LEEWAY_WIND, capability
from dock_planner.ship.particulars import Ship
from dock_planner.ship.thrust_curve import to_square_law

SIDES = {"ahead": 0, "starboard": 90, "astern": 180, "port": 270}  # degrees clockwise from the bow
ABILITIES = (
    "thrust_ahead",
    "thrust_astern",
    "thrust_sideways",
    "pivot_moment",
    "top_speed",
    "top_speed_astern",
    "sideways_speed",
    "pivot_rate",
    "cruise",
    "turning_diameter",
    "leeway",
)
GUESS = "A GUESS: a real boat does not dock with it until `dock-planner identify` has fitted it to logs."
THROTTLES = np.array([-1, -0.5, -0.25, -0.1, 0.1, 0.25, 0.5, 1])  # at which a thrust curve is shown
ON_THE_SPOT = 0.1  # lengths; a circle smaller than this is none


def ship_record(ship: Ship) -> dict[str, object]:
    """In SI units, and each actuator's own."""
    able = capability(ship, reserve=False)
    distance, time = able.stop(able.cruise)
    return {
        **{name: getattr(ship, name) for name in ("name", "model", "length", "beam", "guess")},
        "actuators": [asdict(each) for each in ship.actuators],
        **{name: getattr(able, name) for name in ABILITIES},
        "stopping_distance": distance,
        "stopping_time": time,
        "holdable_wind": _holdable_winds(ship),
    }


def ship_text(ship: Ship) -> str:
    heading = ("actuator", "unit", "limit", "in plans", "rate (/s)", "dead band", "delay", "lag", "pause")
    parts = (
        [f"{ship.name}: {ship.length:g} m by {ship.beam:g} m, {ship.model} model", *[GUESS] * ship.is_guess],
        _table([heading, *map(_actuator_row, ship.actuators)]),
        _table(list(_curve_rows(ship))),
        _table(list(_abilities(ship))),
    )
    return "\n\n".join("\n".join(part) for part in parts if part)


def describe_leeway(ship: Ship) -> str:
    able = capability(ship, reserve=False)
    wind = LEEWAY_WIND * able.cruise
    return f"idle in a beam wind of {figures(wind)} m/s, it drifts at {figures(able.leeway * wind)} m/s"


def figures(value: float) -> str:
    """Three figures, with no exponent for what is large."""
    return f"{float(f'{value:.3g}'):,.10g}"


def _holdable_winds(ship: Ship) -> dict[str, float]:
    able = capability(ship, reserve=False)
    return {side: able.holdable_wind(math.radians(bearing)) for side, bearing in SIDES.items()}


def _actuator_row(each: Actuator) -> tuple[str, ...]:
    unit, factor = each.unit.shown
    limits = each.limit, each.planned
    travel = ["all round" if each.all_round else figures(factor * size) for size in limits]
    sizes = [figures(factor * size) if 0 < size < math.inf else "-" for size in (each.rate, each.dead_band)]
    times = [f"{figures(time)} s" if time else "-" for time in (each.delay, each.lag, each.pause)]
    return each.name, unit, *travel, *sizes, *times


def _curve_rows(ship: Ship) -> Iterator[tuple[str, ...]]:
    """N at the bollard, of each thruster that has a curve."""
    curved = [
        (name, each.ahead, each.astern, each.curves) for name, each in ship.thrusters.items() if each.curves
    ]
    if curved:
        yield "thrust (N) at", *(f"{throttle:.0%}" for throttle in THROTTLES)
    for name, ahead, astern, curves in curved:
        thrusts = np.where(THROTTLES > 0, ahead, -astern) * to_square_law(curves, THROTTLES) ** 2
        yield name, *map(figures, thrusts)


def _abilities(ship: Ship) -> Iterator[tuple[str, str]]:
    able = capability(ship, reserve=False)

    def metres(distance: float) -> str:
        return f"{figures(distance)} m ({distance / ship.length:.1f} lengths)"

    def under_way(speed: float, thrust: float) -> str:
        return f"{figures(speed)} m/s, with {figures(thrust)} N" if thrust else "cannot"

    yield "ahead", under_way(able.top_speed, able.thrust_ahead)
    yield "astern", under_way(able.top_speed_astern, able.thrust_astern)
    yield "sideways", under_way(able.sideways_speed, able.thrust_sideways)
    pivot = f"{figures(math.degrees(able.pivot_rate))} deg/s, with {figures(able.pivot_moment)} N m"
    yield "pivoting", pivot if able.pivot_moment else "cannot, with a steady thrust"
    circle = able.turning_diameter
    turn = "on the spot" if circle < ON_THE_SPOT * ship.length else f"a circle {metres(circle)} across"
    yield "turning ahead", turn if circle < math.inf else "cannot, to one side or to both"
    yield "cruise", f"{figures(able.cruise)} m/s in a harbour"
    distance, time = able.stop(able.cruise)
    stop = f"{metres(distance)} and {figures(time)} s from that speed"
    yield "stopping", stop if distance < math.inf else "cannot"
    for side, wind in _holdable_winds(ship).items():
        strongest = "any wind" if math.isinf(wind) else f"up to {figures(wind)} m/s"
        held = f"holds place and heading in {strongest}"
        yield f"wind from {side}", held if wind else "cannot hold both place and heading"
    yield "leeway", describe_leeway(ship)


def _table(rows: Sequence[Sequence[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
