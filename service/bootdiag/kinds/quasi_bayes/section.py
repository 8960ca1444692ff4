"""Estimates in a general moment model, in words and tables."""

import string
from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.quasi_bayes.estimators import display_scale
from bootdiag.stats.quasi_bayes.results import LABELS

Json = Mapping[str, Any]

_SUGGESTIONS = {
    "weight_at_edge": "State the range of the grid and the reason for it.",
    "coarse_grid": "Compute the estimates again on a finer grid.",
    "model_rejected": "Discuss why no parameter value fits the moments.",
}


def section(result: Json) -> Section:
    """The report's section."""
    space = "a finite set" if result["finite"] else "a grid"
    codes = {warning["code"] for warning in result["warnings"]}
    paragraphs = [result["summary"]]
    if not result["draws"]:
        paragraphs.append(
            "Bagging needs the moments' covariance across points, or bootstrap draws of the "
            "objective. Neither was given."
        )
    captions = (
        f"The objective, the quasi-posteriors and the estimates for {parameter['name']}."
        for parameter in result["parameters"]
    )
    return Section(
        headline=f"Estimates on {space} of {result['points']:,} points",
        paragraphs=paragraphs,
        tables=[_table(result, target) for target in result["parameters"] + result["targets"]],
        plots=dict(zip(plot_names(result), captions, strict=True)),
        suggestions=[text for code, text in _SUGGESTIONS.items() if code in codes],
    )


def plot_names(result: Json) -> list[str]:
    """One for each parameter."""
    letters = string.ascii_lowercase[: len(result["parameters"])]
    return [f"posterior_{letter}" for letter in letters] if letters[1:] else ["posterior"]


def _table(result: Json, target: Json) -> Table:
    estimates, sds, edge = target["estimates"], target["posterior_sd"], result["share_at_edge"]
    scale = display_scale(estimates, sds["quasi_bayes_flat"])
    rows = [
        [
            label,
            wording.number(estimates[name], scale),
            wording.number(sds[name], scale) if name in sds else NONE,
            wording.number(target["simulation_error"], scale) if name == "bagged_cue" else NONE,
            wording.percent(edge[name]) if edge else NONE,
        ]
        for name, label in LABELS.items()
        if estimates[name] is not None
    ]
    note = f"The smallest objective is {result['minimum_objective']:.4g}."
    note += f" Bagging averages {result['draws']:,} draws." * bool(result["draws"])
    note += " The edge is the outer 5% of each parameter's range." * bool(edge)
    header = ["Estimator", "Estimate", "Posterior s.d.", "Sim. error", "Weight at the edge"]
    return Table(f"Estimates of {target['name']}", header, rows, note)
