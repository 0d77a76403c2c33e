"""Many seeded dockings in parallel, and what they add up to."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from dock_planner.control.signals import Outcome
from dock_planner.simulation.loop import Setup
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.summary import Summary, Verdict, named_errors, summarise
from dock_planner.simulation.track import Track, save_track
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, is_interruption
from dock_planner.support.parallel import run_parallel

CONFIDENCE = 0.95


def run_campaign(
    scenarios: Sequence[Scenario],
    autopilot: Setup,
    *,
    jobs: int | None = None,
    cluster: str | None = None,
    log_dir: Path | None = None,
) -> Iterator[Summary]:
    """A summary for each scenario, in their order."""
    sail = partial(_sail, autopilot=autopilot, with_track=log_dir is not None)
    results = run_parallel(sail, scenarios, jobs=jobs, cluster=cluster)
    for scenario, (summary, track) in zip(scenarios, results, strict=True):
        if log_dir and track:  # written here, as a cluster's workers have other disks
            save_track(track, log_dir / f"{scenario.name}_{summary.seed}.csv")
        yield summary


def _sail(scenario: Scenario, autopilot: Setup, with_track: bool) -> tuple[Summary, Track | None]:
    try:
        run = autopilot.sail(scenario)
    except Exception as error:  # a finding like any other: it must not cost the runs that are left
        if isinstance(error, InputError) or is_interruption(error):
            raise
        return Summary(scenario.seed, Verdict.CRASHED, f"{type(error).__name__}: {error}"), None
    return summarise(run), run.log if with_track else None


@dataclass(frozen=True)
class Tally:
    summaries: Sequence[Summary]

    @property
    def sailed(self) -> list[Summary]:
        return [summary for summary in self.summaries if summary.verdict is not Verdict.CRASHED]

    @property
    def docked(self) -> list[Summary]:
        return [summary for summary in self.summaries if summary.verdict is Verdict.DOCKED]

    @property
    def rate(self) -> float:
        return len(self.docked) / len(self.summaries)

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's for the rate, which errs on the wide side."""
        low, high = binomtest(len(self.docked), len(self.summaries)).proportion_ci(CONFIDENCE)
        return float(low), float(high)

    @property
    def verdicts(self) -> dict[str, int]:
        counts = Counter(summary.verdict for summary in self.summaries)
        return {verdict.value: counts[verdict] for verdict in Verdict}

    @property
    def tries(self) -> dict[int, int]:
        """How many of the docked runs took each number of tries."""
        return dict(sorted(Counter(summary.tries for summary in self.docked).items()))

    @property
    def clearance(self) -> float:
        return min((each.clearance for each in self.sailed), default=math.nan)

    @property
    def reversal_rate(self) -> float:
        """The median of all runs, docked or not."""
        return float(np.median([each.reversal_rate for each in self.sailed] or [math.nan]))

    @property
    def duration(self) -> float:
        """The median of the docked runs."""
        return float(np.median([summary.duration for summary in self.docked] or [math.nan]))

    @property
    def faulty(self) -> list[Summary]:
        """The runs in which an injected fault began."""
        return [summary for summary in self.summaries if summary.injected]

    @property
    def noticed(self) -> int:
        return sum(summary.noticed for summary in self.summaries)

    @property
    def false_alarms(self) -> int:
        """The runs that had any."""
        return sum(bool(summary.false_alarms) for summary in self.summaries)

    @property
    def faults(self) -> dict[str, int]:
        """In how many runs the pilot named each."""
        return dict(
            Counter(spell.fault.name for each in self.summaries for spell in each.faults).most_common()
        )

    def end_error(self, quantile: float) -> Array:
        """Of each error's size, over the runs that the pilot called docked, rightly or not."""
        errors = [each.end_error for each in self.summaries if each.outcome is Outcome.DOCKED]
        return np.quantile(np.abs(errors), quantile, axis=0) if errors else np.full(6, np.nan)

    def record(self) -> dict[str, object]:
        return {
            "runs": len(self.summaries),
            **self.verdicts,
            "rate": self.rate,
            "rate_interval": self.interval,
            "clearance": self.clearance,
            "median_duration": self.duration,
            "median_reversals_a_minute": self.reversal_rate,
            "tries": self.tries,
            "median_end_error": named_errors(self.end_error(0.5)),
            "worst_end_error": named_errors(self.end_error(1.0)),
            "injected": len(self.faulty),
            "noticed": self.noticed,
            "false_alarms": self.false_alarms,
            "faults": self.faults,
        }

    def __str__(self) -> str:
        low, high = self.interval
        count = f"{len(self.docked)} of {len(self.summaries)} docked"
        return f"{count}: {self.rate:.0%} ({CONFIDENCE:.0%} confidence: {low:.0%} to {high:.0%})"
