"""The words and tables that present diagnosed objects, for every form of output."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording

Json = Mapping[str, Any]
Tone = Literal["good", "open", "poor", "refused"]

_SK_NOTE = (
    "SK is the signed Kolmogorov distance from the bootstrap replicates: the most that a normal "
    "and the replicates disagree about the probability of an interval. The default normal has the "
    "estimate and its standard error, and the improved one is the closest normal (Andrews and "
    "Shapiro, “Bootstrap Diagnostics for Irregular Estimators”)."
)
_ADVICE = {
    "default_normal": "Estimate and s.e.",
    "closest_normal": "Closest normal",
    "distribution": "Distribution",
}
INTERVALS = {
    "normal": "Normal",
    "percentile": "Percentile",
    "basic": "Basic",
    "bias_corrected": "Bias-corrected",
    "bca": "BCa",
    "closest_normal": "Closest normal",
}
PLOT_CAPTIONS = {
    "pp": "The p-p plot. If the default normal were right, the curve would stay in the band.",
    "cdf": "The replicates' distribution function, beside the default and the closest normal.",
    "density": "The replicates' smoothed density, beside the normals.",
    "intervals": "The confidence intervals, under the replicates' distribution function.",
    "crossings": "The path through the band with the fewest turns. Each turn is a crossing.",
    "map": "The SK distance of each normal from the replicates.",
    "tv_map": "The total variation distance of each normal from the smoothed replicates.",
}
MAIN_PLOTS = ("pp", "cdf")


@dataclass(frozen=True)
class Verdict:
    """A finding in a few words."""

    tone: Tone
    words: str


def label(diagnosis: Json, position: int) -> str:
    """The object's name, or its place if it has none."""
    return diagnosis["name"] or f"Object {position + 1}"


def title(diagnosis: Json, position: int) -> str:
    """The label, with the exhibit where it is known."""
    exhibit = diagnosis.get("exhibit")
    return label(diagnosis, position) + (f" ({exhibit})" if exhibit else "")


def verdict(diagnosis: Json) -> Verdict:
    """The finding on one object."""
    advice = diagnosis["recommendation"]
    if advice is None:
        return Verdict("refused", "Not diagnosed")
    if advice["report"] == "default_normal":
        if advice["conclusive"]:
            return Verdict("good", "The normal approximation is good")
        return Verdict("open", "Looks good, but more replicates are needed")
    if advice["conclusive"]:
        return Verdict("poor", "The normal approximation is poor")
    return Verdict("open", "More replicates are needed to tell")


def overall(objects: Sequence[Json]) -> Verdict:
    """The finding on a whole result."""
    if len(objects) == 1:
        return verdict(objects[0])
    tones = Counter(verdict(diagnosis).tone for diagnosis in objects)
    phrases: dict[Tone, str] = {
        "poor": "poor for {}",
        "open": "undecided for {}",
        "good": "good for {}",
        "refused": "not checked for {}",
    }
    found = [tone for tone in phrases if tones[tone]]
    if len(found) == 1:
        every = "both" if len(objects) == 2 else f"all {len(objects):,}"
        words = phrases[found[0]].format(f"{every} objects")
    else:
        *first, last = (phrases[tone].format(f"{tones[tone]:,}") for tone in found)
        words = f"{', '.join(first)} and {last} of {len(objects):,} objects"
    return Verdict(found[0], f"The normal approximation is {words}")


def summary(diagnosis: Json) -> str:
    """The advice, or why there is none."""
    if diagnosis["error"]:
        return str(diagnosis["error"]["message"])
    return str(diagnosis["recommendation"]["summary"])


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


def normals_table(diagnosis: Json) -> Table:
    """The paper's Panel E for one object."""
    columns = (_normal_cells(diagnosis, part) for part in ("default_normal", "closest_normal"))
    rows = list(zip(("Mean", "Standard deviation", "SK distance"), *columns, strict=True))
    low, high = map(wording.distance, diagnosis["default_normal"]["sk_interval"])
    note = (
        f"{wording.count(diagnosis['replicates']['used'], 'replicate')}. The default report's "
        f"distance has the 95% interval [{low}, {high}]. The improved report is the closest normal."
    )
    return Table("Normal reports", ["Report", "Default", "Improved"], rows, note)


