"""Finding, reading and atomically writing files.

Every file that is read is noted, and every output is claimed before the work begins. Whichever of the two
comes second is refused if they are one file, by whatever link or spelling.
"""

import codecs
import errno
import logging
import os
import re
import shutil
import tempfile
import unicodedata
import uuid
from collections.abc import Hashable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path

import chardet

from dock_planner.support.errors import InputError

DATA = Path(__file__).resolve().parents[1] / "data"
MEGABYTE = 1_000_000
MAX_DOCUMENT = 16 * MEGABYTE
ZIP_MARK = b"PK\x03\x04"

# Those that users' programs write. Among all that there are, a few accents would fit dozens.
ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp932")
STANDARD_STREAMS = (1, 2)

logger = logging.getLogger(__name__)


@dataclass
class _Ledger:
    inputs: dict[str, Path] = field(default_factory=dict)  # by real path, each as it was named
    outputs: dict[Hashable, Path] | None = None  # by identity; only a command keeps them, as it has an end


_ledgers = [_Ledger()]  # the last is in force; the first is the process's own


def built_in(kind: str) -> dict[str, Path]:
    """Each ship, harbour, scenario or library that comes with the package, by its name."""
    pattern = "libraries/*.npz" if kind == "library" else f"{kind}s/*.yaml"
    return {path.stem: path for path in sorted(DATA.glob(pattern))}


def locate(name: str | Path, kind: str, beside: Path | None = None) -> Path:
    """The built-in `kind` called `name`, or else the file, relative to `beside`."""
    known = built_in(kind)
    if str(name) in known:
        return note_input(known[str(name)])
    if os.path.isfile(path := resolve(name, beside)):
        return path
    for stem, file in known.items():
        if stem.casefold() == str(name).casefold():
            return note_input(file)
    raise InputError(f"{path}: no such {kind} file; the built-in names are {', '.join(known)}")


def resolve(name: str | Path, beside: Path | None = None) -> Path:
    """A path as one file names another: from the folder `beside`, perhaps with ~ or Windows' backslashes."""
    path = (beside or Path()) / os.path.expanduser(name)
    slashed = (beside or Path()) / str(name).replace("\\", "/")
    path = slashed if not os.path.exists(path) and os.path.exists(slashed) else path
    return note_input(path) if os.path.isfile(path) else path  # another process may be the one to read it


def read_text(path: Path, limit: int = MAX_DOCUMENT) -> str:
    """The text of a file of at most `limit` bytes, whatever its encoding, with \\n for every line end."""
    return decode_text(read_bytes(path, limit), path)


def read_bytes(path: Path, limit: int = MAX_DOCUMENT) -> bytes:
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size or limit  # a pipe has none
            too_large = size > limit or len(data := file.read(size + 1)) > limit
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot be read: {getattr(error, 'strerror', error)}") from error
    if too_large:
        raise InputError(f"{path}: larger than the limit of {limit // MEGABYTE} MB")
    note_input(path)
    return data


def decode_text(data: bytes, path: Path, encodings: tuple[str, ...] | None = ENCODINGS) -> str:
    """By chardet: charset_normalizer takes some valid UTF-8, such as "Bååt", for Shift-JIS.

    With no `encodings` it may be in any, which suits a file that names its own.
    """
    if data.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook or an archive, not text; export it as text (CSV, for a table)")
    # A power cut leaves zeros or half a character at the end, and DOS an end mark.
    written = data.rstrip(b"\0") if data.endswith(bytes(4)) else data.removesuffix(b"\x1a")
    found = chardet.detect(
        written, max_bytes=MAX_DOCUMENT, include_encodings=encodings, no_match_encoding="cp932"
    )
    if not (encoding := found["encoding"]):
        raise InputError(f"{path}: binary data, not text")
    try:
        text = codecs.getincrementaldecoder(encoding)().decode(data).rstrip("\0\x1a")
    except UnicodeError as error:
        raise InputError(f"{path}: not UTF-8, UTF-16, Shift-JIS or Windows-1252; save it as UTF-8") from error
    if "\0" in text:
        raise InputError(f"{path}: binary data, not text")
    if not (text.isascii() or encoding.lower().startswith("utf")):
        logger.warning(
            "%s: not UTF-8, so read as %s; if names come out wrong, save it as UTF-8", path, encoding
        )
    # macOS stores an accent apart from its letter; names must match however they were typed.
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text)


