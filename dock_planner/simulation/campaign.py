"""Many seeded runs in parallel, and what they add up to."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from dock_planner.control.signals import Outcome
from dock_planner.simulation.loop import AutopilotSetup
from dock_planner.simulation.scenario import Scenario
from dock_planner.simulation.summary import Summary, Verdict, named_errors, summarise
from dock_planner.simulation.track import Track, save_track
from dock_planner.support.arrays import Array
from dock_planner.support.errors import InputError, is_interruption
from dock_planner.support.parallel import run_parallel

CONFIDENCE = 0.95


def run_campaign(
    scenarios: Sequence[Scenario],
    autopilot: AutopilotSetup,
    *,
    jobs: int | None = None,
    cluster: str | None = None,
    log_dir: Path | None = None,
) -> Iterator[Summary]:
    """A summary for each scenario, in their order."""
    run_one = partial(_run_one, setup=autopilot, with_track=log_dir is not None)
    results = run_parallel(run_one, scenarios, jobs=jobs, cluster=cluster)
    for scenario, (summary, track) in zip(scenarios, results, strict=True):
        if log_dir and track:  # written here, as a cluster's workers have other disks
            save_track(track, log_path(scenario, log_dir))
        yield summary


def log_path(scenario: Scenario, folder: Path) -> Path:
    return folder / f"{scenario.name}_{scenario.seed}.csv"


def _run_one(scenario: Scenario, setup: AutopilotSetup, with_track: bool) -> tuple[Summary, Track | None]:
    try:
        run = setup.sail(scenario)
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
    def succeeded(self) -> list[Summary]:
        return [summary for summary in self.summaries if summary.verdict.is_success]

    @property
    def rate(self) -> float:
        return len(self.succeeded) / len(self.summaries)

    @property
    def headline(self) -> str:
        """Such as "3 of 4 docked"."""
        words = {summary.verdict.value for summary in self.succeeded}
        word = words.pop() if len(words) == 1 else "succeeded"
        return f"{len(self.succeeded)} of {len(self.summaries)} {word}"

    @property
    def interval(self) -> tuple[float, float]:
        """Clopper and Pearson's for the rate, which errs on the wide side."""
        low, high = binomtest(len(self.succeeded), len(self.summaries)).proportion_ci(CONFIDENCE)
        return float(low), float(high)

    @property
    def verdicts(self) -> dict[str, int]:
        counts = Counter(summary.verdict for summary in self.summaries)
        return {verdict.value: counts[verdict] for verdict in Verdict}

    @property
    def tries(self) -> dict[int, int]:
        """How many of the successful runs took each number of tries."""
        return dict(sorted(Counter(summary.tries for summary in self.succeeded).items()))

    @property
    def clearance(self) -> float:
        return min((each.clearance for each in self.sailed), default=math.nan)

    @property
    def passing(self) -> float:
        return min(summary.passing for summary in self.summaries)

    @property
    def reversal_rate(self) -> float:
        """The median of all runs, successful or not."""
        return float(np.median([each.reversal_rate for each in self.sailed] or [math.nan]))

    @property
    def duration(self) -> float:
        """The median of the successful runs."""
        return float(np.median([summary.duration for summary in self.succeeded] or [math.nan]))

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
        """In how many runs the controller named each."""
        counts = Counter(spell.fault.name for each in self.summaries for spell in each.faults)
        return dict(counts.most_common())

    def end_error(self, quantile: float) -> Array:
        """Of each error's size, over the runs that the controller called docked, rightly or not."""
        errors = [each.end_error for each in self.summaries if each.outcome is Outcome.DOCKED]
        return np.quantile(np.abs(errors), quantile, axis=0) if errors else np.full(6, np.nan)

    def record(self) -> dict[str, object]:
        return {
            "runs": len(self.summaries),
            **self.verdicts,
            "rate": self.rate,
            "rate_interval": self.interval,
            "clearance": self.clearance,
            "passing": self.passing,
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
        return f"{self.headline}: {self.rate:.0%} ({CONFIDENCE:.0%} confidence: {low:.0%} to {high:.0%})"
