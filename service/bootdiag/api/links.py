"""Absolute URLs, and the signed ones that open in a browser without a key.

A signed link names the key that it was made for, so that revoking that key can end it.
"""

import hmac
import math
import time
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Request

from bootdiag.api.problems import Problem
from bootdiag.api.service import TheService

_KEY_ID = "bootdiag.key_id"


@dataclass(frozen=True)
class Links:
    """The links of one response."""

    root: str
    secret: bytes
    expires: int
    key_id: Callable[[], str]
    """Asked late, since a route may get its links before it knows its caller."""

    def analysis(self, analysis: uuid.UUID) -> str:
        return f"{self.root}/v1/analyses/{analysis}"

    def paper(self, paper_id: str) -> str:
        return f"{self.root}/v1/papers/{quote(paper_id, safe='')}"

    def report(self, analysis: uuid.UUID) -> str:
        return self.signed(f"/reports/{analysis}")

    def plot(self, analysis: uuid.UUID, plot: object) -> str:
        return self.signed(f"/plots/{analysis}/{plot}")

    def download(self, analysis: uuid.UUID, file: str) -> str:
        return self.signed(f"/downloads/{analysis}/{file}")

    def query(self, path: str, parameters: dict[str, object]) -> str:
        return f"{self.root}{path}?{urlencode(parameters)}"

    def signed(self, path: str) -> str:
        key_id = self.key_id()
        signature = _signature(self.secret, path, str(self.expires), key_id)
        whose = f"&key_id={key_id}" if key_id else ""
        return f"{self.root}{path}?expires={self.expires}{whose}&signature={signature}"


def sign_for(request: Request, key_id: str) -> None:
    """Say whose the links in this request's response are."""
    request.scope[_KEY_ID] = key_id


def check_signature(request: Request, secret: bytes) -> tuple[int, str]:
    """Refuse a link that we did not sign, or that has expired. Returns its expiry and key's ID."""
    expires, key_id = (request.query_params.get(name, "") for name in ("expires", "key_id"))
    given = request.query_params.get("signature", "").encode(errors="replace")
    remedy = "Look the analysis up again for a fresh link."
    ours = _signature(secret, request.scope["path"], expires, key_id)
    if not (expires.isdecimal() and hmac.compare_digest(given, ours.encode())):
        raise Problem(
            403, "bad_signature", f"This link is incomplete or altered. {remedy}", "signature"
        )
    if int(expires) < time.time():
        raise Problem(403, "link_expired", f"This link has expired. {remedy}", "expires")
    return int(expires), key_id


def _signature(secret: bytes, path: str, expires: str, key_id: str) -> str:
    """Without a key's ID, this is the signature of the first release."""
    message = f"{path}\n{expires}{key_id and f' {key_id}'}".encode(errors="replace")
    return hmac.digest(secret, message, "sha256")[:20].hex()


async def _links(request: Request, service: TheService) -> Links:
    lifetime = service.settings.link_days * 86_400
    step = max(1, int(lifetime / 7))  # rounding keeps a response the same from call to call
    expires = math.ceil((time.time() + lifetime) / step) * step
    root = service.settings.public_url or str(request.base_url).rstrip("/")
    return Links(root, service.link_secret, expires, lambda: request.scope.get(_KEY_ID, ""))


TheLinks = Annotated[Links, Depends(_links)]
