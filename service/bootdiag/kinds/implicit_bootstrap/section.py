"""The implicit bootstrap's section of a report."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.implicit.findings import shown

Json = Mapping[str, Any]

MOST_PANELS = 24
_SUGGESTIONS = {
    "many_unmatched": "Report the share of unmatched draws, and check how well the model fits.",
    "unbounded_interval": "Report each unbounded interval as open-ended. Do not take its limits "
    "from the normality diagnosis, which leaves out the infinite draws.",
    "few_draws": "Run the implicit bootstrap again with more draws.",
}


def section(result: Json) -> Section:
    """The intervals, and the percentile bootstrap's beside them."""
    level, codes = wording.level(result["level"]), [x["code"] for x in result["warnings"]]
    first = f" for the first {MOST_PANELS} quantities" if intervals(result)[MOST_PANELS:] else ""
    return Section(
        headline=f"Implicit bootstrap intervals for the {result['model']} model",
        paragraphs=[result["summary"]],
        tables=[_intervals_table(result, level), _contrast_table(result, level)],
        plots={"intervals": f"The draws{first}, with their medians and {level} intervals."},
        suggestions=[_SUGGESTIONS[code] for code in codes if code in _SUGGESTIONS],
    )


def intervals(result: Json) -> list[Json]:
    """The parameters and then their functions, in the order of the result's objects."""
    return [*result["parameters"], *result["functions"]]


def _row(found: Json, parts: tuple[str, ...]) -> list[str]:
    figures = [found[part] for part in parts]
    return [found["name"], *(shown(figure, *figures) for figure in figures)]


def _intervals_table(result: Json, level: str) -> Table:
    parts = "median", "lower", "upper", "one_sided_lower", "one_sided_upper"
    return Table(
        caption=f"Implicit bootstrap: {level} confidence intervals",
        header=["Quantity", "Median", "Lower", "Upper", "At least", "At most"],
        groups=[("", 2), ("Two-sided", 2), ("One-sided", 2)],
        rows=[_row(found, parts) for found in intervals(result)],
        note=f"Percentiles of {wording.count(result['draws'], 'draw')} ({result['unmatched']:,} "
        f"unmatched), from {wording.count(result['observations'], 'observation')}.",
    )


def _contrast_table(result: Json, level: str) -> Table:
    contrast = result["percentile_bootstrap"]
    used = contrast["draws"] - contrast["failed"]
    own = contrast["estimates"][0]["name"] == result["parameters"][0]["name"]
    where = "at the initial estimate" if own else "at the median of the implicit bootstrap's draws"
    caveat = (
        "These intervals inherit the initial estimator's bias"
        if own
        else "The initial estimator does not estimate the model's parameters"
    )
    return Table(
        caption=f"For contrast: the initial estimator's {level} percentile bootstrap intervals",
        header=["Quantity", "Initial estimate", "Lower", "Upper"],
        rows=[
            _row(found, ("estimate", "lower", "upper"))
            if used
            else [found["name"], shown(found["estimate"]), NONE, NONE]
            for found in contrast["estimates"]
        ],
        note=f"From {wording.count(used, 'sample')} simulated {where}. {caveat}.",
    )
