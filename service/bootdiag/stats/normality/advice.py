"""The verdict in words. They never blame an estimator for what too few replicates explain."""

from collections.abc import Sequence
from typing import NamedTuple

from bootdiag.stats import wording
from bootdiag.stats.normality.evidence import Evidence
from bootdiag.stats.normality.results import Action, Cause, Report

_ESTIMATE_OUTSIDE = (
    "The estimate lies outside the percentile interval, so first check that these are its "
    "replicates, and were not drawn under a null."
)


class Words(NamedTuple):
    """What to do in a few words, what to do in full, and why."""

    headline: str
    advice: str
    finding: str


def check_input(causes: Sequence[Cause]) -> Words:
    """No advice about the estimate, since the draws may not describe it."""
    why = "these may not be replicates of this estimate"
    if [cause.code for cause in causes] == ["dropped"]:
        why = "too many draws failed"
    return Words(
        f"Check the input: {why}",
        " ".join(cause.explanation for cause in causes),
        " ".join(cause.message for cause in causes),
    )


def revise(evidence: Evidence, report: Report | None, percentile: bool) -> Words:
    """What to print beside the estimate."""
    depends = evidence.conclusion == "depends_on_method"
    what, parts = [], []
    if depends:
        what.append("both intervals")
        both = (f"{name} {_interval(evidence, name)}" for name in ("normal", "percentile"))
        parts.append(f"both {wording.level(evidence.level)} intervals, {' and '.join(both)}")
    elif percentile:
        what.append("the percentile interval")
        parts.append(_percentile(evidence))
    if report == "closest_normal":
        what.append("the closest normal")
        parts.append(_closest(evidence))
    elif report == "distribution":
        what.append("quantiles")
        parts.append(_quantiles(evidence))
    reasons = []
    if depends:
        reasons.append(_disagreement(evidence))
    elif evidence.ends_differ:
        reasons.append(f"The normal interval, {_interval(evidence, 'normal')}, ends elsewhere.")
    if report != "default_normal":
        reasons.append(_distance(evidence))
    if report == "distribution":
        reasons.append(_no_normal(evidence))
    if not depends:
        reasons.append(_conclusion(evidence))
    outside = _is_outside(evidence)
    return Words(
        f"Revise: report {' and '.join(what)}{', if the input is right' * outside}",
        _joined(f"Report {', and '.join(parts)}.", _ESTIMATE_OUTSIDE * outside),
        _joined(*reasons, _chain(evidence)),
    )


def draw_more(evidence: Evidence) -> Words:
    """The one target, and what it would settle."""
    reasons: list[str] = []
    if evidence.untied_sk > max(evidence.threshold, evidence.noise):
        reasons += _distance(evidence), _chance(evidence)
    return Words(
        "Draw more replicates",
        f"{_target(evidence)} Until then, the normal picture is unconfirmed.",
        _joined(*reasons, _conclusion(evidence), _chain(evidence)),
    )


def keep(evidence: Evidence) -> Words:
    """With the caveat in the headline, if the replicates are too few to show much."""
    headline, fit = "Keep the estimate and standard error", _distance(evidence)
    if evidence.only_steps:
        fit += " That comes from the steps between their values, and is no reason to revise."
    elif evidence.fit == "unsettled":
        headline += ", as far as these replicates can tell"
        if evidence.normal.sk > evidence.threshold:
            fit += " Chance alone can give that."
        fit += f" {_not_ruled_out(evidence)}"
    elif evidence.fit == "borderline":
        fit += " That is too near the threshold to matter, and more draws would not help."
    if evidence.conclusion == "borderline":
        headline += f", but call the test against {wording.number(evidence.null)} borderline"
    estimate = wording.number(evidence.normal.mean, _scale(evidence))
    return Words(
        headline,
        f"Report {estimate} with standard error {_own_digits(evidence.normal.sd)}.",
        _joined(fit, _conclusion(evidence), _chain(evidence)),
    )


def shape_only(evidence: Evidence, action: Action, report: Report | None) -> Words:
    """All that can be said without the estimate."""
    unchecked = "The estimate and its standard error were not checked: send them for that."
    distance = _distance(evidence)
    if action == "revise":
        ends = f"Its interval, {_interval(evidence, 'closest_normal')}, ends elsewhere."
        said = "no normal curve describes these replicates"
        if not evidence.misfits:
            said = "the replicates' tails are not normal"
        more = f", and {_quantiles(evidence)}" * (report == "distribution")
        return Words(
            f"Revise: {said} (shape only)",
            f"If these are replicates of the estimate, report {_percentile(evidence)}{more}.",
            _joined(distance, ends * evidence.ends_differ, _chain(evidence)),
        )
    if action == "draw_more":
        finding = _joined(distance, _chance(evidence), _chain(evidence))
        return Words(
            "Draw more replicates (shape only)", f"{_target(evidence)} {unchecked}", finding
        )
    unsettled = evidence.fit == "unsettled"
    return Words(
        f"Send the estimate too: a normal curve {'may fit' if unsettled else 'fits'} (shape only)",
        f"{unchecked} The replicates give {_percentile(evidence)}.",
        _joined(distance, _not_ruled_out(evidence) * unsettled, _chain(evidence)),
    )


