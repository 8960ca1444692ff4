"""What the iterated bootstraps found, in words."""

from collections.abc import Iterator, Mapping, Sequence

from scipy.special import gammaincinv

from bootdiag.stats import wording
from bootdiag.stats.iterated.results import BootstrapTests, Ending, PValue, Tail
from bootdiag.stats.normality.results import Caution

TAILS: Mapping[Tail, str] = {
    "left": "left tail",
    "right": "right tail",
    "symmetric": "both tails, by absolute value",
    "equal_tail": "twice the smaller tail",
}
_FEW_DRAWS, FEW_FIRST, FEW_SECOND = 1000, 399, 99
_WIDE_TIE = 0.02


def shown(p_value: float) -> str:
    """A P value to four decimals, which never rounds to 0 or 1 unless it is exactly that."""
    if p_value in (0, 1):
        return f"{p_value:g}"
    return f"{p_value:.1e}" if p_value < 5e-5 else f"{min(p_value, 0.9999):.4f}"


def sequence_summary(
    p_values: Sequence[float],
    ending: Ending,
    best: int,
    worst: Sequence[float],
    alpha: float,
) -> str:
    """The first P values, how the sequence ended, and which order to use."""
    first = f"The bootstrap P value is {shown(p_values[1])}"
    if p_values[2:]:
        first += f", and the double bootstrap's is {shown(p_values[2])}"
    order, last = len(p_values) - 1, shown(p_values[-1])
    end = {
        "converged": f"The sequence converged to {last} by order {order - 1}.",
        "collapsed": f"The sequence collapsed to {last} by order {order}.",
        "unsettled": f"At order {order} it is {last}, and the table of P values still changes.",
    }[ending]
    return (
        f"{first}. {end} For a test at the {wording.level(alpha)} level, the suggested order is "
        f"{best}, whose P value is {shown(p_values[best])}. Its simulated rejection rate is within "
        f"{100 * worst[best]:.2f} percentage points of that level under every simulated process."
    )


def about_sequence(
    p_values: Sequence[float],
    with_ties: Sequence[float],
    ending: Ending,
    best: int,
    fewest: int,
    alpha: float,
) -> Iterator[Caution]:
    """What a reader should know before using a sequence of P values."""
    if ending == "collapsed":
        yield Caution(
            "collapsed",
            "The last P values are 0 or 1 because ties have merged the levels of the statistic. "
            "They are no evidence.",
        )
    if 0 in (p_values[1], p_values[best]) and with_ties[best] < 1 / fewest + _WIDE_TIE:
        yield _beyond(fewest, with_ties[best] if p_values[best] == 0 else with_ties[1])
    low, high = p_values[best], with_ties[best]
    if high - low > _WIDE_TIE or low < alpha < high:
        yield Caution(
            "ties",
            f"At order {best} the P value is {shown(low)} without the statistics that tie with "
            f"the observed one, and {shown(high)} with them. Finer levels would narrow the gap.",
        )
    if fewest < _FEW_DRAWS:
        yield Caution(
            "few_draws",
            f"One process has only {wording.count(fewest, 'draw')}. Iterating fits the "
            "simulation's noise, so the discrepancies look too good.",
        )


def tests_summary(result: BootstrapTests) -> str:
    """Where the leading P value comes from."""
    draws, sides = result.first_level_draws, f"({TAILS[result.tail]})"
    if result.enumerated:
        return (
            f"The {draws:,} draws are all the samples that this bootstrap can give, and the "
            f"original sample is one of them. So the P value {sides} must count the "
            f"{wording.count(result.ties, 'draw')} equal to the observed statistic, which gives "
            f"{shown(result.with_ties.p_value)}. It has no simulation error, and there are no more "
            "draws to make."
        )
    if listed := result.all_patterns:
        how = "repeat" if draws > listed.patterns else "are, with the original sample,"
        return (
            f"The {draws:,} draws {how} the {listed.patterns:,} patterns of a wild bootstrap, "
            f"and no others exist. Taking each once, and counting the {listed.ties:,} equal to "
            f"the observed statistic, the P value {sides} is {shown(listed.p_value)}. It has no "
            "simulation error."
        )
    found = {"bootstrap": result.bootstrap}
    if result.ties:
        found = {"bootstrap with ties": result.with_ties, "without ties": result.bootstrap}
    parts = (
        f"{name} {shown(p.p_value)} ({p.simulation_error:.4f})"
        for name, p in (found | _higher(result)).items()
    )
    return f"P values {sides}, with simulation errors in brackets: {'; '.join(parts)}."


