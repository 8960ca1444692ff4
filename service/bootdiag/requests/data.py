"""A table of data in a request, and the rows of it that an analysis can use."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import PlainValidator, WithJsonSchema

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.formats.json_tables import json_frame
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import doubts, tidy
from bootdiag.readers.layouts.totals import without_totals
from bootdiag.readers.periods import as_periods
from bootdiag.readers.reading import Reading
from bootdiag.requests.fields import suggestion
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.design.columns import check_effects

_FACTOR = re.compile(r"i\.(.+)|(?:C|factor|as\.factor)\((.+)\)")  # Stata's, Python's and R's
_MISSING = ("", "NA", ".")


def _frame(value: Any) -> Frame:
    if isinstance(value, Frame):
        return value
    try:
        return json_frame(value, Source("", Limits.model_construct()))
    except InputError as error:
        raise ValueError(error.faults[0].message) from None


_CELL = {"type": ["number", "string", "boolean", "null"]}
_CELLS = {"type": "array", "items": _CELL}
_FORMS = [
    {"type": "object", "additionalProperties": _CELLS},
    {"type": "array", "items": {"type": "object", "additionalProperties": _CELL}},
    {"type": "array", "items": _CELLS},
    _CELLS,
]
Data = Annotated[Frame, PlainValidator(_frame), WithJsonSchema({"anyOf": _FORMS})]
"""Named columns, a list of records, a list of rows, a list of numbers, or an uploaded file."""


@dataclass(frozen=True)
class Rows:
    """The complete rows of the chosen columns. Each mapping is by request field."""

    numbers: Mapping[str, Floats]
    """A matrix with a column for each name that the field gave."""
    groups: Mapping[str, Floats]
    """Labels as the codes 0, 1, ..., in the order of their first appearance."""
    effects: Mapping[str, Floats]
    """Such codes as a matrix, for a field that may name several columns."""
    labels: Mapping[str, list[str]]
    """The label of each code."""
    names: Mapping[str, list[str]]
    """The chosen columns, as the table spells them."""
    reading: Reading


def column_names(frame: Frame, limits: Limits, field: str = "data") -> list[str]:
    """Each column's name, or else its number from 1."""
    return [column.name or str(i) for i, column in enumerate(_columns(frame, limits, field), 1)]


def pick(names: Sequence[str | None], asked: str, field: str) -> int:
    """The position of the column with this name, or with this number from 1."""
    for same in (str.__str__, lambda name: tidy(name).casefold()):
        found = [i for i, name in enumerate(names) if name and same(name) == same(asked)]
        if len(found) == 1:
            return found[0]
        if found:
            message = f"Several columns are called {asked!r:.60}. Give its number, from 1."
            raise InputError.at(field, "ambiguous", message)
    if asked.isdecimal() and 1 <= int(asked) <= len(names):
        return int(asked) - 1
    known = [name or str(i) for i, name in enumerate(names, 1)]
    message = f"There is no column {asked!r:.60}. {suggestion(asked, known)}"
    raise InputError.at(field, "unknown_column", message)


def split_categories(
    frame: Frame,
    limits: Limits,
    asked: Sequence[str],
    declared: Sequence[str],
    field: str,
    leading: int = 0,
) -> tuple[list[str], list[str]]:
    """A field's controls, as numbers and categories. The latter are declared so, or hold words.

    Words make no category of the `leading` ones, whose coefficients are wanted.
    """
    columns = list(_columns(frame, limits, "data"))
    columns += _crossings(columns, {"categorical": declared, field: asked}, limits)
    names = [column.name for column in columns]
    numbers: list[str] = []
    categories = {pick(names, n, "categorical"): n for n in _apart(declared, names)}
    for name in _apart(asked, names):
        place = pick(names, bare := _bare(name, names), field)
        is_words = len(numbers) >= leading and _is_words(columns[place])
        if bare != name or place in categories or is_words:
            categories[place] = bare
        else:
            numbers.append(name)
    return numbers, list(categories.values())


