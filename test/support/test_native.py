import os
import re
import signal
import subprocess
import sys
import time

import casadi as ca
import numpy as np
import pytest

from dock_planner.support.native import Kernel

SCRIPT = """
import logging
import casadi as ca
logging.basicConfig(level=logging.INFO)
from dock_planner.support.native import compiled
x = ca.SX.sym("x")
cube = compiled(ca.Function("cube", [x], [x**3]))
print(cube.class_name(), cube(2))
"""
COMPILED, INTERPRETED = "External 8", "SXFunction 8"


@pytest.fixture
def cache(tmp_path):
    return tmp_path / "cache"


@pytest.fixture
def start(tmp_path, cache):
    """Starts a process that compiles a function, in an empty folder that must stay empty."""
    folder = tmp_path / "work"
    folder.mkdir(mode=0o555)

    def started(**environment):
        return subprocess.Popen(
            [sys.executable, "-c", SCRIPT],
            env={**os.environ, "DOCK_PLANNER_CACHE": str(cache), **environment},
            cwd=folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
        )

    yield started
    assert not list(folder.iterdir())


def outcome(process):
    output, errors = process.communicate(timeout=120)
    assert process.returncode == 0, errors
    return output.strip(), errors


def compiler(path, script):
    path.write_text(f"#!/bin/sh\n{script}\n")
    path.chmod(0o755)
    return str(path)


def kinds(cache):
    return sorted(path.suffix for path in cache.iterdir() if path.suffix != ".lock")


def test_two_processes_at_once_compile_once(start, cache, tmp_path):
    counting = compiler(tmp_path / "cc", f'echo call >> {tmp_path}/calls; sleep 0.5; exec cc "$@"')
    processes = [start(CC=counting) for _ in range(2)]
    assert [outcome(process)[0] for process in processes] == [COMPILED] * 2
    assert (tmp_path / "calls").read_text() == "call\n"
    assert kinds(cache) == [".sha256", ".so"]


def test_compiling_says_how_long_it_will_take_and_only_when_it_happens(start):
    assert re.search(r"Compiling cube .*; about \d+ s left", outcome(start())[1])
    assert outcome(start()) == (COMPILED, "")


def test_a_build_that_is_killed_leaves_nothing_for_the_next_to_trip_on(start, cache, tmp_path):
    stuck = compiler(tmp_path / "cc", f"echo half > function.so; touch {tmp_path}/begun; sleep 100")
    process, deadline = start(CC=stuck), time.monotonic() + 60
    while not (tmp_path / "begun").exists() and time.monotonic() < deadline:
        time.sleep(0.02)
    os.killpg(process.pid, signal.SIGKILL)
    process.communicate(timeout=60)
    assert list(cache.glob("building-*"))
    assert outcome(start())[0] == COMPILED
    assert kinds(cache) == [".sha256", ".so"]


def test_a_truncated_library_is_built_again(start, cache):
    outcome(start())
    (library,) = cache.glob("*.so")
    library.write_bytes(library.read_bytes()[:1000])
    assert outcome(start())[0] == COMPILED


def test_without_a_compiler_it_runs_and_says_what_to_install(start):
    output, errors = outcome(start(CC="no-such-compiler"))
    assert output == INTERPRETED
    assert "slower" in errors
    assert "build-essential" in errors


def test_a_compiler_that_fails_leaves_no_litter(start, cache):
    assert outcome(start(CC="false"))[0] == INTERPRETED
    assert kinds(cache) == []


def test_a_cache_that_cannot_be_written_only_makes_it_slower(start, cache):
    cache.write_text("")  # a file in the folder's place stops even root
    output, errors = outcome(start())
    assert output == INTERPRETED
    assert "slower" in errors


def test_a_kernel_takes_and_gives_rows():
    x = ca.SX.sym("x", 2)
    kernel = Kernel(ca.Function("sum", [x], [ca.vertcat(x, ca.sum1(x))]).map(2))
    assert kernel(np.array([[1.0, 2], [3, 4]]))[0].tolist() == [[1, 2, 3], [3, 4, 7]]
