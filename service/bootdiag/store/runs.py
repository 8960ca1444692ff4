"""What a worker writes. A job may run twice, so only the first ending of an analysis counts."""

import uuid
from dataclasses import dataclass

import numpy as np
import sqlalchemy as sql

from bootdiag.analyses.execution import Finished
from bootdiag.kinds.kind import Json
from bootdiag.stats.normality.census import figures_of
from bootdiag.store.attention import REFUSED
from bootdiag.store.database import CHANNEL, Connection, Row
from bootdiag.store.job_times import bucket_of
from bootdiag.store.scope import Scope
from bootdiag.store.statements import (
    UNFLUSHED,
    Statement,
    adding_arrays,
    array_values,
    json_text,
)
from bootdiag.store.tables import UNENDED, Analysis
from bootdiag.version import VERSION

_THE_ANALYSIS = f"workspace_id = :workspace AND id = :analysis AND {UNENDED}"
_BEGIN = Statement(f"""
WITH begun AS (
    UPDATE analyses SET status = 'running', attempts = attempts + 1 WHERE {_THE_ANALYSIS}
    RETURNING id, kind, seed, options, reading, attempts, {UNFLUSHED}
)
SELECT * FROM begun, LATERAL (
    SELECT array_agg(name) AS names, array_agg(data) AS arrays FROM arrays
    WHERE analysis_id = begun.id AND attempts <= :most_attempts
) input
""")
_END = Statement(f"""
WITH ended AS (
    UPDATE analyses SET status = :status, ended_at = now(), version = :version, tone = :tone,
        result = CAST(:result AS json), error = CAST(:error AS json),
        progress = coalesce(:progress, progress)
    WHERE {_THE_ANALYSIS}
    RETURNING workspace_id, id, paper, round, created_at, kind, status, job_id
), dropped AS (
    DELETE FROM procrastinate_jobs WHERE id = (SELECT job_id FROM ended)
), objects AS (
    INSERT INTO diagnostics (workspace_id, analysis_id, paper, round, created_at,
                             position, sk, recommendation, action, figures, body)
    SELECT workspace_id, id, paper, round, created_at,
        position, sk, recommendation, action, decode(figures, 'hex'), body::json
    FROM ended, json_to_recordset(CAST(:objects AS json))
        AS o (position int, sk float, recommendation text, action text, figures text, body text)
), kept AS ({adding_arrays("ended")}
), timed AS (
    INSERT INTO job_times AS t SELECT kind, status, :up_to, 1, :seconds FROM ended
    ON CONFLICT (kind, status, up_to)
    DO UPDATE SET count = t.count + 1, seconds = t.seconds + excluded.seconds
), messages AS (
    INSERT INTO deliveries (workspace_id, id, webhook_id, analysis_id, status, attempts)
    SELECT workspace_id, gen_random_uuid(), webhooks.id, ended.id, 'pending', '[]'
    FROM ended JOIN webhooks USING (workspace_id) WHERE disabled_at IS NULL
    FOR KEY SHARE OF webhooks
    RETURNING workspace_id, id
), sending AS (
    INSERT INTO procrastinate_jobs (queue_name, task_name, args)
    SELECT 'webhooks', 'deliver',
        jsonb_build_object('workspace', workspace_id, 'delivery', id, 'tries', 0)
    FROM messages
)
SELECT job_id, pg_notify('{CHANNEL}', id::text)::text FROM ended
""")


@dataclass(frozen=True)
class Ending:
    """A result or an error, as Postgres takes it. A child makes a result's, as that takes time."""

    values: dict[str, object]

    @classmethod
    def of(cls, finished: Finished) -> "Ending":
        """That of a success."""
        rest = {name: value for name, value in finished.result.items() if name != "objects"}
        objects = []
        for position, body in enumerate(finished.result["objects"]):
            row = object_columns(body)
            figures = row["figures"] and row["figures"].hex()
            objects.append(
                row | {"position": position, "figures": figures, "body": json_text(body)}
            )
        values = {"status": "succeeded", "result": json_text(rest), "error": None, "progress": 1.0}
        more = {"tone": finished.tone, "objects": json_text(objects)}
        return cls({**values, **more, **array_values(finished.arrays)})

    @classmethod
    def failure(cls, code: str, message: str) -> "Ending":
        """Why there is no result."""
        values = {"status": "failed", "error": json_text({"code": code, "message": message})}
        nothing = dict.fromkeys(("result", "progress", "tone", "objects"))
        return cls({**values, **nothing, **array_values({})})


async def begin(
    connection: Connection, scope: Scope, analysis: uuid.UUID, most_attempts: int
) -> Row | None:
    """Count an attempt and return the input, unless the analysis has ended or is gone.

    After `most_attempts` the arrays stay behind: loading them may be what kills a worker.
    """
    return await _BEGIN.first(
        connection, workspace=scope.workspace, analysis=analysis, most_attempts=most_attempts
    )


async def put_back(connection: Connection, scope: Scope, analysis: uuid.UUID) -> None:
    """Take back an attempt that a planned stop cut short."""
    update = _unended(scope, analysis).values(status="queued", attempts=Analysis.attempts - 1)
    await connection.execute(update)


async def advance(connection: Connection, scope: Scope, analysis: uuid.UUID, share: float) -> None:
    """Record how much of the work is done."""
    await connection.execute(_unended(scope, analysis).values(progress=share))


async def end(
    connection: Connection, scope: Scope, analysis: uuid.UUID, ending: Ending, seconds: float
) -> int | None:
    """In one statement: store the ending, count its time, and queue each webhook's message.

    Returns the job that this took off the queue, unless the analysis had ended or is gone.
    """
    ended = await _END.first(
        connection,
        workspace=scope.workspace,
        analysis=analysis,
        version=VERSION,
        up_to=bucket_of(seconds),
        seconds=seconds,
        **ending.values,
    )
    return ended.job_id if ended else None


def object_columns(body: Json) -> Json:
    """An object of a result, with what look-up and the census take from it."""
    in_full = not body["error"] and not body["shape_only"]
    return {
        "sk": body["default_normal"]["sk"] if in_full else None,
        "recommendation": body["recommendation"]["report"] if in_full else None,
        "action": REFUSED if body["error"] else body["verdict"]["action"],
        "figures": np.array(figures_of(body), ">f8").tobytes() if in_full else None,
        "body": body,
    }


def _unended(scope: Scope, analysis: uuid.UUID) -> sql.Update:
    return scope.update(Analysis).where(Analysis.id == analysis, UNENDED)
