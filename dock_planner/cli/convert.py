"""`dock-planner convert`."""

from pathlib import Path

import click

from dock_planner.cli import common
from dock_planner.cli.reading import LogOptions, reading_options, state_losses
from dock_planner.support.errors import InputError
from dock_planner.support.files import claim_outputs, is_stream


@click.command("convert")
@common.log_argument
@click.option(
    "--out",
    type=click.Path(path_type=Path),
    required=True,
    help="A .csv file, or else the folder of a new bag.",
)
@click.option("--storage", type=click.Choice(["mcap", "sqlite3"]), default="mcap", help="Of a new bag.")
@common.ship_option(help="The ship that sailed it, built in or a file, to tell where its actuators stood.")
@reading_options
def command(log: Path, out: Path, storage: str, ship: str | None, reading: LogOptions) -> None:
    """Turn a trial CSV into a rosbag2, or a bag into a CSV.

    LOG is a CSV, a bag's folder, a bare .mcap or .db3 file, or ArduPilot's .BIN or .tlog.

    \b
    Example:
      dock-planner convert runs/M1.csv --out M1_bag
    """
    from dock_planner.logs.bag import is_bag
    from dock_planner.logs.bag_writer import recording
    from dock_planner.simulation.track import save_track

    vessel = reading.ship_if_named(ship)
    claim_outputs(out)
    if out.suffix.lower() == ".csv" or is_stream(out):
        track = reading.history(log, vessel).track
        save_track(track, out)
        click.echo(f"{out}: {len(track.times)} rows over {track.duration:.1f} s")
        return
    if is_bag(log):
        raise InputError(f"{log} is a bag already; to get a CSV, end --out in .csv")
    if out.suffix.lower() in (".mcap", ".db3"):
        raise InputError(f"{out}: a bag is a folder; name it without an ending, and choose with --storage")
    with reading.open(log, vessel) as source, recording(out, source.units, storage) as bag:
        with common.progress_bar("Writing", None) as show:
            for count, (now, signal) in enumerate(source.signals(), 1):
                bag.write(now, signal)
                show(count)
        state_losses(log, source.losses)
    click.echo(f"{out}: {count} messages over {source.duration:.1f} s")
