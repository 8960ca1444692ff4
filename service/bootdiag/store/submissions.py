"""Store a request exactly once, however often it is sent."""

import hashlib
import uuid
from collections.abc import Mapping
from typing import NamedTuple

import orjson
import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import insert

from bootdiag.analyses.intake import Submission
from bootdiag.errors import InputError
from bootdiag.papers import paper_key
from bootdiag.store.database import Connection, Row, lock
from bootdiag.store.scope import Scope
from bootdiag.store.statements import (
    ScopedStatement,
    Statement,
    adding_arrays,
    array_values,
    json_text,
)
from bootdiag.store.tables import NOT_FAILED, UNENDED, Analysis, IdempotencyKey
from bootdiag.version import VERSION

# The longer a sender's line, the lower its next job ranks: a flood starves nobody.
_ADD = Statement(f"""
WITH line AS (
    SELECT count(*) AS waiting FROM analyses
    WHERE workspace_id = :workspace AND sender = :sender AND {UNENDED}
), added AS (
    INSERT INTO analyses (workspace_id, id, paper, round, kind, status, sender, fingerprint,
                          input_sha256, seed, version, options, reading, job_id)
    SELECT :workspace, :id, :paper, :round, :kind, 'queued', :sender, :fingerprint,
        :input_sha256, :seed, :version, CAST(:options AS json), CAST(:reading AS json),
        nextval('procrastinate_jobs_id_seq')
    FROM line WHERE waiting < :most
    ON CONFLICT (workspace_id, fingerprint) WHERE {NOT_FAILED} DO NOTHING
    RETURNING workspace_id, id, sender, job_id
), job AS (
    INSERT INTO procrastinate_jobs (id, queue_name, task_name, priority, args)
    SELECT job_id, :queue, 'analyse', -waiting,
        jsonb_build_object('workspace', workspace_id, 'sender', sender, 'analysis', id)
    FROM added, line
), audited AS (
    INSERT INTO events (workspace_id, key_id, action, paper_id, paper_key, subject)
    SELECT workspace_id, nullif(sender, ''), 'analysis.submitted', :paper_id, :paper_key, id
    FROM added
), kept AS ({adding_arrays("added")})
SELECT (SELECT id FROM added), waiting FROM line
""")
_ADD_ARRAYS = Statement(f"""
WITH added AS (SELECT workspace_id, id FROM analyses WHERE id = :id)
{adding_arrays("added")} RETURNING name
""")
_BATCH_BYTES = 2_000_000
_EXISTING = ScopedStatement(
    lambda scope: (
        scope.select(Analysis, Analysis.id)
        .where(Analysis.fingerprint == sql.bindparam("request"), NOT_FAILED)
        .with_for_update(read=True, key_share=True)
    )
)


def fingerprint(submission: Submission, paper: int | None, *, as_released: bool = False) -> bytes:
    """What two requests share when they are the same.

    A paper lists each input once, whatever file it came in. Without a paper nothing would
    be listed twice, so each file keeps its own source and account of how it was read.
    `as_released` gives that of the wrong result which this request corrects, if it does.
    """
    digest = (as_released and submission.corrects) or submission.input_sha256
    same = [digest, submission.seed, submission.round, paper or submission.reading]
    if paper is None and (submission.source or submission.file_labels):
        same += [submission.source, submission.file_labels]
    return hashlib.sha256(orjson.dumps(same)).digest()


async def replayed(
    connection: Connection, scope: Scope, key: str, submission: Submission, paper: int | None
) -> uuid.UUID | None:
    """The analysis that this sender's idempotency key led to. Holds the key until commit."""
    await lock(connection, "idempotency", scope.workspace, scope.sender, key)
    query = (
        scope.select(Analysis, Analysis.id, Analysis.fingerprint)
        .join(IdempotencyKey, IdempotencyKey.analysis_id == Analysis.id)
        .where(IdempotencyKey.workspace_id == Analysis.workspace_id)
        .where(IdempotencyKey.sender == scope.sender, IdempotencyKey.key == key)
    )
    if (earlier := (await connection.execute(query)).first()) is None:
        return None
    if earlier.fingerprint != fingerprint(submission, paper):
        if earlier.fingerprint == fingerprint(submission, paper, as_released=True):
            return None
        raise InputError.at(
            "Idempotency-Key",
            "key_reused",
            "This key was already used for a different request. Use a new key for each request.",
        )
    found: uuid.UUID = earlier.id
    return found


async def remember(connection: Connection, scope: Scope, key: str, analysis: uuid.UUID) -> None:
    """Record where an idempotency key led."""
    row = {"workspace_id": scope.workspace, "sender": scope.sender, "key": key}
    led_to = {"analysis_id": analysis}
    new = insert(IdempotencyKey).values(row | led_to)
    await connection.execute(new.on_conflict_do_update(index_elements=list(row), set_=led_to))


async def existing(connection: Connection, scope: Scope, request: bytes) -> uuid.UUID | None:
    """The analysis with this fingerprint, unless it failed. Holds it until commit."""
    found = await _EXISTING.first(connection, scope, request=request)
    return found.id if found else None


async def hold_line(connection: Connection, scope: Scope) -> None:
    """Until commit, this sender's other requests that call this wait, so `add` counts exactly."""
    await lock(connection, "line", scope.workspace, scope.sender)


def is_large(submission: Submission) -> bool:
    """Whether `add` may take several statements, and so needs a transaction."""
    return sum(map(len, submission.arrays.values())) > _BATCH_BYTES


class Added(NamedTuple):
    """There is no `analysis` if the sender's line was full, or the request was already stored."""

    analysis: uuid.UUID | None
    waiting: int
    """How many of the sender's analyses had not ended."""


async def add(
    connection: Connection, scope: Scope, submission: Submission, paper: Row | None, *, most: int
) -> Added:
    """Store a request with its arrays, its job and its line in the audit log."""
    arrays, *more = _batches(submission.arrays)
    row = await _ADD.first(
        connection,
        id=uuid.uuid4(),
        workspace=scope.workspace,
        sender=scope.sender,
        paper=paper and paper.id,
        paper_id=paper and paper.label,
        paper_key=paper and paper_key(paper.label),
        round=submission.round,
        kind=submission.kind,
        fingerprint=fingerprint(submission, paper.id if paper else None),
        input_sha256=submission.input_sha256,
        seed=submission.seed,
        version=VERSION,
        options=json_text(submission.options),
        reading=json_text(submission.reading),
        queue=submission.queue,
        most=most,
        **array_values(arrays),
    )
    assert row
    if (added := Added(*row)).analysis:
        for arrays in more:
            await _ADD_ARRAYS.all(connection, id=added.analysis, **array_values(arrays))
    return added


def _batches(arrays: Mapping[str, bytes]) -> list[dict[str, bytes]]:
    """libpq takes quadratic time to send a large statement, and other requests wait meanwhile."""
    batches: list[dict[str, bytes]] = [{}]
    size = 0
    for name, data in arrays.items():
        if size and size + len(data) > _BATCH_BYTES:
            batches.append({})
            size = 0
        batches[-1][name] = data
        size += len(data)
    return batches
