"""The iterated bootstrap's section of a report."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render.section import Section
from bootdiag.render.table import Table
from bootdiag.stats import wording
from bootdiag.stats.iterated.findings import shown

Json = Mapping[str, Any]

_FIRST_ROWS, _LAST_ROWS = 21, 3
_NAMES = {0: "0 (approximate)", 1: "1 (bootstrap)", 2: "2 (double)"}
_SUGGESTIONS = {
    "collapsed": "Do not report the last P values, which have collapsed.",
    "ties": "Report the P value with and without ties, or use finer levels.",
    "few_draws": "Simulate more draws from each DGP.",
    "edge_dgp": "Check that the model's DGPs cover the data's.",
    "zero_p_value": "Report a P value of 0 as a bound.",
}


def section(result: Json) -> Section:
    """The sequence of P values, and the discrepancy of each order."""
    order, level = result["suggested_order"], wording.level(result["alpha"])
    observed, codes = result["observed"], [warning["code"] for warning in result["warnings"]]
    return Section(
        headline=f"Iterated bootstrap P value {shown(result['p_values'][order])} at order {order}",
        paragraphs=[
            result["summary"],
            f"The discrete model has {wording.count(result['dgps'], 'DGP')}, each with at least "
            f"{wording.count(result['fewest_draws'], 'draw')}, and {result['levels']:,} levels of "
            f"the statistic. The data's bootstrap DGP is {observed['dgp']:.15g}.",
        ],
        tables=[_table(result, level)],
        plots={
            "p_values": "The P value at each order.",
            "discrepancy": "The rejection rate of a true null, less the significance level: at "
            f"{level} for each order, and at every level under the data's bootstrap DGP.",
        },
        suggestions=[_SUGGESTIONS[code] for code in codes if code in _SUGGESTIONS],
    )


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
