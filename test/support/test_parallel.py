import math
import os
import socket

import pytest
from distributed import LocalCluster

from dock_planner.support import parallel
from dock_planner.support.errors import InputError
from dock_planner.support.parallel import run_parallel


@pytest.fixture(scope="module")
def cluster():
    with LocalCluster(n_workers=1, threads_per_worker=2, host="127.0.0.1", dashboard_address=None) as local:
        yield local.scheduler_address


@pytest.fixture(params=["here", "processes", "cluster"])
def where(request):
    if request.param == "cluster":
        return {"cluster": request.getfixturevalue("cluster")}
    return {"jobs": 1 if request.param == "here" else 2}


def test_results_come_in_order_and_from_where_they_were_sent(where):
    results = list(run_parallel(lambda item: (item**2, os.getpid()), range(6), **where))
    assert [square for square, _ in results] == [0, 1, 4, 9, 16, 25]
    assert (os.getpid() in {pid for _, pid in results}) == (where.get("jobs") == 1)


def test_an_error_reaches_the_caller(where):
    with pytest.raises(ValueError, match=r"math domain|nonnegative"):
        list(run_parallel(math.sqrt, [4, -1], **where))


def test_no_items_give_no_results(where):
    assert list(run_parallel(abs, [], **where)) == []


def test_a_scheduler_that_does_not_answer_is_named(monkeypatch):
    monkeypatch.setattr(parallel, "CONNECT_TIMEOUT", 0.3)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))  # held, but not listening
        address = f"tcp://127.0.0.1:{ours.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            list(run_parallel(abs, [1], cluster=address))
