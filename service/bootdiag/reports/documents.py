"""The data editor's report, as Markdown to paste and as LaTeX to input."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence
from urllib.parse import quote

from bootdiag.kinds.registry import KINDS
from bootdiag.render import advice, diagnosis, document, escaping, for_print, overview
from bootdiag.render.diagnosis import Json
from bootdiag.render.document import Headline
from bootdiag.render.latex import minus_signs
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.reports import deposit
from bootdiag.reports.findings import what_is_fine, with_sources
from bootdiag.reports.sources import briefly
from bootdiag.stats import wording

_COMPARED = (
    "We compared each estimate's bootstrap replicates with the normal curve that its standard "
    "error implies. This is advice, and no failure to reproduce."
)
_SHAPE_COMPARED = (
    "We had no estimates, so we compared each set of bootstrap replicates with the normal curve "
    "that is closest to it. This is advice, and no failure to reproduce."
)
_NOT_COMPARED = (
    "Bootstrap draws show whether the normal curve that a standard error implies is a fair "
    "picture. We had none to look at. This is advice, and no failure to reproduce."
)
_MOST_REASONS = 20
_MOST_CHANGES = 30
_MOST_FILES = 3
_MOST_ROWS = 100  # the fragment is pasted into a letter
_TYPED = '\\{}_^~<>|"'
_Sections = Sequence[Section | None]


def heading(report: Json) -> str:
    """The paper and the round."""
    title = f" ({report['title']})" if report["title"] else ""
    return f"Bootstrap diagnostics for {report['paper_id']}{title}, round {report['round']}"


def advised_objects(report: Json) -> list[Json]:
    """Every object that gets a verdict, with its source's `path`, and that in short as `source`.

    A remedy's own draws get none.
    """
    short = briefly(filter(None, (analysis["source"] for analysis in report["analyses"])))
    return [
        {**found, "path": analysis["source"], "source": short.get(analysis["source"])}
        for analysis in report["analyses"]
        if analysis["result"] and KINDS[analysis["kind"]].advises_on_draws
        for found in analysis["result"]["objects"]
    ]


def headline(report: Json) -> Headline | None:
    """What to do, with whatever would undo it: what was guessed, and what was left out."""
    objects, found = advised_objects(report), report["deposit"]
    amounts = {
        "bootstrap": len(deposit.unchecked(found)),
        "file": len(found["unread"]) if found else 0,
        "upload": sum(not analysis["result"] for analysis in report["analyses"]),
    }
    left = wording.listed([wording.count(n, noun) for noun, n in amounts.items() if n])
    said, tone = [f"Not checked: {left}."] * bool(left), None
    if objects:
        whole = diagnosis.overall(objects)
        said.insert(0, f"{document.about(objects, whole.words)}.")
        tone = None if left and whole.tone == "good" else whole.tone
    elif any(f["about"] == "deposit" and f["tag"] == "SUGGESTED" for f in report["findings"]):
        said.insert(0, "Ask the authors for their bootstrap draws.")
    elif not report["analyses"] and not left:
        said.append("We found no bootstrap and no draws, so nothing was checked.")
    said += ["We guessed which files hold draws."] * bool(deposit.guessed(found))
    return Headline(" ".join(said), tone or "open") if said else None


def preamble(report: Json) -> str:
    """What was done."""
    usable = [found for found in advised_objects(report) if not found["error"]]
    if usable and all(found.get("shape_only") for found in usable):
        return _SHAPE_COMPARED
    return _COMPARED if report["analyses"] else _NOT_COMPARED


def not_checked(report: Json) -> list[str]:
    """What was left out, with each reason once."""
    groups: dict[str, dict[str, None]] = {}
    short = _short_names(report)
    for one in report["not_checked"]:
        groups.setdefault(one["reason"], {})[short.get(one["source"], one["source"])] = None
    said = [f"{wording.listed(list(sources), 8)}: {why}" for why, sources in groups.items()]
    return said[:_MOST_REASONS] + ["The rest are in report.json."] * (len(said) > _MOST_REASONS)


def changed(report: Json) -> tuple[str, str, list[Table]] | None:
    """The heading, the words and the table on what changed since an earlier round."""
    if not (changes := report["changes"]):
        return None
    shown = [Table(**changes["table"])] if changes["table"] else []
    shown = [_first_rows(table, _MOST_CHANGES) for table in shown]
    return f"Since round {changes['before']}", changes["summary"], shown


def _first_rows(table: Table, most: int) -> Table:
    if (more := len(table.rows) - most) <= 0:
        return table
    note = f"{table.note} The other {more:,} are in report.json.".lstrip()
    return dataclasses.replace(table, rows=table.rows[:most], note=note)


def _short_names(report: Json) -> dict[str, str]:
    """For the files and lines whose whole paths stand in the record, or in the table of code."""
    code = report["deposit"]["code"] if report["deposit"] else []
    scripts = briefly(found["file"] for found in code)
    short = briefly(filter(None, (analysis["source"] for analysis in report["analyses"])))
    return short | {deposit.place(one): f"{scripts[one['file']]}:{one['line']}" for one in code}


def findings(report: Json) -> Iterator[tuple[Json, str]]:
    """Each finding, with what it is about and where that came from."""
    short, every = _short_names(report), {analysis["source"] for analysis in report["analyses"]}
    for finding in report["findings"]:
        sources = finding["sources"] or filter(None, [finding["source"]])
        names, subject = [short.get(source, source) for source in sources], finding["subject"]
        is_named = all(name in subject for name in names)
        is_all = len(names) > _MOST_FILES and set(finding["sources"]) == every
        where = f"all {len(names):,} files of draws" if is_all else wording.listed(names, 5)
        yield finding, subject if is_named else f"{subject}, in {where}"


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
    names = with_sources(objects)
    return [overview.table(objects, names), *advice.tables(objects, names), *joint]


def markdown(
    report: Json, sections: _Sections, *, folder: str = "", marks: Mapping[str, str] | None = None
) -> str:
    """A fragment that starts at the third level of headings.

    `folder` leads to the plots. `marks` follow a suggestion's tag, by what it is about.
    """
    blocks = _blocks(report, sections, f"{quote(folder)}/" if folder else "", marks or {})
    return "\n\n".join(block.rstrip("\n") for block in blocks) + "\n"


def _blocks(
    report: Json, sections: _Sections, folder: str, marks: Mapping[str, str]
) -> Iterator[str]:
    text, objects = escaping.markdown, advised_objects(report)

    def image(words: str, file: str) -> str:
        return f"![{text(words)}]({folder}{file})"

    yield f"### {text(heading(report))}"
    if first := headline(report):
        yield f"**{text(first.words)}**"
    yield preamble(report)
    for finding, subject in findings(report):
        tag = f"[{finding['tag']}]" + marks.get(finding["about"], "") * (finding["tag"] != "NOTE")
        yield f"> {tag} **{text(subject)}:** {text(finding['message'])}"
    if report["analyses"] and not (report["findings"] or report["not_checked"]):
        yield "> [NOTE] The check found nothing that the authors need to do."
    yield from map(text, what_is_fine(objects))
    yield from _markdown_coverage(report)
    if objects and (report["not_checked"] or report["changes"] or report["deposit"]):
        yield "#### The estimates"
    for place, table in enumerate(tables(report)):
        shown = _first_rows(table, _MOST_ROWS)
        yield shown.captioned_markdown() if place else shown.markdown()
    yield from (image("Every estimate's intervals", file) for file in report["plots"].values())
    for name, found in zip(diagnosis.titles(objects), objects, strict=True):
        if found["plots"]:
            yield " ".join(image(f"{name}, {plot}", file) for plot, file in found["plots"].items())
        if diagnosis.is_advised(found):
            yield from (f"{text(name)}: {text(said)}" for said in diagnosis.further(found))
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            yield f"#### {analysis['title']}: {text(section.headline)}"
            yield from map(text, _paragraphs(section))
            yield from (f"**{text(t.caption)}**\n\n{t.markdown()}" for t in section.tables)
        if result := analysis["result"]:
            captions = KINDS[analysis["kind"]].plots(result)
            yield from (image(captions[name], file) for name, file in result["plots"].items())
    if report["analyses"]:
        yield "#### Record"
        yield "\n".join(f"- {text(said)} Input SHA-256 `{sha}`." for said, sha in records(report))


def _markdown_coverage(report: Json) -> Iterator[str]:
    text = escaping.markdown
    if left_out := not_checked(report):
        yield "#### Not checked"
        yield "\n".join(f"- {text(words)}" for words in left_out)
    if since := changed(report):
        yield from (f"#### {since[0]}", text(since[1]), *(table.markdown() for table in since[2]))
    for table in deposit.tables(report["deposit"]):
        yield from (f"#### {table.caption}", table.markdown())
    if additions := deposit.additions(report["deposit"]):
        yield from (f"#### {deposit.REQUEST}", deposit.REQUEST_NOTE)
    for one in additions:
        yield from (text(one.words), f"```{one.language}\n{one.code}\n```")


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
        read = f" {diagnosis.how_read(result['input'], result['objects'])}" if result else ""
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
    said = [text(f"[{f['tag']}] {on}: {minus_signs(f['message'])}") for f, on in findings(report)]
    lines = [
        rf"\subsection*{{{text(heading(report))}}}",
        *(
            rf"{{\raggedright\bfseries {text(first.words)}\par}}\smallskip\noindent"
            for first in filter(None, [headline(report)])
        ),
        text(preamble(report)),
        *listed([*said, *map(text, what_is_fine(objects))]),
    ]
    if left_out := not_checked(report):
        lines += r"\subsubsection*{Not checked}", *listed(list(map(text, left_out)))
    if since := changed(report):
        lines += rf"\subsubsection*{{{since[0]}}}", text(since[1])
        lines += (table.latex() for table in since[2])
    lines += (table.latex() for table in deposit.tables(report["deposit"]))
    if additions := deposit.additions(report["deposit"]):
        lines += rf"\subsubsection*{{{deposit.REQUEST}}}", deposit.REQUEST_NOTE
    for one in additions:
        lines += rf"\par\medskip\noindent {text(one.words)}", *_latex_code(one.code)
    lines += (table.latex() for table in tables(report, narrow=True))
    for analysis, section in zip(report["analyses"], sections, strict=True):
        if section:
            title = text(f"{analysis['title']}: {section.headline}")
            lines += [
                rf"\subsubsection*{{{title}}}",
                *(f"{text(p)}\n" for p in _paragraphs(section)),
            ]
            lines += [*(table.latex() for table in section.tables), r"\clearpage"]
    record = [rf"{text(words)}\\ {{\scriptsize\texttt{{{sha}}}}}" for words, sha in records(report)]
    return "\n".join([*lines, *[r"\subsubsection*{Record}"] * bool(record), *listed(record)]) + "\n"


def _latex_code(code: str) -> list[str]:
    """Not `verbatim`, which the code could end, and which wraps no line."""

    def typed(line: str) -> str:
        straight = {"'": r"{\char13}", "`": r"{\char18}"}
        signs = (
            straight.get(sign)
            or (rf"{{\char{ord(sign)}}}" if sign in _TYPED else escaping.latex(sign))
            for sign in line.lstrip()
        )
        return rf"\leavevmode{{}}{'~' * (len(line) - len(line.lstrip()))}{''.join(signs)}\par"

    return [r"{\par\footnotesize\ttfamily\raggedright", *map(typed, code.split("\n")), "}"]
