"""Spreadsheets: .xlsx, .xls, .xlsb and .ods. A formula gives its saved value, and is not run."""

import contextlib
import functools
import io
from collections.abc import Iterator
from typing import Any

from bootdiag.errors import InputError
from bootdiag.readers.formats.columns import is_number
from bootdiag.readers.formats.grid import Row, frame_of
from bootdiag.readers.formats.variables import Variable, chosen
from bootdiag.readers.frame import Frame, Source


def read_excel(data: bytes, source: Source, form: str = "xls") -> Frame:
    """The sheet that is meant, laid out like a CSV file."""
    from python_calamine import CalamineWorkbook, WorksheetNotFound

    book, variables = CalamineWorkbook.from_filelike(io.BytesIO(data)), {}
    for name in book.sheet_names:
        with contextlib.suppress(WorksheetNotFound):  # a chart
            sheet = book.get_sheet_by_name(name)
            source.check_cells(sheet.height * sheet.width)
            rows = list(_rows(sheet))
            if size := sum(is_number(cell) for _, cells in rows[:2000] for cell in cells[:200]):
                variables[name] = Variable(size, functools.partial(frame_of, form, rows, source))
    try:
        return chosen(form, variables, source)
    except InputError as error:
        if error.faults[0].code != "no_numbers" or variables:
            raise
        message = "No sheet holds numbers. If it has formulas, open it and save it with its values."
        raise source.refusal("no_numbers", message) from None


def _rows(sheet: Any) -> Iterator[Row]:
    first = sheet.start[0] + 1 if sheet.start else 1
    for number, values in enumerate(_unmerged(sheet), first):
        cells = [_cell(value) for value in values]
        yield number, cells if any(cells) else []


def _unmerged(sheet: Any) -> list[list[object]]:
    """The cells. One that is merged down a column, as pandas writes a key, is in each row."""
    rows: list[list[object]] = sheet.to_python()
    top, left = sheet.start or (0, 0)
    spare = sheet.height * sheet.width  # ranges may overlap in a damaged file
    for (first, column), (last, other) in getattr(sheet, "merged_cell_ranges", None) or ():
        if column == other and first >= top and 0 <= column - left < sheet.width and spare > 0:
            merged = rows[first - top : last - top + 1]
            spare -= len(merged)
            for row in merged[1:]:
                row[column - left] = merged[0][column - left]
    return rows


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value).strip()
    if value.is_integer() and abs(value) < 1e15:
        return str(int(value))
    return f"{value:.17e}"  # which no decimal mark but the point explains
