import subprocess
import sys
from concurrent.futures import wait
from dataclasses import replace

import numpy as np
import psutil
import pytest

from dock_planner.harbour.traffic import Boat
from dock_planner.planning.request import PlanRequest, PlanStatus
from dock_planner.planning.worker import Worker
from dock_planner.support.errors import InputError

WAIT = 300  # s; the first start may compile the solver
PARENT = """
import time
from dock_planner.planning.worker import Worker
from dock_planner.simulation.scenario import load_scenario
scenario = load_scenario("M1")
worker = Worker(scenario.ship, scenario.harbour, deadline=60)  # its process ends when it is dropped
worker.started.result()
print("ready", flush=True)
time.sleep(600)
"""


def solver_of(parent):
    (process,) = [child for child in parent.children() if "planning.worker" in " ".join(child.cmdline())]
    return process


@pytest.fixture(scope="module")
def request_(pond):
    return PlanRequest(np.array([6.0, 0.12, -1.5, 0, np.pi, 0]), pond.berth("pier_west"), np.zeros(2))


@pytest.mark.slow
def test_a_solver_that_dies_is_replaced(ship, pond, request_):
    with Worker(ship, pond, deadline=60) as worker:
        before = worker.submit(request_).result(WAIT)
        assert before.status is PlanStatus.FEASIBLE
        occupied = replace(request_, traffic=(Boat("yawl", request_.berth, 3, 1),))
        assert worker.submit(occupied).result(WAIT).reason == "The berth is occupied by 'yawl'."

        solver = solver_of(psutil.Process())
        solver.suspend()
        doomed = worker.submit(request_)
        assert not wait([doomed], timeout=0.5).done
        solver.kill()
        assert doomed.result(WAIT).status is PlanStatus.CRASHED
        assert doomed.result().reason == "the solver's process died: Killed"

        after = worker.submit(request_).result(WAIT)
        assert np.array_equal(after.trajectory.states, before.trajectory.states)
        solver = solver_of(psutil.Process())
    assert not solver.is_running()


@pytest.mark.slow
def test_an_error_in_the_solver_is_told_in_its_own_words(ship, pond):
    with Worker(ship, pond, deadline=60) as worker:
        result = worker.submit(None).result(WAIT)
    assert result.status is PlanStatus.CRASHED
    assert "AttributeError: 'NoneType' object has no attribute" in result.reason


@pytest.mark.slow
def test_a_solver_that_hangs_is_killed_at_the_deadline(ship, pond, request_):
    with Worker(ship, pond, deadline=0.2) as worker:
        worker.started.result(WAIT)
        solver = solver_of(psutil.Process())
        solver.suspend()
        too_big_for_the_pipe = replace(request_, wind=np.zeros(1_000_000))
        result = worker.submit(too_big_for_the_pipe).result(WAIT)
        assert (result.status, result.trajectory) == (PlanStatus.TIMEOUT, None)
        assert not solver.is_running()


def test_a_bad_library_is_named(ship, pond, tmp_path):
    with (
        Worker(ship, pond, tmp_path / "absent.npz", deadline=1) as worker,
        pytest.raises(InputError, match="absent"),
    ):
        worker.started.result(WAIT)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux signals a child when its parent dies")
@pytest.mark.slow
def test_a_hung_solver_does_not_outlive_a_killed_parent():
    with subprocess.Popen([sys.executable, "-c", PARENT], stdout=subprocess.PIPE, text=True) as parent:
        try:
            assert parent.stdout.readline() == "ready\n"
            solver = solver_of(psutil.Process(parent.pid))
            solver.suspend()
        finally:
            parent.kill()
    _, alive = psutil.wait_procs([solver], timeout=10)
    assert all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
