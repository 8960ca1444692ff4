"""The section of a report on P values from users' own draws."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording
from bootdiag.stats.iterated.findings import TAILS, shown

_METHODS = "bootstrap", "fast_double_bootstrap", "double_bootstrap"
_SUGGESTIONS = {
    "missing_draws": "Report how many bootstrap samples failed, and why.",
    "zero_p_value": "Report a P value of 0 as a bound.",
    "ties": "Save the statistics unrounded, or say how ties are counted.",
    "few_draws": "Run the bootstrap again with more draws.",
}


def section(result: Mapping[str, Any]) -> Section:
    """Each P value with its simulation error. The headline is that of the fullest method."""
    rows = [
        [name.replace("_", " ").capitalize(), shown(p["p_value"]), f"{p['simulation_error']:.4f}"]
        for name in _METHODS
        if (p := result[name])
    ]
    draws, nested = result["first_level_draws"], result["second_level_draws"]
    each = f", each with {wording.count(nested, 'second-level draw')}" if nested else ""
    table = Table(
        caption=f"Bootstrap P values for the statistic {wording.number(result['statistic'])}",
        header=["Method", "P value", "Simulation error"],
        rows=rows,
        note=f"{TAILS[result['tail']].capitalize()}. {draws:,} first-level draws{each}.",
    )
    name, p_value, _ = rows[0] if result["bootstrap"]["p_value"] == 0 else rows[-1]
    return Section(
        headline=f"{name} P value {p_value}",
        paragraphs=[result["summary"]],
        tables=[table],
        plots={
            "statistics": "The distribution of the bootstrap statistics, and the observed one."
            + " Where the levels differ, the statistic is not pivotal." * bool(nested)
        },
        suggestions=[_SUGGESTIONS[warning["code"]] for warning in result["warnings"]],
    )
