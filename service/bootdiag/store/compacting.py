"""Give the room of deleted rows back to the disk. By itself, Postgres only reuses it."""

import contextlib
from dataclasses import dataclass

import psycopg
from psycopg import errors
from psycopg.sql import SQL, Identifier

from bootdiag.store.tables import Base

_TABLES = """
SELECT relname FROM pg_class
WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace
  AND (relname = ANY(%s) OR relname LIKE 'procrastinate%%')
ORDER BY pg_total_relation_size(oid)
"""


@dataclass(frozen=True)
class Compacted:
    """The database's bytes before and after, and the tables whose copy found no room."""

    before: int
    after: int
    left: list[str]


def compact(url: str) -> Compacted:
    """Drop the stored plots, which are drawn again on demand, and rewrite each table."""
    with psycopg.connect(url, autocommit=True, connect_timeout=10) as connection:

        def size() -> int:
            ((found,),) = connection.execute("SELECT pg_database_size(current_database())")
            return int(found)

        def run(statement: str, table: str) -> bool:
            """Whether there was room for it."""
            try:
                connection.execute(SQL(statement).format(Identifier(table)))
            except errors.DiskFull:
                return False
            return True

        before = size()
        run("TRUNCATE {}", "plots")
        tables = [name for (name,) in connection.execute(_TABLES, [list(Base.metadata.tables)])]
        for table in tables:
            run("VACUUM {}", table)  # this needs no copy, and cuts off a table's empty end
        # A rewrite needs room for what the table still holds, so the small ones make room first.
        left = [table for table in tables if not run("VACUUM FULL {}", table)]
        with contextlib.suppress(errors.InsufficientPrivilege):
            connection.execute("CHECKPOINT")  # frees the log
        return Compacted(before, size(), left)


def release_log(url: str) -> None:
    """End the idle connections, which reconnect by themselves.

    Each keeps open the last 16 MB segment of the log that it wrote to, even once that is deleted.
    """
    with psycopg.connect(url, autocommit=True, connect_timeout=10) as connection:
        connection.execute(
            "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE state = 'idle'"
        )
