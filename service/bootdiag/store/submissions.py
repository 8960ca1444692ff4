"""Store a request exactly once, however often it is sent."""

import hashlib
import uuid
from collections.abc import Mapping

import orjson
import sqlalchemy as sql
from sqlalchemy.dialects.postgresql import insert

from bootdiag.analyses.intake import Submission
from bootdiag.errors import InputError
from bootdiag.store.database import Connection, lock
from bootdiag.store.scope import Scope
from bootdiag.store.tables import NOT_FAILED, UNENDED, Analysis, Array, IdempotencyKey
from bootdiag.version import VERSION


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
    """The analysis with this fingerprint, unless it failed. Holds both until commit."""
    await lock(connection, "fingerprint", scope.workspace, request)
    query = scope.select(Analysis, Analysis.id).where(Analysis.fingerprint == request, NOT_FAILED)
    found: uuid.UUID | None = await connection.scalar(
        query.with_for_update(read=True, key_share=True)
    )
    return found


async def waiting(connection: Connection, scope: Scope) -> int:
    """How many of this sender's analyses have not ended. Its other requests wait their turn."""
    await lock(connection, "line", scope.workspace, scope.sender)
    query = scope.select(Analysis, sql.func.count()).where(UNENDED, Analysis.sender == scope.sender)
    return int(await connection.scalar(query) or 0)


async def add(
    connection: Connection,
    scope: Scope,
    submission: Submission,
    *,
    analysis: uuid.UUID,
    paper: int | None,
    job: int,
) -> None:
    """Store a new analysis with its arrays."""
    row = {
        "id": analysis,
        "workspace_id": scope.workspace,
        "paper": paper,
        "round": submission.round,
        "kind": submission.kind,
        "status": "queued",
        "sender": scope.sender,
        "fingerprint": fingerprint(submission, paper),
        "input_sha256": submission.input_sha256,
        "seed": submission.seed,
        "version": VERSION,
        "options": submission.options,
        "reading": submission.reading,
        "job_id": job,
    }
    await connection.execute(sql.insert(Analysis), row)
    await add_arrays(connection, scope, analysis, submission.arrays)


async def add_arrays(
    connection: Connection, scope: Scope, analysis: uuid.UUID, arrays: Mapping[str, bytes]
) -> None:
    """Store arrays of an analysis."""
    owner = {"workspace_id": scope.workspace, "analysis_id": analysis}
    if rows := [{**owner, "name": name, "data": data} for name, data in arrays.items()]:
        await connection.execute(sql.insert(Array), rows)
