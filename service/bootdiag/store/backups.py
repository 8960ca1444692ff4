"""A backup is a zip: `manifest.json`, and each table in the text format of Postgres's COPY.

It is loaded at the revision that it names and then migrated, so any later release opens it.
"""

import contextlib
import json
import os
import tempfile
import zipfile
from pathlib import Path
from typing import Annotated, Any

import psycopg
import sqlalchemy as sql
from psycopg.sql import SQL, Composed, Identifier
from pydantic import BaseModel, Field

from bootdiag.errors import SetupError
from bootdiag.store import migrations
from bootdiag.store.catching_up import catch_up
from bootdiag.store.tables import Base
from bootdiag.version import VERSION

_FORMAT = 1
_JOBS = "procrastinate_jobs"
_JOB_COLUMNS = ["id", "queue_name", "task_name", "priority", "args", "scheduled_at"]
_BAD_ROWS = (
    psycopg.DataError,
    psycopg.IntegrityError,
    psycopg.errors.UndefinedColumn,
    psycopg.errors.DuplicateColumn,
)


class _Manifest(BaseModel):
    revision: str
    tables: dict[str, Annotated[list[str], Field(min_length=1)]]


def save(url: str, file: Path) -> int:
    """Write one snapshot to a file that only its owner can read. Returns how many analyses."""
    if file.exists():
        raise SetupError(f"{file} exists, and is left as it is. Give another name.")
    try:
        return _save(url, file)
    except OSError as error:
        raise SetupError(f"Cannot write {file}: {error.strerror}. Give another place.") from None


def _save(url: str, file: Path) -> int:
    with (
        migrations.connected(url) as connection,
        tempfile.TemporaryDirectory(dir=file.parent, prefix=".backup-") as folder,
        (Path(folder) / "draft").open("wb") as draft,
    ):
        connection.execute(sql.text("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ, READ ONLY"))
        if (revision := migrations.revision(connection)) is None:
            raise SetupError(
                "This database is empty. Check BOOTDIAG_DATA_DIR or BOOTDIAG_DATABASE_URL."
            )
        tables = _tables(connection)
        manifest = {"format": _FORMAT, "version": VERSION, "revision": revision, "tables": tables}
        with zipfile.ZipFile(draft, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            archive.writestr("manifest.json", json.dumps(manifest))
            for table, columns in tables.items():
                query = _statement("COPY (SELECT {1} FROM {0}) TO STDOUT", table, columns)
                with (
                    archive.open(table, "w", force_zip64=True) as member,
                    _cursor(connection).copy(query) as rows,
                ):
                    for row in rows:
                        member.write(row)
        draft.flush()
        os.fsync(draft.fileno())
        os.fchmod(draft.fileno(), 0o600)
        Path(draft.name).replace(file)
        return _count(connection, "analyses")


def load(url: str, file: Path) -> int:
    """Load a backup whole, or not at all. Returns how many analyses."""
    manifest = _checked_manifest(file)
    try:
        with zipfile.ZipFile(file) as archive, migrations.connected(url) as connection:
            _make_room(connection, manifest.revision)
            if manifest.tables.keys() != _tables(connection).keys():
                raise _damaged(file)
            for table, columns in manifest.tables.items():
                query = _statement("COPY {0} ({1}) FROM STDIN", table, columns)
                with archive.open(table) as member, _cursor(connection).copy(query) as rows:
                    while block := member.read(1 << 20):
                        rows.write(block)
                if "id" in columns:
                    _continue_numbering(connection, table)
            migrations.upgrade(connection)
            catch_up(lambda: contextlib.nullcontext(connection))
            connection.execute(sql.text("ANALYZE"))
            return _count(connection, "analyses")
    except _BAD_ROWS:
        raise _damaged(file) from None


def _damaged(file: Path) -> SetupError:
    return SetupError(f"{file} is damaged, or is no backup. Nothing was changed.")


def _checked_manifest(file: Path) -> _Manifest:
    """Read the whole file against its checksums, before the database sees any of it."""
    with file.open("rb") as opened:
        try:
            with zipfile.ZipFile(opened) as archive:
                given = json.loads(archive.read("manifest.json"))
                if given["format"] > _FORMAT:
                    raise SetupError("This backup is from a later release. Upgrade bootdiag.")
                manifest = _Manifest.model_validate(given)
                if set(manifest.tables) <= set(archive.namelist()) and not archive.testzip():
                    return manifest
        except SetupError:
            raise
        except Exception:  # zipfile and its decompressors raise errors of a dozen types
            pass
    raise _damaged(file)


def _tables(connection: sql.Connection) -> dict[str, list[str]]:
    """Our tables as the database has them, parents first. Jobs are saved as waiting."""
    found = sql.MetaData()
    found.reflect(connection, only=lambda name, _: name in Base.metadata.tables)
    return {t.name: [c.name for c in t.columns] for t in found.sorted_tables} | {
        _JOBS: _JOB_COLUMNS
    }


def _make_room(connection: sql.Connection, revision: str) -> None:
    if migrations.revision(connection) is None:
        migrations.upgrade(connection, revision)
    names = ", ".join(tables := _tables(connection))
    connection.execute(sql.text(f"LOCK {names}"))
    used = any(
        _count(connection, name) for name in ("analyses", "papers", "keys") if name in tables
    )
    if used or migrations.revision(connection) != revision:
        raise SetupError(
            "This database already holds data, or another release's tables, and was not changed. "
            "Restore into a new one, by BOOTDIAG_DATABASE_URL or BOOTDIAG_DATA_DIR."
        )
    connection.execute(sql.text(f"TRUNCATE {names} CASCADE"))


def _continue_numbering(connection: sql.Connection, table: str) -> None:
    sequence = connection.scalar(sql.select(sql.func.pg_get_serial_sequence(table, "id")))
    if sequence is not None:
        last: sql.Select[Any] = sql.select(sql.func.coalesce(sql.func.max(sql.column("id")), 1))
        connection.execute(
            sql.select(
                sql.func.setval(sequence, last.select_from(sql.table(table)).scalar_subquery())
            )
        )


def _count(connection: sql.Connection, table: str) -> int:
    return int(connection.scalar(sql.select(sql.func.count()).select_from(sql.table(table))) or 0)


def _statement(template: Any, table: str, columns: list[str]) -> Composed:
    return SQL(template).format(Identifier(table), SQL(", ").join(map(Identifier, columns)))


def _cursor(connection: sql.Connection) -> Any:
    driver: Any = connection.connection.driver_connection
    return driver.cursor()
