"""The embedded Postgres: started by its first user, and stopped by its last.

Each process that uses it holds a shared lock on a file. The system drops the lock of a
killed process, so a server that such a run left behind is reused, and stopped later.
"""

import contextlib
import errno
import fcntl
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import IO
from urllib.parse import quote

import psutil

from bootdiag.errors import SetupError
from bootdiag.settings import Settings
from bootdiag.store import disk
from bootdiag.store.binaries import MAJOR_VERSION
from bootdiag.store.launcher import Launcher

_START_SECONDS = 120
_OPTIONS = (
    "listen_addresses=",
    "port=5432",
    "unix_socket_permissions=0700",
    "jit=off",
    "timezone=UTC",
    "random_page_cost=1.1",
    "wal_level=minimal",  # nothing replicates, so rewriting a table need not be logged
    "max_wal_senders=0",
    "min_wal_size=32MB",
    "log_checkpoints=off",
    "log_error_verbosity=terse",  # with the next, keeps users' data out of the log
    "log_min_error_statement=panic",
)


class EmbeddedPostgres:
    """The server whose data are under `folder`."""

    def __init__(self, folder: Path, major: str = MAJOR_VERSION) -> None:
        self.folder = folder
        self._major = major
        self._launcher = Launcher(folder)
        self._data = self._launcher.home / "data"
        self._started: subprocess.Popen[bytes] | None = None
        socket = quote(str(self._launcher.socket), safe="")
        self.url = f"postgresql://bootdiag@/postgres?host={socket}&port=5432"

    @contextlib.contextmanager
    def in_use(self) -> Iterator[None]:
        """Keep the server running meanwhile."""
        with self._lock_file("users.lock") as users:
            fcntl.flock(users, fcntl.LOCK_SH)
            try:
                self.ensure_running()
                yield
            finally:
                with self._turn():
                    fcntl.flock(users, fcntl.LOCK_UN)
                    with contextlib.suppress(BlockingIOError):
                        fcntl.flock(users, fcntl.LOCK_EX | fcntl.LOCK_NB)
                        self._stop()

    def ensure_running(self) -> None:
        """Start the server unless it runs, and wait until it is ready."""
        with self._turn():
            deadline = time.monotonic() + _START_SECONDS
            launches = 0
            while self._status() != "ready":
                starting = self._started is not None and self._started.poll() is None
                if not starting and self._postmaster() is None:
                    # A killed server's backends hold its shared memory for a moment longer.
                    if launches == 4:
                        raise self._failure("Postgres did not start")
                    time.sleep(0.5 * launches)
                    launches += 1
                    self._start()
                if time.monotonic() > deadline:
                    raise self._failure("Postgres took too long to start")
                time.sleep(0.02)

    def _start(self) -> None:
        self._check_version()
        if self._data.exists():
            disk.trim(self.folder)
        self._launcher.prepare()
        programs = self._launcher.programs(self._major)
        with (self.folder / "postgres.log").open("ab") as log:
            if not self._data.exists():
                self._initialise(programs / "initdb", log)
            # No server owns this file, but after a reboot another process may have its number.
            (self._data / "postmaster.pid").unlink(missing_ok=True)
            for stale in self._launcher.socket.glob(".s.PGSQL.*"):
                stale.unlink()
            socket = str(self._launcher.socket).replace('"', '""')
            log_mb = min(max(shutil.disk_usage(self.folder).total >> 24, 32), 1024)  # a sixteenth
            options = (*_OPTIONS, f'unix_socket_directories="{socket}"', f"max_wal_size={log_mb}")
            arguments = [part for option in options for part in ("-c", option)]
            self._started = self._launcher.launch(programs / "postgres", "data", arguments, log)

    def _initialise(self, initdb: Path, log: IO[bytes]) -> None:
        """Build the data under another name, so that a killed first start leaves none."""
        for abandoned in self._launcher.home.glob("new-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        new = Path(tempfile.mkdtemp(prefix="new-", dir=self._launcher.home))
        self._launcher.hand_over(new)
        arguments = ["--username=bootdiag", "--auth=trust", "--encoding=UTF8", "--locale=C"]
        if self._launcher.launch(initdb, new.name, arguments, log).wait() != 0:
            raise self._failure("Postgres could not create its files")
        new.rename(self._data)

    def _check_version(self) -> None:
        if not self._data.exists():
            return
        marker = self._data / "PG_VERSION"
        found = marker.read_text().strip() if marker.exists() else "an unknown version"
        if found != self._major:
            raise SetupError(
                f"The data in {self._data} are from Postgres {found}, and the embedded server is "
                f"Postgres {self._major}. Nothing was changed. Open them with their own version "
                "and set BOOTDIAG_DATABASE_URL, or set BOOTDIAG_DATA_DIR to another folder."
            )

    def _stop(self) -> None:
        if self._started is not None and self._started.poll() is None:
            self._started.send_signal(signal.SIGINT)  # Postgres's "fast shutdown"
            self._started.wait()
        elif postmaster := self._postmaster():
            postmaster.send_signal(signal.SIGINT)
            while self._postmaster():
                time.sleep(0.02)
        self._launcher.clean_up()

    def _lock_lines(self) -> list[str]:
        try:
            return (self._data / "postmaster.pid").read_text().splitlines()
        except OSError:
            return []

    def _postmaster(self) -> psutil.Process | None:
        """The live server of these data."""
        with contextlib.suppress(IndexError, ValueError, psutil.Error):
            process = psutil.Process(int(self._lock_lines()[0]))
            if process.name() == "postgres" and process.status() != psutil.STATUS_ZOMBIE:
                return process
        return None

    def _status(self) -> str | None:
        lines = self._lock_lines()
        return lines[7].strip() if len(lines) > 7 and self._postmaster() else None

    def _failure(self, what: str) -> SetupError:
        log = self.folder / "postgres.log"
        last = "\n".join(log.read_text(errors="replace").splitlines()[-5:])
        if disk.free(self.folder) < disk.NEEDED:
            what += f", and the disk of {self.folder} is full. Give it more room"
        return SetupError(f"{what}. The end of {log} says:\n{last}")

    @contextlib.contextmanager
    def _turn(self) -> Iterator[None]:
        """Only one process starts or stops the server at a time."""
        with self._lock_file("start.lock") as file:
            fcntl.flock(file, fcntl.LOCK_EX)
            yield

    def _lock_file(self, name: str) -> IO[bytes]:
        return os.fdopen(os.open(self.folder / name, os.O_RDWR | os.O_CREAT, 0o600), "r+b")


@contextlib.contextmanager
def postgres(settings: Settings) -> Iterator[tuple[str, EmbeddedPostgres | None]]:
    """The URL of the configured database, with the embedded server if that is the one."""
    if settings.database_url:
        yield settings.database_url, None
        return
    with contextlib.ExitStack() as stack:
        try:
            server = EmbeddedPostgres(settings.data_dir)
            stack.enter_context(server.in_use())
        except OSError as error:
            remedy = "Set BOOTDIAG_DATA_DIR to a folder that this user owns."
            if error.errno in {errno.ENOSPC, errno.EDQUOT}:
                remedy = "Give its disk more room."
            raise SetupError(
                f"Cannot use the data folder {settings.data_dir}: {error.strerror}. {remedy}"
            ) from None
        yield server.url, server
