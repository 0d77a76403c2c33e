"""Decompression that gives what it can of data that are cut off, where the one-shot calls would raise."""

import sys
from contextlib import suppress
from pathlib import Path

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
BLOCK = 1 << 16  # bytes


def inflate(data: bytes, method: str, limit: int = -1) -> bytes:
    """At most `limit` bytes; none where the data are corrupt."""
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
