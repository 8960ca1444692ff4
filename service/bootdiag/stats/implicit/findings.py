"""What the implicit bootstrap found, in words."""

import math
from collections.abc import Iterator, Sequence

from bootdiag.stats import wording
from bootdiag.stats.implicit.results import ImplicitInterval, PercentileBootstrap
from bootdiag.stats.normality.results import Caution

MANY_UNMATCHED = 0.1
_TAIL_DRAWS = 10
_NAMED = 4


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


def summary(intervals: Sequence[ImplicitInterval], draws: int, unmatched: int, level: float) -> str:
    """The first few intervals, and how many draws matched."""
    parts = []
    for found in intervals[:_NAMED]:
        figures = found.median, found.lower, found.upper
        median, lower, upper = (shown(figure, *figures) for figure in figures)
        parts.append(f"{found.name} {median} ({lower} to {upper})")
    more = f"; and {len(intervals) - _NAMED} more" if intervals[_NAMED:] else ""
    matching = (
        f"{unmatched:,} of {draws:,} draws had no exact match, and stand at the nearest point."
        if unmatched
        else f"All {draws:,} draws matched the initial estimate."
    )
    return f"Medians, with {wording.level(level)} intervals: {'; '.join(parts)}{more}. {matching}"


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
            "the model's limiting case, in which the value is infinite. Report it as open-ended.",
        )
    if (needed := math.ceil(round(2 * _TAIL_DRAWS / (1 - level), 6))) > draws:
        yield Caution(
            "few_draws",
            f"Fewer than {_TAIL_DRAWS} draws lie beyond each limit, so the intervals are noisy "
            f"and too short. Ask for at least {needed:,} draws.",
        )
    if contrast.failed:
        yield Caution(
            "failed_fits",
            f"The initial estimate does not exist in {contrast.failed:,} of the percentile "
            f"bootstrap's {contrast.draws:,} samples, which its intervals leave out. "
            "The implicit bootstrap's intervals are not affected.",
        )
