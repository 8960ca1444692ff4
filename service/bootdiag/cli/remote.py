"""Commands for a pipeline. They find the server in BOOTDIAG_URL, and the key in BOOTDIAG_TOKEN."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from bootdiag.cli.errors import FAILED, FOUND
from bootdiag.errors import InputError

app = typer.Typer()
_PANEL = "Use a server"


@app.command(rich_help_panel=_PANEL)
def submit(
    paths: Annotated[list[Path], typer.Argument(metavar="PATH...", help="Files, folders or zips.")],
    paper: Annotated[
        str | None, typer.Option(help="The paper ID, unless the manifest has it.")
    ] = None,
    round: Annotated[int | None, typer.Option(help="The round of review. By default 1.")] = None,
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
) -> None:
    """Find the replicates in a package, analyse them, and write the editor's report.

    Exits with 0 on success, 1 on a failure, 2 on wrong usage, and 3 on a finding under --fail-on.
    """
    from bootdiag.cli import packages, pipeline
    from bootdiag.cli.terminal import say
    from bootdiag.kinds.kind import Request
    from bootdiag.settings import Settings

    settings = Settings(database_url=None, public_url=None)
    found = packages.package(paths, manifest, out, settings)
    number = found.about.get("round") if round is None else round
    about = Request.parse({"paper_id": paper or found.about.get("paper_id"), "round": number})
    if about.paper_id is None:
        raise typer.BadParameter(
            "Give the paper's ID, here or in the manifest.", param_hint="--paper"
        )
    judging = {"threshold": threshold, "total_variation": total_variation or None}
    checked, failures = pipeline.check(
        found,
        {"paper_id": about.paper_id, "round": about.round},
        {name: value for name, value in judging.items() if value is not None},
        settings,
    )
    for name, reason in sorted(found.skipped.items()):
        say(f"Skipped {name}: {reason}")
    if found.skipped:
        say(f"To use a skipped file, list it with its options in {packages.MANIFEST}.")
    findings = []
    if checked:
        parts = found, checked, about.paper_id, about.round, failures
        archive = pipeline.offline(*parts, settings) if offline else pipeline.on_server(*parts)
        findings = [finding["tag"] for finding in pipeline.write(archive, out, settings)]
        counts = f"{findings.count('SUGGESTED')} suggested, {findings.count('NOTE')} to note"
        say(f"Wrote {out / 'report.md'}: {counts}.")
    for name, reason in failures.items():
        say(f"Error: {name}: {reason}", error=True)
    if failures:
        raise typer.Exit(FAILED)
    if not checked:
        message = f"No replicates with an estimate were found. List them in {packages.MANIFEST}."
        raise InputError.at("PATH", "missing", message)
    if (fail_on == "note" and findings) or (fail_on and "SUGGESTED" in findings):
        raise typer.Exit(FOUND)


@app.command(rich_help_panel=_PANEL)
def census(
    paper: Annotated[str | None, typer.Option(help="Only this paper.")] = None,
    round: Annotated[int | None, typer.Option(help="By default, each paper's latest.")] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the API's answer.")] = False,
) -> None:
    """Print the weighted summary across the server's papers."""
    from bootdiag.cli.terminal import show_section
    from bootdiag.client import Client
    from bootdiag.reports.census.section import section

    with Client() as client:
        found = client.census(paper_id=paper, round=round)
    if as_json:
        print(json.dumps(found, indent=2))
    else:
        show_section(section(found))
