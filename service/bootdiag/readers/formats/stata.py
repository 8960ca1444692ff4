"""Stata's .dta. pandas reads the values, and this reads the characteristics that hold estimates."""

import dataclasses
import io
import struct
from collections.abc import Iterator

from bootdiag.readers.formats.cells import parse_number
from bootdiag.readers.formats.data_frames import columns_of
from bootdiag.readers.frame import Frame, Source

_CHARACTERISTICS = 8  # their entry in <map>


def read_stata(data: bytes, source: Source) -> Frame:
    """The variables, each with its `observed` estimate and its `acceleration`."""
    import pandas

    layout = _tagged if data.startswith(b"<stata_dta>") else _plain
    cells, records = layout(data)
    if cells > len(data):  # each takes at least a byte
        raise source.damaged("Stata")
    source.check_cells(cells)
    found = {(variable, name): parse_number(text) for variable, name, text in records}
    table = pandas.read_stata(io.BytesIO(data), convert_dates=False, convert_categoricals=False)
    if table.size != cells:
        raise source.damaged("Stata")

    def known(variable: str | None, name: str) -> float | None:
        value = found.get((variable or "", name))
        return value if value == value else None

    columns = [
        dataclasses.replace(
            column,
            estimate=known(column.name, "observed"),
            acceleration=known(column.name, "acceleration"),
        )
        for column in columns_of(table)
    ]
    return Frame("dta", columns)


_Records = Iterator[tuple[str, str, str]]


def _tagged(data: bytes) -> tuple[int, _Records]:
    """Formats 117 to 119: the number of cells, and the characteristics."""
    release, order = int(data[28:31]), "<" if data[52:55] == b"LSF" else ">"
    counts = f"{order}{'I' if release == 119 else 'H'}7x{'I' if release == 117 else 'Q'}"
    variables, rows = struct.unpack_from(counts, data, data.index(b"<K>") + 3)
    entries = data.index(b"</header><map>") + len(b"</header><map>")
    (start,) = struct.unpack_from(f"{order}Q", data, entries + 8 * _CHARACTERISTICS)
    if not data.startswith(b"<characteristics>", min(start, len(data))):
        start = data.index(b"</variable_labels><characteristics>") + len(b"</variable_labels>")

    def records() -> _Records:
        at = start + len(b"<characteristics>")
        while data.startswith(b"<ch>", at):
            (size,) = struct.unpack_from(f"{order}I", data, at + 4)
            yield _record(data[at + 8 : at + 8 + size], 33 if release == 117 else 129)
            at += 8 + size + len(b"</ch>")
        if not data.startswith(b"</characteristics>", at) or b"</data>" not in data:
            raise EOFError

    return variables * rows, records()


def _plain(data: bytes) -> tuple[int, _Records]:
    """Formats 113 to 115."""
    order = ">" if data[1] == 1 else "<"
    variables, rows = struct.unpack_from(f"{order}HI", data, 4)

    def records() -> _Records:
        at = 109 + (160 if data[0] == 113 else 197) * variables + 2 * (variables + 1)
        while (header := struct.unpack_from(f"{order}BI", data, at)) != (0, 0):
            yield _record(data[at + 5 : at + 5 + header[1]], 33)
            at += 5 + header[1]

    return variables * rows, records()


def _record(record: bytes, width: int) -> tuple[str, str, str]:
    variable, name, text = (
        part.partition(b"\0")[0].decode(errors="replace")
        for part in (record[:width], record[width : 2 * width], record[2 * width :])
    )
    return variable, name, text