@contextmanager
def own_ledger() -> Iterator[None]:
    """What is read and claimed within counts there alone: for a command, or a look at files nearby."""
    _ledgers.append(_Ledger(outputs={}))
    try:
        yield
    finally:
        _ledgers.pop()


def note_input(path: Path) -> Path:
    """For what is read by other means than `read_bytes`. A folder, such as a bag, counts with its files."""
    ledger = _ledgers[-1]
    for each in [path, *(path.iterdir() if os.path.isdir(path) else ())]:
        if ledger.outputs and (out := ledger.outputs.get(_identity(each))):
            raise _would_be_lost(out, each)
        ledger.inputs[os.path.realpath(each)] = each
    return path


def claim_outputs(*paths: Path | None) -> None:
    """Before long work: each file, or bag's folder, can be written, and is no input and no other output."""
    _require_no_input(*filter(None, paths))
    wanted = [path for path in paths if path and not is_stream(path)]
    claimed = {} if _ledgers[-1].outputs is None else _ledgers[-1].outputs
    for path in wanted:
        if other := claimed.get(key := _identity(path)):
            raise InputError(f"{path}: another output, {other}, goes there too; give each a file of its own")
        claimed[key] = path
    for folder in {folder for path in claimed.values() for folder in Path(os.path.realpath(path)).parents}:
        if other := claimed.get(_identity(folder)):
            raise InputError(f"{other}: it is an output, and also the folder of another; name them apart")
    for path in wanted:
        with _writing(path):
            _require_unprotected(path)
    for folder in {Path(os.path.realpath(path)).parent for path in wanted}:
        with _writing(folder):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()


def is_stream(path: Path) -> bool:
    """Whether it can be written to, but not replaced: a device, a pipe, or the file of standard output."""
    is_special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return is_special or _standard_stream(path) is not None


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path, whose content `path` gets once the block has finished without an error.

    A file, or the target of a link, is replaced at one stroke and keeps its permissions.
    """
    if _ledgers[-1].outputs is not None:
        _require_no_input(path)
    with _writing(path), (_through if is_stream(path) else _in_place_of)(path) as scratch:
        yield scratch


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")


@contextmanager
def _in_place_of(path: Path) -> Iterator[Path]:
    _require_unprotected(path)
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = target.with_name(f".{path.stem[:40]}.{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as file:
            os.fsync(file.fileno())  # some file systems find only now that they are full
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        os.replace(scratch, target)
    finally:
        scratch.unlink(missing_ok=True)


@contextmanager
def _through(path: Path) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        yield (scratch := Path(folder, f"output{path.suffix}"))
        number = _standard_stream(path)  # opened anew, its file would be cut short or written over
        with scratch.open("rb") as source, open(number or path, "wb", closefd=number is None) as stream:
            shutil.copyfileobj(source, stream)


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def _require_unprotected(path: Path) -> None:
    """Renaming would get round a file's own protection, and would break a loop of links."""
    with suppress(FileNotFoundError):
        path.stat()
        if not os.access(path, os.W_OK):
            raise PermissionError(errno.EACCES, "it is read-only")


def _require_no_input(*paths: Path) -> None:
    noted = _ledgers[-1].inputs
    inputs = {_identity(Path(real)): given for real, given in noted.items() if os.path.exists(real)}
    for path in paths:
        if (os.path.isfile(path) or os.path.isdir(path)) and (source := inputs.get(_identity(path))):
            raise _would_be_lost(path, source)


def _would_be_lost(out: Path, source: Path) -> InputError:
    what = "an input" if out == source else f"the input {source}"
    return InputError(f"{out}: this is {what}, which would be lost; write somewhere else")


def _identity(path: Path) -> Hashable:
    """The same for all names of one file, whether or not it exists yet."""
    try:
        status = path.stat()
    except OSError:
        return os.path.realpath(path)
    return status.st_dev, status.st_ino


def _standard_stream(path: Path) -> int | None:
    for number in STANDARD_STREAMS:
        with suppress(OSError):
            if os.path.samestat(path.stat(), os.fstat(number)):
                return number
    return None
