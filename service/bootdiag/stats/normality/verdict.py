"""One action for the author, from the fit, the conclusion and the ends.

The verdict is bootdiag's own. Andrews and Shapiro's rule is in `recommendation`.
"""

from typing import Literal

from bootdiag.stats.normality import advice
from bootdiag.stats.normality.causes import causes
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.recommendation import first_that_fits
from bootdiag.stats.normality.results import Action, Cause, Report, Verdict
from bootdiag.stats.normality.sample import FEWEST_REPLICATES
from bootdiag.stats.normality.strangers import doubts


def judge(evidence: Evidence) -> Verdict:
    """The verdict."""
    found = doubts(evidence)
    action: Action = "check_input" if found else _action(evidence)
    if action == "revise":
        found = causes(evidence)
    report, interval = _to_print(evidence, action)
    words = _words(evidence, action, report, interval, found)
    return Verdict(
        action=action,
        fit=evidence.fit,
        conclusion=evidence.conclusion,
        ends_differ=evidence.ends_differ,
        sk_lower=evidence.sk_lower,
        sk_upper=evidence.sk_upper,
        causes=found,
        report=report,
        interval=interval,
        beyond_null=evidence.beyond_null[0],
        percentile_error=evidence.percentile_error,
        effective_replicates=evidence.effective,
        replicates_target=evidence.target,
        headline=words.headline,
        advice=words.advice,
        finding=words.finding,
        summary=_summary(action, words, found),
    )


def _action(evidence: Evidence) -> Action:
    if evidence.effective < FEWEST_REPLICATES:  # a chain that has hardly moved
        return "draw_more"
    if evidence.misfits or evidence.conclusion == "depends_on_method" or evidence.ends_differ:
        return "revise"
    in_doubt = evidence.untied_sk > max(evidence.threshold, evidence.noise)
    if not evidence.enough and (evidence.conclusion == "borderline" or in_doubt):
        return "draw_more"
    return "keep"


def _to_print(
    evidence: Evidence, action: Action
) -> tuple[Report | None, Literal["normal", "closest_normal", "percentile"] | None]:
    if action == "check_input":
        return None, None
    if not evidence.has_estimate:
        far = action == "revise" and evidence.untied_sk > evidence.threshold
        return "distribution" if far else "closest_normal", "percentile"
    if action != "revise":
        return "default_normal", "normal"
    # A distance that chance explains is no reason to give up the estimate and standard error.
    sk = evidence.untied_sk if evidence.untied_sk > evidence.noise else 0.0
    report = first_that_fits(sk, evidence.closest, evidence.threshold)
    tails_matter = evidence.ends_differ or evidence.conclusion != "holds"
    agrees = evidence.rejects("closest_normal") == evidence.rejects("percentile")
    if report == "closest_normal" and agrees and not tails_matter:
        return report, "closest_normal"
    return report, "percentile"


def _words(
    evidence: Evidence,
    action: Action,
    report: Report | None,
    interval: str | None,
    found: tuple[Cause, ...],
) -> advice.Words:
    if action == "check_input":
        return advice.check_input(found)
    if not evidence.has_estimate:
        return advice.shape_only(evidence, action, report)
    if action == "revise":
        return advice.revise(evidence, report, interval == "percentile")
    return advice.draw_more(evidence) if action == "draw_more" else advice.keep(evidence)


def _summary(action: Action, words: advice.Words, found: tuple[Cause, ...]) -> str:
    if action == "check_input":
        return f"{words.headline}. {words.finding} {words.advice}"
    lead = f"{words.headline}. {words.advice}"
    if words.advice.startswith("Report") and action == "revise":  # the headline, with its numbers
        lead = f"Revise: r{words.advice[1:]}"
    return " ".join([lead, words.finding, *(cause.message for cause in found)])
