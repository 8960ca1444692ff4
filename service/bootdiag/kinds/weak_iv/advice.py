"""The one thing that a weak IV report asks its reader to do."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from scipy.special import chdtri

from bootdiag.render.diagnosis import Tone
from bootdiag.stats import wording
from bootdiag.stats.design.support import STRONG_F, WEAK_F
from bootdiag.stats.weak_iv.verdict import f_in_words, set_in_words

Json = Mapping[str, Any]

_WIDER = 1.15  # a 95% interval that is short by more than this covers under 91% of the time
_ABOUT_BOUNDS = {
    "set_beyond_bounds",
    "sensitive_to_bounds",
    "estimate_at_bound",
    "weight_at_bounds",
}


@dataclass(frozen=True)
class Advice:
    """The headline, and what it asks for in full."""

    headline: str
    suggestion: str | None
    tone: Tone
    bounds_matter: bool


def is_too_narrow(result: Json) -> bool:
    """Whether it is clustered, and its set was computed as if the covariance were known."""
    is_clustered = bool((result.get("sample") or {}).get("clusters"))
    region = result.get("anderson_rubin")
    return bool(is_clustered and region and region.get("method") != "wild_bootstrap")


def advice(result: Json, scale: float) -> Advice:
    """The first that applies. `scale` sets the digits."""
    codes = {warning["code"] for warning in result["warnings"]}
    return Advice(*_chosen(result, codes, scale), bool(codes & _ABOUT_BOUNDS))


def _chosen(result: Json, codes: set[str], scale: float) -> tuple[str, str | None, Tone]:
    region, effective_f = result["anderson_rubin"], result["effective_f"]
    strength = f"effective F {f_in_words(effective_f)}"
    if is_too_narrow(result):
        return (
            "This Anderson-Rubin set is too narrow: send the input again",
            "Send the same input again, and report the corrected Anderson-Rubin set.",
            "poor",
        )
    if "level_out_of_reach" in codes:
        return (
            f"Too few {_units(result)} for a {wording.level(region['level'])} confidence set",
            "Ask for a lower level, and report that Anderson-Rubin set. A conventional interval "
            "would be far too narrow.",
            "poor",
        )
    if "overidentification_rejected" in codes:
        return (
            f"The instruments disagree ({strength}): check the model",
            "Estimate the model with each instrument alone, and discuss why they imply different "
            "coefficients. Until then, neither the estimates nor the set describe a single effect.",
            "poor",
        )
    report = _report(result, codes, scale)
    if "concentrated_instruments" in codes:
        return (
            f"A few {_units(result)} dominate: report the Anderson-Rubin set with care",
            f"{report} Show how it changes without the {_units(result)} in which the instruments "
            "are most extreme.",
            "poor",
        )
    if effective_f < WEAK_F:
        extent = "" if region["bounded"] else ", which is unbounded"
        return (
            f"Weak instruments ({strength}): report the Anderson-Rubin set{extent}",
            report,
            "poor",
        )
    if not region["bounded"]:
        if region.get("draws"):
            report += f" The effective F rests on too few {_units(result)} to be trusted."
        return (
            "The data do not bound the coefficient: report the Anderson-Rubin set",
            report,
            "poor",
        )
    is_noisy = bool(codes & {"noisy_covariance", "high_leverage"})
    if effective_f <= STRONG_F:
        headline = f"Moderately strong instruments ({strength})"
        if is_noisy:
            headline = f"Instruments of uncertain strength ({strength})"
        return f"{headline}: report the Anderson-Rubin set", report, "open"
    if is_noisy or _is_wider(result):
        if not region.get("draws"):
            return (
                f"Strong instruments ({strength}), but few rows: report TSLS with care",
                None,
                "open",
            )
        headline = f"Strong instruments ({strength}), but a noisy standard error"
        return f"{headline}: report the Anderson-Rubin set", report, "open"
    return f"Strong instruments ({strength}): report TSLS and its standard error", None, "good"


def _units(result: Json) -> str:
    return "clusters" if result["sample"]["clusters"] else "rows"


def _report(result: Json, codes: set[str], scale: float) -> str:
    region, found = result["anderson_rubin"], result["estimates"]
    if region["shape"] == "whole_line":
        return (
            f"Report that the {wording.level(region['level'])} Anderson-Rubin set is the whole "
            "real line: these data rule out no value, whatever a conventional interval says."
        )
    ends = [(piece["lower"], piece["upper"]) for piece in region["intervals"]]
    text = (
        f"Report the {wording.level(region['level'])} Anderson-Rubin set "
        f"({set_in_words(ends, scale)}) in place of a conventional confidence interval"
    )
    bagged = found["bagged_tsls"]
    if not region["bounded"]:
        return f"{text}. Any single estimate then owes much to the bounds on the coefficient."
    # Only below 10 does bagging gain, and an estimate that the set rejects is none to report.
    if result["effective_f"] >= WEAK_F or not any(low <= bagged <= high for low, high in ends):
        return f"{text}."
    text += f", and bagged TSLS ({wording.number(bagged, scale)}) beside TSLS"
    return (
        f"{text}, with the bounds and the reason for them." if codes & _ABOUT_BOUNDS else f"{text}."
    )


def _is_wider(result: Json) -> bool:
    """Whether the bootstrap's set is much wider than a known covariance would make it."""
    region, test = result["anderson_rubin"], result["overidentification"]
    if not region.get("draws"):
        return False
    room = chdtri(result["instruments"], 1 - region["level"]) - (test["statistic"] if test else 0)
    expected = 2 * result["standard_errors"]["cue"] * math.sqrt(max(room, 0))
    pieces = region["intervals"]
    return bool(pieces[-1]["upper"] - pieces[0]["lower"] > _WIDER * expected)
