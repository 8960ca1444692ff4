"""Blocks as plain text, for a terminal."""

import re
import textwrap
import unicodedata
from collections.abc import Iterable, Iterator

from bootdiag.render.document import Block, Headline, Paragraph
from bootdiag.render.table import Table

_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def harmless(text: str) -> str:
    """The text without the codes by which a file's content could steer the terminal."""
    return _CONTROL.sub("?", text)


def plain(blocks: Iterable[Block], width: int = 100) -> str:
    """Words wrap at `width`. A table's cells are never cut, which would lose digits."""
    lines: list[str] = []
    listing = False
    for block in blocks:
        is_item = isinstance(block, Paragraph) and bool(block.subject)
        if lines and not (is_item and listing):
            lines.append("")
        lines += _lines(block, width)
        listing = is_item
    return harmless("\n".join(lines))


def fitted(block: Block, columns: int) -> Block:
    """For a screen that would otherwise fold each row of a table in two."""
    if isinstance(block, Table) and max(map(_width, _table(block))) > columns:
        return block.narrowed()
    return block


def _lines(block: Block, width: int) -> list[str]:
    if isinstance(block, Table):
        return [block.caption, *_table(block), *_wrapped(block.note, width)]
    if isinstance(block, Headline):
        lines = _wrapped(block.words, width)
        return [*lines, "=" * max(map(_width, lines), default=0)]
    if block.subject:
        return _wrapped(f"- {block.subject}: {block.text}", width, "  ")
    return _wrapped(block.text, width)


def _wrapped(text: str, width: int, indent: str = "") -> list[str]:
    whole = re.sub(
        r"(\[[^\s\[\]]+,) (?=[^\s\[\]]+\])", "\\1\0", text
    )  # an interval stays on one line
    lines = textwrap.wrap(whole, width, subsequent_indent=indent, break_on_hyphens=False)
    return [line.replace("\0", " ") for line in lines]


def _table(table: Table) -> Iterator[str]:
    above = [title if i == 0 else "" for title, span in table.groups for i in range(span)]
    rows = [*([above] if above else []), table.header, *table.rows]
    widths = [max(map(_width, column)) for column in zip(*rows, strict=True)]
    rows.insert(len(rows) - len(table.rows), ["-" * width for width in widths])
    for row in rows:
        gaps = [" " * (width - _width(cell)) for cell, width in zip(row, widths, strict=True)]
        cells = (
            cell + gap if i < table.labels else gap + cell
            for i, (cell, gap) in enumerate(zip(row, gaps, strict=True))
        )
        yield "  ".join(cells).rstrip()


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    shown = (sign for sign in text if not unicodedata.combining(sign))
    return sum(2 if unicodedata.east_asian_width(sign) in "WF" else 1 for sign in shown)
