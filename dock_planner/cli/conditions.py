"""The options with which `simulate` and `campaign` change a scenario, and set up the autopilot."""

import shlex
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dock_planner.cli.common import FILE, Callback

if TYPE_CHECKING:
    from dock_planner.simulation.conditions import Conditions
    from dock_planner.simulation.faults import FaultEntry
    from dock_planner.simulation.loop import AutopilotSetup

PAIR = (float, float)
REPEATED = {
    "berths": "--berth",
    "faults": "--fault",
    "random_faults": "--random-fault",
    "tasks": "--task",
    "random_traffic": "--random-traffic",
}
params_option = click.option(
    "--params", type=FILE, help="The nodes' parameter file, for the autopilot's settings."
)
OPTIONS = (
    click.option("--wind", type=PAIR, metavar="SPEED FROM_DEG", help="Mean wind, in m/s."),
    click.option("--random-wind", type=float, metavar="SPEED", help="Draw a mean wind of up to this."),
    click.option("--gust", type=float, metavar="SPEED", help="Gusts, as root mean square about the mean."),
    click.option("--current", type=PAIR, metavar="SPEED TOWARDS_DEG", help="Current, in m/s."),
    click.option("--random-current", type=float, metavar="SPEED", help="Draw a current of up to this."),
    click.option(
        "--berth", "berths", multiple=True, metavar="NAME", help="Use this berth; of several, one is drawn."
    ),
    click.option("--random-berth", is_flag=True, default=None, help="Draw any berth that the ship fits."),
    click.option(
        "--random-start", type=PAIR, metavar="NEAR FAR", help="Draw a start this many metres from the berth."
    ),
    click.option(
        "--task",
        "tasks",
        multiple=True,
        type=click.Choice(["dock", "undock", "calibrate"]),
        help="Do this; several are done in turn. To undock first, the ship starts at the berth.",
    ),
    click.option("--from-berth", metavar="NAME", help="Start at rest at this berth."),
    click.option(
        "--against-fenders", is_flag=True, default=None, help="Start lying on the nearest shore's fenders."
    ),
    click.option(
        "--random-traffic",
        multiple=True,
        type=click.Choice(["stream", "anchored", "occupied", "any"]),
        help="Draw a stream across the way, a boat at anchor on it, or one that leaves the berth late.",
    ),
    click.option(
        "--real-boat/--no-real-boat",
        default=None,
        help="Put the vessel off its file, and its sensors off the truth, as on a real boat.",
    ),
    click.option(
        "--true-ship", metavar="SHIP", help="Sail this ship, while the autopilot keeps the scenario's file."
    ),
    click.option("--odometry-rate", type=float, metavar="HZ", help="Readings of the odometry a second."),
    click.option("--anemometer/--no-anemometer", default=None, help="Whether the wind is measured."),
    click.option("--noise", type=float, metavar="FACTOR", help="Multiply the sensors' noise."),
    click.option("--sensor-delay", type=float, metavar="SECONDS", help="Age of a reading when it arrives."),
    click.option("--dropout", type=float, metavar="SHARE", help="Share of the time that a sensor is silent."),
    click.option(
        "--model-error", type=float, metavar="SHARE", help="Put hull forces and thrust off by up to this."
    ),
    click.option(
        "--fault",
        "faults",
        multiple=True,
        metavar="KIND[,KEY=VALUE...]",
        help="Inject a fault, such as odometry_stuck,distance=4,duration=30.",
    ),
    click.option(
        "--random-fault",
        "random_faults",
        multiple=True,
        metavar="KIND",
        help="Draw a fault's onset and size. KIND may be a channel, a failure, or any.",
    ),
    click.option("--solve-time", type=float, metavar="SECONDS", help="Simulated time that a solve takes."),
    click.option(
        "--measure-solves",
        is_flag=True,
        default=None,
        help="Let a solve take its wall time; runs then do not repeat.",
    ),
    click.option("--hold-time", type=float, metavar="SECONDS", help="Hold the berth under power this long."),
    click.option("--time-limit", type=float, metavar="SECONDS", help="Longest run before any hold."),
)


def condition_options(command: Callback) -> Callback:
    for option in reversed(OPTIONS):
        command = option(command)
    return command


def conditions_from(options: Mapping[str, Any]) -> "Conditions":
    from dock_planner.simulation.conditions import Conditions
    from dock_planner.simulation.settings import SimulationSettings

    given = _given(options)
    settings = {
        name: given.pop(name) for name in set(SimulationSettings.model_fields) & set(given) - {"noise"}
    }
    faults = [_fault(text) for text in given.pop("faults", ())]
    return Conditions(**given, settings=settings, faults=faults)


def _fault(text: str) -> "FaultEntry":
    from dock_planner.simulation.faults import FaultEntry
    from dock_planner.support.documents import validate

    kind, *rest = text.split(",")
    keys = {key.strip(): value.strip() for key, _, value in (each.partition("=") for each in rest)}
    return validate(FaultEntry, {"kind": kind, **keys}, f"--fault {text}")


def autopilot_from(params: Path | None, library: Path | None) -> "AutopilotSetup":
    from dock_planner.ros.parameters import load_parameters, namespace_in
    from dock_planner.simulation.loop import AutopilotSetup

    if params is None:
        return AutopilotSetup(library)
    sources: list[Path | str] = ["scenario:=M1", params]  # a node needs one; here the command line gives it
    namespace = namespace_in(params)
    planner, controller = (
        load_parameters(node, f"{namespace}/{node}", sources)[0]
        for node in ("planner_node", "controller_node")
    )
    library = library or (Path(planner.library) if planner.library else None)
    return AutopilotSetup(library, controller=controller, replanner=planner)


def repeat_command(scenario: str, seed: int, options: Mapping[str, Any]) -> str:
    """The command that sails one run of a campaign again."""
    words = ["dock-planner", "simulate", scenario, "--seed", str(seed)]
    given = _given(options)
    for name, option in REPEATED.items():
        words += [f"{option}={value}" for value in given.pop(name, ())]
    for name, value in given.items():
        values = () if isinstance(value, bool) else value if isinstance(value, tuple) else (value,)
        words += [f"--{'no-' * (value is False)}{name.replace('_', '-')}", *map(str, values)]
    return shlex.join(words)


def _given(options: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in options.items() if value is not None}
