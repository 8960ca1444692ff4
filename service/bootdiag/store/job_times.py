"""How long analyses take, summed over all workers."""

import math
from collections.abc import Sequence

import sqlalchemy as sql

from bootdiag.store.database import Connection, Row
from bootdiag.store.tables import JobTime

BUCKETS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, math.inf)

_ADD = sql.text(
    "INSERT INTO job_times AS t VALUES (:kind, :status, :up_to, 1, :seconds)"
    " ON CONFLICT (kind, status, up_to)"
    " DO UPDATE SET count = t.count + 1, seconds = t.seconds + excluded.seconds"
)


async def add(connection: Connection, kind: str, status: str, seconds: float) -> None:
    """Count one analysis."""
    up_to = next(bound for bound in BUCKETS if seconds <= bound)
    await connection.execute(
        _ADD, {"kind": kind, "status": status, "up_to": up_to, "seconds": seconds}
    )


async def totals(connection: Connection) -> Sequence[Row]:
    """Every count."""
    return (await connection.execute(sql.select(JobTime))).all()
