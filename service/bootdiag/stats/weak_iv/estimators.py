"""All six estimators, with what to read beside them."""

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.stats.arrays import Floats, as_share, standard_deviation
from bootdiag.stats.normality.diagnosis import LEVEL
from bootdiag.stats.remedy_checks import Progress, Rng, as_draws, no_progress
from bootdiag.stats.weak_iv import results, robust_tests, verdict
from bootdiag.stats.weak_iv.minimum import NODES, cue, monotone_stretches
from bootdiag.stats.weak_iv.objective import CELLS, Objective
from bootdiag.stats.weak_iv.observations import Observations
from bootdiag.stats.weak_iv.posterior import Posteriors
from bootdiag.stats.weak_iv.problem import Problem
from bootdiag.stats.weak_iv.regression import problem_from_data
from bootdiag.stats.weak_iv.results import CovarianceType, WeakIvEstimates
from bootdiag.stats.weak_iv.wild import WildBootstrap

DRAWS = 10_000
_LARGEST_BATCH = 4096


def weak_iv(
    reduced_form: ArrayLike,
    first_stage: ArrayLike,
    covariance: ArrayLike,
    *,
    bounds: ArrayLike,
    instrument_gram: ArrayLike | None = None,
    error_covariance: ArrayLike | None = None,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: Rng = None,
) -> WeakIvEstimates:
    """TSLS, CUE, their bagged forms and quasi-Bayes, from reduced-form and first-stage slopes.

    Follows sections 4 and 5 of Andrews and Mikusheva, "GMM is Inadmissible Under Bounded
    Identification Strength".

    Args:
        reduced_form: The slopes of the outcome on the k instruments.
        first_stage: The slopes of the endogenous regressor on them.
        covariance: The 2k by 2k covariance of those slopes, the reduced form first.
        bounds: The lowest and the highest plausible coefficient.
        instrument_gram: Z'Z after the controls are partialled out. Needless with one instrument.
        error_covariance: The 2 by 2 covariance of the reduced-form and first-stage errors, for
            the endogeneity correlation. By default it is inferred from `covariance`.
        draws: The number of bootstrap draws that bagging averages.
        level: The level of the Anderson-Rubin set.
        rng: A seed or a generator.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    problem = Problem.checked(
        reduced_form,
        first_stage,
        covariance,
        bounds=bounds,
        instrument_gram=instrument_gram,
        error_covariance=error_covariance,
    )
    return estimate(problem, as_draws(draws), as_share(level, "level", LEVEL), rng)


def weak_iv_from_data(
    outcome: ArrayLike,
    endogenous: ArrayLike,
    instruments: Any,
    *,
    controls: Any = None,
    categorical: Any = None,
    absorb: Any = None,
    weights: ArrayLike | None = None,
    cluster: ArrayLike | None = None,
    covariance_type: CovarianceType | None = None,
    intercept: bool = True,
    bounds: ArrayLike | None = None,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: Rng = None,
) -> WeakIvEstimates:
    """`weak_iv` from raw data. Incomplete rows are dropped and counted.

    With clusters, or where a few rows carry the instruments, the Anderson-Rubin set and the J
    test come from a wild bootstrap with the null imposed. `draws` and `rng` do not affect it.

    Args:
        outcome: A value for each observation.
        endogenous: The one endogenous regressor.
        instruments: The excluded instruments, one to a column. Categories enter as in `controls`.
        controls: The exogenous regressors, one to a column. A column of words, or one of
            pandas' type `category`, enters as a dummy for each of its values.
        categorical: More controls that enter as dummies, in any form that `absorb` takes.
        absorb: Fixed effects: a label for each observation, or a table or list of such columns.
            A row that is alone in its level is left out.
        weights: Sampling or precision weights, as in weighted least squares.
        cluster: A label for each observation.
        covariance_type: By default "robust", or "clustered" if there are clusters.
        intercept: Whether to add a constant to the controls.
        bounds: By default the paper's +/- 20 |sigma_uv / sigma_v^2|, widened to hold TSLS
            +/- 10 standard errors.
        draws: The number of bootstrap draws that bagging averages.
        level: The level of the Anderson-Rubin set.
        rng: A seed or a generator.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    data = Observations.checked(
        outcome,
        endogenous,
        instruments,
        controls=controls,
        categorical=categorical,
        absorb=absorb,
        weights=weights,
        cluster=cluster,
    )
    problem = problem_from_data(
        data, covariance_type=covariance_type, intercept=intercept, bounds=bounds
    )
    return estimate(problem, as_draws(draws), as_share(level, "level", LEVEL), rng)


