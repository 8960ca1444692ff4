"""Footers: rows such as a mean, which sum up those above them."""

import math
import re
from collections.abc import Iterator, Sequence

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.layouts.roles import folded
from bootdiag.readers.rounding import chance_of_meeting, chance_of_rounding, rounds_to, unit
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats

_SUMMARY = re.compile(
    r"total|sum|mean|average|avg|median|s[de]|st(?:an)?d(?:ard)?(?:dev|err|error|deviation)?|n"
    r"|count|min|max|var|variance|bias|(?:ci)?(?:lower|upper)(?:ci|bound)?|original|t0"
    r"|(?:point)?estimate|observed"
)
MOST_ROWS, _FEWEST_ABOVE = 8, 20
_LEVELS = (0.025, 0.05, 0.5, 0.95, 0.975)


def is_summary(label: str) -> bool:
    """Whether a label is that of a statistic of the draws."""
    return bool(_SUMMARY.fullmatch(folded(label))) or is_like_se(label)


def without_footer(frame: Frame, source: Source) -> Frame:
    """The table without the rows that `footer_rows` counts."""
    if not source.footer_rows:
        return frame
    note = f"{wording.count(source.footer_rows, 'row')} at the end left out, as footer_rows says."
    return frame.rows(slice(-source.footer_rows), note)


def check_no_summary(
    columns: Sequence[Column], objects: Sequence[int], gaps: Sequence[int], source: Source
) -> None:
    """Refuse a row of draws that is labelled as a summary, or that is one by its values."""
    rows = len(columns[0])
    end = rows - (source.estimate_row == "last")
    for labels in (column.as_labels() for column in columns if column.numbers is None):
        ends = {*range(source.estimate_row == "first", min(3, end))}
        ends |= {*range(max(end - MOST_ROWS, 3), end)} if source.footer_rows is None else set()
        for row in sorted(ends):
            if _SUMMARY.fullmatch(folded(labels[row])) and labels.count(labels[row]) == 1:
                remedy = "Remove such rows" + f", or set footer_rows to {rows - row}" * (row > 2)
                message = f"The row {labels[row]!r:.40} is no replicate. {remedy}."
                raise source.refusal("ambiguous", message)
    numbers = [values[:end] for i in objects[:12] if (values := columns[i].numbers) is not None]
    if source.footer_rows is None and numbers:
        check_no_footer(numbers, gaps, source, below=rows - end)


def check_no_footer(
    numbers: Sequence[Floats], gaps: Sequence[int], source: Source, below: int = 0
) -> None:
    """Refuse last rows whose values sum up the others. `below` more rows follow them."""
    if footer := _footer(numbers, gaps):
        last = "The last row sums" if footer == 1 else f"A footer of {footer} rows sums"
        raise source.refusal(
            "ambiguous",
            f"{last} up the others, it seems, as a mean or a standard deviation does. Set "
            f"footer_rows to {footer + below} to leave that out, or to 0 if every row is "
            f"{'a draw' if source.holds_replicates else 'an observation'}.",
        )


def is_statistic(value: float, values: Floats) -> bool:
    """Whether a number is the mean, the count, the largest or the like of others that vary."""
    finite = values[np.isfinite(values)]
    if len(finite) < 3 or not np.ptp(finite) or not np.isfinite(value):
        return False
    known = [x for _, x in _statistics(finite, fewest=3)] + [finite.min(), finite.max()]
    return any(rounds_to(float(x), value) for x in known)


def _footer(numbers: Sequence[Floats], gaps: Sequence[int]) -> int:
    """How many of the last rows are summaries. An empty row above them is evidence too."""
    rows = len(numbers[0])
    for start in range(max(rows - MOST_ROWS, _FEWEST_ABOVE), rows):
        is_apart = start in gaps and len(set(gaps)) <= 1 + rows - start
        if not is_apart and rows > 2000 and not _is_near_a_summary(numbers[0], start):
            continue
        tops = [values[:start][np.isfinite(values[:start])] for values in numbers]
        known = [dict(_statistics(top)) for top in tops]
        chances = [
            _chance_of_summary([values[row] for values in numbers], tops, known)
            for row in range(start, rows)
        ]
        if chances[0] < 1 and math.prod(chances) < (0.05 if is_apart else 2e-6):
            return rows - start
        if is_apart:
            cells = ((x, top) for v, top in zip(numbers, tops, strict=True) for x in v[start:])
            if math.prod(chance_of_rounding(float(x), top) for x, top in cells) < 1e-3:
                return rows - start
    return 0


def _is_near_a_summary(values: Floats, row: int) -> bool:
    """A quick look, which spares a long column its quantiles."""
    top = values[:row][np.isfinite(values[:row])]
    return any(rounds_to(x, float(values[row])) for _, x in _statistics(top, quick=True))


def _statistics(
    values: Floats, *, quick: bool = False, fewest: int = _FEWEST_ABOVE
) -> Iterator[tuple[str, float]]:
    if len(values) < fewest:
        return
    with np.errstate(all="ignore"):
        found = {"mean": values.mean(), "sum": values.sum(), "sd": values.std(ddof=1)}
        found |= {"sd of all": values.std(), "variance": values.var(ddof=1), "n": len(values)}
        if not quick:
            found |= dict(zip(map(str, _LEVELS), np.quantile(values, _LEVELS), strict=True))
    yield from ((name, float(value)) for name, value in found.items())


def _chance_of_summary(
    row: Sequence[float], tops: Sequence[Floats], known: Sequence[dict[str, float]]
) -> float:
    """The chance of a row of draws that is one statistic of every column, or 1 if it is not."""
    cells = [
        (float(x), top, own)
        for x, top, own in zip(row, tops, known, strict=True)
        if own and np.isfinite(x)
    ]
    if not cells or not any(
        all(rounds_to(own[name], x) and (x or not own[name]) for x, _, own in cells)
        for name in cells[0][2]
    ):
        return 1.0
    if len(cells) == 1 < len(row) and abs(cells[0][0]) < 10 * unit(cells[0][0]):
        return 1.0  # one digit in a row that is otherwise empty is some statistic by chance
    if all(np.count_nonzero(top == x) > max(1, 0.02 * len(top)) for x, top, _ in cells):
        return 1.0  # most values of a discrete statistic are some quantile or rounded moment
    return math.prod(chance_of_meeting(x, top) for x, top, _ in cells)
