"""The whole implicit bootstrap, from data to intervals."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from bootdiag.errors import InputError
from bootdiag.stats.arrays import Floats, as_share
from bootdiag.stats.implicit import catalogue, findings, fit
from bootdiag.stats.implicit.matching import Matching, batch_size, draw_noise, matched_draws
from bootdiag.stats.implicit.model import ImplicitModel, by_column, by_row
from bootdiag.stats.implicit.results import (
    ImplicitBootstrap,
    ImplicitInterval,
    InitialEstimate,
    PercentileBootstrap,
)
from bootdiag.stats.normality.diagnosis import LEVEL
from bootdiag.stats.simulation import Progress, as_whole, batches, stage

DRAWS, FEWEST_DRAWS = 1000, 10
_MOST_CONTRAST_DRAWS = 1000
_FEWEST_TRIED, _MOST_TRIED, _TRIAL_SECONDS = 4, 24, 0.2
_USUAL_STEPS = 8  # of an easy draw, beyond one for each parameter


def implicit_bootstrap(
    data: ArrayLike,
    model: str | type[ImplicitModel],
    *,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: int | np.random.Generator | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> ImplicitBootstrap:
    """Confidence intervals from an initial estimator that may be biased or inconsistent.

    Each draw is the parameter value whose simulated sample has the data's initial estimate:
    equation (1) of Orso, Karemera, Victoria-Feser and Guerrier. Intervals are their percentiles.
    They rest on the model, so a simulated test checks its fit, and warns with `model_misfit`.

    Args:
        data: The observations, or a regression's outcome.
        model: A model's name, such as "lomax", or your own subclass of `ImplicitModel`.
        draws: How many draws to make.
        level: The level of the confidence intervals.
        rng: A seed or a generator.
        progress: Called with the share of the work that is done.
        **options: The model's own, such as `sd`, `survival_at` or `covariates`.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    draws, level = as_whole(draws, "draws", FEWEST_DRAWS), as_share(level, "level", LEVEL)
    built = catalogue.build(model, data, options)
    matching_rng, contrast_rng = np.random.default_rng(rng).spawn(2)
    times = _times(built, draws)
    matched, tested, _ = np.cumsum(times) / sum(times)
    # A search tries points where a model is undefined, and steps back from them.
    with np.errstate(all="ignore"):
        estimate = initial_estimate(built)
        theta, unmatched = matched_draws(
            built, estimate, draws, matching_rng, stage(progress, 0, matched)
        )
        replicates = quantities(built, theta)
        # A generator of the contrast's, since a third of the caller's would move its later draws.
        goodness = fit.model_fit(
            built, estimate, theta, contrast_rng.spawn(1)[0], stage(progress, matched, tested)
        )
        truth = np.median(theta, axis=0) if built.auxiliary else estimate
        fits = refits(
            built, truth, min(draws, _MOST_CONTRAST_DRAWS), contrast_rng, stage(progress, tested, 1)
        )
        contrast = _contrast(built, estimate, fits, level)
    intervals = tuple(_interval(name, values, level) for name, values in replicates.items())
    return ImplicitBootstrap(
        model=model if isinstance(model, str) else model.__name__,
        observations=len(built.data),
        draws=draws,
        level=level,
        parameters=intervals[: len(built.parameters)],
        functions=intervals[len(built.parameters) :],
        unmatched=unmatched,
        percentile_bootstrap=contrast,
        fit=goodness,
        summary=findings.summary(intervals, level, goodness, built),
        warnings=(
            *findings.about_fit(goodness, built.data),
            *findings.cautions(intervals, contrast, draws, unmatched, level),
        ),
        replicates=replicates,
    )


def seconds(model: ImplicitModel, draws: int) -> float:
    """About how long `implicit_bootstrap` takes on one core, if the draws are easy to match."""
    return sum(_times(model, draws))


