"""The words and tables of a bootstrap of data."""

import math
from collections.abc import Mapping
from typing import Any

from bootdiag.render import diagnosis
from bootdiag.render.section import Section
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording

_PRIORS = (
    "Draws from the reference prior. As its weight falls, it says less about the estimate, "
    "which is the dotted line."
)


def section(result: Mapping[str, Any]) -> Section:
    """How the replicates were drawn, and the reference prior if it was asked for."""
    found = result["objects"][0]
    scale = _scale(found)
    rows = [
        [
            alpha_in_words(prior["alpha"]),
            f"{prior['used']:,}",
            *(
                [wording.number(q, scale) for q in (prior["quantiles"] or {}).values()]
                or [NONE] * 5
            ),
        ]
        for prior in result["priors"]
    ]
    header = ["Alpha", "Usable draws", "5%", "25%", "50%", "75%", "95%"]
    verdict = diagnosis.verdict(found)
    return Section(
        headline=verdict.words,
        paragraphs=[_how_drawn(result, found)],
        tables=[Table("Quantiles of the reference prior", header, rows)] if rows else [],
        plots={"priors": _PRIORS} if rows and not found["error"] else {},
        tone="open" if verdict.tone == "good" and result["warnings"] else verdict.tone,
        citation=diagnosis.CITATION,
    )


def alpha_in_words(alpha: float) -> str:
    """A power of two reads best as a fraction, such as 1/64."""
    return (
        f"1/{1 / alpha:.0f}" if 1e-4 < alpha < 1 and math.frexp(alpha)[0] == 0.5 else f"{alpha:g}"
    )


def _scale(found: Mapping[str, Any]) -> float | None:
    """Wild replicates inflate the standard error, and must not cost the figures their digits."""
    quantiles = found.get("quantiles")
    return wording.finest(found["se"], quantiles["q25"], quantiles["q75"]) if quantiles else None


def _how_drawn(result: Mapping[str, Any], found: Mapping[str, Any]) -> str:
    scheme = "nonparametric" if result["scheme"] == "nonparametric" else "Bayes"
    source = wording.count(result["rows"], "weighted row" if result.get("weighted") else "row")
    if clusters := result["clusters"]:
        source += f" in {clusters:,} clusters"
    if strata := result.get("strata"):
        source += f", within {strata:,} {'stratum' if strata == 1 else 'strata'}"
    if length := result.get("block_length"):
        source += f", in blocks of {length:,} of the {result['periods']:,} periods"
    elif not clusters:
        source += ", taken as independent"
    text = (
        f"{result['statistic']}: {wording.number(found['estimate'], _scale(found))}. "
        f"{wording.count(result['draws'], 'replicate')} were drawn by the {scheme} bootstrap, "
        f"from {source}."
    )
    if absorbed := result.get("absorbed"):
        text += f" Every draw absorbs the fixed effects of {wording.listed(absorbed, 8)}."
    return text
