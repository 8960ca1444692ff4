"""Keep a worker process, and the embedded Postgres, running beside the API."""

import contextlib
import logging
import os
import threading
from collections.abc import Iterator

from bootdiag import logs
from bootdiag.errors import SetupError
from bootdiag.jobs.processes import Process
from bootdiag.store import disk
from bootdiag.store.embedded import EmbeddedPostgres
from bootdiag.store.failures import DISK_FULL

_STOP_SECONDS = 15


@contextlib.contextmanager
def supervised(url: str, embedded: EmbeddedPostgres | None, *, worker: bool) -> Iterator[None]:
    """Start again whatever dies meanwhile. Afterwards the worker drains and stops."""
    stop = threading.Event()
    process = _start_worker(url, fork=True) if worker else None

    def watch() -> None:
        nonlocal process
        roomy = True
        while not stop.wait(0.5):
            try:
                if embedded:
                    before, roomy = roomy, disk.trim(embedded.folder)
                    if before and not roomy:
                        logs.event(DISK_FULL.event, logging.ERROR, remedy=DISK_FULL.remedy)
                    elif roomy and not before:
                        logs.event("disk has room again")
                    embedded.ensure_running()
                if process and process.has_ended():
                    logs.event("worker restarted", logging.WARNING, status=process.status)
                    process.stop(0)
                    process = _start_worker(url, fork=False)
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
            process.stop(_STOP_SECONDS)


def _start_worker(url: str, *, fork: bool) -> Process:
    environment = os.environ | {"BOOTDIAG_DATABASE_URL": url}
    return Process.start("bootdiag.jobs.worker", (), environment, fork=fork)
