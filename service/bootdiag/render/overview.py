"""The tables that show every estimate at once."""

from collections.abc import Sequence

from bootdiag.render import diagnosis
from bootdiag.render.diagnosis import Json
from bootdiag.render.table import NONE, Table
from bootdiag.stats import wording

_OVERVIEW = "Every estimate, with its intervals and what to do."
_BANDS = "Bands that hold for all the estimates at once, in the order given."


def captions(result: Json) -> dict[str, str]:
    """The plots of a whole table of estimates."""
    found = {"overview": _OVERVIEW} if any(not o["error"] for o in result["objects"]) else {}
    joint = result.get("joint")
    return found | {"bands": _BANDS} if joint and joint["rows_used"] else found


def urgent_first(objects: Sequence[Json]) -> list[int]:
    """The objects' positions in the overview's order."""
    return [position for group in diagnosis.by_state(objects).values() for position in group]


def common_level(objects: Sequence[Json]) -> str | None:
    """The level of the intervals, if it is the same for all."""
    levels = {found["level"] for found in objects if not found["error"]}
    return wording.level(levels.pop()) if len(levels) == 1 else None


def table(objects: Sequence[Json], names: Sequence[str] | None = None) -> Table:
    """One row for each estimate, with those that need something first."""
    names, level = names or diagnosis.titles(objects), common_level(objects)
    parts = ["normal", "percentile"]
    if any(not found["error"] and found["intervals"]["studentized"] for found in objects):
        parts.append("studentized")
    rows = [
        [
            names[position],
            diagnosis.STATES[diagnosis.state(found := objects[position])][1],
            diagnosis.number(found, found["estimate"]),
            diagnosis.spread(found["se"] if not found["error"] else None),
            *(_interval(found, part, level) for part in parts),
        ]
        for position in urgent_first(objects)
    ]
    header = ["Name", "Action", "Estimate", "S.e.", *(diagnosis.INTERVALS[part] for part in parts)]
    note = (
        f"Normal intervals use the s.e.; percentile ones hold {level or 'most'} of the replicates."
        + " Studentized ones use each replicate's own s.e." * ("studentized" in parts)
    )
    spare: int | None = header.index("Normal")
    if all(found.get("shape_only") for found in objects if not found["error"]):
        header[2:5], note, spare = ["Median", "Distance"], _SHAPE_NOTE, None
        for row, position in zip(rows, urgent_first(objects), strict=True):
            row[2:5] = _shape_cells(objects[position])
    caption = f"Estimates and {level or 'confidence'} intervals"
    return Table(caption, header, rows, note, labels=2, spare=spare)


def joint_table(objects: Sequence[Json], joint: Json) -> Table:
    """The simultaneous bands and the adjusted P values, in the order given."""
    alpha, level = round(1 - joint["level"], 12), wording.level(joint["level"])
    least = 1 / (joint["rows_used"] + 1)
    rows = [
        [
            name,
            diagnosis.number(found, found["estimate"]),
            *(diagnosis.interval(found, band[part]) for part in ("normal", "percentile")),
            # No draw was as extreme, so the true value may be far smaller.
            wording.p_value(0.0, least, alpha) if p <= least else wording.p_value(p, 0, alpha),
        ]
        for name, found, band, p in zip(
            diagnosis.titles(objects), objects, joint["bands"], joint["p_values"], strict=True
        )
        if band
    ]
    note = (
        f"A band holds all {len(rows):,} true values at once with probability {level}. The normal "
        f"one is the estimate ± {joint['critical_value']:.2f} standard errors. The P values are "
        f"Romano and Wolf's, adjusted for testing them all. From {joint['rows_used']:,} draws."
    )
    header = ["Name", "Estimate", "Normal band", "Percentile band", "Adjusted P"]
    return Table(f"Simultaneous {level} bands", header, rows, note, spare=1)


_SHAPE_NOTE = (
    "The distance is the most that the replicates and the closest normal curve disagree about the "
    "probability of an interval. The percentile interval is the central part of the replicates."
)


def _interval(found: Json, part: str, level: str | None) -> str:
    if found["error"] or (part != "normal" and not diagnosis.is_advised(found)):
        return NONE
    ends = found["intervals"][part]
    own = f" {wording.level(found['level'])}" if ends and not level else ""
    return diagnosis.interval(found, ends) + own


def _shape_cells(found: Json) -> list[str]:
    if not diagnosis.is_advised(found):
        return [NONE, NONE]
    distance = wording.distance(found["closest_normal"]["sk"], found["threshold"])
    return [diagnosis.number(found, found["quantiles"]["q50"]), distance]
