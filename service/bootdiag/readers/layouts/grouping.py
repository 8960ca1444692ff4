"""The columns that divide a long table into objects and draws, and those that `by` names."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, listing
from bootdiag.readers.layouts.factors import Factor
from bootdiag.readers.layouts.roles import (
    folded,
)


@dataclass
class Grouping:
    """The columns that are no draws, by their places."""

    keys: list[int] = field(default_factory=list)
    """Together they name a row's object."""
    numbering: list[int] = field(default_factory=list)
    """Together they name its draw, as a chain and an iteration do."""
    factors: dict[int, Factor] = field(default_factory=dict)
    """Every column whose values repeat."""

    def crossed(self, places: Sequence[int]) -> Factor:
        """The groups of rows that agree in these columns."""
        return self.factors[places[0]].crossed(self.factors[i] for i in places[1:])


def asked_keys(by: Sequence[str], columns: Sequence[Column]) -> list[int]:
    """The places of columns, which may be typed as `a, b`."""
    names = {column.name for column in columns}
    parts = [part.strip() for text in by for part in ([text] if text in names else text.split(","))]
    if len(parts) == 1 and parts[0].lower() == "none" and parts[0] not in names:
        return []
    return list(dict.fromkeys(_place(part, columns) for part in parts))


def _place(asked: str, columns: Sequence[Column]) -> int:
    places = [i for i, column in enumerate(columns) if column.name == asked]
    places = places or [
        i for i, c in enumerate(columns) if c.name and folded(c.name) == folded(asked)
    ]
    if len(places) == 1:
        return places[0]
    number = re.fullmatch(r"(?:column)?(\d{1,9})", folded(asked))
    if not places and number and 1 <= int(number[1]) <= len(columns):
        return int(number[1]) - 1
    known = listing((column.name or i for i, column in enumerate(columns, 1)), 25)
    message = f"{asked!r:.60} names no single column. Give a number from 1, or one of: {known}."
    raise InputError.at("by", "unknown_column", message)
