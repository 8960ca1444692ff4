"""The diagnosis of one estimate, from any form of its replicates."""

import dataclasses
from collections.abc import Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.library.forms import is_keyed, is_path, is_read, is_table, name_of, settled
from bootdiag.library.rows import errors_in_step
from bootdiag.stats.normality import diagnosis
from bootdiag.stats.normality.diagnosis import LEVEL, THRESHOLD
from bootdiag.stats.normality.results import Diagnosis, DrawType
from bootdiag.stats.result import keeping


def diagnose(
    replicates: Any,
    estimate: Any = None,
    se: Any = None,
    *,
    name: str | None = None,
    threshold: float = THRESHOLD,
    level: float = LEVEL,
    acceleration: float | None = None,
    jackknife: ArrayLike | None = None,
    total_variation: bool = False,
    null: float | None = None,
    draw_type: DrawType | None = None,
    sample_size: int | None = None,
    resample_size: int | None = None,
    replicate_ses: ArrayLike | None = None,
    **reading: Any,
) -> Diagnosis:
    """Say whether N(estimate, se^2) describes the replicates, and what to report if not.

    Follows Andrews and Shapiro, "Bootstrap Diagnostics for Irregular Estimators".

    Args:
        replicates: The bootstrap estimates, or anything that `diagnose_many` takes and that holds
            one object. Missing and infinite ones are dropped and counted.
        estimate: The estimate from the original sample, unless the file holds it.
        se: Its standard error. By default, the replicates' standard deviation.
        name: A label for the object of interest.
        threshold: The largest SK distance at which a normal counts as a good description.
        level: The level of the confidence intervals.
        acceleration: The acceleration of the BCa interval.
        jackknife: Leave-one-out estimates, from which to compute that acceleration.
        total_variation: Whether to estimate the total variation distance too.
        null: The value against which to judge the conclusion. By default 0.
        draw_type: `deviations` for draws less the estimate. `m_out_of_n` or, without
            replacement, `subsample` for draws that used part of the data.
        sample_size: The number of observations, n, for those two.
        resample_size: The number in each draw, m.
        replicate_ses: Each replicate's own standard error, for the studentized interval.
        **reading: How to read a file or a data frame, such as `column` to choose its object.
            `label`, `exhibit` and `shape_only` are as for `diagnose_many`.

    Raises:
        InputError: If the input cannot be diagnosed. It names the cause and the remedy.
    """
    options: dict[str, Any] = {
        "threshold": threshold,
        "level": level,
        "acceleration": acceleration,
        "jackknife": jackknife,
        "total_variation": total_variation,
        "null": null,
        "draw_type": draw_type,
        "sample_size": sample_size,
        "resample_size": resample_size,
        "replicate_ses": replicate_ses,
    }
    options = {option: value for option, value in options.items() if value is not None}
    replicates = settled(getattr(replicates, "bootstrap_distribution", replicates))
    if reading or not _is_plain(replicates) or any(map(_needs_matching, (estimate, se))):
        return _only_one(replicates, estimate, se, name, options | reading)
    if estimate is None:
        message = "Give the estimate from the original sample: it is never guessed from replicates."
        raise InputError.at("estimate", "missing", message)
    if replicate_ses is not None:
        options["replicate_ses"] = errors_in_step(replicates, replicate_ses)
    name = _own_name(replicates) if name is None else name
    return diagnosis.diagnose(replicates, estimate, se, name=name, **options)


def _is_plain(replicates: Any) -> bool:
    """Whether it is nothing but one run of numbers, as a table with one row or one column is."""
    if hasattr(replicates, "shape"):
        return sum(side > 1 for side in replicates.shape) < 2
    return not (is_read(replicates) or isinstance(replicates, Mapping))


def _needs_matching(given: Any) -> bool:
    if is_path(given) or isinstance(given, Mapping):
        return True
    return (is_keyed(given) or is_table(given)) and np.size(given) > 1


def _own_name(replicates: Any) -> str | None:
    """That of a series, or of a table's only column."""
    names = list(getattr(replicates, "columns", [getattr(replicates, "name", None)]))
    return (name_of(names[0]) or None) if len(names) == 1 and isinstance(names[0], str) else None


def _only_one(
    replicates: Any, estimate: Any, se: Any, name: str | None, options: dict[str, Any]
) -> Diagnosis:
    from bootdiag.library.many import diagnose_many

    several = f"Choose one{' with column' * is_read(replicates)}, or use diagnose_many."
    try:
        found = diagnose_many(replicates, estimate, se, **options)
    except InputError as error:
        faults = [
            dataclasses.replace(fault, field=fault.field.removeprefix("objects[0]."))
            for fault in error.renamed("estimates", "estimate").renamed("ses", "se").faults
        ]
        if faults[0].field == "estimate" and faults[0].code == "wrong_shape":
            cause = faults[0].message.partition("Give one for each")[0]
            raise InputError.at("replicates", "wrong_shape", cause + several) from None
        raise InputError(faults) from None
    if len(found) > 1:
        message = f"This holds {len(found):,} objects. {several}"
        raise InputError.at("replicates", "wrong_shape", message)
    only = cast("Diagnosis", found[0])  # with shape_only, its part that needs no estimate
    return only if name is None else keeping(dataclasses.replace(only, name=name), only._plotted())
