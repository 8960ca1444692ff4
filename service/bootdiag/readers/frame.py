"""What every reader returns, and the options that settle an ambiguous file."""

import dataclasses
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, Self

import numpy as np
from numpy.typing import NDArray

from bootdiag.errors import InputError
from bootdiag.limits import Limits
from bootdiag.stats.arrays import Floats

Layout = Literal["columns", "rows", "vector"]

_CELLS_A_VALUE = 4  # the long layout spends a name and a number on each value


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
    fault: str | None = None
    """Why a column that is meant to hold numbers cannot be used. It matters only if it is used."""
    estimate: float | None = None
    se: float | None = None
    acceleration: float | None = None
    row_names: Sequence[str] | None = None
    """The names that R keeps on a vector."""

    def __len__(self) -> int:
        return len(self.labels or ()) if self.numbers is None else len(self.numbers)

    @property
    def is_text(self) -> bool:
        """Whether it is meant to hold words."""
        return self.numbers is None and self.fault is None

    def as_labels(self) -> Sequence[str]:
        """Its values as text. A missing one is empty."""
        if self.labels is not None or self.numbers is None:
            return self.labels or ()
        return ["" if x != x else repr(x).removesuffix(".0") for x in self.numbers.tolist()]

    def as_numbers(self, field: str) -> Floats:
        """Its numbers, or an error that says why there are none."""
        if self.numbers is not None:
            return self.numbers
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
        if names is None:
            return cls(form, (), matrix=numbers)
        return cls(form, [Column(n, values) for n, values in zip(names, numbers.T, strict=True)])

    def noted(self, *notes: str) -> Self:
        """The same table, with more said about how it was read."""
        return dataclasses.replace(self, notes=(*self.notes, *notes))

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
