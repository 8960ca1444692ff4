"""Issue, list and revoke the keys of a workspace."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from bootdiag.api import schemas, views
from bootdiag.api.access import Editing
from bootdiag.api.bodies import small_body
from bootdiag.api.links import TheLinks
from bootdiag.api.openapi import json_body
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.queries import Paged, Revoking
from bootdiag.api.service import TheService
from bootdiag.store import keys
from bootdiag.store.keys import KeyRequest

router = APIRouter(prefix="/v1/keys", tags=["Keys"], responses=schemas.PROBLEMS)


_EXAMPLE = {
    "An author": {"role": "author", "paper_id": "AER-2021-0121", "round": 2, "expires_in_days": 30}
}


@router.post(
    "",
    status_code=201,
    response_model=schemas.NewKey,
    openapi_extra=json_body(KeyRequest, _EXAMPLE),
)
async def post_key(
    request: Request, scope: Editing, service: TheService, links: TheLinks
) -> Response:
    """Issue a key, with a link that signs in with it. Both are shown only this once."""
    asked = await small_body(request, KeyRequest)
    if not scope.sender:
        raise Problem(
            409,
            "no_editor",
            "The first key ends access without keys, so the operator makes it: "
            "bootdiag keys create --workspace NAME --role editor.",
        )
    async with service.database.transaction() as connection:
        token, row = await keys.create(connection, scope, asked)
    # After the #, the key reaches no server's log.
    shown = {"key": token, "upload_url": f"{links.root}/sign-in#{token}"}
    return views.json_response(row._asdict() | shown, 201)


@router.get("", response_model=schemas.Items[schemas.Key])
async def list_keys(
    request: Request,
    scope: Editing,
    service: TheService,
    links: TheLinks,
    query: Annotated[Paged, Query()],
) -> Response:
    """The workspace's keys, the revoked and the expired too."""
    async with service.database.statements() as connection:
        page = await keys.listed(connection, scope, query.paging)
    return views.items(page, views.plain, request, links)


@router.delete("/{key_id}", status_code=204)
async def revoke_key(
    scope: Editing, key_id: str, service: TheService, query: Annotated[Revoking, Query()]
) -> None:
    """Revoke a key at once, and sign out its browsers. Its links can be ended later too."""
    async with service.database.transaction() as connection:
        if not await keys.revoke(connection, scope, key_id, end_links=query.end_links):
            raise not_found("key")
