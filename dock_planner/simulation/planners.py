"""One planner for each ship and harbour that a process meets; building one takes far longer than a solve."""

import math
from pathlib import Path
from threading import local

from dock_planner.planning.planner import DEADLINE, Planner
from dock_planner.simulation.scenario import Scenario

KEPT = 4

_thread = local()  # a planner's buffers serve one solve at a time, and a Dask worker may run several threads


def planner_for(scenario: Scenario, library: Path | None = None, deadline: float | None = None) -> Planner:
    """Unless solves are measured, only its budget of work ends one: a wall clock would not repeat."""
    if deadline is None:
        deadline = DEADLINE if scenario.simulation.measure_solves else math.inf
    ship, harbour = scenario.believed_ship, scenario.harbour
    berths = tuple((name, berth.tobytes()) for name, berth in harbour.berths.items())
    saved = library.stat().st_mtime_ns if library and library.exists() else None
    key = (ship, harbour.water.wkb, berths, library, saved)
    planners: dict[object, Planner] = vars(_thread).setdefault("planners", {})
    planner = planners.pop(key) if key in planners else Planner(ship, harbour, library)
    planners[key] = planner  # the most recently used comes last
    if len(planners) > KEPT:
        del planners[next(iter(planners))]
    planner.deadline = deadline
    return planner
