"""The steps of `bootdiag submit`: read each set of draws, and analyse it here or on a server.

One set is in memory at a time. A guess is always analysed here.
"""

import dataclasses
import functools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import PurePosixPath
from typing import Any

from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.intake import Submission, take_files
from bootdiag.analyses.plots import PlotId, draw
from bootdiag.cli import terminal
from bootdiag.cli.guarded import guarded
from bootdiag.cli.sending import Refused, Sender
from bootdiag.deposits.manifest import Item, as_texts
from bootdiag.deposits.tree import Tree
from bootdiag.errors import InputError
from bootdiag.readers.layouts.roles import is_generic
from bootdiag.reports import editor
from bootdiag.reports.editor import Entry, Report
from bootdiag.settings import Settings
from bootdiag.stats import wording
from bootdiag.version import VERSION

_LONGEST_SOURCE = 280
_MOST_NAMED = 10


@dataclass(frozen=True)
class Checked:
    """An item that can be analysed, with the fields by which it was read."""

    item: Item
    fields: Mapping[str, str]
    made: Mapping[str, bytes] = field(default_factory=dict)
    """The arrays that its analysis added to the input's."""


@dataclass
class Run:
    """The analyses of one deposit."""

    tree: Tree
    settings: Settings
    about: Mapping[str, Any]
    """The paper, and the round if one was given."""
    judging: Mapping[str, Any]
    sender: Sender | None
    entries: list[Entry] = field(default_factory=list)
    """Those that were made here."""
    failures: dict[str, str] = field(default_factory=dict)
    """Why each file that was meant to be analysed was not."""
    dropped: dict[str, str] = field(default_factory=dict)
    """The same for guesses, whose failure is nobody's fault."""
    sent: int = 0
    _subjects: Counter[tuple[object, ...]] = field(default_factory=Counter)

    def analyse(self, items: Sequence[Item]) -> None:
        """Read each item here first, so that only what can be analysed leaves this machine."""
        with terminal.progress_bar("Analysing") as progress:
            for done, (item, label) in enumerate(zip(items, _labels(items), strict=True)):

                def advance(share: float, done: int = done) -> None:
                    progress((done + share) / len(items))

                is_guess = item.known_by == "guess"
                try:
                    files = self._files(item)
                    one, taken = self._checked(item, files, label)
                    if self.sender and not is_guess:
                        fields = one.fields if files else {**item.fields, **self.about}
                        self.sender.analyse(item.kind, fields, files, advance)
                        self.sent += 1
                    else:
                        self._execute(one, taken, advance)
                except (InputError, Refused) as error:
                    (self.dropped if is_guess else self.failures)[item.name] = str(error)
                else:
                    if len(items) <= _MOST_NAMED:
                        terminal.say(f"Analysed {item.name}", error=True)
                advance(1)

    def plots(self, report: Report, fetched: Mapping[str, bytes]) -> dict[str, bytes]:
        """Every plot of the report. A server has drawn those of its own analyses."""
        plots = {file: fetched[file] for file in report.plots if file in fetched}
        with terminal.progress_bar("Drawing") as progress:
            for entry, wanted in _by_entry(report, set(plots)):
                assert entry.result is not None
                one: Checked = entry.handle
                taken = self._taken(one.item, self._files(one.item), one.fields)
                for file, plot in wanted.items():
                    subject, arrays = plot.subject(entry.result), {**taken.arrays, **one.made}
                    plots[file] = draw(entry.kind, plot, subject, arrays, "svg")
                    progress(len(plots) / len(report.plots))
        return plots | editor.own_plots(report.content)

    def _files(self, item: Item) -> dict[str, bytes]:
        limits = self.settings.limits
        return {part: self.tree.files[name].read(limits) for part, name in item.files.items()}

    def _taken(
        self, item: Item, files: Mapping[str, bytes], texts: Mapping[str, str]
    ) -> Submission:
        parts = item.kind, files, list(texts.items()), self.settings.limits
        return guarded(functools.partial(take_files, *parts), item.name, self.settings)

    def _checked(
        self, item: Item, files: Mapping[str, bytes], label: str
    ) -> tuple[Checked, Submission]:
        source = {"source": wording.clipped(item.name, _LONGEST_SOURCE)} if files else {}
        judging = self.judging if item.kind == "diagnostics" else {}
        fields = {**source, **judging, **item.fields, **self.about}
        taken, more = self._taken(item, files, as_texts(fields)), dict[str, Any]()
        if "replicates" in files and "name" not in fields and taken.reading["format"] != "json":
            names = [found["name"] for found in taken.options["objects"]]
            if all(map(is_generic, names)):
                more["name"] = (
                    [f"{label} {i + 1}" for i in range(len(names))] if names[1:] else [label]
                )
        # A server would take a second analysis of the same objects for a correction of the first.
        self._subjects[subject := (item.kind, taken.source, taken.objects)] += 1
        if taken.source and (number := self._subjects[subject]) > 1:
            more["source"] = f"{taken.source[:_LONGEST_SOURCE]} (analysis {number})"
        texts = as_texts(fields | more)
        return Checked(item, texts), self._taken(item, files, texts) if more else taken

    def _execute(self, one: Checked, taken: Submission, progress: Callable[[float], None]) -> None:
        origin = taken.kind, taken.input_sha256, taken.seed, VERSION
        try:
            finished = execute(Work.of(taken), self.settings.limits, progress)
        except InputError as refusal:
            if one.item.known_by != "guess":
                error = {"code": "unusable_input", "message": str(refusal)}
                self.entries.append(Entry(*origin, None, error, None, taken.source))
            raise
        handle = dataclasses.replace(one, made=finished.arrays)
        entry = Entry(*origin, finished.result, None, handle, taken.source)
        # As on a server, two equal inputs have the first one's result and the last one's source.
        twin = next((other for other in self.entries if other.tag == entry.tag), entry)
        self.entries.append(dataclasses.replace(twin, source=entry.source))


def _by_entry(report: Report, done: set[str]) -> Iterator[tuple[Entry, dict[str, PlotId]]]:
    entries = {entry.tag: entry for file, (entry, _) in report.plots.items() if file not in done}
    for tag, entry in entries.items():
        own = ((file, plot) for file, (other, plot) in report.plots.items() if other.tag == tag)
        yield entry, {file: plot for file, plot in own if file not in done}


def _labels(items: Sequence[Item]) -> list[str]:
    """What to call unnamed objects in a report: their file, with its folder if others share it."""
    paths = [PurePosixPath(item.name) for item in items]
    stems = [path.name.partition(".")[0] for path in paths]
    shared = Counter(s for s, item in zip(stems, items, strict=True) if item.kind == "diagnostics")
    pairs = zip(paths, stems, strict=True)
    labels = [f"{p.parent.name}/{s}".lstrip("/") if shared[s] > 1 else s for p, s in pairs]
    return [wording.clipped(label, _LONGEST_SOURCE) for label in labels]
