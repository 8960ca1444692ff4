"""The audit log."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from bootdiag.api import schemas, views
from bootdiag.api.access import Editing
from bootdiag.api.links import TheLinks
from bootdiag.api.queries import AuditQuery
from bootdiag.api.service import TheService
from bootdiag.store import audit

router = APIRouter(tags=["Keys"], responses=schemas.PROBLEMS)


@router.get("/v1/audit", response_model=schemas.Items[schemas.Event])
async def list_events(
    request: Request,
    scope: Editing,
    service: TheService,
    links: TheLinks,
    query: Annotated[AuditQuery, Query()],
) -> Response:
    """Which key submitted, exported or deleted what."""
    async with service.database.statements() as connection:
        page = await audit.listed(connection, scope, query.paper_id, query.paging)
    # A line's number would tell how much other workspaces do.
    fields = schemas.Event.model_fields
    return views.items(page, lambda row, _: {f: getattr(row, f) for f in fields}, request, links)
