"""Our own pool of connections, and the form in which arrays are stored."""

import asyncio
import io

import numpy as np
import pytest
import sqlalchemy as sql
from hypothesis import given
from hypothesis.extra.numpy import array_shapes, arrays

from bootdiag.analyses.intake import pack, unpack
from bootdiag.store.database import UNAVAILABLE, Database
from bootdiag.store.statements import Statement
from tests.support.servers import query

ADD = Statement("INSERT INTO t VALUES (:n) RETURNING pg_backend_pid() AS pid")


def test_only_a_transaction_that_ends_well_is_kept_and_the_pool_outlives_the_rest(postgres):
    query(url := postgres.new_database(), "CREATE TABLE t (n int PRIMARY KEY)")
    database = Database(url, size=1)

    async def attempt(number, then):
        async with database.transaction() as connection:
            pid = (await ADD.first(connection, n=number)).pid
            await then(connection, pid)

    async def nothing(connection, pid):
        pass

    async def our_error(connection, pid):
        raise KeyError

    async def its_error(connection, pid):
        await connection.execute(sql.text("INSERT INTO t SELECT n FROM t"))

    async def slow(connection, pid):
        await connection.execute(sql.text("SELECT pg_sleep(60)"))

    async def cut_off(connection, pid):
        query(url, "SELECT pg_terminate_backend(%s, 10000)", pid)

    async def cut_off_in_use(connection, pid):
        await cut_off(connection, pid)
        await slow(connection, pid)

    async def play():
        for number, (then, error) in enumerate(
            [
                (our_error, KeyError),
                (its_error, sql.exc.IntegrityError),
                (slow, TimeoutError),
                (cut_off, UNAVAILABLE),
                (cut_off_in_use, UNAVAILABLE),
            ]
        ):
            with pytest.raises(error):
                await asyncio.wait_for(attempt(-1, then), 0.5 if then is slow else 30)
            await attempt(number, nothing)
        await database.disconnect()

    asyncio.run(play())
    assert query(url, "SELECT array_agg(n ORDER BY n) FROM t") == [([0, 1, 2, 3, 4],)]


@given(arrays(float, array_shapes(min_dims=0, max_dims=4, min_side=0)))
def test_an_array_is_packed_as_numpy_saves_it(values):
    """Its hash, and so every seed, rests on these very bytes."""
    canonical = np.ascontiguousarray(np.where(np.isnan(values.T), np.nan, values.T + 0.0))
    np.save(file := io.BytesIO(), canonical)
    assert pack(values.T) == file.getvalue()
    np.testing.assert_array_equal(found := unpack(file.getvalue()), canonical, strict=True)
    assert found.flags.writeable
