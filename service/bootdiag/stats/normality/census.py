"""Diagnoses across papers (Figures 2 and 5, Appendix Figures 2 and 3, Appendix Table 2)."""

import dataclasses
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from bootdiag.stats.arrays import Floats, as_share
from bootdiag.stats.normality.diagnosis import THRESHOLD
from bootdiag.stats.normality.results import Action, Conclusion, Diagnosis
from bootdiag.stats.result import Result, keeping

# Stored rows hold the figures in this order, so a new one goes last and needs a migration.
FIGURES = (
    *("default_normal", "closest_normal", "quantile_normal", "total_variation"),
    *("noise_floor", "mean_ratio", "sd_ratio", "bias_corrected_share", "crossings"),
    *("action", "conclusion"),
)
_CODES: dict[str, tuple[str, ...]] = {
    "action": get_args(Action),
    "conclusion": get_args(Conclusion),
}


@dataclass(frozen=True)
class Tally:
    """The objects that meet a condition, among those that have the figure."""

    share: float | None
    """Each object is weighted by one over the number of objects in its paper."""
    objects: int
    of: int


@dataclass(frozen=True)
class Distances:
    """A tally for each distance."""

    default_normal: Tally
    closest_normal: Tally
    quantile_normal: Tally


@dataclass(frozen=True)
class Census(Result):
    """The weighted summary across papers."""

    papers: int
    objects: int
    threshold: float
    above_threshold: Distances
    conclusively_above: Distances
    """Above the threshold by more than the noise floor."""
    total_variation_above: Tally
    closest_mean_differs: Tally
    """By more than 10% of the estimate."""
    closest_sd_differs: Tally
    """By more than 10% of the standard error."""
    bias_corrected_holds_under_80: Tally
    """The bias-corrected interval holds under 80% of the replicates, or does not exist."""
    crossings: dict[str, int]
    """How many objects have each number of crossings."""
    actions: dict[str, Tally] = field(default_factory=dict, kw_only=True)
    """A tally for each of the verdict's actions."""
    conclusions: dict[str, Tally] = field(default_factory=dict, kw_only=True)
    """A tally for each of its conclusions."""


def census(papers: Mapping[Any, Iterable[Diagnosis]], *, threshold: float = THRESHOLD) -> Census:
    """Summarise diagnoses that are listed by paper, as in Andrews and Shapiro's section 5."""
    rows = [
        [number, *figures_of(dataclasses.asdict(diagnosis))]
        for number, diagnoses in enumerate(papers.values())
        for diagnosis in diagnoses
        if diagnosis.default_normal  # one without an estimate has none of the figures
    ]
    return summarised(np.array(rows), as_share(threshold, "threshold", THRESHOLD))


def figures_of(diagnosis: Mapping[str, Any]) -> list[float]:
    """One object's `FIGURES`. One that it lacks is NaN."""
    closest, estimate = diagnosis["closest_normal"], diagnosis["estimate"]

    def part(parent: Mapping[str, Any] | None, name: str, absent: float = math.nan) -> float:
        return float(parent[name]) if parent else absent

    mean = part(closest, "mean")
    return [
        diagnosis["default_normal"]["sk"],
        part(closest, "sk", 1.0),  # equal replicates are at 1 from every normal
        part(diagnosis["quantile_normal"], "sk", 1.0),
        part(diagnosis["total_variation"], "corrected"),
        diagnosis["noise_floor"],
        mean / estimate if estimate else (mean * math.inf if mean else 1.0),
        part(closest, "sd") / diagnosis["se"],
        part(diagnosis["intervals"]["bias_corrected"], "replicate_share", 0.0),
        diagnosis["crossings"],
        *(codes.index(diagnosis["verdict"][name]) for name, codes in _CODES.items()),
    ]


def weighted(rows: Floats) -> tuple[dict[str, Floats], Floats]:
    """The figures by name, and the weights, from rows of a paper's number and its `FIGURES`."""
    papers, *columns = rows.reshape(-1, 1 + len(FIGURES)).T
    _, own, sizes = np.unique(papers, return_inverse=True, return_counts=True)
    return dict(zip(FIGURES, columns, strict=True)), 1 / sizes[own]


def summarised(rows: Floats, threshold: float) -> Census:
    """The census of such rows."""
    figures, weights = weighted(rows)

    def tally(name: str, met: NDArray[np.bool_]) -> Tally:
        known = ~np.isnan(figures[name])
        # Exact sums, since the database gives the rows in any order.
        share = math.fsum(weights[met]) / math.fsum(weights[known]) if known.any() else None
        return Tally(share, int(met.sum()), int(known.sum()))

    def above(margin: Floats | float) -> Distances:
        return Distances(*(tally(n, figures[n] - margin > threshold) for n in FIGURES[:3]))

    def by_code(name: str) -> dict[str, Tally]:
        return {code: tally(name, figures[name] == i) for i, code in enumerate(_CODES[name])}

    crossings = np.bincount(figures["crossings"].astype(int), minlength=4)
    found = Census(
        papers=round(weights.sum()),
        objects=len(weights),
        threshold=threshold,
        above_threshold=above(0.0),
        conclusively_above=above(figures["noise_floor"]),
        total_variation_above=tally("total_variation", figures["total_variation"] > threshold),
        closest_mean_differs=tally("mean_ratio", np.abs(figures["mean_ratio"] - 1) > 0.1),
        closest_sd_differs=tally("sd_ratio", np.abs(figures["sd_ratio"] - 1) > 0.1),
        bias_corrected_holds_under_80=tally(
            "bias_corrected_share", figures["bias_corrected_share"] < 0.8
        ),
        crossings={str(i): int(amount) for i, amount in enumerate(crossings) if amount or i < 4},
        actions=by_code("action"),
        conclusions=by_code("conclusion"),
    )
    return keeping(found, {"rows": rows})
