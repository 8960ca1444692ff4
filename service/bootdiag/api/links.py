"""Absolute URLs, and the signed ones that open in a browser without a key."""

import hmac
import math
import time
import uuid
from dataclasses import dataclass
from typing import Annotated
from urllib.parse import quote, urlencode

from fastapi import Depends, Request

from bootdiag.api.problems import Problem
from bootdiag.api.service import TheService


@dataclass(frozen=True)
class Links:
    """The links of one response."""

    root: str
    secret: bytes
    expires: int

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
        signature = _signature(self.secret, path, str(self.expires))
        return f"{self.root}{path}?expires={self.expires}&signature={signature}"


def check_signature(request: Request, secret: bytes) -> int:
    """Refuse a link that we did not sign, or that has expired. Returns its expiry."""
    expires = request.query_params.get("expires", "")
    given = request.query_params.get("signature", "").encode(errors="replace")
    remedy = "Look the analysis up again for a fresh link."
    if not hmac.compare_digest(given, _signature(secret, request.scope["path"], expires).encode()):
        raise Problem(
            403, "bad_signature", f"This link is incomplete or altered. {remedy}", "signature"
        )
    if int(expires) < time.time():
        raise Problem(403, "link_expired", f"This link has expired. {remedy}", "expires")
    return int(expires)


def _signature(secret: bytes, path: str, expires: str) -> str:
    message = f"{path}\n{expires}".encode(errors="replace")
    return hmac.digest(secret, message, "sha256")[:20].hex()


async def _links(request: Request, service: TheService) -> Links:
    lifetime = service.settings.link_days * 86_400
    step = max(1, int(lifetime / 7))  # rounding keeps a response the same from call to call
    expires = math.ceil((time.time() + lifetime) / step) * step
    root = service.settings.public_url or str(request.base_url).rstrip("/")
    return Links(root, service.link_secret, expires)


TheLinks = Annotated[Links, Depends(_links)]
