"""Which job a worker takes next: the best in rank whose owner may have a place, by `turns`.

Procrastinate's own choice knows no owners, and its worker can miss a notification that arrives
while it fetches. Here a fetch waits for news by itself.
"""

import asyncio
import contextlib
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

from procrastinate.jobs import Job, Notification, Status
from procrastinate.manager import JobManager, NotificationCallback

from bootdiag.jobs.connector import WatchedConnector
from bootdiag.jobs.tasks import Tasks
from bootdiag.jobs.turns import Owner, barred
from bootdiag.store.statements import UNFLUSHED, Statement

_POLL_SECONDS = 0.25  # no notification says that a retry is due
_SPARE_AFTER_SECONDS = 0.02  # among short jobs, an ordinary place is free before this

_TAKE = Statement(f"""
WITH best AS (
    SELECT id FROM procrastinate_jobs
    WHERE status = 'todo' AND queue_name = :queue AND (scheduled_at <= now()) IS NOT FALSE
      AND NOT string_to_array(:barred, ' ')
        && ARRAY[args->>'workspace', concat(args->>'workspace', '/', args->>'sender')]
    ORDER BY priority DESC, id LIMIT 1 FOR UPDATE SKIP LOCKED
)
UPDATE procrastinate_jobs job SET status = 'doing', worker_id = :worker
WHERE id = (SELECT id FROM best)
RETURNING id, status::text, task_name, priority, lock, queueing_lock, args, scheduled_at,
    queue_name, attempts, worker_id, {UNFLUSHED}, (
    SELECT true FROM procrastinate_jobs
    WHERE status = 'todo' AND queue_name = :queue AND id <> job.id
    ORDER BY priority DESC, id LIMIT 1
) AS more
""")
_DROP = Statement(f"DELETE FROM procrastinate_jobs WHERE id = :job RETURNING {UNFLUSHED}")


@dataclass
class _Lane:
    """One queue, as one worker sees it."""

    size: int
    running: dict[int | None, Owner] = field(default_factory=dict)
    news: asyncio.Event = field(default_factory=asyncio.Event)
    """Set when a look at the queue may find something."""
    freed: asyncio.Event = field(default_factory=asyncio.Event)
    held_back: bool = False
    taken_at: float = 0.0


class FairManager(JobManager):
    """For workers that each serve one queue, with `size` places and the spare ones."""

    def __init__(self, connector: WatchedConnector, tasks: Tasks, sizes: Mapping[str, int]) -> None:
        super().__init__(connector)
        self._watched, self._database = connector.watched, tasks.database
        self._dropped = tasks.dropped
        self._lanes = {queue: _Lane(size) for queue, size in sizes.items()}
        self._stopping = False

    def stop(self) -> None:
        """Take no more jobs."""
        self._stopping = True

    async def fetch_job(self, queues: Iterable[str] | None, worker_id: int) -> Job | None:
        (queue,) = queues or ()
        lane = self._lanes[queue]
        await _at_most(_POLL_SECONDS, lane.news)
        if len(lane.running) >= lane.size:
            lane.freed.clear()
            await _at_most(lane.taken_at + _SPARE_AFTER_SECONDS - time.monotonic(), lane.freed)
        lane.news.clear()
        if self._stopping:
            return None
        owners, workspaces = barred(lane.running.values(), lane.size)
        names = [*map(str, workspaces), *(f"{o.workspace}/{o.sender}" for o in owners)]
        lane.held_back = bool(names)
        async with self._database.statements() as connection:
            row = await _TAKE.first(
                connection, queue=queue, worker=worker_id, barred=" ".join(names)
            )
        if row is None:
            return None
        lane.running[row.id] = Owner(row.args["workspace"], row.args.get("sender", ""))
        lane.taken_at = time.monotonic()
        if row.more:
            lane.news.set()
        return Job.from_row(row._asdict())

    async def listen_for_jobs(
        self, *, on_notification: NotificationCallback, queues: Iterable[str] | None = None
    ) -> None:
        (queue,) = queues or ()

        async def heard(*, channel: str, notification: Notification) -> None:
            if notification["type"] == "job_inserted":
                self._lanes[queue].news.set()
            else:
                await on_notification(channel=channel, notification=notification)

        await super().listen_for_jobs(on_notification=heard, queues=[queue])

    async def finish_job(self, job: Job, status: Status, delete_job: bool) -> None:
        """A job that has ended is always deleted."""
        self._free(job)
        if job.id in self._dropped:
            self._dropped.remove(job.id)
            return
        with self._watched():
            async with self._database.statements() as connection:
                await _DROP.all(connection, job=job.id)

    async def retry_job(self, job: Job, *arguments: Any, **options: Any) -> None:
        self._free(job)
        await super().retry_job(job, *arguments, **options)

    def _free(self, job: Job) -> None:
        if (lane := self._lanes.get(job.queue)) and lane.running.pop(job.id, None):
            lane.freed.set()
            if lane.held_back:
                lane.news.set()


async def _at_most(seconds: float, event: asyncio.Event) -> None:
    if seconds > 0 and not event.is_set():
        with contextlib.suppress(TimeoutError):
            async with asyncio.timeout(seconds):
                await event.wait()
