"""Rows of a table of data that sum up the observations: totals, subtotals and means."""

import itertools
import math
import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.layouts.roles import folded, is_counter
from bootdiag.readers.layouts.summaries import (
    MOST_ROWS,
    check_no_footer,
    is_statistic,
    is_summary,
    without_footer,
)
from bootdiag.readers.rounding import rounds_to, unit
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_TOTAL = re.compile(
    r"(?i)(?<![^\W\d_])(?:(?:sub)?\W?tota(?:ls?|le|al|ux)|sum|summe|suma|somme|(?:ins)?gesamt|razem"
    r"|итого|всего)(?![^\W\d_])|合计|总计|合計"
)
_WHOLE_OR_MEAN = re.compile(
    r"(?i)(?:all|overall|world|national|mean|average|avg|median|mittelwert|moyenne|promedio)\b.*"
)


def without_totals(frame: Frame, source: Source, *, ask: bool = True) -> Frame:
    """A table of data without its totals. If `ask`, a row that only may be one is refused."""
    frame = without_footer(frame, source)
    numbers = [c.numbers for c in frame.columns[:200] if c.numbers is not None]
    if source.footer_rows is not None or not numbers or len(numbers[0]) < 4:
        return frame
    rows = len(numbers[0])
    texts = [column.as_labels() for column in frame.columns[:200] if column.numbers is None]
    kept: list[str] = []
    for labels in texts:
        if footer := _labelled_footer(labels, numbers):
            rest = frame.rows(slice(-footer), _left_out(labels[-footer:]))
            return without_totals(rest, source, ask=ask)  # subtotals may remain
        distinct = set(labels)
        if "" in distinct and _are_subtotals(blank := np.array(labels, object) == "", numbers):
            amount = wording.count(int(blank.sum()), "row")
            return frame.rows(~blank, f"{amount} with no label left out, for summing up others.")
        sums = set(filter(_TOTAL.search, distinct))
        likely = sums | set(filter(_WHOLE_OR_MEAN.fullmatch, distinct))
        if not likely:
            continue
        marked = np.fromiter((label in likely for label in labels), bool, rows)
        names = sorted(likely, key=labels.index)
        for chosen in (marked, marked & np.isin(np.array(labels, object), list(sums))):
            if 0 < chosen.sum() <= rows / 2 and any(_sum_up(x, chosen) for x in numbers):
                return frame.rows(~chosen, _left_out(list(itertools.compress(labels, chosen))))
        footer = rows - int(np.flatnonzero(~marked).max(initial=-1)) - 1
        is_plain = bool(sums) or folded(labels[-1]) in {"mean", "average", "median", "overall"}
        if ask and is_plain and 0 < footer == marked.sum() <= min(MOST_ROWS, len(names)):
            raise _maybe_total(f"The row {labels[-footer]!r:.40} may sum", footer, source)
        kept += sorted(filter(_TOTAL.fullmatch, sums))
    if ask and _is_total(numbers, -1):
        raise _maybe_total("The last row seems to sum", 1, source)
    if (row := _unlabelled_total(numbers)) is not None:
        cause = "The first row" if row == 0 else f"Row {row + 1:,} of the data"
        cause += " seems to be the total of the others."
        if not ask:
            return frame.noted(f"{cause} It was kept: remove it if it is.")
        remedy = "Remove it, or set footer_rows to 0 if every row is an observation."
        raise source.refusal("ambiguous", f"{cause} {remedy}")
    measured = [x for x in numbers[:12] if not is_counter(Column(None, x))]
    if ask and measured:
        check_no_footer(measured, frame.gaps, source)
    note = f"What is labelled {listing(kept)} was kept as data. If it is a total, remove it."
    return frame.noted(note) if kept else frame


def _left_out(labels: Sequence[str]) -> str:
    found = listing(dict.fromkeys(labels))
    return f"{wording.count(len(labels), 'row')} left out, for summing up others: {found}."


