"""What the controller estimated and which measurements it refused, as the page charts them."""

import math

import numpy as np

from dock_planner.report.story import Json
from dock_planner.simulation.estimates import Series
from dock_planner.simulation.track import Track

FIRST = ("risk", "position_spread", "heading_spread", "current_north", "current_east")
FROM_ZERO = ("risk", "_spread", "_noise", "wave_motion", "wave_yaw")  # the ends of their names
DEGREES = {"rad": "°", "rad/s": "°/s"}
LARGEST = 1e12  # that a chart's axis can label


def estimate_charts(track: Track, rows: np.ndarray) -> list[Json]:
    """One for each quantity, whatever its name, with a value or None for each of those rows."""
    ranked = sorted(track.estimates, key=lambda each: (*FIRST, each.name).index(each.name))
    return [chart for each in ranked if (chart := _chart(each, track, rows))]


def _chart(series: Series, track: Track, rows: np.ndarray) -> Json | None:
    factor = math.degrees(1) if series.unit in DEGREES else 1.0
    values, deviations = factor * series.at(track.times).clip(-LARGEST, LARGEST).T
    values = (
        np.fmax.reduceat(values, rows) if series.name == "risk" else values[rows]
    )  # thinning hides no peak
    if np.isnan(values).all():
        return None
    digits = int(np.clip(2 - math.floor(math.log10(np.nanmax(np.abs(values)) or 1)), 0, 6))
    name, unit = series.name.replace("_", " "), DEGREES.get(series.unit, series.unit)
    shown = {"values": values, "deviations": deviations[rows]}
    return {
        "name": name[:1].upper() + name[1:] + f" ({unit})" * (unit not in ("", "-")),
        "digits": digits,
        "includes": [0] * series.name.endswith(FROM_ZERO),
    } | {
        key: [None if math.isnan(value) else value for value in (each.round(digits + 1) + 0.0).tolist()]
        for key, each in shown.items()
        if not np.isnan(each).all()
    }


def refusals(track: Track, rows: np.ndarray) -> list[Json]:
    """For each source that had any: how many measurements were not fused, and the nearest rows' times."""
    stamps: dict[str, list[float]] = {}
    for each in track.innovations:
        if not each.fused:
            stamps.setdefault(each.source, []).append(each.time)
    times = track.times[rows]
    edges, elapsed = (times[:-1] + times[1:]) / 2, (times - times[0]).round(3)
    return [
        {"source": source, "count": len(own), "t": elapsed[np.unique(np.searchsorted(edges, own))].tolist()}
        for source, own in sorted(stamps.items())
    ]
