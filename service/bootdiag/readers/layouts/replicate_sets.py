"""From a table to one set of replicates for each object, whatever its layout."""

import dataclasses
import math
import re
from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.frame import Column, Frame, Layout, Source, listing
from bootdiag.readers.labels import is_like_se
from bootdiag.readers.layouts import pooling, summaries
from bootdiag.readers.layouts.keys import grouping
from bootdiag.readers.layouts.long import Sets, joined_name, long_sets
from bootdiag.readers.layouts.numbering import (
    draw_numbers,
    with_every_row_numbered,
    with_plain_terms,
)
from bootdiag.readers.layouts.original import labelled_rows
from bootdiag.readers.layouts.roles import (
    DRAW,
    ESTIMATE_NAMES,
    counts_draws,
    folded,
    is_blank,
    is_counter,
    is_generic,
    is_key_name,
    is_row_names,
    numbers_draws,
    title,
)
from bootdiag.readers.matrix import Shape, array_objects, as_objects
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_ONE_DRAW = re.compile(rf"(?:{DRAW}|sample)\d+")
_OF_THE_SAMPLER = re.compile(r"\w+__|\.(?:chain|iteration|draw|row)")


def replicate_sets(frame: Frame, estimates: Shape | None, source: Source) -> Sets:
    """The objects. The shape of the `estimates` that were given tells an array's sides."""
    sets = _by_layout(frame, estimates, source)
    if source.holds_ses or sets.measures or any(c.estimate is not None for c in sets.objects):
        return sets
    if not estimates and all(is_generic(column.name) for column in frame.columns):
        pooling.check_not_paths(sets.objects, source, is_grid=len(sets.grid) > 1)
    notes = pooling.pooling_notes(sets.objects, frame.format, source)
    return dataclasses.replace(sets, notes=(*sets.notes, *notes))


def _by_layout(frame: Frame, estimates: Shape | None, source: Source) -> Sets:
    if frame.matrix is not None:
        objects, grid, notes = array_objects(frame, estimates or (), source)
        table = summaries.without_footer(Frame(frame.format, objects), source)
        cells = _wide(table.columns, (), source, *notes, *table.notes, counted=len(grid) < 2)
        return dataclasses.replace(cells, grid=grid)
    if source.draw_axis and not any(column.estimate is not None for column in frame.columns):
        source = _axis_as_layout(source)
    table = summaries.without_footer(dataclasses.replace(frame, notes=()), source)
    columns: Sequence[Column] = [
        c for c in table.columns if c.name or c.estimate is not None or not is_blank(c)
    ]
    if any(column.name == ".log_weight" for column in columns):
        message = "These draws have weights. Resample them first, with posterior::resample_draws."
        raise source.refusal("not_replicates", message)
    if any(column.estimate is not None for column in columns):
        return _wide(columns, table.gaps, source, *table.notes)
    columns, original, said = labelled_rows(with_plain_terms(columns), source)
    notes = (*table.notes, *said)
    amount = math.prod(estimates) if estimates else None
    if sets := _named_draws(columns, source):
        return sets
    numbering: list[int] = []
    if source.layout != "rows" and columns and len(columns) < len(columns[0]):
        columns = with_every_row_numbered(columns, source)
    if source.layout in {None, "columns"} and columns and not _is_stan(columns):
        found = grouping(columns, source)
        if sets := long_sets(columns, original, found, source):
            return dataclasses.replace(sets, notes=(*sets.notes, *notes))
        numbering = found.numbering
    if original:
        if len(original[0]) > 1:
            message = "Several rows are marked as the original sample. Keep one."
            raise source.refusal("ambiguous", message)
        columns = [
            column
            if row.numbers is None or is_counter(column)
            else dataclasses.replace(column, estimate=float(row.numbers[0]))
            for column, row in zip(columns, original, strict=True)
        ]
    elif sets := _turned(columns, amount, source):
        return sets
    return _wide(columns, table.gaps, source, *notes, numbering=numbering)


def _axis_as_layout(source: Source) -> Source:
    layout: Layout = "rows" if source.draw_axis == (2,) else "columns"
    if source.draw_axis not in {(1,), (2,)} or source.layout not in {None, layout}:
        message = "This is a table. Give 1 if each row is a draw, or 2 if each column is."
        raise InputError.at("draw_axis", "invalid", message)
    return dataclasses.replace(source, layout=layout)


def _is_stan(columns: Sequence[Column]) -> bool:
    return any(column.name == "lp__" for column in columns)


