"""Numbers written as text."""

import math
import re

_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?", re.ASCII)
_INFINITE = re.compile(r"[+-]?(?:inf|infinity|∞)", re.IGNORECASE)
_MISSING = re.compile(
    r"|\.[a-z]?|[+-]?nan|<?na>?|na_real_|#?n/a|null|none|missing|#(?:num|value|div/0)!",
    re.IGNORECASE,
)


def parse_number(text: str) -> float | None:
    """The number with a decimal point, NaN for a mark of a missing value, or else None."""
    text = text.strip().replace("\N{MINUS SIGN}", "-")
    if _NUMBER.fullmatch(text):
        return float(text.lower().replace("d", "e"))
    if _MISSING.fullmatch(text):
        return math.nan
    if _INFINITE.fullmatch(text):
        return -math.inf if text.startswith("-") else math.inf
    return None
