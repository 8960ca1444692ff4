"""What the database's errors mean to an operator. The driver's own words may quote users' data."""

from collections.abc import Iterator
from dataclasses import dataclass

import psycopg
from psycopg import errors
from psycopg.sql import Identifier

from bootdiag.store.database import UNAVAILABLE


@dataclass(frozen=True)
class Outage:
    """A state of the database that is no fault of a request, and that passes or can be mended."""

    code: str
    cause: str
    remedy: str
    retry_seconds: int

    @property
    def event(self) -> str:
        """Its name in the log."""
        return self.code.replace("_", " ")


DISK_FULL = Outage(
    "disk_full",
    "The database's disk is full, so nothing new can be stored.",
    "Give the disk more room, or delete papers and then run: bootdiag compact",
    30,
)
READ_ONLY = Outage(
    "database_read_only",
    "The database takes no writes, so nothing new can be stored.",
    "Point BOOTDIAG_DATABASE_URL at the primary server. A managed one may have run out of disk.",
    30,
)
OUT_OF_REACH = Outage(
    "database_unavailable",
    "The database is out of reach.",
    "Check that Postgres runs, and read its own log.",
    1,
)


def outage_of(error: BaseException) -> Outage | None:
    """The outage behind an error of the driver, of SQLAlchemy or of the queue, if any."""
    for cause in _causes(error):
        if isinstance(cause, errors.DiskFull):
            return DISK_FULL
        if isinstance(cause, errors.ReadOnlySqlTransaction):
            return READ_ONLY
    return OUT_OF_REACH if any(isinstance(c, UNAVAILABLE) for c in _causes(error)) else None


def explain(error: BaseException, url: str) -> str | None:
    """The cause and the remedy, for a command that this error stopped."""
    if outage := outage_of(error):
        return f"{outage.cause} {outage.remedy}"
    for cause in _causes(error):
        if isinstance(cause, errors.InsufficientPrivilege | errors.InvalidSchemaName):
            return _what_to_grant(url, cause)
    return None


def _what_to_grant(url: str, error: psycopg.Error) -> str:
    with psycopg.connect(url, connect_timeout=10) as connection:
        ((role, database, schema, owner),) = connection.execute(
            "SELECT current_user, current_database(), coalesce(current_schema(), 'public'),"
            " (SELECT tableowner FROM pg_tables WHERE tablename = 'alembic_version'"
            "  AND schemaname = coalesce(current_schema(), 'public'))"
        )
    role, database, schema = (Identifier(name).as_string() for name in (role, database, schema))
    refusal = f"Postgres refused the role {role}: {error.diag.message_primary}."
    if owner and (owner := Identifier(owner).as_string()) != role:
        return (
            f"{refusal} bootdiag's tables belong to {owner}. Connect as that role, or have an "
            f"administrator run: GRANT {owner} TO {role};"
        )
    return (
        f"{refusal} bootdiag makes its own tables. Have the owner of the database {database} "
        f"connect to it and run: GRANT USAGE, CREATE ON SCHEMA {schema} TO {role};"
    )


def _causes(error: BaseException | None) -> Iterator[BaseException]:
    while error is not None:
        yield error
        error = error.__cause__