def extra_seconds(model: ImplicitModel, draws: int) -> float:
    """What hard draws add to that, judged from a few. They can take ten times as long."""
    matching = model.seconds(draws)[0]
    tried = min(_MOST_TRIED, draws // 10, int(_TRIAL_SECONDS * draws / max(matching, 1e-9)))
    if tried < _FEWEST_TRIED:
        return 0.0
    with np.errstate(all="ignore"):
        estimate, rng = initial_estimate(model), np.random.default_rng(0)
        if model.closed_form(estimate, 1, rng) is not None:
            return 0.0
        effort = Matching.of(model, estimate, rng).effort(draw_noise(model, tried, rng))
    return matching * max(effort / (_USUAL_STEPS + len(estimate)) - 1, 0)


def check(model: ImplicitModel) -> None:
    """Raise now the `InputError` that the start of a run would raise."""
    with np.errstate(all="ignore"):
        estimate, rng = initial_estimate(model), np.random.default_rng(0)
        if model.closed_form(estimate, 1, rng) is None:
            Matching.of(model, estimate, rng)


def initial_estimate(model: ImplicitModel) -> Floats:
    """The data's initial estimate, or an `InputError` if it does not exist."""
    estimate = by_row(model.estimate(model.data[None]), (1, len(model.parameters)), "estimate")
    if not (np.isfinite(estimate).all() and np.isfinite(_initial(model, estimate)[1]).all()):
        message = f"The initial estimate does not exist for these data. {model.without_estimate}"
        raise InputError.at("data", "no_initial_estimate", message)
    return np.asarray(estimate[0])


def quantities(model: ImplicitModel, theta: Floats) -> dict[str, Floats]:
    """The parameters and then their functions, by name, at each row of theta."""
    values = by_row(model.report(by_column(theta)), theta.shape, "report")
    named = dict(zip(model.parameters, values.T, strict=True))
    for name, function in _functions(model, theta).items():
        if name in named or np.isnan(function).any():
            fault = "has a parameter's name" if name in named else "is undefined at some draws"
            raise InputError.at("model", "invalid", f"The function {name} {fault}. Change it.")
        named[name] = function
    return named


def refits(
    model: ImplicitModel, theta: Floats, draws: int, rng: np.random.Generator, progress: Progress
) -> Floats:
    """The initial estimates of samples that are simulated at theta, one to a row."""
    fits = np.empty((draws, len(theta)))
    for part in batches(draws, batch_size(model) // 8):
        noise = draw_noise(model, part.stop - part.start, rng)
        samples = model.simulate(by_column(np.tile(theta, (len(noise), 1))), noise)
        fits[part] = by_row(model.estimate(samples), fits[part].shape, "estimate")
        progress(part.stop / draws)
    return fits


def percentiles(values: Floats, shares: Iterable[float]) -> list[float]:
    """NumPy's linear quantiles, extended to infinite values. NaN if there are no values."""
    ordered, found = np.sort(values), []
    for share in shares:
        place = share * (len(ordered) - 1)
        around = ordered[[math.floor(place), math.ceil(place)]].tolist() if ordered.size else []
        low, high = around or (math.nan, math.nan)
        ends = low if math.isinf(low) else high
        found.append(low + (high - low) * (place % 1) if math.isfinite(high - low) else ends)
    return found


def _times(model: ImplicitModel, draws: int) -> tuple[float, float, float]:
    """Those of the matching, the test of fit and the contrast."""
    contrast = model.seconds(min(draws, _MOST_CONTRAST_DRAWS))[1]
    return model.seconds(draws)[0], fit.seconds(model), contrast


def _functions(model: ImplicitModel, theta: Floats) -> Mapping[str, Floats]:
    return {
        name: by_row(values, (len(theta), 1), "functions")[:, 0]
        for name, values in model.functions(by_column(theta)).items()
    }


def _initial(model: ImplicitModel, fits: Floats) -> tuple[tuple[str, ...], Floats]:
    """The names of the initial estimates, and their values as reported."""
    values = by_row(model.report_estimate(by_column(fits)), fits.shape, "report_estimate")
    return model.auxiliary or model.parameters, values


def _interval(name: str, values: Floats, level: float) -> ImplicitInterval:
    shares = 0.5, (1 - level) / 2, (1 + level) / 2, 1 - level, level
    return ImplicitInterval(name, *percentiles(values, shares))


def _contrast(
    model: ImplicitModel, estimate: Floats, fits: Floats, level: float
) -> PercentileBootstrap:
    found = np.vstack((estimate, fits[~np.isnan(fits).any(axis=1)]))
    names, values = _initial(model, found)
    named = dict(zip(names, values.T, strict=True))
    if not model.auxiliary:
        named |= _functions(model, found)
    tails = (1 - level) / 2, (1 + level) / 2
    estimates = tuple(
        InitialEstimate(name, float(column[0]), *percentiles(column[1:], tails))
        for name, column in named.items()
    )
    return PercentileBootstrap(len(fits), len(fits) + 1 - len(found), estimates)
