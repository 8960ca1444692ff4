"""The data editor's report on one round of a paper. It depends on the inputs alone."""

import functools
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
from bootdiag.reports import deposit as of_deposit
from bootdiag.reports import documents
from bootdiag.reports.findings import Finding, of_objects
from bootdiag.reports.rows import objects_csv

_IN_FULL = 3  # a report on so few estimates has each one's main plots
_MOST_PLOTTED = 8  # a longer one has the densities of the most urgent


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
    source: str | None = None
    """Where its input came from."""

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
    def of(
        cls,
        paper_id: str,
        title: str | None,
        number: int,
        entries: Iterable[Entry],
        *,
        changes: Json | None = None,
        deposit: Json | None = None,
    ) -> Self:
        """The report on these analyses, in whatever order they were sent.

        `changes` are those since an earlier round, and `deposit` is what a scan found.
        """
        ordered = in_order(entries)
        advising = [e for e in ordered if e.objects and KINDS[e.kind].advises_on_draws]
        wanted = _wanted_plots(advising)
        plots: dict[str, tuple[Entry, PlotId]] = {}

        def described(entry: Entry) -> Json:
            def file_of(plot: PlotId) -> str | None:
                own = plot.position is None and plot.name != "overview"
                if not own and (entry.tag, plot) not in wanted:
                    return None
                plots[file := f"bootdiag-{entry.tag}-{plot}.svg"] = entry, plot
                return file

            return {
                "kind": entry.kind,
                "title": KINDS[entry.kind].title,
                "source": entry.source,
                "provenance": {k: getattr(entry, k) for k in ("input_sha256", "seed", "version")},
                "result": entry.result and with_plots(entry.kind, entry.result, file_of),
                "error": entry.error,
            }

        sections = [KINDS[e.kind].describe(e.result) if e.result else None for e in ordered]
        analyses = list(map(described, ordered))
        objects = documents.advised_objects({"analyses": analyses})
        found = [
            *of_objects(objects, of_deposit.guessed(deposit)),
            *(f for pair in zip(ordered, sections, strict=True) for f in _findings(*pair)),
            *(of_deposit.findings(deposit) if deposit else ()),
        ]
        several = sum(not one["error"] for one in objects) > 1
        tag = hashlib.sha256(" ".join(entry.tag for entry in advising).encode()).hexdigest()[:8]
        left_out = [
            *(of_deposit.not_checked(deposit) if deposit else ()),
            *(pair for entry in ordered for pair in _not_checked(entry)),
        ]
        content = {
            "paper_id": paper_id,
            "title": title,
            "round": number,
            "findings": [vars(f) for f in sorted(found, key=lambda f: f.tag != "SUGGESTED")],
            "plots": {"overview": f"bootdiag-{tag}-overview.svg"} if several else {},
            "analyses": analyses,
            "not_checked": [{"source": source, "reason": why} for source, why in left_out],
            "changes": changes,
            "deposit": deposit,
        }
        return cls(content, sections, plots)


def entries_of(content: Json) -> list[Entry]:
    """The analyses in a report's JSON."""
    return [
        Entry(
            one["kind"],
            **{key: one["provenance"][key] for key in ("input_sha256", "seed", "version")},
            result=one["result"],
            error=one["error"],
            source=one["source"],
        )
        for one in content["analyses"]
    ]


def _not_checked(entry: Entry) -> Iterator[tuple[str, str]]:
    source = entry.source or f"{KINDS[entry.kind].title} {entry.tag}"
    if entry.result is None:
        yield source, "The analysis failed." if entry.error else "The analysis has not ended."
    elif KINDS[entry.kind].advises_on_draws:
        if any(found["error"] for found in entry.objects):
            yield source, "Some of the estimates could not be checked, as noted above."
        if any(found.get("shape_only") for found in entry.objects):
            yield source, "Only the shape of the draws was checked, for want of the estimates."


def own_plots(content: Json) -> dict[str, bytes]:
    """The plots of the whole report, by file name. Those in `Report.plots` show one analysis."""
    from bootdiag.render.plots import canvas, whole_table

    objects = documents.advised_objects(content)
    draw = functools.partial(whole_table.overview_plot, objects)
    return {file: canvas.saved(draw, "svg") for file in content["plots"].values()}


def _wanted_plots(advising: list[Entry]) -> set[tuple[str, PlotId]]:
    shown = [
        (entry.tag, position, found)
        for entry in advising
        for position, found in enumerate(entry.objects)
        if not found["error"]
    ]
    names: tuple[str, ...] = (*diagnosis.MAIN_PLOTS, "pp")
    if len(shown) > _IN_FULL:
        poor = (item for item in shown if diagnosis.verdict(item[2]).tone == "poor")
        shown = sorted(poor, key=lambda item: -item[2]["verdict"]["sk_upper"])[:_MOST_PLOTTED]
        names = names[:1]
    return {(tag, PlotId(name, position)) for tag, position, _ in shown for name in names}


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
        yield Finding("NOTE", title, f"This analysis has no result. {said}", entry.source)
        return
    for suggestion in section.suggestions if section else ():
        yield Finding("SUGGESTED", title, suggestion, entry.source)
    joint = entry.result.get("joint") or {}
    for warning in (*entry.result.get("warnings", ()), *joint.get("warnings", ())):
        yield Finding("NOTE", title, warning["message"], entry.source)


def _csv(whole: Report) -> str:
    content = whole.content
    about = {"paper_id": content["paper_id"], "round": content["round"]}
    rows = []
    for analysis in content["analyses"]:
        result = analysis["result"] or {}
        origin = {**about, "kind": analysis["kind"], **analysis["provenance"]}
        origin["source"] = analysis["source"]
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
            advised = KINDS[analysis["kind"]].advises_on_draws
            rows.append(
                {**found, **origin, "summary": diagnosis.summary(found) if advised else None}
            )
    last = "summary", "input_sha256", "seed", "version"
    return objects_csv(rows, ("paper_id", "round", "kind"), last)


FORMATS: dict[str, Callable[[Report], str]] = {
    "md": lambda whole: documents.markdown(whole.content, whole.sections),
    "json": lambda whole: orjson.dumps(whole.content, option=orjson.OPT_INDENT_2).decode() + "\n",
    "csv": _csv,
    "tex": lambda whole: documents.latex(whole.content, whole.sections),
}
