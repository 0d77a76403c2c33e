"""What the commands that read logs share: how a bag's inputs are to be read, and stating what was lost."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property, wraps
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError
from dock_planner.support.files import locate

if TYPE_CHECKING:
    from dock_planner.logs.history import History
    from dock_planner.logs.log import Log
    from dock_planner.logs.windows import Windows
    from dock_planner.ros.parameters import PlannerParameters
    from dock_planner.ship.particulars import Ship
    from dock_planner.simulation.scenario import Scenario, ScenarioFile
    from dock_planner.simulation.track import Track

FAR_PAST_LIMIT = 5  # times an actuator's limit; degrees, percent and rpm are larger by 57 or more
NO_SCENARIO = "M1"  # the nodes insist on one; a parameter file's own comes as a path
ship_option = common.ship_option(show_default=f"that of --params, or else {common.DEFAULT_SHIP}")


def reading_options(command: Callable[..., None]) -> Callable[..., None]:
    """The command gets them as one argument, `reading`."""

    @click.option(
        "--params",
        type=common.FILE,
        help="The nodes' parameter file, for the ship, its sensors and drivers, and replanning.",
    )
    @click.option(
        "--topic",
        "topics",
        metavar="INPUT=NAME",
        multiple=True,
        help="Name a bag's topic, as in odom=/gnss/odom or wind=none; others are found.",
    )
    @wraps(command)
    def with_reading(params: Path | None, topics: Sequence[str], **others: object) -> None:
        command(reading=LogOptions(params, topics), **others)

    return with_reading


class LogOptions:
    def __init__(self, params: Path | None, topics: Sequence[str]) -> None:
        if malformed := next((topic for topic in topics if "=" not in topic), None):
            raise InputError(f"--topic {malformed}: write INPUT=NAME, as in odom=/gnss/odom")
        self._params = params
        self._named = {role.removesuffix(":"): name for role, name in (t.split("=", 1) for t in topics)}

    @cached_property
    def settings(self) -> "PlannerParameters":
        return self._parameters("planner_node")

    def scenario(self, given: str | None) -> "Scenario | None":
        """The one given, or else that of the parameter file."""
        from dock_planner.simulation.scenario import load_scenario

        name = given or self._scenario_file
        return load_scenario(name) if name else None

    @property
    def _scenario_file(self) -> Path | None:
        return None if self.settings.scenario == NO_SCENARIO else Path(self.settings.scenario)

    @property
    def berth(self) -> str | None:
        """The name in the parameter file's scenario."""
        return self._scenario_content().berth if self._scenario_file else None

    def _scenario_content(self) -> "ScenarioFile":
        """Its harbour is not read, and need not exist."""
        from dock_planner.simulation.scenario import ScenarioFile
        from dock_planner.support.documents import load_document

        return load_document(ScenarioFile, Path(self.settings.scenario))

    def ship(self, given: str | None) -> "Ship":
        """The one given; else that of the parameter file's scenario, or the default, and it says which."""
        from dock_planner.ship.ship_file import load_ship

        if given:
            return load_ship(given)
        if scenario := self._scenario_file:
            ship = load_ship(locate(self._scenario_content().ship, "ship", scenario.parent))
        else:
            ship = load_ship(common.DEFAULT_SHIP)
        source = f"as {self._params} has it" if scenario else "for want of one"
        common.note(f"Taking the ship to be {ship.name}, {source}; --ship names another.")
        return ship

    def ship_if_named(self, given: str | None) -> "Ship | None":
        return self.ship(given) if given or self._scenario_file else None

    def _parameters(self, node: str) -> Any:  # noqa: ANN401
        """Those of a node in the namespace of a topic that was named, or else in the file's own."""
        from dock_planner.logs.topics import ODOMETRY_ROLES
        from dock_planner.ros.parameters import load_parameters, namespace_in

        position = next((self._named[role] for role in ODOMETRY_ROLES if role in self._named), "")
        namespace = f"/{position.lstrip('/')}".rpartition("/")[0]
        if self._params and not position:
            namespace = namespace_in(self._params)
        sources = [f"scenario:={NO_SCENARIO}", *filter(None, [self._params])]
        return load_parameters(node, f"{namespace}/{node}", sources)[0]  # type: ignore[arg-type]

    @contextmanager
    def open(self, path: Path, ship: "Ship | None" = None) -> Iterator["Log"]:
        from dock_planner.logs.log import open_log

        with open_log(path, self.settings, self._named, ship, self._parameters("controller_node")) as log:
            for role, name in log.topics.items():
                if role not in self._named and not f"/{name}".endswith(f"/{role}"):
                    common.note(f"{path}: reading {role} from {name}")
            yield log

    def history(self, path: Path, ship: "Ship | None" = None) -> "History":
        """With a ship, actuators of which the log has only the orders stand where its response puts them."""
        from dock_planner.logs.actuator_log import with_response

        history = self._as_logged(path, ship)
        return replace(history, track=with_response(history.track, ship.actuators)) if ship else history

    def _as_logged(self, path: Path, ship: "Ship | None") -> "History":
        with self.open(path, ship) as log:
            history = log.history()
        state_losses(path, history.track.losses)
        return history

    def windows(self, paths: Sequence[Path], ship: "Ship") -> list[tuple[str, "Windows"]]:
        """Of each log that can be predicted, by its name. The others are passed over, with the reason."""
        from dock_planner.logs.windows import HORIZON, cut, scale_of

        usable = []
        for path in common.progress(list({path.resolve(): path for path in paths}.values()), "Reading"):
            history = self._as_logged(path, ship)
            track = history.steered()
            _require_own_units(path, track, ship)
            if len(track.times) < 2:
                common.note(f"{path}: left out: it has no command, and no topic of an actuator")
            elif windows := cut(track, ship, history.is_calibration):
                usable.append((history.name, windows))
            else:
                horizon = HORIZON * scale_of(ship).time
                common.note(f"{path}: left out: it has no {horizon:.0f} s without a gap")
        if not usable:
            raise InputError("none of the logs can be predicted")
        return usable


def _require_own_units(path: Path, track: "Track", ship: "Ship") -> None:
    """A driver's topics may be in degrees or percent, which would be fitted as if they were not."""
    for actuator, values in zip(ship.actuators, track.controls.T, strict=True):
        if abs(values).max(initial=0) > FAR_PAST_LIMIT * actuator.limit:
            raise InputError(
                f"{path}: {actuator.name}: too large for the unit [{actuator.unit.value}]; "
                "--params undoes the controller's gain and unit on a topic actuators/NAME"
            )


def state_losses(path: Path, losses: Sequence[str]) -> None:
    for loss in losses:
        common.note(f"{path}: {loss}")
