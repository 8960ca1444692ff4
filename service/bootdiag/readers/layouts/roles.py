"""What a column is for, judged by its name and its values."""

import re
from collections.abc import Sequence

import numpy as np

from bootdiag.readers.frame import Column
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.sample import FEWEST_REPLICATES

DRAW = (
    r"(?:boot|bootstrap|bs|mc)?(?:reps?|repl|replicate|replication|repetition|iter|iteration|draw"
    r"|sim|simulation|boot|bootstrap|bs|resample|run|trial)"
)
_DRAWS = re.compile(rf"[in]?{DRAW}(?:id|no|nr|num|number|index|idx|n|i)?|(?:boot|bootstrap)sample")
_COUNTERS = re.compile(
    rf"id|no|obs|row|idx|index|seed|unnamed\d+|indexlevel\d+|{_DRAWS.pattern}"
    r"|sample(?:id|no|num|number|index)?"
)
_ALWAYS_COUNTERS = {"replicatenumber", "index", "unnamed0", "indexlevel0"}
OBJECT_NAMES = ("object", "term", "name", "parameter", "param", "variable", "coefficient")
VALUE_NAMES = ("replicatevalue", "value", "estimate", "replicate", "replicates")
ESTIMATE_NAMES = ("estimate", "estimates", "pointestimate", "t0", "observed", "original")
KEY_NAMES = re.compile(
    r"(?:horizon|h|lag|lead|step|year|yr|date|day|week|month|quarter|period|time|t|eventtime|wave"
    r"|age|cohort|quantile|tau|percentile|decile|group|bin|spec|specification|model|scenario"
    r"|var|coef|shock|response|outcome|region|state|country|unit|firm)(?:id|no|num|index)?"
)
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
    if values is None or not len(values) or not is_whole(values):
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


def is_blank(column: Column) -> bool:
    """Whether it has no value, as the one after a separator at the end of each line."""
    return column.numbers is not None and bool(np.isnan(column.numbers).all())


def is_row_names(columns: Sequence[Column]) -> bool:
    """Whether the first column is the unnamed one that R and pandas put before named ones."""
    return len(columns) > 1 and not columns[0].name and all(c.name for c in columns[1:])


def counts_draws(name: str | None) -> bool:
    """Whether this is what people call the number of a replicate."""
    return bool(_COUNTERS.fullmatch(folded(name)))


def numbers_draws(name: str | None) -> bool:
    """Whether the name leaves no doubt of that, as `rep` does and `id` does not."""
    return bool(_DRAWS.fullmatch(folded(name)))


def is_whole(values: Floats | None) -> bool:
    """Whether all are whole numbers, and none is missing."""
    return values is not None and bool((np.isfinite(values) & (values == np.floor(values))).all())


def title(column: Column, place: int) -> str:
    """What a message calls a column."""
    return column.name or f"column {place + 1}"


def is_key_name(name: str | None) -> bool:
    """Whether this is what people call a column that says what is estimated."""
    return folded(name) in OBJECT_NAMES or bool(KEY_NAMES.fullmatch(folded(name)))
