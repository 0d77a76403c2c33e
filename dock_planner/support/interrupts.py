"""Ctrl-C and SIGTERM as a KeyboardInterrupt that is not lost: CasADi and finalisers can swallow one."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dock_planner.support.errors import is_interruption

INSISTENCE = 1.0  # s after which an interruption that is not being dealt with is raised again


@contextmanager
def insistent_interrupts() -> Iterator[None]:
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
