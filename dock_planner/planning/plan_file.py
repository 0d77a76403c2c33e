"""The plan file: one manoeuvre as JSON, in the harbour's axes and SI units."""

import json
from pathlib import Path
from typing import Literal

import numpy as np
from pydantic import model_validator

from dock_planner.planning.trajectory import Trajectory
from dock_planner.ship.actuators import SINGLE_SCREW
from dock_planner.support.documents import Schema, validate
from dock_planner.support.errors import InputError
from dock_planner.support.files import DATA, read_text, write_text

PAPER_WARM_START = DATA / "plans" / "M1_offline.json"
LARGEST = 50_000_000  # bytes
DECIMALS = 9

Source = Literal["plan", "offline"]


class PlanFile(Schema):
    version: Literal[1, 2] = 1
    # A "plan" is verified, and its controls run linearly between rows.
    # An "offline" solution is only a warm start, and each of its controls holds until the next row.
    source: Source
    scenario: str
    wind: tuple[float, float]  # north and east, toward where it comes from
    current: tuple[float, float] = (0.0, 0.0)  # the water's velocity, north and east
    actuators: tuple[str, ...] = SINGLE_SCREW  # the names of the columns of `control`
    t: list[float]
    state: list[tuple[float, float, float, float, float, float]]
    control: list[tuple[float, ...]]

    @model_validator(mode="after")
    def _has_its_versions_keys(self) -> "PlanFile":
        if self.version == 1 and (newer := self.model_fields_set & {"current", "actuators"}):
            raise ValueError(f"{min(newer)}: needs `version` 2")
        if self.version == 2 and "actuators" not in self.model_fields_set:
            raise ValueError("actuators: missing")
        if any(len(row) != len(self.actuators) for row in self.control):
            raise ValueError(f"control: each row needs a value for each of {len(self.actuators)} actuators")
        return self


def save_plan(plan: Trajectory, path: Path, scenario: str, source: Source = "plan") -> None:
    tables = {"wind": plan.wind, "current": plan.current}
    tables |= {"t": plan.times, "state": plan.states, "control": plan.controls}
    content = {name: np.round(table, DECIMALS).tolist() for name, table in tables.items()}
    file = PlanFile(version=2, source=source, scenario=scenario, actuators=plan.actuators, **content)
    write_text(path, file.model_dump_json() + "\n")


def load_plan(path: Path) -> Trajectory:
    text = read_text(path, LARGEST)
    try:
        content = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a plan file: {error}") from error
    file = validate(PlanFile, content, path)
    try:
        times, states, controls, wind = map(np.array, (file.t, file.state, file.control, file.wind))
        return Trajectory(times, states, controls, wind, file.actuators, np.array(file.current))
    except ValueError as error:
        raise InputError(f"{path}: {error}") from error
