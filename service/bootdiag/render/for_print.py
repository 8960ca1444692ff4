"""Tables and sentences for the paper itself. They hold what the verdict advises."""

from collections.abc import Iterator, Sequence

from bootdiag.render import diagnosis, overview
from bootdiag.render.diagnosis import Json
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording
from bootdiag.stats.normality.noise import noise_floor

_INDENT = "\N{EM SPACE}"
_MARKS = {
    "percentile": ("ᵃ", "Percentile interval of the bootstrap replicates."),
    "closest_normal": ("ᵇ", "Interval of the normal distribution closest to the replicates."),
    "draw_more": ("ᶜ", "More replicates are needed to confirm the normal approximation."),
    "unchecked": ("ᵈ", "Not checked against the replicates."),
}


def tables(objects: Sequence[Json], names: Sequence[str] | None = None) -> list[Table]:
    """The estimates with their advised intervals, and quantiles for those that no normal fits."""
    named = list(zip(names or diagnosis.titles(objects), objects, strict=True))
    return [_estimates(named), *quantiles_tables(named)]


def quantiles_tables(named: Sequence[tuple[str, Json]]) -> list[Table]:
    """The table of those objects whose verdict asks for quantiles, if any does."""
    rows = [
        [name, *(diagnosis.number(found, value) for value in found["quantiles"].values())]
        for name, found in named
        if found["verdict"] and found["verdict"]["report"] == "distribution"
    ]
    header = ["", "5%", "25%", "50%", "75%", "95%"]
    return [Table("Quantiles of the bootstrap replicates", header, rows)] if rows else []


def sentence(found: Json) -> str | None:
    """For the text of a paper, unless the input does not support one. It is also valid LaTeX."""
    if not diagnosis.is_advised(found) or found["shape_only"]:
        return None
    judged, closest = found["verdict"], found["closest_normal"]
    text = (
        "The normal distribution implied by our estimate "
        f"({diagnosis.number(found, found['estimate'])}) and standard error "
        f"({diagnosis.spread(found['se'])}) is at a signed Kolmogorov distance of "
        f"{_distance(found, 'default')} from the distribution of "
        f"{found['replicates']['used']:,} bootstrap replicates"
    )
    if judged["fit"] == "unsettled":
        noise = noise_floor(judged["effective_replicates"])
        text += f" (simulation noise alone can reach {wording.distance(noise)})"
    if judged["report"] == "closest_normal":
        text += (
            f"; the closest normal, with mean {diagnosis.number(found, closest['mean'])} and "
            f"standard deviation {diagnosis.spread(closest['sd'])}, is at "
            f"{_distance(found, 'closest')}"
        )
    if judged["report"] == "distribution":
        quartiles = (diagnosis.number(found, found["quantiles"][q]) for q in ("q25", "q50", "q75"))
        text += "; their quartiles are {}, {} and {}".format(*quartiles)
    if judged["interval"] == "percentile":
        level = wording.level(found["level"]).replace("%", " percent")
        text += f". The {level} percentile interval is {_interval(found, 'percentile')}"
    if judged["conclusion"] == "depends_on_method":
        text += (
            f" and the normal interval is {_interval(found, 'normal')}, so the test against "
            f"{wording.number(found['null'])} depends on the method"
        )
    return f"{text}."


def _estimates(named: Sequence[tuple[str, Json]]) -> Table:
    level = overview.common_level([found for _, found in named])
    rows = [row for name, found in named for row in _rows(name, found, level)]
    used = {_mark(found) for _, found in named}
    counts = sorted(
        {found["replicates"]["used"] for _, found in named if not found["error"]} or {0}
    )
    amount = f"{counts[0]:,}" + f" to {counts[-1]:,}" * (len(counts) > 1)
    notes = [f"From {amount} bootstrap replicates."]
    if None in used or "draw_more" in used:
        others = " unless marked" if used - {None, "draw_more"} else ""
        notes.append(f"Intervals use the normal approximation{others}.")
    notes += (f"{mark} {text}" for key, (mark, text) in _MARKS.items() if key in used)
    if any(row[0].startswith(f"{_INDENT}Closest") for row in rows):
        notes.append(
            "The closest normal's mean and standard deviation minimise the signed Kolmogorov "
            "distance from the replicates (Andrews and Shapiro 2024)."
        )
    header = ["", "Estimate", "S.e.", f"{level or 'Confidence'} interval"]
    return Table("Estimates and confidence intervals", header, rows, " ".join(notes))


def _rows(name: str, found: Json, level: str | None) -> Iterator[list[str]]:
    judged, mark = found["verdict"], _mark(found)
    advised = _interval(found, judged["interval"]) if diagnosis.is_advised(found) else NONE
    advised += f" {wording.level(found['level'])}" if judged and not level else ""
    yield [
        name,
        diagnosis.number(found, found["estimate"]),
        diagnosis.spread(found["se"] if judged else None),
        advised + (_MARKS[mark][0] if mark else ""),
    ]
    if not diagnosis.is_advised(found) or found["shape_only"]:
        return
    if judged["conclusion"] == "depends_on_method":
        yield [f"{_INDENT}Normal interval", "", "", _interval(found, "normal")]
    if judged["report"] == "closest_normal":
        closest = found["closest_normal"]
        mean, sd = diagnosis.number(found, closest["mean"]), diagnosis.spread(closest["sd"])
        yield [f"{_INDENT}Closest normal", mean, sd, ""]


def _mark(found: Json) -> str | None:
    if not diagnosis.is_advised(found):
        return "unchecked"
    if (advised := found["verdict"]["interval"]) != "normal":
        return str(advised)
    return "draw_more" if diagnosis.state(found) == "draw_more" else None


def _interval(found: Json, part: str) -> str:
    return diagnosis.interval(found, found["intervals"][part])


def _distance(found: Json, part: str) -> str:
    return wording.distance(found[f"{part}_normal"]["sk"], found["threshold"])
