"""Commands for a pipeline. They find the server in BOOTDIAG_URL, and the key in BOOTDIAG_TOKEN."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from bootdiag.cli.errors import FOUND

app = typer.Typer()
_PANEL = "Use a server"
_Paths = Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or zips.")]


@app.command(
    short_help="Find the bootstraps and their draws in a replication package.",
    rich_help_panel="Analyse offline",
)
def scan(
    paths: _Paths,
    as_json: Annotated[bool, typer.Option("--json", help="Print everything as JSON.")] = False,
) -> None:
    """Example: bootdiag scan deposit

    Required: PATH.

    Find the bootstraps in a replication package's code, and its files of draws. It reads Stata, R,
    MATLAB, Python and Julia. It runs nothing, and sends nothing.
    """
    from bootdiag.cli import scanning

    scanning.run(paths, as_json=as_json)


@app.command(
    short_help="Check a replication package, and write the editor's report.", rich_help_panel=_PANEL
)
def submit(
    paths: _Paths,
    paper: Annotated[
        str | None, typer.Option(help="The paper ID, unless the manifest has it.")
    ] = None,
    round: Annotated[
        int | None, typer.Option(help="The round of review. By default 1, or an invitation's.")
    ] = None,
    out: Annotated[Path, typer.Option(help="The folder for the report.")] = Path("generated"),
    manifest: Annotated[
        Path | None, typer.Option(help="By default, bootdiag.toml among the files.")
    ] = None,
    threshold: Annotated[float | None, typer.Option(help="The largest good SK distance.")] = None,
    total_variation: Annotated[
        bool, typer.Option("--total-variation", help="Estimate it too.")
    ] = False,
    fail_on: Annotated[
        Literal["suggested", "note"] | None,
        typer.Option(case_sensitive=False, help="Exit with 3 on a finding of this weight or more."),
    ] = None,
    offline: Annotated[
        bool, typer.Option("--offline", help="Compute here, with no server.")
    ] = False,
    allow_empty: Annotated[
        bool, typer.Option("--allow-empty", help="Exit with 0 even if there are no draws.")
    ] = False,
    style: Annotated[
        Literal["plain", "aea"],
        typer.Option(
            case_sensitive=False,
            help="aea writes report.md for the American Economic Association's template.",
        ),
    ] = "plain",
    previous: Annotated[
        Path | None,
        typer.Option(help="An earlier round's report.json. By default, the one in --out."),
    ] = None,
) -> None:
    """Example: bootdiag submit deposit --paper AER-2021-0121 --offline --allow-empty

    Required: PATH, and --paper unless the manifest has it.

    Find the bootstraps and their draws in a package, check the draws, and write the editor's
    report. A file that is only guessed to hold draws is checked here, and never sent.

    Exits with 0 on success, 1 on a failure, 2 on wrong usage, and 3 on a finding under --fail-on.
    """
    from bootdiag.cli import submitting

    asked = {"threshold": threshold, "total_variation": total_variation or None}
    options = submitting.Options(
        paper=paper,
        round=round,
        out=out,
        manifest=manifest,
        judging={name: value for name, value in asked.items() if value is not None},
        offline=offline,
        allow_empty=allow_empty,
        style=style,
        previous=previous,
    )
    tags = submitting.run(paths, options)
    if (fail_on == "note" and tags) or (fail_on and "SUGGESTED" in tags):
        raise typer.Exit(FOUND)


@app.command(short_help="Summarise the server's papers.", rich_help_panel=_PANEL)
def census(
    paper: Annotated[str | None, typer.Option(help="Only this paper.")] = None,
    round: Annotated[int | None, typer.Option(help="By default, each paper's latest.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's answer.")] = False,
) -> None:
    """Example: bootdiag census --round 1

    Print the weighted summary across the server's papers.
    """
    from bootdiag.cli.terminal import show_section
    from bootdiag.client import Client
    from bootdiag.reports.census.section import section

    with Client() as client:
        found = client.census(paper_id=paper, round=round)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        show_section(section(found))
