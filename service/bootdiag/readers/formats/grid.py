"""Find the table in rows of cells: its header, and the titles and footers around it."""

import dataclasses
import itertools
from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats import printed
from bootdiag.readers.formats.columns import (
    is_number,
    read_cell,
    read_columns,
)
from bootdiag.readers.formats.headers import Shape, all_values, fitted, shape_of
from bootdiag.readers.frame import Frame, Source
from bootdiag.readers.labels import tidy
from bootdiag.readers.rounding import look_alike
from bootdiag.stats import wording

Row = tuple[int, list[str]]
"""A line's number, and its trimmed cells. An empty line has none."""

_HEAD_ROWS, _HEAD_CELLS = 300, 50_000
R_WRITE_WIDTH = 5


def frame_of(form: str, rows: Iterable[Row], source: Source, *, spaced: bool = False) -> Frame:
    """The table. `spaced` says that spaces separate the cells, so a name may have been split."""
    rows, on_print = printed.plain(rows) if source.holds_estimates else (rows, [])
    remaining = iter(rows)
    head = _head(remaining)
    filled = [row for row in head if row[1]]
    shape = shape_of([cells for _, cells in filled], source, spaced=spaced)
    body = [row for row in head if filled[shape.start :] and row[0] >= filled[shape.start][0]]
    empty = len(head) - len(body) - shape.start
    may_flow = spaced and shape.header is None and shape.width == R_WRITE_WIDTH
    flat: list[str] = []
    lines: list[int] = []
    gaps: list[int] = []  # for each empty line, how many rows came before it
    headers: list[int] = []  # the same, for each time that the header comes again
    odd: list[Row] = []  # rows that do not fit, which must turn out to be a footer
    for line, cells in itertools.chain(body, remaining):
        if not cells or cells == shape.header:
            empty += 1
            (headers if cells else gaps).append(len(lines))
        elif source.layout == "vector":
            flat += cells
            lines += [line] * len(cells)
        elif (whole := fitted(cells, shape.width)) is None or _is_remark(cells, filled, shape):
            odd.append((line, cells))
        else:
            for row in odd:  # no footer after all
                if not _lacks_values(row[1], whole, flat, source):
                    raise _misfit(row, shape.width, source, None)
                flat += row[1][: shape.width]
                lines.append(row[0])
            odd.clear()
            flat += whole
            lines.append(line)
        source.check_cells(len(flat))
    notes = [f"{wording.count(shape.titles, 'line')} above the table skipped."] * bool(shape.titles)
    width, names = shape.width, shape.header
    if inside := sum(1 for gap in gaps if 0 < gap < len(lines)):
        notes.append(
            f"{wording.count(inside, 'empty row')} inside the table skipped. If they stand for "
            "failed draws, write NA in them: the rest may be a selected sample."
        )
    if source.layout == "vector":
        width, names = 1, None
    elif may_flow and len(odd) == 1 and len(odd[0][1]) < width and all_values(odd[0][1]):
        last, rest = odd.pop()
        lines = [*(line for line in lines for _ in range(width)), *[last] * len(rest)]
        flat, width = flat + rest, 1
        notes.append("The short last line shows one vector, five to a line, as R writes it.")
    elif numbered := [row for row in odd if not _is_words(row[1], spaced=spaced)]:
        is_end = numbered[0] is odd[-1]
        raise _misfit(
            numbered[0], width, source, (flat if names is None else []) if is_end else None
        )
    elif odd:
        notes.append(f"{wording.count(len(odd), 'line')} below the table skipped.")
    source.limits.check(
        "objects", min(width - 5, len(lines)), source.field, "columns", "Use fewer."
    )
    labels = [name or None for name in names] if names else [None] * width
    columns, on_marks = read_columns(labels, [flat[i::width] for i in range(width)], lines, source)
    skipped = empty + shape.titles + len(odd)
    if shape.aliases and names:
        pairs = zip(columns, shape.aliases, strict=True)
        columns = [dataclasses.replace(c, alias=tidy(alias) or None) for c, alias in pairs]
    inner = tuple(gap for gap in sorted(gaps + headers) if 0 < gap < len(lines))
    return Frame(form, columns, skipped, (*notes, *on_marks, *on_print), gaps=inner)


def _head(rows: Iterator[Row]) -> list[Row]:
    """Enough of the first rows to judge the shape by."""
    head, filled, cells = [], 0, 0
    for row in rows:
        head.append(row)
        filled, cells = filled + bool(row[1]), cells + len(row[1])
        if filled >= _HEAD_ROWS or (cells > _HEAD_CELLS and filled > 20):
            break
    return head


def _is_remark(cells: list[str], head: Sequence[Row], shape: Shape) -> bool:
    """Whether a row has words in its first cell alone, as a footer has."""
    if shape.width > 1 and any(cells[1:]):
        return False
    if shape.width == 1 and not cells[0][:1].isalpha():
        return False
    first = head[min(shape.start, len(head) - 1)][1][0]
    return not all_values(cells[:1]) and (" " in cells[0] or all_values([first]))


def _lacks_values(cells: list[str], below: list[str], flat: list[str], source: Source) -> bool:
    """Whether a row with only its label is an observation or a failed draw, and no heading."""
    width = len(below)
    if width < 2 or not fitted(cells, width) or all_values(below[:1]):
        return False
    near = [below[0], *flat[-width * _HEAD_ROWS :: width]]
    return not source.holds_replicates or _stem(cells[0]) in map(_stem, near)


def _stem(label: str) -> str:
    return label.rstrip("0123456789")


def _is_words(cells: list[str], *, spaced: bool) -> bool:
    return not all_values(cells[:1]) and (spaced or not any(map(is_number, cells)))


def _misfit(row: Row, width: int, source: Source, above: list[str] | None) -> InputError:
    """For the last line, `above` has the cells before it, unless they have names."""
    line, cells = row
    if fitted(cells, width):
        message = f"Line {line:,}: {cells[0]!r:.40} is not a number. Remove the line, or write NA."
        return source.refusal("not_a_number", message)
    if len(cells) == 1 and cells[0][:1].isalpha() and above is None and not all_values(cells):
        message = f"Line {line:,}, {cells[0]!r:.40}, is no row of the table. Remove it or, if it "
        return source.refusal("ragged", f"{message}heads a section, make it a column.")
    cause = f"Line {line:,} has {wording.count(len(cells), 'cell')}, and other rows have {width:,}."
    if len(cells) > width:
        remedy = "Put quotes around a label or a number that holds the separator."
    elif above is None:
        remedy = "It lacks a value, and it is unclear which. Write NA in its place."
    else:
        remedy = "The file may be cut short. Complete the line, with NA for what is missing."
        values = np.array([read_cell(cell, ".") for cell in above[: 200 * width]], np.float64)
        if source.layout is None and look_alike(list(values.reshape(-1, width).T)):
            remedy += " If all the numbers are one list, set layout to vector."
    return source.refusal("ragged", f"{cause} {remedy}")
