"""About how many seconds the draws of a built-in statistic take on one core."""

import numpy as np

from bootdiag.stats.design.effects import Codes, Effects
from bootdiag.stats.resampling.built_in import ROLES, BuiltIn
from bootdiag.stats.resampling.regression import sums_by_unit
from bootdiag.stats.resampling.units import Units


def seconds(statistic: BuiltIn, units: Units, effects: list[Codes], draws: int) -> float:
    """Most statistics sum within units once, so that a draw's work is by unit and not by row."""
    rows = units.size if units.of_row is None else len(units.of_row)
    width = 1 + sum(len(statistic.names.get(role, ())) for role in ROLES)
    setup, each = 1e-7 * rows * width, 1e-6 + units.size * (5e-8 if units.block_length else 3e-8)
    if statistic.statistic == "quantile":
        return setup + draws * (each + 2e-8 * (rows - units.size))
    if "outcome" not in statistic.names:
        return setup + draws * (each + 2e-10 * units.size * width)
    setup += 5e-9 * rows * width**2
    each += 4e-7 * width**2 + 2e-9 * width**3
    weights = units.for_rows(np.ones(units.size))
    if effects:
        fit, column = Effects(effects).seconds(weights)
        setup += fit + 2 * width * column
    if units.cut_across(effects):
        fit, column = Effects(effects).seconds(weights, "one draw")
        each += fit + width * column + 2e-8 * (rows - units.size) + 1e-10 * rows * width**2
    elif sums_by_unit(rows, width):
        each += 1e-10 * units.size * width**2
    else:
        each += rows * (3e-9 * width + 1e-10 * width**2)
    return setup + draws * each
