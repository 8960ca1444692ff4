"""Numbers such as -999, which stand for a failed draw or a missing answer."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.frame import Column, Source
from bootdiag.readers.labels import of_number
from bootdiag.readers.layouts.roles import is_whole
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, is_sorted
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_NINES = [10.0**digits - last for digits in range(2, 10) for last in (1, 2, 3)]
_OTHERS = [77, 88, 777, 888, 7777, 8888, 88888, 99.9, 99.99, 999.9, 999.99, 9999.9, 9999.99]
_CODES = np.array([-9.0, *(sign * code for code in _NINES + _OTHERS for sign in (1, -1))])


def without_codes(
    columns: Sequence[Column], source: Source
) -> tuple[list[Column], tuple[str, ...]]:
    """The columns with the declared codes missing, and a note. Undeclared, a code is a fault."""
    if source.missing is None:
        return [_suspected(column, source) for column in columns], ()
    cleaned, amount = [], 0
    for column in columns:
        if column.numbers is not None and (coded := np.isin(column.numbers, source.missing)).any():
            amount += int(coded.sum())
            column = dataclasses.replace(column, numbers=np.where(coded, np.nan, column.numbers))
        cleaned.append(column)
    codes = " or ".join(map(of_number, source.missing))
    return cleaned, (f"{wording.count(amount, 'value')} of {codes} taken as missing.",) * bool(
        codes
    )


def _suspected(column: Column, source: Source) -> Column:
    if (values := column.numbers) is None or column.fault:
        return column
    name = f"{column.name!r:.60}" if column.name else "A column"
    if source.holds_replicates and (unfilled := _unfilled(values)):
        fault = (
            f"{name} ends with {unfilled:,} zeros, as an array does that a loop left unfilled. "
            "Set missing to 0 if they are no draws, or else to none."
        )
        return dataclasses.replace(column, fault=fault)
    if not (codes := _likely_codes(values)):
        if (pile := _far_pile(values)) is None or not (pile or source.holds_replicates):
            return column
        doubt = (
            f"{name} holds {of_number(pile)} {np.count_nonzero(values == pile):,} times, apart "
            "from its other values. If that marks a missing value, set missing to "
            f"{of_number(pile)}."
        )
        return dataclasses.replace(column, doubt=doubt)
    amount = int(np.isin(values, codes).sum())
    shown = " and ".join(map(of_number, codes))
    fault = (
        f"{name} holds {shown} "
        f"{'once' if amount == 1 else f'{amount:,} times'}, far from its other values, as a code "
        f"for a missing value would be. Set missing to {shown} if it is one, or else to none."
    )
    return dataclasses.replace(column, fault=fault)


def _likely_codes(values: Floats) -> list[float]:
    """Values of the usual forms that the others come nowhere near."""
    candidates = np.flatnonzero(abs(values) >= 9)
    coded = candidates[np.isin(values[candidates], _CODES)]
    if not len(coded):
        return []
    rest = np.delete(values, coded)
    if len(rest := rest[np.isfinite(rest)]) < 5:
        return []
    low, high = float(rest.min()), float(rest.max())
    body = np.quantile(rest, [0.02, 0.98])
    is_count = is_whole(rest)
    found = []
    for code, amount in zip(*np.unique(values[coded], return_counts=True), strict=True):
        gap = max(low - code, code - high)
        is_far = gap > (high - low) * (5 if is_count and amount == 1 else 1)
        is_only_negative = code < 0 <= low and (amount > 1 or code <= -99)
        is_pile = (
            amount > 2
            and not is_count
            and abs(code) > 9
            and (max(body[0] - code, code - body[1]) > body[1] - body[0])
        )
        if is_far or is_only_negative or is_pile:
            found.append(float(code))
    return found


def _unfilled(values: Floats) -> int:
    """How many zeros end a column that has no others, and is not sorted."""
    if len(values) < FEWEST_REPLICATES or values[-3:].any():
        return 0
    filled = values[: np.count_nonzero(values)]
    if len(filled) < FEWEST_REPLICATES or not filled.all() or is_whole(filled):
        return 0
    return 0 if is_sorted(filled) or len(filled) + 5 > len(values) else len(values) - len(filled)


def _far_pile(values: Floats) -> float | None:
    """A whole number that recurs beyond all others. It may be a code, but also a bound."""
    finite = values[np.isfinite(values)]
    for end in (float(finite.min()), float(finite.max())) if len(finite) else ():
        rest = finite[finite != end]
        if not end.is_integer() or not FEWEST_REPLICATES <= len(rest) < len(finite) - 1:
            continue
        with np.errstate(all="ignore"):
            gap, reach = abs(rest - end).min(), np.ptp(rest)
        is_only_negative = end < 0 <= rest.min() and gap > 1
        if reach and (is_only_negative or gap > reach * (3 if is_whole(rest) else 0.25)):
            return end
    return None
