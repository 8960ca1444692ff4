"""Room on the database's disk.

Postgres needs some even to delete, and stops if its log cannot grow. So the embedded server's
folder holds a file of ballast that is dropped when the disk fills, and new data are refused early.
"""

import contextlib
import os
import shutil
from pathlib import Path

import sqlalchemy as sql

from bootdiag.store.database import Connection

NEEDED = 64_000_000
_BALLAST = 40_000_000  # two segments of Postgres's log, and some pages

# Rows beyond work_mem go to a temporary file, which takes no privilege and leaves no trace.
_SPILL = sql.text("SELECT count(*) FROM unnest(array_fill(repeat('x', 65536), ARRAY[16]))")


def free(folder: Path) -> int:
    """The bytes that are free on the embedded server's disk, counting the ballast."""
    ballast = 0
    with contextlib.suppress(FileNotFoundError):
        ballast = (folder / "ballast").stat().st_size
    return shutil.disk_usage(folder).free + ballast


def trim(folder: Path) -> bool:
    """Take on the ballast if there is room, and drop it if not. Returns whether there is."""
    ballast, roomy = folder / "ballast", free(folder) >= NEEDED
    if not roomy:
        ballast.unlink(missing_ok=True)
    elif not ballast.exists() and hasattr(os, "posix_fallocate"):
        with contextlib.suppress(OSError), ballast.open("wb") as file:
            os.posix_fallocate(file.fileno(), 0, _BALLAST)
    return roomy


async def probe(connection: Connection) -> None:
    """In a transaction, raise what a write of a megabyte would, on any Postgres."""
    await connection.execute(sql.text("SET LOCAL work_mem = '64kB'"))
    await connection.execute(sql.text("UPDATE instance SET link_secret = link_secret WHERE false"))
    if await connection.scalar(sql.text("SHOW temp_file_limit")) != "0":
        await connection.execute(_SPILL)
