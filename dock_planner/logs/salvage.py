"""What can be saved of a bag's storage file that is cut off or damaged."""

import io
import struct
import sys
import zlib
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
BLOCK = 1 << 16  # bytes

MCAP_MAGIC = b"\x89MCAP0\r\n"
SCHEMA, CHANNEL, MESSAGE, CHUNK, DATA_END = 0x03, 0x04, 0x05, 0x06, 0x0F
RECORD = struct.Struct("<BQ")  # opcode and length
MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, log time and publish time
CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, size and checksum once decompressed
LARGEST_RECORD = 1 << 30  # bytes

SQLITE_MAGIC = b"SQLite format 3\0"
TABLE_LEAF = 0x0D
INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 7: 8}  # by serial type; 7 is a float, which no bag has

Row = list[int | str | bytes | None]


def inflate(data: bytes, method: str, limit: int = -1) -> bytes:
    """At most `limit` bytes; none of corrupt data. Where data are cut off, one-shot calls would raise."""
    with suppress(zstd.ZstdError, RuntimeError):
        if method == "zstd":
            return zstd.ZstdDecompressor().decompress(data, limit)
        if method == "lz4":
            return lz4.frame.LZ4FrameDecompressor().decompress(data, limit)
    return b"" if method else data


def inflate_file(source: Path, target: Path) -> None:
    with zstd.open(source) as packed, target.open("wb") as plain, suppress(zstd.ZstdError, EOFError):
        while block := packed.read1(BLOCK):
            plain.write(block)


class McapSalvage:
    """An MCAP file whose end or index is lost, record by record (https://mcap.dev/spec).

    rosbags refuses such a file. The `mcap` package's stream reader can give nothing of the chunk in which it
    is cut, which is the last megabyte or so before a power cut and all of a short bag; and it stops at a
    spoilt one.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, str] = {}
        self.topics: dict[str, str] = {}  # filled in as the file is read

    def messages(self) -> Iterator[tuple[str, int, bytes]]:
        with self._path.open("rb") as file:
            if file.read(len(MCAP_MAGIC)) == MCAP_MAGIC:
                yield from self._read(file, self._path.stat().st_size)

    def _read(self, stream: BinaryIO, end: int) -> Iterator[tuple[str, int, bytes]]:
        while len(head := stream.read(RECORD.size)) == RECORD.size:
            opcode, length = RECORD.unpack(head)
            if opcode in (0, DATA_END) or length > LARGEST_RECORD:
                return
            body = stream.read(min(length, end - stream.tell()))
            try:
                if opcode == CHUNK:
                    records = _records(body, is_whole=len(body) == length)
                    yield from self._read(io.BytesIO(records), len(records))
                elif len(body) < length:
                    return
                elif opcode == SCHEMA:
                    self._schemas[int.from_bytes(body[:2], "little")] = _text(body, 2)
                elif opcode == CHANNEL:
                    channel, schema = struct.unpack_from("<HH", body)
                    self._channels[channel] = topic = _text(body, 4)
                    self.topics[topic] = self._schemas.get(schema, "")
                elif opcode == MESSAGE:
                    channel, _, time, _ = MESSAGE_HEAD.unpack_from(body)
                    yield self._channels[channel], time, body[MESSAGE_HEAD.size :]
            except (struct.error, UnicodeError, KeyError):
                continue  # the record is spoilt, but its length leads to the next


def _records(chunk: bytes, is_whole: bool) -> bytes:
    """What a chunk holds; nothing if it fails its checksum, which one that is cut off cannot be put to."""
    _, _, size, checksum = CHUNK_HEAD.unpack_from(chunk)
    method = _text(chunk, CHUNK_HEAD.size)
    records = inflate(chunk[CHUNK_HEAD.size + 4 + len(method) + 8 :], method, min(size, LARGEST_RECORD))
    return b"" if is_whole and checksum and zlib.crc32(records) != checksum else records


def _text(body: bytes, offset: int) -> str:
    (length,) = struct.unpack_from("<I", body, offset)
    return body[offset + 4 : offset + 4 + length].decode()


class SqliteSalvage:
    """A .db3 file that SQLite refuses, page by page (https://sqlite.org/fileformat2.html).

    SQLite reaches rows through a tree whose branches are written last, so a file that is cut off can lose
    every row to it. The leaves are still there, in the order of recording, and a row's shape tells its table.

    SQLite's own recovery (`.recover`) is part of its shell, which neither `sqlite3` nor `apsw` offers to
    Python. That of version 3.40 also gives no row of a file that is cut off.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._names: dict[int, str] = {}
        self.topics: dict[str, str] = {}
        for key, row in self._rows():
            match row:
                case [None, str(name), str(kind), "cdr", *_]:
                    self._names[key], self.topics[name] = name, kind

    def messages(self) -> Iterator[tuple[str, int, bytes]]:
        for _, row in self._rows():
            match row:
                case [None, int(key), int(time), bytes(data)] if key in self._names:
                    yield self._names[key], time, data

    def _rows(self) -> Iterator[tuple[int, Row]]:
        with self._path.open("rb") as file:
            header = file.read(100)
            size = int.from_bytes(header[16:18], "big")
            size = 65536 if size == 1 else size
            if not header.startswith(SQLITE_MAGIC) or size < 512:
                return
            for offset in range(size, self._path.stat().st_size - size + 1, size):
                file.seek(offset)
                page = file.read(size)
                for cell in range(int.from_bytes(page[3:5], "big") if page[0] == TABLE_LEAF else 0):
                    try:
                        key, payload = _cell(file, page, struct.unpack_from(">H", page, 8 + 2 * cell)[0])
                        yield key, _row(payload)
                    except (IndexError, ValueError, struct.error):
                        continue


def _cell(file: BinaryIO, page: bytes, at: int) -> tuple[int, bytes]:
    """A row's id and its bytes, which go on in a chain of other pages if they are many."""
    size = len(page)
    length, at = _varint(page, at)
    key, at = _varint(page, at)
    if length <= size - 35:
        return key, page[at : at + length]
    least = (size - 12) * 32 // 255 - 23
    local = least + (length - least) % (size - 4)
    local = local if local <= size - 35 else least
    payload, link, seen = bytearray(page[at : at + local]), page[at + local : at + local + 4], set()
    while len(payload) < length:
        number = int.from_bytes(link, "big")
        if not number or number in seen:
            raise ValueError("the chain of pages is broken")
        seen.add(number)
        file.seek((number - 1) * size)
        link = file.read(4)
        payload += file.read(size - 4)
    return key, bytes(payload[:length])


def _row(payload: bytes) -> Row:
    body, at = _varint(payload, 0)
    header_end, row = body, Row()
    while at < header_end:
        serial, at = _varint(payload, at)
        length = (serial - 12) // 2 if serial >= 12 else INTEGER_SIZES.get(serial, 0)
        field, body = payload[body : body + length], body + length
        if serial >= 12:
            row.append(field.decode() if serial % 2 else field)
        else:
            row.append({0: None, 8: 0, 9: 1}.get(serial, int.from_bytes(field, "big", signed=True)))
    if body != len(payload):
        raise ValueError("the fields do not fill the row")
    return row


def _varint(data: bytes, at: int) -> tuple[int, int]:
    """The number at `at`, and where it ends."""
    value = 0
    for index in range(at, at + 8):
        value = value << 7 | data[index] & 0x7F
        if data[index] < 0x80:
            return value, index + 1
    return value << 8 | data[at + 8], at + 9
