"""The iterated bootstrap's section of a report."""

from collections.abc import Mapping
from typing import Any

from bootdiag.kinds.advice import Advice
from bootdiag.kinds.bootstrap_tests.section import PAPER
from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording
from bootdiag.stats.iterated.findings import bound, shown

Json = Mapping[str, Any]

_FIRST_ROWS, _LAST_ROWS = 21, 3
_NAMES = {0: "0 (approximate)", 1: "1 (bootstrap)", 2: "2 (double)"}


def section(result: Json) -> Section:
    """The sequence of P values, and the discrepancy of each order."""
    level = wording.level(result["alpha"])
    paragraphs = [
        result["summary"],
        "Each order bootstraps the P value of the one before. The test was simulated under "
        f"{result['dgps']:,} data-generating processes (DGPs), each with at least "
        f"{wording.count(result['fewest_draws'], 'draw')}, at {result['levels']:,} levels of the "
        f"statistic. The DGP fitted to the data is {result['observed']['dgp']:.6g}.",
    ]
    plots = {
        "p_values": "The P value at each order.",
        "discrepancy": "The rejection rate of a true null, less the significance level: at "
        f"{level} for each order, and at every level under the data's bootstrap DGP.",
    }
    return _advice(result).section(paragraphs, [_table(result, level)], plots, PAPER)


def _advice(result: Json) -> Advice:
    order, codes = result["suggested_order"], {warning["code"] for warning in result["warnings"]}
    p_value, with_ties = result["p_values"][order], result["p_values_with_ties"][order]
    finding = f"the P value {shown(p_value)}, of order {order}"
    if "ties" in codes:
        finding = f"the P value {shown(with_ties)}, of order {order}, which counts ties"
    elif p_value == 0:
        finding = (
            f"the P value of order {order} as below {bound(result['fewest_draws'], with_ties)}"
        )
    if "edge_dgp" in codes:
        return Advice(
            f"Check the model's range before reporting {finding}",
            "Make sure that the true process lies within it: a unit root, for one, does not.",
        )
    if "few_draws" in codes:
        step = "Simulate 10,000 draws or more from each data-generating process."
        return Advice(f"Simulate more before reporting {finding}", step)
    return Advice(f"Report {finding}")


def _table(result: Json, level: str) -> Table:
    orders = range(len(result["p_values"]))
    listed = sorted({*orders[:_FIRST_ROWS], result["suggested_order"], *orders[-_LAST_ROWS:]})
    rows = [
        [
            _NAMES.get(order, str(order)),
            shown(result["p_values"][order]),
            shown(result["p_values_with_ties"][order]),
            *(
                f"{round(100 * result['discrepancies'][order][part], 2) + 0.0:.2f}"
                for part in ("observed_dgp", "least", "greatest")
            ),
        ]
        for order in listed
    ]
    return Table(
        caption="Iterated bootstrap P values",
        header=["Order", "P value", "With ties", "Data's DGP", "Least", "Greatest"],
        groups=[("", 3), ("Discrepancy", 3)],
        rows=rows,
        note=f"The discrepancy is the rejection rate of a true null at the {level} level, less "
        f"{level}, in percentage points. Least and greatest are over the DGPs. It is measured on "
        "the draws that were iterated, which flatters high orders."
        + " The result's JSON has every order."
        * (len(listed) < len(orders)),
    )
