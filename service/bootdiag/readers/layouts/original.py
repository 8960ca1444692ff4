"""The row that some loops write for the original sample. It is the estimate, and no draw."""

import math
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Source
from bootdiag.readers.labels import is_original
from bootdiag.readers.layouts.roles import folded
from bootdiag.readers.rounding import chance_of_meeting, chance_of_rounding, rounds_to, unit

_SAMPLE = 12


def labelled_rows(
    columns: Sequence[Column], source: Source
) -> tuple[Sequence[Column], Sequence[Column], tuple[str, ...]]:
    """The draws, the rows that are labelled as the original sample, and a note."""
    for column in columns if source.estimate_row is None else ():
        if (marked := _flagged(column)) is not None:
            rest = [other for other in columns if other is not column]
            note = f"What {column.name!r:.40} marks is the estimate, and no draw."
            return [c.rows(~marked) for c in rest], [c.rows(marked) for c in rest], (note,)
        if column.numbers is not None:
            continue
        labels = column.as_labels()
        distinct = set(labels)
        marks = [x for x in distinct if len(x) < 20 and is_original(x)]
        if len(marks) != 1:
            continue
        marked = np.array([label == marks[0] for label in labels])
        others = distinct - {marks[0]}
        numbered = len(others) >= 10 and all(label[-1:].isdigit() for label in others)
        are_draws = numbered or (len(others) == 1 and 10 * marked.sum() < len(labels))
        if marks[0].lower() == "apparent" or are_draws:
            note = f"What is labelled {marks[0]!r:.40} is the estimate, and no draw."
            return [c.rows(~marked) for c in columns], [c.rows(marked) for c in columns], (note,)
    return columns, (), ()


def _flagged(column: Column) -> np.ndarray | None:
    """The few rows that a column such as is_original marks with 1 or TRUE."""
    if not is_original(folded(column.name).removeprefix("is")) or column.fault:
        return None
    if folded(column.name) in {"estimate", "pointestimate", "observed", "t0"}:
        return None  # these may be draws of a statistic that is nearly always 0
    if column.numbers is None and not column.is_logical:
        return None
    values = column.as_numbers("")
    is_rare = np.isin(values, (0, 1)).all() and 0 < 10 * values.sum() < len(values)
    return values == 1 if is_rare else None


def starts_with_run_zero(objects: Sequence[Column]) -> bool:
    """Whether the draws are numbered from 0 to a round number, so that there is one too many."""
    numbers = [column.draws for column in objects if column.draws is not None and len(column)]
    if not numbers or any(draws.min() != 0 or (draws == 0).sum() > 1 for draws in numbers):
        return False
    last = max(int(draws.max()) for draws in numbers)
    return last >= 20 and last % 10 == 0


def original_row(
    objects: Sequence[Column], given: Sequence[float | None], source: Source, *, under_header: bool
) -> tuple[list[int] | None, tuple[str, ...]]:
    """Each object's row that is no draw, if there is one, and a note. `given` are the estimates."""
    if source.estimate_row == "none" or not all(map(len, objects)):
        return None, ()
    first = [_first(column) for column in objects]
    ends = {"first": first, "last": [len(column) - 1 for column in objects]}
    if source.estimate_row:
        _check_one_draw(objects, ends[source.estimate_row])
        note = f"The {source.estimate_row} row is the estimate, and no draw."
        return ends[source.estimate_row], (note,)
    from_zero = all(
        c.draws is not None and c.draws[i] == 0 for c, i in zip(objects, first, strict=True)
    )
    is_extra = starts_with_run_zero(objects)
    is_one_over = all(len(column) % 50 == 1 for column in objects)
    for end, rows in ends.items():
        doubt = 0.01 if is_one_over else 1e-4
        if end == "first" and from_zero:
            doubt = math.inf if is_extra else 0.01
        if _chance_of_equality(objects, rows, given) < doubt:
            is_counted = all(
                c.draws is not None and c.draws[i] > 0 for c, i in zip(objects, rows, strict=True)
            )
            if is_counted and all(len(column) % 50 == 0 for column in objects):
                return None, (
                    f"The {end} row equals the estimates, but is numbered as a draw, and was kept. "
                    f"If it is the original sample, set estimate_row to {end}.",
                )
            return rows, (f"The {end} row equals the estimates, so it was left out of the draws.",)
    remedy = "Set estimate_row to first if it is, or to none if it is a draw."
    if is_extra and all(value is None for value in given):
        return first, (f"Run 0 was left out, as it may be the original sample. {remedy}",)
    if is_extra:
        return None, (f"Run 0 was kept, though it may be the original sample. {remedy}",)
    if source.header is None and source.header_rows is None:
        _check_first_row(objects, under_header=under_header)
    return None, ()


def _first(column: Column) -> int:
    zeros = [] if column.draws is None else np.flatnonzero(column.draws == 0).tolist()
    return int(zeros[0]) if len(zeros) == 1 else 0


def _check_one_draw(objects: Sequence[Column], rows: list[int]) -> None:
    pairs = zip(objects, rows, strict=True)
    numbers = [column.draws[row] for column, row in pairs if column.draws is not None]
    shared = sum(numbers[0] in c.draws for c in objects if c.draws is not None)
    if len(set(numbers)) > 1 and (shared > 1 or 0 in numbers):
        raise InputError.at(
            "estimate_row",
            "conflict",
            "That row has one number for some objects and another for others, so some lack it. "
            "Give each object a row for the original sample, or give the estimates apart.",
        )


def _chance_of_equality(
    objects: Sequence[Column], rows: list[int], given: Sequence[float | None]
) -> float:
    """The chance that draws would round to the estimates. It is infinite if the row does not."""
    found = [
        (float(column.numbers[row]), estimate, column.numbers, row)
        for column, row, estimate in zip(objects, rows, given, strict=True)
        if column.numbers is not None and estimate is not None and math.isfinite(estimate)
    ]
    if not found or not all(
        math.isfinite(x) and (rounds_to(x, e) or rounds_to(e, x)) for x, e, _, _ in found
    ):
        return math.inf
    return math.prod(
        chance_of_meeting(x, np.delete(values, row), 0 if x == e else max(unit(e), unit(x)))
        for x, e, values, row in found[:: 1 + len(found) // _SAMPLE]
    )


def _check_first_row(objects: Sequence[Column], *, under_header: bool) -> None:
    """Refuse a first row of years, or of numbers far rounder than any draw."""
    numbers = [c.numbers for c in objects[:_SAMPLE] if c.numbers is not None and len(c) > 20]
    tops = [float(values[0]) for values in numbers]
    if not numbers or not any(tops) or not np.isfinite(tops).all():
        return
    are_years = all(
        top.is_integer() and 1800 <= top <= 2100 and not (abs(values[1:] - top) < 900).any()
        for top, values in zip(tops, numbers, strict=True)
    )
    chances = [chance_of_rounding(top, x[1:]) for top, x in zip(tops, numbers, strict=True)]
    if are_years or (len(tops) > 1 and max(chances) < 0.1 and math.prod(chances) < 2.5e-4):
        skip = "header_rows to 2 if it is a second header, or " * under_header
        raise InputError.at(
            "estimate_row",
            "ambiguous",
            f"The first row of numbers, which starts with {tops[0]:g}, is unlike the others. Set "
            f"{skip}estimate_row to first if it holds the estimates, or to none if it is a draw.",
        )
