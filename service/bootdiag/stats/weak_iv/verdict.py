"""The summary and the warnings."""

import math
from collections.abc import Iterable, Iterator, Mapping

from bootdiag.stats import wording
from bootdiag.stats.design.support import FEW_EFFECTIVE, WEAK_F
from bootdiag.stats.normality.results import Caution
from bootdiag.stats.weak_iv.problem import Problem
from bootdiag.stats.weak_iv.results import LABELS, WeakIvEstimates
from bootdiag.stats.weak_iv.wild import Residuals, rejecting

_MUCH_AT_BOUNDS = 0.05
_SENSITIVE = 0.25  # in posterior standard deviations
_CONCENTRATED = 4  # effective clusters

TOO_NARROW = Caution(
    "set_too_narrow",
    "This Anderson-Rubin set is too narrow, and any J test rejects too often. An earlier version "
    "took the clustered covariance as known, and such a 95% set can cover as little as 58% of the "
    "time. The estimates stand. Send the same input again for a corrected set.",
)
ASSUMED = (
    "From summary statistics, the set and any J test assume that the slopes are normal and their "
    "covariance known. If that is clustered, or rests on a few influential rows, the set can be "
    "far too narrow: give the raw data, from which it is corrected."
)


def set_in_words(pieces: Iterable[tuple[float | None, float | None]], scale: float) -> str:
    """Such as `-1.2 and below, and 0.4 and above`."""
    words = []
    for ends in pieces:
        lower, upper = (None if end is None else wording.number(end, scale) for end in ends)
        if lower and upper:
            words.append(f"{lower} to {upper}")
        elif lower or upper:
            words.append(f"{lower} and above" if lower else f"{upper} and below")
        else:
            words.append("the whole real line")
    return ", and ".join(words) or "empty"


def summary(result: WeakIvEstimates) -> str:
    """The strength of the instruments, the main estimates and the confidence set."""
    found, region = result.estimates, result.anderson_rubin
    scale = min(result.standard_errors.tsls, result.posterior_sd.quasi_bayes_invariant)
    tsls, bagged, bayes = (
        wording.number(value, scale)
        for value in (found.tsls, found.bagged_tsls, found.quasi_bayes_invariant)
    )
    weak = f", below {WEAK_F}, so identification is weak" * (result.effective_f < WEAK_F)
    pieces = set_in_words(((piece.lower, piece.upper) for piece in region.intervals), scale)
    text = (
        f"The effective F is {f_in_words(result.effective_f)}{weak}. TSLS is {tsls}, bagged TSLS "
        f"{bagged}, and quasi-Bayes with the invariant prior {bayes}. "
        f"The {wording.level(region.level)} Anderson-Rubin confidence set is {pieces}."
    )
    return text if result.sample else f"{text} {ASSUMED}"


def f_in_words(effective_f: float) -> str:
    """Two decimals, which never round a weak F up to the threshold."""
    shown = min(effective_f, WEAK_F - 0.01) if effective_f < WEAK_F else effective_f
    return f"{shown:,.2f}"


def j_in_words(test: Mapping[str, float]) -> str:
    """Such as `J = 1.27, p = 0.26`."""
    p_value = "< 0.001" if test["p_value"] < 0.001 else f"= {test['p_value']:.2g}"
    return f"J = {test['statistic']:,.2f}, p {p_value}"


def cautions(result: WeakIvEstimates, problem: Problem) -> Iterator[Caution]:
    """What a reader should know beside the estimates."""
    if problem.residuals is not None:
        yield from _about_the_bootstrap(result, problem.residuals, problem.cautions)
    else:
        yield from problem.cautions
        if result.sample and result.sample.clusters:  # a job that an earlier version queued
            yield TOO_NARROW
    if result.effective_f < WEAK_F:
        yield Caution(
            "weak_instruments",
            f"The effective F is below {WEAK_F}. Conventional standard errors can't be trusted, "
            "and TSLS and CUE can jump when the data change a little.",
        )
    yield from _about_the_set(result)
    yield from _about_the_bounds(result)


