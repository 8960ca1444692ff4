"""The folder in which `submit` leaves a report, a draft manifest, and earlier rounds' JSON."""

import os
from collections.abc import Mapping
from pathlib import Path

import orjson

from bootdiag.cli.terminal import say
from bootdiag.deposits import manifest
from bootdiag.deposits.tree import Tree, place_of
from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json
from bootdiag.papers import paper_key
from bootdiag.reports import aea
from bootdiag.reports.editor import Report
from bootdiag.web import bundle

_TEMPLATE = "REPLICATION.md"


def earlier(out: Path, given: Path | None, paper_id: str, number: int) -> Json | None:
    """The report that was given, or else the folder's latest on an earlier round of this paper."""
    if given:
        path = given / "report.json" if given.is_dir() else given
        path.stat()
        if (found := _report(path)) is None or found["round"] >= number:
            message = f"Give the report.json that submit wrote for a round before {number}."
            raise InputError.at("--previous", "invalid", message)
        return found
    kept = filter(
        None, map(_report, [out / "report.json", *sorted(out.glob("report-round-*.json"))])
    )
    own = (
        one
        for one in kept
        if paper_key(one["paper_id"]) == paper_key(paper_id) and one["round"] < number
    )
    return max(own, key=lambda one: one["round"], default=None)


def _report(path: Path) -> Json | None:
    try:
        found = orjson.loads(path.read_bytes())
    except (OSError, ValueError):
        return None
    keys = {"paper_id", "round", "analyses", "not_checked", "deposit"}
    return found if isinstance(found, dict) and keys <= found.keys() else None


def write(out: Path, report: Report, plots: Mapping[str, bytes], style: str) -> None:
    """Write every file. Another round's JSON is kept, for the next round to be compared with."""
    out.mkdir(parents=True, exist_ok=True)
    if (other := _report(out / "report.json")) and other["round"] != report.content["round"]:
        (out / "report.json").replace(out / f"report-round-{int(other['round'])}.json")
    for name, content in bundle.files(report, plots).items():
        (out / name).write_bytes(content)
    if style == "aea":
        _write_fragment(out, report)


def _write_fragment(out: Path, report: Report) -> None:
    whole = Path(place_of(out))
    read = aea.folder_read(whole) or whole
    root = (
        Path.cwd() if whole.is_relative_to(Path.cwd()) and read.name != "generated" else read.parent
    )
    text = aea.fragment(report, Path(os.path.relpath(whole, root)).as_posix())
    for folder in {whole, read}:
        (folder / "report.md").write_bytes(text.encode())
    if read.name != "generated":
        say(f"The template reads only the folder generated. Copy {out / 'report.md'} there.")
    template = root / _TEMPLATE
    if not template.is_file() or b" report.md " not in template.read_bytes():
        say(f"Put the line {aea.PLACEHOLDER} in {_TEMPLATE}, where the section should stand.")


def write_draft(out: Path, text: str, tree: Tree) -> None:
    """Never over somebody's work, nor where the next run would take it for the authors' own."""
    tops = {Path(place).resolve() for place in tree.roots.values()}
    for path in [out / manifest.MANIFEST, out / "bootdiag.draft.toml"][out.resolve() in tops :]:
        if not path.exists() or not manifest.is_edited(path.read_text("utf-8", "replace")):
            path.write_bytes(text.encode())
            say(f"The guesses were not sent anywhere. To confirm them, complete {path}.")
            return
    say(f"The guesses were not sent anywhere. The draft in {out} was edited, so it stays.")
