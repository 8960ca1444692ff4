"""Unpack gzip, bzip2, xz and zstd, never past the limit."""

import bz2
import gzip
import io
import lzma
import re
import zlib

from bootdiag.errors import InputError
from bootdiag.limits import Limits

_BZIP2 = re.compile(rb"BZh[1-9](?:1AY&SY|\x17rE8P\x90)")
_ZSTD = b"\x28\xb5\x2f\xfd"
_MOST_LAYERS = 3


def is_compressed(data: bytes) -> bool:
    """Whether the bytes start as a compressed stream does."""
    return data.startswith(_ZSTD) or _opened(data) is not None


def unpacked(data: bytes, field: str, limits: Limits) -> bytes:
    """The content of a compressed stream, or the bytes themselves."""
    for _ in range(_MOST_LAYERS):
        if (stream := _opened(data)) is None:
            break
        content = io.BytesIO()
        try:
            while chunk := stream.read(1 << 20):
                limits.check_bytes(content.tell() + len(chunk), field, "unpacks to a size")
                content.write(chunk)
        except (OSError, EOFError, zlib.error, lzma.LZMAError):
            raise InputError.at(
                field, "damaged", "The compressed data are cut short or damaged. Save them again."
            ) from None
        data = content.getvalue()
    return data


def _opened(data: bytes) -> io.BufferedIOBase | None:
    if data.startswith(b"\x1f\x8b"):
        return gzip.GzipFile(fileobj=io.BytesIO(data))
    if _BZIP2.match(data):
        return bz2.BZ2File(io.BytesIO(data))
    if data.startswith(b"\xfd7zXZ\x00"):
        return lzma.LZMAFile(io.BytesIO(data))
    if data.startswith(_ZSTD):
        import pyarrow

        stream: io.BufferedIOBase = pyarrow.CompressedInputStream(
            pyarrow.BufferReader(data), "zstd"
        )
        return stream
    return None
