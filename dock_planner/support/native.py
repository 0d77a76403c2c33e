"""CasADi functions compiled to machine code, and cached on disk."""

import hashlib
import logging
import os
import platform
import shlex
import shutil
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path

import casadi as ca
import numpy as np
import platformdirs
from filelock import FileLock

from dock_planner.support.arrays import Array
from dock_planner.support.forecast import Forecast, roughly
from dock_planner.support.lanes import LANE_FLAGS, LANES, LANES_VERSION, NoLanes, lanes_source

FLAGS = ("-O1", "-fno-math-errno", "-fPIC", "-shared")  # straight-line code gains nothing from -O2
COMPILE_TIMEOUT = 600.0  # s
WHOLE_DOCKING = 60_000  # instructions, in all the functions that a usual vessel plans and docks with
START_UP = 300  # instructions that take as long to compile as the compiler takes to start
NOTICEABLE = 1.0  # s

logger = logging.getLogger(__name__)
_forecast = Forecast(usual=2.5e-4, trusted=1000)  # of this process's compiling, in instructions


def cache_directory() -> Path:
    return Path(os.environ.get("DOCK_PLANNER_CACHE") or platformdirs.user_cache_dir("dock_planner"))


def compiled(function: ca.Function) -> ca.Function:
    """`function` as machine code, without derivatives; or unchanged where it cannot be compiled."""

    def source() -> str:
        generator = ca.CodeGenerator("function.c")
        generator.add(function)
        return generator.dump()

    return _loaded(function, source, FLAGS) or function


def side_by_side(function: ca.Function, native: bool = True, shared: int = 0) -> ca.Function:
    """An SX `function` of dense columns, for LANES columns at once. Its last `shared` arguments serve all."""
    if native:
        source = partial(lanes_source, function, shared)
        with suppress(NoLanes):
            if found := _loaded(function, source, (*FLAGS, *LANE_FLAGS), f"{LANES_VERSION} {LANES} {shared}"):
                return found
        function = compiled(function)
    is_shared = [index >= function.n_in() - shared for index in range(function.n_in())]
    return function.map(LANES, is_shared, [False] * function.n_out())


def _loaded(
    function: ca.Function, source: Callable[[], str], flags: tuple[str, ...], *variant: str
) -> ca.Function | None:
    identity = (function.serialize(), ca.__version__, platform.machine(), *flags, *variant)
    digest = hashlib.sha256(" ".join(identity).encode()).hexdigest()[:20]
    library = cache_directory() / f"{function.name()}-{digest}.so"
    try:
        if not _is_whole(library):
            _build(function, source, flags, library)
        return ca.external(function.name(), str(library))
    except (OSError, RuntimeError, subprocess.SubprocessError) as error:
        _warn_once(str(error))
        return None


def _is_whole(library: Path) -> bool:
    """Loading a truncated library kills the process, so each one is kept with its checksum."""
    try:
        return library.with_suffix(".sha256").read_bytes() == _checksum(library)
    except OSError:
        return False


def _checksum(library: Path) -> bytes:
    return hashlib.sha256(library.read_bytes()).hexdigest().encode()


def _build(function: ca.Function, source: Callable[[], str], flags: tuple[str, ...], library: Path) -> None:
    compiler = shlex.split(os.environ.get("CC") or "cc")
    if not shutil.which(compiler[0]):
        raise OSError(f"there is no C compiler '{compiler[0]}'; install one (apt install build-essential)")
    library.parent.mkdir(parents=True, exist_ok=True)
    scratch = f"building-{library.stem}-"
    with FileLock(library.with_suffix(".lock"), timeout=COMPILE_TIMEOUT):  # others may be built meanwhile
        if _is_whole(library):  # another process built it while this one waited
            return
        for abandoned in library.parent.glob(f"{scratch}*"):  # left by a build that was killed
            shutil.rmtree(abandoned, ignore_errors=True)
        with _announced(function), tempfile.TemporaryDirectory(prefix=scratch, dir=library.parent) as folder:
            Path(folder, "function.c").write_text(source())
            subprocess.run(
                [*compiler, *flags, "function.c", "-o", "function.so", "-lm"],
                cwd=folder,
                env={**os.environ, "TMPDIR": folder},
                check=True,
                capture_output=True,
                timeout=COMPILE_TIMEOUT,
            )
            os.replace(Path(folder, "function.so"), library)
        library.with_suffix(".sha256").write_bytes(_checksum(library))


@contextmanager
def _announced(function: ca.Function) -> Iterator[None]:
    """Functions are derived as they are needed, so what is still to come is known only roughly."""
    work, began = function.n_instructions() + START_UP, time.monotonic()
    own = _forecast.seconds_for(work) or 0.0
    rest = _forecast.seconds_for(max(work, WHOLE_DOCKING - _forecast.done)) or 0.0
    if own >= NOTICEABLE or not _forecast.done:
        message = "Compiling %s (%s), once for this kind of vessel; %s left for all that a docking needs"
        logger.info(message, function.name(), roughly(own), roughly(rest))
    yield
    _forecast.done += work
    _forecast.elapsed += time.monotonic() - began


@cache
def _warn_once(cause: str) -> None:
    logger.warning("Running interpreted, which is several times slower: %s", cause)


class Kernel:
    """Calls a dense CasADi function on NumPy arrays, without the cost of converting to CasADi's types.

    CasADi stores by column, so a matrix of n columns goes in and comes out as an array of n rows.
    `constants` are the function's last arguments, which are then left out of every call.
    """

    def __init__(self, function: ca.Function, *constants: Array) -> None:
        self._function = function
        self._buffer, self._evaluate = function.buffer()
        self._inputs = [_storage(function.sparsity_in(i)) for i in range(function.n_in())]
        self._outputs = [_storage(function.sparsity_out(i)) for i in range(function.n_out())]
        for index, array in enumerate(self._inputs):
            self._buffer.set_arg(index, array.data)
        for index, array in enumerate(self._outputs):
            self._buffer.set_res(index, array.data)
        self._variable = len(self._inputs) - len(constants)
        for array, constant in zip(self._inputs[self._variable :], constants, strict=True):
            array[...] = constant

    def __call__(self, *arguments: Array | float) -> list[Array]:
        for array, argument in zip(self._inputs[: self._variable], arguments, strict=True):
            array[...] = argument
        self._evaluate()
        return [array.copy() for array in self._outputs]


def _storage(sparsity: ca.Sparsity) -> Array:
    if not sparsity.is_dense():
        raise ValueError("a kernel's inputs and outputs must be dense")
    rows, columns = sparsity.shape
    return np.zeros([size for size in (columns, rows) if size != 1] or [1])
