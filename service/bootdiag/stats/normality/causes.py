"""What is off about replicates that a normal does not describe.

A cause is named only when it is both large enough to matter and over three standard errors from
what a normal gives. The tests of shape use ranges for quantiles that hold for any distribution.
"""

import math
from collections.abc import Container, Iterator

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.normality.ecdf import Ecdf
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.results import Cause

_PILE, _STEP = 0.05, 0.03  # shares of the replicates at one value
_NORMAL_TAILS = 2.906  # the central 95% of a normal, over its central 50%
_WILD = 6  # spreads from the median: one normal draw in 500 million

_CAUSES = {
    "pile_up": (
        "A pile-up usually means an estimate at or near a bound, or a fit that stops at its start.",
        "implicit-bootstrap",
    ),
    "steps": (
        "Steps come from discrete data, medians, grids or rounding. "
        "For a smooth statistic, the Bayes bootstrap has none.",
        "resamples",
    ),
    "two_peaks": (
        "Two peaks usually mean weak identification, two optima, or one influential cluster.",
        "weak-iv",
    ),
    "heavy_tails": (
        "Heavy tails usually mean a denominator near zero, as with weak instruments, "
        "or fits that diverge, as a logit with a rare category does.",
        "weak-iv",
    ),
    "skew": (
        "Skew is usual for ratios and variances, whose logs are often more normal, "
        "and with weak instruments or a few influential observations.",
        "weak-iv",
    ),
    "centre": (
        "A shift usually means a biased estimator, or a bootstrap that skips a step.",
        "implicit-bootstrap",
    ),
    "scale": (
        "Another scale usually means that the standard error and the bootstrap treat clusters "
        "or a first step differently. Draws of m out of n observations need draw_type.",
        None,
    ),
}
_INNER_PILE = (
    "A pile-up with replicates on both sides usually means a quantile of rounded or heaped data, "
    "a penalty that sets the estimate to zero, or a fit that stops at its start.",
    None,
)
_Found = Iterator[tuple[str, str]]


def causes(evidence: Evidence) -> tuple[Cause, ...]:
    """Each way in which the replicates depart from the normal, beyond noise."""
    with np.errstate(over="ignore"):
        found = dict(_shape(evidence))
    if evidence.has_estimate:
        misshapen = bool(found.keys() - {"steps"})
        found |= [*_centre(evidence, misshapen), *_scale(evidence, misshapen)]
    return tuple(Cause(code, found[code], *_reason(code, found, evidence)) for code in found)


def _reason(code: str, found: Container[str], evidence: Evidence) -> tuple[str, str | None]:
    """What commonly lies behind a cause, and its remedy unless another cause names that."""
    ecdf = evidence.ecdf
    if code == "skew" and "heavy_tails" in found:
        return _CAUSES[code][0], None
    if code == "pile_up" and (pile := _pile(ecdf, evidence.effective / ecdf.size)):
        reach = _tolerance(ecdf)
        if ecdf.quantile(0.01) + reach < pile[0] < ecdf.quantile(0.99) - reach:
            return _INNER_PILE
    return _CAUSES[code]


def _shape(evidence: Evidence) -> _Found:
    ecdf, worth = evidence.ecdf, evidence.effective / evidence.ecdf.size
    if pile := _pile(ecdf, worth):
        value, amount = pile
        share = wording.percent(amount / ecdf.size)
        yield "pile_up", f"{share} of the replicates pile up at {value:.4g}."
        return
    if len(ecdf.values) <= ecdf.size / 2 and ecdf.largest_tie()[1] >= _STEP * ecdf.size:
        yield "steps", f"The replicates move in steps, over {len(ecdf.values):,} values."
    if valley := _valley(evidence.untied, worth):
        share = wording.percent(round(min(valley[1], 1 - valley[1]), 2))
        side = "below" if valley[1] < 0.5 else "above"
        at = wording.number(valley[0], 10 * (ecdf.spread() or evidence.sd))
        yield "two_peaks", f"The replicates have two peaks, with {share} of them {side} {at}."
    else:
        yield from _tails(evidence)


def _tolerance(ecdf: Ecdf) -> float:
    return 1e-4 * (ecdf.quantile(0.9) - ecdf.quantile(0.1))


def _pile(ecdf: Ecdf, worth: float) -> tuple[float, int] | None:
    """A value that holds many replicates, up to an optimiser's tolerance, as no other does."""
    width = _tolerance(ecdf)
    points = ecdf.ordered[np.linspace(0, ecdf.size - 1, 201).astype(int)]
    counts = _counts_near(ecdf, points, width)
    value, amount = float(points[counts.argmax()]), int(counts.max())
    others = counts[np.abs(points - value) > 2 * width]
    rival = int(others.max(initial=0))
    at_an_end = min(value - ecdf.values[0], ecdf.values[-1] - value) <= width
    if rival >= _STEP * ecdf.size and at_an_end:  # two bounds, or else a grid
        inner = (points > points[0] + 2 * width) & (points < points[-1] - 2 * width)
        rival = int(counts[inner].max(initial=0)) if inner.any() else rival
    # The largest observation is in 63% of resamples, and the next is the largest in 23%.
    most_at_a_bound = at_an_end and amount >= max(ecdf.size / 2, 2 * rival) and len(ecdf.values) > 2
    stands_out = (amount >= 3 * rival or most_at_a_bound) and (amount - rival) * worth >= 4
    return (value, amount) if amount >= _PILE * ecdf.size and stands_out else None


