"""What a worker writes. A job may run twice, so only the first ending of an analysis counts."""

import uuid

import numpy as np
import sqlalchemy as sql

from bootdiag.analyses.execution import Finished
from bootdiag.kinds.kind import Json
from bootdiag.stats.normality.census import figures_of
from bootdiag.store.attention import REFUSED
from bootdiag.store.database import Connection, Row, notify
from bootdiag.store.scope import Scope
from bootdiag.store.submissions import add_arrays
from bootdiag.store.tables import UNENDED, Analysis, Diagnostic
from bootdiag.version import VERSION


async def begin(connection: Connection, scope: Scope, analysis: uuid.UUID) -> Row | None:
    """Count an attempt and return the input, unless the analysis has ended or is gone."""
    update = _unended(scope, analysis).values(status="running", attempts=Analysis.attempts + 1)
    columns = Analysis.kind, Analysis.seed, Analysis.options, Analysis.reading, Analysis.attempts
    return (await connection.execute(update.returning(*columns))).first()


async def put_back(connection: Connection, scope: Scope, analysis: uuid.UUID) -> None:
    """Take back an attempt that a planned stop cut short."""
    update = _unended(scope, analysis).values(status="queued", attempts=Analysis.attempts - 1)
    await connection.execute(update)


async def advance(connection: Connection, scope: Scope, analysis: uuid.UUID, share: float) -> None:
    """Record how much of the work is done."""
    await connection.execute(_unended(scope, analysis).values(progress=share))


async def succeed(
    connection: Connection, scope: Scope, analysis: uuid.UUID, finished: Finished
) -> bool:
    """Store the result. Returns whether this ended the analysis."""
    rest = {name: value for name, value in finished.result.items() if name != "objects"}
    ended = await _end(
        connection, scope, analysis, status="succeeded", result=rest, tone=finished.tone, progress=1
    )
    if ended is None:
        return False
    rows = [
        {
            **ended._asdict(),
            "workspace_id": scope.workspace,
            "analysis_id": analysis,
            "position": position,
            **object_columns(body),
        }
        for position, body in enumerate(finished.result["objects"])
    ]
    if rows:
        await connection.execute(sql.insert(Diagnostic), rows)
    await add_arrays(connection, scope, analysis, finished.arrays)
    return True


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


async def fail(
    connection: Connection, scope: Scope, analysis: uuid.UUID, code: str, message: str
) -> bool:
    """Store why there is no result. Returns whether this ended the analysis."""
    error = {"code": code, "message": message}
    return await _end(connection, scope, analysis, status="failed", error=error) is not None


async def _end(
    connection: Connection, scope: Scope, analysis: uuid.UUID, **values: object
) -> Row | None:
    update = _unended(scope, analysis).values(ended_at=sql.func.now(), version=VERSION, **values)
    columns = Analysis.paper, Analysis.round, Analysis.created_at
    ended = (await connection.execute(update.returning(*columns))).first()
    await notify(connection, str(analysis))
    return ended


def _unended(scope: Scope, analysis: uuid.UUID) -> sql.Update:
    return scope.update(Analysis).where(Analysis.id == analysis, UNENDED)
