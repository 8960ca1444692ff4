"""What the methods that simulate a model share: checked input, batches and progress."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_vector

Progress = Callable[[float], None]
"""Takes the share of the work that is done."""


def observations(data: ArrayLike, fewest: int) -> Floats:
    """One column of finite numbers, and enough of them."""
    values = as_vector(data, "data")
    require(values, np.isfinite(values), "be finite", "Drop the missing ones.")
    if len(values) < fewest:
        cause = f"There {'is' if len(values) == 1 else 'are'} only"
        raise InputError.at(
            "data",
            "too_few_observations",
            f"{cause} {wording.count(len(values), 'observation')}, and this model needs at least "
            f"{fewest}. Give more.",
        )
    return values


def require(values: Floats, allowed: NDArray[np.bool_], rule: str, remedy: str) -> None:
    """Refuse data outside a model's support."""
    if (outside := values[~allowed]).size:
        raise InputError.at(
            "data",
            "outside_support",
            f"In this model the data must {rule}. That fails for {outside.size:,} of "
            f"{wording.count(len(values), 'value')}, such as {outside[0]:g}. {remedy}",
        )


def as_whole(value: object, field: str, least: int) -> int:
    """A whole number, no smaller than `least`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        message = f"{value!r:.40} cannot be used. Give a whole number, at least {least:,}."
        raise InputError.at(field, "out_of_range", message)
    return int(value)


def options_of(model: type) -> dict[str, bool]:
    """The options that a model's constructor takes, and whether each is required."""
    arguments = inspect.signature(model).parameters.values()
    return {a.name: a.default is a.empty for a in arguments if a.kind is a.KEYWORD_ONLY}


def check_options(model: type, given: Mapping[str, Any]) -> None:
    """Refuse an option that the model lacks, and the lack of one that it needs."""
    known = options_of(model)
    for name in given:
        if name not in known:
            takes = f"It takes: {', '.join(known)}." if known else "It takes none."
            message = f"This model has no such option. {takes} Leave it out."
            raise InputError.at(name, "unknown_field", message)
    for name, required in known.items():
        if required and name not in given:
            raise InputError.at(name, "missing", "This model needs it. Add it.")


def batches(total: int, size: int) -> Iterator[slice]:
    """Consecutive parts of `range(total)`, of at most this size and at least 1."""
    size = max(size, 1)
    return (slice(start, min(start + size, total)) for start in range(0, total, size))


def stage(progress: Progress | None, start: float, end: float) -> Progress:
    """The progress of one part of the work, which spans these shares of the whole."""
    return lambda share: progress(start + share * (end - start)) if progress else None
