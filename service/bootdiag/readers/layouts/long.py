"""Tables with one replicate in each row, beside the name of its object."""

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from unicodedata import normalize

import numpy as np

from bootdiag.readers.frame import Column, Source, listing
from bootdiag.readers.layouts.roles import OBJECT_NAMES, counts_draws, folded, is_counter
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_VALUE_NAMES = ("replicatevalue", "value", "estimate", "replicate", "replicates")
_FLAGS = {"", "true", "false", "yes", "no"}


@dataclass(frozen=True)
class Sets:
    """The objects in a file, and what was decided on the way."""

    objects: Sequence[Column]
    notes: tuple[str, ...] = ()


def without_apparent(columns: Sequence[Column]) -> tuple[Sequence[Column], Sequence[Column]]:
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


def long_sets(columns: Sequence[Column], apparent: Sequence[Column], source: Source) -> Sets | None:
    """The objects of a table whose rows name them, or None if they do not."""
    if (place := _naming_column(columns, source)) is None:
        return None
    labels = columns[place].as_labels()
    others = [i for i, column in enumerate(columns) if i != place and not column.is_text]
    positions: dict[str, list[int]] = {}
    tidy = {label: _tidy(label) for label in set(labels)}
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
        given = dict(zip(map(_tidy, apparent[place].as_labels()), estimates, strict=True))
    objects = [
        Column(name, values[rows], estimate=given.get(name)) for name, rows in positions.items()
    ]
    note = f"Long layout: the replicates are in {columns[value].name or 'the last column'!r:.60}."
    rest = [c.name for i, c in enumerate(columns) if i in others and i != value]
    note += f" Not used: {listing(rest)}." * bool(rest)
    return Sets(objects, (note, *["The Apparent rows are the estimates."] * bool(given)))


def _tidy(name: str) -> str:
    return " ".join(normalize("NFC", name).split())


def _naming_column(columns: Sequence[Column], source: Source) -> int | None:
    names = [folded(column.name) for column in columns]
    repeating = [
        i
        for i, column in enumerate(columns)
        if (column.is_text or names[i] == "object")
        and 0 < 2 * len(set(column.as_labels())) <= len(column)
        and (names[i] == "object" or not {x.lower() for x in set(column.as_labels())} <= _FLAGS)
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
        values = np.asarray(column.as_labels() if column.numbers is None else column.numbers)
        numbers_draws = counts_draws(column.name)
        for name, own in rows.items() if index not in used else ():
            sizes = np.unique(values[own], return_counts=True)[1]
            if numbers_draws:  # runs that were only joined have no further column
                pooled = len(sizes) < len(own) and len(columns) > 3 and len(sizes) > 1
            else:
                balanced = sizes.min() == sizes.max() >= FEWEST_REPLICATES
                is_label = column.is_text and not {x.lower() for x in values[own]} <= _FLAGS
                pooled = 1 < len(sizes) <= len(own) / 2 and (is_label or balanced)
            if pooled:
                raise source.refusal(
                    "ambiguous",
                    f"{name!r:.60} has several runs of replicates, as {column.name!r:.60} shows. "
                    "Give each run an object name of its own, or remove the further columns.",
                )
