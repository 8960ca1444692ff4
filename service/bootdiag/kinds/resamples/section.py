"""The words and tables of a bootstrap of data."""

from collections.abc import Mapping
from typing import Any

from bootdiag.render import diagnosis
from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording

_PRIORS = "Draws from the reference prior. As its weight falls, it says less about the estimate."


def section(result: Mapping[str, Any]) -> Section:
    """How the replicates were drawn, and the reference prior if it was asked for."""
    found, clusters = result["objects"][0], result["clusters"]
    scheme = "nonparametric" if result["scheme"] == "nonparametric" else "Bayes"
    drawn = (
        f"{result['statistic']}: {wording.number(found['estimate'], found['se'])}. "
        f"{wording.count(result['draws'], 'replicate')} were drawn by the {scheme} bootstrap, from "
        f"{wording.count(result['rows'], 'row')}{f' in {clusters:,} clusters' if clusters else ''}."
    )
    rows = [
        [
            f"{prior['alpha']:g}",
            f"{prior['used']:,}",
            *(
                [wording.number(q, found["se"]) for q in (prior["quantiles"] or {}).values()]
                or [NONE] * 5
            ),
        ]
        for prior in result["priors"]
    ]
    header = ["Alpha", "Usable draws", "5%", "25%", "50%", "75%", "95%"]
    return Section(
        headline=diagnosis.verdict(found).words,
        paragraphs=[drawn],
        tables=[Table("Quantiles of the reference prior", header, rows)] if rows else [],
        plots={"priors": _PRIORS} if rows and not found["error"] else {},
        tone=diagnosis.verdict(found).tone,
    )
