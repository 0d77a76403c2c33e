"""`dock-planner validate`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.reading import Reading, logs_argument, reading_options


@click.command("validate")
@logs_argument
@common.ship_option
@common.picture_option
@common.json_option
@reading_options
def command(
    logs: tuple[Path, ...],
    ship: str,
    picture: Path | None,
    as_json: bool,
    params: Path | None,
    topics: tuple[str, ...],
) -> None:
    """Measure how well a ship file predicts logs.

    Predictions begin every 10 s, and run open loop for 30 s on the recorded controls and wind. The errors are
    the medians at their ends. Both times are Froude-scaled for a ship that is not 3 m long.

    \b
    Example:
      dock-planner validate runs/M1.csv --ship esso_osaka_3m --picture errors.png
    """
    from dock_planner.logs.prediction import Predictor
    from dock_planner.logs.windows import HORIZON, join
    from dock_planner.ship.ship_file import load_ship

    model = load_ship(ship)
    named, predictor = Reading(params, topics).windows(logs, model), Predictor(model)
    rows = [(name, predictor.errors(windows)) for name, windows in named]
    overall, horizon = predictor.errors(join([windows for _, windows in named])), HORIZON * model.scale.time
    if as_json:
        each = [{"log": name, **errors.record()} for name, errors in rows]
        common.print_json({**overall.record(), "horizon": horizon, "logs": each})
    else:
        rows += [("all", overall)] * (len(rows) > 1)
        width = max(len(name) for name, _ in rows)
        click.echo(f"{model.name}: median errors after {horizon:.0f} s")
        for name, errors in rows:
            click.echo(f"  {name:<{width}}  {errors}  {errors.windows:5d} predictions")
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.prediction_picture import prediction_figure

        save_figure(prediction_figure(model, named, predictor), picture)
