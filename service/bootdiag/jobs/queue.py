"""Put jobs on the queue, on the caller's connection and so in the caller's transaction."""

import dataclasses
import uuid
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import procrastinate
import sqlalchemy as sql
from psycopg.errors import ForeignKeyViolation
from psycopg.types.json import Json

from bootdiag.analyses.intake import Submission
from bootdiag.jobs.turns import Owner
from bootdiag.store import audit, papers, sources, submissions
from bootdiag.store.database import Connection, Database, Row, driver
from bootdiag.store.scope import Scope
from bootdiag.store.statements import Statement

HEARTBEAT_SECONDS = 1.5
STALLED_SECONDS = 9.0
"""A worker that is silent for this long counts as dead."""
_MOST_AT_ONCE = 500  # more than the connections on which one sender's requests can overlap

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


class Accepted(NamedTuple):
    """The analysis of a request."""

    analysis: uuid.UUID
    is_new: bool


async def submit(
    database: Database,
    scope: Scope,
    submission: Submission,
    *,
    idempotency_key: str | None,
    max_queued: int,
) -> Accepted:
    """Store and queue a request in one transaction, or find the analysis that it already has."""
    is_plain = not (idempotency_key or submission.source or submission.corrects)
    if is_plain and not submissions.is_large(submission):
        async with database.statements() as connection:
            if analysis := await _added_at_once(connection, scope, submission, max_queued):
                return Accepted(analysis, True)
    async with database.transaction() as connection:
        return await _submit(connection, scope, submission, idempotency_key, max_queued)


async def _added_at_once(
    connection: Connection, scope: Scope, submission: Submission, max_queued: int
) -> uuid.UUID | None:
    """The usual request is new, and far from its sender's limit. It needs no lock."""
    paper = None
    if of_paper := submission.paper_id or scope.paper:
        paper = await papers.find(connection, scope, submission.paper_id)
    if (of_paper and paper is None) or (most := max_queued - _MOST_AT_ONCE) <= 0:
        return None
    submission = _in_own_round(submission, scope)
    try:
        return (await submissions.add(connection, scope, submission, paper, most=most)).analysis
    except ForeignKeyViolation:  # the paper was deleted just now
        return None


async def _submit(
    connection: Connection,
    scope: Scope,
    submission: Submission,
    idempotency_key: str | None,
    max_queued: int,
) -> Accepted:
    found = await _paper(connection, scope, submission.paper_id)
    paper, label = (found.id, found.label) if found else (None, None)
    submission = _in_own_round(submission, scope)
    if idempotency_key and (
        earlier := await submissions.replayed(connection, scope, idempotency_key, submission, paper)
    ):
        return Accepted(earlier, False)
    analysis, is_new = await _found_or_added(connection, scope, submission, found, max_queued)
    if is_new and submission.corrects and paper:
        released = submissions.fingerprint(submission, paper, as_released=True)
        if wrong := await submissions.existing(connection, scope, released):
            await sources.correct(connection, scope, wrong, analysis)
    if submission.source:
        if not is_new and await sources.is_superseded(connection, scope, analysis):
            await audit.record(connection, scope, "analysis.submitted", label, analysis)
        await sources.note(connection, scope, submission, analysis, paper)
    if idempotency_key:
        await submissions.remember(connection, scope, idempotency_key, analysis)
    return Accepted(analysis, is_new)


async def _found_or_added(
    connection: Connection, scope: Scope, submission: Submission, paper: Row | None, most: int
) -> Accepted:
    request = submissions.fingerprint(submission, paper.id if paper else None)
    is_full = False
    while not (analysis := await submissions.existing(connection, scope, request)):
        if is_full:
            raise QueueFullError
        await submissions.hold_line(connection, scope)
        added = await submissions.add(connection, scope, submission, paper, most=most)
        if added.analysis:
            return Accepted(added.analysis, True)
        is_full = added.waiting >= most  # or else the same request was stored meanwhile
    return Accepted(analysis, False)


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
