"""Find the table in rows of cells: its header, and the titles and footers around it."""

import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats import printed
from bootdiag.readers.formats.columns import (
    holds_numbers,
    is_missing,
    is_number,
    read_cell,
    read_columns,
)
from bootdiag.readers.formats.numeric_headers import WHOLE, numbers_as_names, stands_out
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import as_written
from bootdiag.readers.rounding import look_alike
from bootdiag.stats import wording

Row = tuple[int, list[str]]
"""A line's number, and its trimmed cells. An empty line has none."""

_HEAD_ROWS, _HEAD_CELLS = 300, 50_000
_MEASUREMENT = re.compile(r"(?:^|\s)[-+]?\d+\W\d{3,}\S*$")
_UNIT = re.compile(r"\W*|[(\[].*[)\]]|(?i:usd|eur|gbp|pp|percent|units?|years?)")
_R_WRITE_WIDTH = 5


@dataclass(frozen=True)
class _Shape:
    """What the first rows show."""

    width: int
    start: int
    """The position of the first row of data."""
    header: list[str] | None
    titles: int


def frame_of(form: str, rows: Iterable[Row], source: Source, *, spaced: bool = False) -> Frame:
    """The table. `spaced` says that spaces separate the cells, so a name may have been split."""
    rows, on_print = printed.plain(rows) if source.holds_estimates else (rows, [])
    remaining = iter(rows)
    head = _head(remaining)
    filled = [row for row in head if row[1]]
    shape = _shape([cells for _, cells in filled], source, spaced=spaced)
    body = [row for row in head if filled[shape.start :] and row[0] >= filled[shape.start][0]]
    empty = len(head) - len(body) - shape.start
    may_flow = spaced and shape.header is None and shape.width == _R_WRITE_WIDTH
    flat: list[str] = []
    lines: list[int] = []
    gaps: list[int] = []  # for each empty line, how many rows came before it
    odd: list[Row] = []  # rows that do not fit, which must turn out to be a footer
    for line, cells in itertools.chain(body, remaining):
        if not cells or cells == shape.header:
            empty += 1
            gaps += [len(lines)] * (not cells)
        elif source.layout == "vector":
            flat += cells
            lines += [line] * len(cells)
        elif (fitted := _fitted(cells, shape.width)) is None or _is_remark(cells, filled, shape):
            odd.append((line, cells))
        elif odd:
            raise _misfit(odd[0], shape.width, source, None)
        else:
            flat += fitted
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
    elif may_flow and len(odd) == 1 and len(odd[0][1]) < width and _all_values(odd[0][1]):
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
    inner = tuple(gap for gap in gaps if 0 < gap < len(lines))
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


def _shape(rows: Sequence[list[str]], source: Source, *, spaced: bool) -> _Shape:
    with_numbers = [cells for cells in rows if any(map(is_number, cells[:50] + cells[-5:]))]
    if not with_numbers:
        with_numbers = [cells for cells in rows if _all_values(cells[1:] or cells)]
    if not with_numbers and rows[1:] and Column(None, labels=[r[-1] for r in rows[1:]]).is_logical:
        has_header = rows[0] not in rows[1:]
        return _Shape(len(rows[-1]), int(has_header), rows[0] if has_header else None, 0)
    if not with_numbers:
        opening = " ".join(rows[0]) if rows else ""
        raise source.refusal(
            "no_numbers",
            f"No table of numbers was found. The file starts with {opening!r:.60}. Save the "
            "numbers alone, without signs such as %, or set separator.",
        )
    counts = Counter(map(len, with_numbers))
    width = max(counts, key=lambda size: (counts[size], size))
    body = [cells for cells in with_numbers if len(cells) == width]
    body = body[1:] or body  # the first may be a header with numbers in it
    numeric = [i for i in range(min(width, 200)) if holds_numbers([cells[i] for cells in body])]

    def counted(cells: list[str]) -> tuple[int, int]:
        values = [cells[i] for i in numeric if i < len(cells)]
        return sum(map(is_number, values)), sum(not _all_values([value]) for value in values)

    def is_data(cells: list[str]) -> bool:
        if len(cells) != width and not _all_values(cells) and (spaced or len(cells) < 3 > width):
            return False  # a title with a number in it
        numbers, words = counted(cells)
        said = any(cells[i] for i in numeric if i < len(cells))
        return numbers >= max(words, 1) or (words == 0 and said) or cells == [""]

    # From the first clean row of numbers, go up through any spoilt ones.
    spoilt = _spoilt(rows, body, numeric)
    data = [i for i, cells in enumerate(rows) if i in spoilt or is_data(cells)] or [0]
    start = next((i for i in data if counted(rows[i])[1] == 0 and any(rows[i])), data[0])
    while start - 1 in data:
        start -= 1
    above = rows[start - 1] if start else None
    if start > 1 and len(rows[start - 2]) == width and all(map(_UNIT.fullmatch, above or ())):
        above = rows[start - 2]
    if source.header is False:
        return _Shape(width, start, None, start)
    header = _header(above, body, width, source, spaced=spaced) if above else None
    is_told = source.header or source.header_rows
    if header is None and (is_told or numbers_as_names(rows[start:], numeric, source)):
        header, start = _fitted(rows[start], width) or _padded(rows[start], width), start + 1
    if header is None:
        return _Shape(width, start, None, start)
    return _with_all_header_rows(_Shape(width, start, header, start - 1), rows, numeric, source)


