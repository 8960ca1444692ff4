"""Tables that are sent as draws and look like something else: a survey, or a table of bands."""

import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.layouts.factors import Factor
from bootdiag.readers.layouts.keys import grouping
from bootdiag.readers.layouts.numbering import with_plain_terms
from bootdiag.readers.layouts.roles import folded, is_counter, is_generic, is_whole, numbers_draws
from bootdiag.stats.arrays import Floats, is_sorted
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_BOUND = re.compile(
    r"(?:ci|conf|boot|band)?(?:lower|upper|low|high|lo|hi|lb|ub|ll|ul|lwr|upr)(?:ci|bound|band)?\d*"
    r"|ci(?:l|u|min|max)\d*|(?:q|p|pct|pctl|perc)(?:025|975|05|95|16|84)|.+(?:lower|upper)(?:bound)?"
    r"|.*(?:cilo|cihi|ciup|lowerci|upperci|lbound|ubound).*"
)
_VARYING = re.compile(r"(?i)[\da-f-]{6,}|[\d.]+|^[A-Z]{1,3}$")
_PERIOD = re.compile(r"(?i)\d{4}(?:-\d\d(?:-\d\d)?|[- ]?[qm]\d\d?)")
_OF_A_RUN = re.compile(r"(?i)seed|time|elapsed|clock|state|step|job|pid")
_OF_A_SAMPLER = {"lp__", ".chain", "chain"}


def unlike_draws(frame: Frame, source: Source) -> str | None:
    """What the table looks like, and why, if that is not draws."""
    columns = with_plain_terms(frame.columns)
    if frame.matrix is not None and frame.matrix.ndim == 2:
        in_rows = len(frame.matrix) < frame.matrix.shape[1]
        if source.layout or source.draw_axis:
            in_rows = source.layout == "rows" or source.draw_axis == (2,)
        sides = frame.matrix if in_rows else frame.matrix.T
        columns = [Column(None, values) for values in sides[:200]]
    if any(
        column.estimate is not None
        or column.name in _OF_A_SAMPLER
        or (numbers_draws(column.name) and (column.is_text or is_whole(column.numbers)))
        for column in columns
    ):
        return None
    columns = columns[:200]
    is_turned = frame.matrix is None and (source.layout == "rows" or source.draw_axis == (2,))
    if not columns or is_turned or len(columns[0]) < len(columns) / 2:  # a row may be an object
        return None
    bounds = [column.name for column in columns if _BOUND.fullmatch(folded(column.name))]
    numeric = [c for c in columns if c.numbers is not None and not is_counter(c)]
    beside_bounds = [c for c in numeric if c.name not in bounds and not is_like_se(c.name)]
    if len(bounds) > 1 and (len(beside_bounds) <= len(bounds) + 2 or len(columns[0]) < 100):
        return f"a table of estimates or bands, with the columns {listing(bounds, 4)}"
    if named := _named_rows(columns, numeric):
        return named
    finite = [x[np.isfinite(x)] for c in numeric if (x := c.numbers) is not None]
    measured = [values for values in finite if len(values) > 9 and not is_whole(values)]
    may_be_paths = len(numeric) >= 20 and all(is_generic(column.name) for column in columns)
    if _are_smooth(measured) and _are_smooth(_of_one_object(columns, source) or measured):
        if may_be_paths and not source.draw_axis:
            return None  # each curve may be a draw, which draw_axis is asked about
        return "curves or bands, as each row follows smoothly from the one before"
    coded = [column for column in numeric if _is_coded(column)]
    words = [c for c in columns if c.is_text and _is_irregular(Factor.of(c))]
    dummies = sum(set(np.unique(values)) == {0, 1} for values in finite)
    is_mixed = bool(measured or words) or dummies > 1  # counts alone may be a bootstrap's
    if len(coded + words) > 1 and is_mixed and 3 * len(coded + words) >= len(numeric):
        names = [column.name for column in coded + words if column.name]
        which = listing(names, 4) if names else "many columns"
        return f"data, such as a survey's, as {which} hold counts or categories"
    return None


def _named_rows(columns: Sequence[Column], numeric: Sequence[Column]) -> str | None:
    """Draws may be numbered, hashed or timed, but have no names or days of their own."""
    numbered = sum(not c.name or c.name[-1].isdigit() for c in numeric)
    if len(columns[0]) < 4 or not numeric or numbered >= FEWEST_REPLICATES:
        return None  # each row may be an object
    if ids := [column.name for column in columns[:2] if _is_a_register(column)]:
        return f"a table with one row for each {ids[0]!r:.60}"
    for column in (column for column in columns if column.is_text):
        labels = column.as_labels()[:500]
        if len(set(labels)) < len(labels) or len(set(column.as_labels())) < len(column):
            continue
        forms = {_VARYING.sub("", label) for label in labels}
        if len(forms) > 3 or all(map(_PERIOD.fullmatch, labels)):
            return f"a table with one row for each of {listing(labels[:3])} and so on"
    return None


def _is_a_register(column: Column) -> bool:
    """Whether it holds sorted codes with wide and uneven gaps, as firms have and draws do not."""
    if column.numbers is None or len(column) < 30 or not is_whole(column.numbers):
        return False
    if is_generic(column.name) or _OF_A_RUN.search(column.name or "") or numbers_draws(column.name):
        return False
    steps = np.diff(column.numbers)
    return bool(steps.min() > 0 and np.median(steps) > 3 and len(np.unique(steps)) > 20)


def _of_one_object(columns: Sequence[Column], source: Source) -> list[Floats]:
    """In a long table the curves may run across the objects. These are the last one's values."""
    try:
        found = grouping(columns, source)
    except InputError:
        return []
    if not found.keys or len(rows := found.crossed(found.keys).members()[-1]) < 10:
        return []
    own = (column.numbers[rows] for column in columns if column.numbers is not None)
    return [values for values in own if not is_whole(values) and np.ptp(values)]


def _are_smooth(columns: Sequence[Floats]) -> bool:
    return 2 * sum(map(_is_smooth, columns)) > len(columns)


def _is_smooth(values: Floats) -> bool:
    """Whether each step is like the last. Those of draws and of Markov chains are not."""
    with np.errstate(all="ignore"):
        steps = np.diff(values)
        if len(values) > 150 and is_sorted(values):
            return False  # sorted draws
        return bool(np.median(abs(np.diff(steps))) < 0.5 * np.median(abs(steps)))


def _is_coded(column: Column) -> bool:
    assert column.numbers is not None
    values = column.numbers[np.isfinite(column.numbers)]
    return is_whole(values) and _is_irregular(Factor.of(Column(None, values)))


def _is_irregular(factor: Factor) -> bool:
    """Whether it repeats as categories in data do, and not as the keys of a loop."""
    return (
        factor.levels > 1
        and factor.repeats
        and bool(np.ptp(factor.sizes))
        and not (factor.is_patterned)
    )
