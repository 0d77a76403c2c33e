"""Running nodes as child processes, on a DDS domain of their own that stays on this computer."""

import os
import random
import signal
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import IO

from dock_planner.ros.isolation import loopback_environment
from dock_planner.ros.main import BAD_INPUT, NO_LOG_FILES
from dock_planner.ros.stacks import NodeSpec
from dock_planner.support.errors import InputError
from dock_planner.support.processes import end_with_parent

DOMAINS = range(1, 102)  # whose ports lie below Linux's ephemeral ones; 0 is everybody's default
FIRST_PORT, PORTS_PER_DOMAIN = 7400, 250  # by the RTPS standard
FIRST_PARTICIPANT, UNUSED_PORT = 10, 249  # within a domain's ports
STOP_TIMEOUT = 10.0  # s
POLL = 0.1  # s


@contextmanager
def private_domain() -> Iterator[dict[str, str]]:
    """Environment variables for a domain with no participant yet, claimed by holding one of its ports."""
    for domain in random.SystemRandom().sample(DOMAINS, len(DOMAINS)):
        base = FIRST_PORT + PORTS_PER_DOMAIN * domain
        with socket.socket(type=socket.SOCK_DGRAM) as claim:
            try:
                claim.bind(("127.0.0.1", base + UNUSED_PORT))
                with socket.socket(type=socket.SOCK_DGRAM) as probe:
                    probe.bind(("127.0.0.1", base + FIRST_PARTICIPANT))
            except OSError:
                continue
            if str(domain) != os.environ.get("ROS_DOMAIN_ID"):
                yield {"ROS_DOMAIN_ID": str(domain), "ROS_DISCOVERY_SERVER": "", **loopback_environment()}
                return
    raise InputError("no DDS domain is free on this computer")


@contextmanager
def running(
    spec: NodeSpec, environment: Mapping[str, str], output: IO | None = None
) -> Iterator[subprocess.Popen]:
    """The node's process, which is stopped on leaving."""
    command = [sys.executable, "-m", "dock_planner.ros.main", spec.executable, *spec.arguments()]
    process = subprocess.Popen(
        [*command, NO_LOG_FILES],
        env={
            "RCUTILS_CONSOLE_OUTPUT_FORMAT": "[{name}] {message}",
            **os.environ,
            **environment,
            **spec.environment,
        },
        stdin=subprocess.DEVNULL,
        stdout=output,
        stderr=output,
        start_new_session=True,  # Ctrl-C comes to us alone, and we pass it on in order
        preexec_fn=partial(end_with_parent, signal.SIGTERM),
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(STOP_TIMEOUT)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


def run_until_one_ends(specs: Sequence[NodeSpec]) -> tuple[str, int]:
    """The first node to end, and its exit status. An optional one is started again, unless it was refused."""
    with private_domain() as environment, ExitStack() as stack:
        processes = [stack.enter_context(running(spec, environment)) for spec in specs]
        while True:
            for index, (spec, process) in enumerate(zip(specs, processes, strict=True)):
                if process.poll() is None:
                    continue
                if not spec.is_optional or process.returncode == BAD_INPUT:
                    return spec.executable, process.returncode
                processes[index] = stack.enter_context(running(spec, environment))
            time.sleep(POLL)
