"""Weights, labels and mixed tables of controls, as a caller of the library holds them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_floats, as_vector
from bootdiag.stats.remedy_checks import as_codes

MOST_EFFECTS = 20


def as_weights(values: ArrayLike, size: int) -> Floats:
    """A weight for each row, with the largest near 1. A missing one stays missing."""
    weights = as_vector(values, "weights")
    if len(weights) != size:
        message = f"This has {len(weights):,} weights for {size:,} rows. Give one for each row."
        raise InputError.at("weights", "wrong_shape", message)
    if (weights < 0).any():
        cause = f"A weight is negative: {weights[weights < 0][0]:g}"
        message = f"{cause}. Check the column, and mark a missing weight as missing."
        raise InputError.at("weights", "out_of_range", message)
    if not (largest := weights[np.isfinite(weights)].max(initial=0)):
        raise InputError.at("weights", "out_of_range", "No weight is positive. Check the column.")
    return np.asarray(np.ldexp(weights, -np.frexp(largest)[1]))


def as_effects(labels: Any, field: str, size: int) -> list[Floats]:
    """The codes of one column of labels, or of each column of a table, mapping or list."""
    if isinstance(labels, str):
        raise InputError.at(field, "wrong_shape", "This is a name. Give the column itself.")
    found = [] if labels is None else list(_columns(labels, size))
    check_effects(len(found), field)
    return [as_codes(column, field, size) for column in found]


def check_effects(amount: int, field: str) -> None:
    """Refuse so many columns that they must be the dummies themselves."""
    if amount > MOST_EFFECTS:
        cause = f"This has {amount:,} columns, and the limit is {MOST_EFFECTS}"
        message = f"{cause}. Give a column of labels for each effect, not its dummies."
        raise InputError.at(field, "over_limit", message)


def split_controls(controls: Any, field: str, size: int) -> tuple[Floats, list[Floats]]:
    """The controls that are numbers, and the codes of those that are categories."""
    if controls is None:
        return np.empty((size, 0)), []
    is_table = isinstance(controls, Mapping) or _is_frame(controls)
    if not is_table and _kind(controls) in "fiu" and not is_categorical(controls, field):
        return as_floats(controls, field), []
    numbers, categories = [], []
    for column in _columns(controls, size):
        if is_categorical(column, field):
            categories.append(as_codes(column, field, size))
        elif len(values := as_numbers(column, field)) == size:
            numbers.append(values)
        else:
            cause = f"A column has {len(values):,} values for {size:,} rows"
            raise InputError.at(field, "wrong_shape", f"{cause}. Give one for each row.")
    check_effects(len(categories), field)
    return np.column_stack([np.empty((size, 0)), *numbers]), categories


def as_numbers(column: ArrayLike, field: str) -> Floats:
    """A column of numbers. True and false, as pandas writes dummies, are 1 and 0."""
    return as_vector(without_booleans(column), field)


def without_booleans(values: ArrayLike) -> ArrayLike:
    """The same column or table, with 1 and 0 for true and false."""
    if (kind := _kind(values)) not in "bO":
        return values
    array = np.asanyarray(values)
    return array.astype(np.float64) if kind == "b" else np.frompyfunc(_as_number, 1, 1)(array)


def is_categorical(column: Any, field: str) -> bool:
    """Whether it is declared so, or holds words. Numbers that were read as text are refused."""
    if str(getattr(column, "dtype", "")).lower().startswith(("category", "categorical", "enum")):
        return True
    if _kind(column) not in "OUST":
        return False
    items = np.asarray(column, dtype=object).ravel().tolist()
    said = [x for x in items if isinstance(x, str) or (isinstance(x, int | float) and x == x)]
    if not (words := [x for x in said if isinstance(x, str)]):
        return False
    if 2 * sum(map(_is_number, said)) >= len(said):
        odd = next((word for word in words if not _is_number(word)), words[0])
        cause = f"A column of numbers holds text, such as {odd!r:.40}"
        message = f"{cause}. Convert it to numbers, or give it as categorical."
        raise InputError.at(field, "not_a_number", message)
    return True


def _as_number(item: object) -> object:
    return int(item) if isinstance(item, bool | np.bool_) else item


def _is_number(item: str | float) -> bool:
    try:
        float(item.replace(",", "").strip("$%") if isinstance(item, str) else item)
    except ValueError:
        return False
    return True


def _is_frame(table: Any) -> bool:
    return hasattr(table, "columns") and hasattr(table, "shape")


def _kind(values: Any) -> str:
    try:
        return np.asarray(values).dtype.kind
    except ValueError:  # ragged, which `as_floats` puts into words
        return "f"


def _columns(table: Any, size: int) -> Iterator[Any]:
    if isinstance(table, Mapping):
        yield from table.values()
    elif hasattr(table, "iloc") and _is_frame(table):  # pandas lets names repeat
        yield from (table.iloc[:, i] for i in range(table.shape[1]))
    elif _is_frame(table):
        yield from (table[name] for name in table.columns)
    elif isinstance(table, list | tuple) and len(table) != size and all(map(np.ndim, table)):
        yield from table
    elif (array := np.asarray(table, dtype=object)).ndim == 2:
        yield from array.T
    else:
        yield table
