"""Statements that every request or job runs. Each is compiled once, and goes to the driver.

Building, caching and wrapping a query in SQLAlchemy costs more than Postgres takes to run it.
"""

from collections.abc import Callable, Mapping
from typing import Any

import orjson
import sqlalchemy as sql
from psycopg.rows import namedtuple_row
from sqlalchemy.dialects.postgresql import psycopg

from bootdiag.store.database import Connection, Row, driver
from bootdiag.store.scope import Scope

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


class ScopedStatement:
    """A query that starts from a `Scope`, compiled for a whole workspace and for one paper."""

    def __init__(self, build: Callable[[Scope], sql.ClauseElement]) -> None:
        workspace: Any = sql.bindparam("workspace")
        paper: Any = sql.bindparam("paper")
        self._whole = Statement(build(Scope(workspace)))
        self._of_paper = Statement(build(Scope(workspace, paper)))

    async def first(self, connection: Connection, scope: Scope, **values: object) -> Row | None:
        """Its first row within this scope."""
        chosen = self._whole if scope.paper is None else self._of_paper
        return await chosen.first(
            connection, workspace=scope.workspace, paper=scope.paper, **values
        )


def json_text(value: object) -> str | None:
    """A value for a JSON column."""
    return None if value is None else orjson.dumps(value).decode()


def adding_arrays(analysis: str) -> str:
    """The SQL that stores `array_values` under the row of this common table expression."""
    return f"""
    INSERT INTO arrays (workspace_id, analysis_id, name, data)
    SELECT workspace_id, id, name, substring(CAST(:array_bytes AS bytea) FROM start FOR size)
    FROM {analysis}, json_to_recordset(CAST(:arrays AS json)) AS a (name text, start int, size int)
    """


def array_values(arrays: Mapping[str, bytes]) -> dict[str, object]:
    """End to end, since the driver would write a list of them out in hexadecimal."""
    places, start = [], 1
    for name, data in arrays.items():
        places.append({"name": name, "start": start, "size": len(data)})
        start += len(data)
    return {"arrays": json_text(places), "array_bytes": b"".join(arrays.values())}
