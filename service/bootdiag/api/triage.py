"""The rows of the editor's pages, with what needs attention first."""

import asyncio
from collections.abc import Sequence

from bootdiag.api import views
from bootdiag.api.links import Links
from bootdiag.api.views import Json
from bootdiag.kinds.registry import KINDS
from bootdiag.reports.downloads import stored_result
from bootdiag.store import analyses, attention
from bootdiag.store.database import Connection, Row
from bootdiag.store.scope import Scope

_TONES = ("poor", "open", "refused", "good")


def paper_row(row: Row) -> Json:
    """A paper with its counts, and the round that they are of."""
    found = row._asdict()
    return {"round": max(found.get("rounds") or [0])} | found


async def analysis_rows(
    connection: Connection, scope: Scope, rows: Sequence[Row], links: Links
) -> list[Json]:
    """Analyses, each with its `counts` or a remedy's `headline`, a `tone` and a `note`."""
    done = [row for row in rows if row.status == "succeeded"]
    advised = [row.id for row in done if KINDS[row.kind].advises_on_draws]
    counted = await attention.of_analyses(connection, scope, advised)
    found = {row.id: _counted(row) for row in counted}
    remedies = [row.id for row in done if row.id not in found]
    for row in await analyses.several(connection, scope, remedies):
        found[row.id] = await asyncio.to_thread(_described, row)
    blank = {"headline": None, "counts": None, "note": None}
    shown = [views.summary(row, links) | blank | (found.get(row.id) or _state(row)) for row in rows]
    return sorted(shown, key=lambda row: _TONES.index(row["tone"]))


def _counted(row: Row) -> Json:
    """The note names the estimates of the most pressing action."""
    counts = row._asdict()
    first = next(action for action in attention.ACTIONS if counts[action])
    tone = {"draw_more": "open", attention.REFUSED: "refused", "keep": "good"}.get(first, "poor")
    tone = "refused" if tone == "good" and row.shape_only else tone
    names = [name for name in row.names if name]
    rest = counts[first] - len(names)
    note = ", ".join(names) + (f", and {rest:,} more" if names and rest else "")
    if names and counts[first] < sum(counts[action] for action in attention.ACTIONS):
        note = f"{first.replace('_', ' ').replace('refused', 'not checked').capitalize()}: {note}"
    return {"counts": counts, "tone": tone, "note": note}


def _described(row: Row) -> Json:
    if (section := KINDS[row.kind].describe(stored_result(row.result, row.objects))) is None:
        return {}
    return {"headline": section.headline, "tone": section.shown_tone}


def _state(row: Row) -> Json:
    note = row.error and row.error["message"]
    return {"headline": row.status.capitalize(), "tone": "refused", "note": note}
