"""The labels that number the rows: which draw each is, and the rows that break the count."""

import dataclasses
import hashlib
import re
from collections import Counter
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.frame import Column, Source
from bootdiag.readers.layouts.roles import (
    counts_draws,
    is_blank,
    is_counter,
    is_whole,
    numbers_draws,
)
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_NUMBERED = re.compile(r"(\D*)(\d{1,9})(?:\.0+|,?\])?", re.ASCII)
_MADE_UNIQUE = re.compile(r"\.{0,3}\d+")
_BY_PLACE = re.compile(r"\.\.\.\d+$")
_MOST_IN_A_CHAIN, _MOST_TERMS = 2.0**26, 1000


def draw_numbers(columns: Sequence[Column]) -> Floats:
    """One number for each row's draw, which any file with the same labels gives it too."""
    parts = [_numbers(column) for column in columns]
    known = [part for part in parts if part is not None]
    if len(parts) == len(known) == 1:
        return known[0]
    if len(parts) == len(known) == 2 and all(_are_small(part) for part in known):
        return known[0] + _MOST_IN_A_CHAIN * (known[1] + 1)
    keys = ["\n".join(row) for row in zip(*(c.as_labels() for c in columns), strict=True)]
    codes = {key: hashlib.sha256(key.encode(errors="replace")).digest()[:6] for key in set(keys)}
    return np.array([int.from_bytes(codes[key]) for key in keys], np.float64)


def _numbers(column: Column) -> Floats | None:
    if column.numbers is not None:
        return column.numbers
    numbers = _counted(column)
    return None if numbers is None or np.isnan(numbers).any() else numbers


def _are_small(values: Floats) -> bool:
    return is_whole(values) and bool(((values >= 0) & (values < _MOST_IN_A_CHAIN)).all())


def _counted(column: Column) -> Floats | None:
    """The numbers in labels such as 7 or Bootstrap007, with NaN for those of another form."""
    labels = column.as_labels()
    some = labels[:: 1 + len(labels) // 50]
    stems = Counter(found[1] for label in some if (found := _NUMBERED.fullmatch(label)))
    if not stems or 2 * max(stems.values()) < len(some):
        return None
    ((stem, _),) = stems.most_common(1)
    parts = {label: _NUMBERED.fullmatch(label) for label in set(labels)}
    numbers = {label: float(x[2]) if x and x[1] == stem else np.nan for label, x in parts.items()}
    return np.array([numbers[label] for label in labels])


def with_every_row_numbered(columns: Sequence[Column], source: Source) -> list[Column]:
    """Refuse a row that has a word, or nothing, where all the others have their number."""
    mended = list(columns)
    for place, column in enumerate(columns[:50] if columns[1:] else ()):
        if column.numbers is not None and not np.isnan(column.numbers).any():
            continue
        numbers = _counted(column) if column.numbers is None else column.numbers
        if numbers is None or not _counts_most_rows(column, numbers):
            continue
        odd, last = np.flatnonzero(np.isnan(numbers)), np.nanmax(numbers)
        every = column.as_labels()
        labels = [every[row] for row in odd.tolist()]
        is_end = odd[0] == len(numbers) - len(odd)
        is_estimate = source.estimate_row in {"first", "last"} and len(set(labels)) == 1
        if is_estimate and source.estimate_row == "first" and np.nanmin(numbers) > 0:
            filled = np.nan_to_num(numbers)
        elif is_estimate or source.estimate_row == "none" or source.footer_rows == 0:
            filled = numbers.copy()
            filled[odd] = np.nanmin(numbers) - 1 if odd[0] == 0 else last + 1
        elif not is_end and not any(labels):
            continue  # a number that was lost, or a draw that failed
        elif all(is_blank(c.rows(odd)) for c in columns if c is not column and not c.is_text):
            continue  # nothing of these rows would be used
        else:
            raise source.refusal("ambiguous", _no_draw(labels, odd, len(numbers), source))
        name = column.name if numbers_draws(column.name) else "replicate_number"
        mended[place] = Column(name, filled)
    return mended


def _counts_most_rows(column: Column, numbers: Floats) -> bool:
    rest = numbers[~np.isnan(numbers)]
    if not 0 < 4 * (len(numbers) - len(rest)) < len(rest) or not is_whole(rest):
        return False
    levels, sizes = np.unique(rest, return_counts=True)
    if len(levels) < 2 * FEWEST_REPLICATES or np.ptp(levels) >= 1.5 * len(levels):
        return False
    if len(levels) == len(rest):
        return is_counter(Column(None, rest)) and 20 * (len(numbers) - len(rest)) < len(rest) + 100
    is_even = sizes.min() >= 0.7 * sizes.max()
    return counts_draws(column.name) and bool(is_even)


def _no_draw(labels: list[str], odd: np.ndarray, rows: int, source: Source) -> str:
    which = f"The row {labels[0]!r:.40}" if labels[0] else f"Row {odd[0] + 1:,} of the data"
    remedy = "Remove such rows"
    if odd[0] == rows - len(odd):
        remedy += f", or set footer_rows to {len(odd) + (source.footer_rows or 0)}"
    elif odd[0] == 0 and len(set(labels)) == 1:
        remedy += ", or set estimate_row to first if it holds the estimates"
    return f"{which} is no replicate, it seems: it is not numbered as the others are. {remedy}."


def with_plain_terms(columns: Sequence[Column]) -> list[Column]:
    """Undo the numbers by which R's rbind makes row names unique: a, b, a1, b1 are a, b, a, b."""
    if not columns or not columns[0].is_text or counts_draws(columns[0].name):
        return list(columns)
    labels = columns[0].as_labels()
    if labels and _BY_PLACE.search(labels[0]):
        terms = [_BY_PLACE.sub("", label) for label in labels]
    else:
        again = {f"{first}{mark}1" for first in labels[:1] for mark in ("", ".")}
        size = next((i for i, label in enumerate(labels[:_MOST_TERMS]) if label in again), 0)
        if size < 2 or len(labels) < size * FEWEST_REPLICATES:
            return list(columns)
        terms = [labels[i % size] for i in range(len(labels))]
        pairs = zip(labels[size:], terms[size:], strict=True)
        if not all(x.startswith(t) and _MADE_UNIQUE.fullmatch(x, len(t)) for x, t in pairs):
            return list(columns)
    return [dataclasses.replace(columns[0], labels=terms), *columns[1:]]
