"""What the iterated bootstraps found, in words."""

from collections.abc import Iterator, Mapping, Sequence

from bootdiag.stats import wording
from bootdiag.stats.iterated.results import Ending, PValue, Tail
from bootdiag.stats.normality.results import Caution

TAILS: Mapping[Tail, str] = {
    "left": "left tail",
    "right": "right tail",
    "symmetric": "both tails, by absolute value",
    "equal_tail": "twice the smaller tail",
}
_FEW_DRAWS, _FEW_FIRST, _FEW_SECOND = 1000, 399, 99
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
        f"{100 * worst[best]:.2f} percentage points of that level under every DGP."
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
            "They are no evidence. Use a low order, or simulate more draws at finer levels.",
        )
    if 0 in (p_values[1], p_values[best]) and with_ties[best] < 1 / fewest + _WIDE_TIE:
        yield _beyond(fewest, with_ties[best] if p_values[best] == 0 else with_ties[1])
    low, high = p_values[best], with_ties[best]
    if high - low > _WIDE_TIE or low < alpha < high:
        yield Caution(
            "ties",
            f"At order {best} the P value is {shown(low)} without the statistics that tie with "
            f"the observed one, and {shown(high)} with them. Report both, or use finer levels.",
        )
    if fewest < _FEW_DRAWS:
        yield Caution(
            "few_draws",
            f"One DGP has only {wording.count(fewest, 'draw')}. Iterating fits the simulation's "
            "noise, so the discrepancies look too good. Simulate 10,000 or more for each DGP.",
        )


def tests_summary(found: Mapping[str, PValue], tail: Tail) -> str:
    """Each P value with its simulation error."""
    parts = (f"{name} {shown(p.p_value)} ({p.simulation_error:.4f})" for name, p in found.items())
    return f"P values ({TAILS[tail]}), with simulation errors in brackets: {'; '.join(parts)}."


def about_tests(
    found: Mapping[str, PValue], draws: int, nested: int, tied: int, missing: int, tail: Tail
) -> Iterator[Caution]:
    """What a reader should know before using the P values of nested draws."""
    if missing:
        yield Caution(
            "missing_draws",
            f"{wording.count(missing, 'missing statistic')} left out. If failures go with "
            "extreme samples, the rest are a selected sample and the P values are biased.",
        )
    tails = 2 if tail == "equal_tail" else 1
    if found["bootstrap"].p_value == 0:
        yield _beyond(
            draws, tied / draws, tails, "Ignore the higher levels, which cannot correct it."
        )
    elif zero := [name for name, p in found.items() if p.p_value == 0]:
        yield _beyond(draws, tied / draws, tails, f"This holds for the {' and the '.join(zero)}.")
    if tied:
        yield Caution(
            "ties",
            f"The observed statistic ties with {wording.count(tied, 'first-level draw')}. A tie "
            "does not count as more extreme, so the P values may be too small. Check for "
            "rounding (in R's jsonlite, set digits = NA), and for the original sample among them.",
        )
    if draws < _FEW_FIRST or 1 < nested < _FEW_SECOND:
        yield Caution(
            "few_draws",
            f"The P values are coarse. Use at least {_FEW_FIRST} first-level draws and, for the "
            f"double bootstrap, at least {_FEW_SECOND} second-level draws for each.",
        )


def _beyond(draws: int, tied: float, tails: int = 1, more: str = "") -> Caution:
    """The rule of three bounds one tail, beyond the share of draws that tie."""
    return Caution(
        "zero_p_value",
        f"A P value of 0 only means that none of {draws:,} draws was more extreme. "
        f"Report it as below {min(tails * (tied + 3 / draws), 1):.3g}. {more}".strip(),
    )