def _labelled_footer(labels: Sequence[str], numbers: Sequence[Floats]) -> int:
    """How many last rows are statistics by name and by value. SD may also be a state."""
    size = 0
    while size < min(MOST_ROWS, len(labels) // 2) and _is_statistic_name(labels[-size - 1]):
        size += 1
    for footer in range(size, 0, -1):
        above, rows = labels[:-footer], range(-footer, 0)
        are_named = all(labels[row] not in above for row in rows)
        if are_named and all(_sums_up_most(numbers, row, footer) for row in rows):
            is_plain = footer > 1 or folded(labels[-1]) in {"n", "count"}
            return footer * is_plain  # a lone total or mean has a stricter test
    return 0


def _is_statistic_name(label: str) -> bool:
    return is_summary(label) or bool(_TOTAL.search(label) or _WHOLE_OR_MEAN.fullmatch(label))


def _sums_up_most(numbers: Sequence[Floats], row: int, footer: int) -> bool:
    said = [values for values in numbers[:12] if np.isfinite(values[row])]
    return 2 * sum(is_statistic(float(x[row]), x[:-footer]) for x in said) > len(said)


def _are_subtotals(marked: np.ndarray, numbers: Sequence[Floats]) -> bool:
    """Whether each marked row is the sum of those since the one before."""
    ends = np.flatnonzero(marked)
    if not 1 < len(ends) <= len(marked) / 3:
        return False
    for values in numbers[:12]:
        sums = np.diff(np.cumsum(np.where(marked, 0, np.nan_to_num(values)))[ends], prepend=0)
        agrees = np.isclose(sums, values[ends], rtol=1e-6) & (sums != 0)
        if agrees[:-1].all() and agrees.sum() > 1 and not is_counter(Column(None, values)):
            return True
    return False


def _sum_up(values: Floats, marked: np.ndarray) -> bool:
    """Whether the marked rows are the total of the others, subtotals, both, or their mean."""
    own, rest = (part[np.isfinite(part)] for part in (values[marked], values[~marked]))
    if not len(own) or len(rest) < 3 or not np.ptp(rest):
        return False
    with np.errstate(all="ignore"):
        total, slack = float(rest.sum()), _slack(rest)
        if abs(total) > 20 * slack and any(abs(own.sum() - k * total) <= k * slack for k in (1, 2)):
            return True
        is_fine = unit(float(own[0])) < 0.05 * rest.std()
        return len(own) == 1 and is_fine and rounds_to(float(rest.mean()), float(own[0]))


def _slack(values: Floats) -> float:
    """How far the sum of rounded numbers may be from their rounded sum."""
    finest = min(unit(x) for x in values[:100].tolist())
    return finest * math.sqrt(len(values)) + 1e-7 * float(abs(values).sum())


def _unlabelled_total(numbers: Sequence[Floats]) -> int | None:
    """Sorted by name, a total such as United States may stand anywhere."""
    largest = (int(np.nan_to_num(values).argmax()) for values in numbers[:12] if len(values))
    return next((row for row in dict.fromkeys([0, *largest]) if _is_total(numbers, row)), None)


def _is_total(numbers: Sequence[Floats], row: int) -> bool:
    """Whether a row with no such label is the sum of the others, too exactly for chance."""
    chance = 1.0
    for values in numbers:
        rest = np.delete(values, row)
        rest = rest[np.isfinite(rest)]
        with np.errstate(all="ignore"):
            if len(rest) > 3 and abs(values[row]) > 1.5 * abs(rest).max() > 0:
                slack = _slack(rest)
                if (miss := abs(rest.sum() - values[row])) <= slack:
                    is_end = row in {-1, 0, len(rest)}  # where chance seldom puts the largest
                    width = slack / len(rest) if is_end else max(miss, slack / len(rest) ** 0.5)
                    chance *= width / (abs(values[row]) - abs(rest).max())
    return chance < 1e-3


def _maybe_total(cause: str, footer: int, source: Source) -> InputError:
    return source.refusal(
        "ambiguous",
        f"{cause} up the others. Set footer_rows to {footer} to leave it out, or to 0 if every "
        "row is an observation.",
    )
