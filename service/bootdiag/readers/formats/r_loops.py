"""What `lapply` returns: a list with an item for each draw, of which some may have failed."""

import numpy as np

from bootdiag.readers.formats.r_stream import Value
from bootdiag.readers.frame import Source
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES


def are_draws(value: Value) -> bool:
    """Whether it is an unnamed list of vectors, matrices, records or data frames of one form."""
    items = value.items() or ()
    if len(items) < FEWEST_REPLICATES or value.texts("names"):
        return False
    forms = {_form(item) for item in items if not has_failed(item)}
    if len(forms) != 1 or None in forms:
        return False
    first = next(item for item in items if not has_failed(item))
    if "data.frame" not in first.classes:
        return True
    column = next(iter(first.named().values()))
    rows = np.size(column.texts() or np.asarray(column.numbers()))
    return bool(rows <= len(items))  # else each is a table of draws


def has_failed(item: Value) -> bool:
    """Whether it is NULL, a lone NA, or the error that `try` and `tryCatch` leave."""
    if item.is_null or {"try-error", "error"} & {*item.classes}:
        return True
    numbers = item.numbers()
    return numbers is not None and numbers.size == 1 and bool(np.isnan(numbers).all())


def stacked(value: Value, source: Source) -> tuple[Floats, list[str] | None]:
    """An array whose first dimension is the draws, and the names of a vector's elements."""
    items = value.items() or []
    done = {place: item for place, item in enumerate(items) if not has_failed(item)}
    first = next(iter(done.values()))
    names, shape = first.texts("names"), np.shape(np.asarray(_numbers(first)))
    source.check_cells(len(items) * int(np.prod(shape)))
    array = np.full((len(items), *shape), np.nan)
    for place, item in done.items():
        if item.texts("names") != names:
            message = f"Item {place + 1:,} of the list has other names than the first. Match them."
            raise source.refusal("no_match", message)
        array[place] = _numbers(item)
    return array, names


def _form(item: Value) -> tuple[object, ...] | None:
    if "data.frame" in item.classes:
        return ("data.frame", *item.named()) if item.named() else None
    numbers = _numbers(item)
    return None if numbers is None else numbers.shape


def _numbers(item: Value) -> Floats | None:
    """Those of an array, or of a plain list of single numbers."""
    if (parts := item.items()) is None:
        return item.numbers()
    values = [x for part in parts if (x := part.numbers()) is not None and x.size == 1]
    is_record = parts and len(values) == len(parts) and not item.classes
    return np.concatenate([x.ravel() for x in values]) if is_record else None
