"""The summary, and warnings about when a small-noise correction can't be trusted."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import ndtr

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.noisy_draws.results import CorrectedVariance, NoisyDrawsEstimates
from bootdiag.stats.normality.results import Caution

_MUCH_NOISE = 0.5  # the noise then has more variance than the effects
_FEWEST_BEYOND = 3
_MUCH_FROM_ONE_UNIT = 0.5
_CAVEATS = {
    "discrete_estimates": " The estimates lie on a grid, so the quantiles' accuracy is unknown.",
    "plug_in_ses": " The standard errors look too small, so that variance is too large.",
    "serial_correlation": " That variance assumes independent periods, which these are not.",
}


def remaining_bias(variance: CorrectedVariance, bandwidth: float) -> float | None:
    """The analytic CDF's largest bias, in closed form for normal effects and equal noise."""
    if variance.corrected <= 0:
        return None
    signal = variance.corrected / variance.naive
    smoothed = 1 + bandwidth**2 / variance.naive
    t = math.sqrt(signal) * np.linspace(0, 4, 201)
    slope = t * np.exp(-(t**2) / (2 * smoothed)) / (math.sqrt(2 * math.pi) * smoothed**1.5)
    return float(np.abs(ndtr(t) + (1 - signal) / 2 * slope - ndtr(t / math.sqrt(signal))).max())


def summary(result: NoisyDrawsEstimates) -> str:
    """How much of the spread is noise, with any warning that undoes that."""
    variance, spread = result.variance, math.sqrt(result.variance.naive)
    opening = (
        f"The {result.units.used:,} estimates have a standard deviation of "
        f"{wording.number(spread, spread)}"
    )
    if variance.corrected <= 0:
        return f"{opening}, and noise alone can explain all of it."
    return (
        f"{opening}, and noise makes up {wording.percent(result.noise_share)} of their variance. "
        f"The true effects have a variance of about "
        f"{wording.number(variance.corrected, variance.corrected_se)} (standard error "
        f"{wording.number(variance.corrected_se, variance.corrected_se)}), or a standard "
        f"deviation of {wording.number(math.sqrt(variance.corrected), spread)}."
    ) + "".join(_CAVEATS.get(warning.code, "") for warning in result.warnings)


def cautions(result: NoisyDrawsEstimates, ses: Floats, moved: Floats) -> Iterator[Caution]:
    """`moved` are the probabilities at which the analytic correction read its quantiles."""
    if result.variance.corrected <= 0:
        yield Caution(
            "negative_variance",
            "The corrected variance is not positive. The true effects may not vary at all, or the "
            "standard errors may be too large, as when they are variances or in other units.",
        )
    yield from _about_noise(result)
    if (share := float(ses.max() ** 2 / (ses @ ses))) > _MUCH_FROM_ONE_UNIT:
        yield Caution(
            "dominant_se",
            f"One unit has {wording.percent(share)} of all the noise variance, so it drives the "
            "corrections and the bandwidth.",
        )
    at = np.array(result.quantiles.at)
    if len(thin := at[np.minimum(at, 1 - at) * result.units.used < _FEWEST_BEYOND]):
        yield Caution(
            "thin_tail",
            f"Fewer than {_FEWEST_BEYOND} estimates lie beyond the quantile at "
            f"{', '.join(map(wording.level, thin[:5]))}. Neither its corrections nor their "
            "intervals can be trusted there.",
        )
    outside = at[(moved <= 0) | (moved > 1)]
    if len(outside):
        yield Caution(
            "quantile_at_extreme",
            f"At {', '.join(map(wording.level, outside[:5]))} the analytic correction points past "
            "the end of the sample, so that quantile is the most extreme estimate.",
        )


def _about_noise(result: NoisyDrawsEstimates) -> Iterator[Caution]:
    if result.noise_share > _MUCH_NOISE:
        yield Caution(
            "large_noise",
            "Noise makes up more than half of the variance of the estimates. The corrections to "
            "the distribution assume small noise, so they remove only part of the bias and "
            "their intervals may miss. The corrected variance does not rest on that assumption.",
        )
    # The bias peaks near the 10th and 90th percentiles, where the CDF has this standard error.
    se = 0.3 / math.sqrt(result.units.used)
    if result.remaining_bias is not None and result.remaining_bias > se:
        yield Caution(
            "remaining_bias",
            f"If the effects are about normal, the corrected share below a value is off by up to "
            f"{result.remaining_bias:.2g}, which is more than its standard error of about "
            f"{se:.2g}. The confidence intervals leave that out, so they are too narrow.",
        )
