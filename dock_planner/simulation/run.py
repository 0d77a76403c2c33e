"""A finished run, and its verdict, which rests on the true states rather than on the controller's word."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from dock_planner.control.perception.perception import Reading
from dock_planner.control.signals import (
    Decision,
    Goal,
    Outcome,
    Phase,
    PilotStatus,
    Reference,
    Scan,
    Seen,
    Task,
    Trouble,
    TuningRecord,
)
from dock_planner.ship.machinery import reversals
from dock_planner.ship.state import POSITION, state_error
from dock_planner.simulation.estimates import EstimateRecorder
from dock_planner.simulation.faults import Injected
from dock_planner.simulation.fenders import Impact, hardest_touch
from dock_planner.simulation.ground_truth import LEAST_PASSING, false_claim, is_as_set_up
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.spells import Spell, go_arounds_of, spells_of
from dock_planner.simulation.track import Track
from dock_planner.simulation.traffic import Passage, Passing, nearest_of, passing_of
from dock_planner.simulation.voyage import REACHED, Voyage
from dock_planner.support.arrays import Array

Signal = Goal | Reading | Reference | Decision | PilotStatus | Seen | TuningRecord


@dataclass(frozen=True, eq=False)
class Run:
    """What a closed-loop simulation left. Times are seconds from its start; all is in SI units and rad."""

    scenario: Scenario
    track: Track  # the truth
    signals: list[tuple[float, Signal]] = field(repr=False)  # all that was sent, with when it arrived
    wall_time: float = 0.0  # s that simulating it took
    autopilot_time: float = 0.0  # s of processor time that the autopilot took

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
    def scans(self) -> list[Scan]:
        return [signal for _, signal in self.signals if isinstance(signal, Scan)]

    @cached_property
    def seen(self) -> list[Seen]:
        return [signal for _, signal in self.signals if isinstance(signal, Seen)]

    @cached_property
    def log(self) -> Track:
        """The track, with the traffic, what the controller named and estimated, and any but plain goals."""
        goals = tuple((time, signal) for time, signal in self.signals if isinstance(signal, Goal))
        is_plain = all(
            goal.is_cancel
            or (goal.berth is not None and np.allclose(state_error(goal.berth, self.scenario.berth), 0))
            for _, goal in goals
        )
        estimates = EstimateRecorder()
        for status in self.statuses:
            estimates.add(status.time, status.estimates)
        return replace(
            self.track,
            faults=spells_of(self.statuses),
            go_arounds=go_arounds_of(self.statuses),
            goals=() if is_plain else goals,
            traffic=self.traffic,
            tuning="".join(sorted({s.text for _, s in self.signals if isinstance(s, TuningRecord)})),
            innovations=tuple(each for status in self.statuses for each in status.innovations),
            estimates=estimates.series(),
        )

    @cached_property
    def injected(self) -> Injected:
        times = self.track.times
        distances = np.hypot(*(self.track.states - self.scenario.berth)[:, POSITION].T)
        due = ((times[each.is_due(times, distances)], each) for each in self.scenario.drawn_faults())
        return [(float(when[0]), each) for when, each in due if len(when)]

    @property
    def _first_injection(self) -> float:
        return min((time for time, _ in self.injected), default=np.inf)

    @cached_property
    def as_set_up(self) -> list[Spell]:
        """The faults named that the user's settings make true; after an injection, only the silences.

        Nor is it news, at any time, that plain GNSS is imprecise.
        """
        standing = ["position imprecise"] * self.scenario.simulation.plain_gnss
        return [
            spell
            for spell in self.log.faults
            if is_as_set_up(spell.fault, self.scenario)
            and (
                spell.begins < self._first_injection
                or spell.fault.trouble is Trouble.ABSENT
                or spell.fault.name in standing
            )
        ]

    @cached_property
    def alarms(self) -> list[Spell]:
        """The other faults named."""
        return [spell for spell in self.log.faults if spell not in self.as_set_up]

    @property
    def false_alarms(self) -> list[Spell]:
        """Those raised before anything was broken."""
        return [spell for spell in self.alarms if spell.begins < self._first_injection]

    @property
    def outcome(self) -> Outcome:
        """The controller's last word."""
        return self.statuses[-1].outcome

    @cached_property
    def clearances(self) -> Array:
        """From hull to shore at each time of the track; 0 in contact."""
        return self.scenario.true_harbour.clearance(self.scenario.ship, self.track.states)

    @cached_property
    def traffic(self) -> tuple[Passage, ...]:
        return tuple(vessel.passage(self.track.times) for vessel in self.scenario.traffic)

    @cached_property
    def passing(self) -> Passing:
        return passing_of(self.traffic, self.scenario.ship, self.track.times, self.track.states)

    @cached_property
    def contact(self) -> tuple[int, str] | None:
        """The track's row at which the hull first touched, and what. Nothing stops a simulated ship."""
        gaps = [("the shore", self.clearances), *self.passing.items()]
        return min(((int(each.argmin()), name) for name, each in gaps if each.min() <= 0), default=None)

    @cached_property
    def touch(self) -> Impact:
        """The hardest on a berth's fenders."""
        return hardest_touch(self.scenario.ship, self.scenario.true_harbour, self.track.states)

    @property
    def is_harmed(self) -> bool:
        """The hull met anything, or fenders were met too fast."""
        return self.contact is not None or self.touch.is_too_fast

    @property
    def contact_time(self) -> float | None:
        return float(self.track.times[self.contact[0]]) if self.contact else None

    @property
    def reversal_rate(self) -> float:
        """Changes of direction a minute, of the shaft that made the most."""
        columns = zip(self.scenario.ship.actuators, self.track.controls.T, strict=True)
        most = max(reversals(each, values) for each, values in columns if each.is_shaft)
        return 60 * most / self.track.duration if most else 0.0

    @cached_property
    def claims(self) -> list[tuple[Goal, int]]:
        """Each goal that the controller called reached, with the track's row at which it first did."""
        given = {s.id: s for _, s in self.signals if isinstance(s, Goal) and not s.is_cancel}
        tasks, claims = {outcome: task for task, outcome in REACHED.items()}, {}
        for status in self.statuses:
            if (task := tasks.get(status.outcome)) and status.goal_id not in claims:
                unheard = Goal(status.goal_id, self.scenario.berth if task is Task.DOCK else None, task)
                row = int(np.abs(self.track.times - status.time).argmin())
                claims[status.goal_id] = given.get(status.goal_id, unheard), row
        return list(claims.values())

    @property
    def arrival(self) -> int:
        """The track's row at which the last goal was called reached; or else its last."""
        return self.claims[-1][1] if self.outcome in REACHED.values() else -1

    @property
    def berth(self) -> Array:
        """That of the last goal to dock, or else the scenario's, where it truly is."""
        goals = (s for _, s in reversed(self.signals) if isinstance(s, Goal))
        return self.scenario.true_berth(next((goal.berth for goal in goals if goal.berth is not None), None))

    @property
    def end_error(self) -> Array:
        """The true state at `arrival` less the berth's, in m, m/s, rad and rad/s.

        Its position is along and across the berth, ahead and to starboard. Its speeds leave the waves out.
        """
        return state_error(self.track.judged[self.arrival], self.berth)

    @cached_property
    def is_complete(self) -> bool:
        """By the controller's word, the scenario's goals were all reached."""
        voyage = Voyage(self.scenario.goals())
        for status in self.statuses:
            voyage.follow(status)
        return voyage.is_done

    @property
    def shortfall(self) -> str:
        """What was amiss with the goals that the controller called reached; empty if nothing was."""
        ship, harbour, (gap, name) = self.scenario.ship, self.scenario.true_harbour, nearest_of(self.passing)
        stays = self.scenario.simulation.hold_time > 0 or self.statuses[-1].phase is Phase.OFF_BERTH
        for goal, row in self.claims:
            is_held = row == self.arrival and stays
            states = self.track.judged[row : None if is_held else row + 1]
            true = goal if goal.berth is None else replace(goal, berth=self.scenario.true_berth(goal.berth))
            if fault := false_claim(true, states, ship, harbour):
                return fault
        is_close = self.is_complete and gap < LEAST_PASSING * ship.length
        return f"passed {name} at only {gap:.2f} m" if is_close else ""

    @property
    def near_miss(self) -> str:
        """What the hull came nearer to than it should have; empty if it was held clear."""
        ship, gaps, (passing, name) = self.scenario.ship, self.clearances, nearest_of(self.passing)
        is_clear = (gaps >= ship.tolerances.clearance) | self.scenario.true_harbour.is_fendered(
            ship, self.track.states
        )
        if not is_clear.any():
            return f"never got clear of the shore, and came within {gaps.min():.2g} m of it"
        first = int(is_clear.argmax())  # it may have started on the fenders
        if not is_clear[row := first + int(gaps[first:].argmin())]:
            return f"came within {gaps[row]:.2g} m of the shore at {self.track.times[row]:.1f} s"
        return f"passed {name} at only {passing:.2f} m" if passing < LEAST_PASSING * ship.length else ""

    @property
    def succeeded(self) -> bool:
        """Every goal was truly reached, other vessels were given room, and nothing touched."""
        return self.is_complete and not self.shortfall and not self.is_harmed

    @property
    def docked(self) -> bool:
        return self.succeeded and self.outcome is Outcome.DOCKED
