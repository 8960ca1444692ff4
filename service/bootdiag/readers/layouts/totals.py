"""Rows of a table of data that sum up the observations: totals, subtotals and means."""

import math
import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Frame, Source, listing
from bootdiag.readers.layouts.roles import folded
from bootdiag.readers.layouts.summaries import MOST_ROWS, without_footer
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
    for labels in texts:
        distinct = set(labels)
        sums = set(filter(_TOTAL.search, distinct))
        likely = sums | set(filter(_WHOLE_OR_MEAN.fullmatch, distinct))
        if not likely:
            continue
        marked = np.fromiter((label in likely for label in labels), bool, rows)
        names = sorted(likely, key=labels.index)
        for chosen in (marked, marked & np.isin(np.array(labels, object), list(sums))):
            if 0 < chosen.sum() <= rows / 2 and any(_sum_up(x, chosen) for x in numbers):
                found = listing(dict.fromkeys(labels[i] for i in np.flatnonzero(chosen).tolist()))
                amount = wording.count(int(chosen.sum()), "row")
                return frame.rows(~chosen, f"{amount} left out, for summing up others: {found}.")
        footer = rows - int(np.flatnonzero(~marked).max(initial=-1)) - 1
        is_plain = bool(sums) or folded(labels[-1]) in {"mean", "average", "median", "overall"}
        if ask and is_plain and 0 < footer == marked.sum() <= min(MOST_ROWS, len(names)):
            raise _maybe_total(f"The row {labels[-footer]!r:.40} may sum", footer, source)
    if ask and _is_total(numbers, -1):
        raise _maybe_total("The last row seems to sum", 1, source)
    if ask and _is_total(numbers, 0):
        raise source.refusal(
            "ambiguous",
            "The first row seems to be the total of the others. Remove it, or set footer_rows to "
            "0 if every row is an observation.",
        )
    return frame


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


def _is_total(numbers: Sequence[Floats], row: int) -> bool:
    """Whether a row with no such label is the sum of the others, too exactly for chance."""
    chance = 1.0
    for values in numbers:
        rest = np.delete(values, row)
        rest = rest[np.isfinite(rest)]
        with np.errstate(all="ignore"):
            if len(rest) > 3 and abs(values[row]) > 1.5 * abs(rest).max() > 0:
                slack = _slack(rest)
                if abs(rest.sum() - values[row]) <= slack:
                    chance *= slack / (abs(values[row]) - abs(rest).max()) / len(rest)
    return chance < 1e-3


def _maybe_total(cause: str, footer: int, source: Source) -> InputError:
    return source.refusal(
        "ambiguous",
        f"{cause} up the others. Set footer_rows to {footer} to leave it out, or to 0 if every "
        "row is an observation.",
    )
