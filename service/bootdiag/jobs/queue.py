"""Put jobs on the queue, on the caller's connection and so in the caller's transaction."""

import dataclasses
import uuid
from collections.abc import Iterable, Sequence
from typing import Any

import procrastinate
import sqlalchemy as sql
from psycopg.types.json import Json

from bootdiag.analyses.intake import Submission
from bootdiag.jobs.turns import Owner
from bootdiag.store import audit, papers, sources, submissions
from bootdiag.store.database import Connection, Row, driver
from bootdiag.store.scope import Scope
from bootdiag.store.statements import Statement

HEARTBEAT_SECONDS = 1.5
STALLED_SECONDS = 9.0
"""A worker that is silent for this long counts as dead."""

# Never opened: every query runs on a connection that the caller brings.
_queue = procrastinate.App(connector=procrastinate.PsycopgConnector())

# In one order, since two requests for the same plots wait on each other's rows.
_ASK_FOR_PLOTS = Statement("""
INSERT INTO procrastinate_jobs (queue_name, task_name, priority, queueing_lock, args)
SELECT 'quick', 'draw', priority, queueing_lock, args
FROM json_populate_recordset(NULL::procrastinate_jobs, :jobs) ORDER BY queueing_lock
ON CONFLICT DO NOTHING RETURNING id
""")


class QueueFullError(Exception):
    """The sender already has as many analyses waiting as the limit allows."""


class OtherPaperError(Exception):
    """An author's key was used for another paper than its own."""


class OtherRoundError(Exception):
    """An author's key was used for another round than its own."""


async def submit(
    connection: Connection,
    scope: Scope,
    submission: Submission,
    *,
    idempotency_key: str | None,
    max_queued: int,
) -> uuid.UUID:
    """Store and queue a request, or find the analysis that it already has."""
    found = await _paper(connection, scope, submission.paper_id)
    paper, label = (found.id, found.label) if found else (None, None)
    submission = _in_own_round(submission, scope)
    if idempotency_key and (
        earlier := await submissions.replayed(connection, scope, idempotency_key, submission, paper)
    ):
        return earlier
    analysis = await submissions.existing(
        connection, scope, submissions.fingerprint(submission, paper)
    )
    if analysis is None:
        if (waiting := await submissions.waiting(connection, scope)) >= max_queued:
            raise QueueFullError
        analysis = uuid.uuid4()
        # The longer a sender's line, the lower its next job ranks: a flood starves nobody.
        job = await defer(
            connection,
            "analyse",
            {"workspace": scope.workspace, "sender": scope.sender, "analysis": str(analysis)},
            queue=submission.queue,
            priority=-waiting,
        )
        await submissions.add(
            connection, scope, submission, analysis=analysis, paper=paper, job=job
        )
        await audit.record(connection, scope, "analysis.submitted", label, analysis)
        if submission.corrects and paper:
            released = submissions.fingerprint(submission, paper, as_released=True)
            if wrong := await submissions.existing(connection, scope, released):
                await sources.correct(connection, scope, wrong, analysis)
    elif submission.source and await sources.is_superseded(connection, scope, analysis):
        await audit.record(connection, scope, "analysis.submitted", label, analysis)
    if submission.source:
        await sources.note(connection, scope, submission, analysis, paper)
    if idempotency_key:
        await submissions.remember(connection, scope, idempotency_key, analysis)
    return analysis


async def _paper(connection: Connection, scope: Scope, paper_id: str | None) -> Row | None:
    if scope.paper is None:
        return None if paper_id is None else await papers.find_or_add(connection, scope, paper_id)
    if (own := await papers.find(connection, scope, paper_id)) is None:
        raise OtherPaperError
    return own


def _in_own_round(submission: Submission, scope: Scope) -> Submission:
    if scope.round is None or scope.round == submission.round:
        return submission
    if submission.has_round:
        raise OtherRoundError
    return dataclasses.replace(submission, round=scope.round)


async def request_plots(
    connection: Connection, owner: Owner, plots: Sequence[tuple[uuid.UUID, str]]
) -> None:
    """Ask for plots, by analysis and name, unless someone just did.

    The later a plot in the list, the lower it ranks: a zip's hundredth delays no page's first.
    """
    jobs = [
        {"queueing_lock": f"{analysis}/{name}", "priority": -place}
        | {"args": {**owner._asdict(), "analysis": str(analysis), "name": name}}
        for place, (analysis, name) in enumerate(plots, 1)
    ]
    await _ASK_FOR_PLOTS.all(connection, jobs=Json(jobs))


async def defer(
    connection: Connection, task: str, arguments: dict[str, Any], **options: Any
) -> int:
    """Queue a job, and return its number."""
    job = _queue.configure_task(task, connection=driver(connection), **options)
    return await job.defer_async(**arguments)


async def cancel(connection: Connection, jobs: Iterable[int]) -> None:
    """Drop waiting jobs, and stop running ones."""
    for job in jobs:
        await _queue.job_manager.cancel_job_by_id_async(
            job, abort=True, delete_job=True, connection=driver(connection)
        )


async def has_worker(connection: Connection) -> bool:
    """Whether any worker is alive."""
    query = sql.text(
        "SELECT EXISTS (SELECT FROM procrastinate_workers"
        " WHERE last_heartbeat > now() - make_interval(secs => :seconds))"
    )
    return bool(await connection.scalar(query, {"seconds": STALLED_SECONDS}))


async def depths(connection: Connection) -> dict[tuple[str, str], int]:
    """How many jobs are waiting and running, by queue."""
    query = sql.text(
        "SELECT queue_name, status::text, count(*) FROM procrastinate_jobs GROUP BY 1, 2"
    )
    found = {(queue, status): amount for queue, status, amount in await connection.execute(query)}
    return {
        (queue, state): found.get((queue, status), 0)
        for queue in ("quick", "long", "webhooks")
        for state, status in (("waiting", "todo"), ("running", "doing"))
    }
