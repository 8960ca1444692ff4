"""A worker: it serves every queue, and outlives a database that goes away."""

import asyncio
import contextlib
import logging
import signal
from typing import Any

import procrastinate
import uvloop
from procrastinate.exceptions import ConnectorException, UniqueViolation
from procrastinate.jobs import Job, Status

from bootdiag import logs
from bootdiag.jobs.cancelling import cancel_all
from bootdiag.jobs.connector import WatchedConnector
from bootdiag.jobs.fetching import FairManager
from bootdiag.jobs.nursery import Nursery
from bootdiag.jobs.pool import Pool
from bootdiag.jobs.processes import name_this_process
from bootdiag.jobs.queue import HEARTBEAT_SECONDS, STALLED_SECONDS
from bootdiag.jobs.tasks import OverranError, Tasks
from bootdiag.jobs.turns import SPARE
from bootdiag.settings import Settings
from bootdiag.store.database import Database
from bootdiag.store.failures import OUT_OF_REACH, outage_of

_DRAIN_SECONDS = 5  # a job that needs longer goes back on the queue
_MODULES = ["bootdiag.analyses.preloaded", "bootdiag.jobs.tasks"]


def main() -> None:
    """The worker that `supervisor` starts, on a database that is already migrated."""
    logs.configure()
    name_this_process("worker")
    settings = Settings()
    assert settings.database_url
    work(settings, settings.database_url, supervised=True)


def work(settings: Settings, url: str, *, supervised: bool = False) -> None:
    """Run jobs until SIGINT or SIGTERM or, if supervised, until standard input closes."""

    async def until_stopped(nursery: Nursery) -> None:
        loop, stop = asyncio.get_running_loop(), asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, stop.set)

        def input_closed() -> None:
            loop.remove_reader(0)
            stop.set()

        if supervised:
            loop.add_reader(0, input_closed)
        await run(settings, url, nursery, stop)

    with Nursery(_MODULES) as nursery:
        uvloop.run(until_stopped(nursery))


async def run(settings: Settings, url: str, nursery: Nursery, stop: asyncio.Event) -> None:
    """Run jobs until `stop` is set."""
    sizes = {"quick": settings.quick_processes, "long": settings.long_processes, "webhooks": 4}
    pools = {
        "quick": Pool(nursery, "quick", memory_mb=settings.memory_mb),
        "long": Pool(nursery, "long", memory_mb=settings.memory_mb, niceness=15),
    }
    database = Database(url, size=sum(sizes.values()) + 1)
    try:
        # Before the first heartbeat, which tells the API "ready".
        await pools["quick"].warm(settings.quick_processes + 1)
        while not stop.is_set():
            try:
                await (await database.connect()).close()  # fails at once, where a pool would wait
                await _shift(Tasks(settings, database, pools), sizes, stop)
            except Exception as error:
                cause = (outage_of(error) or OUT_OF_REACH).cause
                logs.event(
                    "worker paused", logging.WARNING, cause=cause, error=type(error).__name__
                )
            await database.disconnect()
            with contextlib.suppress(TimeoutError):
                await asyncio.wait_for(stop.wait(), 1)
    finally:
        for pool in pools.values():
            pool.close()


class _Again(procrastinate.BaseRetryStrategy):
    """Retry any error, and log it. An analysis and a plot each cap their own attempts."""

    def get_retry_decision(
        self, *, exception: BaseException, job: Job
    ) -> procrastinate.RetryDecision:
        if isinstance(exception, OverranError):
            logs.event("job moved to the long queue", logging.WARNING, job=job.id)
            return procrastinate.RetryDecision(retry_in={"seconds": 0}, queue="long")
        if outage := outage_of(exception):
            logs.event(outage.event, logging.ERROR, task=job.task_name, remedy=outage.remedy)
            return procrastinate.RetryDecision(retry_in={"seconds": outage.retry_seconds})
        if isinstance(exception, Exception):  # no planned stop
            logs.event(
                "job retried", logging.WARNING, task=job.task_name, trace=logs.trace(exception)
            )
        return procrastinate.RetryDecision(
            retry_in={"seconds": min(2 ** max(job.attempts - 4, 0), 3600)}
        )


async def _shift(tasks: Tasks, sizes: dict[str, int], stop: asyncio.Event) -> None:
    """Work until told to stop, or a connection breaks. The next shift sweeps up what is left."""
    connector = WatchedConnector(tasks.database.url)
    app = procrastinate.App(connector=connector)
    app.job_manager = manager = FairManager(connector, tasks, sizes)
    every: list[Any] = [tasks.analyse, tasks.draw, tasks.deliver]
    for task in every:
        app.task(name=task.__name__, pass_context=True, retry=_Again())(task)
    async with app.open_async():
        watching = [*map(asyncio.create_task, (stop.wait(), connector.broken.wait(), _sweep(app)))]
        serving = [asyncio.create_task(_serve(app, queue, size)) for queue, size in sizes.items()]
        ended, _ = await asyncio.wait(watching + serving, return_when=asyncio.FIRST_COMPLETED)
        manager.stop()
        await asyncio.gather(
            cancel_all(watching, patience=0.2),
            cancel_all(serving, patience=2 * _DRAIN_SECONDS),  # the first cancellation drains
        )
        for part in ended:
            part.result()
        if connector.broken.is_set():
            raise ConnectionError from connector.error


async def _serve(app: procrastinate.App, queue: str, size: int) -> None:
    await app.run_worker_async(
        queues=[queue],
        concurrency=size + SPARE,
        fetch_job_polling_interval=0,  # our fetch does the waiting
        abort_job_polling_interval=2,
        update_heartbeat_interval=HEARTBEAT_SECONDS,
        stalled_worker_timeout=STALLED_SECONDS,
        shutdown_graceful_timeout=_DRAIN_SECONDS,
        delete_jobs="always",
        install_signal_handlers=False,
    )


async def _sweep(app: procrastinate.App) -> None:
    """Put the jobs of dead workers back on the queue, and clear away those that were stopped."""
    while True:
        # Procrastinate keeps a job that was aborted as it ran, marked as failed.
        await app.connector.execute_query_async(
            "DELETE FROM procrastinate_jobs WHERE status = 'failed'"
        )
        for job in await app.job_manager.get_stalled_jobs(seconds_since_heartbeat=STALLED_SECONDS):
            with contextlib.suppress(ConnectorException):  # another sweeper was first
                await _revive(app, job)
        await asyncio.sleep(1)


async def _revive(app: procrastinate.App, job: Job) -> None:
    logs.event("job revived", logging.WARNING, job=job.id)
    try:
        await app.job_manager.retry_job(job)
    except UniqueViolation:  # the same plot was asked for again
        await app.job_manager.finish_job(job, Status.FAILED, delete_job=True)
