"""The results of R's `boot`, wherever a list, a data frame or `sapply` has put them."""

import dataclasses
from collections.abc import Iterator

from bootdiag.readers.formats import r_models
from bootdiag.readers.formats.r_stream import Value

_DEEPEST = 12


def is_boot(value: Value) -> bool:
    """Whether it has the estimates and the replicates under `boot`'s names."""
    return {"t0", "t"} <= value.named().keys()


def within(name: str, value: Value, depth: int = 0) -> Iterator[tuple[str, Value]]:
    """Each of them, with the names that lead to it."""
    if value.is_sequence or not value.items() or r_models.is_fitted(value):
        return
    if is_boot(value):
        yield name, value
    elif depth < _DEEPEST:
        for key, item in _parts(value).items():
            yield from within(f"{name}.{key}".removeprefix("."), item, depth + 1)


def _parts(value: Value) -> dict[str, Value]:
    """`by` keeps its names as dimnames. `sapply` makes a matrix, with a column for each result."""
    dimnames, items = value.attribute("dimnames"), value.items() or []
    sides = dimnames.items() or [] if dimnames else []
    rows = sides[0].texts() or [] if sides else []
    if len(sides) == 1 and len(set(rows)) == len(items):
        return dict(zip(rows, items, strict=True))
    if len(sides) != 2 or not {"t0", "t"} <= {*rows}:
        return value.named()
    starts = range(0, len(items), len(rows))
    names = sides[1].texts() or []
    if len(set(names)) != len(starts):
        names = [str(number) for number in range(1, len(starts) + 1)]
    return {
        name: _Listed(value.raw, value.source, dict(zip(rows, items[start:], strict=False)))
        for name, start in zip(names, starts, strict=True)
    }


@dataclasses.dataclass(frozen=True)
class _Listed(Value):
    """A list that is made of some parts of another."""

    parts: dict[str, Value]

    def named(self) -> dict[str, Value]:
        return self.parts
