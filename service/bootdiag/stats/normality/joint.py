"""Bands and P values that hold for several estimates at once.

They use the rows of draws in which every estimate has a replicate. With t* = |replicate -
estimate| / se, the normal band uses the largest t* of each row, and the P values
are Romano and Wolf's step-down.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, is_sorted
from bootdiag.stats.normality.draw_types import Drawn
from bootdiag.stats.normality.results import Caution, Diagnosis
from bootdiag.stats.normality.sample import FEWEST_REPLICATES


@dataclass(frozen=True)
class Range:
    """A band at one estimate."""

    lower: float
    upper: float


@dataclass(frozen=True)
class Band:
    """Each kind of simultaneous band, at one estimate."""

    normal: Range
    """The estimate +/- `critical_value` standard errors."""
    percentile: Range
    """The quantiles at `tail_share` and at one less that."""


@dataclass(frozen=True)
class Joint:
    """Simultaneous inference, in the order of the objects. One that is left out has null."""

    level: float
    critical_value: float | None
    """The `level` quantile of the largest t* in a row. Null if no object can take part."""
    tail_share: float | None
    p_values: tuple[float | None, ...]
    """Romano and Wolf's, which hold the chance of any false rejection at the level."""
    bands: tuple[Band | None, ...]
    rows_used: int
    rows_dropped: int
    warnings: tuple[Caution, ...]


def check_aligned(draws: Sequence[Floats]) -> None:
    """Raise `InputError` unless these make a table with enough complete rows."""
    if len(sizes := sorted({len(values) for values in draws})) > 1:
        raise InputError.at(
            "joint",
            "not_aligned",
            f"The objects have from {sizes[0]:,} to {sizes[-1]:,} replicates, so these cannot be "
            "matched by draw. Keep a missing value where a draw failed, or leave joint out.",
        )
    complete = np.isfinite(draws).all(axis=0)
    if (used := int(complete.sum())) < FEWEST_REPLICATES:
        raise InputError.at(
            "joint",
            "too_few_replicates",
            f"Only {wording.count(used, 'draw')} gave a replicate of every object, and at least "
            f"{FEWEST_REPLICATES} are needed. Leave out the objects that often fail.",
        )
    if sum(_varies_in_order(values[complete]) for values in draws) > 1:
        raise InputError.at(
            "joint",
            "not_aligned",
            "Several objects' replicates are sorted, so they no longer match by draw. "
            "Send them in the order in which they were drawn, or leave joint out.",
        )


def joint_inference(diagnoses: Sequence[Diagnosis | None], draws: Sequence[Floats]) -> Joint:
    """Joint results from each object's diagnosis and its draws as they were given.

    An object that was refused, as None, or whose input needs checking takes no part.
    """
    taking = {i: d for i, d in enumerate(diagnoses) if d and d.verdict.action != "check_input"}
    level = next((found.level for found in diagnoses if found), 0.95)
    nothing = (None,) * len(diagnoses)
    left_out = tuple(_left_out(len(diagnoses) - len(taking)))
    if not taking:
        return Joint(level, None, None, nothing, nothing, 0, 0, left_out)
    check_aligned([draws[i] for i in taking])
    table = np.array(
        [Drawn.of(vars(d)).as_replicates(draws[i], d.estimate) for i, d in taking.items()]
    )
    drawn = table.shape[1]
    table = table[:, np.isfinite(table).all(axis=0)]
    estimates, ses, nulls = np.array([(d.estimate, d.se, d.null) for d in taking.values()]).T
    with np.errstate(over="ignore"):
        scores = np.minimum(np.abs(table - estimates[:, None]) / ses[:, None], 1e300)
        observed = np.abs(estimates - nulls) / ses
        critical = float(np.quantile(scores.max(axis=0), level))
        reach = critical * ses
    depth, lower, upper = _narrowest_box(table, level)
    ends = np.column_stack((estimates - reach, estimates + reach, lower, upper)).tolist()
    bands = {i: Band(Range(*e[:2]), Range(*e[2:])) for i, e in zip(taking, ends, strict=True)}
    adjusted = dict(zip(taking, _step_down(observed, scores).tolist(), strict=True))
    used = table.shape[1]
    return Joint(
        level=level,
        critical_value=critical,
        tail_share=depth / (used - 1),
        p_values=tuple(map(adjusted.get, range(len(diagnoses)))),
        bands=tuple(map(bands.get, range(len(diagnoses)))),
        rows_used=used,
        rows_dropped=drawn - used,
        warnings=(*left_out, *_about_rows(used, drawn, depth)),
    )


def _varies_in_order(values: Floats) -> bool:
    return bool(np.diff(values).any()) and is_sorted(values)


def _step_down(observed: Floats, scores: Floats) -> Floats:
    order = np.argsort(-observed, kind="stable")
    largest = np.maximum.accumulate(scores[order[::-1]], axis=0)[::-1]
    shares = (1 + (largest >= observed[order, None]).sum(axis=1)) / (scores.shape[1] + 1)
    adjusted = np.empty(len(order))
    adjusted[order] = np.maximum.accumulate(shares)
    return adjusted


def _narrowest_box(table: Floats, level: float) -> tuple[int, Floats, Floats]:
    """How many replicates can be cut from every tail, and the ends that this leaves.

    A row stays inside until the cut passes its most extreme rank, so the cut is a quantile of that.
    """
    size, ordered = table.shape[1], np.sort(table, axis=1)
    depths = np.full(size, (size - 1) // 2)
    for values, own in zip(table, ordered, strict=True):
        from_below = own.searchsorted(values, side="right") - 1
        from_above = size - 1 - own.searchsorted(values, side="left")
        depths = np.minimum(depths, np.minimum(from_below, from_above))
    depth = int(np.sort(depths)[size - max(1, math.ceil(round(level * size, 9)))])
    return depth, ordered[:, depth], ordered[:, size - 1 - depth]


def _left_out(amount: int) -> list[Caution]:
    message = (
        f"The joint results leave out {wording.count(amount, 'estimate')} whose input was refused "
        "or needs checking, and hold for the others alone."
    )
    return [Caution("joint_leaves_out", message)] if amount else []


def _about_rows(used: int, drawn: int, depth: int) -> list[Caution]:
    found = []
    if used < drawn:
        message = (
            f"The joint results leave out {drawn - used:,} of {drawn:,} draws that lack a "
            "replicate of some estimate. The rest may be a selected sample."
        )
        found.append(Caution("incomplete_rows", message))
    if depth < 3:
        message = (
            f"With {used:,} draws the percentile band rests on the most extreme ones, and is too "
            "narrow. Draw more, or use the normal band."
        )
        found.append(Caution("few_rows", message))
    return found
