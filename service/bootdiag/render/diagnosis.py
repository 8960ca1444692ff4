"""The words and tables that present one diagnosed object, for every form of output."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.normality.draw_types import Drawn

Json = Mapping[str, Any]
Tone = Literal["good", "open", "poor", "refused"]

CITATION = "Isaiah Andrews and Jesse M. Shapiro, “Bootstrap Diagnostics for Irregular Estimators”"
INTERVALS = {
    "normal": "Normal",
    "percentile": "Percentile",
    "basic": "Basic",
    "bias_corrected": "Bias-corrected",
    "bca": "BCa",
    "studentized": "Studentized",
    "closest_normal": "Closest normal",
}
PLOT_CAPTIONS = {
    "density": "The replicates' smoothed density, beside the normal curves.",
    "cdf": "The replicates' distribution function, beside the normal curves.",
    "pp": "The p-p plot. If the default normal were right, the curve would stay in the band.",
    "intervals": "The confidence intervals, under the replicates' distribution function.",
    "crossings": "The path through the band with the fewest turns. Each turn is a crossing.",
    "map": "The SK distance of each normal from the replicates.",
    "tv_map": "The total variation distance of each normal from the smoothed replicates.",
}
MAIN_PLOTS = ("density", "cdf")


@dataclass(frozen=True)
class Verdict:
    """A finding in a few words."""

    tone: Tone
    words: str


# What becomes of an object, most urgent first: its tone, and its words in a table and a headline.
STATES: dict[str, tuple[Tone, str, str]] = {
    "check_input": ("poor", "Check input", "check the input of {}"),
    "revise": ("poor", "Revise", "revise {}"),
    "draw_more": ("open", "Draw more", "draw more replicates for {}"),
    "refused": ("refused", "Not checked", "mend the input of {}"),
    "shape_only": ("open", "Shape only", "send the estimates of {}"),
    "keep": ("good", "Keep", "keep {}"),
}
# The warnings that a cause already gives.
_SAID_BY = {
    "dropped": {"missing_replicates", "infinite_replicates"},
    "pile_up": {"point_mass"},
    "steps": {"heavy_ties", "point_mass"},
    "scale": {"se_mismatch"},
    "two_peaks": {"wild_replicate"},
}


def label(diagnosis: Json, position: int) -> str:
    """The object's name for people, or its place if it has none."""
    return diagnosis.get("label") or diagnosis["name"] or f"Estimate {position + 1}"


def title(diagnosis: Json, position: int) -> str:
    """The label, with the exhibit where it is known."""
    exhibit = diagnosis.get("exhibit")
    return label(diagnosis, position) + (f" ({exhibit})" if exhibit else "")


def titles(objects: Sequence[Json]) -> list[str]:
    """Each object's title. Those that would be the same get their sources, names or places."""
    plain = [title(found, position) for position, found in enumerate(objects)]
    for part in ("source", "name", None):
        counts = Counter(plain)
        for position, (text, found) in enumerate(zip(plain, objects, strict=True)):
            mark = found.get(part) if part else f"no. {position + 1}"
            if (
                counts[text] > 1
                and mark
                and mark not in (label(found, position), found.get("exhibit"))
            ):
                plain[position] = f"{text} ({mark})"
    return plain


def state(diagnosis: Json) -> str:
    """Its key in `STATES`. A shape that fits is not enough to keep an estimate."""
    if (judged := diagnosis["verdict"]) is None:
        return "refused"
    unchecked = judged["action"] == "keep" and diagnosis.get("shape_only")
    return "shape_only" if unchecked else str(judged["action"])


def by_state(objects: Sequence[Json]) -> dict[str, list[int]]:
    """The objects' positions, for each state that occurs, the most urgent first."""
    found: dict[str, list[int]] = {name: [] for name in STATES}
    for position, diagnosis in enumerate(objects):
        found[state(diagnosis)].append(position)
    return {name: positions for name, positions in found.items() if positions}


