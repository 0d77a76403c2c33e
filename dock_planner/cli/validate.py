"""`dock-planner validate`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options, ship_option
from dock_planner.support.files import claim_outputs


@click.command("validate")
@common.logs_argument
@ship_option
@common.picture_option
@common.json_option
@reading_options
def command(
    logs: tuple[Path, ...], ship: str | None, picture: Path | None, as_json: bool, reading: LogOptions
) -> None:
    """Measure how well a ship file predicts logs.

    Predictions begin every 10 s, and run open loop for 30 s on the recorded controls and wind. The errors are
    the medians at their ends. Both times grow with the root of a ship's length over 3 m, and shrink for a
    quick vessel of the matrix model. Where a log has only orders, they go through the ship's response.

    \b
    Example:
      dock-planner validate runs/M1.csv --ship esso_osaka_3m --picture errors.png
    """
    from dock_planner.logs.actuator_log import response_errors
    from dock_planner.logs.prediction import errors
    from dock_planner.logs.windows import join

    claim_outputs(picture)
    model = reading.ship(ship)
    named = reading.windows(logs, model)
    rows, pooled = [(name, errors(model, windows)) for name, windows in named], join([w for _, w in named])
    overall, responses = errors(model, pooled), response_errors(pooled.logs, model.actuators)
    if as_json:
        each = [{"log": name, **found.record()} for name, found in rows]
        more = {"ship": model.name, "horizon": pooled.horizon, "logs": each, "response_errors": responses}
        common.print_json(overall.record() | more)
    else:
        rows += [("all", overall)] * (len(rows) > 1)
        width = max(len(name) for name, _ in rows)
        click.echo(f"{model.name}: median errors after {pooled.horizon:.0f} s")
        for name, found in rows:
            click.echo(f"  {name:<{width}}  {found}  {found.windows:5d} predictions")
        for actuator in (each for each in model.actuators if each.name in responses):
            unit, factor = actuator.unit.shown
            error = factor * responses[actuator.name]
            click.echo(f"{actuator.name}: its response is {error:.2f} {unit} off (rms)")
    if picture:
        from dock_planner.report.drawing import save_figure
        from dock_planner.report.prediction_picture import prediction_figure

        save_figure(prediction_figure(model, named), picture)
