"""A rosbag2 recording as a stream of raw messages, however much of it survives.

Each storage file is opened on its own, so `metadata.yaml` is only needed to tell what is missing.
"""

import re
import shutil
import sqlite3
import tempfile
from collections.abc import Collection, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from rosbags.rosbag2 import Reader

from dock_planner.logs.salvage import ZSTD_MAGIC, McapSalvage, SqliteSalvage, inflate, inflate_file
from dock_planner.support.documents import read_document
from dock_planner.support.errors import InputError, require_known_format
from dock_planner.wire.messages import NANOSECONDS

METADATA = "metadata.yaml"
FORMAT_KEY = "dock_planner_format"  # in the custom data of a bag that we recorded
FORMAT_VERSION = 5  # earlier_bags.py reads the messages of 1 to 3; 4 has no scans, detections or `seen`
STORAGE_ENDINGS = (".db3", ".mcap", ".db3.zstd", ".mcap.zstd")
URI_CHARACTERS = re.compile("[?#%]")  # rosbags puts a path into SQLite's URI unquoted

RawMessage = tuple[str, int, bytes]  # topic, nanoseconds at which it was recorded, and CDR
Entry = TypeVar("Entry", list, dict)


def is_bag(path: Path) -> bool:
    return path.is_dir() or path.name == METADATA or path.name.lower().endswith(STORAGE_ENDINGS)


def paths_of(path: Path) -> list[Path]:
    """All that reading the log at `path` may touch. A folder stands for what is in it."""
    whole = _whole(path)
    return [each for each in (whole, _journal(whole), _folder(whole) / METADATA) if each.exists()]


def _whole(path: Path) -> Path:
    return path.parent if path.name == METADATA else path


def _folder(path: Path) -> Path:
    return path if path.is_dir() else path.parent


def _journal(file: Path) -> Path:
    """SQLite's write-ahead log."""
    return Path(f"{file}-wal")


def is_our_recording(path: Path) -> bool:
    return FORMAT_KEY in _metadata(_folder(path), "custom_data", dict)


def our_files(folder: Path) -> set[str]:
    """The names of those that we recorded there."""
    return {METADATA, *_listed_files(folder)} if folder.is_dir() and is_our_recording(folder) else set()


def _listed_files(folder: Path) -> list[str]:
    return [Path(str(name)).name for name in _metadata(folder, "relative_file_paths", list)]


def _metadata(folder: Path, key: str, kind: type[Entry]) -> Entry:
    """An entry of the bag's metadata; empty if that is lost or spoilt."""
    with suppress(ValueError, KeyError, TypeError):
        return kind(read_document(folder / METADATA)["rosbag2_bagfile_information"][key])
    return kind()


class Bag:
    def __init__(self, path: Path, parts: list["_Part"], losses: list[str]) -> None:
        self.path = path
        self.losses = losses  # plain phrases; more may come as the bag is read
        self._parts = sorted((part for part in parts if part.count), key=lambda part: part.start)
        if not self._parts:
            raise InputError("; ".join([f"{path}: holds no message that can be read", *losses]))
        self.topics = {name: kind for part in self._parts for name, kind in part.topics.items()}
        self.start = self._parts[0].start  # ns
        self.end = max(part.end for part in self._parts)

    def raw(self, topics: Collection[str], start: int | None = None) -> Iterator[RawMessage]:
        """The messages of `topics` from the time `start` on, in the order of recording."""
        for part in self._parts:
            for topic, time, data in part.messages(topics, start or 0):
                yield topic, time, inflate(data, "zstd") if data.startswith(ZSTD_MAGIC) else data


@contextmanager
def open_bag(path: Path) -> Iterator[Bag]:
    """`path` is a bag's folder, its metadata, or one storage file."""
    path, folder = _whole(path), _folder(path)
    if (version := str(_metadata(folder, "custom_data", dict).get(FORMAT_KEY))).isdecimal():
        require_known_format(folder, int(version), FORMAT_VERSION)
    losses: list[str] = []
    with ExitStack() as stack:
        try:
            files = _storage_files(path, losses) if path.is_dir() else [path]
            parts = [_Part(file, stack, losses) for file in files]
        except OSError as error:
            raise InputError(f"{error.filename or path}: cannot be read: {error.strerror}") from error
        yield Bag(path, parts, losses)


