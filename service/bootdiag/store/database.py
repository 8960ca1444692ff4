"""Connections to Postgres."""

import asyncio
import contextlib
import hashlib
from collections.abc import AsyncIterator
from typing import Any

import orjson
import psycopg
import sqlalchemy as sql
from psycopg.pq import TransactionStatus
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
_WAIT_SECONDS = 30


class Database:
    """A pool of connections. libpq reads the URL, so all of its options work.

    SQLAlchemy's own pool takes longer to lend a connection than most statements take.
    """

    def __init__(self, url: str, size: int = 10) -> None:
        self.url = url
        self._engine = create_async_engine(
            "postgresql+psycopg://",
            async_creator=self.connect,
            isolation_level="AUTOCOMMIT",
            poolclass=sql.NullPool,
            hide_parameters=True,  # users' data stay out of errors and logs
        )
        self._places = asyncio.Semaphore(size)
        self._idle: list[Connection] = []

    async def connect(self) -> psycopg.AsyncConnection[Any]:
        """A new connection, outside the pool."""
        connection = await psycopg.AsyncConnection.connect(
            self.url, connect_timeout=5, client_encoding="utf8"
        )
        # The engine's own JSON options do not reach a connection that it did not make.
        set_json_dumps(orjson.dumps, connection)
        set_json_loads(orjson.loads, connection)
        return connection

    @contextlib.asynccontextmanager
    async def statements(self) -> AsyncIterator[Connection]:
        """A connection on which each statement stands alone, which saves two round trips."""
        await self._take_place()
        try:
            idle = self._idle
            connection = idle.pop() if idle else await self._engine.connect()
            own = driver(connection)
            try:
                yield connection
            finally:
                if own.broken:  # the others most likely died with it
                    await self.disconnect()
                if idle is self._idle and own.pgconn.transaction_status == TransactionStatus.IDLE:
                    idle.append(connection)
                else:
                    await _close(connection)
        finally:
            self._places.release()

    @contextlib.asynccontextmanager
    async def transaction(self) -> AsyncIterator[Connection]:
        """A connection whose statements commit together, or not at all."""
        async with self.statements() as connection:
            own = driver(connection)
            await own.execute("BEGIN ISOLATION LEVEL READ COMMITTED", prepare=False)
            try:
                yield connection
            except Exception:
                with contextlib.suppress(psycopg.Error):
                    await own.rollback()
                raise
            if own.closed:
                raise psycopg.OperationalError("The connection closed within a transaction.")
            await own.commit()

    async def disconnect(self) -> None:
        """Close the pooled connections, and those in use as they return. Later use opens more."""
        idle, self._idle = self._idle, []
        while idle:
            await _close(idle.pop())

    async def _take_place(self) -> None:
        if not self._places.locked():
            await self._places.acquire()
            return
        try:
            async with asyncio.timeout(_WAIT_SECONDS):
                await self._places.acquire()
        except TimeoutError:
            raise sql.exc.TimeoutError from None


def driver(connection: Connection) -> psycopg.AsyncConnection[Any]:
    """psycopg's own connection."""
    wrapped: Any = connection.sync_connection
    found: psycopg.AsyncConnection[Any] = wrapped.connection.driver_connection
    return found


async def _close(connection: Connection) -> None:
    """Postgres rolls back whatever is open."""
    if not connection.invalidated:
        await driver(connection).close()
        await connection.invalidate()
    await connection.close()


async def notify(connection: Connection, topic: str) -> None:
    """Wake those who wait on the topic, once the transaction commits."""
    await connection.execute(sql.select(sql.func.pg_notify(CHANNEL, topic)))


async def lock(connection: Connection, *name: object) -> None:
    """Hold a lock of this name until the transaction ends."""
    number = int.from_bytes(hashlib.sha256(repr(name).encode()).digest()[:8], signed=True)
    await driver(connection).execute("SELECT pg_advisory_xact_lock(%s::bigint)", [number])
