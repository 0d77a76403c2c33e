"""The parameter tables of docs/ros.md and docs/tuning.md. Run this file to bring them up to date."""

import json
import re
from pathlib import Path

from dock_planner.ros.parameters import NODES, describe, limits
from dock_planner.tuning import Tuning

PAGE = Path(__file__).parents[2] / "docs/ros.md"
TYPES = {
    "number": "double",
    "integer": "integer",
    "boolean": "bool",
    "string": "string",
    "array": "double[{maxItems}]",
}


def row(name, entry):
    bounds = limits(entry)
    allowed = f"{bounds[0]:g} to {bounds[1]:g}" if bounds else ", ".join(entry.get("enum", ()))
    default = f"`{json.dumps(entry['default'])}`" if "default" in entry else "required"
    kind = TYPES[entry["type"]].format(**entry)
    nodes = " ".join(
        letter(node) for node, settings in NODES.items() if describe(settings).get(name) == entry
    )
    return f"| `{name}` | {nodes} | {kind} | {default} | {allowed} | {entry['description']} |"


def letter(node):
    return "B" if node == "player_node" else node[0].upper()


def parameter_rows():
    rows = (row(name, entry) for settings in NODES.values() for name, entry in describe(settings).items())
    return [each for each in dict.fromkeys(rows) if not each.startswith("| `tuning.")]


def tuning_rows():
    return [
        f"| `{name}` | {entry['default']:g} | {entry['description']} |"
        for name, entry in describe(Tuning).items()
    ]


if __name__ == "__main__":
    for page, rows in ((PAGE, parameter_rows()), (PAGE.with_name("tuning.md"), tuning_rows())):
        before, after = page.read_text(encoding="utf-8").split("## Parameters\n")
        head, tail = re.split(r"(?:\| `.*\n)+", after, maxsplit=1)
        page.write_text(f"{before}## Parameters\n{head}" + "\n".join([*rows, tail]), encoding="utf-8")
