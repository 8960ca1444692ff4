"""Statements that every request or job runs. Each is compiled once, and goes to the driver.

Building, caching and wrapping a query in SQLAlchemy costs more than Postgres takes to run it.
"""

from typing import Any

import sqlalchemy as sql
from psycopg.rows import namedtuple_row
from sqlalchemy.dialects.postgresql import psycopg

from bootdiag.store.database import Connection, Row, driver

UNFLUSHED = "set_config('synchronous_commit', 'off', true) AS unflushed"
"""As a column, this lets a commit return before it is on disk. It is for what can be redone."""

_DIALECT = psycopg.dialect()  # type: ignore[no-untyped-call]


class Statement:
    """Its values are plain ones that the driver knows, and its rows are named tuples."""

    def __init__(self, query: str | sql.ClauseElement) -> None:
        compiled = (sql.text(query) if isinstance(query, str) else query).compile(dialect=_DIALECT)
        self._text = str(compiled)
        self._constants = {k: v for k, v in (compiled.params or {}).items() if v is not None}

    async def all(self, connection: Connection, **values: object) -> list[Row]:
        """Run it, and return its rows."""
        cursor: Any = driver(connection).cursor(row_factory=namedtuple_row, binary=True)
        await cursor.execute(self._text, self._constants | values, prepare=True)
        rows: list[Row] = await cursor.fetchall()
        return rows

    async def first(self, connection: Connection, **values: object) -> Row | None:
        """The same for at most one row."""
        rows = await self.all(connection, **values)
        return rows[0] if rows else None