def intervals_table(diagnosis: Json) -> Table:
    """The confidence intervals that exist, and the share of the replicates in each."""
    scale = _scale(diagnosis)
    rows = [
        [
            name,
            wording.number(interval["lower"], scale),
            wording.number(interval["upper"], scale),
            wording.percent(interval["replicate_share"]),
        ]
        for part, name in INTERVALS.items()
        if (interval := diagnosis["intervals"][part])
    ]
    caption = f"{wording.level(diagnosis['level'])} confidence intervals"
    return Table(caption, ["Interval", "Lower", "Upper", "Replicates inside"], rows)


def overview_table(objects: Sequence[Json], labels: Sequence[str] | None = None) -> Table:
    """The paper's Panel E for many objects, one in each row."""
    labels = labels or [title(diagnosis, position) for position, diagnosis in enumerate(objects)]
    rows = [
        [
            name,
            f"{diagnosis['replicates']['used']:,}",
            *_normal_cells(diagnosis, "default_normal"),
            *_normal_cells(diagnosis, "closest_normal"),
            _advice_cell(diagnosis),
        ]
        for name, diagnosis in zip(labels, objects, strict=True)
    ]
    undecided = any(row[-1].endswith("?") for row in rows)
    return Table(
        caption="Default and improved normal reports",
        header=["Object", "Replicates", *["Mean", "S.d.", "SK"] * 2, "Report"],
        rows=rows,
        note=_SK_NOTE + (" A question mark means too few replicates to be sure." * undecided),
        groups=[("", 2), ("Default", 3), ("Improved", 3), ("", 1)],
    )


def sentence(diagnosis: Json) -> str:
    """One sentence for the text of a paper."""
    default, closest = (_normal_cells(diagnosis, f"{x}_normal") for x in ("default", "closest"))
    text = (
        f"The normal distribution implied by our estimate ({default[0]}) and standard error "
        f"({default[1]}) is at a signed Kolmogorov distance of {default[2]} from the distribution "
        f"of {diagnosis['replicates']['used']:,} bootstrap replicates"
    )
    if diagnosis["recommendation"]["report"] != "default_normal" and diagnosis["closest_normal"]:
        text += (
            f"; the closest normal, with mean {closest[0]} and standard deviation {closest[1]}, "
            f"is at {closest[2]}"
        )
    if not diagnosis["recommendation"]["conclusive"]:
        text += f" (simulation noise alone can reach {wording.distance(diagnosis['noise_floor'])})"
    return f"{text}."


def how_read(reading: Json) -> str:
    """How the input was read, in words."""
    return " ".join(
        [
            f"Read as {reading['format']}: {wording.count(reading['objects'], 'object')}, "
            f"{wording.count(reading['rows_used'], 'row')} used, "
            f"{reading['rows_dropped']:,} dropped.",
            *reading["notes"],
        ]
    )


def _scale(diagnosis: Json) -> float:
    normals = diagnosis["default_normal"], diagnosis["closest_normal"]
    spreads = [normal["sd"] for normal in normals if normal]
    return float(max(min(spreads), spreads[0] / 1e4))


def _normal_cells(diagnosis: Json, part: str) -> list[str]:
    if (normal := diagnosis[part]) is None:
        return [NONE] * 3
    scale = min(_scale(diagnosis), normal["sd"])
    return [
        wording.number(normal["mean"], scale),
        wording.number(normal["sd"], scale),
        wording.distance(normal["sk"], diagnosis["threshold"]),
    ]


def _advice_cell(diagnosis: Json) -> str:
    if (advice := diagnosis["recommendation"]) is None:
        return "Refused"
    return _ADVICE[advice["report"]] + ("" if advice["conclusive"] else "?")
