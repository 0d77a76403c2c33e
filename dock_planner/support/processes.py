"""How a process behaves: one thread for its sums, no hoarded memory, and no life after its parent's."""

import ctypes
import os
import signal
import sys

PR_SET_PDEATHSIG = 1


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
