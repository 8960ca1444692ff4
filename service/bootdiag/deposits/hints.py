"""A quick look into a file of data, so that only a few of thousands need be read whole."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from typing import IO

from bootdiag.deposits.tree import File
from bootdiag.errors import InputError
from bootdiag.limits import Limits

_HEAD = 1 << 16
_CHUNK = 1 << 20
_R_NAMES = re.compile(rb"\0\0\0(?:\x02t0|\x08estimate|\x09estimates|\x08Apparent)\0|\nt0\n")
_WORDS = re.compile(rb"(?i)estimat|replicate|apparent|observed|\bt0\b|theta_?hat|original")
_PACKED = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}


def may_hold_estimates(file: File, limits: Limits) -> bool:
    """Whether a file may carry both draws and their estimates, as an R `boot` object does."""
    try:
        with file.open() as stream:
            start = stream.read(8)
            stream.seek(0)
            unpack = next((o for mark, o in _PACKED.items() if start.startswith(mark)), None)
            return _looks_so(unpack(stream) if unpack else stream, file.size, limits)  # type: ignore[operator]
    except (InputError, lzma.LZMAError):
        return False


def variables(file: File) -> list[str]:
    """The names in a NumPy archive or a MATLAB workspace, from their headers alone."""
    if not file.name.lower().endswith((".mat", ".npz")):
        return []
    try:
        with file.open() as stream:
            start = stream.read(128)
            if start.startswith(b"MATLAB 5"):
                order = "big" if start.endswith(b"MI") else "little"
                return list(filter(None, _matlab_names(stream, order)))
            if file.name.lower().endswith(".npz"):
                return [name.removesuffix(".npy") for name in zipfile.ZipFile(stream).namelist()]
    except InputError:
        pass
    return []


def _looks_so(stream: IO[bytes], size: int, limits: Limits) -> bool:
    head = stream.read(_HEAD)
    if re.match(rb"RD[XAB][23]\n|[XBA]\n", head):  # a list's names follow its content
        return _is_in(_R_NAMES, head, stream, limits.max_body_bytes)
    if re.match(rb"<stata_dta>|[qrs][\x01\x02]\x01", head):
        return _is_in(re.compile(rb"observed\0"), head, stream, 8 * _CHUNK)
    if head.startswith(b"MATLAB 5"):
        stream.seek(128)
        names = _matlab_names(stream, "big" if head[126:128] == b"MI" else "little")
        return bool(_WORDS.search(" ".join(names).encode())) or size < _HEAD
    if head.startswith(b"PK"):
        with zipfile.ZipFile(stream) as archive:
            head = " ".join(names := archive.namelist()).encode()
            if "xl/sharedStrings.xml" in names:
                head = archive.open("xl/sharedStrings.xml").read(_HEAD)
        return bool(_WORDS.search(head))
    if head.startswith((b"PAR1", b"\xd0\xcf", b"\x28\xb5\x2f\xfd")) or b"\x89HDF" in head[:520]:
        return head.startswith(b"\x28") or _is_in(_WORDS, head, stream, 8 * _CHUNK)
    if head.lstrip().startswith((b"{", b"[")):
        return _is_in(re.compile(rb'"(?:estimates?|t0)"'), head, stream, limits.max_body_bytes)
    if _WORDS.search(b"\n".join(head.replace(b"\0", b"").splitlines()[:4])):
        return True
    return b"Bootstrap" in head and _is_in(re.compile(b"Apparent"), head, stream, 64 * _CHUNK)


def _is_in(pattern: re.Pattern[bytes], head: bytes, stream: IO[bytes], most: int) -> bool:
    for _ in range(most // _CHUNK + 2):
        if pattern.search(head):
            return True
        if not (more := stream.read(_CHUNK)):
            break
        head = head[-32:] + more
    return False


def _matlab_names(stream: IO[bytes], order: str) -> list[str]:
    """Each variable is a tagged element, and its name follows its flags and dimensions."""

    def number(data: bytes) -> int:
        return int.from_bytes(data, "big" if order == "big" else "little")

    names: list[str] = []
    while len(tag := stream.read(8)) == 8 and len(names) < 2000:
        size = number(tag[4:])
        start = stream.read(min(size, 1024))
        stream.seek(size - len(start), 1)
        if number(tag[:4]) == 15:  # compressed
            start = zlib.decompressobj().decompress(start, 512)[8:]
        after_dimensions = 24 + (number(start[20:24]) + 7) // 8 * 8
        name = re.search(rb"[A-Za-z]\w*", start[after_dimensions + 4 : after_dimensions + 72])
        length = number(start[after_dimensions : after_dimensions + 4]) >> 16
        if not length:
            length = number(start[after_dimensions + 4 : after_dimensions + 8])
            name = re.match(rb"\w+", start[after_dimensions + 8 :])
        names.append(name[0][:length].decode() if name else "")
    return names
