"""A table in LaTeX that needs no package, keeps the text's type size, and fits its width.

Widths are estimated in ems of Computer Modern, on the generous side. Words wrap, numbers never
do, and columns that still do not fit continue in another table.
"""

import hashlib
import math
import re
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from bootdiag.render import escaping

if TYPE_CHECKING:
    from bootdiag.render.table import Table

_TEXT_WIDTH = 32.0  # of the standard classes, at 10 to 12 points
_GAP = 1.0
_NARROWEST_WORDS, _WIDEST_CELL = 7.0, 18.0
_LINES_ON_A_PAGE = 30
_EMS = {
    **dict.fromkeys("il.,:;!'[]()| fjtrI", 0.39),
    **dict.fromkeys("0123456789acegosz/", 0.5),
    **dict.fromkeys("bdhknpquvxy_", 0.56),
    **dict.fromkeys(".,[]il", 0.28),
    **dict.fromkeys("MW@", 1.03),
}


def table_environments(table: "Table") -> str:
    """One or more `table` environments. The first carries a label made from the content."""
    rows = [[*row[: table.labels], *map(minus_signs, row[table.labels :])] for row in table.rows]
    widths = [
        min(max(map(_ems, (*title.split(), *cells)), default=0), _WIDEST_CELL)
        for title, *cells in zip(table.flat_header, *rows, strict=True)
    ]
    panels = list(_panels(widths, table.labels))
    if panels[1:] and table.spare is not None:
        others = [width for column, width in enumerate(widths) if column != table.spare]
        if len(list(_panels(others, table.labels))) == 1:
            return table_environments(table.narrowed())
    environments: list[str] = []
    for columns in panels:
        own = _shared_out([widths[i] for i in columns], table.labels)
        head = _head(table, columns, own, whole=len(panels) == 1)
        kinds = "l" * table.labels + "r" * (len(columns) - table.labels)
        for page in _pages([[row[i] for i in columns] for row in rows], own):
            body = [_line(row, own, table.labels, "t") for row in page]
            environments.append(_environment(table, kinds, head, body, not environments))
    return "\\clearpage\n".join(environments)


def minus_signs(text: str) -> str:
    """The text with a true minus sign before each negative number."""
    return re.sub(r"(?<![^\s(\[e])-(?=\d)", "\N{MINUS SIGN}", text)


def _ems(text: str) -> float:
    def one(sign: str) -> float:
        if sign.isascii():
            return _EMS.get(sign, 0.84)
        return 5.5 if "U+" in escaping.latex(sign) else 0.8 if sign != "\N{EM SPACE}" else 1.0

    return sum(map(one, text))


def _panels(widths: Sequence[float], labels: int) -> Iterator[list[int]]:
    """The columns of each table. Every one repeats the labels."""
    room = _TEXT_WIDTH + _GAP - sum(min(w, _NARROWEST_WORDS) + _GAP for w in widths[:labels])
    columns: list[int] = []
    for column in range(labels, len(widths)):
        if columns and sum(widths[i] + _GAP for i in (*columns, column)) > room:
            yield [*range(labels), *columns]
            columns = []
        columns.append(column)
    yield [*range(labels), *columns]


def _shared_out(widths: list[float], labels: int) -> list[float]:
    """Narrow the widest labels until the table fits, or else give the headings what is spare."""
    room = _TEXT_WIDTH - _GAP * (len(widths) - 1) - sum(widths[labels:])
    shared = list(widths)
    for done, column in enumerate(sorted(range(labels), key=widths.__getitem__)):
        shared[column] = min(widths[column], max(room / (labels - done), 2.0))
        room -= shared[column]
    return [width + max(room, 0) / len(widths) for width in shared]


def _head(table: "Table", columns: list[int], widths: list[float], *, whole: bool) -> list[str]:
    spans, start = [], 0
    for title, span in table.groups if whole else ():
        spans.append(f"\\multicolumn{{{span}}}{{c}}{{{escaping.latex(title)}}}")
        whole &= _ems(title) <= sum(widths[start : start + span])
        start += span
    if spans and whole:
        return [" & ".join(spans) + r" \\", _line(table.header, widths, table.labels, "b")]
    return [_line([table.flat_header[i] for i in columns], widths, table.labels, "b")]


def _pages(rows: list[list[str]], widths: list[float]) -> Iterator[list[list[str]]]:
    page: list[list[str]] = []
    used = 0
    for row in rows:
        ratio = max(_ems(cell) / max(width, 1) for cell, width in zip(row, widths, strict=True))
        lines = 1 if ratio <= 1 else math.ceil(1.2 * ratio)
        if page and used + lines > _LINES_ON_A_PAGE:
            yield page
            page, used = [], 0
        page.append(row)
        used += lines
    yield page


def _line(cells: Sequence[str], widths: list[float], labels: int, edge: str) -> str:
    def cell(place: int, text: str, width: float) -> str:
        if _ems(text) <= width + 1e-9:
            return escaping.latex(text)
        words = " ".join(_breakable(word, width) for word in text.split(" "))
        ragged = "raggedright" if place < labels else "raggedleft"
        return rf"\parbox[{edge}]{{{width:.1f}em}}{{\{ragged}\strut {words}\strut}}"

    return " & ".join(map(cell, range(len(cells)), cells, widths)) + r" \\"


def _breakable(word: str, width: float) -> str:
    """A word that is too long may break at a capital or a mark, or failing that anywhere."""
    if _ems(word) <= width - 0.1:
        return escaping.latex(word)
    parts = re.split(r"(?<=[a-z])(?=[A-Z])|(?<=[_.:/#])(?=[^\W\d])", word)
    pieces = (piece for part in parts for piece in ([part] if _ems(part) < width - 0.1 else part))
    return r"\hspace{0pt}".join(map(escaping.latex, pieces))


def _environment(table: "Table", kinds: str, head: list[str], body: list[str], first: bool) -> str:
    content = repr((table.caption, table.header, table.rows)).encode()
    slug = "-".join(re.findall(r"[a-z]+", table.caption.lower())[:3])
    label = f"\\label{{tab:{slug}-{hashlib.sha256(content).hexdigest()[:6]}}}"
    note = " ".join(_breakable(word, _TEXT_WIDTH) for word in minus_signs(table.note).split())
    lines = [
        r"\begin{table}[htbp]",
        rf"\centering\setlength{{\tabcolsep}}{{{_GAP / 2}em}}",
        f"\\caption{{{escaping.latex(table.caption)}{'' if first else ' (continued)'}}}",
        *[label] * first,
        rf"\vspace{{3pt}}\begin{{tabular}}{{@{{}}{kinds}@{{}}}}",
        r"\hline\hline",
        *head,
        r"\hline",
        *body,
        r"\hline",
        r"\end{tabular}",
        *[rf"\par\vspace{{3pt}}\parbox{{\linewidth}}{{\raggedright {note}}}"] * bool(note),
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
