"""What form an argument has. None of this loads pandas."""

import io
import os
from collections.abc import Iterator
from typing import Any

import numpy as np

from bootdiag.errors import InputError


def settled(given: Any, field: str = "replicates") -> Any:
    """Draws in one of fewer forms: no generator, and whatever has names as a mapping."""
    if isinstance(given, io.IOBase):
        message = "This is an open file. Give its path, or read it into a data frame first."
        raise InputError.at(field, "invalid", message)
    if _interleaves_names(given):
        message = (
            "This series' index runs through several names again and again, so it holds several "
            "estimates. Give each a column, as unstack() does, or give a list of the draws."
        )
        raise InputError.at(field, "wrong_shape", message)
    given = list(given) if isinstance(given, Iterator) else with_names(given)
    if not isinstance(given, list | tuple):
        return given
    first = with_names(next((draw for draw in given if draw is not None), None))
    if hasattr(first, "columns") and len(given) > 1 and np.size(first) > 1:
        message = (
            "Each draw is a data frame. Give a series for each, such as one of its columns or "
            "its stack()."
        )
        raise InputError.at(field, "wrong_shape", message)
    if not is_keyed(first):
        return given
    draws: list[Any] = [{} if one is None else with_names(one) for one in given]  # None: it failed
    if not all(map(is_keyed, draws)):
        message = "Some draws have names and others have none. Give None for one that failed."
        raise InputError.at(field, "wrong_shape", message)
    return draws


def with_names(given: Any) -> Any:
    """A named tuple or an array of records as a mapping, and a fit as its parameters."""
    if fields := getattr(getattr(given, "dtype", None), "names", None):
        return {name: given[name] for name in fields}
    if hasattr(given, "iloc"):  # its labels are attributes too
        return given
    return given._asdict() if hasattr(given, "_asdict") else getattr(given, "params", given)


def _interleaves_names(given: Any) -> bool:
    if not (hasattr(given, "iloc") and given.ndim == 1):
        return False
    labels = given.index.get_level_values(-1)
    if labels.inferred_type != "string":
        return False
    return bool((labels[1:] != labels[:-1]).sum() >= 2 * labels.nunique())


def is_path(given: Any) -> bool:
    """Whether it names a file."""
    return isinstance(given, str | os.PathLike)


def is_keyed(given: Any) -> bool:
    """Whether it is a mapping or a series."""
    return hasattr(given, "keys") and not hasattr(given, "columns")


def is_table(given: Any) -> bool:
    """Whether it is a data frame, or a list with a mapping or a series for each draw."""
    if isinstance(given, list | tuple):
        return bool(given) and is_keyed(given[0])
    return hasattr(given, "columns")


def is_read(given: Any) -> bool:
    """Whether it takes the readers to find the numbers in it."""
    return is_path(given) or is_table(given)


def name_of(key: Any) -> str:
    """A key as an object's name, spaced as the readers space a column's."""
    if isinstance(key, tuple):  # from an index of several levels
        return ": ".join(filter(None, map(name_of, key)))
    return " ".join(str(key).split())
