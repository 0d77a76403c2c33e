"""The messages of a .db3 file that SQLite refuses, page by page (https://sqlite.org/fileformat2.html).

SQLite reaches rows through a tree whose branches are written last, so a file that is cut off can lose every
row to it. The leaves are still there, in the order of recording, and a row's shape tells its table.

SQLite's own recovery (`.recover`) is part of its shell, which neither `sqlite3` nor `apsw` offers to Python.
That of version 3.40 also gives no row of a file that is cut off.
"""

import struct
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO

MAGIC = b"SQLite format 3\0"
TABLE_LEAF = 0x0D
INTEGER_SIZES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 7: 8}  # by serial type; 7 is a float, which no bag has

Row = list[int | str | bytes | None]


class SqliteSalvage:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._names: dict[int, str] = {}
        self.topics: dict[str, str] = {}
        for key, row in self._rows():
            match row:
                case [None, str(name), str(kind), "cdr", *_]:
                    self._names[key], self.topics[name] = name, kind

    def messages(self, topics: Collection[str] | None = None) -> Iterator[tuple[str, int, bytes]]:
        for _, row in self._rows():
            match row:
                case [None, int(key), int(time), bytes(data)] if key in self._names:
                    if topics is None or self._names[key] in topics:
                        yield self._names[key], time, data

    def _rows(self) -> Iterator[tuple[int, Row]]:
        with self._path.open("rb") as file:
            header = file.read(100)
            size = int.from_bytes(header[16:18], "big")
            size = 65536 if size == 1 else size
            if not header.startswith(MAGIC) or size < 512:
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
