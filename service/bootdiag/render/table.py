"""A table of text, and its forms in Markdown, LaTeX and CSV."""

import csv
import io
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from bootdiag.render import escaping

NONE = "\N{EN DASH}"
_ROWS_ON_A_PAGE = 36


@dataclass(frozen=True)
class Table:
    """The first `labels` columns hold words, and the rest numbers. No cell is markup."""

    caption: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1
    groups: Sequence[tuple[str, int]] = ()
    """Titles above the header, each with the number of columns that it spans."""

    @property
    def flat_header(self) -> list[str]:
        """The header in one line, for forms that have no spanning cells."""
        above = [title for title, span in self.groups for _ in range(span)] or [""] * len(
            self.header
        )
        return [
            f"{group}: {title}" if group else title
            for group, title in zip(above, self.header, strict=True)
        ]

    def markdown(self) -> str:
        """A GitHub-style table, with its note."""

        def line(cells: Sequence[str]) -> str:
            words = map(escaping.markdown, cells[: self.labels])
            # A number's minus sign starts no list inside a cell.
            numbers = (escaping.markdown(cell).replace("\\-", "-") for cell in cells[self.labels :])
            return f"| {' | '.join((*words, *numbers))} |"

        rule = "|" + " --- |" * self.labels + " ---: |" * (len(self.header) - self.labels)
        lines = [line(self.flat_header), rule, *map(line, self.rows)]
        return (
            "\n".join([*lines, *(["", escaping.markdown(self.note)] if self.note else [])]) + "\n"
        )

    def latex(self) -> str:
        """`table` environments that need no package. A long table continues in another."""
        starts = range(0, max(len(self.rows), 1), _ROWS_ON_A_PAGE)
        pages = [self._latex_page(start) for start in starts]
        return "\\clearpage\n".join(pages)

    def _latex_page(self, start: int) -> str:
        def line(cells: Sequence[str]) -> str:
            numbers = (re.sub(r"-(?=\d)", "\N{MINUS SIGN}", cell) for cell in cells[self.labels :])
            return " & ".join(map(escaping.latex, (*cells[: self.labels], *numbers))) + r" \\"

        rows = self.rows[start : start + _ROWS_ON_A_PAGE]
        wide = len(self.header) > 6
        size, gap = ("scriptsize", 3) if wide else ("footnotesize", 4)
        widest = max((len(row[0]) for row in rows), default=0)
        first = rf"p{{{0.2 if wide else 0.4}\linewidth}}" if widest > (16 if wide else 32) else "l"
        columns = first + "l" * (self.labels - 1) + "r" * (len(self.header) - self.labels)
        spans = (f"\\multicolumn{{{n}}}{{c}}{{{escaping.latex(t)}}}" for t, n in self.groups)
        lines = [
            r"\begin{table}[htbp]",
            rf"\centering\{size}\setlength{{\tabcolsep}}{{{gap}pt}}",
            f"\\caption{{{escaping.latex(self.caption)}{' (continued)' if start else ''}}}",
            # In this box, a table wider than the text overhangs both margins alike.
            rf"\makebox[\linewidth]{{\begin{{tabular}}{{{columns}}}",
            r"\hline\hline",
            *([" & ".join(spans) + r" \\"] if self.groups else []),
            line(self.header),
            r"\hline",
            *map(line, rows),
            r"\hline",
            r"\end{tabular}}",
            *(
                [rf"\par\smallskip\parbox{{\linewidth}}{{{escaping.latex(self.note)}}}"]
                if self.note
                else []
            ),
            r"\end{table}",
        ]
        return "\n".join(lines) + "\n"


def csv_text(header: Sequence[str], rows: Iterable[Iterable[object]]) -> str:
    """CSV with every digit of each number, and with text that stays text in a spreadsheet."""
    buffer = io.StringIO()
    writer = csv.writer(buffer, lineterminator="\n")
    writer.writerow(map(escaping.spreadsheet, header))
    writer.writerows(
        [escaping.spreadsheet(cell) if isinstance(cell, str) else cell for cell in row]
        for row in rows
    )
    return buffer.getvalue()
