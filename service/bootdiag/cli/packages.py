"""Find what to analyse in files, folders and zips, with the help of a manifest."""

import functools
import json
import os
import re
import tomllib
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath
from typing import Any, Literal

from bootdiag.cli.offline import read_input
from bootdiag.errors import InputError
from bootdiag.kinds.registry import KINDS
from bootdiag.readers.formats import archives
from bootdiag.readers.formats.encoding import decode
from bootdiag.readers.frame import Source
from bootdiag.requests.fields import suggestion, unknown_field
from bootdiag.settings import Settings

MANIFEST = "bootdiag.toml"
_ABOUT_PAPER = ["paper_id", "round", "title", "identifiers"]
_DATA = re.compile(
    r"(?i)(?:\.(?:csv|tsv|txt|dat|tab|json|rds|rda|rdata|dta|mat|h5|np[yz]|xls[xmb]?|ods|parquet)"
    r"(?:\.(?:gz|bz2|xz))?|(?:^|/)[^./]+)$"
)
_ROLE = re.compile(r"(?i)(?<![a-z])(?:replicates?|reps|draws|bootstrap|boot)(?![a-z])|Replicates?$")
_ESTIMATES = re.compile(r"(?i)estimates?")


@dataclass(frozen=True)
class Item:
    """One analysis to send."""

    kind: str
    files: Mapping[str, str]
    """The path of each file, by field."""
    fields: Mapping[str, Any]
    meant_by: Literal["manifest", "name"] | None
    """What says that it holds replicates. If anything does, it must not be skipped."""

    @property
    def name(self) -> str:
        """Its first file."""
        return next(iter(self.files.values()), self.kind)


@dataclass
class Package:
    """The files under some paths."""

    files: dict[str, Callable[[], bytes]] = field(default_factory=dict)
    skipped: dict[str, str] = field(default_factory=dict)
    about: dict[str, Any] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)


def package(paths: Sequence[Path], manifest: Path | None, out: Path, settings: Settings) -> Package:
    """What the manifest lists, and every other file that may hold replicates."""
    found = Package()
    for path in paths:
        path.stat()  # an error names a path that is not there
        for file in _walk(path, out.resolve(), found) if path.is_dir() else [path]:
            _add(found, file, settings, unzip=file == path)
    manifests = [name for name in found.files if PurePosixPath(name).name == MANIFEST]
    if manifest is not None:
        _add(found, manifest, settings, unzip=False)
        manifests = [str(manifest)]
    for name in manifests:
        _read_manifest(found, name, [f"{path}/" for path in paths])
    listed = {*manifests, *(name for item in found.items for name in item.files.values())}
    _discover(found, [name for name in found.files if name not in listed], set(map(str, paths)))
    return found


def _walk(folder: Path, out: Path, found: Package) -> Iterator[Path]:
    for path in sorted(folder.iterdir()):
        if path.is_symlink():
            found.skipped[str(path)] = "It is a link."
        elif path.name.startswith(".") or path.name == "__MACOSX" or path.resolve() == out:
            continue
        elif path.is_dir():
            yield from _walk(path, out, found)
        elif path.is_file():
            yield path


def _add(found: Package, path: Path, settings: Settings, *, unzip: bool) -> None:
    read = functools.partial(read_input, path, str(path), settings)
    if path.suffix.lower() != ".zip":
        found.files[str(path)] = read
    elif not unzip:
        found.skipped[str(path)] = "It is a zip inside a folder. Name it, to look inside."
    else:
        members = archives.members(read(), Source(str(path), settings.limits))
        found.files |= {
            f"{path}/{n}": functools.partial(bytes, members[n]) for n in sorted(members)
        }


def _read_manifest(found: Package, name: str, roots: list[str]) -> None:
    try:
        manifest = tomllib.loads(decode(found.files[name](), name))
    except tomllib.TOMLDecodeError as error:
        raise InputError.at(name, "invalid", f"This is not valid TOML: {error}.") from None
    entries = manifest.pop("analysis", [])
    if unknown := [key for key in manifest if key not in _ABOUT_PAPER]:
        raise InputError([unknown_field(unknown[0], [*_ABOUT_PAPER, "analysis"]).within(name)])
    if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
        raise InputError.at(name, "invalid", "Start each analysis with the line [[analysis]].")
    found.about |= manifest
    for entry in entries:
        if (kind := str(entry.pop("kind", "diagnostics"))) not in KINDS:
            raise InputError.at(
                name, "invalid", f"There is no kind {kind!r}. {suggestion(kind, list(KINDS))}"
            )
        files = {}
        for part in KINDS[kind].files:
            if isinstance(entry.get(part), str):
                # Only files that were named, or found, can be listed: no path leads elsewhere.
                given = entry.pop(part).replace("\\", "/")
                bases = [os.path.dirname(name), *roots, ""]  # noqa: PTH120
                paths = (os.path.normpath(PurePosixPath(base, given)) for base in bases)
                if (path := next((path for path in paths if path in found.files), None)) is None:
                    message = f"{given!r} is not among the files. Correct it, or name its folder."
                    raise InputError.at(name, "missing", message)
                files[part] = path
        found.items.append(Item(kind, files, entry, "manifest"))


def _discover(found: Package, names: list[str], named: set[str]) -> None:
    def core(name: str, word: re.Pattern[str]) -> tuple[str, str]:
        path = PurePosixPath(name)
        stem = re.sub(r"(?i)(?:\.[a-z]\w*){1,2}$", "", path.name)
        return str(path.parent), re.sub(r"[\W_]", "", word.sub("", stem)).casefold()

    data = [name for name in names if _DATA.search(name) or name in named]
    found.skipped |= {name: "It is no kind of data file." for name in names if name not in data}
    of_estimates = [name for name in data if _ESTIMATES.search(PurePosixPath(name).name)]
    estimates = {core(name, _ESTIMATES): name for name in of_estimates}
    # A file of data often lies beside its regression table, so only a name makes a pair.
    meant = [n for n in data if _ROLE.search(PurePosixPath(n).stem) and n not in of_estimates]
    partners = {name: estimates.get(core(name, _ROLE)) for name in meant}
    for name in data:
        if partner := partners.get(name):
            found.items.append(
                Item("diagnostics", {"replicates": name, "estimates": partner}, {}, "name")
            )
        elif name not in partners.values():
            found.items.append(Item("diagnostics", {"replicates": name}, {}, None))


def as_texts(fields: Mapping[str, Any]) -> dict[str, str]:
    """Fields as a form holds them."""
    return {k: v if isinstance(v, str) else json.dumps(v, default=str) for k, v in fields.items()}