def verdict(diagnosis: Json) -> Verdict:
    """What to do about one object."""
    judged = diagnosis["verdict"]
    return Verdict(STATES[state(diagnosis)][0], judged["headline"] if judged else "Not checked")


def overall(objects: Sequence[Json], names: Sequence[str] | None = None) -> Verdict:
    """What to do about a whole result, naming the estimates that need something."""
    if len(objects) == 1:
        return verdict(objects[0])
    groups, names = by_state(objects), names or titles(objects)
    every = "both" if len(objects) == 2 else f"all {len(objects):,}"
    kept = [objects[position]["verdict"] for position in groups.get("keep", ())]
    clauses: list[str] = []
    for name, positions in groups.items():
        whom = _named([names[i] for i in positions], 1 if clauses else 3)
        if len(positions) == len(objects) and (name == "keep" or len(objects) > 4):
            whom = every if name == "shape_only" else f"{every} estimates"
        elif name == "keep":
            whom = "the other" + f" {len(kept):,}" * (len(kept) > 1)
        elif clauses and len(positions) > 2:
            whom = f"{len(positions):,} others"
        clauses.append(STATES[name][2].format(whom))
    words = "; ".join(clauses)
    if len(kept) == len(objects):
        words += " and standard errors"
        if any(judged["fit"] == "unsettled" for judged in kept):
            words += ", as far as these replicates can tell"
    keeping = groups.get("keep", ())
    if torn := [names[i] for i in keeping if objects[i]["verdict"]["conclusion"] == "borderline"]:
        words += f", but call {_named(torn, 2 if len(groups) == 1 else 1)} borderline"
    if all(found.get("shape_only") for found in objects):
        words += ": only the shape was checked"
    return Verdict(STATES[next(iter(groups))][0], words[0].upper() + words[1:])


def _named(names: Sequence[str], most: int) -> str:
    """The first few names, or only the first where they are too long for a headline."""
    shown = list(map(wording.clipped, names[: most + 1]))
    if shown[1:] and shown != list(names[: most + 1]):
        return f"{shown[0]} and {len(names) - 1:,} more"
    return wording.listed(names if shown[1:] else shown, most)


def summary(diagnosis: Json) -> str:
    """The advice, or why there is none."""
    if diagnosis["error"]:
        return str(diagnosis["error"]["message"])
    return str(diagnosis["verdict"]["summary"])


def is_advised(diagnosis: Json) -> bool:
    """Whether its replicates are trusted enough to print anything from them."""
    return state(diagnosis) not in {"refused", "check_input"}


def warnings(diagnosis: Json) -> list[Json]:
    """Those that the verdict does not already give, or make moot."""
    causes = [cause["code"] for cause in (diagnosis["verdict"] or {}).get("causes", ())]
    said = {code for cause in causes for code in _SAID_BY.get(cause, ())}
    if state(diagnosis) == "revise":  # that the distance may be larger still changes nothing
        said.add("many_crossings")
    left = [warning for warning in diagnosis["warnings"] if warning["code"] not in said]
    if state(diagnosis) == "check_input":
        return [warning for warning in left if warning["code"].endswith("_replicates")]
    return left


def further(diagnosis: Json) -> list[str]:
    """What the figures that come only on request say."""
    said = []
    if tv := diagnosis["total_variation"]:
        said.append(
            "The total variation distance from the default normal is about "
            f"{wording.distance(tv['corrected'])}: {wording.distance(tv['raw'])} after smoothing, "
            f"less the {wording.distance(tv['bias'])} that exactly normal replicates would show."
        )
        if best := tv["closest_normal"]:
            mean, sd = (wording.number(best[part], best["sd"]) for part in ("mean", "sd"))
            said[0] += (
                f" The normal with mean {mean} and standard deviation {sd} is closest to the "
                f"smoothed replicates, at {wording.distance(best['corrected'])}."
            )
    return [*said, diagnosis["regret"]["summary"]] if diagnosis["regret"] else said


def number(diagnosis: Json, value: float | None) -> str:
    """A value in the estimate's units, to the digits that its replicates warrant."""
    return NONE if value is None else wording.number(value, _scale(diagnosis))


