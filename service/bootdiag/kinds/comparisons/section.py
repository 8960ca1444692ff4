"""The words and tables of two bootstraps compared."""

from collections.abc import Mapping, Sequence
from typing import Any

from bootdiag.kinds.advice import Advice
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording
from bootdiag.stats.normality.diagnosis import THRESHOLD

_DISTANCES = (
    "Each bootstrap's distance from the default normal, in a box of 95% intervals. "
    "Where the 45° line passes through a box, the two differ by no more than noise."
)


def section(result: Mapping[str, Any]) -> Section:
    """The distance between the two sets, and each one's from the default normal."""
    pairs, labels = result["comparisons"], result["labels"]
    rows = [
        [
            pair["name"] or f"Estimate {position}",
            *map(wording.distance, (pair["sk"], pair["noise_floor"])),
            wording.p_value(pair["p_value"]),
            *(wording.distance(pair[side]["sk"]) for side in ("first", "second")),
            "Yes" if pair["distances_differ"] else "No",
        ]
        for position, pair in enumerate(pairs, 1)
    ]
    table = Table(
        "SK distances",
        ["Object", "Distance", "Noise", "P value", *labels, "Differ"],
        rows,
        groups=[("", 1), ("Between the two", 3), ("From the default normal", 3)],
    )
    single = len(pairs) == 1
    cdfs = {"cdfs": "The distribution functions of the two sets of replicates."} if single else {}
    chance = "Even if the two are the same, chance sets about one estimate in 20 apart."
    paragraph = pairs[0]["summary"] if single else chance
    return _advice(pairs).section([paragraph], [table], {**cdfs, "distances": _DISTANCES}, None)


def _advice(pairs: Sequence[Mapping[str, Any]]) -> Advice:
    apart = sum(pair["sk"] > pair["noise_floor"] for pair in pairs)
    step = None
    if any(pair["distances_differ"] for pair in pairs):
        step = (
            "Say which bootstrap the paper reports, and that the other gives a different picture."
        )
    if apart:
        some = f" for {apart:,} of {len(pairs):,}" * (len(pairs) > 1)
        return Advice(f"The two bootstraps differ{some}", step, "open")
    if (noise := max(pair["noise_floor"] for pair in pairs)) > THRESHOLD:
        return Advice(
            "Draw more: the two bootstraps agree up to noise, but that could hide a distance of "
            f"{wording.distance(noise)}",
            "Use at least 1,000 replicates of each.",
            "open",
        )
    return Advice("The two bootstraps agree, up to noise", step, "good")
