"""A run or a log as one HTML page that needs no network: the data, and the script that draws them."""

import html
import json
import math
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import shapely

from dock_planner.control.signals import Outcome, Reference
from dock_planner.harbour.harbour import outlines
from dock_planner.logs.history import History
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PROPELLER, PSI, RUDDER, R, U, V, X, Y, state_error, wind_polar
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.support.arrays import Array
from dock_planner.support.files import DATA, write_text

MOST_SAMPLES = 6000  # of the track; a longer one is thinned
PLAN_SAMPLES = 200
MOST_PLAN_SAMPLES = 40_000  # of all plans together

Json = dict[str, Any]


def save_run_page(scenario: Scenario, run: Run, path: Path) -> None:
    history = History(scenario.name, run.track, run.references, run.decisions, run.statuses, is_truth=True)
    save_page(history, scenario.ship, scenario, path)


def save_page(history: History, ship: Ship, scenario: Scenario | None, path: Path) -> None:
    """With no scenario there is no shore and no berth."""
    assets = {
        kind: (DATA / "page" / f"page.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    }
    # With no "<" in it, nothing that a user wrote can end the element that holds the data.
    data = json.dumps(_content(history, ship, scenario), separators=(",", ":")).replace("<", "\\u003c")
    title = html.escape(history.name).encode("ascii", "xmlcharrefreplace").decode()
    write_text(path, Template(assets.pop("html")).substitute(assets, title=title, data=data))


def _content(history: History, ship: Ship, scenario: Scenario | None) -> Json:
    track = history.track
    origin, start = track.states[0, POSITION], float(track.times[0])  # browsers draw in single precision
    rows = np.unique(np.linspace(0, len(track.times) - 1, MOST_SAMPLES).round().astype(int))
    series = _series(track.times[rows] - start, track.states[rows], track.controls[rows], origin)
    speed, direction = wind_polar(track.wind[rows])
    series |= {"wind": _numbers(speed), "windFrom": _numbers(np.degrees(direction), 1)}
    blocks = np.array_split(track.states, len(track.states) // MOST_SAMPLES + 1)  # an outline each is large
    clearances = np.concatenate([scenario.harbour.clearance(ship, b) for b in blocks]) if scenario else None
    if clearances is not None:
        series["clearance"] = _numbers(np.minimum.reduceat(clearances, rows))  # thinning hides no contact
    shore = shapely.get_rings(shapely.get_parts(scenario.harbour.water)) if scenario else []
    return {
        "subtitle": f"{ship.name} in {scenario.harbour.name}, to {scenario.berth_name}"
        if scenario
        else ship.name,
        "verdict": _verdict(history, ship, scenario, clearances),
        "figures": _figures(history, scenario, clearances),
        "losses": track.losses,
        "length": ship.length,
        "hull": _numbers(ship.hull_points),
        "shore": [_numbers(shapely.get_coordinates(ring) - origin) for ring in shore],
        "berth": _numbers(outlines(ship, scenario.berth) - origin) if scenario else [],
        "origin": _numbers(origin),
        "track": series,
        "plans": [_plan(reference, history, origin) for reference in history.references],
        "events": sorted(_events(history, clearances), key=lambda event: event["t"]),
    }


def _series(times: Array, states: Array, controls: Array, origin: Array) -> Json:
    return {
        "t": _numbers(times),
        "north": _numbers(states[:, X] - origin[0]),
        "east": _numbers(states[:, Y] - origin[1]),
        "heading": _numbers(np.degrees(states[:, PSI]), 2),
        "surge": _numbers(states[:, U], 4),
        "sway": _numbers(states[:, V], 4),
        "yawRate": _numbers(np.degrees(states[:, R])),
        "rudder": _numbers(np.degrees(controls[:, RUDDER]), 1),
        "propeller": _numbers(controls[:, PROPELLER], 2),
    }


def _plan(reference: Reference, history: History, origin: Array) -> Json:
    track, plan = history.track, reference.trajectory
    times = np.linspace(
        0, plan.duration, min(PLAN_SAMPLES, MOST_PLAN_SAMPLES // len(history.references) + 10)
    )
    states = plan.states_at(times)
    heading = np.interp(reference.time, track.times, track.states[:, PSI])
    states[:, PSI] += math.tau * round((heading - states[0, PSI]) / math.tau)
    return _series(times + reference.time - track.times[0], states, plan.controls_at(times), origin)


def _verdict(history: History, ship: Ship, scenario: Scenario | None, clearances: Array | None) -> Json:
    if clearances is not None and clearances.min() <= 0:
        return {"text": "Touched the shore" if clearances[0] > 0 else "Starts on land", "tone": "bad"}
    outcome, end = history.statuses[-1].outcome if history.statuses else None, history.track.states[-1]
    within = scenario and (np.abs(state_error(end, scenario.berth)) <= ship.tolerances.docked.bounds).all()
    if outcome is Outcome.DOCKED and history.is_truth and not within:
        return {"text": "Declared docked, but outside the window", "tone": "bad"}
    if outcome is Outcome.DOCKED:
        return {"text": "Docked", "tone": "good"}
    if outcome is not None:
        why = "" if outcome is Outcome.PENDING else f": {_words(outcome.value)}"
        return {"text": f"Not docked{why}", "tone": "bad"}
    if within:
        return {"text": "Ends at the berth", "tone": "good"}
    return {"text": "", "tone": ""}


def _figures(history: History, scenario: Scenario | None, clearances: Array | None) -> list[tuple[str, str]]:
    track, decisions = history.track, history.decisions
    speed, _ = wind_polar(track.wind)
    figures = [
        ("Duration", f"{track.duration:.1f} s"),
        ("Wind, mean and peak", f"{speed.mean():.2f}, {speed.max():.2f} m/s"),
    ]
    if scenario and clearances is not None:
        error = state_error(track.states[-1], scenario.berth)
        figures += [
            ("Least clearance", f"{clearances.min():.2f} m"),
            (
                "End, from the berth",
                f"{math.hypot(*error[POSITION]):.2f} m, {abs(math.degrees(error[PSI])):.1f}°",
            ),
        ]
    if decisions:
        found = sum(decision.status is PlanStatus.FEASIBLE for decision in decisions)
        figures += [
            ("Plans found", f"{found} of {len(decisions)}"),
            ("Median solve", f"{1000 * np.median([decision.solve_time for decision in decisions]):.0f} ms"),
        ]
    if history.statuses:
        figures.append(("Approaches", str(max(status.tries for status in history.statuses))))
    return figures


def _events(history: History, clearances: Array | None) -> list[Json]:
    events, times = [], history.track.times

    def add(time: float, kind: str, title: str, text: str, phase: str = "") -> None:
        events.append(
            {"t": round(time - times[0], 2), "kind": kind, "title": title, "text": text, "phase": phase}
        )

    for decision in history.decisions:
        took = f"{1000 * decision.solve_time:.0f} ms"
        if decision.status is PlanStatus.FEASIBLE:
            text = f"{decision.duration:.0f} s to sail; found from {decision.warm_start} in {took}"
            add(decision.time, "plan", f"New plan ({decision.trigger})", text)
        else:
            text = f"{decision.reason or _words(decision.status.value)} ({took})"
            add(decision.time, "failure", f"No plan ({decision.trigger})", text)
    for before, status in zip([None, *history.statuses], history.statuses, strict=False):
        if before is None or (before.phase, before.outcome) != (status.phase, status.outcome):
            add(
                status.time,
                "phase",
                _words(status.phase.value).capitalize(),
                status.detail,
                status.phase.value,
            )
    if clearances is not None:
        for row in np.flatnonzero(np.diff((clearances <= 0).astype(int), prepend=0) > 0):
            add(times[row], "contact", "Contact", "The hull meets the shore.")
    return events


def _words(code: str) -> str:
    return code.replace("_", " ")


def _numbers(values: Array, decimals: int = 3) -> list[Any]:
    return list((np.round(np.nan_to_num(values), decimals) + 0.0).tolist())
