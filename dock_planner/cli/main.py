"""`dock-planner`: finds the command, and turns bad input and signals into a message and an exit status."""

import errno
import importlib
import io
import logging
import sys
from typing import Any

import click

from dock_planner import __version__
from dock_planner.cli.common import BAD_INPUT, INTERRUPTED
from dock_planner.support.errors import InputError, is_interruption, suggestion
from dock_planner.support.files import own_ledger
from dock_planner.support.processes import insistent_interrupts, use_one_thread

# Each is a module beside this one, with a `command`. It imports what is slow inside the command's body.
VERBS = (
    "init",
    "plan",
    "simulate",
    "demo",
    "campaign",
    "envelope",
    "library",
    "offline",
    "benchmark",
    "replay",
    "report",
    "convert",
    "validate",
    "identify",
    "harbour",
    "ship",
)

NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


class Verbs(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(VERBS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name in VERBS:
            return importlib.import_module(f"dock_planner.cli.{cmd_name}").command
        if not ctx.resilient_parsing:  # as it is during a shell's completion
            ctx.fail(f"no command '{cmd_name}'; {suggestion(cmd_name, VERBS)}")
        return None

    def invoke(self, ctx: click.Context) -> Any:  # noqa: ANN401
        try:
            with own_ledger():
                return super().invoke(ctx)
        except InputError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(BAD_INPUT)
        except BaseException as error:
            if isinstance(error, OSError) and error.errno in NO_ROOM:  # as for standard output, or a cache
                file = error.filename or "output"
                click.echo(f"Error: {file}: cannot be written: {error.strerror}", err=True)
                ctx.exit(BAD_INPUT)
            if not is_interruption(error):
                raise
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)


@click.group(cls=Verbs, context_settings={"help_option_names": ["-h", "--help"], "show_default": True})
@click.version_option(__version__, prog_name="dock-planner")
def command() -> None:
    """Plan and simulate the docking of a vessel, in wind, in a harbour of any shape.

    The exit status is 0 when all went well, 1 when a case had no plan or did not dock, and 2 for bad input.

    \b
    Example:
      dock-planner simulate M1 --picture M1.png
    """


def main() -> None:
    use_one_thread()
    if logging.lastResort:  # the handler that follows sys.stderr when a progress bar redirects it
        logging.lastResort.setLevel(logging.INFO)
    logging.getLogger("dock_planner").setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a berth's name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    with insistent_interrupts():
        command(prog_name="dock-planner")
