"""A file of estimates, as one row for each object, with an account of the columns used."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootdiag.readers.formats.printed import IN_PARENTHESES
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.labels import is_like_se, tidy
from bootdiag.readers.layouts.estimate_columns import (
    estimate_column,
    is_called,
    names_errors,
    names_estimates,
    se_column,
)
from bootdiag.readers.layouts.estimate_tables import by_object
from bootdiag.readers.layouts.long import joined_name
from bootdiag.readers.layouts.matching import of_estimate
from bootdiag.readers.layouts.roles import (
    ESTIMATE_NAMES,
    OBJECT_NAMES,
    folded,
    is_key_name,
    is_whole,
    title,
)
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_TEXTS = {"exhibit": "exhibit", "label": "label", "drawtype": "draw_type"}
_NUMBERS = {
    "acceleration": "acceleration",
    "null": "null",
    "samplesize": "sample_size",
    "resamplesize": "resample_size",
}


@dataclass(frozen=True)
class Estimate:
    """One row of the file. The fields are those of an object in a request."""

    name: str | None
    estimate: float
    se: float | None = None
    acceleration: float | None = None
    exhibit: str | None = None
    label: str | None = None
    null: float | None = None
    draw_type: str | None = None
    sample_size: float | None = None
    resample_size: float | None = None


@dataclass(frozen=True)
class Estimates:
    """The rows of the file, and which of its columns they were taken from."""

    rows: Sequence[Estimate]
    notes: tuple[str, ...] = ()

    def __iter__(self) -> Iterator[Estimate]:
        return iter(self.rows)


@dataclass(frozen=True)
class Choice:
    """What is known beforehand of the file's columns."""

    estimate: str | None = None
    se: str | None = None
    keys: Sequence[str] = ()
    """The columns that name the objects in the file of replicates."""
    others: Sequence[str] = ()
    """Its columns of other draws, whose estimates may be here too."""
    objects: Collection[str] = ()
    """The names of its objects."""


def read_estimates(frame: Frame, source: Source, choice: Choice | None = None) -> Estimates:
    """One object in each row, or one in each column with the estimates in a row."""
    choice = choice or Choice()
    columns = by_object(frame, source)
    titles = {id(column): title(column, place) for place, column in enumerate(columns)}
    names = _naming(columns, choice.keys)
    _check_not_replicates(names, source)
    rest = _without(columns, names)
    parts = {_TEXTS[folded(c.name)]: c for c in rest if folded(c.name) in _TEXTS}
    numeric = [c for c in _without(rest, list(parts.values())) if not c.is_text]
    if not names and _is_one_row(numeric, choice):
        return _in_one_row(numeric, source)
    if not names and not choice.estimate and len({c.name for c in numeric} & {*choice.objects}) > 1:
        raise source.refusal(
            "ambiguous",
            "Each column is an object, and it is unclear what the rows are. Label them estimate "
            "and se in a first column.",
        )
    parts |= {_NUMBERS[folded(c.name)]: c for c in numeric if folded(c.name) in _NUMBERS}
    numeric = _without(numeric, list(parts.values()))
    if not names and _may_name(numeric, columns, choice):
        names = [numeric.pop(0)]  # numbers as names, such as years
    parts["estimate"] = estimate_column(numeric, choice.estimate, source)
    others = _without(numeric, [parts["estimate"]])
    others = [c for c in others if c.name not in choice.others or is_like_se(c.name)]
    if errors := se_column(others, parts["estimate"], choice.se, source):
        parts["se"] = errors
    rows = _rows(names, parts, source)
    if names and "se" not in parts and not choice.se:
        _check_no_errors_below(rows, source)
    unused = [titles[id(c)] for c in _without(columns, [*names, *parts.values()])]
    return Estimates(rows, (_account(names, parts, unused, titles),))


def _without(columns: Sequence[Column], used: Sequence[Column]) -> list[Column]:
    taken = set(map(id, used))
    return [column for column in columns if id(column) not in taken]


def _naming(columns: Sequence[Column], keys: Sequence[str]) -> list[Column]:
    """The columns that name the objects: the replicates' own keys, or else one of text."""
    by_name = {folded(column.name): column for column in reversed(columns)}
    if keys and all(folded(key) and folded(key) in by_name for key in keys):
        return [by_name[folded(key)] for key in keys]
    texts = [c for c in columns if c.is_text or folded(c.name) == "object"]
    named = [c for name in OBJECT_NAMES for c in texts if folded(c.name) == name]
    plain = [c for c in texts if folded(c.name) not in _TEXTS]
    first = columns[0] if columns[1:] else None  # names such as 50% pass for spoilt numbers
    if (
        first
        and first.numbers is None
        and not names_estimates(first.name)
        and folded(first.name) not in _TEXTS
    ):
        plain = plain or [first] * (not first.name or is_key_name(first.name))
    return (named or plain or [c for c in texts if folded(c.name) == "label"])[:1]


