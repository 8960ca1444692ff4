"""The operator's commands for keys. They work on the database, beside a running server or not."""

import asyncio
import sys
from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING, Annotated, Literal, TypeVar

import typer

from bootdiag.cli.service import migrated
from bootdiag.errors import InputError

if TYPE_CHECKING:
    from bootdiag.store.database import Connection
    from bootdiag.store.scope import Scope

T = TypeVar("T")
app = typer.Typer(no_args_is_help=True, help="Create, list and revoke keys.")

_Workspace = Annotated[str, typer.Option(help="A journal, or any group whose data are private.")]


@app.command(short_help="Print a new key.")
def create(
    workspace: _Workspace,
    role: Annotated[Literal["editor", "reader", "author"], typer.Option(help="What it may do.")],
    paper: Annotated[str | None, typer.Option(help="The one paper of an author's key.")] = None,
    round: Annotated[int | None, typer.Option(help="The one round of an author's key.")] = None,
    label: Annotated[str | None, typer.Option(help="Who or what it is for.")] = None,
    expires_in_days: Annotated[float | None, typer.Option(help="By default, never.")] = None,
) -> None:
    """Example: bootdiag keys create --workspace aer --role editor

    Required: --workspace and --role, and for an author's key --paper.

    Prints a new key. The first workspace to get one takes over what was stored without keys.
    """
    from bootdiag.store import keys
    from bootdiag.store.keys import KeyRequest

    fields = {"role": role, "paper_id": paper, "label": label, "expires_in_days": expires_in_days}
    asked = KeyRequest.parse(fields | {"round": round})
    token, key = _in_workspace(
        workspace, lambda db, scope: keys.create(db, scope, asked), make=True
    )
    print(token)
    print(f"This is the {role} key {key.id}. It is shown only this once.", file=sys.stderr)


@app.command("list", short_help="List a workspace's keys.")
def list_keys(workspace: _Workspace) -> None:
    """Example: bootdiag keys list --workspace aer

    Required: --workspace.

    Lists each key's ID, role, state, paper, label and round.
    """
    from bootdiag.store import keys
    from bootdiag.store.paging import Paging

    page = _in_workspace(workspace, lambda db, scope: keys.listed(db, scope, Paging(1_000_000)))
    for key in page.rows:
        until = f"until {key.expires_at:%Y-%m-%d %H:%M %Z}" if key.expires_at else "no expiry"
        state = "revoked" if key.revoked_at else until
        state += ", links ended" if key.links_ended_at else ""
        about = key.paper_id or "all papers", key.label or ""
        print(key.id, key.role, state, *about, *[f"round {key.round}"] * bool(key.round), sep="\t")


@app.command(short_help="Revoke a key at once.")
def revoke(
    key_id: Annotated[str, typer.Argument(help="As listed.")],
    workspace: _Workspace,
    end_links: Annotated[
        bool, typer.Option("--end-links", help="Also end the signed links that it was given.")
    ] = False,
) -> None:
    """Example: bootdiag keys revoke 3f9a1c07b2e4 --workspace aer --end-links

    Required: the key's ID, and --workspace.

    Revokes a key at once, and signs out its browsers.
    """
    from bootdiag.store import keys

    if not _in_workspace(
        workspace, lambda db, scope: keys.revoke(db, scope, key_id, end_links=end_links)
    ):
        raise InputError.at("key_id", "not_found", "The workspace has no such key. List its keys.")
    links = "no longer open" if end_links else "open until they expire: --end-links ends them"
    print(f"The key is revoked. Its signed links {links}.")


def _in_workspace(
    name: str, work: Callable[["Connection", "Scope"], Awaitable[T]], *, make: bool = False
) -> T:
    from bootdiag.settings import Settings
    from bootdiag.store import keys
    from bootdiag.store.database import Database

    if not name.strip() or not name.isprintable() or len(name) > 200:
        raise InputError.at("workspace", "invalid", "Give a short name, such as aer.")

    async def run(database: Database) -> T:
        try:
            async with database.transaction() as connection:
                if scope := await keys.workspace_called(connection, name.strip(), make=make):
                    return await work(connection, scope)
        finally:
            await database.disconnect()
        raise InputError.at("workspace", "not_found", "There is no such workspace. Check its name.")

    with migrated(Settings()) as (url, _):
        return asyncio.run(run(Database(url, size=1)))
