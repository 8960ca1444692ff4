"""Names and IDs. They are text: 1.1 is not 1.10, and no digit of a long number is lost."""

import re
from collections.abc import Iterable
from unicodedata import normalize

from bootdiag.stats.arrays import Floats

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")
_WHOLE_AS_FLOAT = re.compile(r"(-?\d+)[.,]0+")
_FLOAT_IN_FULL = re.compile(r"-?\d\.\d{15,}e[-+]\d+")  # a spreadsheet's cell, or NumPy's savetxt
_DECIMAL = re.compile(r"\+?(-?)0*(\d*)(?:[.,](\d*?)0*)?")
_ROUNDED_ID = re.compile(r"\d(?:[.,]\d{1,5})?E\+(?:1[1-9]|2\d)|\d(?:\.\d+)?e\+(?:1[6-9]|2\d)")
_LIKE_SE = re.compile(
    r"(?i)(?<![a-z])(?:b|boot|robust|rob|cluster|hc\d?)?s\W?e\W?s?(?![a-z])|(?-i:[a-z]SE)(?![a-z])"
    r"|(?:st|std|standard|(?<![a-z])s)[\W_]*(?:err|fehler)|(?<![a-z])err(?:ors?)?(?![a-z])"
)
_ORIGINAL = re.compile(
    r"apparent|orig|original(?:sample|data)?|observed|(?:point)?estimate|fullsample|t0"
)


def is_original(label: str | None) -> bool:
    """Whether a label marks the original sample."""
    return bool(_ORIGINAL.fullmatch(re.sub(r"[\W_]", "", (label or "")[:30].casefold())))


def is_like_se(name: str | None) -> bool:
    """Whether a name speaks of a standard error."""
    return bool(_LIKE_SE.search(name or ""))


def tidy(name: str) -> str:
    """A name on one line, in one form of Unicode, with nothing that a terminal would obey."""
    return " ".join(_UNPRINTABLE.sub(" ", normalize("NFC", name)).split())


def unified(label: str) -> str:
    """A label in one form of Unicode, with a plain space for one that only looks like it."""
    return normalize("NFC", label).replace("\xa0", " ").replace("\u202f", " ")


def of_number(number: float) -> str:
    """The label of a value that was stored as a number."""
    return "" if number != number else repr(number + 0.0).removesuffix(".0")


def loses_digits(numbers: Floats) -> bool:
    """Whether whole numbers are too long to be told apart as floats."""
    return bool((abs(numbers) >= 2.0**53).any())


def as_written(cell: str) -> str:
    """The label of a number in a text, without what only its type added."""
    if _FLOAT_IN_FULL.fullmatch(cell):
        return of_number(float(cell))
    return whole[1] if (whole := _WHOLE_AS_FLOAT.fullmatch(cell)) else cell


def loose(label: str) -> str:
    """What is left of a label without its case, its spaces and the padding of a number."""
    bare = "".join(normalize("NFKC", label).casefold().split())
    if any(map(str.isdigit, bare)) and (number := _DECIMAL.fullmatch(bare)):
        return f"{number[1]}{number[2]}.{number[3] or ''}"
    return bare


def doubts(labels: Iterable[str], column: str) -> list[str]:
    """Warnings about labels that were kept apart and may be one, or may stand for several."""
    seen: dict[str, str] = {}
    distinct = list(dict.fromkeys(labels))
    pairs = [(first, x) for x in distinct if (first := seen.setdefault(_spelling(x), x)) != x]
    found = []
    if pairs:
        more = f", as do {len(pairs) - 1:,} more" * bool(pairs[1:])
        found.append(
            f"In {column!r:.60}, {pairs[0][0]!r:.40} and {pairs[0][1]!r:.40} differ only in case, "
            f"spaces, punctuation or zeros{more}. They were kept apart: if they are one, spell "
            "them alike."
        )
    if rounded := next(filter(_ROUNDED_ID.fullmatch, distinct), None):
        found.append(
            f"In {column!r:.60}, IDs such as {rounded} may have lost digits when they were saved, "
            "which joins different ones. Save them as text."
        )
    return found


def _spelling(label: str) -> str:
    return loose(label).replace("\u2019", "'").rstrip(".,")
