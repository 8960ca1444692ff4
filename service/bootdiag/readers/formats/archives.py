"""Zip archives, read in memory and never past the limit."""

import io
import re
import stat
import struct
import zipfile
import zlib

from bootdiag.errors import InputError
from bootdiag.readers.frame import Source

_MOST_MEMBERS = 20_000
_ESCAPES = re.compile(r"^/|^[A-Za-z]:|(?:^|/)\.\.(?:/|$)")
_CLUTTER = re.compile(r"(?:^|/)(?:__MACOSX/|\.DS_Store$|\._)")


def is_zip(data: bytes) -> bool:
    """Whether the bytes start as a zip archive does."""
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def members(data: bytes, source: Source) -> dict[str, bytes]:
    """The files in an archive, by path. One that points outside it is refused."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            entries = archive.infolist()
            _check(entries, source)
            return {
                _path(entry): _content(archive, entry)
                for entry in entries
                if not entry.is_dir() and not _CLUTTER.search(_path(entry))
            }
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        EOFError,
        OSError,
        RuntimeError,
        ValueError,
        struct.error,
    ):
        raise source.damaged("zip") from None


def _check(entries: list[zipfile.ZipInfo], source: Source) -> None:
    if len(entries) > _MOST_MEMBERS:
        message = f"The zip holds over {_MOST_MEMBERS:,} files. Pack only the replicates."
        raise source.refusal("over_limit", message)
    size = sum(entry.file_size for entry in entries)
    source.limits.check_bytes(size, source.field, "unpacks to a size")
    seen = set()
    for entry in entries:
        cause = None
        if _ESCAPES.search(_path(entry)):
            cause = "has a path that leads outside it"
        elif stat.S_ISLNK(entry.external_attr >> 16):
            cause = "is a link"
        elif entry.flag_bits & 1:
            cause = "has a password"
        elif entry.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            cause = "is packed by an unusual method"  # Python would unpack those without a bound
        elif _path(entry) in seen:
            cause = "appears twice"
        if cause:
            message = f"In the zip, {entry.filename!r:.100} {cause}. Pack plain files instead."
            raise source.refusal("unsafe_archive", message)
        seen.add(_path(entry))


def _content(archive: zipfile.ZipFile, entry: zipfile.ZipInfo) -> bytes:
    with archive.open(entry) as file:
        return file.read(entry.file_size + 1)  # an understated size then fails the checksum


def _path(entry: zipfile.ZipInfo) -> str:
    return entry.filename.replace("\\", "/")
