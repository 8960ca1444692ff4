"""Where a table starts, and what names its columns, as its first rows show."""

import dataclasses
import itertools
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from bootdiag.errors import InputError
from bootdiag.readers.formats.columns import (
    holds_numbers,
    is_missing,
    is_number,
)
from bootdiag.readers.formats.numeric_headers import WHOLE, numbers_as_names, stands_out
from bootdiag.readers.frame import Column, Source
from bootdiag.readers.labels import as_written, is_original
from bootdiag.stats import wording

_MEASUREMENT = re.compile(r"(?:^|\s)[-+]?\d+\W\d{3,}\S*$")
_UNIT = re.compile(r"\W*|[(\[].*[)\]]|(?i:usd|eur|gbp|pp|percent|units?|years?)")


@dataclass(frozen=True)
class Shape:
    """What the first rows show."""

    width: int
    start: int
    """The position of the first row of data."""
    header: list[str] | None
    titles: int
    aliases: list[str] | None = None
    """A full row of other names, just above the header."""


def shape_of(rows: Sequence[list[str]], source: Source, *, spaced: bool) -> Shape:
    """The shape of the table that these rows start. None of them is empty."""
    with_numbers = [cells for cells in rows if any(map(is_number, cells[:50] + cells[-5:]))]
    if not with_numbers:
        with_numbers = [cells for cells in rows if all_values(cells[1:] or cells)]
    if not with_numbers and rows[1:] and Column(None, labels=[r[-1] for r in rows[1:]]).is_logical:
        has_header = rows[0] not in rows[1:]
        return Shape(len(rows[-1]), int(has_header), rows[0] if has_header else None, 0)
    if not with_numbers:
        opening = " ".join(rows[0]) if rows else ""
        if len(rows) == 1 and not any(map(str.isdigit, opening)):
            message = f"No table of numbers was found. The file has one line, {opening!r:.60}."
            raise source.refusal("no_numbers", f"{message} Check that saving it worked.")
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
        return sum(map(is_number, values)), sum(not all_values([value]) for value in values)

    def is_data(cells: list[str]) -> bool:
        if len(cells) != width and not all_values(cells) and (spaced or len(cells) < 3 > width):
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
    if source.header is None and _names_the_index(rows[:start], width):
        shape = shape_of([*rows[: start - 1], *rows[start:]], source, spaced=spaced)
        if shape.header:
            names = [rows[start - 1][0], *shape.header[1:]]
            return dataclasses.replace(shape, start=shape.start + 1, header=names)
    if start > 1 and len(rows[start - 2]) == width and all(map(_UNIT.fullmatch, above or ())):
        above = rows[start - 2]
    if source.header is False:
        return Shape(width, start, None, start)
    header = _header(above, body, width, source, spaced=spaced) if above else None
    is_told = source.header or source.header_rows
    is_told = is_told or _names_a_counter(rows[start:], numeric, source)
    if header is None and (is_told or numbers_as_names(rows[start:], numeric, source)):
        header, start = fitted(rows[start], width) or _padded(rows[start], width), start + 1
    if header is None:
        return Shape(width, start, None, start)
    return _with_all_header_rows(Shape(width, start, header, start - 1), rows, numeric, source)


def _names_the_index(top: Sequence[list[str]], width: int) -> bool:
    """Whether the last row is the one that pandas writes under a header of several levels."""
    if len(top) < 3 or width < 3 or any(len(cells) != width for cells in top[-3:]):
        return False
    return not any(top[-1][1:]) and all(top[-2][1:]) and bool(top[-3][1])


def _names_a_counter(rows: Sequence[list[str]], numeric: list[int], source: Source) -> bool:
    """Whether the first row is a header such as `rep,0.25,0.75`, with words over whole numbers."""
    first, rest = rows[0], [cells for cells in rows[1:] if len(cells) == len(rows[0])]
    words = [i for i in numeric if i < len(first) and not all_values([first[i]])]
    if not words or len(rest) < 5 or source.estimate_row == "first":
        return False
    return all(
        first[i][0].isalpha()
        and not is_original(first[i])
        and sum(bool(WHOLE.fullmatch(cells[i])) for cells in rest) > 0.9 * len(rest)
        for i in words
    )