def _valley(ecdf: Ecdf, worth: float) -> tuple[float, float] | None:
    """A stretch with far fewer replicates than one as long on each side, and the share below."""
    edges = ecdf.ordered[np.linspace(0, ecdf.size - 1, 101).astype(int)]
    points = np.sort(np.concatenate((edges, edges[:-1] + np.diff(edges) / 2)))
    widths = float((edges[25:] - edges[:-25]).min()) * 2.0 ** np.arange(-1, 6)
    counts = _counts_near(ecdf, points, widths[:, None])
    before = np.maximum.accumulate(counts, axis=1)
    peaks = np.minimum(before, np.maximum.accumulate(counts[:, ::-1], axis=1)[:, ::-1])
    scores = (peaks - counts) * np.sqrt(worth / (peaks + counts + 1))
    scores[(peaks < 0.02 * ecdf.size) | (counts > 0.75 * peaks)] = 0
    if scores.max() < 3.8:
        return None
    at = float(points[scores.max(axis=0).argmax()])
    return at, ecdf.share_below(at)


def _counts_near(ecdf: Ecdf, points: Floats, reach: Floats | float) -> Floats:
    last = ecdf.ordered.searchsorted(points + reach, side="right")
    return np.asarray(last - ecdf.ordered.searchsorted(points - reach, side="left"), np.float64)


def _tails(evidence: Evidence) -> _Found:
    ecdf, size = evidence.untied, evidence.effective

    def between(share: float) -> tuple[float, float]:
        error = 1.7 * math.sqrt(share * (1 - share) / size)
        low = ecdf.quantile(share - error) if share > error else -math.inf
        return low, ecdf.quantile(share + error) if share + error < 1 else math.inf

    middle, longer = between(0.5), set()
    for share in (0.25, 0.1, 0.025):
        low, high = between(share), between(1 - share)
        if high[0] - middle[1] > 1.1 * (middle[1] - low[0]):
            longer.add("right")
        if middle[0] - low[1] > 1.1 * (high[1] - middle[0]):
            longer.add("left")
    if len(longer) == 1:
        yield "skew", f"The replicates are skewed to the {next(iter(longer))}."
    half = 1.05 * _NORMAL_TAILS * (between(0.75)[1] - between(0.25)[0]) / 2
    reaches = middle[0] - between(0.025)[1], between(0.975)[0] - middle[1]
    heavy = min(reaches) > half if len(longer) == 1 else sum(reaches) > 2 * half
    median, spread = ecdf.quantile(0.5), ecdf.spread()
    farthest = max(median - ecdf.values[0], ecdf.values[-1] - median)
    wild = farthest > _WILD * spread * (1 + 4 / math.sqrt(size)) and evidence.sd > 1.25 * spread
    # One long tail is skew, unless it makes most of the variance.
    if heavy or (wild and (len(longer) != 1 or evidence.sd > 2 * spread)):
        inflated = evidence.has_estimate and evidence.normal.sd > 1.25 * spread
        yield "heavy_tails", f"The tails are heavy{', and inflate the standard error' * inflated}."


def _centre(evidence: Evidence, misshapen: bool) -> _Found:
    """An estimate between the median and the mean of lopsided replicates is not off centre."""
    ecdf, estimate = evidence.ecdf, evidence.normal.mean
    below = ecdf.ordered.searchsorted(estimate, side="left") / ecdf.size
    above = 1 - ecdf.ordered.searchsorted(estimate, side="right") / ecdf.size
    lean = float(max(below, above)) - 0.5
    past_mean = math.copysign(1, below - above) * (estimate - float(ecdf.ordered.mean()))
    if misshapen and lean < 0.25 and past_mean < 0.15 * ecdf.spread():
        return
    if lean > 0.06 and 2 * lean * math.sqrt(evidence.effective) > 3:
        side = "below" if below > above else "above"
        share = wording.percent(round(0.5 + lean, 2) if lean < 0.49 else 0.5 + lean)
        yield "centre", f"The replicates are off centre: {share} lie {side} the estimate."


def _scale(evidence: Evidence, misshapen: bool) -> _Found:
    """Where the shape is off too, the standard deviation must also miss the standard error."""
    se, spread = evidence.normal.sd, evidence.untied.spread()
    margin = max(1.1, math.exp(3.5 / math.sqrt(evidence.effective)))
    own = (spread, evidence.sd) if misshapen or not evidence.se_given else (spread,)
    if spread and (min(own) > margin * se or margin * max(own) < se):
        word = "wider" if spread > se else "narrower"
        yield "scale", f"The replicates are {word} than the standard error says."
