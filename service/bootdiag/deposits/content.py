"""Whether the numbers in a file look like draws, or like data.

Draws are independent from row to row, take many values, and come with no labels but their number.
Data have trends, categories and names, and a resampled data set repeats its rows.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from bootdiag.analyses.intake import Submission, take_files, unpack
from bootdiag.deposits.manifest import as_texts
from bootdiag.deposits.names import says_bootstrap, says_draws
from bootdiag.kinds.kind import replicates_name
from bootdiag.limits import Limits
from bootdiag.readers.files import read_file
from bootdiag.readers.frame import Column, Frame, Source
from bootdiag.readers.layouts.roles import folded
from bootdiag.stats.arrays import Floats

FEWEST_DRAWS = 20
_OF_SUMMARIES = re.compile(
    r"(?:ci|conf|boot)?(?:lower|upper|low|high|lo|hi|lb|ub|lwr|upr)(?:ci|bound|\d\d)?|ci(?:l|u|\d+)"
    r"|(?:q|p|pct|pctl|perc)(?:025|975|05|95|5|25)|.*(?:cilow|cihigh|ciupp|lowerci|upperci).*"
)
_OF_DATA = re.compile(
    r"age|sex|gender|female|male|year|country|state|county|hhid|pid|personid|firmid|weight|wgt"
    r"|lat|lon|latitude|longitude|name|treat|treated|treatment"
)
_OF_ROUNDS = re.compile(
    r"(?:run|rep|replicate|replication|draw|iter|iteration|boot|b|sim)(?:id|no)?"
)


@dataclass(frozen=True)
class Look:
    """What a reading of a file gave."""

    names: tuple[str | None, ...]
    draws: int
    is_independent: bool
    is_sorted: bool
    is_like_data: bool
    estimates: tuple[float | None, ...]
    is_among: bool
    """Whether there are estimates, and each lies within the range of its draws."""


def look(files: Mapping[str, bytes], fields: Mapping[str, Any], limits: Limits) -> Look:
    """Read files as an upload would be read."""
    taken = take_files("diagnostics", files, as_texts(fields).items(), limits)
    objects = taken.options["objects"]
    sets = [values[np.isfinite(values)] for values in _sets(taken)]
    varying = [(o, v) for o, v in zip(objects, sets, strict=True) if len(v) > 2 and np.ptp(v) > 0]
    some = [values for _, values in varying[:: len(varying) // 200 + 1]]
    draws = max(map(len, sets))
    estimates = [(found.get("estimate"), values) for found, values in varying]
    return Look(
        names=tuple(found["name"] for found in objects),
        draws=draws,
        is_independent=_most([_is_independent(values) for values in some]),
        is_sorted=_most([bool((np.diff(values) >= 0).all()) for values in some]),
        is_like_data=draws < FEWEST_DRAWS
        or not _most([len(np.unique(v)) > min(len(v) / 3, 40) and (v % 1).any() for v in some])
        or _repeats_rows(some),
        estimates=tuple(found.get("estimate") for found in objects),
        is_among=bool(estimates)
        and all(e is not None and v.min() <= e <= v.max() for e, v in estimates),
    )


@dataclass(frozen=True)
class Header:
    """What a table's names and labels say."""

    is_like_data: bool = False
    starts_with_estimate: bool = False
    """Whether its rounds are numbered 0 to a round number, so that round 0 is one too many."""
    declares_draws: bool = False
    """Whether the file itself says that it holds draws, as those of `boot` and Stata do."""
    measured: tuple[str, ...] = ()
    """The columns that hold fractions, and so neither count nor label."""


def header(data: bytes, sheet: str | None, limits: Limits) -> Header:
    """Judge a file by the columns that are not draws."""
    source = Source("replicates", limits, sheet, holds_replicates=True)
    frame = read_file(data, source, ("replicates", "objects"))
    if not isinstance(frame, Frame):
        return Header(declares_draws=True)
    if not frame.columns:
        return Header()
    names = [folded(column.name) for column in frame.columns]
    is_summary = sum(bool(_OF_SUMMARIES.fullmatch(name)) for name in names) >= 2
    is_data = any(
        _OF_DATA.fullmatch(name) and _is_category(column)
        for name, column in zip(names, frame.columns, strict=True)
    )
    has_rounds = any(
        _OF_ROUNDS.fullmatch(name) and _is_category(column)
        for name, column in zip(names, frame.columns, strict=True)
    )
    first = frame.columns[0].numbers
    from_zero = first is not None and np.array_equal(first, np.arange(len(first)))
    return Header(
        is_summary or (is_data and not has_rounds) or any(map(_names_rows, frame.columns)),
        bool(from_zero and _OF_ROUNDS.fullmatch(names[0]) and len(frame.columns[0]) % 50 == 1),
        _declares_draws(frame),
        tuple(c.name for c in frame.columns if c.name and not _is_category(c)),
    )


def _declares_draws(frame: Frame) -> bool:
    """Numbers beside a variable called `estimate` may well be data, unless their name says more."""
    variable = frame.variable.rpartition(".")[2]
    if any(column.estimate is not None for column in frame.columns):
        return variable in {"", "t"} or says_bootstrap(frame.variable) or says_draws(variable)
    return any(
        folded(column.name) == "replicatevalue"
        or (column.is_text and "Apparent" in column.as_labels())
        for column in frame.columns
    )


def _sets(taken: Submission) -> list[Floats]:
    return [unpack(taken.arrays[replicates_name(i)]) for i in range(len(taken.options["objects"]))]


def _most(answers: list[Any]) -> bool:
    return bool(answers) and sum(map(bool, answers)) >= 0.7 * len(answers)


def _is_independent(values: Floats) -> bool:
    """Whether the ranks' correlation from one row to the next is within chance."""
    ranks = np.argsort(np.argsort(values, kind="stable")) - (len(values) - 1) / 2
    return bool(abs(ranks[1:] @ ranks[:-1] / (ranks @ ranks)) < 0.1 + 3 / np.sqrt(len(values)))


def _repeats_rows(sets: list[Floats]) -> bool:
    """A resample leaves out 37% of the rows, and repeats others in their place."""
    if len(sets) < 2 or len({len(values) for values in sets}) > 1:
        return False
    return len(np.unique(np.column_stack(sets), axis=0)) < 0.8 * len(sets[0])


def _is_category(column: Column) -> bool:
    return column.numbers is None or not np.nan_to_num(column.numbers % 1).any()


def _names_rows(column: Column) -> bool:
    """Whether rows have names of their own, which `Bootstrap01` and the like are not."""
    if not column.is_text or len(column) < FEWEST_DRAWS:
        return False
    labels = column.as_labels()[:5000]
    return len({re.sub(r"\d+", "", label) for label in labels}) > 0.5 * len(labels) > 0
