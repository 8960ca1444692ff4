"""The data editor's report, as Markdown to paste and as LaTeX to input."""

from collections.abc import Iterator, Sequence

from bootdiag.render import diagnosis, escaping
from bootdiag.render.diagnosis import Json
from bootdiag.render.section import Section
from bootdiag.render.table import Table

PREAMBLE = (
    "We compared the bootstrap replicates of each estimate with the normal curve that its standard "
    "error implies. The findings are advice: a poor normal approximation is no failure to "
    "reproduce."
)
_Sections = Sequence[Section | None]


def heading(report: Json) -> str:
    """The paper and the round."""
    title = f" ({report['title']})" if report["title"] else ""
    return f"Bootstrap diagnostics for {report['paper_id']}{title}, round {report['round']}"


def all_objects(report: Json) -> list[tuple[str, Json]]:
    """Every diagnosed object, with its title."""
    return [
        (diagnosis.title(found, position), found)
        for analysis in report["analyses"]
        for position, found in enumerate(
            analysis["result"]["objects"] if analysis["result"] else ()
        )
    ]


def overview(report: Json) -> list[Table]:
    """The paper's Panel E for the whole paper, if it has any object."""
    named = all_objects(report)
    return [diagnosis.overview_table([o for _, o in named], [n for n, _ in named])] if named else []


def markdown(report: Json, sections: _Sections) -> str:
    """A fragment that starts at the third level of headings."""
    return "\n\n".join(block.rstrip("\n") for block in _blocks(report, sections)) + "\n"


def _blocks(report: Json, sections: _Sections) -> Iterator[str]:
    text, named = escaping.markdown, all_objects(report)
    yield f"### {text(heading(report))}"
    yield PREAMBLE + (f" {diagnosis.overall([o for _, o in named]).words}." if named else "")
    for finding in report["findings"]:
        yield f"> [{finding['tag']}] **{text(finding['subject'])}:** {text(finding['message'])}"
    if not report["findings"]:
        yield "> [NOTE] The check found nothing that the authors need to do."
    yield from (table.markdown() for table in overview(report))
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            yield f"#### {analysis['title']}: {text(section.headline)}"
            yield from map(text, section.paragraphs)
            yield from (f"**{text(t.caption)}**\n\n{t.markdown()}" for t in section.tables)
            for name, file in analysis["result"]["plots"].items():
                yield f"![{text(section.plots[name])}]({file})"
    if plotted := [(name, found) for name, found in named if found["plots"]]:
        yield "#### Plots"
        if len(plotted) < sum(not found["error"] for _, found in named):
            yield f"These are the {len(plotted)} objects with the largest distances."
    for name, found in plotted:
        yield " ".join(
            f"![{text(name)}, {plot} plot]({file})" for plot, file in found["plots"].items()
        )
        yield from (f"{text(name)}: {text(said)}" for said in diagnosis.further(found))
    yield "#### Record"
    yield "\n".join(f"- {text(words)} Input SHA-256 `{sha}`." for words, sha in records(report))


def records(report: Json) -> Iterator[tuple[str, str]]:
    """For each analysis: how it was read, with its seed and version; and its input's hash."""
    for analysis in report["analyses"]:
        result, origin = analysis["result"], analysis["provenance"]
        objects = result["objects"] if result else ()
        about = f" of {diagnosis.label(objects[0], 0)}" if objects else ""
        about += f" and {len(objects) - 1:,} more" if objects[1:] else ""
        read = f" {diagnosis.how_read(result['input'])}" if result else ""
        made = f"Seed {origin['seed']}, bootdiag {origin['version']}."
        words = f"{analysis['title']}{about}.{read} {made}"
        yield words, origin["input_sha256"]


def latex(report: Json, sections: _Sections) -> str:
    """A fragment that needs no package."""
    text = escaping.latex

    def listed(items: list[str]) -> list[str]:
        lines = (rf"\item {item}" for item in items)
        return [r"\begin{itemize}", *lines, r"\end{itemize}"] if items else []

    findings = [text(f"[{f['tag']}] {f['subject']}: {f['message']}") for f in report["findings"]]
    lines = [rf"\subsection*{{{text(heading(report))}}}", text(PREAMBLE), *listed(findings)]
    lines += (table.latex() for table in overview(report))
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            title = text(f"{analysis['title']}: {section.headline}")
            lines += [rf"\subsubsection*{{{title}}}", *(f"{text(p)}\n" for p in section.paragraphs)]
            lines += [*(table.latex() for table in section.tables), r"\clearpage"]
    record = [rf"{text(words)}\\ {{\scriptsize\texttt{{{sha}}}}}" for words, sha in records(report)]
    return "\n".join([*lines, r"\subsubsection*{Record}", *listed(record)]) + "\n"
