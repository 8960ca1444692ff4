"""The figures of stored objects, across papers."""

from datetime import datetime

import numpy as np
import sqlalchemy as sql

from bootdiag.stats.arrays import Floats
from bootdiag.store.analyses import Filters
from bootdiag.store.database import Connection, Row
from bootdiag.store.scope import Scope
from bootdiag.store.tables import Analysis, Diagnostic


async def figures(
    connection: Connection, scope: Scope, filters: Filters, until: datetime | None = None
) -> tuple[Floats, datetime | None]:
    """Rows of a paper's number and an object's figures, and when the newest was sent.

    Without a round among the filters, each paper's latest counts, so nothing counts twice.
    """
    stored: list[sql.ColumnElement[bool]] = [
        Diagnostic.paper.is_not(None),
        Diagnostic.figures.is_not(None),
    ]
    if until is not None:
        stored.append(Diagnostic.created_at <= until)
    packed = sql.func.string_agg(
        sql.func.float8send(Diagnostic.paper).concat(Diagnostic.figures),
        sql.literal(b"", sql.LargeBinary),
        type_=sql.LargeBinary,
    )
    query = (
        scope.select(Diagnostic, packed, sql.func.max(Diagnostic.created_at))
        .join(Analysis, Analysis.id == Diagnostic.analysis_id)
        .where(*stored, *filters.on(Diagnostic, scope))
    )
    if filters.round is None:
        last = scope.select(Diagnostic, Diagnostic.paper, sql.func.max(Diagnostic.round))
        last = last.where(*stored).group_by(Diagnostic.paper).correlate(None)
        query = query.where(sql.tuple_(Diagnostic.paper, Diagnostic.round).in_(last))
    found: Row = (await connection.execute(query)).one()
    data, newest = found
    return np.frombuffer(data or b"", ">f8").astype(np.float64), newest
