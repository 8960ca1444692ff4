"""How long analyses take, summed over all workers."""

import math
from collections.abc import Sequence

import sqlalchemy as sql

from bootdiag.store.database import Connection, Row
from bootdiag.store.tables import JobTime

BUCKETS = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0, 100.0, 300.0, 1000.0, math.inf)


def bucket_of(seconds: float) -> float:
    """The least bound that this time is within."""
    return next(bound for bound in BUCKETS if seconds <= bound)


async def totals(connection: Connection) -> Sequence[Row]:
    """Every count."""
    return (await connection.execute(sql.select(JobTime))).all()
