"""When the replicates themselves misstate the uncertainty, however normal they look."""

import dataclasses
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from bootdiag.stats import wording
from bootdiag.stats.design.effects import Codes, levels
from bootdiag.stats.design.support import FEW_EFFECTIVE, STRONG_F, WEAK_F, effective_size
from bootdiag.stats.normality.results import Caution, Diagnosis
from bootdiag.stats.resampling.units import Units
from bootdiag.stats.resampling.weights import Scheme
from bootdiag.stats.result import keeping

_FEW = 20
_SHORTFALL = 0.05
_SMALL_GROUP = 10
# For each warning: what is wrong, what that does to the replicates' spread, and what to do.
_DOUBTS = {
    "weak_instruments": (
        "Weak instruments",
        "wrong",
        "Give the Anderson-Rubin set from weak-iv beside it, which holds however weak they are.",
    ),
    "high_leverage": (
        "A small part of the data dominates",
        "too small",
        "Show how it changes without the most influential part.",
    ),
    "few_clusters": (
        "Too few clusters",
        "too small",
        "Give the number of clusters beside it, and base any test on a wild cluster bootstrap.",
    ),
    "few_blocks": ("Too few blocks", "too small", "Show how it changes with the block length."),
    "small_strata": ("Small strata", "too small", "Check it with similar strata merged."),
    "small_groups": (
        "The draws break up the fixed effects",
        "wrong",
        "Check it with the effect's column as the cluster.",
    ),
}


@dataclass(frozen=True)
class Support:
    """What a statistic rests on."""

    effective_units: float
    effective_f: float = math.inf
    """That of the first stage, for TSLS with one endogenous regressor."""

    @classmethod
    def of_weights(cls, units: Units) -> Self:
        """For a statistic in which each row counts by its weight, as in a mean."""
        rows = units.size if units.of_row is None else len(units.of_row)
        return cls(effective_size(units.totals(np.ones((rows, 1)))[:, 0]))


def cautions(
    units: Units, scheme: Scheme, effects: list[Codes], support: Support
) -> Iterator[Caution]:
    """They follow from the design and the first stage, and not from the draws."""
    understates = "the bootstrap tends to understate the uncertainty"
    shown = math.floor(10 * min(support.effective_f, STRONG_F)) / 10
    if support.effective_f < WEAK_F:
        yield Caution(
            "weak_instruments",
            f"The first stage's effective F is about {shown:g}, below {WEAK_F}. TSLS is then "
            "biased, and no bootstrap interval has its stated coverage.",
        )
    if units.clusters and units.clusters < _FEW:
        yield Caution("few_clusters", f"With only {units.clusters} clusters, {understates}.")
    elif support.effective_units < min(FEW_EFFECTIVE, units.size / 3):
        amount = f"{support.effective_units:.0f} of the {units.size:,} {units.noun}"
        cause = f"The estimate rests mostly on about {amount}"
        yield Caution("high_leverage", f"{cause}, so {understates}.")
    if units.block_length and (blocks := units.size // units.block_length) < _FEW:
        cause = f"The {units.size:,} periods make only {blocks} blocks of {units.block_length:,}"
        yield Caution("few_blocks", f"{cause}, so {understates}.")
    if units.strata is not None:
        # A stratum of n gives its mean (n - 1)/n of the unbiased variance, or (n - 1)/(n + 1).
        sizes = np.bincount(units.strata)
        kept = sizes @ ((sizes - 1) / (sizes + (scheme != "nonparametric"))) / units.size
        if (shortfall := 1 - math.sqrt(kept)) > _SHORTFALL:
            yield Caution(
                "small_strata",
                f"The strata hold so few {units.noun} that a mean's "
                f"standard error comes out about {wording.percent(round(shortfall, 2))} too small. "
                "Leaving the strata out errs on the safe side.",
            )
    crossed = [] if units.block_length else units.cut_across(effects)
    if crossed and (size := len(crossed[0]) / max(map(levels, crossed))) < _SMALL_GROUP:
        yield Caution(
            "small_groups",
            f"A fixed effect has about {size:.0f} rows to a level, and the draws break the levels "
            "up, which distorts the standard error.",
        )
    if WEAK_F <= support.effective_f <= STRONG_F:
        yield Caution(
            "moderate_instruments",
            f"The first stage's effective F is about {shown:g}. Up to {STRONG_F}, the "
            "Anderson-Rubin set from weak-iv is safer than any bootstrap interval.",
        )


def qualified(found: Diagnosis, doubts: Sequence[Caution]) -> Diagnosis:
    """The diagnosis with the first doubt in its headline, since the replicates can't show it."""
    judged, doubts = found.verdict, [each for each in doubts if each.code in _DOUBTS]
    if not doubts or judged.action == "check_input":
        return found
    cause, effect, remedy = _DOUBTS[doubts[0].code]
    headline = f"{cause}: the standard error may be {effect}"
    if judged.action != "keep":
        headline = f"{judged.headline}. {cause}: the replicates' spread may be {effect}"
    advice = f"{judged.advice} {remedy}"
    reasons = judged.finding, *(each.message for each in judged.causes)
    summary = " ".join((f"{headline}.", advice, *reasons))
    changed = dataclasses.replace(
        found,
        verdict=dataclasses.replace(judged, headline=headline, advice=advice, summary=summary),
        recommendation=dataclasses.replace(found.recommendation, summary=summary),
    )
    return keeping(changed, found._plotted())
