"""Webhooks, and the log of their deliveries."""

import secrets
import uuid
from collections.abc import Sequence
from typing import Any

import sqlalchemy as sql

from bootdiag.store.database import Connection, Row
from bootdiag.store.paging import Page, Paging, page
from bootdiag.store.scope import Scope
from bootdiag.store.tables import Analysis, Delivery, Paper, Webhook

_SHOWN = Webhook.id, Webhook.url, Webhook.created_at, Webhook.disabled_at


async def add(connection: Connection, scope: Scope, url: str, root: str) -> Row:
    """A new webhook, with its `secret`."""
    row = {"id": uuid.uuid4(), "url": url, "root": root, "secret": secrets.token_bytes(32)}
    new = sql.insert(Webhook).values(workspace_id=scope.workspace, **row)
    return (await connection.execute(new.returning(*_SHOWN, Webhook.secret))).one()


async def listed(connection: Connection, scope: Scope, paging: Paging) -> Page:
    """The workspace's webhooks."""
    newest = Webhook.created_at, Webhook.id
    return await page(connection, scope.select(Webhook, *_SHOWN), paging, newest)


async def ids(connection: Connection, scope: Scope) -> Sequence[uuid.UUID]:
    """Their IDs. In a transaction, none can be deleted until it ends."""
    query = scope.select(Webhook, Webhook.id).with_for_update(read=True, key_share=True)
    return (await connection.scalars(query)).all()


async def disable(connection: Connection, scope: Scope, webhook: uuid.UUID) -> bool:
    """Send it nothing more. Returns whether it was enabled until now."""
    update = scope.update(Webhook).where(Webhook.id == webhook, Webhook.disabled_at.is_(None))
    update = update.values(disabled_at=sql.func.now())
    return bool(await connection.scalar(update.returning(Webhook.id)))


async def delete(connection: Connection, scope: Scope, webhook: uuid.UUID) -> bool:
    """Delete a webhook and its log. Returns whether there was one."""
    deletion = scope.delete(Webhook).where(Webhook.id == webhook).returning(Webhook.id)
    return bool(await connection.scalar(deletion))


async def pending(connection: Connection, scope: Scope, delivery: uuid.UUID) -> Row | None:
    """What it takes to send the message, unless it is sent or gone."""
    columns = (
        *(Delivery.attempts, Delivery.webhook_id),
        *(Webhook.url, Webhook.secret, Webhook.root, Webhook.disabled_at),
        *(Analysis.id, Analysis.kind, Analysis.status, Analysis.round, Analysis.ended_at),
        Paper.label.label("paper_id"),
    )
    query = (
        scope.select(Delivery, *columns)
        .join(Webhook, Webhook.id == Delivery.webhook_id)
        .join(Analysis, Analysis.id == Delivery.analysis_id)
        .outerjoin(Paper, Paper.id == Analysis.paper)
        .where(Delivery.id == delivery, Delivery.status == "pending")
    )
    return (await connection.execute(query)).first()


async def note(
    connection: Connection, scope: Scope, delivery: uuid.UUID, status: str, attempts: list[Any]
) -> None:
    """Record a try."""
    update = scope.update(Delivery).where(Delivery.id == delivery)
    await connection.execute(update.values(status=status, attempts=attempts))


async def deliveries(
    connection: Connection, scope: Scope, webhook: uuid.UUID, paging: Paging
) -> Page:
    """One webhook's log."""
    columns = Delivery.id, Delivery.analysis_id, Delivery.status, Delivery.attempts
    query = scope.select(Delivery, *columns, Delivery.created_at).where(
        Delivery.webhook_id == webhook
    )
    return await page(connection, query, paging, (Delivery.created_at, Delivery.id))
