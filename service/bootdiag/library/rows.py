"""Which draw is which, where pandas labels them. Sorting or filtering one table moves its rows."""

from collections.abc import Mapping
from typing import Any

from bootdiag.errors import InputError


def in_one_order(replicates: Any) -> Any:
    """A mapping of series, each in the order of the first, as joint results need."""
    if not isinstance(replicates, Mapping):
        return replicates
    first = next((one for one in replicates.values() if _labels(one) is not None), None)
    return {name: _following(first, one, "joint") for name, one in replicates.items()}


def errors_in_step(replicates: Any, errors: Any) -> Any:
    """The replicates' own standard errors, in the order of the replicates."""
    if not isinstance(replicates, Mapping):
        if isinstance(errors, Mapping):
            return {name: errors_in_step(replicates, one) for name, one in errors.items()}
        return _following(replicates, errors, "replicate_ses")
    if len(replicates) == 1:
        return errors_in_step(next(iter(replicates.values())), errors)
    if isinstance(errors, Mapping) or {*getattr(errors, "columns", [None])} <= {*replicates}:
        return {name: errors_in_step(replicates.get(name), errors[name]) for name in _keys(errors)}
    return errors


def _keys(table: Any) -> list[Any]:
    return list(getattr(table, "columns", table))


def _following(leader: Any, values: Any, field: str) -> Any:
    wanted, own = _labels(leader), _labels(values)
    if wanted is None or own is None or len(wanted) != len(own) or wanted.equals(own):
        return values  # differing lengths are refused later
    if ((places := own.get_indexer(wanted)) < 0).any():
        raise InputError.at(
            field,
            "not_aligned",
            "The indexes label different draws, so the rows can't be paired. Join the parts in one "
            "data frame first, or, if they are in the same order, use reset_index(drop=True).",
        )
    return values.iloc[places]


def _labels(given: Any) -> Any:
    """The index of a series, or of a table with a row for each draw, if it tells draws apart."""
    if not hasattr(given, "iloc") or not given.index.is_unique:
        return None
    if given.ndim == 2:
        from bootdiag.readers.layouts.roles import counts_draws

        has_keys = any(dtype.kind not in "fiu" for dtype in given.dtypes)
        if has_keys or any(counts_draws(str(name)) for name in given.columns):
            return None  # the readers go by those columns
    return given.index
