"""Look up and delete analyses and their diagnosed objects."""

import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import aggregate_order_by

from bootdiag.store.database import Connection, Row
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import Scope
from bootdiag.store.sources import SOURCE, SUPERSEDED_BY, is_current
from bootdiag.store.statements import ScopedStatement
from bootdiag.store.tables import Analysis, Array, Diagnostic, Paper

_SUMMARY = (
    Analysis.id,
    Analysis.kind,
    Analysis.status,
    Paper.label.label("paper_id"),
    Analysis.round,
    SOURCE,
    SUPERSEDED_BY,
    Analysis.created_at,
    Analysis.input_sha256,
    Analysis.seed,
    Analysis.version,
    Analysis.progress,
    Analysis.error,
)
# As text, so that a large result can be parsed away from the event loop.
RESULT = (
    sql.cast(Analysis.result, sql.Text).label("result"),
    sql.select(
        sql.cast(
            sql.func.json_agg(aggregate_order_by(Diagnostic.body, Diagnostic.position)), sql.Text
        )
    )
    .where(Diagnostic.analysis_id == Analysis.id)
    .scalar_subquery()
    .label("objects"),
)


@dataclass(frozen=True)
class Filters:
    """Conditions on analyses, or on objects. None means any."""

    paper_id: str | None = None
    round: int | None = None
    kind: str | None = None
    status: str | None = None
    recommendation: str | None = None
    action: str | None = None
    min_sk: float | None = None

    def on(self, table: type[Analysis | Diagnostic], scope: Scope) -> list[sql.ColumnElement[bool]]:
        """The conditions, for a query on this table."""
        equal = (
            (table.round, self.round),
            (Analysis.kind, self.kind),
            (Analysis.status, self.status),
            (Diagnostic.recommendation, self.recommendation),
            (Diagnostic.action, self.action),
        )
        conditions = [column == value for column, value in equal if value is not None]
        if self.paper_id is not None:
            conditions.append(table.paper == scope.paper_called(self.paper_id))
        if self.min_sk is not None:
            conditions.append(Diagnostic.sk >= self.min_sk)
        return conditions


async def get(connection: Connection, scope: Scope, analysis: uuid.UUID) -> Row | None:
    """An analysis with its `result` and `objects`, both as JSON text."""
    return await _GET.first(connection, scope, analysis=analysis)


async def several(
    connection: Connection, scope: Scope, analyses: Sequence[uuid.UUID]
) -> Sequence[Row]:
    """These analyses, as `get` gives them."""
    query = _summaries(scope).add_columns(*RESULT).where(Analysis.id.in_(analyses))
    return (await connection.execute(query)).all()


async def by_round(connection: Connection, scope: Scope, paper_id: str, paging: Paging) -> Page:
    """A paper's analyses without their results, the latest round first."""
    query = _summaries(scope).where(*Filters(paper_id).on(Analysis, scope))
    return await page(connection, query, paging, (Analysis.round, Analysis.created_at, Analysis.id))


async def listed(connection: Connection, scope: Scope, filters: Filters, paging: Paging) -> Page:
    """Analyses without their results."""
    query = _summaries(scope).where(*filters.on(Analysis, scope))
    return await page(connection, query, paging, (Analysis.created_at, Analysis.id))


async def of_round(connection: Connection, scope: Scope, filters: Filters) -> Sequence[Row]:
    """Every analysis that matches and is not superseded, as `get` gives it, oldest first."""
    query = _summaries(scope).add_columns(*RESULT)
    query = query.where(*filters.on(Analysis, scope), is_current(Analysis.id))
    return (await connection.execute(query.order_by(Analysis.created_at))).all()


async def diagnostics(
    connection: Connection, scope: Scope, filters: Filters, paging: Paging
) -> Page:
    """Objects that count: the newest analysis first, and each one's objects in their order."""
    query = (
        scope.select(Diagnostic, Diagnostic, Analysis.kind, Paper.label.label("paper_id"), SOURCE)
        .join(Analysis, Analysis.id == Diagnostic.analysis_id)
        .outerjoin(Paper, Paper.id == Diagnostic.paper)
        .where(*filters.on(Diagnostic, scope), is_current(Diagnostic.analysis_id))
    )
    newest = Diagnostic.created_at, Diagnostic.analysis_id
    return await page(connection, query, paging, newest, Diagnostic.position)


async def diagnosis(
    connection: Connection, scope: Scope, analysis: uuid.UUID, position: int
) -> dict[str, Any] | None:
    """One object of a result."""
    query = scope.select(Diagnostic, Diagnostic.body).where(
        Diagnostic.analysis_id == analysis, Diagnostic.position == position
    )
    body: dict[str, Any] | None = await connection.scalar(query)
    return body


async def arrays(
    connection: Connection, scope: Scope, analysis: uuid.UUID, names: Iterable[str] | None = None
) -> dict[str, bytes]:
    """The named arrays of an analysis, or all of them."""
    query = (
        scope.select(Analysis, Array.name, Array.data).join(Array).where(Analysis.id == analysis)
    )
    if names is not None:
        query = query.where(Array.name == sql.any_(sql.literal(list(names), sql.ARRAY(sql.Text))))
    return {row.name: row.data for row in await connection.execute(query)}


async def delete(connection: Connection, scope: Scope, analysis: uuid.UUID) -> Row | None:
    """Delete an analysis and all that hangs on it. Returns its `job_id` and `paper_id`."""
    deletion = scope.delete(Analysis).where(Analysis.id == analysis)
    label = sql.select(Paper.label).where(Paper.id == Analysis.paper).scalar_subquery()
    columns = Analysis.job_id, label.label("paper_id")
    return (await connection.execute(deletion.returning(*columns))).first()


async def owner(connection: Connection, analysis: uuid.UUID) -> Scope | None:
    """The workspace and paper of this analysis. Check the signature of the link to it first."""
    query = sql.select(Analysis.workspace_id, Analysis.paper).where(Analysis.id == analysis)
    found = (await connection.execute(query)).first()
    return None if found is None else Scope(*found)


def _summaries(scope: Scope) -> sql.Select[Any]:
    return scope.select(Analysis, *_SUMMARY).outerjoin(Paper, Paper.id == Analysis.paper)


_GET = ScopedStatement(
    lambda scope: (
        _summaries(scope).add_columns(*RESULT).where(Analysis.id == sql.bindparam("analysis"))
    )
)