def _about_the_bootstrap(
    result: WeakIvEstimates, data: Residuals, of_input: Iterable[Caution]
) -> Iterator[Caution]:
    region = result.anderson_rubin
    noun = "cluster" if result.sample and result.sample.clusters else "row"
    amount = wording.count(data.size, noun)
    remedy = (
        "The standard errors may be too small and the effective F too high. The Anderson-Rubin "
        "set allows for this."
    )
    is_concentrated = data.effective_size < _CONCENTRATED
    if is_concentrated:
        remedy = "The standard errors and the effective F are unreliable."
    codes = set()
    for caution in of_input:
        codes.add(caution.code)
        if caution.code == "noisy_covariance":
            cause = f"{amount} for {wording.count(result.instruments, 'instrument')}"
            yield Caution(caution.code, f"The covariance comes from only {cause}. {remedy}")
        else:
            yield caution
    within = f"The instruments vary mostly within about {data.effective_size:.0f} of the {amount}"
    if round(data.effective_size) == data.size:
        within = f"There are only {amount}"
    if is_concentrated:
        yield Caution(
            "concentrated_instruments",
            f"{within}. No test is dependable then: even the Anderson-Rubin set may be too wide "
            "or too narrow.",
        )
    if noun == "row" and "noisy_covariance" not in codes:
        cause = "The robust covariance depends heavily on the rows of highest leverage"
        yield Caution("high_leverage", f"{cause}. {remedy}")
    elif "noisy_covariance" not in codes and _CONCENTRATED <= data.effective_size < FEW_EFFECTIVE:
        yield Caution("high_leverage", f"{within}. {remedy}")
    if not rejecting(draws := region.draws or 0, region.level):
        yield Caution(
            "level_out_of_reach",
            f"The bootstrap of {amount} gives no P value below 1/{draws + 1:,}, so the "
            f"{wording.level(region.level)} set is the whole line whatever the data. "
            "Ask for a lower level.",
        )


def _about_the_set(result: WeakIvEstimates) -> Iterator[Caution]:
    region, bounds, test = result.anderson_rubin, result.bounds, result.overidentification
    if test and (region.shape == "empty" or test.p_value < 1 - region.level):
        effect = "empty" if region.shape == "empty" else "smaller than it would be"
        yield Caution(
            "overidentification_rejected",
            f"The instruments disagree about the coefficient ({j_in_words(vars(test))}), which "
            f"makes the Anderson-Rubin set {effect}. Check the model.",
        )
    lowest = [-math.inf if p.lower is None else p.lower for p in region.intervals]
    highest = [math.inf if p.upper is None else p.upper for p in region.intervals]
    if lowest and (lowest[0] < bounds.lower or highest[-1] > bounds.upper):
        extent = "reaches" if region.bounded else "is unbounded, so it reaches"
        yield Caution(
            "set_beyond_bounds",
            f"The Anderson-Rubin set {extent} past the bounds. The bounds rule out values that "
            "the data do not, so justify them and report them with the estimates.",
        )


def _about_the_bounds(result: WeakIvEstimates) -> Iterator[Caution]:
    found, bounds = result.estimates, result.bounds
    if outside := [
        name
        for name, at_bound in (
            ("TSLS lies outside the bounds", found.tsls != found.tsls_bounded),
            ("CUE lies at a bound", found.cue in (bounds.lower, bounds.upper)),
        )
        if at_bound
    ]:
        yield Caution("estimate_at_bound", f"{' and '.join(outside)}. Check the bounds.")
    name, share = max(vars(bounds.share_at_bounds).items(), key=lambda item: item[1])
    if share > _MUCH_AT_BOUNDS:
        yield Caution(
            "weight_at_bounds",
            f"Up to {wording.percent(share)} of an estimator's weight lies at the bounds "
            f"({LABELS[name]}), so the bounds shape the estimates along with the data.",
        )
    scale = result.posterior_sd.quasi_bayes_invariant
    if moved := [
        f"{LABELS[name]}: {wording.number(before, scale)} to {wording.number(after, scale)}"
        for name, before in vars(found).items()
        if abs((after := getattr(bounds.estimates_if_doubled, name)) - before) > _SENSITIVE * scale
    ]:
        message = f"Doubling the range of the bounds moves some estimates. {'; '.join(moved)}."
        yield Caution("sensitive_to_bounds", message)
