"""The `bootdiag` command. It loads only what the command that was asked for needs."""

import gc
import os
import sys
from typing import Annotated

import typer

from bootdiag import console
from bootdiag.cli.errors import FAILED, explain
from bootdiag.cli.help import plain
from bootdiag.errors import SetupError
from bootdiag.version import VERSION

ANALYSES = {
    "diagnose": ("diagnostics", "Say whether estimates' normal curves fit their replicates."),
    "resample": ("resamples", "Bootstrap a statistic of your data, and diagnose it."),
    "comparisons": ("comparisons", "Compare two bootstraps of the same estimates."),
    "noisy-draws": ("noisy-draws", "Estimate the distribution behind many noisy estimates."),
    "quasi-bayes": ("quasi-bayes", "Estimate a moment model that may be weakly identified."),
    "weak-iv": ("weak-iv", "Estimate a coefficient whose instruments may be weak."),
    "bootstrap-tests": ("bootstrap-tests", "Compute bootstrap P values from your own draws."),
    "implicit-bootstrap": ("implicit-bootstrap", "Get valid intervals from a biased estimator."),
    "iterated-bootstrap": ("iterated-bootstrap", "Iterate a bootstrap P value."),
}
"""Each offline command's kind, and its line in the list of commands."""

_SERVICE = {"serve", "worker", "migrate", "keys", "backup", "restore", "compact"}
_NOT_ON_WINDOWS = (
    "The service does not run on Windows itself. Start it with Docker Compose (docker compose up, "
    "in bootdiag's folder), or under WSL. The other commands need no service: try "
    "bootdiag diagnose FILE."
)
_NOT_TESTED = (
    "The service has been tested on Linux alone. If it fails here, start it with Docker Compose "
    "(docker compose up, in bootdiag's folder)."
)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bootdiag {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Check the normal approximation behind an estimate against its bootstrap replicates."""


def complete(command: str | None = None) -> typer.Typer:
    """The application, with all that this command needs. By default, with everything."""
    app = typer.Typer(
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"max_content_width": 100},
    )
    app.callback()(_options)
    for name, (kind, line) in ANALYSES.items():
        add = app.command(name, short_help=line, rich_help_panel="Analyse offline")
        if command in {name, None}:
            from bootdiag.cli import offline

            add(offline.command_for(kind))
        else:
            add(lambda: None)  # only listed
    if command not in ANALYSES:
        from bootdiag.cli import keys, remote, service

        app.add_typer(remote.app)
        app.add_typer(service.app)
        app.add_typer(keys.app, name="keys", rich_help_panel="Run the service")
    return plain(app)


def _check_platform(command: str) -> None:
    if sys.platform == "win32" or not hasattr(os, "fork"):
        raise SetupError(_NOT_ON_WINDOWS)
    if sys.platform != "linux" and command in {"serve", "worker"}:
        print(_NOT_TESTED, file=sys.stderr)


def main() -> None:
    """Run a command. An error that a user can mend is one message, with no stack trace."""
    # Small matrices gain nothing from more threads, and results must not depend on their number.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    console.prepare()
    command = next((word for word in sys.argv[1:] if not word.startswith("-")), "")
    try:
        if command in _SERVICE and "--help" not in sys.argv:
            _check_platform(command)
        gc.disable()  # imports make no garbage, and searching them for it takes a tenth of the time
        app = complete(command)
        gc.freeze()
        gc.enable()
        app(prog_name="bootdiag")
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(FAILED)
