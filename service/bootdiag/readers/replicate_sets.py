"""From a table to one set of replicates for each object, in the wide or the long layout."""

import dataclasses
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.matrix import as_objects
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_COUNTERS = re.compile(
    r"id|no|obs|row|idx|index|seed|unnamed\d+|indexlevel\d+"
    r"|(?:rep|replicate|replication|iter|iteration|draw|sim|boot|bootstrap|resample|sample)"
    r"(?:id|no|num|number|index)?"
)
_ALWAYS_COUNTERS = {"replicatenumber", "index", "unnamed0", "indexlevel0"}
OBJECT_NAMES = ("object", "term", "name", "parameter", "param", "variable", "coefficient")
_VALUE_NAMES = ("replicatevalue", "value", "estimate", "replicate", "replicates")
_GENERIC = re.compile(r"(?:v|x|bs|var|col|column)?\d+")
_SUMMARIES = {"total", "sum", "mean", "average", "median", "sd", "se", "std", "stddev"}


@dataclass(frozen=True)
class Sets:
    """The objects in a file, and what was decided on the way."""

    objects: Sequence[Column]
    notes: tuple[str, ...] = ()


def folded(name: str | None) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", (name or "").casefold())


def is_generic(name: str | None) -> bool:
    """Whether a name says no more than the column's place, as V1 does."""
    return not name or bool(_GENERIC.fullmatch(folded(name)))


def is_counter(column: Column) -> bool:
    """Whether a column numbers the rows."""
    name, values = folded(column.name), column.numbers
    if name in _ALWAYS_COUNTERS:
        return True
    if values is None or not len(values) or not (values == np.floor(values)).all():
        return False
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if len(values) >= FEWEST_REPLICATES and ((steps > 0).all() or (steps == -1).all()):
        return True
    distinct = np.unique(values)
    counts_up = distinct[0] in {0, 1} and distinct[-1] - distinct[0] == len(distinct) - 1
    if len(distinct) == len(values) >= FEWEST_REPLICATES:
        return counts_up or bool(column.name and _COUNTERS.fullmatch(name))
    restarts = (steps == 1) | (values[1:] == distinct[0])  # runs that were joined
    return counts_up and len(distinct) >= FEWEST_REPLICATES and bool(restarts.all())


def is_row_names(columns: Sequence[Column]) -> bool:
    """Whether the first column is the unnamed one that R and pandas put before named ones."""
    return len(columns) > 1 and not columns[0].name and all(c.name for c in columns[1:])


def replicate_sets(frame: Frame, estimates: int | None, source: Source) -> Sets:
    """The objects. `estimates` is how many were given, which tells a bare matrix's sides."""
    if frame.matrix is not None:
        return _bare(frame.matrix, estimates, source)
    columns: Sequence[Column] = [
        c for c in frame.columns if c.name or c.estimate is not None or not _is_blank(c)
    ]
    if any(column.estimate is not None for column in columns):
        return _wide(columns, source)
    columns, apparent = _without_apparent(columns)
    if source.layout is None and (sets := _long(columns, apparent, source)):
        return sets
    if len(apparent) and len(apparent[0]) == 1:
        columns = [
            column if row.numbers is None else dataclasses.replace(column, estimate=row.numbers[0])
            for column, row in zip(columns, apparent, strict=True)
        ]
        return _wide(columns, source, "The Apparent row is the estimate.")
    return _turned(columns, estimates, source) or _wide(columns, source)


def _is_blank(column: Column) -> bool:
    return column.numbers is not None and bool(np.isnan(column.numbers).all())


def _bare(matrix: np.ndarray, estimates: int | None, source: Source) -> Sets:
    rows = as_objects(matrix, estimates, source)
    return _wide([Column(None, row) for row in rows], source)


def _wide(columns: Sequence[Column], source: Source, *notes: str) -> Sets:
    for label in (c.as_labels()[-1] for c in columns if c.is_text and len(c)):
        if folded(label) in _SUMMARIES:
            message = f"The last row, {label!r:.40}, is a summary and no replicate. Remove it."
            raise source.refusal("ambiguous", message)
    objects = [
        column
        for column in columns
        if not column.is_text and (column.estimate is not None or not is_counter(column))
    ]
    alone = len(columns) == 1 and not columns[0].is_text
    if alone and not _COUNTERS.fullmatch(folded(columns[0].name)):
        objects = list(columns)
    if not objects:
        found = listing(column.name or "unnamed" for column in columns)
        message = f"No column holds replicates: {found} hold text or number the rows."
        raise source.refusal("no_numbers", f"{message} Save the replicates as numbers.")
    kept = set(map(id, objects))
    left = [c.name or f"column {i}" for i, c in enumerate(columns, 1) if id(c) not in kept]
    return Sets(
        objects, (*notes, *[f"Left out as labels or row numbers: {listing(left)}."] * bool(left))
    )


