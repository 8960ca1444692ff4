"""What the implicit bootstrap found, in words."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.arrays import Floats
from bootdiag.stats.implicit.model import ImplicitModel
from bootdiag.stats.implicit.results import ImplicitInterval, ModelFit, PercentileBootstrap
from bootdiag.stats.normality.results import Caution

MANY_UNMATCHED = 0.1
MISFIT = 0.05
_TAIL_DRAWS = 10
_NAMED = 4
_FEW_TO_TEST = 30
_MANY_TIED = 0.5


def is_finite(value: float | None) -> bool:
    """Whether it is a number. JSON holds an infinite one as null."""
    return value is not None and math.isfinite(value)


def shown(value: float | None, *interval: float | None) -> str:
    """A figure, to the digits that the width of its interval warrants."""
    if value is None or not math.isfinite(value):
        return "unbounded"
    ends = [end for end in interval if end is not None and math.isfinite(end)]
    width = max(ends, default=0) - min(ends, default=0)
    return wording.number(value, min(width, abs(value)) if width > 30 * abs(value) > 0 else width)


def summary(
    intervals: Sequence[ImplicitInterval], level: float, fit: ModelFit | None, model: ImplicitModel
) -> str:
    """The first few intervals and the test of fit, or else that the model is rejected."""
    if fit and is_rejected(fit):
        return (
            f"A simulated test rejects the model (P = {_p_value(fit)}), and every interval "
            f"rests on the model. {model.caveat}"
        ).strip()
    parts = []
    for found in intervals[:_NAMED]:
        figures = found.median, found.lower, found.upper
        median, lower, upper = (shown(figure, *figures) for figure in figures)
        parts.append(f"{found.name} {median} ({lower} to {upper})")
    more = f"; and {len(intervals) - _NAMED} more" if intervals[_NAMED:] else ""
    tested = (
        f"a simulated test of its fit does not reject it (P = {_p_value(fit)})"
        if fit
        else "its fit could not be tested on these data"
    )
    if fit and model.data.size < _FEW_TO_TEST:
        tested += ", though with so few observations it seldom could"
    return (
        f"Estimates, with {wording.level(level)} intervals: {'; '.join(parts)}{more}. "
        f"They rest on the model, and {tested}. {model.caveat}"
    ).strip()


def draws_needed(level: float) -> int:
    """The fewest draws that leave enough beyond each limit."""
    return math.ceil(round(2 * _TAIL_DRAWS / (1 - level), 6))


def is_rejected(fit: ModelFit) -> bool:
    """Whether the test of fit rejects the model."""
    return fit.p_value <= MISFIT


def about_fit(fit: ModelFit | None, data: Floats) -> Iterator[Caution]:
    """A warning if the model is rejected."""
    if fit and is_rejected(fit):
        others = round(fit.p_value * (fit.samples + 1)) - 1
        most = f"all but {others} of" if others else "all"
        yield Caution(
            "model_misfit",
            f"The data are further from the fitted model than {most} {fit.samples:,} samples that "
            "were simulated from it. Outliers or a wrong shape do that, and either can leave the "
            f"intervals far from the truth.{_about_rounding(data)}",
        )


def _about_rounding(data: Floats) -> str:
    """The commonest value is left aside, since a model may censor there."""
    counts = np.sort(np.unique(data, return_counts=True)[1])[:-1]
    if counts[counts > 1].sum() <= _MANY_TIED * counts.sum():
        return ""
    return f" So can coarse rounding, and these data take only {len(counts) + 1:,} distinct values."


def _p_value(fit: ModelFit) -> str:
    return wording.distance(fit.p_value, MISFIT)


def cautions(
    intervals: Sequence[ImplicitInterval],
    contrast: PercentileBootstrap,
    draws: int,
    unmatched: int,
    level: float,
) -> Iterator[Caution]:
    """What a reader should know before using the intervals."""
    if unmatched > MANY_UNMATCHED * draws:
        yield Caution(
            "many_unmatched",
            f"{wording.percent(unmatched / draws)} of the draws have no exact match. They are "
            "kept at the nearest point, since dropping them spoils the coverage. Either a "
            "parameter is near the edge of its range, or the model cannot produce data like "
            "these. In the second case the intervals are not to be trusted.",
        )
    if open_ended := [x.name for x in intervals if not (is_finite(x.lower) and is_finite(x.upper))]:
        yield Caution(
            "unbounded_interval",
            f"The interval is unbounded for {', '.join(open_ended)}: the data cannot rule out "
            "the model's limiting case, in which the value is infinite.",
        )
    if (needed := draws_needed(level)) > draws:
        yield Caution(
            "few_draws",
            f"Fewer than {_TAIL_DRAWS} draws lie beyond each limit, so the intervals are noisy "
            f"and too short. That takes {needed:,} draws to mend.",
        )
    if contrast.failed:
        yield Caution(
            "failed_fits",
            f"The initial estimate does not exist in {contrast.failed:,} of the percentile "
            f"bootstrap's {contrast.draws:,} samples, which its intervals leave out. "
            "The implicit bootstrap's intervals are not affected.",
        )
