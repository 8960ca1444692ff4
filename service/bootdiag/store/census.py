"""The figures of stored objects, across papers."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

import numpy as np
import sqlalchemy as sql

from bootdiag.stats.arrays import Floats
from bootdiag.store.analyses import Filters
from bootdiag.store.attention import BY_ACTION
from bootdiag.store.database import Connection, Row
from bootdiag.store.scope import Scope
from bootdiag.store.sources import is_current
from bootdiag.store.tables import Analysis, Diagnostic, Paper


async def figures(
    connection: Connection, scope: Scope, filters: Filters, until: datetime | None = None
) -> tuple[Floats, datetime | None]:
    """Rows of a paper's number and an object's figures, and when the newest was sent."""
    packed = sql.func.string_agg(
        sql.func.float8send(Diagnostic.paper).concat(Diagnostic.figures),
        sql.literal(b"", sql.LargeBinary),
        type_=sql.LargeBinary,
    )
    query = _counted(scope, filters, until, packed, sql.func.max(Diagnostic.created_at))
    found: Row = (await connection.execute(query)).one()
    data, newest = found
    return np.frombuffer(data or b"", ">f8").astype(np.float64), newest


async def papers(
    connection: Connection, scope: Scope, filters: Filters, limit: int
) -> Sequence[Row]:
    """The papers behind those figures with their objects by action, the most pressing first."""
    counts = {column.name: column for column in BY_ACTION}
    about = (
        Paper.label,
        Paper.title,
        Paper.created_at,
        sql.func.max(Diagnostic.round).label("round"),
    )
    query = (
        _counted(scope, filters, None, *about, *BY_ACTION)
        .join(Paper, Paper.id == Diagnostic.paper)
        .group_by(Paper.id)
        .order_by((counts["check_input"] + counts["revise"]).desc(), counts["draw_more"].desc())
    )
    return (await connection.execute(query.order_by(Paper.label).limit(limit))).all()


def _counted(
    scope: Scope, filters: Filters, until: datetime | None, *columns: Any
) -> sql.Select[Any]:
    """Without a round among the filters, each paper's latest counts, so nothing counts twice."""
    stored: list[sql.ColumnElement[bool]] = [
        Diagnostic.paper.is_not(None),
        Diagnostic.figures.is_not(None),
        Diagnostic.action.is_not(None),  # until then, the figures are an earlier release's
    ]
    if until is not None:
        stored.append(Diagnostic.created_at <= until)
    query = (
        scope.select(Diagnostic, *columns)
        .join(Analysis, Analysis.id == Diagnostic.analysis_id)
        .where(*stored, *filters.on(Diagnostic, scope), is_current(Diagnostic.analysis_id))
    )
    if filters.round is None:
        last = scope.select(Diagnostic, Diagnostic.paper, sql.func.max(Diagnostic.round))
        last = last.where(*stored).group_by(Diagnostic.paper).correlate(None)
        query = query.where(sql.tuple_(Diagnostic.paper, Diagnostic.round).in_(last))
    return query
