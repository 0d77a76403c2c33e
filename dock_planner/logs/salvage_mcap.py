"""The messages of an MCAP file whose end or index is lost, record by record (https://mcap.dev/spec).

rosbags refuses such a file. The `mcap` package's stream reader can give nothing of the chunk in which it is
cut, which is the last megabyte or so before a power cut and all of a short bag; and it stops at a spoilt one.
"""

import io
import struct
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

from dock_planner.logs.compression import inflate

MAGIC = b"\x89MCAP0\r\n"
SCHEMA, CHANNEL, MESSAGE, CHUNK, DATA_END = 0x03, 0x04, 0x05, 0x06, 0x0F
RECORD = struct.Struct("<BQ")  # opcode and length
MESSAGE_HEAD = struct.Struct("<HIQQ")  # channel, sequence, log time and publish time
CHUNK_HEAD = struct.Struct("<QQQI")  # first and last time, size and checksum once decompressed
LARGEST_RECORD = 1 << 30  # bytes


class McapSalvage:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._schemas: dict[int, str] = {}
        self._channels: dict[int, str] = {}
        self.topics: dict[str, str] = {}  # filled in as the file is read

    def messages(self, topics: Collection[str] | None = None) -> Iterator[tuple[str, int, bytes]]:
        with self._path.open("rb") as file:
            if file.read(len(MAGIC)) == MAGIC:
                for topic, time, data in self._read(file, self._path.stat().st_size):
                    if topics is None or topic in topics:
                        yield topic, time, data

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