def _is_outside(evidence: Evidence) -> bool:
    """Whether the estimate is beyond the central 95%, whatever the level that was asked for."""
    ecdf, tail = evidence.ecdf, min(0.025, (1 - evidence.level) / 2)
    return not ecdf.quantile(tail) <= evidence.normal.mean <= ecdf.quantile(1 - tail)


def _distance(evidence: Evidence) -> str:
    sk, threshold = evidence.normal.sk, evidence.threshold
    curve = "of the estimate and standard error" if evidence.has_estimate else "closest to them"
    return (
        f"The {evidence.ecdf.size:,} replicates and the normal curve {curve} disagree about the "
        f"probability of an interval by up to {wording.distance(sk, threshold)}, a distance "
        f"{'above' if sk > threshold else 'within'} the threshold of {threshold:g}."
    )


def _chance(evidence: Evidence) -> str:
    return f"But chance alone can add {wording.distance(evidence.noise)}."


def _not_ruled_out(evidence: Evidence) -> str:
    return (
        f"So few replicates cannot rule out a true distance of "
        f"{wording.distance(evidence.sk_upper, evidence.threshold)}; {evidence.target:,} could."
    )


def _no_normal(evidence: Evidence) -> str:
    assert evidence.closest
    distance = wording.distance(evidence.closest.sk, evidence.threshold)
    if evidence.closest.sk - evidence.noise > evidence.threshold:
        return f"No normal curve fits: the closest is at {distance}."
    return f"The closest normal is at {distance}, which may be chance."


def _conclusion(evidence: Evidence) -> str:
    null = wording.number(evidence.null)
    if evidence.conclusion == "borderline":
        return (
            f"The test against {null} is borderline: with {_beyond(evidence)}, another seed could "
            "give the other answer."
        )
    verb = "exclude" if evidence.replicates_reject else "include"
    return f"The normal and the percentile interval both {verb} {null}."


def _disagreement(evidence: Evidence) -> str:
    null, normal = wording.number(evidence.null), evidence.rejects("normal")
    said = f"The normal interval excludes {null} and the replicates do not"
    if evidence.replicates_reject:
        said = f"The replicates exclude {null} and the normal interval does not"
    if normal and evidence.replicates_reject:
        said = f"The two lie on opposite sides of {null}"
    sides = normal is not None and evidence.rejects("bias_corrected") == normal
    return _joined(
        f"{said}, so the conclusion depends on the method.",
        "The bias-corrected interval sides with the normal one." * sides,
        "Do not pick the one that gives stars.",
    )


def _beyond(evidence: Evidence) -> str:
    count, side = evidence.beyond_null
    where = "below" if side > 0 else "above"
    return f"{count:,} of {evidence.ecdf.size:,} replicates at or {where} it"


def _target(evidence: Evidence) -> str:
    if evidence.effective == evidence.ecdf.size:
        return f"Aim for {evidence.target:,} in all."
    times = -(-evidence.target // evidence.effective)
    return f"Run the chain about {times:,} times as long, for {evidence.target:,} effective draws."


def _chain(evidence: Evidence) -> str:
    if evidence.effective == evidence.ecdf.size:
        return ""
    return (
        "Each draw depends on the last, as in a Markov chain, so the verdict counts them as "
        f"{wording.count(evidence.effective, 'effective draw')}."
    )


def _percentile(evidence: Evidence) -> str:
    level = wording.level(evidence.level)
    return f"the {level} percentile interval, {_interval(evidence, 'percentile')}"


def _closest(evidence: Evidence) -> str:
    closest = evidence.closest
    assert closest
    mean, sd = wording.number(closest.mean, closest.sd), _own_digits(closest.sd)
    return f"the closest normal, with mean {mean} and standard deviation {sd}"


def _quantiles(evidence: Evidence) -> str:
    low, median, high = (
        wording.number(evidence.ecdf.quantile(share), _scale(evidence))
        for share in (0.25, 0.5, 0.75)
    )
    return f"the replicates' median, {median}, with quartiles {low} and {high}"


def _interval(evidence: Evidence, name: str) -> str:
    if (interval := getattr(evidence.intervals, name)) is None:
        return "unbounded"
    return wording.interval(interval.lower, interval.upper, _scale(evidence), evidence.null)


def _scale(evidence: Evidence) -> float:
    ecdf = evidence.ecdf
    return wording.finest(evidence.normal.sd, ecdf.quantile(0.25), ecdf.quantile(0.75))


def _own_digits(spread: float) -> str:
    return wording.number(spread, spread)


def _joined(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