def _storage_files(folder: Path, losses: list[str]) -> list[Path]:
    names = {file.name for file in folder.iterdir() if file.name.lower().endswith(STORAGE_ENDINGS)}
    # A recorder that dies while compressing leaves both forms; and macOS adds hidden companions.
    names -= {f"{name}.zstd" for name in names} | {name for name in names if name.startswith("._")}
    if not names:
        raise InputError(f"{folder}: not a bag: it holds no .db3 or .mcap file")
    if not (listed := _listed_files(folder)):
        losses.append(f"no readable {METADATA}, so the recording may not have ended cleanly")
    losses += [f"{name} is missing" for name in listed if not {name, Path(name).stem} & names]
    return [folder / name for name in sorted(names)]


class _Part:
    """One storage file: read by rosbags while that works, and salvaged from there on."""

    _salvage: McapSalvage | SqliteSalvage

    def __init__(self, file: Path, stack: ExitStack, losses: list[str]) -> None:
        self._name, self._losses = file.name, losses
        self._file = _readable(file, stack)
        self._reader: Reader | None = None
        try:
            self._reader = reader = stack.enter_context(Reader(self._file))
            self.topics = {c.topic: c.msgtype for c in reader.connections if c.msgcount}
            self.start, self.end, self.count = reader.start_time, reader.end_time - 1, reader.message_count
        except Exception:  # damage surfaces as anything from struct.error to MemoryError
            self._survey()
            self._state_loss()
        else:
            if not self.topics:  # a file may be written without statistics
                self._survey()

    def messages(self, topics: Collection[str], start: int) -> Iterator[RawMessage]:
        if self._reader is not None:
            connections = [c for c in self._reader.connections if c.topic in topics]
            stream = self._reader.messages(connections, start) if connections else iter(())
            given = 0
            try:
                for connection, time, data in stream:
                    yield connection.topic, time, bytes(data)
                    start, given = time + 1, given + 1
                if given or not connections or self._file.suffix != ".mcap":
                    return
                # rosbags finds nothing in chunks that were written without an index of their messages.
                self._salvage = McapSalvage(self._file)
            except Exception:
                expected = self.count
                self._survey()
                self._state_loss(expected)
        yield from (each for each in self._salvage.messages() if each[0] in topics and each[1] >= start)

    def _survey(self) -> None:
        self._reader = None
        is_mcap = self._file.suffix == ".mcap"
        self._salvage = (McapSalvage if is_mcap else SqliteSalvage)(self._file)
        self.topics, self.start, self.end, self.count = {}, 0, 0, 0
        for topic, time, _ in self._salvage.messages():
            self.topics[topic] = self._salvage.topics[topic]
            self.start = self.start if self.count else time
            self.end, self.count = time, self.count + 1

    def _state_loss(self, expected: int | None = None) -> None:
        saved = f"{self.count}{f' of its {expected}' if expected else ''} messages"
        span = (self.end - self.start) / NANOSECONDS
        self._losses.append(f"{self._name} is cut off or damaged: {saved} were saved, over {span:.1f} s")


def _readable(file: Path, stack: ExitStack) -> Path:
    """The file itself, or a temporary stand-in that rosbags can open. The recording is never written to."""
    file.open("rb").close()
    journal = _journal(file)
    has_journal = journal.is_file() and journal.stat().st_size > 0
    if file.suffix in (".db3", ".mcap") and not has_journal and not URI_CHARACTERS.search(str(file)):
        return file
    folder = stack.enter_context(tempfile.TemporaryDirectory(prefix="dock_planner-"))
    stand_in = Path(folder, "bag.db3" if ".db3" in file.name.lower()[-9:] else "bag.mcap")
    if file.suffix.lower() == ".zstd":
        inflate_file(file, stand_in)
    elif has_journal:  # the last messages before a power cut are in the write-ahead log
        shutil.copyfile(file, stand_in)
        shutil.copyfile(journal, _journal(stand_in))
        with suppress(sqlite3.Error), closing(sqlite3.connect(stand_in)) as database:
            database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
    else:
        stand_in.symlink_to(file.resolve())
    return stand_in
