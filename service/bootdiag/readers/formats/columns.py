"""Cells of text to columns of numbers, with the decimal mark that the cells show."""

import contextlib
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.cells import parse_number, with_hyphens
from bootdiag.readers.frame import Column, Source
from bootdiag.stats.arrays import Floats

_GAP = " '\u2019\xa0\u202f\u2009"
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:[{other}{_GAP}]\d{{3}})+(?:[{mark}]\d*)?")
    for mark, other in (".,", ",.")
}
_DECORATED = re.compile(
    r"(?!.*,\]|\d+\.\d+\.\d)"  # R's row labels, and dates
    r"[-+(\[<>$€£ ]*[\d.,]*\d[\d.,]*(?:[eE][-+]?\d+)?[-%*)\]$€£ ]*"
)
_SAMPLE, _VOTES = 500, 5


def read_cell(cell: str, mark: str) -> float | None:
    """The number under this decimal mark, NaN if it is missing, or else None."""
    if mark == "." and (number := parse_number(cell)) is not None:
        return number
    if _GROUPED[mark].fullmatch(cell := with_hyphens(cell)):
        return parse_number(re.sub(rf"[^-+\d{mark}]", "", cell).replace(",", "."))
    if mark == "." or ("." in cell and any(map(str.isdigit, cell))):
        return None
    return parse_number(cell.replace(",", "."))


def is_number(cell: str, marks: str = ".,") -> bool:
    """Whether the cell holds a number that is not missing."""
    return any((x := read_cell(cell, mark)) is not None and x == x for mark in marks)


def is_missing(cell: str) -> bool:
    """Whether the cell is empty, or marks a missing value."""
    return (number := parse_number(cell)) is not None and number != number


def holds_numbers(cells: Sequence[str]) -> bool:
    """Whether at least half of the cells that say anything are meant as numbers."""
    said = [cell for cell in cells[:: 1 + len(cells) // _SAMPLE] if not is_missing(cell)]
    return 2 * sum(bool(is_number(c) or _DECORATED.fullmatch(c)) for c in said) >= len(said)


def read_columns(
    names: Sequence[str | None], cells: Sequence[list[str]], lines: Sequence[int], source: Source
) -> tuple[list[Column], tuple[str, ...]]:
    """The columns, and a note on their decimal mark. `lines` has each row's number in the file."""
    numeric = {i: column for i, column in enumerate(cells) if holds_numbers(column)}
    mark = source.decimal or _decimal_mark(list(numeric.values()), lines, source)
    columns = []
    for index, (name, column) in enumerate(zip(names, cells, strict=True)):
        if index not in numeric:
            columns.append(Column(name, labels=column))
        elif not isinstance(found := _numbers(column, mark), int):
            columns.append(Column(name, found, column))
        else:
            where = f"column {name!r:.60}" if name else f"column {index + 1}"
            fault = (
                f"Line {lines[found]:,}, {where}: {column[found]!r:.40} is not a number like the "
                f"others, such as -1{mark}5. Correct it, or write NA if it is missing."
            )
            columns.append(Column(name, labels=column, fault=fault))
    return columns, ("The decimal mark is a comma.",) * (mark == ",")


def _numbers(cells: list[str], mark: str) -> Floats | int:
    """The numbers, or the position of the first cell that is none."""
    joined = "".join(cells)
    if mark == "." and joined.isascii() and "_" not in joined:  # Python would accept 1_000
        with contextlib.suppress(ValueError):
            return np.fromiter(map(float, cells), np.float64, len(cells))
    numbers = np.empty(len(cells))
    for index, cell in enumerate(cells):
        if (number := read_cell(cell, mark)) is None:
            return index
        numbers[index] = number
    return numbers


def _decimal_mark(columns: Sequence[list[str]], lines: Sequence[int], source: Source) -> str:
    """The mark that most columns show, each by its first cell that only one mark explains.

    A column whose values repeat, as IDs such as 1.10 do, counts for less.
    """
    doubtful = None
    votes: list[str] = []
    voters = 0
    for cells in columns:
        for row, cell in enumerate(cells):
            if "," in cell or "." in cell:
                point, comma = is_number(cell, "."), is_number(cell, ",")
                if point != comma:
                    votes += ["." if point else ","] * len(set(cells[:100]))
                    voters += 1
                    break
                if point and "," in cell:
                    doubtful = doubtful or (lines[row], cell)
        if voters == _VOTES:
            break
    if votes:
        return Counter(votes).most_common(1)[0][0]
    if doubtful:
        raise source.refusal(
            "ambiguous",
            f"In {doubtful[1]!r} on line {doubtful[0]:,}, the comma could mark decimals or "
            "thousands. Set decimal to ',' for decimals, or to '.' for thousands.",
        )
    return "."
