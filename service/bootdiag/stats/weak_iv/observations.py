"""Raw data for linear IV: checked, and cut down to the rows that count."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_floats
from bootdiag.stats.design.columns import (
    as_effects,
    as_numbers,
    as_weights,
    split_controls,
    without_booleans,
)
from bootdiag.stats.design.effects import Codes, without_singletons
from bootdiag.stats.remedy_checks import as_codes, renumbered, shape_in_words
from bootdiag.stats.weak_iv.problem import check_instruments


@dataclass(frozen=True)
class Observations:
    """The rows that are complete, have a weight, and are not alone in an absorbed effect."""

    table: Floats
    """The outcome, the regressor, the instruments and the numerical controls."""
    instruments: int
    dummies: int
    """How many of the last instruments are a category's dummies, and so may be redundant."""
    weights: Floats | None
    clusters: Codes | None
    absorbed: list[Codes]
    categories: list[Codes]
    """The categorical controls. Unlike absorbed effects, they count as their dummies would."""
    dropped: int
    singletons: int

    @classmethod
    def checked(
        cls,
        outcome: ArrayLike,
        endogenous: ArrayLike,
        instruments: Any = None,
        *,
        categorical_instruments: Any = None,
        controls: Any = None,
        cluster: ArrayLike | None = None,
        weights: ArrayLike | None = None,
        absorb: Any = None,
        categorical: Any = None,
    ) -> Self:
        """From the arguments of `weak_iv_from_data`."""
        size = len(y := as_numbers(outcome, "outcome"))
        d = _columns(as_numbers(endogenous, "endogenous"), "endogenous", size)
        z, levelled = split_controls(instruments, "instruments", size)
        z = _columns(z, "instruments", size)
        levelled += as_effects(categorical_instruments, "instruments", size)
        x, categories = split_controls(controls, "controls", size)
        table = np.column_stack((y, d, z, _columns(x, "controls", size)))
        categories += as_effects(categorical, "categorical", size)
        absorbed = as_effects(absorb, "absorb", size)
        groups = [] if cluster is None else [as_codes(cluster, "cluster", size)]
        complete = np.asarray(np.isfinite(table).all(axis=1))
        for codes in (*groups, *absorbed, *categories, *levelled):
            complete &= np.isfinite(codes)
        if (scaled := None if weights is None else as_weights(weights, size)) is not None:
            complete &= np.isfinite(scaled) & (scaled > 0)
        keep = without_singletons(absorbed, complete)
        if complete.any() and not keep.any():
            message = "Every row is alone in a level, so the effects fit it exactly. Absorb fewer."
            raise InputError.at("absorb", "too_few", message)
        coded = [renumbered(codes[keep]) for codes in levelled]
        dummies = sum(int(codes.max(initial=0)) + 1 for codes in coded)
        check_instruments(max(z.shape[1] + dummies - len(coded), len(coded)), "instruments")
        table, end = table[keep], 2 + z.shape[1]
        if coded:
            added = [codes[:, None] == np.arange(codes.max(initial=0) + 1) for codes in coded]
            table = np.hstack((table[:, :end], *added, table[:, end:]))
        return cls(
            table=table,
            instruments=z.shape[1] + dummies,
            dummies=dummies,
            weights=None if scaled is None else scaled[keep],
            clusters=renumbered(groups[0][keep]) if groups else None,
            absorbed=[renumbered(codes[keep]) for codes in absorbed],
            categories=[renumbered(codes[keep]) for codes in categories],
            dropped=size - int(complete.sum()),
            singletons=int(complete.sum() - keep.sum()),
        )

    def check_size(self, others: int, field: str, remedy: str) -> None:
        """Refuse too few rows for the columns and so many other parameters."""
        rows, columns = self.table.shape
        if rows <= (needed := columns + self.instruments + others - 1):
            cause = f"The data have {wording.count(rows, 'complete row')}, and this model needs"
            raise InputError.at(field, "too_few", f"{cause} over {needed:,}. {remedy}")


def _columns(values: ArrayLike, field: str, size: int) -> Floats:
    array = as_floats(without_booleans(values), field)
    if array.ndim not in (1, 2) or len(array) != size:
        cause = f"This is {shape_in_words(array)}, and outcome has {size:,} values"
        raise InputError.at(field, "wrong_shape", f"{cause}. Give a row for each observation.")
    return array[:, None] if array.ndim == 1 else array
