"""Send messages by the Standard Webhooks specification, and retry them through the queue."""

import asyncio
import base64
import functools
import hmac
import random
import re
import socket
import ssl
import time
import uuid
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from ipaddress import ip_address
from typing import NamedTuple

import httpx
import orjson

from bootdiag.jobs import queue
from bootdiag.jobs.destinations import Networks, is_allowed
from bootdiag.settings import Settings
from bootdiag.store import audit, webhooks
from bootdiag.store.database import Database, Row
from bootdiag.store.scope import Scope

MOST_TRIES = 9
_BACKOFF = 4  # with the default first wait of 5 seconds, the tries span 30 hours
_SECONDS = 15
_GONE = 410
_LONGEST_ASKED_WAIT = 86_400


class _Answer(NamedTuple):
    status: int | None
    error: str | None
    asked_wait: float = 0


async def deliver(
    database: Database, settings: Settings, scope: Scope, delivery: uuid.UUID, tries: int
) -> None:
    """Make the next try, unless it was already made."""
    async with database.statements() as connection:
        row = await webhooks.pending(connection, scope, delivery)
    if row is None or len(row.attempts) != tries:
        return
    if row.disabled_at:
        async with database.statements() as connection:
            await webhooks.note(connection, scope, delivery, "failed", row.attempts)
        return
    status, error, asked_wait = await _sent(row, str(delivery), settings.webhook_allow)
    attempts = [*row.attempts, {"at": datetime.now(UTC), "status": status, "error": error}]
    again = error is not None and status != _GONE and len(attempts) < MOST_TRIES
    async with database.transaction() as connection:
        state = "pending" if again else "failed" if error else "delivered"
        await webhooks.note(connection, scope, delivery, state, attempts)
        if status == _GONE and await webhooks.disable(connection, scope, row.webhook_id):
            await audit.record(connection, scope, "webhook.disabled", None, row.webhook_id)
        if again:
            wait = max(settings.webhook_retry_seconds * _BACKOFF**tries, asked_wait)
            jitter = random.uniform(1, 1.1)  # messages that failed together come back apart
            job = {"workspace": scope.workspace, "delivery": str(delivery), "tries": tries + 1}
            later = {"seconds": wait * jitter}
            await queue.defer(connection, "deliver", job, queue="webhooks", schedule_in=later)


def retry_after(header: str, now: datetime) -> float:
    """The seconds that a Retry-After header asks for, up to a day. 0 if it cannot be read."""
    try:
        if re.fullmatch(r"\d+(\.\d+)?", header := header.strip()):
            seconds = float(header)
        else:
            then = parsedate_to_datetime(header)
            seconds = (then.replace(tzinfo=then.tzinfo or UTC) - now).total_seconds()
    except (ValueError, OverflowError):
        return 0
    return min(max(seconds, 0), _LONGEST_ASKED_WAIT)


async def _sent(row: Row, message: str, allowed: Networks) -> _Answer:
    data = {name: getattr(row, name) for name in ("id", "kind", "status", "paper_id", "round")}
    data["url"] = f"{row.root}/v1/analyses/{row.id}"
    body = orjson.dumps({"type": f"analysis.{row.status}", "timestamp": row.ended_at, "data": data})
    now = str(int(time.time()))
    signature = hmac.digest(row.secret, f"{message}.{now}.".encode() + body, "sha256")
    headers = {
        "Content-Type": "application/json",
        "webhook-id": message,
        "webhook-timestamp": now,
        "webhook-signature": f"v1,{base64.b64encode(signature).decode()}",
    }
    try:
        async with asyncio.timeout(_SECONDS):
            answer = await _post(httpx.URL(row.url), body, headers, allowed)
    except TimeoutError:
        return _Answer(None, f"No answer within {_SECONDS} seconds.")
    except (OSError, UnicodeError, httpx.HTTPError) as error:
        return _Answer(None, f"The connection failed ({type(error).__name__}).")
    if answer is None:
        return _Answer(None, "The name leads to a private address, which is not allowed.")
    if answer.is_success:
        return _Answer(answer.status_code, None)
    fault = "The receiver refused the message."
    if answer.status_code == _GONE:
        fault = "The receiver is gone, so this webhook is disabled. Set a new one to hear again."
    elif 300 <= answer.status_code < 400:
        fault = "The receiver answered with a redirect, which is never followed."
    wait = retry_after(answer.headers.get("retry-after", ""), datetime.now(UTC))
    return _Answer(answer.status_code, fault, wait)


async def _post(
    url: httpx.URL, body: bytes, headers: dict[str, str], allowed: Networks
) -> httpx.Response | None:
    """Connect to the very address that was checked, so a name cannot change in between."""
    name = url.raw_host.decode()
    found = await asyncio.get_running_loop().getaddrinfo(name, None, type=socket.SOCK_STREAM)
    addresses = dict.fromkeys(ip_address(entry[4][0]) for entry in found)
    if not (usable := [address for address in addresses if is_allowed(address, allowed)]):
        return None
    headers = {**headers, "Host": url.netloc.decode()}
    timeout = httpx.Timeout(_SECONDS, connect=_SECONDS / 3)
    async with httpx.AsyncClient(
        verify=_certificates(), trust_env=False, follow_redirects=False, timeout=timeout
    ) as http:
        while True:
            direct, tls = url.copy_with(host=str(usable.pop(0))), {"sni_hostname": name}
            try:
                async with http.stream(
                    "POST", direct, content=body, headers=headers, extensions=tls
                ) as answer:
                    return answer  # its body is never read
            except (httpx.ConnectError, httpx.ConnectTimeout):
                if not usable:
                    raise


@functools.cache
def _certificates() -> ssl.SSLContext:
    """Loading them stops the event loop, and with it every job, for tens of milliseconds."""
    return httpx.create_ssl_context(trust_env=False)
