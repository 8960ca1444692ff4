"""Tables with one replicate in each row, beside the keys that name its object."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Source, listing
from bootdiag.readers.labels import doubts, is_like_se, tidy
from bootdiag.readers.layouts.factors import Codes, Factor
from bootdiag.readers.layouts.grouping import Grouping
from bootdiag.readers.layouts.numbering import draw_numbers
from bootdiag.readers.layouts.roles import (
    ESTIMATE_NAMES,
    VALUE_NAMES,
    counts_draws,
    folded,
    is_counter,
    title,
)
from bootdiag.readers.matrix import Shape
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES


@dataclass(frozen=True)
class Sets:
    """The objects in a file, and what was decided on the way."""

    objects: Sequence[Column]
    notes: tuple[str, ...] = ()
    keys: tuple[str, ...] = ()
    """In a long table, the columns whose values name the objects."""
    values: tuple[str, ...] = ()
    """Those of the asked names that chose its columns of values, and so no object."""
    grid: Shape = ()
    """The shape that the objects of an array form."""
    measures: tuple[str, ...] = ()
    """The columns of a long table that were read. Any other layout has none."""
    unread: tuple[str, ...] = ()
    """Its other columns of numbers."""


def long_sets(
    columns: Sequence[Column], original: Sequence[Column], found: Grouping, source: Source
) -> Sets | None:
    """The objects of a table whose rows name them, or None if they do not."""
    if not found.keys:
        return None
    factor = found.crossed(found.keys)
    groups = _in_order(factor, [columns[i] for i in found.keys])
    others = [i for i, c in enumerate(columns) if i not in found.keys + found.numbering]
    largest = max(groups, key=len)
    counters = [
        i for i in others if not columns[i].is_text and is_counter(columns[i].rows(largest))
    ]
    numeric = [i for i in others if i not in counters and not columns[i].is_text]
    fixed = [i for i in numeric if (x := columns[i].numbers) is not None and factor.is_constant(x)]
    varying = [i for i in numeric if i not in fixed or folded(columns[i].name) in VALUE_NAMES[:2]]
    if source.layout == "columns" and not source.by:
        _check_columns_are_objects(columns, found, varying)
        return None
    if factor.levels > 1 and not factor.repeats:
        raise source.refusal(
            "not_replicates",
            f"There is about one row for each {_and(columns, found.keys)}, so the rows are not "
            "draws. Send a file with a row for each draw. If one of these columns numbers the "
            "draws, set by to the others.",
        )
    source.limits.check_objects(len(groups), source.field)
    names = _names([columns[i] for i in found.keys], groups, source)
    places, asked = _value_columns(columns, varying or numeric, names, source)
    if not places:
        if factor.levels == 1:
            return None  # the same label on every row says nothing
        if len(largest) < FEWEST_REPLICATES:
            raise source.refusal(
                "not_replicates",
                f"There are at most {len(largest)} rows for each {_and(columns, found.keys)}, "
                "which are too few for draws. Send a file with a row for each draw.",
            )
        raise _unclear_values(columns, found.keys, varying or numeric, source)
    draws = _draws(columns, found, counters)
    saved = [i for i in fixed if folded(columns[i].name) in ESTIMATE_NAMES and i not in places]
    saved = saved if len(saved) == len(places) == 1 else []
    objects = []
    for place in places:
        values = columns[place].as_numbers(source.field)
        estimates = _original_values(original, found.keys, place, source)
        for i in saved:
            points = columns[i].as_numbers(source.field)[[rows[0] for rows in groups]]
            estimates = {n: x for n, x in zip(names, points.tolist(), strict=True) if x == x}
        prefix = f"{title(columns[place], place)}: " * (len(places) > 1)
        objects += [
            Column(
                prefix + name,
                values[rows],
                estimate=estimates.get(name),
                draws=None if draws is None else draws[rows],
            )
            for name, rows in zip(names, groups, strict=True)
        ]
    rest = [title(columns[i], i) for i in numeric if i not in places + saved]
    notes = [
        f"Long layout: the replicates are in {_and(columns, places)}, by "
        f"{_and(columns, found.keys)}." + f" Not used: {listing(rest)}." * bool(rest),
        *(f"The estimates are in {_and(columns, saved)}." for _ in saved),
        *doubts(names, title(columns[found.keys[0]], found.keys[0])),
    ]
    measures = tuple(title(columns[i], i) for i in places)
    keys = tuple(columns[i].name or "" for i in found.keys)
    return Sets(objects, tuple(notes), keys, asked, measures=measures, unread=tuple(rest))


def joined_name(parts: Sequence[str]) -> str:
    """The name of an object with several keys."""
    return ", ".join(map(tidy, parts))


def _in_order(factor: Factor, keys: Sequence[Column]) -> list[Codes]:
    """The objects as they first appear. In shuffled rows, numbers such as horizons go by size."""
    groups = factor.members()
    numbers = [key.numbers for key in keys if key.numbers is not None]
    is_shuffled = not factor.in_blocks and not factor.is_patterned
    if len(numbers) == len(keys) and folded(keys[0].name) != "object" and is_shuffled:
        groups.sort(key=lambda rows: [values[rows[0]] for values in numbers])
    return groups


def _names(keys: Sequence[Column], groups: Sequence[Codes], source: Source) -> list[str]:
    firsts = np.array([rows[0] for rows in groups])
    parts = list(zip(*(key.rows(firsts).as_labels() for key in keys), strict=True))
    for row, own in zip(firsts.tolist(), parts, strict=True):
        if not any(map(tidy, own)):
            message = f"Row {row + 1:,} of the data names no object. Fill in every name."
            raise source.refusal("missing", message)
    return list(map(joined_name, parts))


def _value_columns(
    columns: Sequence[Column], places: list[int], objects: Sequence[str], source: Source
) -> tuple[list[int], tuple[str, ...]]:
    """The columns of replicates, and the asked names that chose them."""
    if source.holds_ses and (errors := [i for i in places if is_like_se(columns[i].name)]):
        return errors * (len(errors) == 1), ()
    asked: dict[str, int] = {}
    for name in (name for name in source.columns if name not in objects):
        same = [i for i in places if columns[i].name == name]
        same = same or [i for i in places if folded(title(columns[i], i)) == folded(name)]
        asked |= {name: same[0]} if len(same) == 1 else {}
    if asked:
        return list(dict.fromkeys(asked.values())), tuple(asked)
    for name in VALUE_NAMES:
        if named := [i for i in places if folded(columns[i].name) == name]:
            return named * (len(named) == 1), ()
    return places * (len(places) == 1), ()


def _unclear_values(
    columns: Sequence[Column], keys: list[int], places: list[int], source: Source
) -> InputError:
    cause = f"The rows are grouped by {_and(columns, keys)}"
    if not places:
        message = f"{cause}, and no other column holds replicates. Save them as numbers."
        return source.refusal("no_numbers", message)
    remedy = (
        "name it std_err" if source.holds_ses else "set column to it, or name it replicate_value"
    )
    found = listing(title(columns[i], i) for i in places)
    message = f"{cause}, and have several numbers: {found}. If one holds the draws, {remedy}."
    return InputError.at(source.field if source.holds_ses else "column", "ambiguous", message)


def _check_columns_are_objects(
    columns: Sequence[Column], found: Grouping, places: list[int]
) -> None:
    """Refuse to read down a column through rows that are plainly of different things."""
    factor = found.crossed(found.keys)
    is_designed = bool(found.numbering) or factor.is_patterned or factor.chance_of_balance < 1e-3
    numbers = (values for i in places[:20] if (values := columns[i].numbers) is not None)
    if is_designed and any(map(factor.separates, numbers)):
        raise InputError.at(
            "layout",
            "conflict",
            f"The draws differ by {_and(columns, found.keys)}, so a column is not one object. "
            "Leave layout out, and name the column of replicates with column.",
        )


def _draws(columns: Sequence[Column], found: Grouping, counters: list[int]) -> Floats | None:
    """Each row's draw. A number that runs through the whole table matches nothing up."""
    places = found.numbering or [i for i in counters if counts_draws(columns[i].name)][:1]
    places = places or [i for i in counters if not Factor.of(columns[i]).is_unique][:1]
    return draw_numbers([columns[i] for i in places]) if places else None


def _original_values(
    original: Sequence[Column], keys: list[int], place: int, source: Source
) -> dict[str, float]:
    if not original:
        return {}
    names = map(joined_name, zip(*(original[i].as_labels() for i in keys), strict=True))
    return dict(zip(names, original[place].as_numbers(source.field).tolist(), strict=True))


def _and(columns: Sequence[Column], places: Sequence[int]) -> str:
    return " and ".join(f"{title(columns[i], i)!r:.60}" for i in places[:8])
