"""Commands that run the service or its parts."""

import contextlib
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bootdiag.cli.errors import FAILED
from bootdiag.errors import SetupError

if TYPE_CHECKING:
    from bootdiag.settings import Settings
    from bootdiag.store.embedded import EmbeddedPostgres

app = typer.Typer()

_PORT = 8000


def _command(line: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    return app.command(short_help=line, rich_help_panel="Run the service")


@_command("Run the API and a worker, after migrating the database.")
def serve(
    host: Annotated[
        str, typer.Option(help="Beyond loopback, every call needs a key.")
    ] = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes any free port.")] = _PORT,
    worker: Annotated[bool, typer.Option(help="Run a worker beside the API.")] = True,
    example: Annotated[
        bool, typer.Option("--example", help="Post an example, and print its verdict.")
    ] = False,
) -> None:
    """Example: bootdiag serve --example

    Run the API and a worker, after migrating the database.
    """
    _one_thread()
    from bootdiag import logs
    from bootdiag.api import server
    from bootdiag.api.access import is_loopback
    from bootdiag.api.app import create_app
    from bootdiag.jobs.supervisor import supervised
    from bootdiag.settings import Settings

    settings = Settings()
    logs.configure()
    try:
        listener = server.reserve(host, port)
    except SetupError:
        if not example or port != _PORT:
            raise
        listener = server.reserve(host, 0)  # a first look should not fail on a busy port
    address, port = listener.getsockname()[:2]
    exposed = settings.public_url is not None or not is_loopback(address)
    reachable = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(address, address)
    origin = f"http://[{reachable}]:{port}" if ":" in reachable else f"http://{reachable}:{port}"
    with listener, migrated(settings, stopped=0) as (url, embedded):
        api = create_app(settings, url, exposed=exposed)
        with api.state.service.nursery, supervised(url, embedded, worker=worker):
            threading.Thread(target=_greet, args=(origin, example, worker), daemon=True).start()
            server.serve(api, listener)


@_command("Run a worker alone, on any machine that reaches the database.")
def worker() -> None:
    """Example: BOOTDIAG_DATABASE_URL=postgresql://user@host/bootdiag bootdiag worker

    Run a worker alone, on any machine that reaches the database.
    """
    _one_thread()
    from bootdiag import logs
    from bootdiag.jobs.worker import work
    from bootdiag.settings import Settings

    settings = Settings()
    logs.configure()
    with migrated(settings, stopped=0) as (url, _):
        work(settings, url)


@_command("Bring the database's tables up to this release.")
def migrate() -> None:
    """Example: bootdiag migrate

    Bring the database's tables up to this release.
    """
    from bootdiag.settings import Settings

    with migrated(Settings()):
        print("The database is up to date.")


@_command("Save all data as of one moment.")
def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Example: bootdiag backup journal.zip

    Required: FILE, which must not exist yet.

    Save all data as of one moment. The service may keep running.
    """
    from bootdiag.settings import Settings
    from bootdiag.store import backups

    with database(Settings()) as (url, _):
        print(f"Saved {backups.save(url, file):,} analyses to {file}.")


@_command("Load a backup into an empty database, embedded or external.")
def restore(file: Annotated[Path, typer.Argument(help="A file that backup wrote.")]) -> None:
    """Example: bootdiag restore journal.zip

    Required: FILE.

    Load a backup into an empty database, embedded or external. Start the service afterwards.
    """
    from bootdiag.settings import Settings
    from bootdiag.store import backups

    with database(Settings()) as (url, _):
        print(f"Restored {backups.load(url, file):,} analyses.")


@_command("Give the room of deleted papers back to the disk.")
def compact() -> None:
    """Example: bootdiag compact

    Give the room of deleted papers back to the disk. Requests wait meanwhile.
    """
    from bootdiag.settings import Settings
    from bootdiag.store import compacting, disk

    with migrated(Settings()) as (url, embedded):
        if embedded:
            disk.trim(embedded.folder)
        done = compacting.compact(url)
        if embedded and disk.free(embedded.folder) < disk.NEEDED:
            compacting.release_log(url)
        print(
            f"The data took {done.before / 1e6:,.0f} MB, and now take {done.after / 1e6:,.0f} MB."
        )
        if done.left:
            raise SetupError(
                f"The disk has no room for a copy of what is left in: {', '.join(done.left)}. "
                "Delete more papers and run this again, or back up to another disk and restore."
            )
        if embedded and (free := disk.free(embedded.folder)) < disk.NEEDED:
            raise SetupError(
                f"The disk has {free / 1e6:,.0f} MB free, and new data need "
                f"{disk.NEEDED / 1e6:,.0f} MB. Delete more papers or files, and run this again."
            )


@contextlib.contextmanager
def migrated(
    settings: "Settings", *, stopped: int = FAILED
) -> Iterator[tuple[str, "EmbeddedPostgres | None"]]:
    """The database, ready for use."""
    from bootdiag.store import migrations

    with database(settings, stopped=stopped) as (url, embedded):
        migrations.migrate(url)
        yield url, embedded


@contextlib.contextmanager
def database(
    settings: "Settings", *, stopped: int = FAILED
) -> Iterator[tuple[str, "EmbeddedPostgres | None"]]:
    """The database. A signal unwinds this, leaving nothing running, and exits with `stopped`."""
    from bootdiag.store import failures
    from bootdiag.store.embedded import postgres

    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop(number: int, frame: object) -> None:
        for other in stops:
            signal.signal(other, signal.SIG_IGN)  # a second one must not cut the clean-up short
        sys.exit(stopped)

    for number in stops:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup holds
            signal.signal(number, stop)
    logging.getLogger("psycopg").setLevel(logging.ERROR)  # it warns of what it ignores
    with postgres(settings) as (url, embedded):
        try:
            yield url, embedded
        except Exception as error:
            if isinstance(error, SetupError) or (message := failures.explain(error, url)) is None:
                raise
            raise SetupError(message) from None


def _one_thread() -> None:
    """Children are forks, so they compute with what this process is about to import."""
    from bootdiag.jobs.processes import NUMERICS

    os.environ.update(NUMERICS)


def _greet(origin: str, example: bool, worker: bool) -> None:
    import httpx

    from bootdiag import logs
    from bootdiag.analyses.example import example_request
    from bootdiag.client import Client, ServiceError

    explained = worker
    with httpx.Client(trust_env=False, verify=False) as http:  # plain HTTP: load no certificates
        while True:
            with contextlib.suppress(httpx.TransportError):
                if (answer := http.get(f"{origin}/readyz")).is_success:
                    break
                if (code := answer.json()["code"]) in {"disk_full", "database_read_only"}:
                    print(f"bootdiag answers at {origin}, but stores nothing new.", flush=True)
                    return
                if code == "no_worker" and not explained:
                    logs.event("waiting for a worker", url=origin, remedy="Run: bootdiag worker")
                    explained = True
            time.sleep(0.1)
    lines = [f"bootdiag is ready at {origin} (Ctrl-C stops it)"]
    if example:
        try:
            with Client(origin) as client:
                analysis = client.analyse("diagnostics", example_request())
            found = analysis["result"]["objects"][0]
            verdict = f"{found['name']}: {found['recommendation']['summary']}"
            lines += ["", verdict, "", f"Report: {analysis['report_url']}"]
        except ServiceError as error:
            lines += ["", f"The example was not posted. {error}"]
    print("\n".join(lines), flush=True)
