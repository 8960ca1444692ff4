"""`bootdiag submit`: scan a deposit, analyse its draws, and write the report."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import typer

from bootdiag.cli import pipeline, report_folder, scanning
from bootdiag.cli.errors import FAILED
from bootdiag.cli.sending import Sender
from bootdiag.cli.terminal import say
from bootdiag.client import Client, ServiceError
from bootdiag.deposits import manifest, tree
from bootdiag.deposits.account import account
from bootdiag.deposits.scan import Scan
from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json, Request
from bootdiag.reports import deposit, documents
from bootdiag.reports.editor import Entry, Report, entries_of
from bootdiag.reports.since import since, with_code
from bootdiag.settings import Settings


@dataclass(frozen=True)
class Options:
    """The command's options."""

    paper: str | None
    round: int | None
    out: Path
    manifest: Path | None
    judging: Mapping[str, Any]
    offline: bool
    allow_empty: bool
    style: str
    previous: Path | None


def run(paths: Sequence[Path], options: Options) -> list[str]:
    """Returns the findings' tags."""
    settings = Settings(database_url=None, public_url=None)
    with contextlib.ExitStack() as stack:
        opening = tree.opened(paths, settings.limits, without=options.out, portable=True)
        files = stack.enter_context(opening)
        listed = manifest.read(files, options.manifest, settings.limits)
        about = _paper_and_round(listed, options)
        found = scanning.scanned(files, listed, settings)
        say(scanning.summary(found))
        scanning.say_unread(found.unread, "The report lists them.")
        sender = None
        if not options.offline:
            sends = any(item.known_by != "guess" for item in found.items)
            client = stack.enter_context(Client() if sends else Client(retries=1))
            sender = Sender(client, about["paper_id"])
            if sends:
                sender.describe(listed.about)
        work = pipeline.Run(files, settings, about, options.judging, sender)
        try:
            work.analyse(found.items)
            tags = _report(found, listed, work, options)
        finally:  # whatever else went wrong, these are said
            for name, reason in work.failures.items():
                say(f"Error: {name}: {reason}", error=True)
    if work.failures:
        raise typer.Exit(FAILED)
    if not (work.entries or work.sent or options.allow_empty):
        message = (
            f"No replicates were found. List them in {manifest.MANIFEST}, or add --allow-empty "
            "if a deposit may have none."
        )
        raise InputError.at("PATH", "missing", message)
    return tags


def _paper_and_round(listed: manifest.Manifest, options: Options) -> Json:
    """A round that nobody gave is left to the server, since an invitation has its own."""
    number = listed.about.get("round") if options.round is None else options.round
    paper_id = options.paper or listed.about.get("paper_id")
    about = Request.parse({"paper_id": paper_id, "round": number})
    if about.paper_id is None:
        message = "Give the paper's ID, here or in the manifest."
        raise typer.BadParameter(message, param_hint="--paper")
    return {"paper_id": about.paper_id} | ({} if number is None else {"round": about.round})


def _report(
    found: Scan, listed: manifest.Manifest, work: pipeline.Run, options: Options
) -> list[str]:
    """Write the report on the server's analyses, on those made here, and on the scan."""
    number = (work.sender and work.sender.round) or work.about.get("round", 1)
    left_out = work.dropped | work.failures
    if not (work.entries or work.sent or found.code or found.unread or options.allow_empty):
        return []
    served, fetched = _served(work, number, left_out)
    entries = [*work.entries, *(entries_of(served) if served else ())]
    seen = account(found, left_out, told={entry.source for entry in entries if entry.error})
    paper_id = served["paper_id"] if served else work.about["paper_id"]
    kept = report_folder.earlier(options.out, options.previous, paper_id, number)
    report = Report.of(
        paper_id,
        (served and served["title"]) or listed.about.get("title"),
        number,
        entries,
        changes=_changes(work, number, entries, served, kept, seen),
        deposit=seen,
    )
    report_folder.write(options.out, report, work.plots(report, fetched), options.style)
    usable = [i for i in found.items if i.known_by != "guess" or i.name not in work.dropped]
    if any(item.known_by == "guess" for item in usable):
        text = manifest.draft({**listed.about, "paper_id": paper_id}, usable, work.tree)
        report_folder.write_draft(options.out, text, work.tree)
    if number > 1 and not report.content["changes"]:
        say("There is no earlier round to compare with. Give its report.json with --previous.")
    if first := documents.headline(report.content):
        say(first.words)
    tags = [finding["tag"] for finding in report.content["findings"]]
    counts = f"{tags.count('SUGGESTED')} suggested, {tags.count('NOTE')} to note"
    say(f"Wrote {options.out / 'report.md'}: {counts}.")
    return tags


def _served(
    work: pipeline.Run, number: int, left_out: dict[str, str]
) -> tuple[Json | None, dict[str, bytes]]:
    """With nothing sent, the report is worth having even if the server cannot be asked."""
    try:
        return work.sender.report(number) if work.sender else (None, {})
    except ServiceError as error:
        if work.sent:
            raise
        say(f"The report leaves out what the server may hold. {error}", error=True)
        left_out["The server"] = "It could not be asked for what the authors have uploaded."
        return None, {}


def _changes(
    work: pipeline.Run,
    number: int,
    entries: list[Entry],
    served: Json | None,
    kept: Json | None,
    seen: Json | None,
) -> Json | None:
    """The server knows what was sent to it. Only a kept report knows the guesses and the code."""
    of_server: Json | None = served and served["changes"]
    if kept is None or (of_server and of_server["before"] != kept["round"]):
        return of_server
    earlier = entries_of(kept)
    if of_server and work.sender and (sent := work.sender.earlier(kept["round"])):
        guesses = deposit.guessed(kept["deposit"])
        earlier = [*(entry for entry in earlier if entry.source in guesses), *entries_of(sent)]
    return with_code(since(kept["round"], number, earlier, entries), kept["deposit"], seen)
