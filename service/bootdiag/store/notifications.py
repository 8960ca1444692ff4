"""Wait for a worker's news by LISTEN and NOTIFY, on one connection for all who wait."""

import asyncio
import contextlib
from collections import defaultdict, deque
from collections.abc import Awaitable, Callable
from typing import TypeVar

import psycopg

from bootdiag.store.database import CHANNEL, Database

T = TypeVar("T")

_RECHECK_SECONDS = 5.0  # finds what no notification announced
_REMEMBERED = 256


class Notifications:
    """Hands each notification to the requests that wait on its topic."""

    def __init__(self, database: Database) -> None:
        self._database = database
        self._waiting: defaultdict[str, set[asyncio.Event]] = defaultdict(set)
        self._lately: deque[str] = deque(maxlen=_REMEMBERED)
        self._released = False

    async def listen(self) -> None:
        """Listen until cancelled, and connect again whenever the database goes away."""
        while True:
            with contextlib.suppress(psycopg.Error):
                async with await self._database.connect() as connection:
                    await connection.set_autocommit(True)
                    await connection.execute(f"LISTEN {CHANNEL}")
                    self._wake_all()
                    async for notification in connection.notifies():
                        self._lately.append(notification.payload)
                        for event in self._waiting.get(notification.payload, ()):
                            event.set()
            await self._database.disconnect()  # the pooled connections died with this one
            await asyncio.sleep(0.5)

    def release(self) -> None:
        """End every wait, now and later, so that the server can stop."""
        self._released = True
        self._wake_all()

    async def until(
        self,
        topic: str,
        look: Callable[[], Awaitable[T]],
        done: Callable[[T], bool],
        seconds: float,
        *,
        is_new: bool = False,
    ) -> T:
        """Look again at each notification, until done or out of time. Returns the last look.

        A topic that `is_new`, as of a moment ago, needs no look before its first notification.
        """
        clock = asyncio.get_running_loop().time
        deadline, event = clock() + seconds, asyncio.Event()

        async def news() -> None:
            with contextlib.suppress(TimeoutError):
                async with asyncio.timeout(min(deadline - clock(), _RECHECK_SECONDS)):
                    await event.wait()

        self._waiting[topic].add(event)
        try:
            if is_new and not self._released and topic not in self._lately:
                await news()
            while True:
                event.clear()
                seen = await look()
                if done(seen) or self._released or clock() >= deadline:
                    return seen
                await news()
        finally:
            self._waiting[topic].discard(event)
            if not self._waiting[topic]:
                del self._waiting[topic]

    def _wake_all(self) -> None:
        for events in self._waiting.values():
            for event in events:
                event.set()
