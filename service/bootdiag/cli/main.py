"""The `bootdiag` command."""

import sys
from typing import Annotated

import typer

from bootdiag.cli import service
from bootdiag.cli.errors import FAILED, explain
from bootdiag.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
app.add_typer(service.app)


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


def main() -> None:
    """Run a command. An error that a user can mend is one message, with no stack trace."""
    try:
        app()
    except Exception as error:
        if (message := explain(error)) is None:
            raise
        print(f"Error: {message}", file=sys.stderr)
        sys.exit(FAILED)
