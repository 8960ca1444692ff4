"""Whether a quasi-posterior's mean lies where it has almost no mass."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.quasi_bayes.model import Model
from bootdiag.stats.quasi_bayes.results import LABELS, Pieces
from bootdiag.stats.quasi_bayes.support import cell_widths

_BAGGED = "bagged_cue"
_UNLIKELY = 0.1  # the mean is then outside the 90% region of highest density
_LOW = 0.5  # of the peak, so that a shallow dip in a flat posterior does not count


def about_peaks(
    model: Model, weights: Mapping[str, Floats], sets: Sequence[Pieces]
) -> Iterator[Caution]:
    """A warning if that is so for a parameter, or for all together, as on a curved ridge.

    Bagged CUE is a mean too. Its draws are too rough a density, so the flat posterior judges it.
    """
    support = model.support
    for estimator in sorted(weights.keys() - {"cue"}, key=lambda name: (name == _BAGGED, name)):
        means = weights[estimator] @ support.points
        masses = weights["quasi_bayes_flat" if estimator == _BAGGED else estimator]
        for name, axis, places, mean, pieces in zip(
            model.names, support.axes, support.places.T, means, sets, strict=False
        ):
            marginal = np.bincount(places, masses).astype(np.float64)
            density = marginal if support.finite else marginal / cell_widths(axis)
            at = axis[np.abs(axis - mean).argmin()] if support.finite else mean
            rejected = bool(pieces) and not any(low <= at <= high for low, high in pieces)
            if _is_unlikely(marginal, density, [axis], [at], rejected):
                yield _caution(estimator, f"of {name}, {wording.number(mean, np.ptp(axis))}, lies")
                return
        if len(means) > 1 and not support.finite:
            density = (masses / support.volumes())[lattice := support.lattice()]
            if _is_unlikely(masses[lattice], density, support.axes, means.tolist(), False):
                yield _caution(estimator, "of the parameters together lies")
                return


def _is_unlikely(
    masses: Floats, density: Floats, axes: Sequence[Floats], means: Sequence[float], rejected: bool
) -> bool:
    """The density at the mean is taken as the highest at the corners of its cell."""
    cell = (
        slice(max(axis.searchsorted(mean, "right") - 1, 0), axis.searchsorted(mean) + 1)
        for axis, mean in zip(axes, means, strict=True)
    )
    there = density[tuple(cell)].max()
    rare = masses[density <= there].sum() < _UNLIKELY
    return bool(there < _LOW * density.max() and (rare or rejected))


def _caution(estimator: str, subject: str) -> Caution:
    prior = LABELS[estimator].removeprefix("Quasi-Bayes, ").replace("your ", "given ")
    whose = "The bagged" if estimator == _BAGGED else f"With the {prior}, the quasi-Bayes"
    return Caution(
        "mean_between_peaks",
        f"{whose} estimate {subject} where the quasi-posterior has little mass. It averages "
        "regions that fit the data better than it does.",
    )
