"""`dock-planner init`: from what an owner knows of a boat, to a folder that plans and simulates."""

import math
import shlex
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import click

from dock_planner.cli import common
from dock_planner.ship.kinds import KINDS, applies
from dock_planner.support.errors import InputError, blaming, suggestion
from dock_planner.support.files import write_text
from dock_planner.support.quantities import DEGREES, FORCE, LENGTH, MASS, quantity

if TYPE_CHECKING:
    from dock_planner.ship.particulars import Ship

FILES = ("ship.yaml", "harbour.yaml", "scenario.yaml", "boat.yaml")
FIRMWARE_FILE = "ardupilot.param"
TRIES = 3  # at a measure that cannot be skipped, and that a wrong size of hull may rule out


class Prompt(NamedTuple):
    text: str
    units: Mapping[str, float]
    otherwise: str = "a guess"  # empty where an answer is needed

    @property
    def unit(self) -> str:
        return next(iter(self.units))


QUESTIONS = {  # for each measure of a `Survey`, in its order
    "length": Prompt("Length over all", LENGTH, otherwise=""),
    "beam": Prompt("Beam over all, without fenders", LENGTH, otherwise=""),
    "mass": Prompt("Mass, as it sails", MASS, otherwise=""),
    "thrust": Prompt("Bollard thrust of each main drive", FORCE),
    "thrust_astern": Prompt("The same, going astern", FORCE),
    "drive_aft": Prompt("From midship back to the drives, or the rudder", LENGTH),
    "drive_spacing": Prompt("Between the port and the starboard drive", LENGTH),
    "steering_deg": Prompt("Steering angle to either side", DEGREES),
    "propeller_diameter": Prompt("Diameter of a single screw", LENGTH),
    "bow_thruster": Prompt("Thrust of a bow thruster", FORCE, otherwise="none"),
    "bow_thruster_ahead": Prompt("From midship forward to the bow thruster", LENGTH),
    "draught": Prompt("Draught of the hull, without keel or drives", LENGTH),
    "height": Prompt("Average height above the water", LENGTH),
}
NEEDED = ("kind", *(measure for measure, question in QUESTIONS.items() if not question.otherwise))
KIND_LIST = "\n".join(f"  {name:<16}{kind.description}" for name, kind in KINDS.items())


def _flag(measure: str) -> str:
    return "--" + measure.replace("_", "-")


def _measure_options(command: common.Callback) -> common.Callback:
    for measure, question in reversed(QUESTIONS.items()):
        described = {"help": f"{question.text}.", "show_default": question.otherwise or False}
        command = click.option(_flag(measure), metavar=question.unit.upper(), **described)(command)  # type: ignore[arg-type]
    return command


@click.command("init", epilog=f"\b\nKinds:\n{KIND_LIST}")
@click.argument("folder", type=common.DIRECTORY, default=".")
@click.option("--kind", metavar="KIND", help="One of the kinds below.")
@_measure_options
@click.option("--name", show_default="the folder's", help="The boat's name.")
@click.option(
    "--ardupilot",
    is_flag=True,
    help=f"Also write {FIRMWARE_FILE}, for ArduPilot Rover; given alone, for the folder's ship.yaml.",
)
def command(folder: Path, kind: str | None, name: str | None, ardupilot: bool, **given: str | None) -> None:
    """Start a folder for your own boat, from a tape measure.

    It holds a ship, a practice harbour, a scenario and the nodes' parameters, with each guess marked.
    With the kind, length, beam and mass given, nothing is asked. A number may have a unit, such as
    120cm, 14ft, 1.8t, 5.2kgf or 55lbf. No file is ever replaced.

    \b
    Example:
      dock-planner init myboat --kind catamaran --length 1.2 --beam 0.9 --mass 26 --thrust 5kgf
    """
    from dock_planner.cli import starter
    from dock_planner.ship.first_guess import FirstGuess
    from dock_planner.ship.ship_file import load_ship
    from dock_planner.ship.survey import Survey

    has_boat = ardupilot and (folder / "ship.yaml").exists() and not any((kind, name, *given.values()))
    files = [*FILES * (not has_boat), *[FIRMWARE_FILE] * ardupilot]
    if taken := next((file for file in files if (folder / file).exists()), None):
        raise InputError(f"{folder / taken}: is there already, and would be lost; name another folder")
    if has_boat:
        click.echo(_write_firmware_file(folder, load_ship(folder / "ship.yaml")))
        return
    missing = [_flag(measure) for measure in NEEDED if (given | {"kind": kind})[measure] is None]
    try:
        kind = _kind(kind)
        measures = _measures(kind, given, may_ask=bool(missing))
    except click.Abort as error:
        if sys.stdin.isatty():
            raise KeyboardInterrupt from error
        raise InputError(f"the questions were not all answered; give {', '.join(missing)}") from error

    title = "".join(filter(str.isprintable, name or folder.resolve().name)) or "My boat"
    entries = FirstGuess(Survey(kind, name=title, **measures)).entries()
    try:
        write_text(folder / "ship.yaml", starter.ship_text(entries))
        ship = load_ship(folder / "ship.yaml")
        for file, text in starter.surroundings(ship).items():
            write_text(folder / file, text)
        firmware = _write_firmware_file(folder, ship) + "\n" if ardupilot else ""
    except BaseException:
        for file in files:  # none was there before, and half a folder would bar another try
            with suppress(OSError):
                (folder / file).resolve().unlink()
        raise

    guessed = [
        _flag(measure)
        for measure, question in QUESTIONS.items()
        if measure not in measures and question.otherwise != "none" and _applies(measure, kind, measures)
    ]
    click.echo(_summary(folder, f"{title}, steered by {', '.join(ship.actuators.names)}", firmware, guessed))


