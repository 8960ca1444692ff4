"""The implicit bootstrap's section of a report."""

from collections.abc import Mapping, Sequence
from typing import Any

from bootdiag.kinds.advice import Advice
from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.implicit.findings import draws_needed, is_finite, shown

Json = Mapping[str, Any]

MOST_PANELS = 24
_PLAIN_GAP = 0.05
_PAPER = (
    "Samuel Orso, Mucyo Karemera, Maria-Pia Victoria-Feser and Stéphane Guerrier, “An accurate "
    "percentile method for parametric inference based on asymptotically biased estimators”"
)


def section(result: Json) -> Section:
    """The intervals, beside the percentile bootstrap's or else beside how the model fails."""
    level, codes = wording.level(result["level"]), {x["code"] for x in result["warnings"]}
    first = f" for the first {MOST_PANELS} quantities" if intervals(result)[MOST_PANELS:] else ""
    paragraphs, advice = [result["summary"]], _advice(result, codes, level)
    if "fit" not in result:
        paragraphs.append(
            "The intervals rest on the model, and this run did not test its fit. To test it, send "
            "the same input with another seed."
        )
    if "model_misfit" in codes:
        tables = [_fit_table(result["fit"]), _intervals_table(result, level, rejected=True)]
    else:
        tables = [_intervals_table(result, level), _contrast_table(result, level)]
    return advice.section(
        paragraphs,
        tables,
        {"intervals": f"The draws{first}, with their medians and {level} intervals."},
        _PAPER,
    )


def _advice(result: Json, codes: set[str], level: str) -> Advice:
    found, model = intervals(result), result["model"]
    if "model_misfit" in codes:
        return Advice(
            f"Don't report these intervals: a test of fit rejects the {model} model",
            "Check the data for outliers, and choose a model that can produce their shape. If you "
            "judge the misfit slight and keep this one, say that the test rejects it.",
            "poor",
        )
    if "few_draws" in codes:
        return Advice(
            f"Draw more before reporting the intervals for {_names(found)}",
            f"Run the implicit bootstrap with at least {draws_needed(result['level']):,} draws.",
        )
    several = "s" * (len(found) > 1)
    headline = f"Report the implicit bootstrap's {level} interval{several} for {_names(found)}"
    to_state = []
    if unbounded := [x for x in found if not (is_finite(x["lower"]) and is_finite(x["upper"]))]:
        if len(unbounded) < len(found):
            headline += f", open-ended for {_names(unbounded)}"
        else:
            headline += ", which are open-ended" if several else ", which is open-ended"
        to_state.append("that the data set no limit where the table says unbounded")
    headline += "" if result.get("fit") else ", if the model is right"
    if "many_unmatched" in codes:
        share = wording.percent(result["unmatched"] / result["draws"])
        to_state.append(f"that {share} of the draws had no exact match")
    return Advice(headline, f"State {', and '.join(to_state)}." if to_state else None)


def _names(found: Sequence[Json]) -> str:
    return wording.listed([x["name"] for x in found])


def intervals(result: Json) -> list[Json]:
    """The parameters and then their functions, in the order of the result's objects."""
    return [*result["parameters"], *result["functions"]]


def _row(found: Json, parts: tuple[str, ...]) -> list[str]:
    figures = [found[part] for part in parts]
    return [found["name"], *(shown(figure, *figures) for figure in figures)]


def _fit_table(fit: Json) -> Table:
    gap = max(abs(a - b) for a, b in zip(fit["observed"], fit["expected"], strict=True))
    return Table(
        caption="Where the model misses the data",
        header=["The model's quantile", "In the data", "In simulated samples"],
        groups=[("", 1), ("Share at or below it", 2)],
        rows=[
            [wording.level(at), wording.percent(observed), wording.percent(expected)]
            for at, observed, expected in zip(
                fit["at"], fit["observed"], fit["expected"], strict=True
            )
        ],
        note="Each observation is compared with its own simulated values."
        + " Where the shares agree, the misfit is in the far tails, or in a regression the errors "
        "move with the prediction." * (gap < _PLAIN_GAP),
    )


def _intervals_table(result: Json, level: str, *, rejected: bool = False) -> Table:
    parts = "median", "lower", "upper", "one_sided_lower", "one_sided_upper"
    return Table(
        caption=f"Implicit bootstrap: {level} confidence intervals"
        + ", under the rejected model" * rejected,
        header=["Quantity", "Estimate", "Lower", "Upper", "At least", "At most"],
        groups=[("", 2), ("Two-sided", 2), ("One-sided", 2)],
        rows=[_row(found, parts) for found in intervals(result)],
        note=f"The median and percentiles of {wording.count(result['draws'], 'draw')}, from "
        f"{wording.count(result['observations'], 'observation')}. A draw is the parameters whose "
        "simulated sample matches the initial estimate, a simple fit to the data."
        + f" For {result['unmatched']:,} the match is not exact."
        * bool(result["unmatched"]),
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
        caption=f"Not for reporting: the initial estimate's {level} percentile intervals",
        header=["Quantity", "Initial estimate", "Lower", "Upper"],
        rows=[
            _row(found, ("estimate", "lower", "upper"))
            if used
            else [found["name"], shown(found["estimate"]), NONE, NONE]
            for found in contrast["estimates"]
        ],
        note=f"From {wording.count(used, 'sample')} simulated {where}. {caveat}.",
    )
