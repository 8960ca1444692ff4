"""The words and tables of two bootstraps compared."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording

_DISTANCES = (
    "Each bootstrap's distance from the default normal, in a box of 95% intervals. "
    "Where the 45° line passes through a box, the two differ by no more than noise."
)


def section(result: Mapping[str, Any]) -> Section:
    """The distance between the two sets, and each one's from the default normal."""
    pairs, labels = result["comparisons"], result["labels"]
    apart = sum(pair["sk"] > pair["noise_floor"] for pair in pairs)
    headline = "The two bootstraps agree, up to noise"
    if apart:
        headline = "The two bootstraps differ" + f" for {apart:,} of {len(pairs):,}" * (
            len(pairs) > 1
        )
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
    suggestion = (
        "Say which bootstrap the paper reports, and that the other gives a different picture."
    )
    return Section(
        headline=headline,
        paragraphs=[pairs[0]["summary"]] if single else [],
        tables=[table],
        plots={**cdfs, "distances": _DISTANCES},
        suggestions=[suggestion] if any(pair["distances_differ"] for pair in pairs) else [],
        tone="open" if apart else "good",
    )
