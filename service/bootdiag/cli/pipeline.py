"""The steps of `bootdiag submit`: read, analyse here or on a server, and write the report."""

import dataclasses
import functools
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import orjson

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import Submission, take_files
from bootdiag.analyses.plots import draw
from bootdiag.cli import terminal
from bootdiag.cli.guarded import guarded
from bootdiag.cli.packages import Item, Package, as_texts
from bootdiag.client import Client, ServiceError
from bootdiag.errors import InputError
from bootdiag.readers.formats import archives
from bootdiag.readers.frame import Source
from bootdiag.readers.layouts.roles import is_generic
from bootdiag.reports.editor import Entry, Report
from bootdiag.settings import Settings
from bootdiag.stats.arrays import Floats
from bootdiag.version import VERSION
from bootdiag.web.bundle import bundle

_REPORT_FILE = re.compile(r"report\.\w+|bootdiag-[\w-]+\.svg")


@dataclass(frozen=True)
class Checked:
    """An item that can be analysed."""

    item: Item
    fields: Mapping[str, str]
    submission: Submission


def check(
    found: Package, common: Mapping[str, Any], judging: Mapping[str, Any], settings: Settings
) -> tuple[list[Checked], dict[str, str]]:
    """Read each item here, so that a file that holds no replicates never leaves this machine.

    Returns those that can be analysed, and why each of those that must not be skipped cannot.
    """
    checked = []
    failures: dict[str, str] = {}
    labels = _labels(found.items)
    with terminal.progress_bar("Reading") as progress:
        for done, item in enumerate(found.items, 1):
            fields = {**(judging if item.kind == "diagnostics" else {}), **item.fields, **common}
            try:
                files = {name: found.files[path]() for name, path in item.files.items()}
                read = functools.partial(_read, item, files, fields, labels[done - 1], settings)
                checked.append(guarded(read, item.name, settings))
            except (InputError, OSError) as error:
                (failures if item.meant_by else found.skipped)[item.name] = str(error)
            progress(done / len(found.items))
    return checked, failures


def _read(
    item: Item,
    files: Mapping[str, bytes],
    fields: Mapping[str, Any],
    label: str,
    settings: Settings,
) -> Checked:
    def taken(item: Item, **more: Any) -> Checked:
        texts, own = as_texts({**fields, **more}), {name: files[name] for name in item.files}
        return Checked(item, texts, take_files(item.kind, own, texts.items(), settings.limits))

    if item.meant_by == "name":
        alone = dataclasses.replace(item, files={"replicates": item.name})
        item = alone if _is_better_alone(taken, alone, item) else item
    checked = taken(item)
    if (
        "replicates" not in files
        or "name" in fields
        or checked.submission.reading["format"] == "json"
    ):
        return checked
    names = [found["name"] for found in checked.submission.options["objects"]]
    if not all(map(is_generic, names)):
        return checked
    return taken(
        item, name=[f"{label} {i + 1}" for i in range(len(names))] if names[1:] else [label]
    )


def _is_better_alone(taken: Callable[[Item], Checked], alone: Item, paired: Item) -> bool:
    """Whether the file has estimates of its own, and the file beside it is about others."""

    def estimates(item: Item) -> Floats | None:
        try:
            objects = taken(item).submission.options["objects"]
        except InputError:
            return None
        return np.array([found["estimate"] for found in objects], dtype=np.float64)

    if (own := estimates(alone)) is None:
        return False
    return (other := estimates(paired)) is None or not np.allclose(own, other, rtol=0.01, atol=0)


def _labels(items: Sequence[Item]) -> list[str]:
    """What to call unnamed objects in a report: their file, with its folder if others share it."""
    paths = [PurePosixPath(item.name) for item in items]
    stems = [path.name.partition(".")[0] for path in paths]
    shared = Counter(s for s, item in zip(stems, items, strict=True) if item.kind == "diagnostics")
    pairs = zip(paths, stems, strict=True)
    return [f"{p.parent.name}/{s}".lstrip("/") if shared[s] > 1 else s for p, s in pairs]


def on_server(
    found: Package, checked: Sequence[Checked], paper_id: str, number: int, failures: dict[str, str]
) -> bytes:
    """Send the items, wait for them, and fetch the report's zip."""
    with Client() as client:
        if found.about.keys() & {"title", "identifiers"}:
            try:
                client.describe_paper(
                    paper_id, found.about.get("title"), found.about.get("identifiers")
                )
            except ServiceError as error:
                if error.status != 403:
                    raise
                terminal.say("Only an editor's key sets a title or identifiers.", error=True)
        for one in checked:
            files = {name: found.files[path]() for name, path in one.item.files.items()}
            fields = (
                one.fields if files else {**one.item.fields, "paper_id": paper_id, "round": number}
            )
            try:
                with terminal.progress_bar(one.item.kind) as progress:
                    client.analyse(one.item.kind, fields, files=files, progress=progress)
            except ServiceError as error:
                if error.status not in {413, 422} and (error.status or not error.problem):
                    raise
                failures[one.item.name] = str(error)
            else:
                terminal.say(f"Analysed {one.item.name}", error=True)
        return client.report(paper_id, round=number, format="zip")


def offline(
    found: Package,
    checked: Sequence[Checked],
    paper_id: str,
    number: int,
    failures: dict[str, str],
    settings: Settings,
) -> bytes:
    """The same zip, made on this machine."""
    entries = []
    for one in reversed(checked):  # as on a server, the first of two equal inputs counts
        taken, result, error, arrays = one.submission, None, None, one.submission.arrays
        try:
            with terminal.progress_bar(taken.kind) as progress:
                finished = execute(Work.of(taken), settings.limits, progress)
        except InputError as refusal:
            failures[one.item.name] = str(refusal)
            error = {"code": "unusable_input", "message": str(refusal)}
        else:
            result, arrays = finished.result, arrays | finished.arrays
            terminal.say(f"Analysed {one.item.name}", error=True)
        entries.append(
            Entry(taken.kind, taken.input_sha256, taken.seed, VERSION, result, error, arrays)
        )
    report, plots = Report.of(paper_id, found.about.get("title"), number, entries), {}
    with terminal.progress_bar("Drawing") as progress:
        for file, (entry, plot) in report.plots.items():
            assert entry.result is not None
            plots[file] = draw(entry.kind, plot, plot.subject(entry.result), entry.handle, "svg")
            progress(len(plots) / len(report.plots))
    return bundle(report, plots)


def write(archive: bytes, out: Path, settings: Settings) -> list[dict[str, str]]:
    """Unpack the report. Returns its findings."""
    files = archives.members(archive, Source("report", settings.limits))
    out.mkdir(parents=True, exist_ok=True)
    for name, content in files.items():
        if _REPORT_FILE.fullmatch(name):
            (out / name).write_bytes(content)
    return list(orjson.loads(files["report.json"])["findings"])
