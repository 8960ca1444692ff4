"""From a table to one set of replicates for each object, in the wide or the long layout."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.layouts.long import Sets, long_sets, without_apparent
from bootdiag.readers.layouts.roles import (
    counts_draws,
    folded,
    is_counter,
    is_generic,
    is_row_names,
)
from bootdiag.readers.matrix import as_objects
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_SUMMARY = re.compile(
    r"total|sum|mean|average|median|s[de]|st(?:an)?d(?:ard)?(?:dev|err|error|deviation)?|n|count"
    r"|min|max|original|estimate|observed"
)


def replicate_sets(frame: Frame, estimates: int | None, source: Source) -> Sets:
    """The objects. `estimates` is how many were given, which tells a bare matrix's sides."""
    if frame.matrix is not None:
        return _bare(frame.matrix, estimates, source)
    columns: Sequence[Column] = [
        c for c in frame.columns if c.name or c.estimate is not None or not _is_blank(c)
    ]
    if any(column.estimate is not None for column in columns):
        return _wide(columns, source)
    columns, apparent = without_apparent(columns)
    if source.layout is None and (sets := long_sets(columns, apparent, source)):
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
    _check_no_summary(columns, source)
    objects = [
        column
        for column in columns
        if not column.is_text and (column.estimate is not None or not is_counter(column))
    ]
    alone = len(columns) == 1 and not columns[0].is_text
    if alone and not counts_draws(columns[0].name):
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


def _check_no_summary(columns: Sequence[Column], source: Source) -> None:
    """Refuse a row that is labelled as a summary, or that is the mean or sum of those above it."""
    for column in columns:
        if column.numbers is None:
            labels = column.as_labels()
            ends = [*labels[:3], *labels[-8:]]
            found = [x for x in ends if _SUMMARY.fullmatch(folded(x)) and labels.count(x) == 1]
            cause = f"The row {found[0]!r:.40} is no replicate" if found else None
        else:
            sums_up = _ends_with_summary(column.numbers)
            cause = "One of the last rows sums up the others" if sums_up else None
        if cause:
            message = f"{cause}. Remove such rows, and give the estimate apart."
            raise source.refusal("ambiguous", message)


def _ends_with_summary(values: np.ndarray) -> bool:
    with np.errstate(all="ignore"):
        for end in range(max(len(values) - 4, 20), len(values)):
            above = values[:end][np.isfinite(values[:end])]
            if (
                len(above) >= 20
                and values[end] != round(values[end], 4)
                and values[end] not in above
            ):
                summaries = np.array([above.mean(), above.sum(), above.std(ddof=1)])
                if (
                    abs(summaries - values[end]) < 1e-9 * min(summaries[2], abs(values[end]))
                ).any():
                    return True
    return False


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
