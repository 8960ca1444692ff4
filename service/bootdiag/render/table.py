"""A table of text, and its forms in Markdown, LaTeX and CSV."""

import csv
import io
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

from bootdiag.render import escaping
from bootdiag.render.latex import table_environments

NONE = "\N{EN DASH}"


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
    spare: int | None = None
    """A column that adds least, which is left out where the table would not fit."""

    def narrowed(self) -> "Table":
        """Without the spare column."""
        if (spare := self.spare) is None:
            return self
        header, *rows = ([*row[:spare], *row[spare + 1 :]] for row in (self.header, *self.rows))
        return replace(self, header=header, rows=rows, spare=None)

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

    def captioned_markdown(self) -> str:
        """The same under its caption, which can hold a caveat."""
        return f"**{escaping.markdown(self.caption)}**\n\n{self.markdown()}"

    def latex(self) -> str:
        """`table` environments that need no package. A long table continues in another."""
        return table_environments(self)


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
