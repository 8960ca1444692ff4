"""What a job does: load from Postgres, compute in a child process, store."""

import asyncio
import contextlib
import functools
import logging
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass, field

from procrastinate import JobContext

from bootdiag import logs
from bootdiag.analyses.execution import Work, execute
from bootdiag.analyses.plots import PlotId, draw
from bootdiag.errors import InputError
from bootdiag.jobs import webhooks
from bootdiag.jobs.pool import ChildError, Pool
from bootdiag.limits import Limits
from bootdiag.reports.downloads import stored_result
from bootdiag.settings import Settings
from bootdiag.store import analyses, plots, runs
from bootdiag.store.database import UNAVAILABLE, Database
from bootdiag.store.failures import outage_of
from bootdiag.store.scope import Scope

MOST_ATTEMPTS = 5
_PLOT_SECONDS = 120
_OVERRUN_SECONDS = 6  # twice the highest cost that the quick queue takes


class OverranError(Exception):
    """An analysis is far slower than its cost said, and starts again on the long queue."""


@dataclass(frozen=True)
class Tasks:
    """The tasks of one worker. One that raises is retried."""

    settings: Settings
    database: Database
    pools: dict[str, Pool]
    dropped: set[int | None] = field(default_factory=set)
    """Jobs that left the queue with their result, until Procrastinate comes to finish them."""

    async def analyse(
        self, context: JobContext, workspace: int, analysis: str, sender: str = ""
    ) -> None:
        """Run an analysis, unless it has ended or is gone."""
        scope, number = Scope(workspace), uuid.UUID(analysis)
        async with self.database.statements() as connection:
            if (stored := await runs.begin(connection, scope, number, MOST_ATTEMPTS)) is None:
                return
        arrays = dict(zip(stored.names or (), stored.arrays or (), strict=True))
        work = Work(stored.kind, stored.seed, stored.options, stored.reading, arrays)
        try:
            await self._run(context.job.queue, scope, number, work, stored.attempts)
        except (asyncio.CancelledError, Exception) as error:
            # Only a try that the analysis itself may have ended counts against it.
            if isinstance(error, asyncio.CancelledError | OverranError) or outage_of(error):
                with contextlib.suppress(*UNAVAILABLE):
                    async with self.database.statements() as connection:
                        await runs.put_back(connection, scope, number)
            raise

    async def _run(
        self, queue: str, scope: Scope, number: uuid.UUID, work: Work, attempts: int
    ) -> None:
        started = time.monotonic()
        fail = functools.partial(self._fail, scope, number, started)
        if attempts > MOST_ATTEMPTS:
            await fail("died")
            return

        async def progress(share: float) -> None:
            with contextlib.suppress(*UNAVAILABLE):
                async with self.database.statements() as connection:
                    await runs.advance(connection, scope, number, share)

        limit = self.settings.job_seconds
        patience = min(limit, _OVERRUN_SECONDS) if queue == "quick" else limit
        try:
            ending = await self.pools[queue].call(
                _computed, work, self.settings.limits, seconds=patience, progress=progress
            )
        except InputError as error:
            await fail("input", str(error))
        except ChildError as error:
            if error.cause == "time" and patience < limit:
                raise OverranError from None
            if error.cause == "died" and attempts < MOST_ATTEMPTS:
                raise
            await fail(error.cause)
        else:
            seconds = round(time.monotonic() - started, 3)
            async with self.database.statements() as connection:
                self.dropped.add(await runs.end(connection, scope, number, ending, seconds))
            logs.event("analysis succeeded", analysis=number, kind=work.kind, seconds=seconds)

    async def draw(
        self, context: JobContext, workspace: int, analysis: str, name: str, sender: str = ""
    ) -> None:
        """Draw and store a plot such as `1-pp.svg`, unless it is stored or its analysis is gone."""
        scope, number = Scope(workspace), uuid.UUID(analysis)
        stem, _, form = name.partition(".")
        plot = PlotId.parse(stem)
        async with self.database.statements() as connection:
            if await plots.drawn(connection, scope, number, [name]):
                return
            kind, subject = "", None
            if plot.position is not None:
                subject = await analyses.diagnosis(connection, scope, number, plot.position)
            elif row := await analyses.get(connection, scope, number):
                kind, subject = row.kind, stored_result(row.result, row.objects)
            arrays = await analyses.arrays(connection, scope, number, plot.arrays)
        data = None
        if subject is not None and context.job.attempts < MOST_ATTEMPTS:
            try:
                data = await self.pools["quick"].call(
                    draw, kind, plot, subject, arrays, form, seconds=_PLOT_SECONDS
                )
            except ChildError as error:
                if error.cause == "died":
                    raise
        async with self.database.transaction() as connection:
            await plots.add(connection, scope, number, name, data)

    async def deliver(self, context: JobContext, workspace: int, delivery: str, tries: int) -> None:
        """Send a webhook's message."""
        await webhooks.deliver(
            self.database, self.settings, Scope(workspace), uuid.UUID(delivery), tries
        )

    async def _fail(
        self,
        scope: Scope,
        analysis: uuid.UUID,
        started: float,
        cause: str,
        said: str = "",
    ) -> None:
        smaller = "Ask for fewer draws or send less data, or have the operator raise"
        code, message = {
            "input": ("unusable_input", said),
            "time": (
                "out_of_time",
                f"The analysis ran past the limit of {self.settings.job_seconds:g} seconds. "
                f"{smaller} BOOTDIAG_JOB_SECONDS.",
            ),
            "memory": (
                "out_of_memory",
                f"The analysis needed more than {self.settings.memory_mb:,} MB of memory. "
                f"{smaller} BOOTDIAG_MEMORY_MB.",
            ),
            "died": (
                "process_died",
                f"The process that ran this analysis died on each of {MOST_ATTEMPTS} tries, "
                "perhaps for lack of memory. Send it again, or send less data.",
            ),
            "bug": (
                "internal_error",
                "bootdiag failed on this input, which is its own fault. "
                "Tell the operator the ID of this analysis.",
            ),
        }[cause]
        ending = runs.Ending.failure(code, message)
        async with self.database.statements() as connection:
            await runs.end(connection, scope, analysis, ending, time.monotonic() - started)
        logs.event("analysis failed", logging.WARNING, analysis=analysis, code=code)


def _computed(work: Work, limits: Limits, progress: Callable[[float], None]) -> runs.Ending:
    return runs.Ending.of(execute(work, limits, progress))
