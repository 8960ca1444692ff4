"""Commands that run the service or its parts."""

import contextlib
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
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
_PANEL = "Run the service"


@app.command(rich_help_panel=_PANEL)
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
    """Run the API and a worker, after migrating the database."""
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


@app.command(rich_help_panel=_PANEL)
def worker() -> None:
    """Run a worker alone, on any machine that reaches the database."""
    _one_thread()
    from bootdiag import logs
    from bootdiag.jobs.worker import work
    from bootdiag.settings import Settings

    settings = Settings()
    logs.configure()
    with migrated(settings, stopped=0) as (url, _):
        work(settings, url)


@app.command(rich_help_panel=_PANEL)
def migrate() -> None:
    """Bring the database's tables up to this release."""
    from bootdiag.settings import Settings

    with migrated(Settings()):
        print("The database is up to date.")


@app.command(rich_help_panel=_PANEL)
def backup(file: Annotated[Path, typer.Argument(help="The file to write.")]) -> None:
    """Save all data as of one moment. The service may keep running."""
    from bootdiag.settings import Settings
    from bootdiag.store import backups

    with database(Settings()) as (url, _):
        print(f"Saved {backups.save(url, file):,} analyses to {file}.")


@app.command(rich_help_panel=_PANEL)
def restore(file: Annotated[Path, typer.Argument(help="A file that backup wrote.")]) -> None:
    """Load a backup into an empty database, embedded or external. Start the service afterwards."""
    from bootdiag.settings import Settings
    from bootdiag.store import backups

    with database(Settings()) as (url, _):
        print(f"Restored {backups.load(url, file):,} analyses.")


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
    from bootdiag.store.embedded import postgres

    stops = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)

    def stop(number: int, frame: object) -> None:
        for other in stops:
            signal.signal(other, signal.SIG_IGN)  # a second one must not cut the clean-up short
        sys.exit(stopped)

    for number in stops:
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:  # nohup holds
            signal.signal(number, stop)
    with postgres(settings) as running:
        yield running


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
                if http.get(f"{origin}/readyz").is_success:
                    break
                if not explained:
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
