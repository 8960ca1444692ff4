"""Lines of text to rows of cells, with the separator that gives a consistent table."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

from bootdiag.readers.formats.columns import is_missing, is_number
from bootdiag.readers.formats.grid import Row
from bootdiag.readers.frame import Source

SPACES = " "
GAPS = "  "  # columns that are lined up, whose labels may hold single spaces
_WHOLE_LINE = "\x1f"  # no file has this separator, so each line is one cell
_SEPARATORS = ("\t", ";", "|", ",", SPACES, _WHOLE_LINE)
_TOKEN = re.compile(r'"((?:[^"\\]|\\.|"")*)"|([^ \t\n]+)')
_GAP = re.compile(r"\s*\t\s*| {2,}")
_FRACTION = re.compile(r"\s[-+]?\d*[.,]\d{3,}\S*$")
_NO_WHOLE_NUMBER = re.compile(r",0\d|^-0,")
_SAMPLE_LINES, _SAMPLE_CHARACTERS, _SAMPLE_CELLS = 200, 200_000, 40

_Rows = list[list[str]]


def rows_of(lines: Iterable[str], separator: str, source: Source) -> Iterator[Row]:
    """Each line's number and its trimmed cells."""
    if separator not in {SPACES, GAPS}:
        yield from _delimited(lines, separator, source)
        return
    for number, line in enumerate(lines, 1):
        if separator == GAPS:
            yield number, _GAP.split(line.strip()) if line.strip() else []
        elif '"' in line or not line.isascii():
            tokens = _TOKEN.findall(line)
            yield number, [a.replace('\\"', '"').replace('""', '"') or b for a, b in tokens]
        else:
            yield number, line.split()


def _delimited(lines: Iterable[str], separator: str, source: Source) -> Iterator[Row]:
    reader = csv.reader(
        (x if x.strip() else "\n" for x in lines), delimiter=separator, skipinitialspace=True
    )
    end = 0
    try:
        for cells in reader:
            start, end = end + 1, reader.line_num
            trimmed = [cell.strip() for cell in cells]
            if end > start:
                if _swallows_rows(trimmed, separator):
                    raise csv.Error
                trimmed = [" ".join(cell.split()) for cell in trimmed]
            # pandas writes a missing value in a single column as "", which is no empty line.
            yield end, trimmed if any(trimmed) or cells == [""] else []
    except csv.Error:
        message = f"A quotation mark at or above line {reader.line_num:,} is not closed. Close it."
        raise source.refusal("damaged", message) from None


def _swallows_rows(cells: list[str], separator: str) -> bool:
    """Whether a cell of several lines holds what are rows of the table."""
    inner = (line.split(separator) for cell in cells for line in cell.split("\n")[1:])
    return any(len(row) >= max(len(cells), 2) and any(map(is_number, row)) for row in inner)


def separator_of(text: str, source: Source) -> str:
    """The separator that gives a consistent table. Digits decide only among those that do."""
    lines = _sample(text)
    marks = source.decimal or ".,"
    splits = {
        separator: _split(lines, separator, source)
        for separator in _SEPARATORS
        if separator == _WHOLE_LINE or any(separator in line for line in lines)
        if separator != source.decimal or '"' in text
    }
    tables = {s: table for s, rows in splits.items() if (table := _Table.of(rows, marks))}
    if tables.keys() <= {SPACES} and '"' not in text and any(GAPS in line for line in lines):
        lined_up = _Table.of(_split(lines, GAPS, source), marks)
        if lined_up and lined_up.is_better_than_spaces(tables.get(SPACES)):
            return GAPS
    if finalists := _finalists(tables, splits, source):
        if len(finalists) == 1 and finalists[0] not in {",", SPACES}:
            return finalists[0]
        splits = {s: rows for s, rows in splits.items() if s in {*finalists, _WHOLE_LINE}}
    return _by_digits(splits, source)


def _sample(text: str) -> list[str]:
    lines: list[str] = []
    size = 0
    for line in itertools.islice(filter(str.strip, io.StringIO(text)), _SAMPLE_LINES):
        if (size := size + len(line)) > _SAMPLE_CHARACTERS and len(lines) > 3:
            break
        lines.append(line[:50_000])
    return lines


def _split(lines: list[str], separator: str, source: Source) -> _Rows:
    return [cells for _, cells in rows_of(lines, separator, source) if cells]


