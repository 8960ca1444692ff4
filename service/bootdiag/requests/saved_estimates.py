"""Estimates in the file of replicates itself: a row for the original sample, or none at all."""

import dataclasses
import math
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Source, listing
from bootdiag.readers.layouts.matching import beside
from bootdiag.readers.layouts.original import original_row, starts_with_run_zero
from bootdiag.readers.layouts.roles import is_generic
from bootdiag.requests.file_objects import FileObject
from bootdiag.requests.uploads import Upload
from bootdiag.stats import wording

_WITH_HEADER_ROWS = {"csv", "tsv", "text", "xls", "xlsx", "ods"}


def check_any_estimate(
    kept: Sequence[FileObject], source: Source, *, offers_shape_only: bool
) -> None:
    """Refuse a file with no estimate, and name each way to go on."""
    if any(one.estimate is not None for one in kept):
        return
    shape_only = " Or set shape_only, to learn whether any normal fits." * offers_shape_only
    if source.estimate_row is None and starts_with_run_zero([one.column for one in kept]):
        raise InputError.at(
            "estimate_row",
            "ambiguous",
            "There is no estimate, unless run 0 is the original sample. If it is, set estimate_row "
            f"to first. If not, give estimate or a file of estimates.{shape_only}",
        )
    names = listing(one.title for one in kept)
    several = f" There are {len(kept):,} objects: {names}. Choose among them with column."
    raise InputError.at(
        "estimate",
        "missing",
        "The file has no estimate, which is never guessed from draws. Give estimate, from the "
        "original sample, or a file of estimates, or set estimate_row if the first or last row "
        f"holds it.{shape_only}{several * (len(kept) > 1)}",
    )


def drop_original(kept: Sequence[FileObject], frame: Frame, source: Source, upload: Upload) -> None:
    """Take the row of the original sample out of the draws."""
    columns = [one.column for one in kept]
    if source.estimate_row is None and any(column.estimate is not None for column in columns):
        return  # a file that keeps its estimates apart has no such row
    under_header = frame.format in _WITH_HEADER_ROWS and not any(
        is_generic(c.name) for c in columns
    )
    given = [one.estimate for one in kept]
    rows, notes = original_row(columns, given, source, under_header=under_header)
    upload.notes += notes
    if rows is None:
        return
    upload.frames[0] = dataclasses.replace(frame, skipped=frame.skipped + len(rows))
    for one, row in zip(kept, rows, strict=True):
        column, others = one.column, np.arange(len(one.column)) != row
        one.column = column.rows(others)
        if source.estimate_row:
            estimate = float(column.as_numbers(source.field)[row])
            one.column = dataclasses.replace(one.column, estimate=estimate)
        if one.errors and len(errors := beside(column, one.errors, source)) == len(column):
            one.errors = Column(None, errors[others])
            if source.estimate_row and errors[row] > 0:
                one.column = dataclasses.replace(one.column, se=float(errors[row]))


def note_overrides(kept: Sequence[FileObject], upload: Upload) -> None:
    """Say where a given estimate differs from the file's own."""
    pairs = [(one.column.estimate, one.estimate) for one in kept if "estimate" in one.fields]
    changed = [
        f"{saved:.6g}"
        for saved, given in pairs
        if saved is not None and given is not None and not math.isclose(given, saved, rel_tol=1e-6)
    ]
    if changed:
        upload.notes.append(
            f"The estimate that was given replaces the file's, {wording.listed(changed)}."
        )
