"""Who is calling, and what they may see."""

import dataclasses
import hmac
import ipaddress
import uuid
from dataclasses import dataclass
from typing import Annotated, Any
from urllib.parse import urlsplit

from fastapi import Depends, Request

from bootdiag.api.links import Links, TheLinks, check_signature, sign_for
from bootdiag.api.problems import Problem, not_found, try_later
from bootdiag.api.service import Service, TheService, owner
from bootdiag.jobs.turns import Owner
from bootdiag.store import analyses, keys
from bootdiag.store.database import Connection
from bootdiag.store.keys import Role
from bootdiag.store.scope import DEFAULT_WORKSPACE, Scope

COOKIE = "bootdiag_session"


def is_loopback(host: str | None) -> bool:
    """Whether a name or an address means this machine alone."""
    try:
        address = ipaddress.ip_address(host or "")
    except ValueError:
        return host == "localhost"
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def check_local(request: Request) -> None:
    """Without a key, refuse other machines, and web pages that a local browser has open."""
    host = request.headers.get("host", "")
    try:
        name = urlsplit(f"//{host}").hostname
    except ValueError:
        name = None
    remedy = "Without a key, bootdiag answers only on this machine: use http://127.0.0.1."
    if not is_loopback(name) or "@" in host:
        raise Problem(
            403, "foreign_host", f"The Host header names another machine. {remedy}", "Host"
        )
    proxied = "forwarded" in request.headers or "x-forwarded-for" in request.headers
    if proxied or not is_loopback(request.client and request.client.host):
        raise Problem(403, "not_local", f"The request comes from another machine. {remedy}")
    own = f"http://{host}".lower()
    listed = set(request.app.state.service.settings.cors_origins) - {"*"}
    if request.headers.get("origin", own).lower() not in {own, *listed}:
        detail = (
            "A page of another site may not call bootdiag. Use its own page or a program, "
            "or name that site in BOOTDIAG_CORS_ORIGINS."
        )
        raise Problem(403, "foreign_origin", detail, "Origin")


@dataclass(frozen=True)
class Caller:
    """Whoever made a request."""

    scope: Scope
    role: Role
    paper_id: str | None = None
    """An author's paper."""
    csrf_token: str | None = None
    """What a signed-in browser's scripts must send with each call."""

    @property
    def round(self) -> int | None:
        """The round of an author's invitation."""
        return self.scope.round


async def is_keyless(service: Service) -> bool:
    """Whether no key is needed. Once one is, that never changes."""
    if not service.needs_keys:
        async with service.database.statements() as connection:
            service.needs_keys = await keys.any_exists(connection)
    return not service.needs_keys


def _unauthorised(code: str, detail: str) -> Problem:
    return Problem(401, code, detail, "Authorization", headers={"WWW-Authenticate": "Bearer"})


def bearer(request: Request) -> str:
    """The token in the Authorization header, or an empty string."""
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    return token.strip() if scheme.lower() == "bearer" else ""


async def _identified(request: Request, service: Service, *, on_page: bool) -> Caller:
    if await is_keyless(service):
        check_local(request)
        return Caller(Scope(DEFAULT_WORKSPACE), "editor")
    token, session = bearer(request), request.cookies.get(COOKIE, "")
    csrf_token = None
    if session and not token:
        csrf_token = hmac.digest(
            service.link_secret, b"csrf " + keys.hashed(session), "sha256"
        ).hex()
        # A cookie alone opens pages. Another site can send it, but cannot read this token.
        sent = request.headers.get("x-csrf-token", "").encode()
        if not on_page and not hmac.compare_digest(sent, csrf_token.encode()):
            session = ""
    key = None
    if token or session:
        async with service.database.statements() as connection:
            key = await (
                keys.by_token(connection, token) if token else keys.by_session(connection, session)
            )
    if key is not None:
        scope = Scope(key.workspace_id, key.paper, key.id, key.round)
        return Caller(scope, key.role, key.paper_id, csrf_token)
    if on_page and not token:
        raise Problem(401, "sign_in", "Sign in first.")
    if token:
        raise _unauthorised(
            "bad_key", "This key is unknown, revoked or expired. Ask for a new one."
        )
    raise _unauthorised("no_key", "This needs a key. Send the header Authorization: Bearer KEY.")


async def _admitted(request: Request, service: Service, *, on_page: bool = False) -> Caller:
    caller = await _identified(request, service, on_page=on_page)
    if seconds := service.rate.wait_for(caller.scope.sender):
        raise try_later(
            429, "too_fast", "Too many requests a second. Wait, and try again.", seconds
        )
    sign_for(request, caller.scope.sender)
    owner.set(Owner(caller.scope.workspace, caller.scope.sender))
    return caller


def _rule(*roles: Role) -> Any:
    async def scope(request: Request, service: TheService) -> Scope:
        if (caller := await _admitted(request, service)).role not in roles:
            detail = f"This takes the role {' or '.join(roles)}, and the key's is {caller.role}."
            raise Problem(403, "forbidden", f"{detail} Ask the editor for another key.")
        return caller.scope

    return Depends(scope)


async def _viewer(request: Request, service: TheService) -> Caller:
    return await _admitted(request, service, on_page=True)


@dataclass(frozen=True)
class Grant:
    """What a signed link opens."""

    analysis: uuid.UUID
    scope: Scope
    links: Links
    """These expire and end with the link itself, so it cannot be used to renew itself."""


@dataclass(frozen=True)
class Link:
    """A link that we signed, and that has not expired."""

    expires: int
    key_id: str

    async def admit(self, connection: Connection, scope: Scope) -> None:
        """Let it lead to something in this scope, unless it was ended with its key."""
        if await keys.links_ended(connection, scope, self.key_id):
            detail = "This link was ended with its key. Ask the editor for a new one."
            raise Problem(403, "link_revoked", detail, "key_id")
        owner.set(Owner(scope.workspace, self.key_id))


async def _link(request: Request, service: TheService) -> Link:
    if await is_keyless(service):
        check_local(request)
    link = Link(*check_signature(request, service.link_secret))
    sign_for(request, link.key_id)
    return link


SignedLink = Annotated[Link, Depends(_link)]


async def _grant(link: SignedLink, analysis_id: str, service: TheService, links: TheLinks) -> Grant:
    analysis = uuid.UUID(analysis_id)
    async with service.database.statements() as connection:
        if (scope := await analyses.owner(connection, analysis)) is None:
            raise not_found("analysis")
        await link.admit(connection, scope)
    own_links = dataclasses.replace(links, expires=link.expires)
    return Grant(analysis, Scope(scope.workspace), own_links)


InScope = Annotated[Scope, _rule("editor", "reader", "author")]
Submitting = Annotated[Scope, _rule("editor", "author")]
Editing = Annotated[Scope, _rule("editor")]
Viewer = Annotated[Caller, Depends(_viewer)]
Signed = Annotated[Grant, Depends(_grant)]