def _wide(
    columns: Sequence[Column],
    gaps: Sequence[int],
    source: Source,
    *notes: str,
    numbering: Sequence[int] = (),
    counted: bool = True,
) -> Sets:
    """Each column is an object, but for labels and counts. An array's cells are all objects."""

    def is_object(place: int, column: Column) -> bool:
        if column.estimate is not None or not counted:
            return not column.is_text
        if _OF_THE_SAMPLER.fullmatch(column.name or "") or column.name == "chain":
            return column.name in source.columns
        return not (column.is_text or place in numbering or is_counter(column))

    places = [i for i, column in enumerate(columns) if is_object(i, column)]
    if len(columns) == 1 and not columns[0].is_text and not counts_draws(columns[0].name):
        places = [0]
    if not places:
        found = listing(column.name or "unnamed" for column in columns)
        message = f"No column holds replicates: {found} hold text or number the rows."
        raise source.refusal("no_numbers", f"{message} Save the replicates as numbers.")
    summaries.check_no_summary(columns, places, gaps, source)
    left = sorted(set(range(len(columns))) - set(places))
    named = (
        column
        for column in (columns[i] for i in left)
        if numbers_draws(column.name)
        or (counts_draws(column.name) if column.is_text else column.name in {"b", "B"})
    )
    draws = next((draw_numbers([column]) for column in named), None)
    objects = [dataclasses.replace(columns[i], draws=draws) for i in places]
    pooling.check_blocks_agree(objects, gaps, source)
    what = (
        "labels, row numbers or the sampler's own" if _is_stan(columns) else "labels or row numbers"
    )
    note = f"Left out as {what}: {listing(title(columns[i], i) for i in left)}."
    return Sets(objects, (*notes, *[note] * bool(left)))


def _named_draws(columns: Sequence[Column], source: Source) -> Sets | None:
    """The objects of a table with a column for each draw, which its header says: draw_1, draw_2."""
    if source.layout == "columns" or len(columns) < FEWEST_REPLICATES:
        return None
    draws = [bool(_ONE_DRAW.fullmatch(folded(column.name))) for column in columns]
    if sum(draws) < FEWEST_REPLICATES and (columns[0].is_text or is_key_name(columns[0].name)):
        is_longer = len(columns) > len(columns[0]) or source.layout == "rows"
        draws = [is_longer and bool(c.name) and is_generic(c.name) for c in columns]
    others = [column for column, is_draw in zip(columns, draws, strict=True) if not is_draw]
    if sum(draws) < FEWEST_REPLICATES or len(others) > min(8, sum(draws) / 2):
        return None
    named = [column for column in others if column.name]
    keys = [c for c in named if c.is_text or is_key_name(c.name)]
    keys = keys or [c for c in others if c.is_text]
    if any(numbers_draws(column.name) for column in named) or not all(
        c.is_text or is_key_name(c.name) or summaries.is_summary(c.name or "") for c in named
    ):
        return None
    estimates = [c for c in named if folded(c.name) in ESTIMATE_NAMES][:1]
    errors = [c for c in named if is_like_se(c.name)][: len(estimates)]
    values = [c for c, is_draw in zip(columns, draws, strict=True) if is_draw]
    objects = _rows_as_objects(values, keys, source)
    notes = ["Each row is an object."]
    for part, column in zip(("estimate", "se"), estimates + errors, strict=False):
        pairs = zip(objects, column.as_numbers(source.field).tolist(), strict=True)
        objects = [dataclasses.replace(one, **{part: x}) if x == x else one for one, x in pairs]
        notes.append(
            f"The {'standard errors' if part == 'se' else 'estimates'} are in {column.name!r:.60}."
        )
    used = set(map(id, keys + estimates + errors))
    if unused := [column.name for column in named if id(column) not in used]:
        notes.append(f"Not used: {listing(unused)}.")
    return Sets(objects, tuple(notes), tuple(key.name for key in keys if key.name))


def _turned(columns: Sequence[Column], estimates: int | None, source: Source) -> Sets | None:
    """The objects of a table that has one in each row."""
    if not columns or source.layout == "columns":
        return None
    keys = (
        columns[:1]
        if columns[0].is_text or (is_key_name(columns[0].name) and source.layout)
        else []
    )
    values = columns[1:] if keys or is_row_names(columns) else columns
    rows = len(columns[0])
    if source.layout != "rows":
        unnamed = all(is_generic(column.name) for column in values)
        if len(values) < FEWEST_REPLICATES or not (unnamed or rows < FEWEST_REPLICATES):
            return None
        if rows == len(values) and not any(column.name for column in values):
            as_objects(np.empty((rows, rows)), None, source)  # refuses: either side could be meant
        if estimates == len(values) or (estimates != rows and rows >= len(values)):
            return None
    return Sets(_rows_as_objects(values, keys, source), ("Each row is an object.",) * (rows > 1))


def _rows_as_objects(
    values: Sequence[Column], keys: Sequence[Column], source: Source
) -> list[Column]:
    if not values:
        raise source.refusal("no_numbers", "No column holds numbers. Save them as numbers.")
    matrix = np.column_stack([column.as_numbers(source.field) for column in values])
    source.limits.check_objects(len(matrix), source.field)
    names = list(map(joined_name, zip(*(key.as_labels() for key in keys), strict=True)))
    names = names or list(values[0].row_names or ())
    return [Column(names[i] or None if names else None, row) for i, row in enumerate(matrix)]
