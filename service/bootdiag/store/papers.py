"""Queries on papers."""

from typing import Any

import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import aggregate_order_by

from bootdiag.papers import paper_key
from bootdiag.store.database import Connection, Row, lock
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import Scope
from bootdiag.store.tables import UNENDED, Analysis, Diagnostic, Identifier, Paper


async def find(connection: Connection, scope: Scope, paper_id: str) -> Row | None:
    """The paper's `id` and `label`. In a transaction, it cannot be deleted until that ends."""
    query = scope.select(Paper, Paper.id, Paper.label)
    query = query.where(Paper.id == scope.paper_called(paper_id))
    return (await connection.execute(query.with_for_update(read=True, key_share=True))).first()


async def find_or_add(connection: Connection, scope: Scope, paper_id: str) -> Row:
    """As `find`, but a new ID makes a new paper."""
    if paper := await find(connection, scope, paper_id):
        return paper
    await lock(connection, "paper", scope.workspace, paper_key(paper_id))
    if paper := await find(connection, scope, paper_id):
        return paper
    new = sql.insert(Paper).values(workspace_id=scope.workspace, label=paper_id)
    paper = (await connection.execute(new.returning(Paper.id, Paper.label))).one()
    await connection.execute(
        sql.insert(Identifier).values(
            workspace_id=scope.workspace, key=paper_key(paper_id), label=paper_id, paper=paper.id
        )
    )
    return paper


async def get(connection: Connection, scope: Scope, paper_id: str) -> Row | None:
    """A paper with its counts."""
    query = _summaries(scope).where(Paper.id == scope.paper_called(paper_id))
    return (await connection.execute(query)).first()


async def listed(connection: Connection, scope: Scope, search: str | None, paging: Paging) -> Page:
    """Papers with their counts, perhaps only those whose IDs or title hold some text."""
    query = _summaries(scope)
    if search:
        matching = scope.select(Identifier, Identifier.paper).where(
            Identifier.key.contains(paper_key(search), autoescape=True)
        )
        in_title = Paper.title.icontains(search.strip(), autoescape=True)
        query = query.where(Paper.id.in_(matching) | in_title)
    return await page(connection, query, paging, (Paper.created_at, Paper.id))


async def delete(connection: Connection, scope: Scope, paper_id: str) -> list[int] | None:
    """Delete a paper and all that hangs on it. Returns its unended jobs, or None if unknown."""
    query = scope.select(Paper, Paper.id).where(Paper.id == scope.paper_called(paper_id))
    if (paper := await connection.scalar(query.with_for_update())) is None:
        return None
    unended = scope.select(Analysis, Analysis.job_id).where(Analysis.paper == paper, UNENDED)
    jobs = list(await connection.scalars(unended))
    await connection.execute(scope.delete(Paper).where(Paper.id == paper))
    return jobs


def _summaries(scope: Scope) -> sql.Select[Any]:
    def over(table: type[Analysis | Diagnostic | Identifier], value: Any) -> sql.ScalarSelect[Any]:
        return sql.select(value).where(table.paper == Paper.id).scalar_subquery()

    labels = sql.func.array_agg(aggregate_order_by(Identifier.label, Identifier.created_at))
    return scope.select(
        Paper,
        Paper,
        over(Identifier, labels).label("identifiers"),
        over(Analysis, sql.func.array_agg(Analysis.round.distinct())).label("rounds"),
        over(Analysis, sql.func.count()).label("analyses"),
        over(Diagnostic, sql.func.count()).label("objects"),
    )
