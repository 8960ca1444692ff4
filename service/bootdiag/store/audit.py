"""The audit log: which key submitted, exported or deleted what."""

import sqlalchemy as sql

from bootdiag.papers import paper_key
from bootdiag.store.database import Connection
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import Scope
from bootdiag.store.tables import Event, Identifier


async def record(
    connection: Connection, scope: Scope, action: str, paper_id: str | None, subject: object = None
) -> None:
    """Add a line, in the transaction of what it records."""
    row = {
        "workspace_id": scope.workspace,
        "key_id": scope.sender or None,
        "action": action,
        "paper_id": paper_id,
        "paper_key": paper_id and paper_key(paper_id),
        "subject": None if subject is None else str(subject),
    }
    await connection.execute(sql.insert(Event).inline(), row)


async def listed(
    connection: Connection, scope: Scope, paper_id: str | None, paging: Paging
) -> Page:
    """The log, or the lines about one paper. A deleted paper is found by its first ID."""
    columns = Event.id, Event.created_at, Event.key_id, Event.action, Event.paper_id, Event.subject
    query = scope.select(Event, *columns)
    if paper_id is not None:
        own = scope.select(Identifier, Identifier.key)
        own = own.where(Identifier.paper == scope.paper_called(paper_id))
        query = query.where(
            Event.paper_key.in_([paper_key(paper_id), *await connection.scalars(own)])
        )
    return await page(connection, query, paging, (Event.created_at, Event.id))
