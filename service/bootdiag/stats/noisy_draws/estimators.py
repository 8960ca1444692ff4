"""The corrected distribution, with its confidence intervals."""

import dataclasses
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_scalar, as_share, as_vector
from bootdiag.stats.noisy_draws import results, verdict
from bootdiag.stats.noisy_draws.bandwidth import cross_validated_bandwidth
from bootdiag.stats.noisy_draws.cdf import cdfs, rearranged
from bootdiag.stats.noisy_draws.grids import about_grid
from bootdiag.stats.noisy_draws.quantiles import Quantiles, order_statistics
from bootdiag.stats.noisy_draws.results import ByCorrection, NoisyDrawsEstimates
from bootdiag.stats.noisy_draws.units import Units
from bootdiag.stats.noisy_draws.variance import resampled_variances, shrunken, variance
from bootdiag.stats.normality.diagnosis import LEVEL
from bootdiag.stats.remedy_checks import Progress, Rng, as_draws, as_finite, no_progress
from bootdiag.stats.result import keeping

DRAWS = 999
POINTS, PLOTTED_POINTS = 21, 200
_DECILES = np.arange(1, 10) / 10
_COUNTS_AT_ONCE = 2**27  # bytes
_LARGEST_BATCH = 4096


def noisy_draws(
    estimates: ArrayLike,
    ses: ArrayLike,
    *,
    first_half: ArrayLike | None = None,
    second_half: ArrayLike | None = None,
    first_share: float = 0.5,
    at: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    bandwidth: float | None = None,
    jackknife_lambda: float = 1.0,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: Rng = None,
) -> NoisyDrawsEstimates:
    """The CDF, quantiles and variance of true effects, from estimates with standard errors.

    Follows section 3 of Jochmans and Weidner, "Inference on a Distribution from Noisy Draws".

    Args:
        estimates: One for each unit. Incomplete units are dropped and counted.
        ses: Their standard errors.
        first_half: The estimates from the first part of a panel, for the split-panel jackknife.
        second_half: Those from the rest.
        first_share: The share of the periods in the first part.
        at: Where to estimate the CDF. By default, 21 points across the estimates.
        quantiles: The probabilities of the quantiles. By default, the deciles.
        bandwidth: That of the analytic correction. By default it is cross-validated.
        jackknife_lambda: The noise that the jackknife adds, in standard errors.
        draws: The number of bootstrap draws behind the quantiles' intervals.
        level: The level of the confidence intervals.
        rng: A seed or a generator.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    units = Units.checked(estimates, ses, first_half, second_half, first_share)
    options = Options.checked(units, at, quantiles, bandwidth, jackknife_lambda, draws, level)
    return estimate(units, options, rng)


def noisy_draws_from_panel(
    outcome: ArrayLike,
    *,
    unit: ArrayLike | None = None,
    time: ArrayLike | None = None,
    at: ArrayLike | None = None,
    quantiles: ArrayLike | None = None,
    bandwidth: float | None = None,
    jackknife_lambda: float = 1.0,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: Rng = None,
) -> NoisyDrawsEstimates:
    """`noisy_draws` for the units' means in a panel, which may be unbalanced (section 4.1).

    Args:
        outcome: A row for each unit and a column for each period, with NaN where one is missing.
            With `unit`, one value for each unit and period.
        unit: The label of each value's unit.
        time: Each value's period, which orders the halves. By default, the order given.
        at: As in `noisy_draws`, like the options that follow it.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    if unit is None and time is not None:
        raise InputError.at("unit", "missing", "Periods need their units. Give these too.")
    units = Units.from_wide(outcome) if unit is None else Units.from_long(outcome, unit, time)
    options = Options.checked(units, at, quantiles, bandwidth, jackknife_lambda, draws, level)
    return estimate(units, options, rng)


@dataclass(frozen=True)
class Options:
    """What to estimate, and how."""

    at: list[float]
    quantiles: list[float]
    bandwidth: float | None
    jackknife_lambda: float
    draws: int
    level: float

    @classmethod
    def checked(
        cls,
        units: Units,
        at: ArrayLike | None,
        quantiles: ArrayLike | None,
        bandwidth: float | None,
        jackknife_lambda: float,
        draws: int,
        level: float,
    ) -> Self:
        """With the defaults filled in."""
        if at is None:
            at = across(units.estimates, POINTS)
        wanted = as_vector(
            as_finite(_DECILES if quantiles is None else quantiles, "quantiles"), "quantiles"
        )
        if bandwidth is not None:
            spread = float(np.ptp(units.estimates))
            bandwidth = _within(bandwidth, "bandwidth", 1e-12 * spread, 1e12 * spread)
        return cls(
            at=as_vector(as_finite(at, "at"), "at").tolist(),
            quantiles=[as_share(probability, "quantiles", 0.9) for probability in wanted],
            bandwidth=bandwidth,
            jackknife_lambda=_within(jackknife_lambda, "jackknife_lambda", 0.01, 100),
            draws=as_draws(draws),
            level=as_share(level, "level", LEVEL),
        )


