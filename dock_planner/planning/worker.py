"""A planner in a process of its own, where a solve that hangs or crashes can be killed."""

import contextlib
import logging
import multiprocessing
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import Future, ThreadPoolExecutor
from multiprocessing.connection import Connection
from pathlib import Path

from dock_planner.harbour.harbour import Harbour
from dock_planner.planning.request import PlanRequest, PlanResult, PlanStatus
from dock_planner.ship.particulars import Ship
from dock_planner.support.errors import InputError
from dock_planner.support.processes import end_with_parent

GRACE = 1.0  # s past the deadline, in which the planner may still give its own reason
START_TIMEOUT = 600.0  # s; a first start compiles the solver, perhaps on a small computer
RESTART_MARGIN = 30.0  # s by which a later start may outlast the one before
# Not multiprocessing's spawn, which imports the parent's main module again and adds a tracker process.
BOOT = f"import sys; sys.path[:] = sys.argv[2:]; from {__name__} import _serve; _serve(int(sys.argv[1]))"


class Worker:
    """Solves in the order asked, and never blocks its caller. A process that is lost is replaced at once."""

    def __init__(self, ship: Ship, harbour: Harbour, library: Path | None = None, *, deadline: float) -> None:
        self._arguments, self._deadline = (ship, harbour, library, deadline), deadline
        self._process: subprocess.Popen[bytes] | None = None
        self._start_timeout = START_TIMEOUT
        self._lock, self._closed = threading.Lock(), False
        self._thread = ThreadPoolExecutor(max_workers=1, thread_name_prefix="planner")
        self.started: Future[None] = self._thread.submit(self._start)  # raises InputError for a bad library

    def __enter__(self) -> "Worker":
        return self

    def __exit__(self, *error: object) -> None:
        self.close()

    def submit(self, request: PlanRequest) -> Future[PlanResult]:
        """The deadline counts from when the solve begins."""
        result = self._thread.submit(self._solve, request)
        self._thread.submit(self._start)
        return result

    def close(self) -> None:
        self._closed = True
        self._kill()
        self._thread.shutdown(cancel_futures=True)

    def _start(self) -> None:
        with self._lock:
            if self._closed or (self._process and self._process.poll() is None):
                return
            self._pipe, far_end = multiprocessing.Pipe()
            with far_end:
                self._process = subprocess.Popen(
                    [sys.executable, "-c", BOOT, str(far_end.fileno()), *sys.path],
                    stdin=subprocess.DEVNULL,
                    stdout=2,  # the solvers' chatter stays off standard output
                    pass_fds=[far_end.fileno()],
                    start_new_session=True,  # out of reach of Ctrl-C, and one group with its compiler
                )
        began = time.monotonic()
        if refusal := self._ask(self._arguments, self._start_timeout):
            self._kill()
            raise InputError(refusal)
        self._start_timeout = time.monotonic() - began + RESTART_MARGIN

    def _solve(self, request: PlanRequest) -> PlanResult:
        began = time.perf_counter()
        try:
            self._start()
            result = self._ask(request, self._deadline + GRACE)
        except TimeoutError:
            status = PlanStatus.TIMEOUT
            reason = f"the solve was stopped at its deadline, {self._deadline:g} s"
        except (OSError, InputError) as error:
            status, reason = PlanStatus.CRASHED, str(error)
        else:
            assert isinstance(result, PlanResult)
            return result
        return PlanResult(status, reason, solve_time=time.perf_counter() - began)

    def _ask(self, question: object, timeout: float) -> object:
        """A timer keeps the deadline, because sending to a stopped process can block too."""
        began, timer = time.monotonic(), threading.Timer(timeout, self._kill)
        timer.start()
        try:
            self._pipe.send(question)
            answer = self._pipe.recv()
        except (EOFError, OSError) as error:
            self._kill()
            if time.monotonic() - began >= timeout:
                raise TimeoutError("the solver's process did not answer") from error
            raise ChildProcessError(f"the solver's process {self._ending()}") from error
        finally:
            timer.cancel()
        if isinstance(answer, ChildProcessError):
            self._kill()
            raise answer
        return answer

    def _ending(self) -> str:
        status = self._process.returncode if self._process else 0
        return f"died: {signal.strsignal(-status)}" if status < 0 else f"died with the exit status {status}"

    def _kill(self) -> None:
        with self._lock:
            if self._process and self._process.returncode is None:
                with contextlib.suppress(ProcessLookupError, PermissionError):
                    os.killpg(self._process.pid, signal.SIGKILL)
                self._process.wait()


def _serve(descriptor: int) -> None:
    """Runs in the worker. Elsewhere than on Linux, it ends with its parent only once its solve is over."""
    end_with_parent(signal.SIGKILL)
    logging.basicConfig(format="%(message)s")
    logging.getLogger("dock_planner").setLevel(logging.INFO)
    with Connection(descriptor) as pipe, contextlib.suppress(EOFError, ConnectionError):
        try:
            _answer(pipe)
        except (EOFError, ConnectionError):
            raise
        except Exception as error:
            traceback.print_exc()
            # CasADi's messages begin with their stack, and end with their cause.
            cause = (str(error).strip().splitlines() or [""])[-1]
            pipe.send(ChildProcessError(f"the solver failed: {type(error).__name__}: {cause}"))


def _answer(pipe: Connection) -> None:
    arguments = pipe.recv()
    from dock_planner.planning.planner import Planner  # the parent never loads the solvers

    try:
        planner = Planner(*arguments)
    except InputError as error:
        pipe.send(str(error))
        return
    planner.tidy()
    pipe.send("")
    while True:
        pipe.send(planner.plan(pipe.recv()))
        planner.tidy()