@dataclass(frozen=True)
class _Table:
    """A split under which nearly all lines have the same cells, and a column holds numbers."""

    body: _Rows
    has_header: bool
    packed: bool
    """Whether a column's cells seem to hold several values, with spaces between them."""

    @classmethod
    def of(cls, rows: _Rows, marks: str) -> "_Table | None":
        def is_value(cell: str) -> bool:
            return is_number(cell, marks)

        ends = _SAMPLE_CELLS // 2
        found = [i for i, r in enumerate(rows) if any(map(is_value, r[:ends] + r[-ends:]))]
        widths = Counter(len(rows[i]) for i in found)
        width = max(widths, key=lambda size: (widths[size], size), default=0)
        own = [i for i in found if len(rows[i]) == width]
        if width < 2 or 2 * sum(len(cells) == width for cells in rows) < len(rows) - 6:
            return None
        span = rows[own[0] : own[-1] + 1]
        body = [cells for cells in span if len(cells) == width]
        columns = [
            [cell for cell in column if not is_missing(cell)]
            for column in zip(*(c[:ends] + c[ends:][-ends:] for c in body), strict=True)
        ]
        numeric = [2 * sum(map(is_value, column)) > len(column) for column in columns]
        if len(body) < 0.9 * len(span) or 2 * len(body) < len(found) or not any(numeric):
            return None
        above = rows[own[0] - 1] if own[0] else []
        names_rows = len({cells[0] for cells in body}) == len(body) and width > 2
        has_header = len(above) in {width, width - names_rows} or not all(
            is_value(cell) or is_missing(cell)
            for cell, holds_numbers in zip(body[0][:ends], numeric[:ends], strict=True)
            if holds_numbers
        )
        texts = (c for c, holds_numbers in zip(columns, numeric, strict=True) if not holds_numbers)
        return cls(body, has_header, any(_is_packed(column, marks) for column in texts))

    def is_better_than_spaces(self, spaced: "_Table | None") -> bool:
        return not self.packed and (spaced is None or (self.has_header and not spaced.has_header))


def _is_packed(column: list[str], marks: str) -> bool:
    parts = [cell.split() for cell in column]
    numbers = sum(
        len(p) > 1 and all(is_number(x, marks) or is_missing(x) for x in p) for p in parts
    )
    measured = {cell for cell in column if _FRACTION.search(cell)}
    return 2 * max(numbers, len(measured) * (len(column) > 9)) > len(column)


def _finalists(tables: dict[str, _Table], splits: dict[str, _Rows], source: Source) -> list[str]:
    """The consistent splits that neither the header nor the kind of separator rules out."""
    marked = [s for s, table in tables.items() if s not in {",", SPACES} and not table.packed]
    found = [s for s in tables if s != SPACES or not marked]
    headed = [s for s in found if tables[s].has_header]
    found = headed or found
    if found == [",", SPACES] and not tables[","].packed:
        marks = source.decimal or ".,"
        if not headed and _score(splits[SPACES], marks) > _score(splits[","], marks):
            line = ",".join(tables[","].body[0])
            message = f"{line!r:.40} can be split in two ways. Set separator to comma or to space."
            raise source.refusal("ambiguous", message)
        return [","]
    return found


def _by_digits(splits: dict[str, _Rows], source: Source) -> str:
    """The separator under which the most digits fall inside numbers."""
    scores = {s: _score(rows, source.decimal or ".,") for s, rows in splits.items()}
    best = [separator for separator in splits if scores[separator] == max(scores.values())]
    numbers = {s: [row for row in splits[s] if any(map(is_number, row))] for s in best}
    split_rows = {s: sum(len(row) > 1 for row in rows) for s, rows in numbers.items()}
    if (
        2 * split_rows[best[0]] < len(numbers[best[0]])
        and 2 * scores[_WHOLE_LINE] > scores[best[0]]
    ):
        return _WHOLE_LINE  # a single column, with the separator in a title alone
    if _WHOLE_LINE not in best or not scores[_WHOLE_LINE]:
        return best[0]
    rivals = [s for s in best if numbers[s] != numbers[_WHOLE_LINE] and s != _WHOLE_LINE]
    if not rivals:
        return _WHOLE_LINE
    if rivals[0] not in {",", SPACES} or not numbers[_WHOLE_LINE]:
        return rivals[0]
    return _one_number_or_two(rivals[0], splits[rivals[0]], splits[_WHOLE_LINE], source)


def _score(rows: Sequence[list[str]], marks: str) -> int:
    """The digits inside numbers. Those of a title, which has its own width, count for nothing."""
    widths = [len(cells) for cells in rows]
    usual = max(set(widths), key=widths.count, default=0)
    return sum(
        sum(map(str.isdigit, "".join(cell for cell in cells if is_number(cell, marks))))
        for cells in rows
        if len(cells) == usual or is_missing(cells[0]) or is_number(cells[0], marks)
    )


def _one_number_or_two(
    separator: str, split: list[list[str]], whole: list[list[str]], source: Source
) -> str:
    """Settle lines such as `1,234` by the header, or by what no pair of numbers looks like."""
    values = [cells[0] for cells in whole if is_number(cells[0])]
    first = next(i for i, cells in enumerate(whole) if is_number(cells[0]))
    header = split[first - 1] if first and len(split) == len(whole) else None
    widths = {len(cells) for cells in split[first:] if any(map(is_number, cells))}
    if values[0].startswith(separator):  # a header over row names, such as pandas' ",0"
        return separator
    if header and {len(header)} == widths and not any(map(_NO_WHOLE_NUMBER.search, values)):
        return separator
    if source.decimal or len(widths) > 1 or any(map(_NO_WHOLE_NUMBER.search, values)):
        return _WHOLE_LINE
    counts_rows = [cells[0] for cells in split[first:][:3]] == ["1", "2", "3"]
    if header and len(header) == 1 and not counts_rows:
        return _WHOLE_LINE
    if (example := next((value for value in values if separator in value), None)) is None:
        return _WHOLE_LINE  # only words hold the separator
    raise source.refusal(
        "ambiguous",
        f"{example!r:.40} could be one number or two. For one, set decimal to ',' (or to '.' if "
        f"commas mark thousands). For two, set separator to '{separator.strip() or 'space'}'.",
    )
