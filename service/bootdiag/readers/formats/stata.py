"""Stata's .dta. pandas reads the values, and this reads the characteristics that hold estimates."""

import dataclasses
import io
import re
import struct
from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from bootdiag.readers.cells import parse_number
from bootdiag.readers.formats.data_frames import columns_of
from bootdiag.readers.frame import Column, Frame, Source, listing

_CHARACTERISTICS = 8  # their entry in <map>
_ALIAS = 65525
_COEFFICIENT = re.compile(
    r"(?:\[(?P<equation>[^\]]*)\])?_(?P<part>b|se)\[(?:(?P<inner>[^:\]]+):)?(?P<term>[^\]]+)\]"
)
_OMITTED = re.compile(r"(?:^|#)\d*c?(?:b|o|bo|bno)(?:[LFDS]\d*)*\.")
_RESAVE = "Save the draws of bootstrap, saving() instead"
_NOT_BOOTSTRAP = {
    "jk_version": "Stata's jackknife. Its leave-one-out estimates vary far less than the estimate "
    f"does, and are no bootstrap replicates. {_RESAVE}",
    "pm_version": "Stata's permute. Permutations show a null distribution, and are no replicates "
    f"of the estimate. {_RESAVE}",
    "brr_version": f"Stata's svy brr, whose half samples are no bootstrap replicates. {_RESAVE}",
    "sdr_version": f"Stata's svy sdr, whose replicates are not a bootstrap's. {_RESAVE}",
}


def read_stata(data: bytes, source: Source) -> Frame:
    """The variables, each with its `observed` estimate, its `acceleration` and its term."""
    from pandas.io.stata import StataReader

    data, aliases = _without_aliases(data)
    cells, records = (_tagged if data.startswith(b"<stata_dta>") else _plain)(data)
    if cells > len(data) * (1 + len(aliases)):  # each takes at least a byte
        raise source.damaged("Stata")
    source.check_cells(cells)
    about: dict[str, dict[str, str]] = defaultdict(dict)
    for variable, name, text in records:
        about[variable][name] = text
    for mark, cause in _NOT_BOOTSTRAP.items() if source.holds_replicates else ():
        if mark in about["_dta"] and "bs_version" not in about["_dta"]:
            raise source.refusal("not_replicates", f"This file was saved by {cause}.")
    with StataReader(io.BytesIO(data), convert_dates=False, convert_categoricals=False) as reader:
        table = reader.read()
        titles = reader.variable_labels()
    if table.size != cells:
        raise source.damaged("Stata")
    columns = [column for i, column in enumerate(columns_of(table)) if i not in aliases]
    terms = {c.name: _term(c, about[c.name or ""], titles.get(c.name, "")) for c in columns}
    equations = {equation for equation, _ in terms.values()} - {"", "/"}

    def described(column: Column) -> Column:
        own, (equation, term) = about[column.name or ""], terms[column.name]
        estimate = _number(own.get("observed", ""))
        is_zero = column.numbers is not None and not np.nan_to_num(column.numbers).any()
        return dataclasses.replace(
            column,
            estimate=estimate,
            acceleration=_number(own.get("acceleration", "")),
            label=f"{equation}:{term}"
            if equation in equations and equations - {equation}
            else term,
            omitted=bool(term and _OMITTED.search(term)) and is_zero and not estimate,
        )

    left = listing(table.columns[i] for i in aliases)
    notes = (f"Left out, as aliases of another frame's variables: {left}.",) * bool(aliases)
    return Frame("dta", list(map(described, columns)), notes=notes)


def _number(text: str) -> float | None:
    value = parse_number(text)
    return value if value == value else None


def _term(column: Column, own: dict[str, str], title: str) -> tuple[str, str | None]:
    """The equation and the name of the term, as Stata's own table shows them."""
    expression = own.get("expression", title)
    if found := _COEFFICIENT.fullmatch(expression):
        equation, term = found["equation"] or found["inner"] or "", found["term"]
        return equation, term if found["part"] == "b" else f"standard error of {term}"
    if own.get("colname", column.name) != column.name:
        return own.get("coleq", "").strip("_:"), own["colname"]
    is_numbered = re.fullmatch(r"_(?:bs|sim)_\d+", column.name or "")
    return "", expression if is_numbered and expression else None


def _without_aliases(data: bytes) -> tuple[bytes, set[int]]:
    """Formats 120 and 121 are 118 and 119 with aliases, which take no room, as strings of 0 do."""
    if not data.startswith((b"120", b"121"), 28):
        return data, set()
    changed = bytearray(data)
    changed[28:31] = b"%d" % (int(data[28:31]) - 2)
    start = data.index(b"</map><variable_types>") + len(b"</map><variable_types>")
    count = (data.index(b"</variable_types><varnames>", start) - start) // 2
    types = np.frombuffer(changed, "<u2" if data[52:55] == b"LSF" else ">u2", count, start)
    aliases = np.flatnonzero(types == _ALIAS)
    types[aliases] = 0
    return bytes(changed), set(aliases.tolist())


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
    """Formats 110 to 115."""
    order = ">" if data[1] == 1 else "<"
    variables, rows = struct.unpack_from(f"{order}HI", data, 4)

    def records() -> _Records:
        at = 109 + (160 if data[0] <= 113 else 197) * variables + 2 * (variables + 1)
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
