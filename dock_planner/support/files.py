"""Finding, reading and atomically writing files."""

import codecs
import logging
import os
import re
import tempfile
import unicodedata
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from dock_planner.support.errors import InputError

DATA = Path(__file__).resolve().parents[1] / "data"
MEGABYTE = 1_000_000
MAX_DOCUMENT = 16 * MEGABYTE
ZIP_MARK = b"PK\x03\x04"

MARKED_ENCODINGS = (  # by the byte-order mark, or by the zeros beside the first two letters
    (re.compile(rb"\xef\xbb\xbf"), "utf-8"),
    (re.compile(rb"\xff\xfe\0\0|\0\0\xfe\xff"), "utf-32"),
    (re.compile(rb"\xff\xfe|([^\0]\0){2}"), "utf-16-le"),
    (re.compile(rb"\xfe\xff|(\0[^\0]){2}"), "utf-16-be"),
)
DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding=["']([\w-]+)""")
CODE_PAGES = {"cp932": "Shift-JIS", "cp1252": "Windows-1252"}
# Kana and common kanji begin with bytes that Windows-1252 has for punctuation, which stands alone.
JAPANESE = re.compile(rb"[\x81-\x9f]([\x80-\xfc]|[\x40-\x7e][\x81-\x9f])")

logger = logging.getLogger(__name__)


def built_in(kind: str) -> dict[str, Path]:
    """Each ship, harbour, scenario or library that comes with the package, by its name."""
    pattern = "libraries/*.npz" if kind == "library" else f"{kind}s/*.yaml"
    return {path.stem: path for path in sorted(DATA.glob(pattern))}


def locate(name: str | Path, kind: str, beside: Path | None = None) -> Path:
    """The built-in `kind` called `name`, or else the file, relative to `beside`."""
    known = built_in(kind)
    if str(name) in known:
        return known[str(name)]
    if os.path.isfile(path := resolve(name, beside)):
        return path
    for stem, file in known.items():
        if stem.casefold() == str(name).casefold():
            return file
    raise InputError(f"{path}: no such {kind} file; the built-in names are {', '.join(known)}")


def resolve(name: str | Path, beside: Path | None = None) -> Path:
    """A path as one file names another: from the folder `beside`, perhaps with ~ or Windows' backslashes."""
    path = (beside or Path()) / os.path.expanduser(name)
    slashed = (beside or Path()) / str(name).replace("\\", "/")
    return slashed if not os.path.exists(path) and os.path.exists(slashed) else path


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
    return data


def decode_text(data: bytes, path: Path) -> str:
    if data.startswith((ZIP_MARK, b"\xd0\xcf\x11\xe0")):
        raise InputError(f"{path}: a workbook or an archive, not text; export it as text (CSV, for a table)")
    text = _decode(data, path).rstrip("\0\x1a")  # a power cut leaves zeros, and DOS an end mark
    if "\0" in text:
        raise InputError(f"{path}: binary data, not text")
    # macOS stores an accent apart from its letter; names must match however they were typed.
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text) if "\r" in text else text)


def _decode(data: bytes, path: Path) -> str:
    for mark, encoding in MARKED_ENCODINGS:
        if mark.match(data):
            with suppress(UnicodeError):  # a file that is cut off may end in half a character
                return codecs.getincrementaldecoder(encoding)().decode(data).removeprefix("\ufeff")
            raise InputError(f"{path}: begins as {encoding.upper()} text, but does not go on as such")
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
    if b"\0" in data.rstrip(b"\0"):
        raise InputError(f"{path}: binary data, not text")
    if declared := DECLARED_ENCODING.match(data):
        with suppress(UnicodeError, LookupError):
            return data.decode(declared[1].decode())
    for encoding in ("cp932", "cp1252") if JAPANESE.search(data) else ("cp1252", "cp932"):
        with suppress(UnicodeError):
            text = data.decode(encoding)
            guess = f"read as {CODE_PAGES[encoding]}; if names come out wrong, save it as UTF-8"
            logger.warning("%s: line %d is not UTF-8, so it is %s", path, line, guess)
            return text
    raise InputError(f"{path}: line {line}: not UTF-8, UTF-16, Shift-JIS or Windows-1252; save it as UTF-8")


def require_writable(folder: Path) -> None:
    """Found out before long work, rather than after it."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from error


def require_other_file(out: Path, source: Path, what: str = "the input") -> None:
    if out.exists() and out.samefile(source):
        raise InputError(f"{out}: this is {what}, which would be lost; write somewhere else")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that takes the place of `path` once the block has finished without an error."""
    scratch = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:8]}{path.suffix}")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            os.replace(scratch, path)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}") from error


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
