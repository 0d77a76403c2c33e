"""The command line, as its tests type it."""

import json
import shlex

from click.testing import CliRunner

from dock_planner.cli.main import command

PLACE = "ship: esso_osaka_3m\nharbour: inukai_pond\nberth: pier_west\n"


def invoke(line):
    return CliRunner().invoke(command, shlex.split(line), catch_exceptions=False)


def json_lines(result):
    return [json.loads(line) for line in result.stdout.splitlines()]
