"""The parameter table of docs/ros.md. Run this file to bring it up to date."""

import json
import re
from pathlib import Path

from dock_planner.ros.parameters import describe, limits
from dock_planner.ros.settings import NODES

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
    return {"planner_node": "P", "controller_node": "C", "simulator_node": "S", "player_node": "B"}[node]


def parameter_rows():
    rows = (row(name, entry) for settings in NODES.values() for name, entry in describe(settings).items())
    return list(dict.fromkeys(rows))


if __name__ == "__main__":
    before, after = PAGE.read_text(encoding="utf-8").split("## Parameters\n")
    after = re.sub(r"(\| `.*\n)+", lambda _: "\n".join(parameter_rows()) + "\n", after, count=1)
    PAGE.write_text(f"{before}## Parameters\n{after}", encoding="utf-8")
