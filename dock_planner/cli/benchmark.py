"""`dock-planner benchmark`: measures the planner, and prints the tables of docs/benchmark.md."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from statistics import fmean
from typing import TYPE_CHECKING

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError

if TYPE_CHECKING:
    from dock_planner.planning.comparisons.benchmark import Timing
    from dock_planner.planning.comparisons.paper import Figures, Solved

WARM_STARTS = {"offline": "Off-TP", "linear": "linear", "online": "SO-TP"}
FLEET = ("single_screw", "thrusters", "otter", "ferry")  # built-in scenarios
WITH_LIDAR = "otter"


@click.command()
@click.argument("scenarios", metavar="[SCENARIO]...", nargs=-1)
@click.option(
    "--starts", type=click.IntRange(1, 10_000), default=30, help="Random starts, without scenarios."
)
@click.option("--paper/--no-paper", default=True, help="Also repeat the paper's two comparisons.")
@click.option("--lidar", is_flag=True, help="Instead, measure what a lidar costs the autopilot.")
@common.seed_option
@common.json_option
def command(
    scenarios: tuple[str, ...], starts: int, paper: bool, lidar: bool, seed: int, as_json: bool
) -> None:
    """Time the planner beside a plain baseline and the paper.

    The scenarios must share a ship, a harbour and a berth. Without any, it plans from random starts in the
    Inukai pond, and for each built-in vessel with no library. It takes two minutes, and prints Markdown
    tables.

    \b
    Example:
      dock-planner benchmark --starts 10 --no-paper
      dock-planner benchmark --lidar
    """
    if lidar:
        _print_lidar_costs(scenarios or (WITH_LIDAR,), as_json)
        return
    timings = _race(scenarios, starts, seed)
    if as_json:
        for method, results in timings.items():
            for case, timing in zip(scenarios or range(len(results)), results, strict=True):
                common.print_json({"method": method, "case": case, **vars(timing)})
    else:
        click.echo(_table(_speed_rows(timings)))
    if not paper:
        return
    outcomes = _repeat_paper()
    if not as_json:
        click.echo("\n".join(_table(_paper_rows(outcomes, rival)) for rival in ("linear", "online")))
        return
    for name, by_kind in outcomes.items():
        for kind, outcome in by_kind.items():
            record = {"method": f"paper, {kind}", "case": name, **outcome.figures._asdict()}
            common.print_json(record | {"violation": outcome.violation, "verified": outcome.verified})


def _print_lidar_costs(names: Sequence[str], as_json: bool) -> None:
    from dock_planner.cli.lidar_cost import CLOUD, lidar_cost
    from dock_planner.simulation.scenario import load_scenario

    rows = [["scenario", "no lidar (ms/s)", "lidar (ms/s)", "ratio", "control cycle (ms)"]]
    rows[0] += [f"cloud of {CLOUD:,} points (ms)", "in cycles"]
    for scenario in common.progress([load_scenario(name) for name in names], "Sailing"):
        cost = lidar_cost(scenario)
        if as_json:
            common.print_json({"method": "lidar", "case": scenario.name, **cost._asdict()})
        rows.append([scenario.name])
        for less, more in ((cost.without, cost.with_lidar), (cost.cycle, cost.cloud)):
            rows[-1] += [f"{less * 1e3:.1f}", f"{more * 1e3:.1f}", f"{more / less:.2f}"]
    if not as_json:
        click.echo(_table(iter(rows)))


def _race(names: Sequence[str], starts: int, seed: int) -> dict[str, list[Timing]]:
    """The methods take turns, a request each, so that they all meet the same load on the machine."""
    from dock_planner.planning.comparisons.benchmark import contenders, random_requests, without_library
    from dock_planner.planning.plan_file import PAPER_WARM_START, load_plan
    from dock_planner.planning.site import Site
    from dock_planner.simulation.scenario import load_scenario

    cases, pond = [load_scenario(name) for name in names], load_scenario("M1")
    first = cases[0] if cases else pond
    places = [(case.ship, case.harbour.water, case.berth.tolist()) for case in (pond, first, *cases)]
    if any(place != places[1] for place in places[2:]):
        raise InputError("the scenarios of one benchmark must share a ship, a harbour and a berth")
    site = Site(first.ship, first.harbour, first.berth)
    offline = load_plan(PAPER_WARM_START) if places[0] == places[1] else None
    requests = [case.request() for case in cases] or random_requests(site, starts, seed)
    methods = contenders(site, first.harbour, requests, offline)
    for name in () if cases else FLEET:
        own = load_scenario(name)
        methods[f"no library, {name}"] = without_library(own.ship, own.harbour, own.berth, starts, seed)
    timings: dict[str, list[Timing]] = {method: [] for method in methods}
    for case in common.progress(range(len(requests)), "Planning"):
        for method, contender in methods.items():
            timings[method].append(contender.timed(case))
    return timings


def _repeat_paper() -> dict[str, dict[str, Solved]]:
    from dock_planner.planning.comparisons.benchmark import paper_outcomes
    from dock_planner.planning.comparisons.paper import PUBLISHED
    from dock_planner.planning.plan_file import PAPER_WARM_START, load_plan
    from dock_planner.planning.site import Site
    from dock_planner.simulation.scenario import load_scenario

    pond, cases = load_scenario("M1"), {name: load_scenario(name).request() for name in PUBLISHED}
    outcomes = paper_outcomes(Site(pond.ship, pond.harbour, pond.berth), cases, load_plan(PAPER_WARM_START))
    return dict(common.progress(outcomes, "The paper's set-up", len(cases)))


def _speed_rows(timings: dict[str, list[Timing]]) -> Iterator[list[str]]:
    import numpy as np

    of_time = ["median (ms)", "95% (ms)", "worst (ms)", "baseline's median over this"]
    yield ["method", "verified plans", *of_time, "mean duration (s)"]
    plain = np.median([timing.solve_time for timing in timings["plain baseline"]])
    for method, results in timings.items():
        times = np.percentile([timing.solve_time for timing in results], [50, 95, 100])
        durations = [timing.duration for timing in results if np.isfinite(timing.duration)]
        cells = [f"{len(durations)} of {len(results)}", *(f"{time * 1e3:.0f}" for time in times)]
        yield [method, *cells, f"{plain / times[0]:.1f}", _mean(durations, 0)]


def _paper_rows(outcomes: dict[str, dict[str, Solved]], rival: str) -> Iterator[list[str]]:
    """A cell is the manoeuvre's duration and the time to solve; * marks what the verifier accepts."""
    from dock_planner.planning.comparisons.paper import PUBLISHED

    kinds = ("offline", rival)
    yield ["case", *(f"{WARM_STARTS[kind]}, {source}" for kind in kinds for source in ("here", "paper"))]
    table: list[list[Figures]] = []
    for name, by_kind in outcomes.items():
        if rival in by_kind:
            row = [each for kind in kinds for each in (by_kind[kind].figures, getattr(PUBLISHED[name], kind))]
            marks = [mark for kind in kinds for mark in (" *" if by_kind[kind].verified else "", "")]
            table.append(row)
            yield [name, *(_cell(figures) + mark for figures, mark in zip(row, marks, strict=True))]
    columns = list(zip(*table, strict=True))
    durations = [[figures.duration for figures in column if figures.duration] for column in columns]
    times = [_mean([figures.solve_time for figures in column], 2) for column in columns]
    yield ["mean", *(f"{_mean(found, 0)} / {time}" for found, time in zip(durations, times, strict=True))]
    yield ["feasible", *(f"{len(found)} of {len(table)}" for found in durations)]


def _cell(figures: Figures) -> str:
    return f"{f'{figures.duration:.0f}' if figures.duration else 'no'} / {figures.solve_time:.2f}"


def _mean(values: Sequence[float], decimals: int) -> str:
    return f"{fmean(values):.{decimals}f}" if values else "-"


def _table(rows: Iterator[list[str]]) -> str:
    header, *body = rows
    return "".join(f"| {' | '.join(row)} |\n" for row in (header, ["---"] * len(header), *body))
