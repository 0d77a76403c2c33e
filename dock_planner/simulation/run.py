"""A finished run, and its verdict, which rests on the true states rather than on the pilot's word."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dock_planner.control.holding import LOOSEST
from dock_planner.control.signals import (
    Command,
    Decision,
    Goal,
    Odometry,
    Outcome,
    PilotStatus,
    Reference,
    Trouble,
    WindReading,
)
from dock_planner.ship.machinery import reversals
from dock_planner.ship.state import POSE, POSITION, state_error
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.spells import Spell, spells_of
from dock_planner.simulation.track import Track
from dock_planner.support.arrays import Array

Signal = Goal | Odometry | WindReading | Reference | Decision | Command | PilotStatus


@dataclass(frozen=True, eq=False)
class Run:
    scenario: Scenario
    track: Track  # the truth
    signals: list[tuple[float, Signal]] = field(repr=False)  # all that was sent, with when it arrived
    wall_time: float = 0.0

    @cached_property
    def references(self) -> list[Reference]:
        return [signal for _, signal in self.signals if isinstance(signal, Reference)]

    @cached_property
    def decisions(self) -> list[Decision]:
        return [signal for _, signal in self.signals if isinstance(signal, Decision)]

    @cached_property
    def statuses(self) -> list[PilotStatus]:
        return [signal for _, signal in self.signals if isinstance(signal, PilotStatus)]

    @cached_property
    def log(self) -> Track:
        """The track, with the faults that the pilot named along it."""
        return replace(self.track, faults=spells_of(self.statuses))

    @cached_property
    def injected(self) -> Injected:
        times, offsets = self.track.times, (self.track.states - self.scenario.berth)[:, POSITION]
        due = (
            (np.flatnonzero(each.is_due(times, np.hypot(*offsets.T))), each)
            for each in self.scenario.drawn_faults()
        )
        return [(float(times[rows[0]]), each) for rows, each in due if len(rows)]

    @cached_property
    def alarms(self) -> list[Spell]:
        """The faults named, but for silences that are part of the set-up."""
        settings = self.scenario.simulation
        silent = {"wind": settings.dropout or not settings.anemometer, "odometry": settings.dropout}
        return [
            spell
            for spell in self.log.faults
            if not (spell.fault.trouble is Trouble.ABSENT and silent.get(spell.fault.channel))
        ]

    @property
    def false_alarms(self) -> list[Spell]:
        """Those raised before anything was broken."""
        first = min((time for time, _ in self.injected), default=np.inf)
        return [spell for spell in self.alarms if spell.begins < first]

    @property
    def outcome(self) -> Outcome:
        """The pilot's last word."""
        return self.statuses[-1].outcome

    @cached_property
    def clearances(self) -> Array:
        """From hull to shore at each time of the track; 0 in contact."""
        return self.scenario.harbour.clearance(self.scenario.ship, self.track.states)

    @property
    def contact_time(self) -> float | None:
        """When the hull first touched, if it did. The shore does not stop a simulated ship."""
        touching = np.flatnonzero(self.clearances <= 0)
        return float(self.track.times[touching[0]]) if len(touching) else None

    @property
    def reversal_rate(self) -> float:
        """Changes of direction a minute, of the shaft that made the most."""
        columns = zip(self.scenario.ship.actuators, self.track.controls.T, strict=True)
        most = max(reversals(each, values) for each, values in columns if each.is_shaft)
        return 60 * most / self.track.duration if most else 0.0

    @cached_property
    def arrival(self) -> int:
        """The track's row at which a hold began; or else its last."""
        said = next((status.time for status in self.statuses if status.outcome is Outcome.DOCKED), np.inf)
        holds = self.scenario.simulation.hold_time > 0
        return int(np.abs(self.track.times - said).argmin()) if holds and said < np.inf else -1

    @property
    def end_error(self) -> Array:
        return state_error(self.track.states[self.arrival], self.scenario.berth)

    @property
    def was_held(self) -> bool:
        """Whether its pose stayed near the berth's from then on."""
        errors = state_error(self.track.states[self.arrival :], self.scenario.berth)
        return bool((np.abs(errors) <= LOOSEST * self.scenario.ship.tolerances.docked.bounds)[:, POSE].all())

    @property
    def docked(self) -> bool:
        """The pilot said so, the ship truly lay within the window then and was held, and it never touched."""
        within = (np.abs(self.end_error) <= self.scenario.ship.tolerances.docked.bounds).all()
        return self.outcome is Outcome.DOCKED and bool(within) and self.was_held and self.contact_time is None
