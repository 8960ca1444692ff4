"""Keep a worker process, and the embedded Postgres, running beside the API."""

import contextlib
import logging
import os
import subprocess
import sys
import threading
from collections.abc import Iterator

from bootdiag import logs
from bootdiag.errors import SetupError
from bootdiag.store.embedded import EmbeddedPostgres

_STOP_SECONDS = 15


@contextlib.contextmanager
def supervised(url: str, embedded: EmbeddedPostgres | None, *, worker: bool) -> Iterator[None]:
    """Start again whatever dies meanwhile. Afterwards the worker drains and stops."""
    stop = threading.Event()
    process = _start_worker(url) if worker else None

    def watch() -> None:
        nonlocal process
        while not stop.wait(0.5):
            try:
                if embedded:
                    embedded.ensure_running()
                if process and process.poll() is not None:
                    logs.event("worker restarted", logging.WARNING, status=process.returncode)
                    _stop_worker(process)
                    process = _start_worker(url)
            except (SetupError, OSError) as error:
                logs.event("restart failed", logging.ERROR, cause=str(error))

    watcher = threading.Thread(target=watch)
    watcher.start()
    try:
        yield
    finally:
        stop.set()
        watcher.join()
        if process:
            _stop_worker(process)


def _start_worker(url: str) -> subprocess.Popen[bytes]:
    # The worker stops when its standard input closes, so it also ends if we are killed.
    return subprocess.Popen(
        [sys.executable, "-P", "-m", "bootdiag.jobs"],
        stdin=subprocess.PIPE,
        env=os.environ | {"BOOTDIAG_DATABASE_URL": url},
        start_new_session=True,
    )


def _stop_worker(process: subprocess.Popen[bytes]) -> None:
    try:
        process.communicate(timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        process.kill()
        process.wait()
