"""The plots of a diagnosis and its replicates, for the library."""

import copy
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import as_vector
from bootdiag.stats.normality.draw_types import Drawn
from bootdiag.stats.normality.results import Diagnosis
from bootdiag.stats.result import keeping

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    diagnosis: Diagnosis,
    replicates: ArrayLike,
    name: Literal["pp", "cdf", "density", "intervals", "crossings", "map", "tv_map"] = "pp",
    *,
    bandwidth: float | None = None,
) -> "Figure":
    """A Matplotlib figure, as from `diagnosis.plot`, also for a copy that has lost its replicates.

    `bandwidth`, in the replicates' units, smooths the density plot.
    """
    values = as_vector(replicates, "replicates")
    if np.isfinite(values).sum() != diagnosis.replicates.used:
        raise InputError.at("replicates", "no_match", "Give the replicates that were diagnosed.")
    values = Drawn.of(vars(diagnosis)).as_replicates(values, diagnosis.estimate)
    whole = keeping(copy.copy(diagnosis), {"replicates": values})
    figure: Figure = whole.plot(name, bandwidth=bandwidth)
    return figure