def across(estimates: Floats, points: int) -> Floats:
    """Evenly spaced points from just below the 1st percentile to just above the 99th."""
    low, high = np.quantile(estimates, [0.01, 0.99])
    if low == high:
        low, high = estimates.min(), estimates.max()
    # An irrational margin keeps the points off tied estimates, where rounding would decide.
    margin = (high - low) / (20 * np.pi)
    return np.linspace(low - margin, high + margin * np.sqrt(1.01), points)


def estimate(
    given: Units, options: Options, rng: Rng, progress: Progress = no_progress
) -> NoisyDrawsEstimates:
    """`noisy_draws` for input that is already checked."""
    units, critical = given.sorted(), float(-ndtri((1 - options.level) / 2))
    bandwidth = options.bandwidth or cross_validated_bandwidth(units.estimates, units.ses)
    spread = variance(units, critical)
    shrunk = shrunken(given, spread.corrected)
    ordered, at, wanted = np.sort(shrunk), np.array(options.at), np.array(options.quantiles)
    cdf, se = cdfs(units, at, bandwidth, options.jackknife_lambda)
    estimators = Quantiles(units, wanted, bandwidth, options.jackknife_lambda)
    quantiles, moved = estimators.of_sample()
    drawn, variances = _bootstrap(units, estimators, options.draws, rng, progress)
    lower, upper = np.quantile(drawn, [(1 - options.level) / 2, (1 + options.level) / 2], axis=1)
    on_grid = tuple(about_grid(units, spread))
    result = NoisyDrawsEstimates(
        summary="",
        cdf=results.CorrectedCdf(
            **vars(_by_method(cdf)),
            at=tuple(options.at),
            empirical_bayes=tuple((ordered.searchsorted(at, "right") / len(units)).tolist()),
            se=_by_method(se),
            lower=_by_method(cdf - critical * se),
            upper=_by_method(cdf + critical * se),
            rearranged=_by_method(rearranged(cdf, at)),
        ),
        quantiles=results.CorrectedQuantiles(
            **vars(_by_method(quantiles)),
            at=tuple(options.quantiles),
            empirical_bayes=tuple(order_statistics(ordered, wanted).tolist()),
            lower=_by_method(lower),
            upper=_by_method(upper),
        ),
        variance=spread,
        mean=float(units.estimates.mean()),
        noise_share=float(np.mean(units.ses**2)) / spread.naive,
        remaining_bias=None if on_grid else verdict.remaining_bias(spread, bandwidth),
        bandwidth=bandwidth,
        bandwidth_source="given" if options.bandwidth else "cross_validation",
        jackknife_lambda=options.jackknife_lambda,
        level=options.level,
        draws=options.draws,
        units=results.UnitCounts(len(units), given.dropped),
        warnings=(),
        shrunken=shrunk,
        variance_draws=variances,
    )
    warnings = (*on_grid, *given.cautions, *verdict.cautions(result, units.ses, moved))
    result = dataclasses.replace(result, warnings=warnings)
    result = dataclasses.replace(result, summary=verdict.summary(result))
    plotted = across(units.estimates, PLOTTED_POINTS)
    cdf, se = cdfs(units, plotted, bandwidth, options.jackknife_lambda)
    shares = ordered.searchsorted(plotted, "right") / len(units)
    return keeping(result, {"curves": np.vstack((plotted, shares, se[1], cdf))})


def batch_size(units: int) -> int:
    """How many resamples are held at once."""
    return max(1, min(_LARGEST_BATCH, _COUNTS_AT_ONCE // units))


def _bootstrap(
    units: Units, estimators: Quantiles, draws: int, rng: Rng, progress: Progress
) -> tuple[Floats, Floats]:
    """Resample the units, each with its standard error and its halves (section 3.2)."""
    generator, size = np.random.default_rng(rng), len(units)
    quantiles, variances = [], []
    held = np.empty((min(draws, batch_size(size)), size), dtype=np.uint8)
    for start in range(0, draws, len(held)):
        counts = held[: draws - start]
        for row in counts:
            row[:] = np.bincount(generator.integers(size, size=size), minlength=size)
        quantiles.append(estimators.of_resamples(counts))
        variances.append(resampled_variances(units, counts))
        progress((start + len(counts)) / draws)
    return np.concatenate(quantiles, axis=1), np.concatenate(variances)


def _by_method(rows: Floats) -> ByCorrection:
    naive, analytic, jackknife, *split = map(tuple, rows.tolist())
    return ByCorrection(naive, analytic, jackknife, split[0] if split else None)


def _within(value: float, field: str, low: float, high: float) -> float:
    if not low <= (number := as_scalar(value, field)) <= high:
        message = f"{number:g} is out of range. Give a number from {low:.2g} to {high:.2g}."
        raise InputError.at(field, "out_of_range", message)
    return number
