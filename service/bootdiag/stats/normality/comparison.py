"""Two bootstraps of one estimate, side by side (Appendix Figure 1)."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats import wording
from bootdiag.stats.arrays import standard_deviation
from bootdiag.stats.normality.diagnosis import default_normal
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.noise import kuiper_p_value, noise_floor
from bootdiag.stats.normality.results import DefaultNormal
from bootdiag.stats.normality.sample import Sample
from bootdiag.stats.result import Result, keeping


@dataclass(frozen=True)
class Comparison(Result):
    """How two sets of replicates differ from each other, and in their distance from a normal."""

    name: str | None
    sk: float
    """The SK distance between the two sets."""
    noise_floor: float
    """What that distance stays below, 95 times in 100, if both have one distribution."""
    p_value: float
    first: DefaultNormal
    second: DefaultNormal
    distances_differ: bool
    """Whether their `sk_interval`s have no point in common."""
    distances_differ_dkw: bool
    """The same for the paper's wider intervals."""
    summary: str


def compare(
    first: ArrayLike,
    second: ArrayLike,
    estimate: ArrayLike,
    se: ArrayLike | None = None,
    *,
    name: str | None = None,
) -> Comparison:
    """Compare two independent sets of replicates of one estimate.

    Both are measured against one default normal. Without `se`, it has the standard
    deviation of the first set.
    """
    samples = checked_pair(first, second, estimate, se)
    one, two = (Ecdf.of(sample.replicates) for sample in samples)
    at = np.union1d(one.values, two.values)
    gap = one.ordered.searchsorted(at, "right") / one.size
    gap = gap - two.ordered.searchsorted(at, "right") / two.size
    sk, size = float(gap.max() - gap.min()), one.size * two.size / (one.size + two.size)
    assert samples[0].se is not None
    a, b = (default_normal(ecdf, samples[0].estimate, samples[0].se) for ecdf in (one, two))
    differ, floor = _apart(a.sk_interval, b.sk_interval), noise_floor(size)
    summary = (
        f"The two bootstraps are at a distance of {wording.distance(sk)} from each other, "
        f"{'more' if sk > floor else 'no more'} than chance explains "
        f"({wording.distance(floor)}). Their distances from the default normal, "
        f"{wording.distance(a.sk)} and {wording.distance(b.sk)}, "
        f"{'differ' if differ else 'do not differ'} by more than noise."
    )
    differ_dkw = _apart(a.sk_interval_dkw, b.sk_interval_dkw)
    found = Comparison(name, sk, floor, kuiper_p_value(sk, size), a, b, differ, differ_dkw, summary)
    return keeping(found, {f"replicates/{i}": side.replicates for i, side in enumerate(samples)})


def checked_pair(
    first: ArrayLike, second: ArrayLike, estimate: ArrayLike, se: ArrayLike | None
) -> list[Sample]:
    """Both sets, with the standard error that they share."""
    samples = []
    for field, replicates in (("first", first), ("second", second)):
        try:
            if se is None:
                se = standard_deviation(Sample.checked(replicates, estimate).replicates)
            samples.append(Sample.checked(replicates, estimate, se))
        except InputError as error:
            raise error.renamed("replicates", field) from None
    return samples


def _apart(one: tuple[float, float], two: tuple[float, float]) -> bool:
    return one[1] < two[0] or two[1] < one[0]
