"""Diagnosed objects as rows of CSV, with every digit."""

from collections.abc import Mapping, Sequence
from typing import Any

from bootdiag.render.table import csv_text

Json = Mapping[str, Any]

_COLUMNS = {
    "name": "name",
    "exhibit": "exhibit",
    "estimate": "estimate",
    "se": "se",
    "replicates": "replicates.used",
    "missing": "replicates.missing",
    "infinite": "replicates.infinite",
    "sk": "default_normal.sk",
    "sk_lower": "default_normal.sk_interval.0",
    "sk_upper": "default_normal.sk_interval.1",
    "p_value": "default_normal.p_value",
    "closest_mean": "closest_normal.mean",
    "closest_sd": "closest_normal.sd",
    "closest_sk": "closest_normal.sk",
    "crossings": "crossings",
    "total_variation": "total_variation.corrected",
    "threshold": "threshold",
    "recommendation": "recommendation.report",
    "conclusive": "recommendation.conclusive",
    "replicates_needed": "recommendation.replicates_needed",
    "error": "error.message",
}
# These come last, since programs may take the others by position.
_LATER = {
    "label": "label",
    **{name: f"verdict.{name}" for name in ("action", "fit", "conclusion", "ends_differ")},
    "null": "null",
    **{
        f"{method}_{part}": f"p_values.{method}" if part == "p" else f"intervals.{method}.{part}"
        for method in ("normal", "percentile")
        for part in ("lower", "upper", "p")
    },
    "source": "source",
}


def objects_csv(
    objects: Sequence[Json], before: Sequence[str] = (), after: Sequence[str] = ()
) -> str:
    """One row for each object. `before` and `after` name further keys of theirs."""
    paths = [*before, *_COLUMNS.values(), *after]
    rows = (
        [
            *(_at(body, path) for path in paths),
            " ".join(warning["code"] for warning in body["warnings"]),
            *(_at(body, path) for path in _LATER.values()),
        ]
        for body in objects
    )
    return csv_text([*before, *_COLUMNS, *after, "warnings", *_LATER], rows)


def _at(value: Any, path: str) -> object:
    for step in path.split("."):
        if value is not None:
            value = value[int(step)] if step.isdigit() else value.get(step)
    return str(value).lower() if isinstance(value, bool) else value