def estimate(
    problem: Problem, draws: int, level: float, rng: Rng, progress: Progress = no_progress
) -> WeakIvEstimates:
    """`weak_iv` for input that is already checked."""
    objective, (lower, upper) = problem.objective, problem.bounds
    stretches = monotone_stretches(objective)
    ranges = [problem.bounds, (lower - (upper - lower) / 2, upper + (upper - lower) / 2)]
    part = 1.0 if problem.residuals is None else 0.4
    generator = np.random.default_rng(rng)
    tsls, cues = bootstrap(objective, ranges, draws, generator, lambda done: progress(part * done))
    fit, doubled = (
        _Fit(tsls, np.clip(tsls, *bounds), drawn, Posteriors.of(objective, stretches, bounds))
        for bounds, drawn in zip(ranges, cues, strict=True)
    )
    found, posteriors = fit.estimates(np.asarray), fit.posteriors
    shares = results.SharesAtBounds(
        float(np.isin(fit.bounded[1:], problem.bounds).mean()),
        float(np.isin(fit.cue[1:], problem.bounds).mean()),
        *posteriors.means(posteriors.near_bounds),
    )
    curves = posteriors.curves()
    if problem.residuals is None:
        tests = robust_tests.by_chi_squared(objective, stretches, level)
    else:
        wild = WildBootstrap.of(problem.residuals, level, lambda done: progress(part + done / 2))
        tests = robust_tests.by_wild_bootstrap(wild, level, curves[:, 0])
    result = WeakIvEstimates(
        summary="",
        estimates=found,
        simulation_error=fit.simulation_error(np.asarray),
        standard_errors=results.IvStandardErrors(
            problem.tsls_se or objective.tsls_se(found.tsls), objective.efficient_se(found.cue)
        ),
        posterior_sd=results.IvPosteriorSd(*posteriors.standard_deviations()),
        correlation=results.Endogeneity(
            fit.estimates(problem.correlation),
            fit.simulation_error(problem.correlation),
            problem.error_source,
        ),
        effective_f=objective.effective_f(),
        anderson_rubin=tests.anderson_rubin,
        overidentification=tests.overidentification,
        bounds=results.Bounds(
            lower, upper, problem.bounds_source, shares, doubled.estimates(np.asarray)
        ),
        instruments=objective.instruments,
        draws=draws,
        sample=problem.sample,
        warnings=(),
        tsls_draws=fit.bounded[1:],
        cue_draws=fit.cue[1:],
        curves=curves,
        test_curves=tests.curves,
    )
    warnings = tuple(verdict.cautions(result, problem))
    return dataclasses.replace(result, summary=verdict.summary(result), warnings=warnings)


def bootstrap(
    objective: Objective,
    ranges: list[tuple[float, float]],
    draws: int,
    rng: np.random.Generator,
    progress: Progress = no_progress,
) -> tuple[Floats, Floats]:
    """TSLS, and CUE within each range: first for the data, then for each draw (section 4.1)."""
    tsls, cues = np.empty(draws + 1), np.empty((len(ranges), draws + 1))
    size = min(_LARGEST_BATCH, CELLS // (NODES * objective.instruments))
    for start in range(0, draws + 1, size):
        batch = slice(start, min(start + size, draws + 1))
        z = objective.z + rng.standard_normal((batch.stop - start, len(objective.z)))
        if not start:
            z[0] = objective.z
        tsls[batch] = objective.tsls(z)
        cues[:, batch] = [cue(objective, z, bounds) for bounds in ranges]
        progress(batch.stop / (draws + 1))
    return tsls, cues


@dataclass(frozen=True)
class _Fit:
    """Everything for one pair of bounds. Each array holds the estimate, then its draws."""

    tsls: Floats
    bounded: Floats
    cue: Floats
    posteriors: Posteriors

    def estimates(self, target: Callable[[Floats], Floats]) -> results.IvEstimates:
        """The target is averaged, which differs from the target of the average."""
        plug_in = target(np.array([self.tsls[0], self.bounded[0], self.cue[0]])).tolist()
        bagged = [float(target(values[1:]).mean()) for values in (self.bounded, self.cue)]
        bayes = list(self.posteriors.means(target(self.posteriors.coefficients)))
        return results.IvEstimates(*plug_in, *bagged, *bayes)

    def simulation_error(self, target: Callable[[Floats], Floats]) -> results.IvSimulationError:
        drawn = (target(values[1:]) for values in (self.bounded, self.cue))
        return results.IvSimulationError(
            *(standard_deviation(values) / math.sqrt(len(values)) for values in drawn)
        )
