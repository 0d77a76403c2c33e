"""A run or a log as one HTML page that needs no network: the data, and the script that draws them."""

import html
import json
import math
from collections.abc import Sequence
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
import shapely

from dock_planner.control.signals import Outcome, Reference
from dock_planner.logs.history import History
from dock_planner.planning.request import PlanStatus
from dock_planner.report.shown import drawn_outline, label_of, values_of
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, Y, rotate, state_error, wind_polar
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.spells import spells_of
from dock_planner.support.arrays import Array
from dock_planner.support.files import DATA, write_text

MOST_SAMPLES = 6000  # of the track; a longer one is thinned
PLAN_SAMPLES = 200
MOST_PLAN_SAMPLES = 40_000  # of all plans together

Json = dict[str, Any]


def save_run_page(scenario: Scenario, run: Run, path: Path) -> None:
    history = History(scenario.name, run.track, run.references, run.decisions, run.statuses, is_truth=True)
    save_page(history, scenario.ship, scenario, path, run.injected)


def save_page(
    history: History, ship: Ship, scenario: Scenario | None, path: Path, injected: Injected = ()
) -> None:
    """With no scenario there is no shore and no berth."""
    assets = {
        kind: (DATA / "page" / f"page.{kind}").read_text(encoding="utf-8") for kind in ("html", "css", "js")
    }
    # With no "<" in it, nothing that a user wrote can end the element that holds the data.
    data = json.dumps(_content(history, ship, scenario, injected), separators=(",", ":")).replace(
        "<", "\\u003c"
    )
    title = html.escape(history.name).encode("ascii", "xmlcharrefreplace").decode()
    write_text(path, Template(assets.pop("html")).substitute(assets, title=title, data=data))


def _content(history: History, ship: Ship, scenario: Scenario | None, injected: Injected) -> Json:
    track, hull = history.track, drawn_outline(ship)
    origin, start = track.states[0, POSITION], float(track.times[0])  # browsers draw in single precision
    rows = np.unique(np.linspace(0, len(track.times) - 1, MOST_SAMPLES).round().astype(int))
    series = _series(track.times[rows] - start, track.states[rows], origin)
    series |= _by_actuator("actuator", ship.actuators, track.actuators, track.controls[rows])
    if track.orders is not None and not track.only_ordered.all():
        series |= _by_actuator("order", ship.actuators, track.actuators, track.orders[rows])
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
        "hull": _numbers(hull),
        "actuators": [
            {"name": each.name, "label": label_of(each), "wraps": each.all_round} for each in ship.actuators
        ],
        "drives": _drives(ship),
        "shore": [_numbers(shapely.get_coordinates(ring) - origin) for ring in shore],
        "berth": _numbers(scenario.berth[POSITION] - origin + rotate(hull, scenario.berth[PSI]))
        if scenario
        else [],
        "origin": _numbers(origin),
        "track": series,
        "plans": [_plan(reference, history, ship, origin) for reference in history.references],
        "events": sorted(_events(history, clearances, injected), key=lambda event: event["t"]),
    }


def _series(times: Array, states: Array, origin: Array) -> Json:
    return {
        "t": _numbers(times),
        "north": _numbers(states[:, X] - origin[0]),
        "east": _numbers(states[:, Y] - origin[1]),
        "heading": _numbers(np.degrees(states[:, PSI]), 2),
        "surge": _numbers(states[:, U], 4),
        "sway": _numbers(states[:, V], 4),
        "yawRate": _numbers(np.degrees(states[:, R])),
    }


def _by_actuator(kind: str, actuators: Actuators, names: Sequence[str], controls: Array) -> Json:
    """A series for each actuator, from the column of its name; at rest if there is none."""
    columns = dict(zip(names, controls.T, strict=True))
    return {
        f"{kind}-{each.name}": _numbers(values_of(each, columns.get(each.name, np.zeros(len(controls)))), 1)
        for each in actuators
    }


def _drives(ship: Ship) -> list[Json]:
    return [
        {
            "x": mount.x,
            "y": mount.y,
            "direction": mount.direction_deg,
            "sense": mount.sense,
            "shaft": (shaft := ship.actuators[drive.shaft]).name,
            "full": shaft.limit * shaft.unit.shown[1],
            "angle": None if drive.angle is None else ship.actuators.names[drive.angle],
        }
        for drive, mount in zip(ship.layout.drives, ship.mounts, strict=True)
    ]


def _plan(reference: Reference, history: History, ship: Ship, origin: Array) -> Json:
    track, plan = history.track, reference.trajectory
    times = np.linspace(
        0, plan.duration, min(PLAN_SAMPLES, MOST_PLAN_SAMPLES // len(history.references) + 10)
    )
    states = plan.states_at(times)
    heading = np.interp(reference.time, track.times, track.states[:, PSI])
    states[:, PSI] += math.tau * round((heading - states[0, PSI]) / math.tau)
    controls = _by_actuator("actuator", ship.actuators, plan.actuators, plan.controls_at(times))
    return _series(times + reference.time - track.times[0], states, origin) | controls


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


def _events(history: History, clearances: Array | None, injected: Injected) -> list[Json]:
    events, times = [], history.track.times

    def add(time: float, kind: str, title: str, text: str, phase: str = "", **more: float) -> None:
        moments = {key: round(value - times[0], 2) for key, value in {"t": time, **more}.items()}
        events.append({**moments, "kind": kind, "title": title, "text": text, "phase": phase})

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
    for time, entry in injected:
        add(time, "injected", "Injected", str(entry))
    for spell in spells_of(history.statuses) or history.track.faults:
        name = spell.fault.name
        add(spell.begins, "fault", f"Fault: {name}", spell.fault.detail, until=min(spell.ends, times[-1]))
        if spell.ends <= times[-1]:
            add(spell.ends, "cleared", f"Cleared: {name}", "")
    if clearances is not None:
        for row in np.flatnonzero(np.diff((clearances <= 0).astype(int), prepend=0) > 0):
            add(times[row], "contact", "Contact", "The hull meets the shore.")
    return events


def _words(code: str) -> str:
    return code.replace("_", " ")


def _numbers(values: Array, decimals: int = 3) -> list[Any]:
    return list((np.round(np.nan_to_num(values), decimals) + 0.0).tolist())
