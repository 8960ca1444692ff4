"""Weak IV estimates in words and tables."""

from collections.abc import Iterator, Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.weak_iv.results import LABELS
from bootdiag.stats.weak_iv.verdict import WEAK_F, f_in_words, set_in_words

Json = Mapping[str, Any]

_STRONG_F = 50  # above it, the estimators of the paper's Table 1 perform alike
_CAPTION = (
    "The continuously updated GMM objective, the priors, the quasi-posteriors and the estimates. "
    "The Anderson-Rubin set is where the objective lies below its critical value."
)


def section(result: Json) -> Section:
    """The report's section."""
    is_weak = result["effective_f"] < WEAK_F or not result["anderson_rubin"]["bounded"]
    codes = {warning["code"] for warning in result["warnings"]}
    strength = f"effective F {f_in_words(result['effective_f'])}"
    headline = (
        "Strong instruments"
        if result["effective_f"] > _STRONG_F
        else "Moderately strong instruments"
    )
    headline = "Weak instruments" if is_weak else headline
    if "overidentification_rejected" in codes:
        headline += " that disagree"
    scale = min(result["standard_errors"]["tsls"], result["posterior_sd"]["quasi_bayes_invariant"])
    return Section(
        headline=f"{headline} ({strength})",
        paragraphs=[result["summary"], _setting(result)],
        tables=[_estimates(result, scale), _bounds(result, scale)],
        plots={"posterior": _CAPTION},
        suggestions=list(_suggestions(is_weak, codes)),
    )


def shown_estimators(result: Json) -> dict[str, str]:
    """Their labels, with bounded TSLS only where it differs from TSLS."""
    same = result["estimates"]["tsls"] == result["estimates"]["tsls_bounded"]
    return {name: label for name, label in LABELS.items() if not (same and name == "tsls_bounded")}


def _setting(result: Json) -> str:
    sample, test = result["sample"], result["overidentification"]
    text = f"The model has {wording.count(result['instruments'], 'instrument')}"
    if sample:
        clusters = f" ({sample['clusters']:,} clusters)" if sample["clusters"] else ""
        text += (
            f" and {wording.count(sample['controls'], 'control')}, counting any intercept, for "
            f"{sample['observations']:,} observations. The covariance is "
            f"{sample['covariance_type']}{clusters}"
        )
    if test:
        text += f". The J statistic is {test['statistic']:,.2f} (p = {test['p_value']:.2g})"
    return f"{text}."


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


def _suggestions(is_weak: bool, codes: set[str]) -> Iterator[str]:
    if is_weak:
        yield (
            "Report the Anderson-Rubin set in place of a conventional confidence interval, and a "
            "bagged or invariant-prior estimate beside TSLS. Do so even if the draws look normal: "
            "they are centred on the estimated first stage, and the true one may be weaker."
        )
    if codes & {
        "set_beyond_bounds",
        "sensitive_to_bounds",
        "estimate_at_bound",
        "weight_at_bounds",
    }:
        yield "State the bounds on the coefficient and the reason for them."
    if "overidentification_rejected" in codes:
        yield "Discuss why the instruments imply different coefficients."
