"""The corrected distribution in words and tables."""

import math
from collections.abc import Callable, Mapping
from typing import Any

from bootdiag.kinds.advice import Advice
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
_PAPER = "Koen Jochmans and Martin Weidner, “Inference on a Distribution from Noisy Draws” (2019)"
_MOST_ROWS = 40
_MATERIAL_NOISE = 0.05


def section(result: Json) -> Section:
    """The report's section."""
    level, spread = wording.level(result["level"]), math.sqrt(result["variance"]["naive"])

    def value(number: float) -> str:
        return wording.number(number, spread)

    chosen = "given" if result["bandwidth_source"] == "given" else "cross-validated"
    method, band = with_intervals(result), ""
    limits = "No interval is shown, since the estimates lie on a grid."
    if method:
        limits = f"Lower and upper are the {LABELS[method].lower()} column's {level} interval."
        band = f" with its {level} intervals" if method == "analytic" else ""
    quantiles = (
        "Naive is from the estimates as they are, and empirical Bayes from shrunken ones, which "
        f"understate the spread. The other columns are corrections for the noise. {limits} From "
        f"{result['draws']:,} draws, the {chosen} bandwidth {result['bandwidth']:.3g} and the "
        f"jackknife's lambda {result['jackknife_lambda']:g}."
    )
    cdf = "The columns are as above. A corrected share can fall, or leave the range 0 to 1."
    tables = [
        _variance(result),
        Table(
            "Quantiles of the effects",
            *_by_method(result["quantiles"], method, "Quantile", wording.level, value, quantiles),
        ),
        Table(
            "Share of the effects at or below each value (CDF)",
            *_by_method(result["cdf"], method, "Value", value, "{:z.3f}".format, cdf),
        ),
    ]
    plots = {
        "distribution": "The distribution and the quantiles of the effects: naive, after the "
        f"analytic correction{band}, and after empirical Bayes shrinkage.",
        "corrections": "What each correction adds to the naive CDF. They should roughly agree.",
    }
    return _advice(result).section([result["summary"]], tables, plots, _PAPER)


def with_intervals(result: Json) -> str | None:
    """The correction whose intervals the report shows, if any can be trusted."""
    codes = _codes(result)
    if "discrete_estimates" in codes:
        return None
    return "split_panel" if "serial_correlation" in codes else "analytic"


def _codes(result: Json) -> set[str]:
    """Those of the warnings. A stored result may lack that of a grid, which its quantiles show."""
    codes, found = {warning["code"] for warning in result["warnings"]}, result["quantiles"]
    limits = zip(found["at"], found["lower"]["naive"], found["upper"]["naive"], strict=True)
    stuck = any(lower == upper for at, lower, upper in limits if 0.1 <= at <= 0.9)
    return codes | {"discrete_estimates"} if stuck and result["units"]["used"] >= 50 else codes


def _advice(result: Json) -> Advice:
    codes, share = _codes(result), wording.percent(min(result["noise_share"], 1))
    if "negative_variance" in codes:
        return Advice(
            "Don't interpret the spread of these estimates: noise can explain all of it",
            "Check the standard errors. If they are right, say that the effects may not vary.",
            "poor",
        )
    if "dominant_se" in codes:
        return Advice(
            "Check the noisiest unit before reporting the spread: it drives the corrections",
            "Find the largest standard error, and compare the results without that unit.",
        )
    if {"serial_correlation", "discrete_estimates"} <= codes:
        return Advice(
            "Don't rely on these corrections: outcomes are correlated over time, and the estimates "
            "take too few values",
            "Report the estimates' own variance, as an upper bound on that of the true effects.",
            "poor",
        )
    if "serial_correlation" in codes:
        return Advice(
            "Report only the split-panel quantiles: outcomes are correlated over time",
            "Leave out the corrected variance, which assumes independent periods.",
        )
    if result["noise_share"] <= _MATERIAL_NOISE:
        return Advice(f"Report the estimates' own spread: noise is only {share} of their variance")
    if "plug_in_ses" in codes:
        return Advice(
            "Mend the standard errors, then report only the corrected variance: these are rates "
            "from few trials",
            "Divide p(1 - p) by the number of trials less one, and run this again.",
        )
    if "discrete_estimates" in codes:
        return Advice(
            "Report only the corrected variance: the estimates take too few values for the rest",
            "Give no interval for a quantile, or for the share of effects below a value.",
        )
    if codes & {"large_noise", "remaining_bias"}:
        return Advice(
            "Report the corrected variance: the corrected quantiles still overstate the spread",
            "If you show the quantiles too, say that they remove only part of the noise.",
        )
    return Advice(
        f"Report the corrected variance and quantiles: noise is {share} of the estimates' variance",
        "Replace the raw estimates' variance with the corrected one, and their quantiles with "
        "the analytic ones.",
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
    with_limits: str | None,
    first: str,
    label: Callable[[float], str],
    shown: Callable[[float], str],
    note: str,
) -> tuple[list[str], list[list[str]], str]:
    """A table's header, rows and note."""
    columns = {first: (figures["at"], label)}
    for name, method in LABELS.items():
        if figures[name] is not None:
            columns[method] = (figures[name], shown)
        if name == with_limits:
            columns |= {end.title(): (figures[end][name], shown) for end in ("lower", "upper")}
    step = math.ceil(len(figures["at"]) / _MOST_ROWS)
    rows = [
        [write(values[row]) for values, write in columns.values()]
        for row in range(0, len(figures["at"]), step)
    ]
    note += f" One row in {step} is shown; the JSON has them all." * (step > 1)
    return list(columns), rows, note
