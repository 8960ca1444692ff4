"""The data editor's report, as Markdown to paste and as LaTeX to input."""

from collections.abc import Iterator, Sequence

from bootdiag.kinds.registry import KINDS
from bootdiag.render import advice, diagnosis, document, escaping, for_print, overview
from bootdiag.render.diagnosis import Json
from bootdiag.render.latex import minus_signs
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.reports.findings import what_is_fine

PREAMBLE = (
    "We compared each estimate's bootstrap replicates with the normal curve that its standard "
    "error implies. This is advice, and no failure to reproduce."
)
_Sections = Sequence[Section | None]


def heading(report: Json) -> str:
    """The paper and the round."""
    title = f" ({report['title']})" if report["title"] else ""
    return f"Bootstrap diagnostics for {report['paper_id']}{title}, round {report['round']}"


def advised_objects(report: Json) -> list[Json]:
    """Every object that gets a verdict, with its `source`. A remedy's own draws get none."""
    return [
        {**found, "source": analysis["source"]}
        for analysis in report["analyses"]
        if analysis["result"] and KINDS[analysis["kind"]].advises_on_draws
        for found in analysis["result"]["objects"]
    ]


def headline(objects: Sequence[Json]) -> list[str]:
    """What to do about them, if there are any."""
    return [f"{document.about(objects, diagnosis.overall(objects).words)}."] if objects else []


def subject(finding: Json) -> str:
    """What a finding is about, and where that came from."""
    source = finding["source"]
    named = not source or source in finding["subject"]
    return str(finding["subject"]) if named else f"{finding['subject']}, in {source}"


def tables(report: Json, *, narrow: bool = False) -> list[Table]:
    """Every estimate of the paper, the numbers to print, and any joint results.

    On a `narrow` page each estimate has only the interval that is advised.
    """
    if not (objects := advised_objects(report)):
        return []
    results = [analysis["result"] for analysis in report["analyses"] if analysis["result"]]
    together = (r for r in results if r.get("joint") and r["joint"]["rows_used"])
    joint = [overview.joint_table(result["objects"], result["joint"]) for result in together]
    if narrow:
        return [*for_print.tables(objects), *joint]
    return [overview.table(objects), *advice.tables(objects, diagnosis.titles(objects)), *joint]


def markdown(report: Json, sections: _Sections) -> str:
    """A fragment that starts at the third level of headings."""
    return "\n\n".join(block.rstrip("\n") for block in _blocks(report, sections)) + "\n"


def _blocks(report: Json, sections: _Sections) -> Iterator[str]:
    text, objects = escaping.markdown, advised_objects(report)
    yield f"### {text(heading(report))}"
    yield from (f"**{text(words)}**" for words in headline(objects))
    yield PREAMBLE
    for finding in report["findings"]:
        yield f"> [{finding['tag']}] **{text(subject(finding))}:** {text(finding['message'])}"
    if not report["findings"]:
        yield "> [NOTE] The check found nothing that the authors need to do."
    yield from map(text, what_is_fine(objects))
    for place, table in enumerate(tables(report)):
        yield f"**{text(table.caption)}**\n\n" * bool(place) + table.markdown()
    yield from (f"![Every estimate's intervals]({file})" for file in report["plots"].values())
    for name, found in zip(diagnosis.titles(objects), objects, strict=True):
        if found["plots"]:
            yield " ".join(
                f"![{text(name)}, {plot}]({file})" for plot, file in found["plots"].items()
            )
        if diagnosis.is_advised(found):
            yield from (f"{text(name)}: {text(said)}" for said in diagnosis.further(found))
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            yield f"#### {analysis['title']}: {text(section.headline)}"
            yield from map(text, _paragraphs(section))
            yield from (f"**{text(t.caption)}**\n\n{t.markdown()}" for t in section.tables)
        if result := analysis["result"]:
            captions = KINDS[analysis["kind"]].plots(result)
            yield from (f"![{text(captions[n])}]({file})" for n, file in result["plots"].items())
    yield "#### Record"
    yield "\n".join(f"- {text(words)} Input SHA-256 `{sha}`." for words, sha in records(report))


def _paragraphs(section: Section) -> list[str]:
    return [*section.paragraphs, *[f"Method: {section.citation}."] * bool(section.citation)]


def records(report: Json) -> Iterator[tuple[str, str]]:
    """For each analysis: how it was read, with its seed and version; and its input's hash."""
    for analysis in report["analyses"]:
        result, origin = analysis["result"], analysis["provenance"]
        advised = result and KINDS[analysis["kind"]].advises_on_draws
        objects = result["objects"] if advised else ()
        about = f" of {diagnosis.label(objects[0], 0)}" if objects else ""
        about += f" and {len(objects) - 1:,} more" if objects[1:] else ""
        about += f", from {analysis['source']}" if analysis["source"] else ""
        read = f" {diagnosis.how_read(result['input'])}" if result else ""
        made = f"Seed {origin['seed']}, bootdiag {origin['version']}."
        words = f"{analysis['title']}{about}.{read} {made}"
        yield words, origin["input_sha256"]


def latex(report: Json, sections: _Sections) -> str:
    """A fragment that needs no package."""
    text = escaping.latex

    def listed(items: list[str]) -> list[str]:
        lines = (rf"\item {item}" for item in items)
        return [r"\begin{itemize}\raggedright", *lines, r"\end{itemize}"] if items else []

    objects = advised_objects(report)
    findings = [
        text(f"[{f['tag']}] {subject(f)}: {minus_signs(f['message'])}") for f in report["findings"]
    ]
    lines = [
        rf"\subsection*{{{text(heading(report))}}}",
        *(
            rf"{{\raggedright\bfseries {text(words)}\par}}\smallskip\noindent"
            for words in headline(objects)
        ),
        text(PREAMBLE),
        *listed([*findings, *map(text, what_is_fine(objects))]),
        *(table.latex() for table in tables(report, narrow=True)),
    ]
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            title = text(f"{analysis['title']}: {section.headline}")
            lines += [
                rf"\subsubsection*{{{title}}}",
                *(f"{text(p)}\n" for p in _paragraphs(section)),
            ]
            lines += [*(table.latex() for table in section.tables), r"\clearpage"]
    record = [rf"{text(words)}\\ {{\scriptsize\texttt{{{sha}}}}}" for words, sha in records(report)]
    return "\n".join([*lines, r"\subsubsection*{Record}", *listed(record)]) + "\n"
