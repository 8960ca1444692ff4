"""Estimates in a general moment model, in words and tables."""

import string
from collections.abc import Mapping, Sequence
from typing import Any

from bootdiag.kinds.advice import Advice
from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.quasi_bayes.estimators import display_scale
from bootdiag.stats.quasi_bayes.inversion import in_words
from bootdiag.stats.quasi_bayes.results import LABELS

Json = Mapping[str, Any]

_PAPER = (
    "Isaiah Andrews and Anna Mikusheva, “GMM is Inadmissible Under Bounded Identification Strength”"
)
# The user's own prior comes first, and then the order of the paper's simulations.
_PREFERRED = "quasi_bayes_custom", "quasi_bayes_invariant", "bagged_cue", "quasi_bayes_flat"


def section(result: Json) -> Section:
    """The report's section."""
    quantities = result["parameters"] + result["targets"]
    sets = (
        [_set_table(result, quantities)] if result.get("confidence_set", {}).get("points") else []
    )
    plots = {
        name: f"The objective, the quasi-posteriors and the estimates for {parameter['name']}."
        + " The confidence set is shaded." * bool(sets and not result["finite"])
        for name, parameter in zip(plot_names(result), result["parameters"], strict=True)
    }
    tables = [*sets, *(_table(result, x, explained=x is quantities[0]) for x in quantities)]
    return _advice(result).section([result["summary"]], tables, plots, _PAPER)


def _advice(result: Json) -> Advice:
    codes, found = {w["code"] for w in result["warnings"]}, result.get("confidence_set")
    parameters = result["parameters"]
    names = wording.listed([x["name"] for x in parameters])
    if "coarse_grid" in codes:
        return Advice(
            f"Refine the grid before reporting {names}: it is too coarse to resolve the estimate",
            "Add points near the estimate, and compute the objective again.",
        )
    if codes & {"model_rejected", "overidentification_rejected"} or (found and not found["points"]):
        return Advice(
            f"Check the model before reporting {names}: even the best point fits the moments badly",
            "Check the moment conditions, and that the points cover all plausible values.",
            "poor",
        )
    if not found:
        return Advice(
            f"Run this again before reporting {names}: this result has no confidence set",
            "Send the same input with another seed.",
        )
    # The cut-off is then the minimum plus the quantile that would reject it with p moments.
    if not found["robust"] and 2 * result["minimum_objective"] > found["critical_value"]:
        return Advice(
            f"Give the number of moments before reporting {names}: the model may fit badly",
            "Set moment_count. With only one moment for each parameter, an objective that never "
            f"falls below {result['minimum_objective']:.3g} rejects the model.",
        )
    first, single = parameters[0], len(parameters) == 1
    the_set = f"the {wording.level(found['level'])} confidence set"
    shown = f": {_pieces(first)}" if single and len(first["confidence_set"]) <= 2 else ""
    if found["points"] == result["points"]:
        return Advice(
            f"Report that the data say little about {names}: {the_set} holds every point",
            None if result["finite"] else "Widen the grid, to find any values that it rules out.",
            "open",
        )
    if "mean_between_peaks" in codes:
        headline = f"Report no single estimate of {names}, but {the_set}{shown}"
        step = "Show the objective's plot too: the mean lies away from the values that fit best."
    else:
        best = next(name for name in _PREFERRED if first["estimates"][name] is not None)
        value = f" = {wording.number(first['estimates'][best], _scale(first))}" * single
        headline, step = f"Report {names}{value} ({LABELS[best]}) with {the_set}{shown}", ""
    if found["at_edge"] or "weight_at_edge" in codes:
        headline += ". It depends on where the grid ends"
        step += " Widen the grid, or state its range and the reason for it."
    elif not found["robust"]:
        headline += ". It assumes one moment for each parameter"
        step += " If the model has more moments, give their number as moment_count."
    return Advice(headline, step.strip() or None)


def _scale(target: Json) -> float:
    return display_scale(target["estimates"], target["posterior_sd"]["quasi_bayes_flat"])


def _pieces(target: Json) -> str:
    return in_words(target["confidence_set"], _scale(target))


def _set_table(result: Json, quantities: Sequence[Json]) -> Table:
    found = result["confidence_set"]
    degrees = wording.count(found["degrees_of_freedom"], "degree")
    rule = (
        f"the chi-squared quantile on {degrees} of freedom, one for each moment. It holds however "
        "weak the identification is."
        if found["robust"]
        else f"its minimum plus the chi-squared quantile on {degrees} of freedom. The number of "
        "moments was not given: if it exceeds that of the parameters, the set needs strong "
        "identification."
    )
    note = f"The set is where the objective is at most {found['critical_value']:.3g}: {rule}"
    if len(result["parameters"]) > 1:
        note += " Each row is a projection of the joint set, so it errs on the wide side."
    note += " It reaches the end of the grid, and may go on beyond." * found["at_edge"]
    rows = [[target["name"], _pieces(target)] for target in quantities]
    caption = f"{wording.level(found['level'])} confidence set"
    return Table(caption, ["Quantity", "Values"], rows, note, labels=2)


def plot_names(result: Json) -> list[str]:
    """One for each parameter."""
    letters = string.ascii_lowercase[: len(result["parameters"])]
    return [f"posterior_{letter}" for letter in letters] if letters[1:] else ["posterior"]


def _table(result: Json, target: Json, *, explained: bool) -> Table:
    estimates, sds, edge = target["estimates"], target["posterior_sd"], result["share_at_edge"]
    scale, given = _scale(target), [name for name in LABELS if estimates[name] is not None]
    columns = {
        "Estimator": [LABELS[name] for name in given],
        "Estimate": [wording.number(estimates[name], scale) for name in given],
        "Posterior s.d.": [wording.number(sds[x], scale) if x in sds else NONE for x in given],
    }
    note = (
        "CUE is the point with the smallest objective, "
        f"{result['minimum_objective']:.4g}, of {result['points']:,}. Quasi-Bayes is the mean "
        "under the quasi-posterior, which weights each point by its prior times exp(-objective/2). "
        "Its s.d. is no standard error."
    )
    if result["draws"]:
        error = wording.number(target["simulation_error"], scale)
        columns["Simulation error"] = [error if x == "bagged_cue" else NONE for x in given]
        note += f" Bagged CUE is the mean of CUE over {result['draws']:,} bootstrap draws."
    else:
        note += " Bagging needs the moments' joint covariance, or draws of the objective."
    if edge:
        columns["Weight at the edge"] = [wording.percent(min(edge[name], 1)) for name in given]
        note += " The edge is the outer 5% of each parameter's range."
    rows = list(zip(*columns.values(), strict=True))
    return Table(f"Estimates of {target['name']}", list(columns), rows, note * explained)
