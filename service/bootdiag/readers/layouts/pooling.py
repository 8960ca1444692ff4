"""Signs that a column is not the draws of one thing, where no other column says so."""

from collections.abc import Sequence

import numpy as np

from bootdiag.errors import InputError
from bootdiag.readers.formats.grid import R_WRITE_WIDTH
from bootdiag.readers.frame import Column, Source
from bootdiag.readers.layouts.factors import Factor
from bootdiag.readers.rounding import look_alike
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_LONGEST_CYCLE, _MANY = 12, 20


def check_blocks_agree(objects: Sequence[Column], gaps: Sequence[int], source: Source) -> None:
    """Refuse tables that stand one under the other and differ. Runs of one loop do not."""
    if not gaps or source.by:
        return
    blocks = Factor(np.searchsorted(np.unique(gaps), np.arange(len(objects[0])), "right"))
    if blocks.sizes.min() >= FEWEST_REPLICATES and any(map(blocks.separates, _values(objects, 8))):
        raise source.refusal(
            "ambiguous",
            f"There are {blocks.levels:,} tables, one under the other, whose values differ. Add a "
            "column that names each row's object, or set by to none if all the rows are draws of "
            "the same estimates.",
        )


def pooling_notes(objects: Sequence[Column], form: str, source: Source) -> tuple[str, ...]:
    """Warnings of several estimates in one column, or of one estimate in several."""
    if source.layout or source.by:
        return ()
    values = _values(objects, R_WRITE_WIDTH + 1)
    for size in range(2, _LONGEST_CYCLE + 1) if values else ():
        head = values[0][:1200]
        if len(head) < size * FEWEST_REPLICATES or 2 * len(np.unique(head)) < len(head):
            break
        if Factor(np.arange(len(head)) % size).separates(head):
            return (
                f"The values repeat a pattern every {size} rows, as the draws of several estimates "
                "would. If they are, give each estimate a column of its own.",
            )
    is_bare = form == "text" and not any(column.name for column in objects)
    if is_bare and len(values) == R_WRITE_WIDTH and look_alike(values):
        return ("If the five columns are one list, as R's write saves it, set layout to vector.",)
    return ()


def check_not_paths(objects: Sequence[Column], source: Source, *, is_grid: bool) -> None:
    """Refuse to take an array's longer side as the draws, if it runs as horizons do."""
    if not (is_grid or len(objects) >= _MANY) or source.draw_axis or source.layout:
        return
    values = _values(objects[:: 1 + len(objects) // _MANY], _MANY)
    if values and sum(map(_is_path, values)) > 0.75 * len(values):
        raise InputError.at(
            "draw_axis",
            "ambiguous",
            f"Along the side of {len(objects[0]):,}, each value follows from the one before, as "
            "over horizons or in sorted draws. Set draw_axis to the dimension that holds the "
            "draws, from 1.",
        )


def _is_path(values: Floats) -> bool:
    """Whether neighbours have a correlation above 0.8."""
    finite = values[np.isfinite(values)]
    with np.errstate(all="ignore"):
        return len(finite) > _MANY and bool(np.mean(np.diff(finite) ** 2) < 0.4 * finite.var())


def _values(objects: Sequence[Column], most: int) -> list[Floats]:
    return [column.numbers for column in objects[:most] if column.numbers is not None]
