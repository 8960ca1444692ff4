"""Send messages by the Standard Webhooks specification, and retry them through the queue."""

import asyncio
import base64
import hmac
import socket
import time
import uuid
from datetime import UTC, datetime
from ipaddress import ip_address

import httpx
import orjson

from bootdiag.jobs import queue
from bootdiag.jobs.destinations import Networks, is_allowed
from bootdiag.settings import Settings
from bootdiag.store import webhooks
from bootdiag.store.database import Connection, Database, Row
from bootdiag.store.scope import Scope

MOST_TRIES = 9
_BACKOFF = 4  # with the default first wait of 5 seconds, the tries span 30 hours
_SECONDS = 15
_GONE = 410


async def announce(connection: Connection, scope: Scope, analysis: uuid.UUID) -> None:
    """Queue a message to each webhook, in the transaction that ends the analysis."""
    for webhook in await webhooks.ids(connection, scope):
        delivery = await webhooks.add_delivery(connection, scope, webhook, analysis)
        await _queue(connection, scope, delivery, 0, 0)


async def deliver(
    database: Database, settings: Settings, scope: Scope, delivery: uuid.UUID, tries: int
) -> None:
    """Make the next try, unless it was already made."""
    async with database.statements() as connection:
        row = await webhooks.pending(connection, scope, delivery)
    if row is None or len(row.attempts) != tries:
        return
    status, error = await _sent(row, str(delivery), settings.webhook_allow)
    attempts = [*row.attempts, {"at": datetime.now(UTC), "status": status, "error": error}]
    again = error is not None and status != _GONE and len(attempts) < MOST_TRIES
    async with database.transaction() as connection:
        state = "pending" if again else "failed" if error else "delivered"
        await webhooks.note(connection, scope, delivery, state, attempts)
        if again:
            wait = settings.webhook_retry_seconds * _BACKOFF**tries
            await _queue(connection, scope, delivery, tries + 1, wait)


async def _queue(
    connection: Connection, scope: Scope, delivery: uuid.UUID, tries: int, wait: float
) -> None:
    arguments = {"workspace": scope.workspace, "delivery": str(delivery), "tries": tries}
    later = {"schedule_in": {"seconds": wait}} if wait else {}
    await queue.defer(connection, "deliver", arguments, queue="webhooks", **later)


async def _sent(row: Row, message: str, allowed: Networks) -> tuple[int | None, str | None]:
    """The receiver's status, and what went wrong."""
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
            status = await _post(httpx.URL(row.url), body, headers, allowed)
    except TimeoutError:
        return None, f"No answer within {_SECONDS} seconds."
    except (OSError, UnicodeError, httpx.HTTPError) as error:
        return None, f"The connection failed ({type(error).__name__})."
    if status is None:
        return None, "The name leads to a private address, which is not allowed."
    if 300 <= status < 400:
        return status, "The receiver answered with a redirect, which is never followed."
    return status, None if 200 <= status < 300 else "The receiver refused the message."


async def _post(
    url: httpx.URL, body: bytes, headers: dict[str, str], allowed: Networks
) -> int | None:
    """Connect to the very address that was checked, so a name cannot change in between."""
    name = url.raw_host.decode()
    found = await asyncio.get_running_loop().getaddrinfo(name, None, type=socket.SOCK_STREAM)
    addresses = dict.fromkeys(ip_address(entry[4][0]) for entry in found)
    if not (usable := [address for address in addresses if is_allowed(address, allowed)]):
        return None
    headers = {**headers, "Host": url.netloc.decode()}
    timeout = httpx.Timeout(_SECONDS, connect=_SECONDS / 3)
    async with httpx.AsyncClient(trust_env=False, follow_redirects=False, timeout=timeout) as http:
        while True:
            direct, tls = url.copy_with(host=str(usable.pop(0))), {"sni_hostname": name}
            try:
                async with http.stream(
                    "POST", direct, content=body, headers=headers, extensions=tls
                ) as answer:
                    return answer.status_code  # its body is never read
            except (httpx.ConnectError, httpx.ConnectTimeout):
                if not usable:
                    raise