def spread(value: float | None) -> str:
    """A standard error or a standard deviation, to three digits."""
    return NONE if value is None else wording.number(value, value)


def interval(diagnosis: Json, ends: Json | None) -> str:
    """An interval or a band, in the estimate's units."""
    if ends is None:
        return NONE
    return wording.interval(ends["lower"], ends["upper"], _scale(diagnosis), diagnosis["null"])


def normals_table(diagnosis: Json) -> Table:
    """The paper's Panel E for one object."""
    rows = [
        [
            name,
            number(diagnosis, normal["mean"]),
            spread(normal["sd"]),
            wording.distance(normal["sk"], diagnosis["threshold"]),
        ]
        for part, name in (("default", "Default normal"), ("closest", "Closest normal"))
        if (normal := diagnosis[f"{part}_normal"])
    ]
    low, high = (wording.distance(diagnosis["verdict"][f"sk_{end}"]) for end in ("lower", "upper"))
    note = (
        "SK, the signed Kolmogorov distance, is the most that a curve and the replicates disagree "
        "about the probability of an interval. "
        + "The default normal has the estimate and its standard error. " * bool(diagnosis["se"])
        + f"With unlimited replicates, its SK distance would be {low} to {high}."
    )
    return Table("Normal curves", ["Curve", "Mean", "S.d.", "SK distance"], rows, note)


def intervals_table(diagnosis: Json) -> Table:
    """The confidence intervals that exist, with their P values."""
    alpha = round(1 - diagnosis["level"], 12)
    rows = [
        [
            name,
            interval(diagnosis, ends),
            wording.p_value(diagnosis["p_values"][part], diagnosis["p_floors"][part], alpha),
            wording.percent(ends["replicate_share"]),
        ]
        for part, name in INTERVALS.items()
        if (ends := diagnosis["intervals"][part])
    ]
    note = f"P values are against {wording.number(diagnosis['null'])}."
    error = diagnosis["verdict"]["percentile_error"]
    if None in (ranges := [*error["lower"], *error["upper"]]):
        note += " So few replicates do not pin down the percentile interval's ends."
    else:
        note += (
            " With unlimited replicates, the percentile interval would start between {} and {}, "
            "and end between {} and {}."
        ).format(*(number(diagnosis, end) for end in ranges))
    caption = f"{wording.level(diagnosis['level'])} confidence intervals"
    return Table(caption, ["Method", "Interval", "P value", "Replicates inside"], rows, note)


def how_drawn(diagnosis: Json) -> list[str]:
    """What was done to draws of another kind."""
    if (kind := diagnosis.get("draw_type", "bootstrap")) == "bootstrap":
        return []
    if kind == "deviations":
        return ["The draws are deviations, so the estimate was added to each."]
    sizes = f"{diagnosis['resample_size']:,} of {diagnosis['sample_size']:,} observations"
    factor = Drawn.of(diagnosis).shrinkage
    return [
        f"Each draw used {sizes}, so its gap from the estimate was multiplied by {factor:.3g}. "
        "That assumes an estimator that converges at the usual rate, root n."
    ]


def how_read(reading: Json, objects: Sequence[Json] = ()) -> str:
    """How the input was read, in words. Several estimates' replicates may share their rows."""
    replicates = sum(found["replicates"]["used"] for found in objects if not found["error"])
    noun = "replicate" if objects[1:] and replicates == reading["rows_used"] else "row"
    return " ".join(
        [
            f"Read as {reading['format']}: {reading['objects']:,} series, "
            f"{wording.count(reading['rows_used'], noun)} used, "
            f"{reading['rows_dropped']:,} dropped.",
            *reading["notes"],
        ]
    )


def _scale(diagnosis: Json) -> float:
    if not (quantiles := diagnosis.get("quantiles")):
        return 0.0
    se = diagnosis["se"] or diagnosis["closest_normal"]["sd"]
    return wording.finest(se, quantiles["q25"], quantiles["q75"])
