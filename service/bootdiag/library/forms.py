"""What form an argument has. None of this loads pandas."""

import io
import os
from collections.abc import Iterator
from typing import Any

from bootdiag.errors import InputError


def settled(replicates: Any) -> Any:
    """A generator as a list, and an array of records as a mapping. Others stay as they are."""
    if isinstance(replicates, io.IOBase):
        message = "This is an open file. Give its path, or read it into a data frame first."
        raise InputError.at("replicates", "invalid", message)
    if isinstance(replicates, Iterator):
        return list(replicates)
    if fields := getattr(getattr(replicates, "dtype", None), "names", None):
        return {name: replicates[name] for name in fields}
    return replicates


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
