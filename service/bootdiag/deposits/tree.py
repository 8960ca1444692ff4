"""The files under some paths, also in zips. Nothing is read until it is asked for."""

import contextlib
import functools
import os
import posixpath
import re
import stat
import struct
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import IO

from bootdiag.deposits.code.notebooks import is_code
from bootdiag.deposits.names import says_bootstrap, says_draws
from bootdiag.errors import InputError
from bootdiag.limits import Limits

_MOST_PACKING = 200  # tables shrink about tenfold; only a bomb shrinks like this
_ARCHIVES = (".zip", ".7z", ".rar", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
_IS_ARCHIVE = "It is an archive inside the deposit. Unpack it."
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError, struct.error
_ESCAPES = re.compile(r"^/|^[A-Za-z]:|(?:^|/)\.\.(?:/|$)")
_UNSHOWN = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_UTF8_NAME = 0x800


@dataclass(frozen=True)
class File:
    """A file on disk or in a zip."""

    name: str
    size: int
    opener: Callable[[], IO[bytes]]
    place: str
    """Its whole path on this machine, by which a manifest's paths find it."""

    @contextlib.contextmanager
    def open(self) -> Iterator[IO[bytes]]:
        """Its bytes. Any failure to get them is an error about this file."""
        try:
            with self.opener() as stream:
                yield stream
        except InputError:
            raise
        except _DAMAGE as error:
            cause = getattr(error, "strerror", None) or "It is damaged"
            raise InputError.at(self.name, "damaged", f"{cause}. Copy it again.") from None

    def read(self, limits: Limits) -> bytes:
        """All of it, within the limit."""
        limits.check_bytes(self.size, self.name)
        with self.open() as stream:
            data = stream.read((self.size or limits.max_body_bytes) + 1)  # a pipe has no size
        limits.check_bytes(len(data), self.name)
        return data


@dataclass
class Tree:
    """Files by name. A file has the same name on every system, with forward slashes."""

    files: dict[str, File] = field(default_factory=dict)
    roots: dict[str, str] = field(default_factory=dict)
    """The name and the place of each path that was given."""
    named: set[str] = field(default_factory=set)
    """The files that were given one by one."""
    unread: dict[str, str] = field(default_factory=dict)
    """What may hold code or draws, and why it was not looked into."""

    def add(self, name: str, size: int, opener: Callable[[], IO[bytes]], place: str) -> str:
        """Add a file. Returns its name here, which is numbered if another has taken it."""
        name = plain = shown(name)
        stem, suffix = posixpath.splitext(plain)
        number = 1
        while name in self.files and self.files[name].place != place:
            name = f"{stem} ({(number := number + 1)}){suffix}"
        self.files[name] = File(name, size, opener, place)
        return name

    def leave(self, name: str, reason: str) -> None:
        """Note what was not looked into."""
        self.unread[shown(name)] = reason

    def at(self, place: str) -> str | None:
        """The file at a place. As on Windows and macOS, case counts only to tell files apart."""
        found = self._by_place.get(shown(place).casefold(), [])
        exact = [file for file in found if shown(file.place) == shown(place)] or found
        return exact[0].name if len(exact) == 1 else None

    @functools.cached_property
    def _by_place(self) -> dict[str, list[File]]:
        found: dict[str, list[File]] = {}
        for file in self.files.values():
            found.setdefault(shown(file.place).casefold(), []).append(file)
        return found


def shown(name: str) -> str:
    """A name that can be printed. macOS spells accents apart, and Linux allows any bytes."""
    return unicodedata.normalize("NFC", _UNSHOWN.sub("?", name))


def on_disk(path: Path, name: str) -> File:
    """A file that need not be among a deposit's."""
    return File(shown(name), path.stat().st_size, _opener(path), place_of(path))


def _opener(path: Path) -> Callable[[], IO[bytes]]:
    return lambda: path.open("rb")


def place_of(path: Path) -> str:
    """The whole path, with forward slashes. A link keeps its own name."""
    return Path(os.path.abspath(path)).as_posix()  # noqa: PTH100


@contextlib.contextmanager
def opened(
    paths: Sequence[Path], limits: Limits, *, without: Path | None = None, portable: bool = False
) -> Iterator[Tree]:
    """The tree, leaving out the folder `without`. Portable names say nothing of this machine."""
    tree = Tree()
    with contextlib.ExitStack() as stack:
        for path in paths:
            path.stat()  # an error names a path that is not there
            if place_of(path) in tree.roots.values():
                continue
            root = shown(_portable(path, list(tree.roots)) if portable else path.as_posix())
            tree.roots[root] = place_of(path)
            if path.is_dir():
                _walk(tree, path, root, without and without.resolve())
            elif path.suffix.lower() == ".zip":
                _unzip(tree, path, root, limits, stack)
            elif path.name.lower().endswith(_ARCHIVES):
                tree.leave(root, "Only zips are looked into. Unpack it.")
            else:
                tree.named.add(tree.add(**vars(on_disk(path, root))))
        tree.files = dict(sorted(tree.files.items()))
        yield tree


def _portable(path: Path, taken: list[str]) -> str:
    whole = Path(place_of(path))
    if whole.is_relative_to(Path.cwd()):
        return whole.relative_to(Path.cwd()).as_posix()
    tails = ("/".join(whole.parts[-n:]) for n in range(1, len(whole.parts)))
    return next((tail for tail in tails if tail not in taken), whole.as_posix())


def _is_clutter(name: str) -> bool:
    return name.startswith(".") or name in {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}


def _walk(tree: Tree, top: Path, root: str, without: Path | None) -> None:
    prefix, base = "" if root == "." else f"{root.rstrip('/')}/", place_of(top).rstrip("/")
    waiting = [(top.resolve(), "")]
    while waiting:
        folder, above = waiting.pop()
        try:
            paths = sorted(folder.iterdir(), key=lambda path: path.name)
        except OSError as error:
            tree.leave(prefix + above or root, f"{error.strerror}.")
            continue
        for path in paths:
            inner = above + path.name
            if _is_clutter(path.name) or path == without:
                continue
            try:
                if path.is_symlink() or (path.is_dir() and path.resolve() != path):  # a junction
                    tree.leave(prefix + inner, "It is a link.")
                elif path.is_dir():
                    waiting.append((path, f"{inner}/"))
                elif path.name.lower().endswith(_ARCHIVES) and _may_matter(path):
                    tree.leave(prefix + inner, _IS_ARCHIVE)
                elif stat.S_ISREG((about := path.stat()).st_mode):
                    opener = _opener(path)
                    tree.add(prefix + inner, about.st_size, opener, f"{base}/{inner}")
            except OSError as error:
                tree.leave(prefix + inner, f"{error.strerror}.")


def _may_matter(path: Path) -> bool:
    """Most zips in a deposit are raw data, as the names in them show."""
    try:
        with zipfile.ZipFile(path) as archive:
            inner = [path.name, *archive.namelist()]
    except _DAMAGE:
        return True
    return any(is_code(name) or says_bootstrap(name) or says_draws(name) for name in inner) or any(
        name.lower().endswith(_ARCHIVES) for name in inner[1:]
    )


def _unzip(tree: Tree, path: Path, root: str, limits: Limits, stack: contextlib.ExitStack) -> None:
    """The limit on size holds for each file that is read, and not for a whole deposit."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(path))
    except _DAMAGE:
        message = "This zip file is cut short or damaged. Fetch it again."
        raise InputError.at(root, "damaged", message) from None
    if (size := sum(e.file_size for e in archive.infolist())) > _MOST_PACKING * path.stat().st_size:
        limits.check_bytes(size, root, "unpacks to a size")
    seen = set()
    for entry in archive.infolist():
        inner = posixpath.normpath(written := _name_in_zip(entry))
        is_link = stat.S_ISLNK(entry.external_attr >> 16)
        cause = "is a link" if is_link else "appears twice" if inner in seen else None
        if cause := "has a path that leads outside it" if _ESCAPES.search(written) else cause:
            message = f"In the zip, {entry.filename!r:.100} {cause}. Pack plain files instead."
            raise InputError.at(root, "unsafe_archive", message)
        if written.endswith("/") or any(map(_is_clutter, inner.split("/"))):
            continue
        seen.add(inner)
        name = f"{root}/{inner}"
        if inner.lower().endswith(_ARCHIVES):
            tree.leave(name, _IS_ARCHIVE)
        elif entry.flag_bits & 1:
            tree.leave(name, "It has a password. Unpack the zip.")
        elif entry.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            tree.leave(name, "It is packed by an unusual method. Unpack the zip.")
        else:
            opener = functools.partial(archive.open, entry)
            tree.add(name, entry.file_size, opener, f"{tree.roots[root]}/{inner}")


def _name_in_zip(entry: zipfile.ZipInfo) -> str:
    """macOS writes UTF-8 without saying so, and old Windows tools write backslashes."""
    name = entry.filename
    if not entry.flag_bits & _UTF8_NAME:
        with contextlib.suppress(UnicodeError):
            name = name.encode("cp437").decode()
    return name.replace("\\", "/")
