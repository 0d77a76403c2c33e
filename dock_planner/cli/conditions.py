"""The options with which `simulate` and `campaign` change a scenario, and set up the autopilot."""

import shlex
from collections.abc import Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dock_planner.cli.common import FILE, Callback

if TYPE_CHECKING:
    from dock_planner.simulation.conditions import Conditions
    from dock_planner.simulation.faults import FaultEntry
    from dock_planner.simulation.loop import AutopilotSetup

REPEATED = {
    "berths": "--berth",
    "faults": "--fault",
    "random_faults": "--random-fault",
    "wrong_map": "--wrong-map",
    "tasks": "--task",
    "random_traffic": "--random-traffic",
}
params_option = click.option(
    "--params", type=FILE, help="The nodes' parameter file, for the autopilot's settings."
)
_number = partial(click.option, type=float)
_pair = partial(click.option, type=(float, float))
_flag = partial(click.option, is_flag=True, default=None)  # None leaves the scenario as it is
_repeated = partial(click.option, multiple=True)
OPTIONS = (
    _pair("--wind", metavar="SPEED FROM_DEG", help="Mean wind, in m/s."),
    _number("--random-wind", metavar="SPEED", help="Draw a mean wind of up to this."),
    _number("--gust", metavar="SPEED", help="Gusts, as root mean square about the mean."),
    _pair("--current", metavar="SPEED TOWARDS_DEG", help="Current, in m/s."),
    _number("--random-current", metavar="SPEED", help="Draw a current of up to this."),
    click.option(
        "--waves",
        type=(float, float, float),
        metavar="HEIGHT PERIOD FROM_DEG",
        help="Waves: significant height in m, and peak period in s.",
    ),
    _number("--random-waves", metavar="HEIGHT", help="Draw a sea of up to this significant height."),
    _repeated("--berth", "berths", metavar="NAME", help="Use this berth; of several, one is drawn."),
    _flag("--random-berth", help="Draw any berth that the ship fits."),
    _pair("--random-start", metavar="NEAR FAR", help="Draw a start this many metres from the berth."),
    _repeated(
        "--task",
        "tasks",
        type=click.Choice(["dock", "undock", "calibrate"]),
        help="Do this; several are done in turn. To undock first, the ship starts at the berth.",
    ),
    click.option("--from-berth", metavar="NAME", help="Start at rest at this berth."),
    _flag("--against-fenders", help="Start lying on the nearest shore's fenders."),
    _repeated(
        "--random-traffic",
        type=click.Choice(["stream", "anchored", "occupied", "any"]),
        help="Draw a stream across the way, a boat at anchor on it, or one that leaves the berth late.",
    ),
    _flag(
        "--real-boat/--no-real-boat",
        help="Put the vessel off its file, and its sensors off the truth, as on a real boat.",
    ),
    click.option(
        "--true-ship", metavar="SHIP", help="Sail this ship, while the autopilot keeps the scenario's file."
    ),
    click.option(
        "--true-harbour", metavar="HARBOUR", help="Sail in this harbour, while the autopilot keeps its map."
    ),
    _repeated(
        "--wrong-map",
        type=click.Choice(["moved", "neighbour", "obstacle", "all"]),
        help="Draw a berth off its place, a boat moored next to it, or a buoy or boat on the way in.",
    ),
    _flag("--lidar/--no-lidar", help="Whether a lidar sees the shore and other vessels."),
    _flag("--marker/--no-marker", help="Whether a detector sees a marker at the berth."),
    _flag("--plain-gnss/--no-plain-gnss", help="A receiver with no corrections, and a magnetic compass."),
    _flag("--traffic-reports/--no-traffic-reports", help="Whether other vessels are reported."),
    _number("--odometry-rate", metavar="HZ", help="Readings of the odometry a second."),
    _flag("--anemometer/--no-anemometer", help="Whether the wind is measured."),
    _number("--noise", metavar="FACTOR", help="Multiply the sensors' noise."),
    _number("--sensor-delay", metavar="SECONDS", help="Age of a reading when it arrives."),
    _number("--dropout", metavar="SHARE", help="Share of the time that a sensor is silent."),
    _number("--model-error", metavar="SHARE", help="Put hull forces and thrust off by up to this."),
    _repeated(
        "--fault",
        "faults",
        metavar="KIND[,KEY=VALUE...]",
        help="Inject a fault, such as odometry_stuck,distance=4,duration=30.",
    ),
    _repeated(
        "--random-fault",
        "random_faults",
        metavar="KIND",
        help="Draw a fault's onset and size. KIND may be a channel, a failure, or any.",
    ),
    _number("--solve-time", metavar="SECONDS", help="Simulated time that a solve takes."),
    _flag("--measure-solves", help="Let a solve take its wall time; runs then do not repeat."),
    _number("--hold-time", metavar="SECONDS", help="Hold the berth under power this long."),
    _number("--time-limit", metavar="SECONDS", help="Longest run before any hold."),
)


def condition_options(command: Callback) -> Callback:
    for option in reversed(OPTIONS):
        command = option(command)
    return command


def conditions_from(options: Mapping[str, Any]) -> "Conditions":
    from dock_planner.simulation.conditions import Conditions
    from dock_planner.simulation.settings import SimulationSettings

    given = _given(options)
    names = set(SimulationSettings.model_fields) & set(given) - {"noise"}
    settings = {name: given.pop(name) for name in names}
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
    planner, _ = load_parameters("planner_node", f"{namespace}/planner_node", sources)
    controller, _ = load_parameters("controller_node", f"{namespace}/controller_node", sources)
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
