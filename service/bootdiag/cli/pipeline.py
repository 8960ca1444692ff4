"""The steps of `bootdiag submit`: read, analyse here or on a server, and write the report."""

import functools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any

import orjson

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import Submission, take_files
from bootdiag.analyses.plots import draw
from bootdiag.analyses.reports import Entry, Report
from bootdiag.cli import terminal
from bootdiag.cli.guarded import guarded
from bootdiag.cli.packages import Item, Package, as_texts
from bootdiag.client import Client, ServiceError
from bootdiag.errors import InputError
from bootdiag.readers import archives
from bootdiag.readers.frame import Source
from bootdiag.readers.replicate_sets import is_generic
from bootdiag.settings import Settings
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
    with terminal.progress_bar("Reading") as progress:
        for done, item in enumerate(found.items, 1):
            fields = {**(judging if item.kind == "diagnostics" else {}), **item.fields, **common}
            try:
                files = {name: found.files[path]() for name, path in item.files.items()}
                read = functools.partial(_read, item, files, fields, settings)
                checked.append(guarded(read, item.name, settings))
            except (InputError, OSError) as error:
                (failures if item.is_meant else found.skipped)[item.name] = str(error)
            progress(done / len(found.items))
    return checked, failures


def _read(
    item: Item, files: Mapping[str, bytes], fields: Mapping[str, Any], settings: Settings
) -> Checked:
    texts = as_texts(fields)
    taken = take_files(item.kind, files, texts.items(), settings.limits)
    names = [found["name"] for found in taken.options["objects"]] if "replicates" in files else []
    if names and "name" not in fields and all(map(is_generic, names)):
        stem = PurePosixPath(item.name).name.partition(".")[0]  # better than V1 in a report
        named = [f"{stem} {i}" for i in range(1, len(names) + 1)] if names[1:] else [stem]
        if taken.reading["format"] != "json":
            return _read(item, files, {**fields, "name": named}, settings)
    return Checked(item, texts, taken)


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
