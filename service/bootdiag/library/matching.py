"""Which of a caller's values belongs to which object. Names, where both sides have them, decide."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from bootdiag.errors import InputError
from bootdiag.kinds.kind import Json
from bootdiag.library.forms import is_keyed, name_of, with_names
from bootdiag.readers.frame import listing
from bootdiag.stats import wording

Pairs = Sequence[tuple[str | None, Any]]
"""Values, each with its name if it has one."""


def pairs_of(given: Any) -> Pairs:
    """The values of a mapping, a series, an array of any shape, or a single value."""
    given = with_names(given)
    if hasattr(given, "iloc") and given.ndim == 2 and 1 in given.shape:  # its names stay with it
        given = given.iloc[:, 0] if given.shape[1] == 1 else given.iloc[0]
    if is_keyed(given):
        return [(name_of(key), value) for key, value in given.items()]
    if isinstance(given, np.ma.MaskedArray):
        given = np.ma.filled(given.astype(np.float64), np.nan)
    return [(None, value) for value in np.array(given, dtype=object).ravel()]


def matched(objects: Sequence[Json], pairs: Pairs, field: str, *, whole: bool) -> list[Any]:
    """Each object's value. Unless `whole`, one value serves all, and names may leave some out."""
    own = [one.get("name") for one in objects]
    names = [name for name, _ in pairs]
    if _are_places(names):
        by_name = any(names) and {*own} <= {*names}
    else:
        by_name = not _are_places(own) or bool({*own} & {*names} - {None})
    if by_name:
        return _by_name(own, pairs, field, whole=whole)
    if len(pairs) == 1 and not (whole or any(names)):
        return [pairs[0][1]] * len(objects)
    if len(pairs) != len(objects):
        known = f" ({listing(own)})" if any(own) else ""
        cause = f"{wording.count(len(pairs), 'value')} for {wording.count(len(own), 'set')}"
        message = f"This has {cause} of replicates{known}. Give one for each."
        raise InputError.at(field, "wrong_shape", message)
    return [value for _, value in pairs]


def take_names(objects: Sequence[Json], pairs: Pairs) -> None:
    """Objects that are only numbered take the names of their estimates."""
    own, names = [one.get("name") for one in objects], [name for name, _ in pairs]
    if (
        len(own) == len(names)
        and _are_places(own)
        and not (_are_places(names) or {*own} & {*names})
    ):
        for one, name in zip(objects, names, strict=True):
            one["name"] = name


def _by_name(own: Sequence[str | None], pairs: Pairs, field: str, *, whole: bool) -> list[Any]:
    values = dict(pairs)
    for names in (own, [name for name, _ in pairs]):
        if twice := [name for name, times in Counter(names).items() if times > 1]:
            message = f"The name {listing(twice)} occurs twice. Give each estimate its own."
            raise InputError.at(field, "ambiguous", message)
    absent = [name for name in own if name not in values]
    stray = [name for name in values if name not in own]
    if absent and (whole or stray):
        instead = f", but has {listing(stray)}" if stray else ""
        message = (
            f"This has nothing for the replicates of {listing(absent)}{instead}. "
            "Use the same names in both, or leave those replicates out."
        )
        raise InputError.at(field, "no_match", message)
    return [values.get(name) for name in own]


def _are_places(names: Sequence[str | None]) -> bool:
    """Whether the names say no more than the order does, as pandas' default ones do."""
    return all(name in {None, str(place)} for place, name in enumerate(names))