def complete_rows(
    frame: Frame,
    limits: Limits,
    numbers: Mapping[str, Sequence[str]],
    groups: Mapping[str, str | None] | None = None,
    *,
    effects: Mapping[str, Sequence[str] | None] | None = None,
    weights: str | None = None,
    field: str = "data",
) -> Rows:
    """Take the columns that the request's fields name, and drop and count incomplete rows.

    The column of `weights` joins the numbers under that name, and a row of weight 0 is dropped.
    That of `time` may hold dates, quarters or months.
    """
    notes: list[str] = []
    if frame.format == "json" and not frame.is_vetted:
        table = without_totals(frame, Source(field, limits), ask=False)
        frame, notes = table, list(table.notes[len(frame.notes) :])
    columns = list(_columns(frame, limits, field))
    numbers = {**numbers, **({} if weights is None else {"weights": [weights]})}
    grouping = {key: [name] for key, name in (groups or {}).items() if name is not None}
    several = {key: asked for key, asked in (effects or {}).items() if asked}
    columns += _crossings(columns, grouping | several, limits)
    names = [column.name for column in columns]
    places = {
        key: [pick(names, name, key) for name in _apart(asked, names)]
        for key, asked in {**numbers, **grouping, **several}.items()
    }
    for key, found in places.items():
        if key in several:
            check_effects(len(found), key)
        elif found[1:] and (key in grouping or key == "weights"):
            message = f"This names {len(found)} columns, and takes one. Choose it."
            raise InputError.at(key, "wrong_shape", message)
    for place in places.get("time", ()):
        columns[place] = as_periods(columns[place], "time")
        if "time" in numbers and columns[place].is_text:
            example = next(filter(None, columns[place].as_labels()), "")
            message = f"The order of periods such as {example!r:.40} is not certain. Give numbers, "
            raise InputError.at("time", "not_a_number", f"{message}or all as 2020-03-31 or 2020q1.")
    size = len(columns[0]) if columns else 0
    check_size(size * sum(map(len, places.values())), field, limits)
    matrices = {
        key: np.array([columns[i].as_numbers(key) for i in places[key]]).reshape(-1, size or 1).T
        for key in numbers
    }
    labelled = {i for key in (*grouping, *several) for i in places[key]}
    texts = {i: np.array(columns[i].as_labels(), dtype=object) for i in labelled}
    keep = np.ones(size, dtype=bool)
    for matrix in matrices.values():
        keep &= np.isfinite(matrix).all(axis=1) if size else False
    for text in texts.values():
        keep &= ~np.isin(text, _MISSING)
    counts = {"a missing or infinite value": size - int(keep.sum())}
    if "weights" in matrices and size:
        counts["a weight of 0"] = int((keep & (matrices["weights"][:, 0] == 0)).sum())
        keep &= matrices["weights"][:, 0] != 0
    if not keep.any():
        message = f"None of the {size:,} rows has a value in every chosen column. Check them."
        raise InputError.at(field, "no_rows", message)
    labels = {i: {x: n for n, x in enumerate(dict.fromkeys(t[keep]))} for i, t in texts.items()}
    codes = {i: np.array([labels[i][x] for x in t[keep]], np.float64) for i, t in texts.items()}
    notes += [f"{wording.count(n, 'row')} with {why} dropped." for why, n in counts.items() if n]
    notes += [
        f"{names[i] or i + 1!r:.60} enters as a dummy for each of its {len(labels[i]):,} values."
        for key in several
        if key.startswith("categorical")
        for i in places[key]
    ]
    notes += [doubt for key in numbers for i in places[key] if (doubt := columns[i].doubt)]
    for i in sorted(labelled):
        notes += doubts(labels[i], names[i] or f"column {i + 1}")
        if all(len(x) == 2 and x.isupper() for x in labels[i]) and "NA" in texts[i]:
            notes.append(
                f"In {names[i] or i + 1!r:.60}, NA was taken as missing. If it is a code, such as "
                "Namibia's, rename it."
            )
    used, dropped = len({i for found in places.values() for i in found}), sum(counts.values())
    return Rows(
        numbers={key: matrix[keep] for key, matrix in matrices.items()},
        groups={key: codes[places[key][0]] for key in grouping},
        effects={key: np.column_stack([codes[i] for i in places[key]]) for key in several},
        labels={key: list(labels[places[key][0]]) for key in grouping},
        names={key: [names[i] or str(i + 1) for i in found] for key, found in places.items()},
        reading=Reading(frame.format, used, size - dropped, dropped, tuple(notes)),
    )


def check_size(values: int, field: str, limits: Limits) -> None:
    """Refuse so many values of one table, which can't be split over requests."""
    remedy = "Use fewer rows or columns, or raise that limit."
    limits.check("values", values, field, "values", remedy)


def _bare(name: str, names: Sequence[str | None]) -> str:
    """The name without what marks it as a category."""
    factor = name not in names and _FACTOR.fullmatch(name)
    return (factor[1] or factor[2]) if factor else name


def _crossings(
    columns: Sequence[Column], asked: Mapping[str, Sequence[str]], limits: Limits
) -> list[Column]:
    """For each name such as `state#year`, a column with a label for each combination."""
    names = [column.name for column in columns]
    taken = {tidy(name).casefold() for name in names if name}
    found: list[Column] = []
    for field, listed in asked.items():
        for name in _apart(listed, names):
            parts = re.split("#+", name)
            if len(parts) < 2 or not all(parts):
                continue
            if {tidy(each).casefold() for each in (name, _bare(name, names))} & taken:
                continue
            check_effects(max(len(parts), len(found) + 1), field)
            check_size(len(columns[0]) * len(parts) if columns else 0, field, limits)
            labels = [columns[pick(names, _bare(p, names), field)].as_labels() for p in parts]
            cells = zip(*labels, strict=True)
            joined = ["" if any(x in _MISSING for x in cell) else repr(cell) for cell in cells]
            found.append(Column(name, labels=joined))
            taken.add(tidy(name).casefold())
    return found


def _is_words(column: Column) -> bool:
    """Numbers with a stray word are a fault to report, and true and false are numbers."""
    try:
        column.as_numbers("")
    except InputError:
        return column.is_text
    return False


def _columns(frame: Frame, limits: Limits, field: str) -> Sequence[Column]:
    return frame.upright(Source(field, limits))


def _apart(asked: Sequence[str], names: Sequence[str | None]) -> list[str]:
    """Split `a,b` and `a b`, as typed on a command line, unless a column has that name."""
    return [
        part
        for name in asked
        for part in ([name] if name in names else name.replace(",", " ").split() or [name])
    ]
