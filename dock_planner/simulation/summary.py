"""A run in a few figures: small enough to keep thousands of, and to print as a line."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

import numpy as np

from dock_planner.control.signals import Outcome
from dock_planner.ship.tolerances import ERRORS, TO_FILE_UNITS
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.run import Run
from dock_planner.simulation.spells import GoAround, Spell, in_words
from dock_planner.simulation.traffic import nearest_of
from dock_planner.support.arrays import Array

PATH_STRIDE = 20  # steps between the states kept for a picture


class Verdict(str, Enum):
    DOCKED = "docked"
    UNDOCKED = "undocked"
    CALIBRATED = "calibrated"
    MISSED = "missed"  # the controller's claim was untrue, or it passed a vessel too closely
    HELD_CLEAR = "held_clear"  # time ran out, and it had kept its distance from the shore and other vessels
    NEAR_MISS = "near_miss"  # time ran out with no contact, but it had not
    CONTACT = "contact"
    HARD_LANDING = "hard_landing"  # fenders were met faster than their touch speed
    CRASHED = "crashed"  # the program did

    @property
    def is_success(self) -> bool:
        return self in (Verdict.DOCKED, Verdict.UNDOCKED, Verdict.CALIBRATED)


@dataclass(frozen=True, eq=False)
class Summary:
    seed: int
    verdict: Verdict
    detail: str
    outcome: Outcome = Outcome.PENDING
    duration: float = math.nan
    tries: int = 0
    solves: int = 0
    clearance: float = math.nan  # the least
    end_error: Array = field(default_factory=lambda: np.full(6, np.nan))  # as `state_error` gives it
    end_share: Array = field(default_factory=lambda: np.full(6, np.nan))  # of the docked window
    wall_time: float = math.nan
    path: Array = field(default_factory=lambda: np.empty((0, 6)))
    reversal_rate: float = math.nan  # a minute, of the busiest shaft
    injected: Injected = ()
    faults: Sequence[Spell] = ()  # the first spell of each that the controller named
    false_alarms: Sequence[str] = ()  # the names of those that came before anything was broken
    as_set_up: Sequence[str] = ()  # the names of those that the user's settings make true
    noticed: bool = False  # whether an alarm followed an injected fault
    passing: float = math.inf  # the least distance to another vessel
    touch_speed: float = 0.0  # the hardest on a berth's fenders
    go_arounds: Sequence[GoAround] = ()

    def describe_events(self) -> list[str]:
        """A line for each fault that was injected or named, and for each go-around, in order."""
        lines = [(time, f"injected at {time:.1f} s: {entry}") for time, entry in self.injected]
        lines += [(time, f"went around at {time:.1f} s: {why}") for time, why in self.go_arounds]
        kinds = dict.fromkeys(self.as_set_up, "as set up") | dict.fromkeys(self.false_alarms, "false alarm")
        for spell in self.faults:
            kind = kinds.get(spell.fault.name, "noticed")
            lines.append((spell.begins, f"{kind} at {spell.begins:.1f} s: {in_words(spell.fault)}"))
        return [line for _, line in sorted(lines, key=lambda line: line[0])]

    def record(self) -> dict[str, object]:
        return {
            "seed": self.seed,
            "status": self.verdict.value,
            "outcome": self.outcome.value,
            "detail": self.detail,
            "duration": self.duration,
            "tries": self.tries,
            "solves": self.solves,
            "clearance": self.clearance,
            "passing": self.passing,
            "touch_speed": self.touch_speed,
            "go_arounds": [each._asdict() for each in self.go_arounds],
            "reversals_a_minute": self.reversal_rate,
            "end_error": named_errors(self.end_error),
            "injected": [
                {"begins": time, **entry.model_dump(exclude_none=True)} for time, entry in self.injected
            ],
            "faults": [
                {"begins": spell.begins, "name": spell.fault.name, "detail": spell.fault.detail}
                for spell in self.faults
            ],
            "false_alarms": list(self.false_alarms),
            "as_set_up": list(self.as_set_up),
            "wall_time": self.wall_time,
        }

    def __str__(self) -> str:
        if self.verdict in (Verdict.CRASHED, Verdict.CONTACT, Verdict.HARD_LANDING):
            return f"{self.verdict.value}: {self.detail}"
        passing = f"nearest vessel {self.passing:.2f} m, " if math.isfinite(self.passing) else ""
        touch = f"on the fenders at {self.touch_speed:.2f} m/s, " if self.touch_speed else ""
        figures = (
            f"{self.verdict.value.replace('_', ' ')} after {self.duration:.0f} s and {self.tries} "
            f"{'try' if self.tries == 1 else 'tries'}, least clearance {self.clearance:.2f} m, "
            f"{touch}{passing}{self.reversal_rate:.1f} reversals a minute"
        )
        return figures if self.verdict.is_success else f"{figures}: {self.detail}"


def named_errors(error: Array) -> dict[str, float]:
    """From (along, surge, across, sway, heading, yaw rate) in SI and rad; angles become degrees."""
    return dict(zip(dict(ERRORS), (error * TO_FILE_UNITS).tolist(), strict=True))


def describe_errors(error: Array) -> str:
    along, surge, across, sway, heading, yaw_rate = error * TO_FILE_UNITS
    return (
        f"{along:.3f} m along, {across:.3f} m across, {heading:.1f} deg; "
        f"{surge:.3f} m/s surge, {sway:.3f} m/s sway, {yaw_rate:.2f} deg/s"
    )


def _judge(run: Run) -> tuple[Verdict, str]:
    if run.contact:
        return Verdict.CONTACT, f"the hull touched {run.contact[1]} at {run.contact_time:.1f} s"
    if run.is_harmed:
        return Verdict.HARD_LANDING, "the fenders were met at {:.2f} m/s, and take {:g}".format(*run.touch)
    if shortfall := run.shortfall:
        return Verdict.MISSED, shortfall
    detail = run.statuses[-1].detail
    if run.is_complete:
        return Verdict(run.outcome.value), detail
    if near_miss := run.near_miss:
        return Verdict.NEAR_MISS, "; ".join(filter(None, [near_miss, detail]))
    return Verdict.HELD_CLEAR, detail


def summarise(run: Run) -> Summary:
    status, states, (verdict, detail) = run.statuses[-1], run.track.states, _judge(run)
    first: dict[str, Spell] = {}
    for spell in run.log.faults:
        first.setdefault(spell.fault.name, spell)
    return Summary(
        seed=run.scenario.seed,
        verdict=verdict,
        detail=detail,
        outcome=run.outcome,
        duration=run.track.duration,
        tries=status.tries,
        solves=len(run.decisions),
        clearance=float(run.clearances.min()),
        end_error=run.end_error,
        end_share=run.end_error / run.scenario.ship.tolerances.docked.bounds,
        wall_time=run.wall_time,
        path=np.vstack([states[::PATH_STRIDE], states[-1]]),
        reversal_rate=run.reversal_rate,
        injected=run.injected,
        faults=list(first.values()),
        false_alarms=sorted({spell.fault.name for spell in run.false_alarms}),
        as_set_up=sorted({spell.fault.name for spell in run.as_set_up}),
        noticed=len(run.alarms) > len(run.false_alarms),
        passing=nearest_of(run.passing)[0],
        touch_speed=run.touch.speed,
        go_arounds=run.log.go_arounds,
    )