def _turned(columns: Sequence[Column], estimates: int | None, source: Source) -> Sets | None:
    """The objects of a table that has one in each row."""
    if not columns or source.layout == "columns":
        return None
    names = columns[0].as_labels() if columns[0].is_text else None
    values = columns[1:] if names or is_row_names(columns) else columns
    rows = len(columns[0])
    if source.layout != "rows":
        unnamed = all(is_generic(column.name) for column in values)
        if len(values) < FEWEST_REPLICATES or not (unnamed or rows < FEWEST_REPLICATES):
            return None
        if rows == len(values) and not any(column.name for column in values):
            as_objects(np.empty((rows, rows)), None, source)  # refuses: either side could be meant
        if estimates == len(values) or (estimates != rows and rows >= len(values)):
            return None
    matrix = np.column_stack([column.as_numbers(source.field) for column in values])
    source.limits.check_objects(len(matrix), source.field)
    objects = [Column(names[i] if names else None, row) for i, row in enumerate(matrix)]
    return Sets(objects, ("Each row is an object.",) * (rows > 1))


def _without_apparent(columns: Sequence[Column]) -> tuple[Sequence[Column], Sequence[Column]]:
    """Set apart the rows in which rsample gives the original sample."""
    for column in columns:
        if column.is_text:
            marked = np.array([label.lower() == "apparent" for label in column.as_labels()])
            if marked.any():
                return [_rows(c, ~marked) for c in columns], [_rows(c, marked) for c in columns]
    return columns, ()


def _rows(column: Column, keep: np.ndarray) -> Column:
    if column.numbers is not None:
        return dataclasses.replace(column, numbers=column.numbers[keep])
    labels = column.as_labels()
    return dataclasses.replace(column, labels=[labels[i] for i in np.flatnonzero(keep).tolist()])


def _long(columns: Sequence[Column], apparent: Sequence[Column], source: Source) -> Sets | None:
    """The objects of a table whose rows name them, or None if they do not."""
    if (place := _naming_column(columns, source)) is None:
        return None
    labels = columns[place].as_labels()
    others = [i for i, column in enumerate(columns) if i != place and not column.is_text]
    positions: dict[str, list[int]] = {}
    tidy = {label: " ".join(label.split()) for label in set(labels)}
    for row, label in enumerate(labels):
        positions.setdefault(tidy[label], []).append(row)
    source.limits.check_objects(len(positions), source.field)
    if "" in positions:
        message = f"Row {positions[''][0] + 1:,} of the data names no object. Fill in every name."
        raise source.refusal("missing", message)
    largest = np.zeros(len(labels), dtype=bool)
    largest[max(positions.values(), key=len)] = True
    numbering = [i for i in others if is_counter(_rows(columns[i], largest))]
    others = [i for i in others if i not in numbering]
    named = [i for name in _VALUE_NAMES for i in others if folded(columns[i].name) == name]
    if not named and len(others) != 1:
        if len(positions) == 1:
            return None  # the same label on every row says nothing
        raise source.refusal(
            "ambiguous",
            f"The rows are grouped by {columns[place].name or 'a label'!r:.60}, and it is unclear "
            "which column holds the replicates. Name it replicate_value, or set layout to columns "
            "if each column is an object.",
        )
    value = (named or others)[0]
    values = columns[value].as_numbers(source.field)
    _check_one_run_each(columns, (place, value), positions, source)
    given = {}
    if apparent:
        estimates = apparent[value].as_numbers(source.field).tolist()
        given = dict(zip(apparent[place].as_labels(), estimates, strict=True))
    objects = [
        Column(name, values[rows], estimate=given.get(name)) for name, rows in positions.items()
    ]
    note = f"Long layout: the replicates are in {columns[value].name or 'the last column'!r:.60}."
    return Sets(objects, (note, *["The Apparent rows are the estimates."] * bool(given)))


def _naming_column(columns: Sequence[Column], source: Source) -> int | None:
    names = [folded(column.name) for column in columns]
    repeating = [
        i
        for i, column in enumerate(columns)
        if (column.is_text or names[i] == "object")
        and 0 < 2 * len(set(column.as_labels())) <= len(column)
        and (names[i] == "object" or any(column.as_labels()))
    ]
    if known := [i for name in OBJECT_NAMES for i in repeating if names[i] == name]:
        return known[0]
    varying = [i for i in repeating if len(set(columns[i].as_labels())) > 1]
    if len(varying) > 1:
        found = listing(columns[i].name or f"column {i + 1}" for i in varying)
        message = f"The rows are grouped by {found}. Name the column with the objects 'object'."
        raise source.refusal("ambiguous", message)
    headerless = [i for i in repeating if not any(names)]
    return next(iter(varying or headerless), None)


def _check_one_run_each(
    columns: Sequence[Column], used: tuple[int, int], rows: dict[str, list[int]], source: Source
) -> None:
    """Refuse a second grouping, such as a specification, which would pool different estimates."""
    for index, column in enumerate(columns):
        if index in used or not (column.is_text or folded(column.name) == "replicatenumber"):
            continue
        labels = np.asarray(column.as_labels() if column.numbers is None else column.numbers)
        for name, own in rows.items():
            distinct = len(np.unique(labels[own]))
            pooled = column.is_text and 1 < distinct <= len(own) / 2
            if pooled or (not column.is_text and distinct < len(own) and len(columns) > 3):
                raise source.refusal(
                    "ambiguous",
                    f"{name!r:.60} has several runs of replicates, by {column.name!r:.60}. "
                    "Give each run an object name of its own, or remove the further columns.",
                )
