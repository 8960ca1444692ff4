"""What every reader returns, and the options that settle an ambiguous file."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.readers.cells import parse_number
from bootdiag.readers.labels import as_written, loses_digits, of_number, unified
from bootdiag.stats.arrays import Floats

Layout = Literal["columns", "rows", "vector"]
EstimateRow = Literal["first", "last", "none"]

_CELLS_A_VALUE = 4  # the long layout spends a name and a number on each value
_TRUTHS = {
    **dict.fromkeys(("true", "t", "yes", "y", "wahr", "vrai", "verdadero"), 1.0),
    **dict.fromkeys(("false", "f", "no", "n", "falsch", "faux", "falso"), 0.0),
    **dict.fromkeys(("", ".", "na", "<na>", "nan", "#n/a", "none", "null", "missing"), np.nan),
}


class SeveralError(InputError):
    """Several sheets or variables could be meant."""

    names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Source:
    """One file's field, limits and options. An option that is None is judged from the content."""

    field: str
    limits: Limits
    sheet: str | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    layout: Layout | None = None
    holds_replicates: bool = False
    """Otherwise it is a table of data, whose variables belong together."""
    holds_estimates: bool = False
    """Then it may be laid out for print, with stars and parentheses."""
    holds_ses: bool = False
    """Then what is wanted of a file of replicates is each one's own standard error."""
    sheet_field: str | None = "sheet"
    """The option that sets `sheet` for this file, if there is one."""
    header_rows: int | None = None
    footer_rows: int | None = None
    missing: tuple[float, ...] | None = None
    """The codes of missing values. If it is empty, every number is meant."""
    estimate_row: EstimateRow | None = None
    draw_axis: tuple[int, ...] | None = None
    """Counted from 1. Several are pooled, as chains are."""
    by: tuple[str, ...] = ()
    """The columns that name the objects of a long table."""
    columns: tuple[str, ...] = ()
    """What was asked for: objects, or a long table's column of values."""

    def refusal(self, code: str, message: str) -> InputError:
        """An error about this file."""
        return InputError.at(self.field, code, message)

    def damaged(self, form: str) -> InputError:
        """The error for a file that starts as this format does, and cannot be read."""
        return self.refusal("damaged", f"This {form} file is cut short or damaged. Save it again.")

    def check_cells(self, amount: float) -> None:
        """Refuse a table that is far past the limit, before it costs memory."""
        if amount > _CELLS_A_VALUE * self.limits.max_values:
            self.limits.check_values(int(amount), self.field)


@dataclass(frozen=True)
class Column:
    """Numbers, with NaN where one is missing, or else labels."""

    name: str | None
    numbers: Floats | None = None
    labels: Sequence[str] | None = None
    """Beside numbers, the text that they were read from or stand for."""
    fault: str | None = None
    """Why a column that is meant to hold numbers cannot be used. It matters only if it is used."""
    estimate: float | None = None
    se: float | None = None
    acceleration: float | None = None
    row_names: Sequence[str] | None = None
    """The names that R keeps on a vector."""
    label: str | None = None
    """What people call it, where the name is a program's."""
    alias: str | None = None
    """Its name in the row above, where a header has two rows of names."""
    doubt: str | None = None
    """A warning about its values, to be given if it is used."""
    omitted: bool = False
    """Whether it is a base level or an omitted term, which is 0 by definition."""
    draws: Floats | None = None
    """The number that the file gives each replicate."""
    run: str | None = None
    """What tells its bootstrap from others in the file, which drew other samples."""

    def __bool__(self) -> bool:
        return True  # also with no rows

    def __len__(self) -> int:
        return len(self.labels or ()) if self.numbers is None else len(self.numbers)

    @property
    def is_text(self) -> bool:
        """Whether it is meant to hold words."""
        return self.numbers is None and self.fault is None

    @property
    def is_logical(self) -> bool:
        """Whether it holds words such as TRUE and FALSE alone."""
        return self.is_text and all(x.lower() in _TRUTHS for x in set(self.labels or ()))

    def as_labels(self) -> Sequence[str]:
        """Its values as text, in one form of Unicode. A missing number is empty."""
        if self.numbers is None:
            labels = self.labels or ()
            return labels if all(map(str.isascii, labels)) else list(map(unified, labels))
        if self.labels is None:
            return list(map(of_number, self.numbers.tolist()))
        numbers = dict(zip(self.labels, self.numbers.tolist(), strict=True))
        known = {cell: as_written(cell) if x == x else "" for cell, x in numbers.items()}
        return [known[cell] for cell in self.labels]

    def rows(self, keep: NDArray[Any] | slice) -> Self:
        """Some of its rows. If the others held its fault, these are numbers."""
        parts: dict[str, Any] = {
            name: values[keep]
            for name in ("numbers", "draws")
            if (values := getattr(self, name)) is not None
        }
        if self.labels is not None:
            parts["labels"] = [self.labels[i] for i in np.arange(len(self))[keep].tolist()]
        if self.fault and self.numbers is None:
            numbers = list(map(parse_number, parts["labels"]))
            if None not in numbers:
                parts |= {"numbers": np.array(numbers, np.float64), "fault": None}
        return dataclasses.replace(self, **parts)

    def as_numbers(self, field: str) -> Floats:
        """Its numbers, with 1 and 0 for TRUE and FALSE, or an error that says why it has none."""
        if self.numbers is not None and self.fault is None:
            return self.numbers
        if self.is_logical:
            return np.array([_TRUTHS[label.lower()] for label in self.labels or ()])
        first = next((label for label in self.as_labels() if label), "")
        text = f"Column {self.name!r:.80} holds text, such as {first!r:.40}. Give numbers."
        raise InputError.at(field, "not_a_number", self.fault or text)