def about_tests(result: BootstrapTests, missing: int, lack_original: bool) -> Iterator[Caution]:
    """What a reader should know before using the P values of nested draws."""
    draws, nested = result.first_level_draws, result.second_level_draws
    tails, share = 2 if result.tail == "equal_tail" else 1, result.ties / draws
    if missing:
        yield Caution(
            "missing_draws",
            f"{wording.count(missing, 'missing statistic')} left out. If failures go with "
            "extreme samples, the rest are a selected sample and the P values are biased.",
        )
    if result.enumerated:
        yield _least(result.ties, draws, tails)
        return
    if result.all_patterns:
        yield _least(result.all_patterns.ties, result.all_patterns.patterns, tails)
        return
    if lack_original:
        yield Caution(
            "original_not_drawn",
            f"The {draws:,} draws look like every pattern of a wild bootstrap, so no more exist. "
            "With the null imposed, one pattern gives the original sample back, but no draw "
            "equals the statistic. A P value that leaves that sample out is too small.",
        )
        return
    if result.bootstrap.p_value == 0 and result.ties:
        yield Caution(
            "zero_p_value",
            f"The 0 without ties only means that none of {draws:,} draws was more extreme. With "
            f"them and any rarer draws, the P value is below {bound(draws, share, tails)}.",
        )
    elif result.bootstrap.p_value == 0:
        yield _beyond(draws, 0, tails, "No higher level can correct it." * bool(nested))
    elif zero := [name for name, p in _higher(result).items() if p.p_value == 0]:
        yield _beyond(draws, share, tails, f"This holds for the {' and the '.join(zero)}.")
    if result.ties:
        yield Caution(
            "ties",
            f"The observed statistic ties with {wording.count(result.ties, 'first-level draw')}, "
            "and a P value that leaves ties out is too small. They come from few clusters, from "
            "the original sample among the draws, or from rounding (in R's jsonlite, set digits "
            "= NA).",
        )
    if draws < FEW_FIRST or 1 < nested < FEW_SECOND:
        yield Caution(
            "few_draws",
            f"The P values are coarse with under {FEW_FIRST} first-level draws"
            + f", or under {FEW_SECOND} second-level draws for each" * (nested > 1)
            + ".",
        )


def _least(ties: int, samples: int, tails: int) -> Caution:
    least = min(tails * ties / samples, 1)
    return Caution(
        "ties",
        f"With {wording.count(ties, 'tie')} in {samples:,} samples the P value cannot fall below "
        f"{shown(least)}."
        + " So the test cannot reject at the 5% level, whatever the effect. For a wild bootstrap, "
        "Webb's six-point weights give finer P values." * (least > 0.05),
    )


def _higher(result: BootstrapTests) -> dict[str, PValue]:
    found = result.fast_double_bootstrap, result.double_bootstrap
    names = "fast double bootstrap", "double bootstrap"
    return {name: p for name, p in zip(names, found, strict=True) if p}


def bound(draws: int, tied: float, tails: int = 1) -> str:
    """What a P value of 0 is below: Poisson's 95% bound on the ties, which is 3 for none."""
    most = max(3.0, float(gammaincinv(tied * draws + 1, 0.95)))
    return f"{min(tails * most / draws, 1):.3g}"


def _beyond(draws: int, tied: float, tails: int = 1, more: str = "") -> Caution:
    return Caution(
        "zero_p_value",
        f"A P value of 0 only means that none of {draws:,} draws was more extreme. With endless "
        f"draws it would be below {bound(draws, tied, tails)}. {more}".strip(),
    )
