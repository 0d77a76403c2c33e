"""What `init` writes, with comments: a ship, a basin to suit it, a scenario and the nodes' parameters."""

import json
import math
from collections.abc import Iterator, Sequence
from string import Template

from dock_planner.control.vessel import TICK
from dock_planner.harbour.alongside import usual_fenders
from dock_planner.ship.capability import capability
from dock_planner.ship.first_guess import SINGLE_SCREW_BASE, Entry
from dock_planner.ship.particulars import Ship
from dock_planner.support.files import DATA, read_text

SHIP_HEADING = """\
# A first ship file, from `dock-planner init`. docs/files.md explains each key.
# Each GUESS is a rule of thumb, and may be several times off. Put in what you can measure, and have
# `dock-planner identify` fit the rest to logs.
version: 3
guess: true                   # a real boat calibrates with it, but does not dock; a good fit clears this
"""
COMMENT_COLUMN = 28
WIDTH = 110
PLAIN = ("matrix", SINGLE_SCREW_BASE)  # any other text is the user's, and is quoted

# The basin, in ship lengths north and east.
WATER = ((0, 0), (19, 0), (19, 15), (0, 15))
JETTY = ((19, 8), (16, 8), (16, 8.5), (19, 8.5))
BERTH_NORTH, START = 14, (7, 7)  # with room to calibrate
FENDERS_NORTH = (10, 18)
BERTH_GAP = 3.0  # times the clearance that a plan keeps
BREEZE = 1.5  # times the cruising speed
WATCHDOG = 0.5  # s; but a long vessel is commanded less often, and one command may be lost


def ship_text(entries: Sequence[Entry]) -> str:
    sections = list(dict.fromkeys(entry.key.split(".")[0] for entry in entries))
    ordered = sorted(entries, key=lambda entry: sections.index(entry.key.split(".")[0]))
    return SHIP_HEADING + "".join(f"{line}\n" for line in _lines(ordered))


def _lines(entries: Sequence[Entry]) -> Iterator[str]:
    opened: list[str] = []
    for entry in entries:
        *parents, key = entry.key.split(".")
        if parents[:1] != opened[:1]:
            yield ""
        for depth, parent in enumerate(parents):
            if parents[: depth + 1] != opened[: depth + 1]:
                yield f"{'  ' * depth}{parent}:"
        opened, indent = parents, "  " * len(parents)
        rows = entry.value if isinstance(entry.value, list) and isinstance(entry.value[0], dict) else []
        line = f"{indent}{key}:" + ("" if rows else f" {_flow(entry.value, 3 if entry.is_guess else 4)}")
        comment = ": ".join(filter(None, ["GUESS" * entry.is_guess, entry.meaning]))
        beside = f"{line:<{COMMENT_COLUMN}}  # {comment}" if comment else line
        yield from [beside] if len(beside) <= WIDTH or not comment else [f"{indent}# {comment}", line]
        yield from (f"{indent}  - {_flow(row)}" for row in rows)


def _flow(value: object, figures: int = 3) -> str:
    """As YAML on one line."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_flow(item, figures)}" for key, item in value.items()) + "}"
    if isinstance(value, list):
        return "[" + ", ".join(_flow(item, figures) for item in value) + "]"
    if isinstance(value, int | float):
        return f"{float(f'{value:.{figures}g}') + 0.0:.12g}"
    return str(value) if value in PLAIN else json.dumps(value, ensure_ascii=False)


def surroundings(ship: Ship) -> dict[str, str]:
    """The text of the other files, by their names."""
    length, cruise = ship.length, capability(ship).cruise
    depth, touch_speed = usual_fenders(ship)
    abeam = ship.beam / 2 + BERTH_GAP * ship.tolerances.clearance
    size = max(length, math.sqrt(length * abeam * 2))  # a small, wide boat needs more of its lengths
    water, jetty = ([[north * size, east * size] for north, east in ring] for ring in (WATER, JETTY))
    values = {
        "water": water,
        "jetty": jetty,
        "north": BERTH_NORTH * size,
        "along": [[north * size, 0] for north in FENDERS_NORTH],
        "depth": depth,
        "touch_speed": touch_speed,
        "start": {"north": START[0] * size, "east": START[1] * size, "heading_deg": 310, "surge": cruise / 2},
        "wind": {"speed": round(BREEZE * cruise, 1), "from_deg": 340},
        "watchdog": max(WATCHDOG, round(2.5 * TICK * ship.scale.time, 1)),
    }
    fields = {name: _flow(value) for name, value in values.items()}
    fields["east"] = _flow(depth - ship.hull_points[:, 1].min(), 5)
    fields["gains"] = "\n".join(
        f"{f'      {each.name}: 1.0':<34}# {each.unit.value}" for each in ship.actuators
    )
    templates = sorted((DATA / "starter").glob("*.yaml"))
    return {path.name: Template(read_text(path)).substitute(fields) for path in templates}
