"""Queries on papers."""

from collections.abc import Iterable
from typing import Any, Literal

import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import aggregate_order_by

from bootdiag.papers import paper_key, search_form
from bootdiag.store import attention, audit
from bootdiag.store.database import Connection, Row, lock
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import Scope
from bootdiag.store.sources import is_current
from bootdiag.store.statements import ScopedStatement
from bootdiag.store.tables import UNENDED, Analysis, Diagnostic, Identifier, Paper

Order = Literal["newest", "attention"]


def _over(table: type[Analysis | Diagnostic | Identifier], value: Any, *only: Any) -> Any:
    return sql.select(value).where(table.paper == Paper.id, *only).scalar_subquery()


_IDENTIFIERS = _over(
    Identifier, sql.func.array_agg(aggregate_order_by(Identifier.label, Identifier.created_at))
).label("identifiers")
_COUNTS = (
    _over(Analysis, sql.func.array_agg(Analysis.round.distinct())).label("rounds"),
    _over(Analysis, sql.func.count(), is_current(Analysis.id)).label("analyses"),
    _over(Diagnostic, sql.func.count(), is_current(Diagnostic.analysis_id)).label("objects"),
)
SEARCHED = sql.select(Paper.id, Paper.title, _IDENTIFIERS)
"""What a paper's `words` are made of."""


def with_words(paper: Row) -> sql.Update:
    """The update of the `words` of a row of `SEARCHED`."""
    words = " ".join(map(search_form, (*(paper.identifiers or ()), paper.title or "")))
    return sql.update(Paper).where(Paper.id == paper.id).values(words=words)


async def find(connection: Connection, scope: Scope, paper_id: str | None) -> Row | None:
    """The paper's `id` and `label`. In a transaction, it cannot be deleted until that ends.

    Without an ID, this is the one paper of an author's scope.
    """
    if paper_id:
        return await _CALLED.first(connection, scope, key=paper_key(paper_id))
    return None if scope.paper is None else await _OWN.first(connection, scope)


def _held(scope: Scope) -> sql.Select[Any]:
    query = scope.select(Paper, Paper.id, Paper.label)
    return query.with_for_update(read=True, key_share=True, of=Paper)


_OWN = ScopedStatement(_held)
_CALLED = ScopedStatement(
    lambda scope: (
        _held(scope)
        .join(Identifier)
        .where(scope.sees(Identifier), Identifier.key == sql.bindparam("key"))
    )
)


async def find_or_add(connection: Connection, scope: Scope, paper_id: str) -> Row:
    """As `find`, but a new ID makes a new paper."""
    if paper := await find(connection, scope, paper_id):
        return paper
    await lock(connection, "paper", scope.workspace, paper_key(paper_id))
    if paper := await find(connection, scope, paper_id):
        return paper
    new = sql.insert(Paper).values(
        workspace_id=scope.workspace, label=paper_id, words=search_form(paper_id)
    )
    paper = (await connection.execute(new.returning(Paper.id, Paper.label))).one()
    await _add_identifier(connection, scope, paper.id, paper_id)
    return paper


async def describe(
    connection: Connection, scope: Scope, paper: Row, title: str | None, identifiers: Iterable[str]
) -> str | None:
    """Set a title, and add IDs. Returns the first ID that another paper has, if any does."""
    if title is not None:
        titled = scope.update(Paper).where(Paper.id == paper.id).values(title=title or None)
        await connection.execute(titled)
    for paper_id in identifiers:
        await lock(connection, "paper", scope.workspace, paper_key(paper_id))
        if (owner := await find(connection, scope, paper_id)) is None:
            await _add_identifier(connection, scope, paper.id, paper_id)
        elif owner.id != paper.id:
            return paper_id
    own = SEARCHED.where(scope.sees(Paper), Paper.id == paper.id)
    # Locked first and read afterwards, so that a change beside this one is not missed.
    await connection.execute(own.with_for_update(of=Paper, key_share=True))
    await connection.execute(with_words((await connection.execute(own)).one()))
    return None


async def keep_identifiers(
    connection: Connection, scope: Scope, paper: Row, identifiers: Iterable[str]
) -> None:
    """Remove the paper's other IDs. Its first always stays."""
    kept = [paper_key(paper_id) for paper_id in (paper.label, *identifiers)]
    others = Identifier.paper == paper.id, Identifier.key.not_in(kept)
    await connection.execute(scope.delete(Identifier).where(*others))


async def _add_identifier(connection: Connection, scope: Scope, paper: int, paper_id: str) -> None:
    row = {"workspace_id": scope.workspace, "key": paper_key(paper_id), "label": paper_id}
    await connection.execute(sql.insert(Identifier).values(**row, paper=paper))


async def get(connection: Connection, scope: Scope, paper_id: str) -> Row | None:
    """A paper with its counts."""
    query = _summaries(scope).where(Paper.id == scope.paper_called(paper_id))
    return (await connection.execute(query)).first()


async def listed(
    connection: Connection, scope: Scope, search: str | None, order: Order, paging: Paging
) -> Page:
    """Papers with their counts, perhaps only those that a search finds."""
    query = _summaries(scope)
    if search and search.strip():
        query = query.where(_found_by(search.strip(), scope))
    first = attention.PRESSING if order == "attention" else ()
    return await page(connection, query, paging, (*first, Paper.created_at, Paper.id))


def _found_by(search: str, scope: Scope) -> sql.ColumnElement[bool]:
    """Each word is in an ID or the title. A search with no letter or digit is taken literally."""
    if words := [word for part in paper_key(search).split() if (word := search_form(part))]:
        return sql.and_(*(Paper.words.contains(word) for word in words))
    in_id = Identifier.key.contains(paper_key(search), autoescape=True)
    in_title = Paper.title.icontains(search, autoescape=True)
    return Paper.id.in_(scope.select(Identifier, Identifier.paper).where(in_id)) | in_title


async def delete(connection: Connection, scope: Scope, paper_id: str) -> list[Row] | None:
    """Delete a paper and all that hangs on it. Returns its unended analyses, or None if unknown."""
    query = scope.select(Paper, Paper.id, Paper.label).where(
        Paper.id == scope.paper_called(paper_id)
    )
    if (paper := (await connection.execute(query.with_for_update())).first()) is None:
        return None
    unended = scope.select(Analysis, Analysis.id, Analysis.job_id)
    found = (await connection.execute(unended.where(Analysis.paper == paper.id, UNENDED))).all()
    await connection.execute(scope.delete(Paper).where(Paper.id == paper.id))
    await audit.record(connection, scope, "paper.deleted", paper.label)
    return list(found)


def _summaries(scope: Scope) -> sql.Select[Any]:
    own = Paper.id, Paper.label, Paper.title, Paper.created_at
    return attention.with_counts(scope.select(Paper, *own, _IDENTIFIERS, *_COUNTS))
