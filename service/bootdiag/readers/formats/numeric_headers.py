"""Whether a first row of numbers holds names: pandas' 0, 1, 2, or years, lags or quantiles."""

import math
import re
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.formats.columns import is_number, read_cell
from bootdiag.readers.frame import Source
from bootdiag.readers.rounding import chance_of_rounding

WHOLE = re.compile(r"-?\d{1,9}", re.ASCII)
_FEW_DIGITS = 4
_UNLIKELY = 2.5e-4


def numbers_as_names(rows: Sequence[list[str]], numeric: list[int], source: Source) -> bool:
    """True for pandas' header. Any other row that stands out from those below is refused."""
    first, rest = rows[0], [cells for cells in rows[1:] if len(cells) == len(rows[0])]
    places = [i for i in numeric if i < len(first) and (i or first[0])]
    if not rest or not places or not all(is_number(first[i]) for i in places):
        return False
    top = [first[i] for i in places]
    counts_up = any(top == [str(start + i) for i in range(len(top))] for start in (0, 1))
    if counts_up and not first[0]:
        return True
    below = [cells[i] for cells in rest for i in places if is_number(cells[i])]
    if not below or (len(rest) < 5 and len(places) < 10):
        return False
    has_whole = any(map(WHOLE.fullmatch, below))
    if counts_up and (len(top) > 2 or (top != ["1"] and not has_whole)):
        return True
    if source.estimate_row == "first":
        return False
    digits = [_digits(cell) for cell in below]
    looks_apart = max(map(_digits, top)) <= _FEW_DIGITS < np.quantile(digits, 0.1) - 1 or (
        all(map(WHOLE.fullmatch, top)) and not has_whole
    )
    values, names = (np.array([_value(cell) for cell in cells]) for cells in (below, top))
    values = values[np.isfinite(values)]
    if not len(values):
        return False
    reach = np.ptp(values)
    lies_apart = not values.min() - reach <= names.min() <= values.max() + reach
    if (
        (looks_apart and (lies_apart or len(top) > 1))
        or (counts_up and lies_apart)
        or stands_out(rows, numeric)
    ):
        estimates = ", or estimate_row to first if it holds the estimates" * source.holds_replicates
        raise source.refusal(
            "ambiguous",
            f"The first row, which starts with {names[0]:g}, could hold names or numbers. "
            f"Set header to true or false{estimates}.",
        )
    return False


def stands_out(rows: Sequence[list[str]], numeric: list[int]) -> bool:
    """Whether the first row is years, levels or the like, by how it differs from those below."""
    first, rest = rows[0], [cells for cells in rows[1:100] if len(cells) == len(rows[0])]
    places = [i for i in numeric[:20] if i < len(first) and is_number(first[i])]
    if len(rest) < 9 or not places:
        return False
    top = np.array([_value(first[i]) for i in places])
    below = np.array([[_value(cells[i]) for cells in rest] for i in places])
    chances = [chance_of_rounding(*pair) for pair in zip(top.tolist(), below, strict=True)]
    if sum(chance < 0.1 for chance in chances) > 1 or (len(top) == 1 and 0 < top[0] < 1):
        ways = math.comb(len(chances), sum(chance < 1 for chance in chances))  # any may be round
        return ways * math.prod(chances) < _UNLIKELY
    finite = below[np.isfinite(below)]
    is_years = all(year.is_integer() and 1800 <= year <= 2100 for year in top.tolist())
    return is_years and len(top) > 1 and bool(len(finite)) and not (abs(finite - 1950) < 900).any()


def _value(cell: str) -> float:
    number = read_cell(cell, ".")
    return (read_cell(cell, ",") or 0.0) if number is None else number


def _digits(cell: str) -> int:
    return len(re.sub(r"\D", "", f"{_value(cell):.14e}".partition("e")[0]).rstrip("0"))
