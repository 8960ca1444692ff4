"""`bootdiag scan`, and the same scan for `submit`."""

import functools
import json
from collections.abc import Sequence
from pathlib import Path

from bootdiag.cli import terminal
from bootdiag.cli.guarded import guarded
from bootdiag.deposits import manifest, tree
from bootdiag.deposits.scan import Scan, scan
from bootdiag.errors import InputError
from bootdiag.kinds.registry import KINDS
from bootdiag.render.text import plain
from bootdiag.reports import deposit
from bootdiag.settings import Settings
from bootdiag.stats import wording

_MOST_UNREAD = 5


def scanned(files: tree.Tree, listed: manifest.Manifest, settings: Settings) -> Scan:
    """The scan, with its progress shown, and with each file of data read under limits."""
    KINDS["diagnostics"]  # loads its modules once, where each file's child would load them anew
    guard = functools.partial(guarded, settings=settings)
    with terminal.progress_bar("Scanning") as progress:
        return scan(files, listed, settings.limits, guard, progress)


def run(paths: Sequence[Path], *, as_json: bool) -> None:
    """Print what a deposit holds. A faulty manifest does not keep the rest from being read."""
    settings = Settings(database_url=None, public_url=None)
    with tree.opened(paths, settings.limits) as files:
        try:
            listed = manifest.read(files, None, settings.limits)
        except InputError as error:
            listed = manifest.Manifest()
            files.leave(manifest.MANIFEST, str(error))
        found = scanned(files, listed, settings)
    whole = found.to_dict()
    if as_json:
        print(json.dumps(whole, indent=2, default=str))  # ASCII, so any console keeps it whole
        return
    tables = [
        make(rows, len(rows))
        for make, rows in (
            (deposit.code_table, whole["code"]),
            (deposit.files_table, whole["files"]),
        )
        if rows
    ]
    terminal.say(summary(found))
    if tables:
        print(f"\n{plain(tables)}")
    if found.unread:
        terminal.say()
        say_unread(found.unread, "Add --json for all.")


def summary(found: Scan) -> str:
    """One line on all the files."""
    sets = {item.name: item.known_by == "guess" for item in found.items if item.files}
    guesses = f" ({sum(sets.values()):,} by a guess)" * any(sets.values())
    said = (
        f"Found {wording.count(len(found.code), 'bootstrap')} in "
        f"{wording.count(found.scripts, 'script')}, and "
        f"{wording.count(len(sets), 'file')} of draws{guesses}."
    )
    return said + f" Left out {wording.count(found.others, 'other file')}." * bool(found.others)


def say_unread(unread: dict[str, str], more: str) -> None:
    """What may hold a bootstrap or draws and was not read, with each reason once."""
    groups: dict[str, list[str]] = {}
    for name, reason in unread.items():
        groups.setdefault(reason, []).append(name)
    for reason, names in list(groups.items())[:_MOST_UNREAD]:
        terminal.say(f"Not read: {wording.listed(names, 2)}: {reason}")
    if rest := sum(map(len, list(groups.values())[_MOST_UNREAD:])):
        terminal.say(f"Not read: {rest:,} more. {more}")