def _with_all_header_rows(
    shape: _Shape, rows: Sequence[list[str]], numeric: list[int], source: Source
) -> _Shape:
    """Join the rows of a header, where one alone leaves columns with the same name."""
    assert shape.header is not None
    first, end = shape.start - 1, shape.start
    names = [shape.header[i] for i in numeric if i or shape.header[0]]
    repeats = len(set(names)) < len(names) or "" in names

    def is_full(row: int) -> bool:
        return row >= 0 and len(rows[row]) == shape.width and any(rows[row][1:] or rows[row])

    if source.header_rows:
        while end - first < source.header_rows and is_full(first - 1):
            first -= 1
        end = min(first + source.header_rows, len(rows))
    elif repeats and is_full(first - 1):
        first -= 1
    elif rows[end:] and not source.estimate_row and stands_out(rows[end:], numeric):
        if repeats:
            end += 1
        elif not source.holds_replicates and all(
            re.fullmatch(r"\d{4}|", rows[end][i]) for i in numeric if i < len(rows[end])
        ):
            raise source.refusal(
                "ambiguous",
                "The row under the header could be a second header, of years. Set header_rows to 2 "
                "if it is, or else to 1.",
            )
    if end - first == 1:
        return shape
    levels = [_padded(cells, shape.width) for cells in rows[first:end]]
    for level in levels[:-1]:  # a merged cell has its text in its first column alone
        for place in range(1, len(level)):
            level[place] = level[place] or level[place - 1]
    header = [" ".join(as_written(x) for x in parts if x) for parts in zip(*levels, strict=True)]
    return _Shape(shape.width, end, header, first)


def _spoilt(rows: Sequence[list[str]], body: list[list[str]], numeric: list[int]) -> set[int]:
    """The rows of data that could pass for a header, because their values are spoilt."""
    width = len(body[0])
    texts = [i for i in range(min(width, 200)) if i not in numeric]
    labels = {tuple(cells[i] for i in texts) for cells in body}
    found = set()
    for position, (above, cells) in enumerate(itertools.pairwise([[], *rows])):
        if len(cells) != width:
            continue
        label = tuple(cells[i] for i in texts)
        # Names such as "tau 0.125" look like values too, but have no other names above them.
        measured = all(_MEASUREMENT.search(cells[i]) for i in numeric) and (
            len(numeric) == 1 or (len(above) == width and all(above[i] for i in numeric))
        )
        if numeric and (measured or (any(label) and label in labels)):
            found.add(position)
    return found


def _header(
    above: list[str], body: list[list[str]], width: int, source: Source, *, spaced: bool
) -> list[str] | None:
    """The row above the data, if it names their columns."""
    said = sum(map(bool, above))
    if said == 1 and above[0] and len(above) >= width and any(any(row[1:]) for row in body):
        return None  # a title, padded by a spreadsheet
    if (fitted := _fitted(above, width)) is not None:
        return fitted
    first = [cells[0] for cells in body]
    names_rows = len(set(first)) == len(first) and (
        not holds_numbers(first) or all(map(WHOLE.fullmatch, first))
    )
    if len(above) == width - 1 and names_rows:
        return ["", *above]  # R's write.table
    if len(above) < width and not any(any(cells[len(above) :]) for cells in body):
        return _padded(above, width)  # each row of data ends with a separator
    if spaced or said < 2:
        return None
    raise source.refusal(
        "ragged",
        f"The header has {wording.count(len(above), 'name')}, and the rows have "
        f"{wording.count(width, 'cell')}. Check for decimal commas without quotes, or set header "
        "to false if that line is a title.",
    )


def _is_remark(cells: list[str], head: Sequence[Row], shape: _Shape) -> bool:
    """Whether a row has words in its first cell alone, as a footer has."""
    if shape.width > 1 and any(cells[1:]):
        return False
    if shape.width == 1 and not cells[0][:1].isalpha():
        return False
    first = head[min(shape.start, len(head) - 1)][1][0]
    return not _all_values(cells[:1]) and (" " in cells[0] or _all_values([first]))


def _is_words(cells: list[str], *, spaced: bool) -> bool:
    return not _all_values(cells[:1]) and (spaced or not any(map(is_number, cells)))


def _all_values(cells: Sequence[str]) -> bool:
    return all(is_number(cell) or is_missing(cell) for cell in cells)


def _fitted(cells: list[str], width: int) -> list[str] | None:
    if len(cells) == width:
        return cells
    return cells[:width] if len(cells) > width and not any(cells[width:]) else None


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _misfit(row: Row, width: int, source: Source, above: list[str] | None) -> InputError:
    """For the last line, `above` has the cells before it, unless they have names."""
    line, cells = row
    if _fitted(cells, width):
        message = f"Line {line:,}: {cells[0]!r:.40} is not a number. Remove the line, or write NA."
        return source.refusal("not_a_number", message)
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
