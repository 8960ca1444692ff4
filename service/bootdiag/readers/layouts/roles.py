"""What a column is for, judged by its name and its values."""

import re
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.frame import Column
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

_COUNTERS = re.compile(
    r"id|no|obs|row|idx|index|seed|unnamed\d+|indexlevel\d+"
    r"|(?:rep|replicate|replication|iter|iteration|draw|sim|boot|bootstrap|resample|sample)"
    r"(?:id|no|num|number|index)?"
)
_ALWAYS_COUNTERS = {"replicatenumber", "index", "unnamed0", "indexlevel0"}
OBJECT_NAMES = ("object", "term", "name", "parameter", "param", "variable", "coefficient")
_GENERIC = re.compile(r"(?:v|x|bs|var|col|column)?\d+")


def folded(name: str | None) -> str:
    """A column's name without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", (name or "").casefold())


def is_generic(name: str | None) -> bool:
    """Whether a name says no more than the column's place, as V1 does."""
    return not name or bool(_GENERIC.fullmatch(folded(name)))


def is_counter(column: Column) -> bool:
    """Whether a column numbers the rows."""
    name, values = folded(column.name), column.numbers
    if name in _ALWAYS_COUNTERS:
        return True
    if values is None or not len(values) or not (values == np.floor(values)).all():
        return False
    if not np.isfinite(values).all():
        return False
    steps = np.diff(values)
    if len(values) >= FEWEST_REPLICATES and ((steps > 0).all() or (steps == -1).all()):
        return True
    distinct = np.unique(values)
    counts_up = distinct[0] in {0, 1} and distinct[-1] - distinct[0] == len(distinct) - 1
    if len(distinct) == len(values) >= FEWEST_REPLICATES:
        return counts_up or bool(column.name and _COUNTERS.fullmatch(name))
    restarts = (steps == 1) | (values[1:] == distinct[0])  # runs that were joined
    return counts_up and len(distinct) >= FEWEST_REPLICATES and bool(restarts.all())


def is_row_names(columns: Sequence[Column]) -> bool:
    """Whether the first column is the unnamed one that R and pandas put before named ones."""
    return len(columns) > 1 and not columns[0].name and all(c.name for c in columns[1:])


def counts_draws(name: str | None) -> bool:
    """Whether this is what people call the number of a replicate."""
    return bool(_COUNTERS.fullmatch(folded(name)))
