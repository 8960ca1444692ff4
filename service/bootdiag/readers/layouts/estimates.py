"""A file of estimates, and which set of replicates each belongs to."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.layouts.roles import OBJECT_NAMES, folded, is_generic
from bootdiag.stats import wording

_PARTS = {
    "estimate": (
        *("estimate", "estimates", "pointestimate", "t0", "observed", "original"),
        *("coef", "coefficient", "est", "value", "beta", "b"),
    ),
    "se": ("stderr", "se", "stderror", "standarderror", "ses", "bse", "sd"),
    "acceleration": ("acceleration",),
}
_LIKE_SE = re.compile(r"(?i)(?<![a-z])s\W?e(?![a-z])|err|std")


@dataclass(frozen=True)
class Estimate:
    """One row of the file."""

    name: str | None
    estimate: float
    se: float | None = None
    acceleration: float | None = None
    exhibit: str | None = None


def read_estimates(frame: Frame, source: Source) -> list[Estimate]:
    """One object in each row, or one in each column with the estimates in a single row."""
    columns = [c for c in frame.upright(source) if c.name or c.is_text or not _is_filler(c, frame)]
    exhibits = next((c for c in columns if folded(c.name) == "exhibit"), None)
    columns = [column for column in columns if column is not exhibits]
    texts = [c for c in columns if c.is_text or folded(c.name) == "object"]
    names = next((c for n in OBJECT_NAMES for c in texts if folded(c.name) == n), None)
    names = names or next(iter(texts), None)
    numeric = [column for column in columns if not any(column is text for text in texts)]
    if names and len(names) <= 3 and folded(names.as_labels()[0]) in _PARTS["estimate"][:6]:
        matrix = np.array([column.as_numbers(source.field) for column in numeric])
        rows = zip(names.as_labels(), matrix.T, strict=True)
        names = Column(None, labels=[column.name or "" for column in numeric])
        numeric = [Column(label, values) for label, values in rows]
    parts = {
        part: next((c for name in known for c in numeric if folded(c.name) == name), None)
        for part, known in _PARTS.items()
    }
    in_one_row = not names and {len(column) for column in numeric} == {1}
    if in_one_row and not parts["se"] and (len(numeric) > 1 or not parts["estimate"]):
        return [Estimate(c.name, float(c.as_numbers(source.field)[0])) for c in numeric]
    rest = [column for column in numeric if not any(column is part for part in parts.values())]
    if parts["estimate"] is None and len(rest) == 1 and not _LIKE_SE.search(rest[0].name or ""):
        parts["estimate"] = rest.pop()
    errors = [column for column in rest if _LIKE_SE.search(column.name or "")]
    if parts["se"] is None and len(errors) == 1:
        parts["se"] = errors.pop()
    if names is None and rest and rest[0] is columns[0] and rest[0] is not parts["se"]:
        names = rest[0]  # numbers as names, such as years
    if parts["estimate"] is None or (errors and not parts["se"]):
        found = listing(column.name or "unnamed" for column in numeric) or "none"
        raise source.refusal(
            "ambiguous",
            f"It is unclear what the columns of numbers are ({found}). "
            "Give the file the header object, estimate, std_err.",
        )
    values = {part: c.as_numbers(source.field).tolist() for part, c in parts.items() if c}
    labels, places = (c.as_labels() if c else None for c in (names, exhibits))
    return [
        Estimate(
            name=labels[i] or None if labels else None,
            estimate=estimate,
            exhibit=places[i] or None if places else None,
            **{p: v[i] for p, v in values.items() if p != "estimate" and v[i] == v[i]},
        )
        for i, estimate in enumerate(values.get("estimate", ()))
    ]


def matched(
    objects: Sequence[Column], estimates: Sequence[Estimate], source: Source
) -> tuple[list[Estimate | None], tuple[str, ...]]:
    """Each object's estimate: by name, or by order where one side has no real names."""
    own, given = [column.name for column in objects], [row.name for row in estimates]
    for key in (lambda name: name, _loose):
        keys = [key(name) for name in given if name]
        by_name = dict(zip(keys, (row for row in estimates if row.name), strict=True))
        found = [by_name.get(key(name)) if name else None for name in own]
        if all(found):
            break
    if len(by_name) < len(keys) and any(found):
        twice = sorted({name for name in keys if keys.count(name) > 1})
        raise source.refusal("ambiguous", f"{listing(twice)} has two estimates. Keep one.")
    if any(found):
        unused = [row.name for row in estimates if row not in found]
        return found, (f"No replicates were found for {listing(unused)}.",) * bool(unused)
    unnamed = _only_places(own) or _only_places(given)
    if len(own) == len(given) and (unnamed or len(own) == 1):
        return list(estimates), ("The estimates were matched by their order.",) * (len(own) > 1)
    if unnamed:
        cause = f"{wording.count(len(given), 'estimate')} for {wording.count(len(own), 'object')}"
        raise source.refusal("wrong_shape", f"This has {cause}. Give one for each.")
    raise source.refusal(
        "no_match",
        f"The estimates are of {listing(given)}, and the replicates of {listing(own)}. "
        "Use the same names in both files.",
    )


def _only_places(names: Sequence[str | None]) -> bool:
    """Whether the names say no more than the order does, as V1, V2, V3 do."""
    if not all(map(is_generic, names)):
        return False
    numbers = [int(re.sub(r"\D", "", name)[:9]) for name in names if name]
    return numbers == sorted(numbers)


def _loose(name: str) -> str:
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).removeprefix("_b_")


def _is_filler(column: Column, frame: Frame) -> bool:
    """Whether an unnamed column is empty, or numbers the rows beside named ones."""
    if column.numbers is None:
        return False
    counts = np.array_equal(column.numbers - column.numbers[:1], np.arange(len(column)))
    beside_names = any(other.name for other in frame.columns)
    return bool(np.isnan(column.numbers).all()) or (counts and beside_names)
