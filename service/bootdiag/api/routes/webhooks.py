"""Set webhooks, and read their delivery logs."""

import base64
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator, Field

from bootdiag.api import schemas, views
from bootdiag.api.access import Editing
from bootdiag.api.bodies import small_body
from bootdiag.api.links import TheLinks
from bootdiag.api.openapi import json_body
from bootdiag.api.problems import Problem, id_of, not_found
from bootdiag.api.queries import Paged
from bootdiag.api.service import TheService
from bootdiag.jobs.destinations import checked_url
from bootdiag.requests.fields import Fields, unboxed
from bootdiag.store import audit, webhooks

router = APIRouter(prefix="/v1/webhooks", tags=["Webhooks"], responses=schemas.PROBLEMS)

_MOST = 10
_Paged = Annotated[Paged, Query()]


class WebhookRequest(Fields):
    """Where to send a message whenever an analysis of the workspace ends."""

    url: Annotated[str, Field(max_length=2000), BeforeValidator(unboxed)]


@router.post(
    "",
    status_code=201,
    response_model=schemas.NewWebhook,
    openapi_extra=json_body(WebhookRequest, {}),
)
async def post_webhook(
    request: Request, scope: Editing, service: TheService, links: TheLinks
) -> Response:
    """Set a webhook. Its messages follow the Standard Webhooks specification."""
    url = checked_url(
        (await small_body(request, WebhookRequest)).url, service.settings.webhook_allow
    )
    async with service.database.transaction() as connection:
        if len(await webhooks.ids(connection, scope)) >= _MOST:
            raise Problem(
                409, "over_limit", f"A workspace has at most {_MOST} webhooks. Delete one."
            )
        row = await webhooks.add(connection, scope, str(url), links.root)
        await audit.record(connection, scope, "webhook.created", None, row.id)
    secret = f"whsec_{base64.b64encode(row.secret).decode()}"
    return views.json_response(row._asdict() | {"secret": secret}, 201)


@router.get("", response_model=schemas.Items[schemas.Webhook])
async def list_webhooks(
    request: Request, scope: Editing, service: TheService, links: TheLinks, query: _Paged
) -> Response:
    """The workspace's webhooks."""
    async with service.database.statements() as connection:
        page = await webhooks.listed(connection, scope, query.paging)
    return views.items(page, views.plain, request, links)


@router.delete("/{webhook_id}", status_code=204)
async def delete_webhook(scope: Editing, webhook_id: str, service: TheService) -> None:
    """Delete a webhook and its log. Messages that wait are not sent."""
    webhook = id_of("webhook", webhook_id)
    async with service.database.transaction() as connection:
        if not await webhooks.delete(connection, scope, webhook):
            raise not_found("webhook")
        await audit.record(connection, scope, "webhook.deleted", None, webhook)


@router.get("/{webhook_id}/deliveries", response_model=schemas.Items[schemas.Delivery])
async def list_deliveries(
    request: Request,
    scope: Editing,
    webhook_id: str,
    service: TheService,
    links: TheLinks,
    query: _Paged,
) -> Response:
    """Each message, and each try to send it."""
    async with service.database.statements() as connection:
        if (webhook := id_of("webhook", webhook_id)) not in await webhooks.ids(connection, scope):
            raise not_found("webhook")
        page = await webhooks.deliveries(connection, scope, webhook, query.paging)
    return views.items(page, views.plain, request, links)