def _write_firmware_file(folder: Path, ship: "Ship") -> str:
    """And gives its line of the summary."""
    from dock_planner.wire.mavlink.channels import channels_of
    from dock_planner.wire.mavlink.requirements import parameter_file

    write_text(folder / FIRMWARE_FILE, parameter_file(channels_of(ship)))
    return f"{shlex.quote(str(folder / FIRMWARE_FILE))}: parameters to load into ArduPilot Rover"


def _kind(given: str | None) -> str:
    if given is None:
        common.note(KIND_LIST)
        return _ask("Kind of boat", _known_kind)
    with blaming("--kind"):
        return _known_kind(given)


def _known_kind(text: str) -> str:
    if (kind := "_".join(text.lower().replace("-", " ").split())) not in KINDS:
        raise InputError(f"no kind '{text[:40]}'; {suggestion(kind, KINDS)}")
    return kind


def _applies(measure: str, kind: str, earlier: Mapping[str, float]) -> bool:
    return applies(measure, kind, has_bow_thruster="bow_thruster" in earlier)


def _measures(kind: str, given: Mapping[str, str | None], *, may_ask: bool) -> dict[str, float]:
    """Those that the owner knows, in SI units."""
    known: dict[str, float] = {}
    for measure, question in QUESTIONS.items():
        read, value = partial(_read, measure, kind, known), None
        if (text := given[measure]) is not None:
            with blaming(_flag(measure)):
                value = read(text)
        elif may_ask and _applies(measure, kind, known):
            value = _answer(question, read, rests_on_others=bool(known))
        if value is not None:
            known[measure] = value
    return known


def _answer(question: Prompt, read: Callable[[str], float | None], *, rests_on_others: bool) -> float | None:
    if not question.otherwise:
        return _ask(f"{question.text} ({question.unit})", read, TRIES if rests_on_others else math.inf)
    try:
        return _ask(f"{question.text} ({question.unit}; Enter for {question.otherwise})", read)
    except click.Abort as error:
        if not isinstance(error.__context__, EOFError):  # click gives the same for Ctrl-C
            raise
        common.note("")
        return None


def _read(measure: str, kind: str, earlier: dict[str, float], text: str) -> float | None:
    from dock_planner.ship.survey import plausible_range

    question = QUESTIONS[measure]
    if not _applies(measure, kind, earlier):
        raise InputError(f"does not apply to this {kind}")
    if question.otherwise and text.strip().lower() in ("", question.otherwise):
        return None
    value, (low, high) = quantity(text, question.units), plausible_range(measure, kind, earlier)
    if measure == "bow_thruster" and value == 0:
        return None
    if not low <= value <= high:
        expected = f"{low:.3g} to {high:.4g} {question.unit}"
        hull = " by ".join(f"{earlier[size]:g} m" for size in ("length", "beam") if size in earlier)
        boat = f"a hull of {hull}" if hull else "a boat"
        advice = "" if question.otherwise else _if_in_centimetres(measure, value, kind, earlier)
        raise InputError(f"{value:g} {question.unit} is implausible for {boat}; expected {expected}{advice}")
    return value


def _if_in_centimetres(measure: str, value: float, kind: str, sizes: dict[str, float]) -> str:
    """Advice, if the fault may lie with the earlier `sizes` and not with this measure."""
    from dock_planner.ship.survey import LENGTHS, plausible_range

    smaller = {size: metres * LENGTH["cm"] for size, metres in sizes.items()}
    low, high = plausible_range(measure, kind, smaller)
    if not (smaller and smaller["length"] >= LENGTHS[0] and low <= value <= high):
        return ""
    options = " ".join(f"{_flag(size)} {number:g}cm" for size, number in sizes.items())
    return f". If the hull was measured in cm, start again with {options}"


def _ask(question: str, read: Callable[[str], common.Item], tries: float = math.inf) -> common.Item:
    """Until the answer can be read, or the `tries` are spent."""
    while True:
        tries -= 1
        try:
            return read(click.prompt(question, default="", show_default=False, err=True))
        except InputError as error:
            if not (tries and sys.stdin.isatty()):  # a pipe's next answers would go to the wrong questions
                raise InputError(f"{question}: {error}") from error
            common.note(f"  {error}")


def _summary(folder: Path, boat: str, firmware: str, guessed: list[str]) -> str:
    ship, harbour, scenario, parameters = (shlex.quote(str(folder / file)) for file in FILES)
    unmeasured = f"\nAlso guessed, though you could measure them: {', '.join(guessed)}" if guessed else ""
    return (
        f"{ship}: {boat}\n"
        f"{harbour}: an invented basin to practise in\n"
        f"{scenario}: a docking there\n"
        f"{parameters}: parameters for the ROS 2 nodes\n{firmware}\n"
        "Marked GUESS in the ship file: the outline, added mass, drag, windage and the drives' response."
        f"{unmeasured}\n"
        "It serves to simulate and to calibrate. A real boat docks once `identify` has fitted it.\n\n"
        "Next:\n"
        f"  dock-planner ship show {ship}\n"
        f"  dock-planner simulate {scenario} --picture run.png"
    )
