"""One pass over a deposit: the bootstraps in its code, and its files of draws."""

import functools
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from typing import Any

from bootdiag.deposits.code.bootstraps import Bootstrap, bootstraps, distinct
from bootdiag.deposits.code.draws import MOST_DRAWS
from bootdiag.deposits.code.notebooks import Listing, is_code, listings, suffix
from bootdiag.deposits.code.project import Project
from bootdiag.deposits.manifest import Item, Manifest
from bootdiag.deposits.sets import Guard, Search
from bootdiag.deposits.tree import File, Tree
from bootdiag.errors import InputError
from bootdiag.limits import Limits

_MOST_CODE = 2_000_000
_MOST_SECONDS = 10
_MOST_NOTEBOOK = 50_000_000  # most of a notebook is its pictures
_INSTALLED = re.compile(
    r"(?i)(?:^|/)(?:site-packages|node_modules|renv|packrat|ado/(?:plus|base))/|/[a-z_]/[^/]+\.ado$"
)
_OTHER_CODE = {
    ".sas",
    ".sps",
    ".f",
    ".f90",
    ".f95",
    ".c",
    ".cpp",
    ".gss",
    ".g",
    ".prg",
    ".ox",
    ".inp",
}


@dataclass
class Scan:
    """What a deposit holds."""

    code: list[Bootstrap] = field(default_factory=list)
    items: list[Item] = field(default_factory=list)
    unread: dict[str, str] = field(default_factory=dict)
    """What may hold a bootstrap or its draws, and why it was not read."""
    scripts: int = 0
    others: int = 0
    """How many files are neither scripts nor used."""

    def to_dict(self) -> dict[str, Any]:
        """As `scan --json` prints it."""
        shown = "file", "line", "language", "replicates", "seeded", "saved", "method", "code"
        files = [
            {
                "file": item.name,
                "estimates": estimates_of(item),
                "guess": item.known_by == "guess",
                "objects": len(item.objects) or None,
                "replicates": item.draws,
                "options": dict(item.fields),
            }
            for item in self.items
            if item.kind == "diagnostics" and item.files
        ]
        return {
            "code": [{key: getattr(found, key) for key in shown} for found in self.code],
            "files": files,
            "unread": [{"file": name, "reason": why} for name, why in self.unread.items()],
            "scripts": self.scripts,
            "other_files": self.others,
        }


def estimates_of(item: Item) -> str | None:
    """The file that holds the estimates. It may be the file of draws itself."""
    if item.fields.get("shape_only") or "estimate" in item.fields:
        return None
    return item.files.get("estimates", item.name)


def scan(
    tree: Tree, manifest: Manifest, limits: Limits, guard: Guard, progress: Callable[[float], None]
) -> Scan:
    """Read the code, and then look at each file that the manifest does not list."""
    found = Scan(items=list(manifest.items), unread=dict(tree.unread))
    own = [name for name in tree.files if not _INSTALLED.search(name)]
    scripts = [name for name in own if is_code(name) and not _is_package(name, tree.files)]
    _read_code(found, tree, scripts, lambda share: progress(share / 2))
    listed = {*manifest.names, *(name for item in found.items for name in item.files.values())}
    rest = [name for name in own if name not in listed and not is_code(name)]
    search = Search(tree, rest, found.code, bool(scripts), limits, guard)
    for done, name in enumerate(rest, 1):
        found.items += search.items(name)
        if suffix(name) in _OTHER_CODE and _mentions_bootstrap(tree.files[name]):
            found.unread[name] = "It mentions a bootstrap, in a language that is not read."
        progress(0.5 + done / len(rest) / 2)
    used = {*listed, *(name for item in found.items for name in item.files.values())}
    unread = {name: why for name, why in (found.unread | search.unread).items() if name not in used}
    found.unread = dict(sorted(unread.items()))
    found.others = len(tree.files.keys() - used - unread.keys() - set(scripts))
    return found


def _is_package(name: str, files: Collection[str]) -> bool:
    """Stata's packages come with help files. The deposit's bootstrap is their use."""
    return name.endswith(".ado") and any(name[:-3] + kind in files for kind in ("sthlp", "hlp"))


def _read_code(
    found: Scan, tree: Tree, names: list[str], progress: Callable[[float], None]
) -> None:
    read = functools.partial(_listings, tree)
    project, scripts = Project(read), []
    for done, name in enumerate(names, 1):
        try:
            for listing in read(name):
                project.add(name, listing)
                scripts.append((name, listing.language))
        except InputError as error:
            found.unread[name] = error.faults[0].message
        else:
            found.scripts += 1
        progress(done / len(names) / 4)
    # The longest come first, so that one that is too tangled delays no other.
    scripts.sort(key=lambda script: -tree.files[script[0]].size)
    for done, (name, language) in enumerate(scripts, 1):
        own: list[Bootstrap] = []
        project.allow(_MOST_SECONDS)
        try:
            own.extend(bootstraps(project.script(name, language), project))
        except (TimeoutError, RecursionError, InputError):
            found.unread[name] = "It is too tangled to be read to its end."
            project.forget(name, language)
        if len(own) >= MOST_DRAWS:
            found.unread[name] = f"Only its first {len(own):,} bootstraps are listed."
        found.code += own
        progress(0.25 + 0.75 * done / len(scripts))
    found.code = distinct(found.code)


def _listings(tree: Tree, name: str) -> list[Listing]:
    too_long = InputError.at(name, "too_large", "It is too long for a script.")
    if tree.files[name].size > _MOST_NOTEBOOK:
        raise too_long
    with tree.files[name].open() as stream:
        data = stream.read(_MOST_NOTEBOOK)
    try:
        found = listings(name, data)
    except (ValueError, RecursionError):
        raise InputError.at(name, "unknown_format", "It holds no code that can be read.") from None
    if sum(len(listing.raw) for listing in found) > _MOST_CODE:
        raise too_long
    return found


def _mentions_bootstrap(file: File) -> bool:
    try:
        with file.open() as stream:
            return bool(re.search(rb"(?i)bootstrap|method\s*=\s*urs", stream.read(_MOST_CODE)))
    except InputError:
        return False
