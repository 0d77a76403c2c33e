"""What holds for every command."""

import os
import pty
import shlex
import signal
import subprocess
import sys
import time

import click
import psutil
import pytest
from click.testing import CliRunner

import dock_planner
from dock_planner.cli.main import VERBS, command
from dock_planner.planning.offline.search import Search
from dock_planner.planning.planner import DEADLINE

PROGRAM = [sys.executable, "-m", "dock_planner"]
ERASE_LINE = "\x1b[2K"
SLOW_IMPORTS = {"casadi", "matplotlib", "numpy", "pydantic", "rclpy", "rich", "rosbags", "scipy", "shapely"}


def all_commands(parent, words=()):
    yield words, parent
    context = click.Context(parent)
    for name in parent.list_commands(context) if isinstance(parent, click.Group) else ():
        yield from all_commands(parent.get_command(context, name), (*words, name))


COMMANDS = dict(all_commands(command))


@pytest.mark.parametrize("words", COMMANDS, ids=" ".join)
def test_help_has_an_example_with_real_flags_and_explains_every_option(words):
    result = CliRunner().invoke(command, [*words, "--help"])
    assert result.exit_code == 0
    example = result.output.split("Example")[1].split("\n\n")[0].replace("\\\n", " ")
    program, *arguments = shlex.split(example.splitlines()[1])
    assert (program, *arguments[: len(words)]) == ("dock-planner", *words)
    leaf = COMMANDS.get(tuple(arguments[:2])) or COMMANDS[tuple(arguments[:1])]
    flags = {flag for parameter in leaf.params for flag in (*parameter.opts, *parameter.secondary_opts)}
    assert {word for word in arguments if word.startswith("--")} <= flags
    assert all(option.help for option in COMMANDS[words].params if isinstance(option, click.Option))


def test_help_imports_nothing_slow():
    result = subprocess.run(
        [sys.executable, "-X", "importtime", *PROGRAM[1:], "--help"],
        capture_output=True,
        text=True,
        timeout=60,
    )
    assert all(f"\n  {verb} " in result.stdout for verb in VERBS)
    assert not SLOW_IMPORTS & {line.split("|")[-1].strip() for line in result.stderr.splitlines()}


@pytest.mark.parametrize(
    ("verb", "name", "default"),
    [("plan", "deadline", DEADLINE), ("offline", "evaluations", Search().evaluations)],
)
def test_a_default_that_is_repeated_for_quick_help_is_the_planners(verb, name, default):
    assert [option.default for option in COMMANDS[verb,].params if option.name == name] == [default]


def test_version():
    assert CliRunner().invoke(command, ["--version"]).output.split()[-1] == dock_planner.__version__


@pytest.mark.parametrize(
    ("arguments", "message"),
    [("simulat M1", "did you mean 'simulate'"), ("simulate M9", "M9: no such scenario file")],
)
def test_bad_input_is_a_message_and_status_2(arguments, message):
    result = subprocess.run([*PROGRAM, *arguments.split()], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stdout) == (2, "")
    assert message in result.stderr
    assert "Traceback" not in result.stderr


@pytest.mark.parametrize(("ending", "jobs"), [(signal.SIGINT, 1), (signal.SIGTERM, 2)])
@pytest.mark.slow
def test_a_signal_ends_the_work_with_no_traceback_and_no_orphan(ending, jobs):
    arguments = f"campaign M1 --runs 1000 --time-limit 3 --jobs {jobs} --json".split()
    with subprocess.Popen(
        [*PROGRAM, *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a background job inherits SIG_IGN
    ) as process:
        try:
            assert process.stdout.readline().startswith("{")
            children = psutil.Process(process.pid).children(recursive=True)
            process.send_signal(ending)
            _, errors = process.communicate(timeout=60)
        finally:
            process.kill()
    assert process.returncode == 130
    assert "Traceback" not in errors
    deadline = time.monotonic() + 20
    while any(map(is_alive, children)):
        assert time.monotonic() < deadline
        time.sleep(0.1)


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_on_a_terminal_results_are_printed_clear_of_the_bar():
    script = (
        "import click; from dock_planner.cli import common\n"
        "words = common.progress(['first', 'second'], 'Counting', usual=lambda done: 60 * done)\n"
        "for word in words: click.echo(word)"
    )
    screen, terminal = pty.openpty()
    streams = {"stdout": terminal, "stderr": terminal}
    subprocess.run([sys.executable, "-c", script], **streams, env={**os.environ, "TERM": "xterm"}, timeout=60)
    shown = os.read(screen, 10_000).decode()
    os.close(screen)
    os.close(terminal)
    assert "Counting" in shown
    assert "about 2 min left" in shown
    assert f"{ERASE_LINE}first\r\n" in shown
