"""The `bootdiag` command."""

import os
import sys
from typing import Annotated

import typer

from bootdiag.cli import keys, remote, service
from bootdiag.cli.errors import FAILED, explain
from bootdiag.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(remote.app)
app.add_typer(service.app)
app.add_typer(keys.app, name="keys", rich_help_panel="Run the service")


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bootdiag {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Check the normal approximation behind an estimate against its bootstrap replicates."""


def complete(command: str | None = None) -> typer.Typer:
    """The application, with the analyses' commands unless another is asked for."""
    if command not in {"serve", "worker", "migrate", "keys", "backup", "restore", "--version"}:
        from bootdiag.cli import offline

        offline.add_commands(app)
    return app


def main() -> None:
    """Run a command. An error that a user can mend is one message, with no stack trace."""
    # Small matrices gain nothing from more threads, and results must not depend on their number.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    sys.stdout.reconfigure(errors="replace")  # type: ignore[union-attr]
    try:
        complete(sys.argv[1] if sys.argv[1:] else None)(prog_name="bootdiag")
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(FAILED)
