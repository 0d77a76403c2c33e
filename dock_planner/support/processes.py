"""How a process behaves: one thread, no hoarded memory, no lost Ctrl-C, and no life after its parent's."""

import ctypes
import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dock_planner.support.errors import is_interruption

PR_SET_PDEATHSIG = 1

INSISTENCE = 1.0  # s after which an interruption that is not being dealt with is raised again


def use_one_thread() -> None:
    """Call it before NumPy is imported. The matrices are small, so more threads only spin."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(variable, "1")


def end_with_parent(ending: signal.Signals) -> None:
    """Has Linux send this process `ending` when its parent goes, even by SIGKILL. Elsewhere, does nothing."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(ending))


def release_freed_memory() -> None:
    """glibc keeps what has been freed, so a process would stay as large as its largest piece of work."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)


@contextmanager
def insistent_interrupts() -> Iterator[None]:
    """Ctrl-C and SIGTERM as a KeyboardInterrupt that is not lost: CasADi and finalisers can swallow one."""
    if not hasattr(signal, "setitimer"):  # Windows
        yield
        return
    signal.signal(signal.SIGALRM, _insist)
    signal.signal(signal.SIGTERM, _interrupt)
    if signal.getsignal(signal.SIGINT) is not signal.SIG_IGN:  # as it is in a background job
        signal.signal(signal.SIGINT, _interrupt)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def _interrupt(*_: object) -> None:
    signal.setitimer(signal.ITIMER_REAL, INSISTENCE, INSISTENCE)
    raise KeyboardInterrupt


def _insist(*_: object) -> None:
    if not is_interruption(sys.exc_info()[1]):  # or else it would cut the cleaning up short
        raise KeyboardInterrupt
