"""Weak IV estimates in words and tables."""

from collections.abc import Mapping
from typing import Any

from bootdiag.kinds.weak_iv.advice import advice, is_too_narrow
from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.weak_iv.results import LABELS
from bootdiag.stats.weak_iv.verdict import ASSUMED, f_in_words, j_in_words, set_in_words

Json = Mapping[str, Any]

_CITATION = (
    "Isaiah Andrews and Anna Mikusheva, “GMM is Inadmissible Under Bounded Identification Strength”"
)
_CAPTION = (
    "The Anderson-Rubin statistic, the priors, the quasi-posteriors and the estimates. "
    "The confidence set is where the statistic lies below its critical value."
)


def section(result: Json) -> Section:
    """The report's section."""
    scale = min(result["standard_errors"]["tsls"], result["posterior_sd"]["quasi_bayes_invariant"])
    advised, summary = advice(result, scale), result["summary"]
    if not result["sample"] and ASSUMED not in summary:
        summary += f" {ASSUMED}"
    tables = [_estimates(result, scale)]
    if advised.bounds_matter:
        tables.append(_bounds(result, scale))
    return Section(
        headline=advised.headline,
        paragraphs=[summary, _setting(result)],
        tables=tables,
        plots={"posterior": _CAPTION + " This set is too narrow." * is_too_narrow(result)},
        suggestions=[advised.suggestion] if advised.suggestion else [],
        tone=advised.tone,
        citation=_CITATION,
    )


def shown_estimators(result: Json) -> dict[str, str]:
    """Their labels, with bounded TSLS only where it differs from TSLS."""
    same = result["estimates"]["tsls"] == result["estimates"]["tsls_bounded"]
    return {name: label for name, label in LABELS.items() if not (same and name == "tsls_bounded")}


def _setting(result: Json) -> str:
    sample, test, region = result["sample"], result["overidentification"], result["anderson_rubin"]
    text = f"The model has {wording.count(result['instruments'], 'instrument')}"
    text += f" and {_regression(sample)}" if sample else "."
    if test:
        text += f" The test that the instruments agree gives {j_in_words(test)}."
    if region.get("draws"):
        text += (
            f" The set{' and that test come' if test else ' comes'} from a wild bootstrap that "
            f"imposes the null and flips the residuals of each "
            f"{'cluster' if sample['clusters'] else 'row'} ({region['draws']:,} draws)."
        )
    return text


def _regression(sample: Json) -> str:
    text = (
        f"{wording.count(sample['controls'], 'control')}, counting any intercept, for "
        f"{sample['observations']:,} {'weighted ' * sample.get('weighted', False)}observations."
    )
    if absorbed := sample.get("absorbed"):
        text += f" It absorbs {wording.count(absorbed, 'fixed effect')}"
        if nested := sample["nested"]:
            which = "they" if nested == absorbed else f"{nested:,} of them"
            text += f"; {which} lie within clusters and cost no degrees of freedom"
        text += "."
    if alone := sample.get("singletons"):
        text += f" It leaves out {wording.count(alone, 'row')} that an effect fits exactly."
    clusters = f" ({sample['clusters']:,} clusters)" if sample["clusters"] else ""
    return f"{text} The covariance is {sample['covariance_type']}{clusters}."


def _estimates(result: Json, scale: float) -> Table:
    spreads, region = result["standard_errors"] | result["posterior_sd"], result["anderson_rubin"]
    correlation, errors = result["correlation"], result["simulation_error"]

    def cell(figures: Json, name: str, scale: float) -> str:
        return wording.number(figures[name], scale) if name in figures else NONE

    rows = [
        [
            label,
            *(cell(figures, name, scale) for figures in (result["estimates"], spreads, errors)),
            *(cell(correlation[part], name, 0.1) for part in ("estimates", "simulation_error")),
        ]
        for name, label in shown_estimators(result).items()
    ]
    pieces = set_in_words(((p["lower"], p["upper"]) for p in region["intervals"]), scale)
    pieces += " (too narrow: compute it again)" * is_too_narrow(result)
    note = (
        f"Effective F: {f_in_words(result['effective_f'])}. {wording.level(region['level'])} "
        f"Anderson-Rubin set: {pieces}. Bounds: {_range(result, scale)}. Spread is the "
        "conventional standard error, or the quasi-posterior's standard deviation; neither gives "
        f"a valid interval with weak instruments. Bagging averages {result['draws']:,} draws. "
        "The correlation is that of the structural and first-stage errors"
    )
    note += (
        ", inferred from the slopes' covariance." if correlation["source"] == "covariance" else "."
    )
    header = ["Estimator", "Estimate", "Spread", "Sim. error", "Estimate", "Sim. error"]
    groups = [("", 1), ("Coefficient", 3), ("Correlation", 2)]
    return Table("Instrumental variables estimates", header, rows, note, groups=groups)


def _bounds(result: Json, scale: float) -> Table:
    bounds = result["bounds"]
    shares = bounds["share_at_bounds"]
    rows = [
        [
            label,
            wording.number(result["estimates"][name], scale),
            wording.number(bounds["estimates_if_doubled"][name], scale),
            wording.percent(shares[name]) if name in shares else NONE,
        ]
        for name, label in shown_estimators(result).items()
        if name != "tsls"
    ]
    note = (
        f"The {bounds['source']} bounds are {_range(result, scale)}. The last column is the share "
        "of draws at a bound, or of posterior mass within 5% of the range from one."
    )
    header = ["Estimator", "Estimate", "With the range doubled", "At the bounds"]
    return Table("How much the bounds matter", header, rows, note)


def _range(result: Json, scale: float) -> str:
    return set_in_words([(result["bounds"]["lower"], result["bounds"]["upper"])], scale)
