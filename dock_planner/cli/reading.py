"""What the commands that read logs share: how a bag's inputs are to be read, and stating what was lost."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from dock_planner.cli import common
from dock_planner.support.errors import InputError

if TYPE_CHECKING:
    from dock_planner.logs.history import History
    from dock_planner.logs.log import Log
    from dock_planner.logs.windows import Windows
    from dock_planner.ros.settings import PlannerParameters
    from dock_planner.ship.particulars import Ship
    from dock_planner.simulation.track import Track

FAR_PAST_LIMIT = 5  # times an actuator's limit; degrees, percent and rpm are larger by 57 or more
LOG = click.Path(exists=True, path_type=Path)
log_argument = click.argument("log", type=LOG)
logs_argument = click.argument("logs", metavar="LOG...", type=LOG, nargs=-1, required=True)


def reading_options(command: common.Callback) -> common.Callback:
    command = click.option(
        "--topic",
        "topics",
        metavar="INPUT=NAME",
        multiple=True,
        help="Name a bag's topic, as in odom=/gnss/odom; others are found by type.",
    )(command)
    return click.option(
        "--params",
        type=common.FILE,
        help="The nodes' parameter file, for frames, wind format and replanning.",
    )(command)


class Reading:
    def __init__(self, params: Path | None, topics: Sequence[str]) -> None:
        if malformed := next((topic for topic in topics if "=" not in topic), None):
            raise InputError(f"--topic {malformed}: write INPUT=NAME, as in odom=/gnss/odom")
        self._params = params
        self._named = {role.removesuffix(":"): name for role, name in (t.split("=", 1) for t in topics)}

    @cached_property
    def settings(self) -> "PlannerParameters":
        return self._parameters("planner_node")

    def _parameters(self, node: str) -> Any:  # noqa: ANN401
        """Those of a node in the namespace of a topic that was named."""
        from dock_planner.ros.parameters import load_parameters

        namespace = f"/{self._named.get('odom', '').lstrip('/')}".rpartition("/")[0]
        # The node insists on a scenario; here the command line gives it.
        sources = ["scenario:=M1", *filter(None, [self._params])]
        return load_parameters(node, f"{namespace}/{node}", sources)[0]  # type: ignore[arg-type]

    @contextmanager
    def open(self, path: Path, ship: "Ship | None" = None) -> Iterator["Log"]:
        from dock_planner.logs.log import open_log

        gains = self._parameters("controller_node").gains
        with open_log(path, self.settings, self._named, ship, gains) as log:
            guessed = {
                role: name
                for role, name in log.topics.items()
                if role not in self._named and not f"/{name}".endswith(f"/{role}")
            }
            for role, name in guessed.items():
                common.note(f"{path}: reading {role} from {name}")
            yield log

    def history(self, path: Path, ship: "Ship | None" = None) -> "History":
        """With a ship, actuators of which the log has only the orders stand where its response puts them."""
        from dock_planner.logs.steering import with_response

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
            if not len(track.times):
                common.note(f"{path}: left out: it has no command, and no topic of an actuator")
            elif windows := cut(track, ship):
                usable.append((history.name, windows))
            else:
                common.note(
                    f"{path}: left out: it has no {HORIZON * scale_of(ship).time:.0f} s without a gap"
                )
        if not usable:
            raise InputError("none of the logs can be predicted")
        return usable


def _require_own_units(path: Path, track: "Track", ship: "Ship") -> None:
    """A driver's topics may be in degrees or percent, which would be fitted as if they were not."""
    for actuator, values in zip(ship.actuators, track.controls.T, strict=True):
        if abs(values).max(initial=0) > FAR_PAST_LIMIT * actuator.limit:
            raise InputError(
                f"{path}: {actuator.name}: too large for the unit [{actuator.unit.value}]; "
                "--params undoes the controller's gain on a topic actuators/NAME"
            )


def state_losses(path: Path, losses: Sequence[str]) -> None:
    for loss in losses:
        common.note(f"{path}: {loss}")


def require_other_than_logs(out: Path, logs: Sequence[Path]) -> None:
    """Nothing that a command writes may take the place of a log, or of a file of a bag."""
    from dock_planner.logs.bag import is_bag

    for log in logs:
        for source in (log, *filter(is_bag, log.iterdir() if log.is_dir() else ())):
            common.require_other_file(out, source)
