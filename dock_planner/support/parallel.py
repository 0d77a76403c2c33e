"""One function over many items: on this machine's cores through joblib, or on a Dask cluster."""

from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

import joblib

from dock_planner.support.errors import InputError

CONNECT_TIMEOUT = 10.0  # s

Item = TypeVar("Item")
Result = TypeVar("Result")


def run_parallel(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    *,
    jobs: int | None = None,
    cluster: str | None = None,
) -> Iterator[Result]:
    """The results, in the order of `items`, each as soon as it and those before it are done.

    `jobs` is the number of processes: every core for None or -1, and this process alone for 1.
    `cluster` is the address of a Dask scheduler whose workers have this package installed.
    """
    if cluster is not None:
        return _on_cluster(function, list(items), cluster)
    parallel = joblib.Parallel(n_jobs=jobs or -1, return_as="generator", batch_size=1)
    return parallel(joblib.delayed(function)(item) for item in items)


def processes_for(jobs: int | None) -> int:
    """That can work at once on this machine."""
    return min(joblib.effective_n_jobs(jobs or -1), joblib.cpu_count())


def _on_cluster(function: Callable[[Item], Result], items: list[Item], address: str) -> Iterator[Result]:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError("a cluster needs Dask: pip install 'dask[distributed]'") from error
    try:
        client = Client(address, timeout=CONNECT_TIMEOUT, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"{address}: no Dask scheduler answers there: {error}") from error
    with client:
        futures = [client.submit(function, item, pure=False) for item in items][::-1]
        while futures:  # dropping each future frees its result on the cluster
            yield futures.pop().result()
