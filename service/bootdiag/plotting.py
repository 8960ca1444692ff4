"""The plots of a diagnosis, for the library."""

import dataclasses
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import as_vector
from bootdiag.stats.normality.results import Diagnosis

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(
    diagnosis: Diagnosis,
    replicates: ArrayLike,
    name: Literal["pp", "cdf", "density", "intervals", "crossings", "map", "tv_map"] = "pp",
    *,
    bandwidth: float | None = None,
) -> "Figure":
    """A Matplotlib figure of a diagnosis and its replicates, to restyle or to save.

    `bandwidth`, in the replicates' units, smooths the density plot.
    """
    from bootdiag.render.plots import canvas, catalogue

    values, tv = as_vector(replicates, "replicates"), diagnosis.total_variation
    if np.isfinite(values).sum() != diagnosis.replicates.used:
        raise InputError.at("replicates", "no_match", "Give the replicates that were diagnosed.")
    if name not in catalogue.PLOTS or (name == "tv_map" and not (tv and tv.closest_normal)):
        message = f"Choose from: {', '.join(catalogue.PLOTS)}. The last needs total_variation."
        raise InputError.at("name", "invalid", message)
    if bandwidth is not None and not (name == "density" and 0 < bandwidth < np.inf):
        raise InputError.at(
            "bandwidth", "invalid", "Give a positive number, for the density alone."
        )
    more = () if bandwidth is None else (bandwidth,)
    with canvas.styled():
        return catalogue.PLOTS[name](dataclasses.asdict(diagnosis), values, *more)
