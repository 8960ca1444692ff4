"""A worker's connections to the queue, which tell when one of them breaks.

Procrastinate carries on regardless: a heartbeat or a listener that failed stays dead, and
a job whose ending could not be written stays "doing" under a worker that looks alive.
"""

import asyncio
import contextlib
from collections.abc import Iterable, Iterator
from typing import Any, LiteralString

import procrastinate
from procrastinate.connector import Notify

from bootdiag.store.failures import outage_of


class WatchedConnector(procrastinate.PsycopgConnector):
    """Sets `broken` when a query fails for a reason other than the query itself."""

    def __init__(self, url: str) -> None:
        super().__init__(conninfo=url, min_size=2, max_size=5, timeout=3)
        self.broken = asyncio.Event()
        self.error: Exception | None = None

    async def execute_query_async(self, query: LiteralString, **arguments: Any) -> None:
        with self.watched():
            await super().execute_query_async(query, **arguments)

    async def execute_query_one_async(
        self, query: LiteralString, **arguments: Any
    ) -> dict[str, Any]:
        with self.watched():
            row: dict[str, Any] = await super().execute_query_one_async(query, **arguments)
        return row

    async def execute_query_all_async(
        self, query: LiteralString, **arguments: Any
    ) -> list[dict[str, Any]]:
        with self.watched():
            rows: list[dict[str, Any]] = await super().execute_query_all_async(query, **arguments)
        return rows

    async def listen_notify(self, on_notification: Notify, channels: Iterable[str]) -> None:
        with self.watched():
            await super().listen_notify(on_notification, channels)

    @contextlib.contextmanager
    def watched(self) -> Iterator[None]:
        """Watch the queries that run meanwhile, on any connection."""
        try:
            yield
        except Exception as error:
            if outage_of(error):
                self.error = error
                self.broken.set()
            raise
