"""The corrected distribution in words and tables."""

import math
from collections.abc import Callable, Iterator, Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording

Json = Mapping[str, Any]

LABELS = {
    "naive": "Naive",
    "analytic": "Analytic",
    "jackknife": "Jackknife",
    "split_panel": "Split panel",
    "empirical_bayes": "Empirical Bayes",
}
_MOST_ROWS = 40
_MATERIAL_NOISE = 0.05


def section(result: Json) -> Section:
    """The report's section."""
    share, level = result["noise_share"], wording.level(result["level"])
    spread = math.sqrt(result["variance"]["naive"])

    def value(number: float) -> str:
        return wording.number(number, spread)

    chosen = "given" if result["bandwidth_source"] == "given" else "cross-validated"
    method = (
        f"The analytic correction uses the {chosen} bandwidth {result['bandwidth']:.3g}, and the "
        f"jackknife lambda = {result['jackknife_lambda']:g}. Empirical Bayes is for comparison."
    )
    percentile = f"{level} percentile intervals from {result['draws']:,} draws. {method}"
    pointwise = f"Pointwise {level} intervals. A corrected CDF can fall, or leave the range 0 to 1."
    return Section(
        headline=f"Noise makes up {wording.percent(share) if share < 1 else 'all'} of the variance",
        paragraphs=[result["summary"]],
        tables=[
            _variance(result),
            _by_method(
                result["quantiles"], "Quantiles", "Quantile", wording.level, value, percentile
            ),
            _by_method(result["cdf"], "CDF", "Value", value, "{:z.3f}".format, pointwise),
        ],
        plots={
            "distribution": (
                "The CDF and the quantiles of the effects: naive, after the analytic correction "
                f"with pointwise {level} intervals, and after empirical Bayes shrinkage."
            ),
            "corrections": "What each correction adds to the naive CDF. They should roughly agree.",
        },
        suggestions=list(_suggestions(result)),
    )


def _variance(result: Json) -> Table:
    variance = result["variance"]
    scale = variance["corrected_se"] or variance["naive"]
    rows = [
        [
            label,
            wording.number(value := variance[name], scale),
            wording.number(variance[f"{name}_se"], scale) if f"{name}_se" in variance else NONE,
            wording.number(math.sqrt(value), math.sqrt(variance["naive"])) if value >= 0 else NONE,
        ]
        for name, label in (
            ("naive", "Naive"),
            ("corrected", "Corrected"),
            ("empirical_bayes", "Empirical Bayes"),
        )
    ]
    lower, upper = (wording.number(variance[end], scale) for end in ("lower", "upper"))
    note = (
        f"{result['units']['used']:,} units. The {wording.level(result['level'])} interval for the "
        f"corrected variance is {lower} to {upper}."
    )
    header = ["Method", "Variance", "Standard error", "Standard deviation"]
    return Table("Variance of the effects", header, rows, note)


def _by_method(
    figures: Json,
    title: str,
    first: str,
    label: Callable[[float], str],
    shown: Callable[[float], str],
    note: str,
) -> Table:
    columns = {first: (figures["at"], label)}
    for name, method in LABELS.items():
        if figures[name] is not None:
            columns[method] = (figures[name], shown)
        if name == "analytic":
            columns |= {end.title(): (figures[end][name], shown) for end in ("lower", "upper")}
    step = math.ceil(len(figures["at"]) / _MOST_ROWS)
    rows = [
        [write(values[row]) for values, write in columns.values()]
        for row in range(0, len(figures["at"]), step)
    ]
    note = f"Lower and upper belong to the analytic correction. {note}"
    note += f" One row in {step} is shown; the JSON has them all." * (step > 1)
    return Table(f"{title} of the effects", list(columns), rows, note)


def _suggestions(result: Json) -> Iterator[str]:
    codes = {warning["code"] for warning in result["warnings"]}
    if "negative_variance" in codes:
        yield "Check the standard errors before interpreting any spread in the estimates."
    elif codes & {"large_noise", "remaining_bias"}:
        yield (
            "Report the corrected variance, and say that the corrected CDF and quantiles are "
            "likely still to overstate the spread."
        )
    elif result["noise_share"] > _MATERIAL_NOISE:
        yield "Report the corrected variance and quantiles: the raw estimates overstate the spread."
