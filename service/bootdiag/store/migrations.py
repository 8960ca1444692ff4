"""Bring a database's tables up to this release."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psycopg
import sqlalchemy as sql
from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory

from bootdiag.errors import SetupError
from bootdiag.store.catching_up import catch_up

_LOCK = 0x626F6F7464696167  # "bootdiag"


def migrate(url: str) -> None:
    """Apply what is missing in one transaction, and then bring stored results up to date.

    Instances that start together take turns.
    """
    with connected(url) as connection:
        upgrade(connection)
    catch_up(lambda: connected(url))


def upgrade(connection: sql.Connection, to: str = "head") -> None:
    """The same on an open transaction, up to some revision."""
    connection.execute(sql.select(sql.func.pg_advisory_xact_lock(_LOCK)))
    config = alembic_config(connection)
    known = {script.revision for script in ScriptDirectory.from_config(config).walk_revisions()}
    for unknown in {revision(connection), to} - {None, "head", *known}:
        raise SetupError(
            f"The data are at revision {unknown}, from a later release or another program. "
            "Upgrade bootdiag, or give it a database of its own."
        )
    command.upgrade(config, to)


def revision(connection: sql.Connection) -> str | None:
    """The last migration that was applied."""
    return MigrationContext.configure(connection).get_current_revision()


@contextmanager
def connected(url: str) -> Iterator[sql.Connection]:
    """One transaction, for work outside an event loop."""
    engine = sql.create_engine(
        "postgresql+psycopg://",
        creator=lambda: psycopg.connect(url, connect_timeout=10, client_encoding="utf8"),
        poolclass=sql.NullPool,
        hide_parameters=True,
    )
    try:
        connection = engine.connect()
    except sql.exc.DBAPIError as error:
        cause = str(error.orig).strip().splitlines()[0]
        raise SetupError(f"Cannot reach Postgres: {cause}. Check BOOTDIAG_DATABASE_URL.") from None
    with connection, connection.begin():
        yield connection


def alembic_config(connection: sql.Connection) -> Config:
    """Alembic's settings. The scripts are beside this file in a wheel, else in the checkout."""
    here = Path(__file__).parent
    scripts = here / "alembic" if (here / "alembic").is_dir() else here.parents[2] / "alembic"
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(scripts).replace("%", "%%"))
    return config


def is_ours(name: str | None, kind: str, parents: object) -> bool:
    """Hides the queue's tables, which Procrastinate defines, from Alembic's autogenerate."""
    return not (kind == "table" and name is not None and name.startswith("procrastinate_"))
