"""Who is calling, and what they may see."""

import dataclasses
import ipaddress
import uuid
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import urlsplit

from fastapi import Depends, Request

from bootdiag.api.links import Links, TheLinks, check_signature
from bootdiag.api.problems import Problem, not_found, try_later
from bootdiag.api.service import TheService
from bootdiag.store import analyses
from bootdiag.store.scope import DEFAULT_WORKSPACE, Scope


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
    if request.headers.get("origin", f"http://{host}").lower() != f"http://{host}".lower():
        detail = "A page of another site may not call bootdiag. Use its own page, or a program."
        raise Problem(403, "foreign_origin", detail, "Origin")


async def _scope(request: Request, service: TheService) -> Scope:
    if service.exposed:
        raise Problem(401, "no_key", "This needs a key.", headers={"WWW-Authenticate": "Bearer"})
    check_local(request)
    if seconds := service.rate.wait_for(""):
        raise try_later(
            429, "too_fast", "Too many requests a second. Wait, and try again.", seconds
        )
    return Scope(DEFAULT_WORKSPACE)


@dataclass(frozen=True)
class Grant:
    """What a signed link opens."""

    analysis: uuid.UUID
    scope: Scope
    links: Links
    """These expire with the link itself, so it cannot be used to renew itself."""


async def _expiry(request: Request, service: TheService) -> int:
    if not service.exposed:
        check_local(request)
    return check_signature(request, service.link_secret)


SignedLink = Annotated[int, Depends(_expiry)]


async def _grant(
    expires: SignedLink, analysis_id: str, service: TheService, links: TheLinks
) -> Grant:
    analysis = uuid.UUID(analysis_id)
    async with service.database.statements() as connection:
        if (scope := await analyses.owner(connection, analysis)) is None:
            raise not_found("analysis")
    return Grant(analysis, scope, dataclasses.replace(links, expires=expires))


InScope = Annotated[Scope, Depends(_scope)]
Signed = Annotated[Grant, Depends(_grant)]
