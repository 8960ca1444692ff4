"""CUE, bagged CUE and quasi-Bayes, each as a weighting of the points."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats, as_share, standard_deviation
from bootdiag.stats.normality.diagnosis import LEVEL
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.quasi_bayes.inversion import in_words, inverted
from bootdiag.stats.quasi_bayes.model import Model, MomentFunction, checked_model
from bootdiag.stats.quasi_bayes.peaks import about_peaks
from bootdiag.stats.quasi_bayes.results import (
    LABELS,
    ByEstimator,
    ByPrior,
    Pieces,
    QuasiBayesEstimates,
    Target,
)
from bootdiag.stats.remedy_checks import Progress, Rng, as_draws, no_progress
from bootdiag.stats.result import keeping

DRAWS = 2000
_MUCH_AT_EDGE = 0.05
_MUCH_AT_ONE_VALUE = 0.4  # as for a normal posterior whose sd is the grid's step


def quasi_bayes(
    grid: ArrayLike,
    *,
    moments: ArrayLike | MomentFunction | None = None,
    covariance: ArrayLike | None = None,
    objective: ArrayLike | None = None,
    objective_draws: ArrayLike | None = None,
    moment_count: int | None = None,
    finite: bool = False,
    prior: ArrayLike | None = None,
    targets: ArrayLike | None = None,
    names: Sequence[str] | None = None,
    draws: int = DRAWS,
    level: float = LEVEL,
    rng: Rng = None,
) -> QuasiBayesEstimates:
    """Bagged GMM, quasi-Bayes and a confidence set for any moment model.

    Follows section 4.1 and equations (7) to (9) of Andrews and Mikusheva, "GMM is Inadmissible
    Under Bounded Identification Strength".

    Args:
        grid: Parameter values, one point to a row: every combination of each parameter's values.
        moments: The k sample moments at each point. Or a function from a point's parameters to
            an array with a row for each independent observation and a column for each moment.
        covariance: That of an array of moments. A k by k matrix for each point gives quasi-Bayes.
            The joint matrix, by point and then by moment, adds bagging and the invariant prior.
        objective: In place of the moments, Q = g' Var(g)^-1 g at each point.
        objective_draws: Q at each point in each of your own bootstrap draws, for bagging.
        moment_count: The number of moments behind `objective`. With it the confidence set holds
            under weak identification.
        finite: Whether the points are the whole parameter space, and not a grid over it.
        prior: Your prior's density at each point, or its mass if `finite`, up to a constant.
        targets: Functions of the parameters to estimate too, as their values at each point.
        names: Those of the parameters, and then of any targets.
        draws: The number of bootstrap draws, unless `objective_draws` has them.
        level: The level of the confidence set.
        rng: A seed or a generator.

    Raises:
        InputError: If the input cannot be used. It names the cause and the remedy.
    """
    model = checked_model(
        grid,
        moments=moments,
        covariance=covariance,
        objective=objective,
        objective_draws=objective_draws,
        moment_count=moment_count,
        finite=finite,
        prior=prior,
        targets=targets,
        names=names,
    )
    return estimate(model, as_draws(draws), as_share(level, "level", LEVEL), rng)


def estimate(
    model: Model, draws: int, level: float, rng: Rng, progress: Progress = no_progress
) -> QuasiBayesEstimates:
    """`quasi_bayes` for input that is already checked."""
    support, best = model.support, model.minimisers
    if best is None and model.process:
        best = model.process.minimisers(draws, np.random.default_rng(rng), progress)
    weights = {"cue": np.eye(1, len(support), int(model.objective.argmin()))[0]}
    if best is not None:
        weights["bagged_cue"] = np.bincount(best, minlength=len(support)) / len(best)
    weights |= _posteriors(model)
    drawn = model.targets[:0] if best is None else model.targets[best]
    confidence_set, projections = inverted(model, level)
    found = [
        _target(*parts, weights)
        for parts in zip(model.names, model.targets.T, drawn.T, projections, strict=True)
    ]
    edge = None if support.finite else _means(support.near_edge(), weights)
    peaks = tuple(about_peaks(model, weights, projections))
    result = QuasiBayesEstimates(
        summary=" ".join(_summary(x, level, x is found[0], bool(peaks)) for x in found),
        parameters=tuple(found[: len(support.axes)]),
        targets=tuple(found[len(support.axes) :]),
        confidence_set=confidence_set,
        minimum_objective=float(model.objective.min()),
        points=len(support),
        finite=support.finite,
        moments=model.moments,
        draws=len(drawn),
        share_at_edge=edge,
        warnings=(
            *model.cautions,
            *_about_fit(model),
            *peaks,
            *_about_grid(model, weights, edge),
        ),
        objective=model.objective,
        weights=weights,
        cue_draws=drawn,
    )
    plotted = {f"weights/{name}": masses for name, masses in weights.items()}
    return keeping(result, {"points": support.points, "values": model.objective, **plotted})


def _posteriors(model: Model) -> Iterator[tuple[str, Floats]]:
    """Equation (7), on the log scale since a prior may vanish where Q is smallest."""
    support, process = model.support, model.process
    priors = {
        "quasi_bayes_flat": np.ones(len(support)),
        "quasi_bayes_invariant": (
            process.invariant_prior(support) if process and not support.finite else None
        ),
        "quasi_bayes_custom": model.prior,
    }
    for name, density in priors.items():
        if density is not None:
            with np.errstate(divide="ignore"):
                logs = np.log(density) + np.log(support.volumes())
            logs -= (model.objective - model.objective.min()) / 2
            masses = np.exp(logs - logs.max())
            yield name, masses / masses.sum()


def _means(values: Floats, weights: Mapping[str, Floats]) -> ByEstimator:
    means: dict[str, Any] = dict.fromkeys(LABELS)
    means |= {name: float(masses @ values) for name, masses in weights.items()}
    return ByEstimator(**means)


def _target(
    name: str, values: Floats, drawn: Floats, pieces: Pieces, weights: Mapping[str, Floats]
) -> Target:
    unit = float(np.ptp(values)) or 1.0

    def spread(masses: Floats) -> float:
        return unit * math.sqrt(masses @ ((values - masses @ values) / unit) ** 2)

    invariant, custom = (
        spread(weights[prior]) if prior in weights else None
        for prior in ("quasi_bayes_invariant", "quasi_bayes_custom")
    )
    error = standard_deviation(drawn) / math.sqrt(len(drawn)) if len(drawn) else None
    sds = ByPrior(spread(weights["quasi_bayes_flat"]), invariant, custom)
    return Target(name, _means(values, weights), error, sds, pieces)


def _summary(target: Target, level: float, first: bool, between_peaks: bool) -> str:
    scale = display_scale(vars(target.estimates), target.posterior_sd.quasi_bayes_flat)
    parts = [
        f"{wording.number(value, scale)} by {words}"
        for name, words in (
            ("cue", "continuously updated GMM (CUE)" if first else "CUE"),
            ("bagged_cue", "bagged CUE"),
            ("quasi_bayes_flat", "quasi-Bayes with the flat prior"),
            ("quasi_bayes_invariant", "the invariant prior"),
            ("quasi_bayes_custom", "your prior"),
        )
        if (value := getattr(target.estimates, name)) is not None
    ]
    estimates = f"{', '.join(parts[:-1])} and {parts[-1]}"
    the_set = f"{wording.level(level)} confidence set"
    values = in_words(target.confidence_set, scale)
    if between_peaks and len(target.confidence_set) > 1:
        return (
            f"The {the_set} for {target.name} is {values}. A single estimate hides that: it is "
            f"{estimates}."
        )
    return f"The estimate of {target.name} is {estimates}. Its {the_set} is {values}."


def display_scale(estimates: Mapping[str, float | None], sd: float) -> float:
    """What sets the digits shown. A posterior on one point has next to no spread."""
    return max(sd, 1e-4 * max(abs(value or 0) for value in estimates.values()))


def _about_fit(model: Model) -> Iterator[Caution]:
    least = float(model.objective.min())
    # A finite set is not searched between its points, so there the J test would reject too often.
    spare = 0 if model.support.finite else (model.moments or 0) - len(model.support.axes)
    if model.moments and chdtrc(model.moments, least) < 0.05:
        yield Caution(
            "model_rejected",
            f"The objective is at least {least:,.2f}, so a 5% test rejects every point. The model "
            "may be wrong or the points too few, and quasi-Bayes is then no smoother than CUE.",
        )
    elif spare > 0 and (p_value := float(chdtrc(spare, least))) < 0.05:
        yield Caution(
            "overidentification_rejected",
            f"The smallest objective is {least:,.2f}, so the J test rejects the moments (P value "
            f"{wording.p_value(p_value)}). A small confidence set then shows a poor fit, and not "
            "a precise estimate.",
        )
    if (ties := int((model.objective == least).sum())) > 1:
        message = f"{ties:,} points share the smallest objective. CUE is the first of them."
        yield Caution("tied_minimum", message)


def _about_grid(
    model: Model, weights: Mapping[str, Floats], edge: ByEstimator | None
) -> Iterator[Caution]:
    if edge is None:
        return
    if model.process and "quasi_bayes_invariant" not in weights:
        yield Caution(
            "no_invariant_prior",
            "The invariant prior does not exist here: the noise in the moments stays the same "
            "along some direction of the parameters, as when a parameter only shifts the moments.",
        )
    if (share := max(value or 0 for value in vars(edge).values())) > _MUCH_AT_EDGE:
        yield Caution(
            "weight_at_edge",
            f"An estimator puts {wording.percent(share)} of its weight near the edge of the grid, "
            "so the estimates depend on where the grid ends.",
        )
    for name, places in zip(model.names, model.support.places.T, strict=False):
        if (share := np.bincount(places, weights["quasi_bayes_flat"]).max()) > _MUCH_AT_ONE_VALUE:
            yield Caution(
                "coarse_grid",
                f"One value of {name} holds {wording.percent(min(share, 1))} of the posterior, so "
                "the grid is too coarse to resolve it.",
            )
