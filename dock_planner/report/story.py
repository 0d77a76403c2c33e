"""What the page says in words: how a run ended, its figures, and what happened when."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from dock_planner.control.signals import Outcome, Phase, Task
from dock_planner.logs.history import History
from dock_planner.planning.request import PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSE, POSITION, PSI, state_error, wind_polar
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.fenders import Impact
from dock_planner.simulation.scenario import Scenario, is_same_pose
from dock_planner.simulation.spells import spells_of
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import Passing, nearest_of
from dock_planner.simulation.voyage import REACHED
from dock_planner.support.arrays import Array

Json = dict[str, Any]


def as_sailed(scenario: Scenario, track: Track) -> Scenario:
    """In the true harbour, with the berth of the log's last goal to dock where it truly is."""
    berth = next((goal.berth for _, goal in reversed(track.goals) if goal.berth is not None), None)
    berth = scenario.berth if berth is None else berth
    berths = {scenario.berth_name: scenario.berth, **scenario.harbour.berths}
    names = (name for name, known in berths.items() if is_same_pose(berth, known))
    name, true = next(names, "a given pose"), scenario.true_berth(berth)
    return replace(scenario, harbour=scenario.true_harbour, world=None, berth=true, berth_name=name)


def _last_task(track: Track) -> Task:
    return next((goal.task for _, goal in reversed(track.goals) if not goal.is_cancel), Task.DOCK)


def subtitle_of(ship: Ship, scenario: Scenario | None, track: Track) -> str:
    if scenario is None:
        return ship.name
    aim = {Task.UNDOCK: "to open water", Task.CALIBRATE: "calibrating"}.get(_last_task(track))
    return f"{ship.name} in {scenario.harbour.name}, {aim or f'to {scenario.berth_name}'}"


def losses_of(history: History) -> list[str]:
    coarse = (
        "the track is a coarse fix's and may lie metres off, so no contact, clearance or end error is taken "
        "from it; the outcome is the controller's own word"
    )
    return [*history.track.losses, *[coarse] * history.is_track_coarse]


def verdict_of(
    history: History,
    ship: Ship,
    scenario: Scenario | None,
    clearances: Array | None,
    passing: Passing,
    touch: Impact,
) -> Json:
    if clearances is not None and clearances.min() <= 0:
        return {"text": "Touched the shore" if clearances[0] > 0 else "Starts on land", "tone": "bad"}
    if (nearest := nearest_of(passing))[0] <= 0:
        return {"text": f"Touched {nearest[1]}", "tone": "bad"}
    if touch.is_too_fast:
        return {"text": f"Met the fenders too fast, at {touch.speed:.2f} m/s", "tone": "bad"}
    if history.shortfall:
        return {"text": history.shortfall[0].upper() + history.shortfall[1:], "tone": "bad"}
    if history.statuses and history.statuses[-1].phase is Phase.OFF_BERTH:
        return {"text": "Docked, then carried off the berth", "tone": "bad"}
    outcome, end = history.statuses[-1].outcome if history.statuses else None, history.track.judged[-1]
    if outcome is not None and outcome in REACHED.values():
        return {"text": outcome.value.capitalize(), "tone": "good"}
    if outcome is not None:
        why = "" if outcome is Outcome.PENDING else f": {_words(outcome.value)}"
        return {"text": f"Not {REACHED[_last_task(history.track)].value}{why}", "tone": "bad"}
    berth = scenario.berth if scenario and not history.is_track_coarse else None
    if berth is not None and (np.abs(state_error(end, berth)) <= ship.tolerances.docked.bounds).all():
        return {"text": "Ends at the berth", "tone": "good"}
    return {"text": "", "tone": ""}


def figures_of(
    history: History, scenario: Scenario | None, clearances: Array | None, passing: Passing, touch: Impact
) -> list[tuple[str, str]]:
    track, decisions = history.track, history.decisions
    wind, _ = wind_polar(track.wind)
    figures = [
        ("Duration", f"{track.duration:.1f} s"),
        ("Wind, mean and peak", f"{wind.mean():.2f}, {wind.max():.2f} m/s"),
    ]
    if track.wave_motion is not None:
        north, east, yaw = np.sqrt(np.mean(track.wave_motion[:, POSE] ** 2, axis=0))
        figures.append(("Wave motion, rms", f"{math.hypot(north, east):.3f} m, {math.degrees(yaw):.2f}°"))
    if scenario and clearances is not None:
        error = state_error(track.states[-1], scenario.berth)
        miss = f"{math.hypot(*error[POSITION]):.2f} m, {abs(math.degrees(error[PSI])):.1f}°"
        figures += [("Least clearance", f"{clearances.min():.2f} m"), ("End, from the berth", miss)]
    if history.is_track_coarse:
        figures.append(("Least clearance", "not known"))
    if touch.speed:
        figures.append(("Hardest touch", f"{touch.speed:.2f} m/s"))
    if passing:
        figures.append(("Nearest vessel", "{:.2f} m, {}".format(*nearest_of(passing))))
    if decisions:
        found = sum(decision.status is PlanStatus.FEASIBLE for decision in decisions)
        solve = 1000 * np.median([decision.solve_time for decision in decisions])
        figures += [("Plans found", f"{found} of {len(decisions)}"), ("Median solve", f"{solve:.0f} ms")]
    if history.statuses:
        figures.append(("Approaches", str(max(status.tries for status in history.statuses))))
    return figures


def events_of(history: History, clearances: Array | None, passing: Passing, injected: Injected) -> list[Json]:
    events: list[Json] = []
    times = history.track.times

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
            phase = status.phase.value
            add(status.time, "phase", _words(phase).capitalize(), status.detail, phase)
    for time, reason in () if history.statuses else history.track.go_arounds:
        add(time, "failure", "Go around", reason)
    for time, entry in injected:
        add(time, "injected", "Injected", str(entry))
    for spell in spells_of(history.statuses) or history.track.faults:
        name = spell.fault.name
        add(spell.begins, "fault", f"Fault: {name}", spell.fault.detail, until=min(spell.ends, times[-1]))
        if spell.ends <= times[-1]:
            add(spell.ends, "cleared", f"Cleared: {name}", "")
    for name, gaps in [*([] if clearances is None else [("the shore", clearances)]), *passing.items()]:
        for row in np.flatnonzero(np.diff((gaps <= 0).astype(int), prepend=0) > 0):
            add(times[row], "contact", "Contact", f"The hull meets {name}.")
    return sorted(events, key=lambda event: event["t"])


def _words(code: str) -> str:
    return code.replace("_", " ")
