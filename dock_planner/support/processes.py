"""Child processes that never outlive their parent."""

import ctypes
import signal
import sys

PR_SET_PDEATHSIG = 1


def end_with_parent(ending: signal.Signals) -> None:
    """Has Linux send this process `ending` when its parent goes, even by SIGKILL. Elsewhere, does nothing."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, int(ending))
