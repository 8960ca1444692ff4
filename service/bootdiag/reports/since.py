"""What a report says has changed since an earlier round."""

import dataclasses
from collections.abc import Iterable

from bootdiag.kinds.kind import Json
from bootdiag.reports import changes
from bootdiag.reports.editor import Entry
from bootdiag.stats import wording


def since(before: int, after: int, earlier: Iterable[Entry], later: Iterable[Entry]) -> Json:
    """The report's `changes`."""
    found = changes.changes("", before, after, earlier, later)
    table = changes.table(found)
    return {
        "before": before,
        "summary": changes.summary(found),
        **{fate: len(getattr(found, fate)) for fate in ("new", "gone", "changed", "unchanged")},
        "table": table and dataclasses.asdict(table),
    }


def with_code(found: Json, earlier: Json | None, later: Json | None) -> Json:
    """The same, with how many bootstraps two deposits have, and how many were checked."""

    def counted(deposit: Json | None) -> str:
        code = deposit["code"] if deposit else []
        checked = sum(bool(bootstrap["checked"]) for bootstrap in code)
        return f"{wording.count(len(code), 'bootstrap')} with {checked:,} checked"

    if not any(deposit and deposit["code"] for deposit in (earlier, later)):
        return found
    said = f"The code had {counted(earlier)}, and now has {counted(later)}."
    return found | {"summary": f"{found['summary']} {said}"}
