"""Tables of estimates in other shapes, brought to one row for each object."""

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.layouts.estimate_columns import names_errors, names_estimates
from bootdiag.readers.layouts.roles import (
    ESTIMATE_NAMES,
    folded,
)


def by_object(frame: Frame, source: Source) -> list[Column]:
    """The table's columns, with an object in each row."""
    columns = [c for c in frame.upright(source) if c.name or c.is_text or not _is_filler(c, frame)]
    return _upright(_with_row_names(columns, source), source)


def _is_filler(column: Column, frame: Frame) -> bool:
    """Whether an unnamed column is empty, or numbers the rows beside named ones."""
    if column.numbers is None:
        return False
    counts = np.array_equal(column.numbers - column.numbers[:1], np.arange(len(column)))
    from_start = counts and bool((column.numbers[:1] < 2).all())
    beside_names = any(other.name for other in frame.columns)
    return bool(np.isnan(column.numbers).all()) or (from_start and beside_names)


def _with_row_names(columns: list[Column], source: Source) -> list[Column]:
    """The names that R keeps on its vectors, as a column."""
    names = {tuple(column.row_names) for column in columns if column.row_names}
    if len(names) > 1:
        message = "The vectors have different names, or another order. Save one data frame."
        raise source.refusal("no_match", message)
    if not names or any(column.is_text for column in columns):
        return columns
    return [*columns, Column("names", labels=names.pop())]


def _upright(columns: list[Column], source: Source) -> list[Column]:
    """Turn a table whose rows are the statistics, as Stata's r(table) is."""
    if not columns[1:] or not columns[0].is_text or not 0 < len(columns[0]) <= 20:
        return columns
    labels = columns[0].as_labels()
    kinds = [folded(label) for label in labels]
    has_errors = any(map(names_errors, labels))
    is_headed = any(names_estimates(c.name) or is_like_se(c.name) for c in columns[1:])
    is_plain = len(kinds) <= 3 and kinds[0] in ESTIMATE_NAMES
    if not is_plain and (is_headed or not (has_errors and any(map(names_estimates, labels)))):
        return columns
    numeric = [column for column in columns[1:] if not column.is_text]
    if not numeric:
        return columns
    matrix = np.array([column.as_numbers(source.field) for column in numeric])
    if "eform" in kinds and (matrix[:, kinds.index("eform")] == 1).any():
        message = "The row eform shows that b is exponentiated, which the replicates are not. "
        raise source.refusal("ambiguous", f"{message}Save r(table) with the option coef.")
    names = Column("term", labels=[column.name or "" for column in numeric])
    return [names, *(Column(x, values) for x, values in zip(labels, matrix.T, strict=True))]
