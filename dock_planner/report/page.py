"""A run or a log as one HTML page that needs no network: the data, and the script that draws them."""

import html
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from string import Template

import numpy as np

from dock_planner.control.signals import Reference
from dock_planner.logs.history import History
from dock_planner.report import story
from dock_planner.report.estimates import estimate_charts, refusals
from dock_planner.report.observed import Frames, observed_along, wrong_shore
from dock_planner.report.scene import numbers, outline_at, scene_of
from dock_planner.report.shown import label_of, values_of
from dock_planner.report.story import Json
from dock_planner.ship.actuators import Actuators
from dock_planner.ship.particulars import Ship
from dock_planner.ship.state import POSITION, PSI, R, U, V, X, Y, wind_polar
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.fenders import Impact, hardest_touch
from dock_planner.simulation.run import Run
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import Passage, passing_of
from dock_planner.support.arrays import Array
from dock_planner.support.files import DATA, write_text

MOST_SAMPLES = 6000  # of the track; a longer one is thinned
PLAN_SAMPLES = 200
MOST_PLAN_SAMPLES = 40_000  # of all plans together, and of all other vessels
VESSEL_SAMPLES = 600
FARTHEST = 8.0  # ship lengths, at which the chart of the nearest vessel levels off


def save_run_page(scenario: Scenario, run: Run, path: Path) -> None:
    history = History(scenario.name, run.log, run.references, run.decisions, run.statuses)
    history = replace(history, shortfall=run.shortfall, scans=run.scans, seen=run.seen)
    save_page(history, scenario.ship, scenario, path, run.injected)


def save_page(
    history: History, ship: Ship, scenario: Scenario | None, path: Path, injected: Injected = ()
) -> None:
    """With no scenario there is no shore and no berth."""
    page, css, js = _read("page.html"), _read("map.css", "page.css"), _read("map.js", "page.js")
    data = json.dumps(_content(history, ship, scenario, injected), separators=(",", ":"))
    data = data.replace("<", "\\u003c")  # so nothing that a user wrote can end the element that holds it
    title = html.escape(history.name).encode("ascii", "xmlcharrefreplace").decode()
    write_text(path, Template(page).substitute(css=css, js=js, title=title, data=data))


def _read(*names: str) -> str:
    return "".join((DATA / "page" / name).read_text("utf-8") for name in names)


def _content(history: History, ship: Ship, scenario: Scenario | None, injected: Injected) -> Json:
    track = history.track
    observed = observed_along(track, history.scans, history.seen)
    mapped = wrong_shore(scenario) if scenario else []
    scenario = scenario and story.as_sailed(scenario, track)
    harbour = scenario.harbour if scenario and not history.is_track_coarse else None  # to judge the track by
    passing = {} if history.is_track_coarse else passing_of(track.traffic, ship, track.times, track.states)
    origin, start = track.states[0, POSITION], float(track.times[0])  # browsers draw in single precision
    rows = np.unique(np.linspace(0, len(track.times) - 1, MOST_SAMPLES).round().astype(int))
    series = _series(track.times[rows] - start, track.states[rows], origin)
    series |= _by_actuator("actuator", ship.actuators, track.actuators, track.controls[rows])
    if track.orders is not None and not track.only_ordered.all():
        series |= _by_actuator("order", ship.actuators, track.actuators, track.orders[rows])
    speed, direction = wind_polar(track.wind[rows])
    series |= {"wind": numbers(speed), "windFrom": numbers(np.degrees(direction), 1)}
    blocks = np.array_split(track.states, len(track.states) // MOST_SAMPLES + 1)  # an outline each is large
    clearances = np.concatenate([harbour.clearance(ship, b) for b in blocks]) if harbour else None
    if clearances is not None:
        series["clearance"] = numbers(np.minimum.reduceat(clearances, rows))  # thinning hides no contact
    if passing:
        nearest = np.minimum(np.min([*passing.values()], axis=0), FARTHEST * ship.length)
        series["passing"] = numbers(np.minimum.reduceat(nearest, rows))
    touch = hardest_touch(ship, harbour, track.states) if harbour else Impact()
    return scene_of(ship, scenario.harbour if scenario else None, origin) | {
        "subtitle": story.subtitle_of(ship, scenario, track),
        "verdict": story.verdict_of(history, ship, scenario, clearances, passing, touch),
        "figures": story.figures_of(history, scenario, clearances, passing, touch),
        "losses": story.losses_of(history),
        "actuators": [
            {"name": each.name, "label": label_of(each), "wraps": each.all_round} for each in ship.actuators
        ],
        "mapped": [numbers(line - origin) for line in mapped],
        "returns": _frames(observed.returns, start, origin),
        "boxes": _frames(observed.boxes, start, origin),
        "berth": outline_at(ship, scenario.berth, origin) if scenario else [],
        "origin": numbers(origin),
        "track": series,
        "plans": [_plan(reference, history, ship, origin) for reference in history.references],
        "traffic": [_vessel(passage, track, origin) for passage in track.traffic],
        "estimates": estimate_charts(track, rows),
        "refusals": refusals(track, rows),
        "events": story.events_of(history, clearances, passing, injected),
    }


def _frames(frames: Frames, start: float, origin: Array) -> Json:
    places = [numbers(each - origin, 2) for each in frames.places]
    return {"t": numbers(frames.times - start), "places": places, "lifetime": frames.lifetime}


def _vessel(passage: Passage, track: Track, origin: Array) -> Json:
    """The script interpolates between the samples at which it is seen."""
    count = min(VESSEL_SAMPLES, MOST_PLAN_SAMPLES // len(track.traffic) + 10)
    times = np.unique(np.linspace(passage.times[0], passage.times[-1], count))
    series = _series(times - track.times[0], passage.at(times).states, origin)
    motion = {key: series[key] for key in ("t", "north", "east", "heading")}
    size = {"name": passage.name, "length": passage.length, "beam": passage.beam}
    return size | motion | {"seen": passage.is_seen(times).astype(int).tolist()}


def _series(times: Array, states: Array, origin: Array) -> Json:
    return {
        "t": numbers(times),
        "north": numbers(states[:, X] - origin[0]),
        "east": numbers(states[:, Y] - origin[1]),
        "heading": numbers(np.degrees(states[:, PSI]), 2),
        "surge": numbers(states[:, U], 4),
        "sway": numbers(states[:, V], 4),
        "yawRate": numbers(np.degrees(states[:, R])),
    }


def _by_actuator(kind: str, actuators: Actuators, names: Sequence[str], controls: Array) -> Json:
    """A series for each actuator, from the column of its name; at rest if there is none."""
    columns = dict(zip(names, controls.T, strict=True))
    return {
        f"{kind}-{each.name}": numbers(values_of(each, columns.get(each.name, np.zeros(len(controls)))), 1)
        for each in actuators
    }


def _plan(reference: Reference, history: History, ship: Ship, origin: Array) -> Json:
    track, plan = history.track, reference.trajectory
    count = min(PLAN_SAMPLES, MOST_PLAN_SAMPLES // len(history.references) + 10)
    times = np.linspace(0, plan.duration, count)
    states = plan.states_at(times)
    heading = np.interp(reference.time, track.times, track.states[:, PSI])
    states[:, PSI] += math.tau * round((heading - states[0, PSI]) / math.tau)
    controls = _by_actuator("actuator", ship.actuators, plan.actuators, plan.controls_at(times))
    return _series(times + reference.time - track.times[0], states, origin) | controls