def _check_not_replicates(names: Sequence[Column], source: Source) -> None:
    if names and len(names[0]):
        rows = Counter(zip(*(column.as_labels() for column in names), strict=True))
        name, amount = rows.most_common(1)[0]
        if amount >= FEWEST_REPLICATES and len(names[0]) >= FEWEST_REPLICATES * len(rows):
            raise source.refusal(
                "ambiguous",
                f"{joined_name(name)!r:.60} has {amount:,} rows, as in a file of replicates. Send "
                "a file with one row for each object, which holds its estimate.",
            )


def _check_no_errors_below(rows: Sequence[Estimate], source: Source) -> None:
    """Excel opens (0.2) as -0.2, which leaves a row with no name under each estimate."""
    below = [
        one.name
        for one, other in itertools.pairwise(rows)
        if one.name and not other.name and np.isfinite(other.estimate)
    ]
    if below and 2 * len(below) >= sum(bool(row.name) for row in rows) - 2:
        raise source.refusal(
            "ambiguous",
            f"The row under {below[0]!r:.60} has no name, and may hold its standard error. Put "
            "standard errors in parentheses or in a column se, or set se_column to none.",
        )


def _is_one_row(numeric: Sequence[Column], choice: Choice) -> bool:
    """Whether each column is an object, with its estimate in the only row."""
    if {len(column) for column in numeric} != {1} or choice.estimate:
        return False
    names = [folded(column.name) for column in numeric]
    errors = _errors_in_row(numeric)
    plain = [c for c in numeric if c.name not in errors]
    if plain[1:] and all(column.name in choice.objects for column in plain):
        return True
    if plain[1:] and errors and len(errors) == len(plain):
        return True
    if any(names_errors(c.name) for c in numeric):
        return False
    return not (set(names) & set(ESTIMATE_NAMES) if names[1:] else names_estimates(names[0]))


def _errors_in_row(numeric: Sequence[Column]) -> dict[str | None, str]:
    """The names of standard errors, such as se_x, and those of their estimates."""
    names = {column.name for column in numeric}
    owners = {
        name: name.removeprefix(IN_PARENTHESES) if IN_PARENTHESES in name else of_estimate(name)
        for name in names
        if name
    }
    owners |= {name: f"_b_{x}" for name, x in owners.items() if f"_b_{x}" in names}
    return {name: owner for name, owner in owners.items() if owner and owner in names}


def _in_one_row(numeric: Sequence[Column], source: Source) -> Estimates:
    values = [(column.name, float(column.as_numbers(source.field)[0])) for column in numeric]
    owners = _errors_in_row(numeric)
    errors: dict[str | None, float] = {owners[n]: x for n, x in values if n in owners and x == x}
    rows = [Estimate(name, x, errors.get(name)) for name, x in values if name not in owners]
    named = [name for name in owners if name and not name.startswith(IN_PARENTHESES)]
    where = listing(sorted(named), 3) or "the parentheses"
    note = "File of estimates: each column is one" + f", with se from {where}" * bool(errors)
    return Estimates(rows, (f"{note}.",) * (len(rows) > 1))


def _may_name(numeric: Sequence[Column], columns: Sequence[Column], choice: Choice) -> bool:
    if not numeric[1:] or numeric[0] is not columns[0] or is_called(numeric[0], choice.estimate):
        return False
    first = numeric[0]
    if names_estimates(first.name) or is_like_se(first.name) or is_called(first, choice.se):
        return False
    is_known = any(names_estimates(column.name) for column in numeric) or choice.estimate
    return (
        bool(is_known) or is_key_name(first.name) or (bool(choice.keys) and is_whole(first.numbers))
    )


def _rows(names: Sequence[Column], parts: dict[str, Column], source: Source) -> list[Estimate]:
    values: dict[str, list[Any]] = {
        part: [tidy(label) or None for label in column.as_labels()]
        if part in _TEXTS.values()
        else [x if x == x else None for x in column.as_numbers(source.field).tolist()]
        for part, column in parts.items()
    }
    labels = list(map(joined_name, zip(*(column.as_labels() for column in names), strict=True)))
    rows = [
        Estimate(labels[i] or None if labels else None, **dict(zip(values, row, strict=True)))
        for i, row in enumerate(zip(*values.values(), strict=True))
    ]
    return [
        dataclasses.replace(row, estimate=np.nan) if row.estimate is None else row for row in rows
    ]


def _account(
    names: Sequence[Column], parts: dict[str, Column], unused: list[str], titles: dict[int, str]
) -> str:
    def shown(column: Column) -> str:
        is_printed = (column.name or "").startswith(IN_PARENTHESES)
        return "the parentheses" if is_printed else f"{titles[id(column)]!r:.60}"

    used = [f"{part} from {shown(parts[part])}" for part in ("estimate", "se") if part in parts]
    used += [
        f"{part} from {shown(c)}" for part, c in parts.items() if part not in {"estimate", "se"}
    ]
    used += [f"names from {' and '.join(map(shown, names))}"] * bool(names)
    unused = [name for name in unused if not name.startswith(IN_PARENTHESES)]
    return f"File of estimates: {', '.join(used)}." + f" Not used: {listing(unused)}." * bool(
        unused
    )