def _with_all_header_rows(
    shape: Shape, rows: Sequence[list[str]], numeric: list[int], source: Source
) -> Shape:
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
    elif not source.holds_replicates and _numbers_the_columns(rows[end:], numeric):
        raise _second_header("which numbers the columns", source)
    elif rows[end:] and not source.estimate_row and stands_out(rows[end:], numeric):
        if repeats:
            end += 1
        elif not source.holds_replicates and all(
            re.fullmatch(r"\d{4}|", rows[end][i]) for i in numeric if i < len(rows[end])
        ):
            raise _second_header("of years", source)
    if end - first == 1:
        has_more = is_full(first - 1) and _names_each(rows[first - 1])
        return dataclasses.replace(shape, aliases=rows[first - 1] if has_more else None)
    aliases = list(rows[first]) if _names_each(rows[first]) else None
    levels = [_padded(cells, shape.width) for cells in rows[first:end]]
    for level in levels[:-1]:  # a merged cell has its text in its first column alone
        for place in range(1, len(level)):
            level[place] = level[place] or level[place - 1]
    if all(level[0] == levels[0][0] for level in levels):  # a cell that is merged downwards
        levels[1:] = [["", *level[1:]] for level in levels[1:]]
    header = [" ".join(as_written(x) for x in parts if x) for parts in zip(*levels, strict=True)]
    return Shape(shape.width, end, header, first, aliases)


def _names_each(cells: list[str]) -> bool:
    return all(cells[1:]) and len(set(cells)) == len(cells)


def _numbers_the_columns(rows: Sequence[list[str]], numeric: list[int]) -> bool:
    """Whether the first row is 1, 2, 3, as in official tables, above numbers with decimals."""
    if len(rows) < 6 or (width := len(rows[0])) < 3 or rows[0] != [*map(str, range(1, width + 1))]:
        return False
    below = [cells for cells in rows[1:] if len(cells) == width]
    return any(
        sum(bool(WHOLE.fullmatch(cells[i])) for cells in below) < 0.2 * len(below) for i in numeric
    )


def _second_header(kind: str, source: Source) -> InputError:
    return source.refusal(
        "ambiguous",
        f"The row under the header could be a second header, {kind}. Set header_rows to 2 if it "
        "is, or else to 1.",
    )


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
        is_unfilled = all(label) and not any(cells[i] for i in numeric) and any(label)
        is_unfilled = is_unfilled and len(above) == width and all(above)
        if numeric and (measured or is_unfilled or (any(label) and label in labels)):
            found.add(position)
    return found


def _header(
    above: list[str], body: list[list[str]], width: int, source: Source, *, spaced: bool
) -> list[str] | None:
    """The row above the data, if it names their columns."""
    said = sum(map(bool, above))
    if said == 1 and above[0] and len(above) >= width and any(any(row[1:]) for row in body):
        return None  # a title, padded by a spreadsheet
    if (names := fitted(above, width)) is not None:
        return names
    if len(above) < width and not any(any(cells[len(above) :]) for cells in body):
        return _padded(above, width)  # each row of data ends with a separator
    if spaced and len(above) == width - 1 and not source.holds_estimates:
        _check_labels_are_whole(above, body, source)
    first = [cells[0] for cells in body]
    names_rows = len(set(first)) == len(first) and (
        not holds_numbers(first) or all(map(WHOLE.fullmatch, first))
    )
    if len(above) == width - 1 and names_rows:
        return ["", *above]  # R's write.table
    if spaced or said < 2:
        return None
    raise source.refusal(
        "ragged",
        f"The header has {wording.count(len(above), 'name')}, and the rows have "
        f"{wording.count(width, 'cell')}. Check for decimal commas without quotes, or set header "
        "to false if that line is a title.",
    )


def all_values(cells: Sequence[str]) -> bool:
    """Whether each cell is a number or is missing."""
    return all(is_number(cell) or is_missing(cell) for cell in cells)


def fitted(cells: list[str], width: int) -> list[str] | None:
    """The cells without empty ones at the end, or None if they are not this many."""
    if len(cells) == width:
        return cells
    return cells[:width] if len(cells) > width and not any(cells[width:]) else None


def _padded(cells: list[str], width: int) -> list[str]:
    return (cells + [""] * width)[:width]


def _check_labels_are_whole(above: list[str], body: list[list[str]], source: Source) -> None:
    """Refuse rows that are one cell too long because a label such as Region 3 was split."""
    for place in range(source.holds_replicates, min(len(above), 200)) if len(body) > 5 else ():
        word, after = body[0][place], [cells[place + 1] for cells in body]
        is_stem = word.isalpha() and not is_missing(word) and all(c[place] == word for c in body)
        if is_stem and all(map(WHOLE.fullmatch, after)):
            raise source.refusal(
                "ambiguous",
                f"The rows have one cell more than the header, so {f'{word} {after[0]}'!r:.40} may "
                "be one label. Put quotes around such labels, or separate the cells by tabs.",
            )
