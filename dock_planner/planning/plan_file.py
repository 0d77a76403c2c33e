"""The plan file: one manoeuvre as JSON, in the harbour's axes and SI units."""

import json
from pathlib import Path
from typing import Literal

import numpy as np

from dock_planner.planning.trajectory import Trajectory
from dock_planner.support.documents import Schema, validate
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA, read_text, write_text

PAPER_WARM_START = DATA / "plans" / "M1_offline.json"
LARGEST = 50_000_000  # bytes
DECIMALS = 9

Source = Literal["plan", "offline"]


class PlanFile(Schema):
    version: Literal[1] = 1
    # A "plan" is verified, and its controls run linearly between rows.
    # An "offline" solution is only a warm start, and each of its controls holds until the next row.
    source: Source
    scenario: str
    wind: tuple[float, float]  # north and east, toward where it comes from
    t: list[float]
    state: list[tuple[float, float, float, float, float, float]]
    control: list[tuple[float, float]]


def save_plan(plan: Trajectory, path: Path, scenario: str, source: Source = "plan") -> None:
    tables = {"wind": plan.wind, "t": plan.times, "state": plan.states, "control": plan.controls}
    content = {name: np.round(table, DECIMALS).tolist() for name, table in tables.items()}
    write_text(path, PlanFile(source=source, scenario=scenario, **content).model_dump_json() + "\n")


def load_plan(path: Path) -> Trajectory:
    text = read_text(path, LARGEST)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a plan file: {error}") from error
    file = validate(PlanFile, content, path)
    try:
        return Trajectory(*map(np.array, (file.t, file.state, file.control, file.wind)))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