@dataclass(frozen=True)
class Frame:
    """The table that a file holds."""

    format: str
    columns: Sequence[Column]
    skipped: int = 0
    """Titles, empty rows and footers."""
    notes: tuple[str, ...] = ()
    matrix: Floats | None = None
    """In place of columns: numbers with no names, whose sides could be either way round."""
    variable: str = ""
    """What the file calls the matrix."""
    sides: tuple[Sequence[str] | None, ...] = ()
    """The names along each of its dimensions, if it has any."""
    gaps: tuple[int, ...] = ()
    """For each empty row or repeated header, how many rows came before it."""
    is_vetted: bool = False
    """Whether it has been searched for totals."""

    @classmethod
    def of_array(
        cls, form: str, array: NDArray[Any], source: Source, names: Iterable[str] | None = None
    ) -> Self:
        """A vector or a matrix, with the names of its columns if it has any."""
        source.check_cells(max((array.size, *array.shape)))
        if array.dtype.kind not in "fiu":
            message = f"This holds {array.dtype.name} values. Save real numbers."
            raise source.refusal("not_a_number", message)
        with np.errstate(all="ignore"):  # a signalling NaN is still just missing
            numbers = array.astype(np.float64)
        if array.dtype.kind in "iu" and array.ndim == 1 and loses_digits(numbers):
            return cls(form, [Column(None, numbers, array.astype(str).tolist())])
        if names is None:
            return cls(form, (), matrix=numbers)
        return cls(form, [Column(n, values) for n, values in zip(names, numbers.T, strict=True)])

    def noted(self, *notes: str) -> Self:
        """The same table, with more said about how it was read."""
        return dataclasses.replace(self, notes=(*self.notes, *notes))

    def rows(self, keep: NDArray[Any] | slice, note: str) -> Self:
        """Some of its rows. The others count as skipped."""
        if self.matrix is not None:
            matrix = self.matrix.ravel() if self.matrix.squeeze().ndim < 2 else self.matrix
            kept = dataclasses.replace(self, matrix=matrix[keep])
            left = len(matrix) - len(matrix[keep])
        else:
            kept = dataclasses.replace(self, columns=[c.rows(keep) for c in self.columns])
            left = len(self.columns[0]) - len(kept.columns[0]) if self.columns else 0
        return dataclasses.replace(kept, skipped=self.skipped + left, gaps=()).noted(note)

    def upright(self, source: Source) -> Sequence[Column]:
        """The columns, also of a bare matrix as it stands. A single row counts as a column."""
        if self.matrix is None:
            return self.columns
        matrix = self.matrix.squeeze()
        if matrix.ndim > 2:
            shape = " by ".join(map(str, matrix.shape))
            raise source.refusal("wrong_shape", f"This is a {shape} array. Save a matrix.")
        sides = matrix.T if matrix.ndim == 2 else [matrix.ravel()]
        source.limits.check_objects(len(sides), source.field)
        return [Column(None, values) for values in sides]


def listing(names: Iterable[object], most: int = 8) -> str:
    """A few names, for a message."""
    shown = [f"{name!r:.60}" for name in names]
    return ", ".join(shown[:most]) + (f" and {len(shown) - most:,} more" if shown[most:] else "")
