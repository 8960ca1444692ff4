"""`bootdiag.toml`: what to analyse, as its author lists it, and a draft of it from our guesses."""

import json
import posixpath
import tomllib
import zlib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from bootdiag.deposits.tree import File, Tree, on_disk, place_of
from bootdiag.errors import InputError
from bootdiag.kinds.registry import KINDS
from bootdiag.limits import Limits
from bootdiag.readers.formats.encoding import decode
from bootdiag.requests.fields import suggestion, unknown_field

MANIFEST = "bootdiag.toml"
DRAFT = "# A draft by bootdiag submit."
_ABOUT_PAPER = ["paper_id", "round", "title", "identifiers"]


@dataclass(frozen=True)
class Item:
    """One analysis."""

    kind: str
    files: Mapping[str, str]
    """The path of each file, by field."""
    fields: Mapping[str, Any]
    known_by: Literal["manifest", "name", "content", "guess"]
    """What says that it holds replicates. A guess never leaves this machine."""
    objects: tuple[str | None, ...] = ()
    draws: int | None = None

    @property
    def name(self) -> str:
        """Its first file."""
        return next(iter(self.files.values()), self.kind)


@dataclass
class Manifest:
    """What all the manifests of a deposit say."""

    about: dict[str, Any] = field(default_factory=dict)
    items: list[Item] = field(default_factory=list)
    names: list[str] = field(default_factory=list)


def read(tree: Tree, given: Path | None, limits: Limits) -> Manifest:
    """The manifest that is given, or else those among the files."""
    among = [file for file in tree.files.values() if posixpath.basename(file.name) == MANIFEST]
    found = Manifest(names=[file.name for file in among])
    for file in [on_disk(given, given.as_posix())] if given else among:
        text, name = decode(file.read(limits), file.name), file.name
        is_at_top = posixpath.dirname(file.place) in tree.roots.values() or name in tree.named
        if text.startswith(DRAFT) and not (given or is_at_top):
            continue  # left in an earlier report's folder, where nobody has confirmed it
        try:
            listed = tomllib.loads(text)
        except tomllib.TOMLDecodeError as error:
            message = f"This is not valid TOML: {error}."
            message += " Write paths with forward slashes." * ("\\" in text)
            raise InputError.at(name, "invalid", message) from None
        entries = listed.pop("analysis", [])
        if unknown := [key for key in listed if key not in _ABOUT_PAPER]:
            raise InputError([unknown_field(unknown[0], [*_ABOUT_PAPER, "analysis"]).within(name)])
        if not isinstance(entries, list) or not all(isinstance(entry, dict) for entry in entries):
            raise InputError.at(name, "invalid", "Start each analysis with the line [[analysis]].")
        found.about |= listed
        found.items += (_item(entry, file, tree) for entry in entries)
    return found


def _item(entry: dict[str, Any], manifest: File, tree: Tree) -> Item:
    if (kind := str(entry.pop("kind", "diagnostics"))) not in KINDS:
        message = f"There is no kind {kind!r}. {suggestion(kind, list(KINDS))}"
        raise InputError.at(manifest.name, "invalid", message)
    files = {}
    for part in KINDS[kind].files:
        if isinstance(entry.get(part), str):
            if (name := _located(given := entry.pop(part), manifest, tree)) is None:
                message = f"{given!r} is not among the files. Correct it, or name its folder."
                raise InputError.at(manifest.name, "missing", message)
            files[part] = name
    return Item(kind, files, entry, "manifest")


def _located(given: str, manifest: File, tree: Tree) -> str | None:
    """Only files that were named, or found, can be listed: no path leads elsewhere."""
    path = given.replace("\\", "/")
    bases = [posixpath.dirname(manifest.place), *tree.roots.values(), place_of(Path())]
    places = [path, *(posixpath.normpath(posixpath.join(base, path)) for base in bases)]
    return next(filter(None, map(tree.at, places)), path if path in tree.files else None)


def draft(about: Mapping[str, Any], items: Sequence[Item], tree: Tree) -> str:
    """A manifest that repeats what was listed, and lists each guess with what it lacks."""
    lines = [
        "# Delete what is not a file of draws, and complete the rest. Then move this file to the",
        "# top of the deposit, or give it with --manifest. What it lists is sent to the server.",
        *(f"{key} = {_toml(value)}" for key, value in about.items()),
    ]
    for item in items:
        lines += "", *_entry(item, f"{next(iter(tree.roots))}/" if len(tree.roots) == 1 else "")
    body = "\n".join(lines) + "\n"
    return f"{_first_line(body)}\n{body}"


def is_edited(text: str) -> bool:
    """Whether this is anything but a draft as we wrote it."""
    first, _, body = text.replace("\r\n", "\n").partition("\n")
    return first != _first_line(body)


def _first_line(body: str) -> str:
    return f"{DRAFT} Checksum {zlib.crc32(body.encode()):08x}."


def _entry(item: Item, root: str) -> Iterator[str]:
    yield "[[analysis]]"
    kind = {} if item.kind == "diagnostics" else {"kind": item.kind}
    files = {part: path.removeprefix(root) for part, path in item.files.items()}
    for key, value in {**kind, **files, **item.fields}.items():
        is_guess = item.known_by == "guess" and key in {
            "estimates",
            "estimates_sheet",
            "estimate_row",
        }
        yield f"{key} = {_toml(value)}" + "  # a guess" * is_guess
    if item.known_by == "guess":
        if item.fields.get("shape_only"):
            named = ", ".join(_toml(name) for name in item.objects[:12] if name)
            order = f": {named}{', ...' * bool(item.objects[12:])}" if named else ""
            yield "# For the full check, put one of these in place of shape_only."
            yield f"# estimate = []  # {len(item.objects)} from the original sample{order}"
            yield '# estimates = "a file of them"'
        yield '# exhibit = "Table 1"'


def _toml(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_toml, value))}]"
    if isinstance(value, float):
        return repr(value)
    return json.dumps(value, default=str, ensure_ascii=False).replace("\x7f", "\\u007f")


def as_texts(fields: Mapping[str, Any]) -> dict[str, str]:
    """Fields as a form holds them."""
    return {k: v if isinstance(v, str) else json.dumps(v, default=str) for k, v in fields.items()}
