"""Connections to Postgres."""

import hashlib
from contextlib import AbstractAsyncContextManager
from typing import Any

import orjson
import psycopg
import sqlalchemy as sql
from psycopg.types.json import set_json_dumps, set_json_loads
from sqlalchemy.ext.asyncio import AsyncConnection, create_async_engine

Connection = AsyncConnection
Row = sql.Row[*tuple[Any, ...]]

UNAVAILABLE = (
    psycopg.OperationalError,
    sql.exc.OperationalError,
    sql.exc.InterfaceError,
    sql.exc.TimeoutError,
)
"""The errors that mean "try again soon"."""

CHANNEL = "bootdiag"


class Database:
    """A pool of connections. libpq reads the URL, so all of its options work."""

    def __init__(self, url: str, size: int = 10) -> None:
        self.url = url
        self._engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=self.connect,
            isolation_level="AUTOCOMMIT",
            pool_size=size,
            max_overflow=0,
            hide_parameters=True,  # users' data stay out of errors and logs
        )
        self._transactional = self._engine.execution_options(isolation_level="READ COMMITTED")

    async def connect(self) -> psycopg.AsyncConnection[Any]:
        """A new connection, outside the pool."""
        connection = await psycopg.AsyncConnection.connect(
            self.url, connect_timeout=5, client_encoding="utf8"
        )
        # The engine's own JSON options do not reach a connection that it did not make.
        set_json_dumps(orjson.dumps, connection)
        set_json_loads(orjson.loads, connection)
        return connection

    def statements(self) -> AbstractAsyncContextManager[Connection]:
        """A connection on which each statement stands alone, which saves two round trips."""
        return self._engine.connect()

    def transaction(self) -> AbstractAsyncContextManager[Connection]:
        """A connection whose statements commit together, or not at all."""
        return self._transactional.begin()

    async def disconnect(self) -> None:
        """Close the pooled connections. Later use opens new ones."""
        await self._engine.dispose()


async def notify(connection: Connection, topic: str) -> None:
    """Wake those who wait on the topic, once the transaction commits."""
    await connection.execute(sql.select(sql.func.pg_notify(CHANNEL, topic)))


async def lock(connection: Connection, *name: object) -> None:
    """Hold a lock of this name until the transaction ends."""
    number = int.from_bytes(hashlib.sha256(repr(name).encode()).digest()[:8], signed=True)
    key = sql.literal(number, sql.BigInteger)
    await connection.execute(sql.select(sql.func.pg_advisory_xact_lock(key)))
