"""Workspaces, their keys, and browsers' sessions."""

import hashlib
import secrets
from datetime import timedelta
from typing import Annotated, Any, Literal

import sqlalchemy as sql
from pydantic import BeforeValidator, Field

from bootdiag.errors import InputError
from bootdiag.requests.fields import Count, Fields, PaperId, Positive, Text, unboxed
from bootdiag.store import audit, papers
from bootdiag.store.database import Connection, Row, lock
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import DEFAULT_WORKSPACE, Scope
from bootdiag.store.statements import Statement
from bootdiag.store.tables import Key, Paper, Session, Workspace

Role = Literal["editor", "reader", "author"]
SESSION_SECONDS = 12 * 3600

_SHOWN = (
    *(Key.id, Key.role, Paper.label.label("paper_id"), Key.round, Key.label),
    *(Key.created_at, Key.expires_at, Key.revoked_at, Key.links_ended_at),
)


class KeyRequest(Fields):
    """A key to issue."""

    role: Annotated[Role, BeforeValidator(unboxed)] = "author"
    paper_id: PaperId | None = None
    """The one paper of an author's key."""
    round: Count | None = None
    """The round of review that an author's key submits to. By default, any."""
    label: Text | None = None
    """Who or what it is for."""
    expires_in_days: Annotated[Positive, Field(le=36_500)] | None = None
    """By default it does not expire."""


def hashed(token: str) -> bytes:
    """A token has 256 random bits, so a fast hash is enough."""
    return hashlib.sha256(token.encode(errors="replace")).digest()


async def any_exists(connection: Connection) -> bool:
    """Whether a key was ever made. Revoked ones count."""
    return await _ANY.first(connection) is not None


async def workspace_called(connection: Connection, name: str, *, make: bool) -> Scope | None:
    """The workspace. The first to get a key takes over what was stored without one."""
    await lock(connection, "workspaces")
    found = await connection.scalar(sql.select(Workspace.id).where(Workspace.name == name))
    if found is None and make and not await any_exists(connection):
        first = sql.update(Workspace).where(Workspace.id == DEFAULT_WORKSPACE).values(name=name)
        found = await connection.scalar(first.returning(Workspace.id))
    elif found is None and make:
        found = await connection.scalar(
            sql.insert(Workspace).values(name=name).returning(Workspace.id)
        )
    return None if found is None else Scope(found)


async def create(connection: Connection, scope: Scope, asked: KeyRequest) -> tuple[str, Row]:
    """A new key, and its description."""
    role, paper_id, days = asked.role, asked.paper_id, asked.expires_in_days
    if (role == "author") != (paper_id is not None):
        message = "An author's key is for one paper, and other keys are for all. Correct this."
        raise InputError.at("paper_id", "conflict" if paper_id else "missing", message)
    if role != "author" and asked.round is not None:
        message = "Only an author's key is for one round. Leave this out, or invite an author."
        raise InputError.at("round", "conflict", message)
    paper = await papers.find_or_add(connection, scope, paper_id) if paper_id else None
    name = secrets.token_hex(6)
    token = f"bd_{name}_{secrets.token_hex(32)}"
    await connection.execute(
        sql.insert(Key).values(
            workspace_id=scope.workspace,
            id=name,
            hash=hashed(token),
            role=role,
            paper=paper and paper.id,
            round=asked.round,
            label=asked.label,
            expires_at=None if days is None else sql.func.now() + timedelta(days=days),
        )
    )
    await audit.record(connection, scope, "key.created", paper.label if paper else None, name)
    return token, (await connection.execute(_described(scope).where(Key.id == name))).one()


async def listed(connection: Connection, scope: Scope, paging: Paging) -> Page:
    """The workspace's keys."""
    return await page(connection, _described(scope), paging, (Key.created_at, Key.id))


async def revoke(connection: Connection, scope: Scope, name: str, *, end_links: bool) -> bool:
    """End a key, its sessions and perhaps its signed links. Returns whether there is such a key."""
    update = scope.update(Key).where(Key.id == name).returning(Key.id)
    ended = (Key.revoked_at, Key.links_ended_at) if end_links else (Key.revoked_at,)
    update = update.values({when: sql.func.coalesce(when, sql.func.now()) for when in ended})
    if found := bool(name.isalnum() and await connection.scalar(update)):
        await audit.record(connection, scope, "key.revoked", None, name)
        if end_links:
            await audit.record(connection, scope, "key.links_ended", None, name)
    return found


async def links_ended(connection: Connection, scope: Scope, name: str) -> bool:
    """Whether a signed link to something in this scope was ended with the key that it names.

    A link that names none ends with any key that may have been given it.
    """
    may_have = Key.has_unnamed_links & (Key.paper.is_(None) | (Key.paper == scope.paper))
    query = Scope(scope.workspace).select(Key, Key.id).where(Key.links_ended_at.is_not(None))
    found = await connection.execute(query.where(Key.id == name if name else may_have).limit(1))
    return found.first() is not None


async def by_token(connection: Connection, token: str) -> Row | None:
    """The key, if it is valid now."""
    return await _BY_TOKEN.first(connection, hash=hashed(token))


async def by_session(connection: Connection, session: str) -> Row | None:
    """The key that a browser signed in with, if both are valid now."""
    live = Session.hash == hashed(session), Session.expires_at > sql.func.now()
    return (await connection.execute(_VALID.join(Session).where(*live))).first()


async def sign_in(connection: Connection, key: str) -> str:
    """A new session of this key."""
    await connection.execute(sql.delete(Session).where(Session.expires_at < sql.func.now()))
    session, until = secrets.token_hex(32), sql.func.now() + timedelta(seconds=SESSION_SECONDS)
    new = sql.insert(Session).values(hash=hashed(session), key_id=key, expires_at=until)
    await connection.execute(new)
    return session


async def sign_out(connection: Connection, session: str) -> None:
    """End a session."""
    await connection.execute(sql.delete(Session).where(Session.hash == hashed(session)))


def _described(scope: Scope) -> sql.Select[Any]:
    return scope.select(Key, *_SHOWN).outerjoin(Paper, Paper.id == Key.paper)


_VALID = (
    sql.select(Key.id, Key.workspace_id, Key.role, Key.paper, Key.round)
    .add_columns(Paper.label.label("paper_id"))
    .select_from(Key)
    .outerjoin(Paper, Paper.id == Key.paper)
    .where(Key.revoked_at.is_(None), Key.expires_at.is_(None) | (Key.expires_at > sql.func.now()))
)
_BY_TOKEN = Statement(_VALID.where(Key.hash == sql.bindparam("hash")))
_ANY = Statement("SELECT true AS found FROM keys LIMIT 1")
