"""`dock-planner offline`: the paper's offline planner, for one scenario."""

import math
from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.support.files import claim_outputs

EVALUATIONS = 250_000  # the search's own, which --help must not wait to import


@click.command()
@click.argument("scenario")
@common.out_option("the solution (.json)")
@common.picture_option
@click.option(
    "--evaluations", type=click.IntRange(min=1), default=EVALUATIONS, help="Manoeuvres to try at most."
)
@common.seed_option
def command(scenario: str, out: Path, picture: Path | None, evaluations: int, seed: int) -> None:
    """Search for a warm start with CMA-ES.

    This is the paper's Off-TP. It takes a minute or two, and its solution is not a verified plan:
    give it to `plan --warm-start`. The status is 1 if it does not end at the berth, or touches the shore.

    \b
    Example:
      dock-planner offline M1 --out M1_offline.json
    """
    from dock_planner.planning.offline.search import Search, solve_offline
    from dock_planner.planning.plan_file import save_plan
    from dock_planner.ship.state import POSE, state_error
    from dock_planner.simulation.scenario import load_scenario

    case = load_scenario(scenario)
    claim_outputs(out, picture)
    search = Search(evaluations=evaluations, seed=seed)
    with common.progress_bar("Searching", evaluations) as show:
        result = solve_offline(
            case.ship, case.harbour, case.request(), search, lambda done, cost: show(done, f"J = {cost:.3g}")
        )
    if (solution := result.warm_start) is None:
        click.echo(f"{case.name}: no solution ({result.status.value})\n  {result.reason}")
        common.finish(False)
    save_plan(solution, out, case.name, "offline")
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.plan_picture import draw_manoeuvre

        save_figure(draw_manoeuvre(case, f"{case.name}: the Off-TP's solution", solution), picture)

    error = state_error(solution.states[-1], case.first_berth)
    along, across, heading = error[POSE]
    clearance = case.harbour.clearance(case.ship, solution.states).min()
    click.echo(
        f"{case.name}: {solution.duration:.0f} s, ending {math.hypot(along, across):.3f} m and"
        f" {abs(math.degrees(heading)):.1f}° from the berth, never nearer than {clearance:.2f} m to the shore"
    )
    common.finish(clearance > 0 and all((abs(error) <= case.ship.tolerances.docked.bounds)[POSE]))
