"""Drawn plots, kept so that each is drawn once."""

import uuid

from sqlalchemy.dialects.postgresql import insert

from bootdiag.store.database import Connection, notify
from bootdiag.store.scope import Scope
from bootdiag.store.tables import Analysis, Plot


def topic(analysis: uuid.UUID) -> str:
    """The notification that says a plot of this analysis is drawn."""
    return f"{analysis}/plots"


async def drawn(
    connection: Connection, scope: Scope, analysis: uuid.UUID, names: list[str]
) -> dict[str, bytes | None]:
    """Those of the named plots that a worker has dealt with. None means the drawing failed."""
    query = scope.select(Plot, Plot.name, Plot.data).where(Plot.analysis_id == analysis)
    return {
        row.name: row.data for row in await connection.execute(query.where(Plot.name.in_(names)))
    }


async def add(
    connection: Connection, scope: Scope, analysis: uuid.UUID, name: str, data: bytes | None
) -> None:
    """Keep a plot, unless its analysis was deleted meanwhile."""
    still_there = scope.select(Analysis, Analysis.id).where(Analysis.id == analysis)
    if await connection.scalar(still_there.with_for_update(read=True, key_share=True)):
        row = {"workspace_id": scope.workspace, "analysis_id": analysis, "name": name, "data": data}
        await connection.execute(insert(Plot).on_conflict_do_nothing(), row)
    await notify(connection, topic(analysis))


async def forget(connection: Connection, scope: Scope, analysis: uuid.UUID, name: str) -> None:
    """Remove a failed drawing, so that the next request tries again."""
    await connection.execute(
        scope.delete(Plot).where(Plot.analysis_id == analysis, Plot.name == name)
    )
