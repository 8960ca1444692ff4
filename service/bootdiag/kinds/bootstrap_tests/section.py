"""The section of a report on P values from users' own draws."""

from collections.abc import Mapping
from typing import Any

from bootdiag.kinds.advice import Advice
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording
from bootdiag.stats.iterated.findings import FEW_FIRST, FEW_SECOND, TAILS, bound, shown

Json = Mapping[str, Any]

PAPER = "Russell Davidson, “Computing, the bootstrap and economics” (2016)"
_METHODS = {
    "bootstrap": "bootstrap",
    "fast_double_bootstrap": "fast double bootstrap",
    "double_bootstrap": "double bootstrap",
}
_MANY_TIES = 0.005  # of the draws; fewer don't outweigh a second level's correction


def section(result: Json) -> Section:
    """The P value to report, and each with its simulation error."""
    draws, nested = result["first_level_draws"], result["second_level_draws"]
    labels = {name: words.capitalize() for name, words in _METHODS.items() if result[name]}
    if result.get("ties"):
        labels = {"with_ties": "Bootstrap, counting ties"} | labels
        labels = {k: v + ", without ties" * (k != "with_ties") for k, v in labels.items()}
    note = f"{TAILS[result['tail']].capitalize()}. {draws:,} first-level draws"
    if nested:
        note += (
            f", each with {wording.count(nested, 'second-level draw')}, from which a double "
            "bootstrap corrects the P value"
        )
    rows = [
        [label, shown(result[name]["p_value"]), f"{result[name]['simulation_error']:.4f}"]
        for name, label in labels.items()
    ]
    if listed := result.get("all_patterns"):
        rows.insert(0, ["Every pattern once, counting ties", shown(listed["p_value"]), "0.0000"])
    table = Table(
        caption=f"Bootstrap P values for the statistic {wording.number(result['statistic'])}",
        header=["Method", "P value", "Simulation error"],
        rows=rows,
        note=f"{note}. That the draws satisfy the null hypothesis cannot be checked.",
    )
    caption = "The distribution of the bootstrap statistics, and the observed one."
    caption += " The more the levels differ, the more the second corrects." * bool(nested)
    return _advice(result).section([result["summary"]], [table], {"statistics": caption}, PAPER)


def _advice(result: Json) -> Advice:
    codes, draws = {warning["code"] for warning in result["warnings"]}, result["first_level_draws"]
    if "ties" in codes and "ties" not in result:
        return Advice(
            "Run this again before reporting: these P values leave out tied draws",
            "Send the same input again, to get the P value that counts them.",
        )
    if result.get("enumerated") or result.get("all_patterns"):
        listed = result.get("all_patterns") or result["with_ties"]
        p_value, samples = shown(listed["p_value"]), listed.get("patterns", draws)
        return Advice(
            f"Report the P value {p_value}, which counts ties among all {samples:,} samples"
        )
    if "original_not_drawn" in codes:
        return Advice(
            f"Check the statistic before reporting a P value: all {draws:,} patterns miss it",
            "Give the statistic with all its digits, and impose the null in the bootstrap. If the "
            "draws are random after all, set enumerated to false.",
        )
    finding = _finding(result)
    if "few_draws" in codes and result.get("ties") and draws < FEW_FIRST:
        return Advice(
            f"Report {finding}, if these {draws:,} draws are all the samples that exist",
            f"If they are, set enumerated. If they are random, use at least {FEW_FIRST}.",
        )
    if "few_draws" in codes:
        second = f", and {FEW_SECOND} second-level draws for each"
        return Advice(
            f"Draw more before reporting {finding}",
            f"Use at least {FEW_FIRST} draws{second * (result['second_level_draws'] > 1)}.",
        )
    if "missing_draws" in codes:
        step = "Say how many bootstrap samples failed, and why."
        return Advice(f"Report {finding}, with the number of failed draws", step)
    return Advice(f"Report {finding}")


def _finding(result: Json) -> str:
    """The P value of the fullest method that ties and the number of draws allow."""
    draws, ties = result["first_level_draws"], result.get("ties", 0)
    name = [name for name in _METHODS if result[name]][-1]
    name = "bootstrap" if result["bootstrap"]["p_value"] == 0 else name
    if ties and (name == "bootstrap" or ties > _MANY_TIES * draws):
        return f"the bootstrap P value {shown(result['with_ties']['p_value'])}, which counts ties"
    if (p_value := result[name]["p_value"]) == 0:
        tails = 2 if result["tail"] == "equal_tail" else 1
        return f"the {_METHODS[name]} P value as below {bound(draws, ties / draws, tails)}"
    return f"the {_METHODS[name]} P value {shown(p_value)}"
