"""The data editor's report on one round of a paper. It depends on the inputs alone."""

import hashlib
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, Self

import orjson

from bootdiag.analyses.plots import PlotId, with_plots
from bootdiag.kinds.kind import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.render import diagnosis
from bootdiag.render.section import Section
from bootdiag.reports import documents
from bootdiag.reports.findings import Finding, of_object
from bootdiag.reports.rows import objects_csv

_MOST_PLOTTED = 60


@dataclass(frozen=True)
class Entry:
    """One analysis. With neither a result nor an error, it has not ended."""

    kind: str
    input_sha256: str
    seed: int
    version: str
    result: Json | None
    error: Json | None
    handle: Any = None
    """What the caller needs to draw its plots."""

    @property
    def objects(self) -> list[Json]:
        """Its diagnosed objects."""
        return list(self.result["objects"]) if self.result else []

    @property
    def tag(self) -> str:
        """A short name for its input."""
        return hashlib.sha256(f"{self.input_sha256} {self.seed}".encode()).hexdigest()[:8]


@dataclass(frozen=True)
class Report:
    """The report as JSON, with each analysis's section, and the plots by file name."""

    content: Json
    sections: list[Section | None]
    plots: dict[str, tuple[Entry, PlotId]]

    @classmethod
    def of(cls, paper_id: str, title: str | None, number: int, entries: Iterable[Entry]) -> Self:
        """The report on these analyses, in whatever order they were sent."""
        ordered = in_order(entries)
        ranked = sorted(
            (-found["default_normal"]["sk"], entry.tag, position)
            for entry in ordered
            for position, found in enumerate(entry.objects)
            if not found["error"]
        )
        plotted = {(tag, position) for _, tag, position in ranked[:_MOST_PLOTTED]}
        plots: dict[str, tuple[Entry, PlotId]] = {}

        def described(entry: Entry) -> Json:
            def file_of(plot: PlotId) -> str | None:
                main = plot.name in diagnosis.MAIN_PLOTS and (entry.tag, plot.position) in plotted
                if plot.position is not None and not main:
                    return None
                plots[file := f"bootdiag-{entry.tag}-{plot}.svg"] = entry, plot
                return file

            return {
                "kind": entry.kind,
                "title": KINDS[entry.kind].title,
                "provenance": {k: getattr(entry, k) for k in ("input_sha256", "seed", "version")},
                "result": entry.result and with_plots(entry.kind, entry.result, file_of),
                "error": entry.error,
            }

        sections = [KINDS[e.kind].describe(e.result) if e.result else None for e in ordered]
        found = [f for pair in zip(ordered, sections, strict=True) for f in _findings(*pair)]
        content = {
            "paper_id": paper_id,
            "title": title,
            "round": number,
            "findings": [vars(f) for f in sorted(found, key=lambda f: f.tag != "SUGGESTED")],
            "analyses": list(map(described, ordered)),
        }
        return cls(content, sections, plots)


def in_order(entries: Iterable[Entry]) -> list[Entry]:
    """One entry for each input, by kind, exhibit and name. A later try replaces a failed one."""

    def natural(text: str | None) -> str:
        return re.sub(r"\d+", lambda digits: digits[0].zfill(12), (text or "~").casefold())

    def place(entry: Entry) -> tuple[object, ...]:
        first = next(iter(entry.objects), {})
        names = natural(first.get("exhibit")), natural(first.get("name"))
        return entry.kind != "diagnostics", entry.kind, *names, entry.tag

    return sorted({entry.tag: entry for entry in entries}.values(), key=place)


def _findings(entry: Entry, section: Section | None) -> Iterator[Finding]:
    title = KINDS[entry.kind].title
    if entry.result is None:
        said = (
            entry.error["message"] if entry.error else "It has not ended. Export this again later."
        )
        yield Finding("NOTE", title, f"This analysis has no result. {said}")
        return
    for suggestion in section.suggestions if section else ():
        yield Finding("SUGGESTED", title, suggestion)
    for warning in entry.result.get("warnings", ()):
        yield Finding("NOTE", title, warning["message"])
    for position, found in enumerate(entry.objects):
        yield from of_object(found, diagnosis.title(found, position))


def _csv(whole: Report) -> str:
    content = whole.content
    about = {"paper_id": content["paper_id"], "round": content["round"]}
    rows = []
    for analysis in content["analyses"]:
        result = analysis["result"] or {}
        origin = {**about, "kind": analysis["kind"], **analysis["provenance"]}
        if "summary" in result or not result:  # a remedy's own finding, or a failure
            own = {"name": analysis["title"], "summary": result.get("summary")}
            rows.append(
                {
                    **origin,
                    **own,
                    "error": analysis["error"],
                    "warnings": result.get("warnings", ()),
                }
            )
        for found in result.get("objects", ()):
            rows.append({**found, **origin, "summary": diagnosis.summary(found)})
    last = "summary", "input_sha256", "seed", "version"
    return objects_csv(rows, ("paper_id", "round", "kind"), last)


FORMATS: dict[str, Callable[[Report], str]] = {
    "md": lambda whole: documents.markdown(whole.content, whole.sections),
    "json": lambda whole: orjson.dumps(whole.content, option=orjson.OPT_INDENT_2).decode() + "\n",
    "csv": _csv,
    "tex": lambda whole: documents.latex(whole.content, whole.sections),
}
