"""End tasks that talk to Postgres."""

import asyncio
from collections.abc import Sequence
from typing import Any


async def cancel_all(tasks: Sequence[asyncio.Task[Any]], *, patience: float) -> None:
    """Cancel the tasks, again every `patience` seconds, until all have ended.

    psycopg waits with `asyncio.wait_for`, which in Python 3.11 drops a cancellation that
    arrives just as the wait ends.
    """
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=patience)
    await asyncio.gather(*tasks, return_exceptions=True)  # their errors no longer matter
