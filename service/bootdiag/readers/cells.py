"""Numbers written as text."""

import math
import re

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)", re.IGNORECASE)
_MISSING = re.compile(
    r"|\.[a-z]?|[+-]?nan|<?na>?|na_real_|#?n/a|null|none|missing|#(?:num|value|div/0)!",
    re.IGNORECASE,
)
_DASHES = dict.fromkeys(map(ord, "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"), "-")


def with_hyphens(text: str) -> str:
    """The text with a hyphen for each dash that word processors put for a minus sign."""
    return text if text.isascii() else text.translate(_DASHES)


def parse_number(text: str) -> float | None:
    """The number with a decimal point, NaN for a mark of a missing value, or else None."""
    text = with_hyphens(text.strip())
    if _NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))
    if _MISSING.fullmatch(text):
        return math.nan
    if _INFINITE.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    return None
