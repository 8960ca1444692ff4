"""The pages that say which method fits which problem, and run each from a form."""

import contextlib

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from bootdiag.analyses.columns import list_columns
from bootdiag.api import bodies, views
from bootdiag.api.access import Submitting, Viewer
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.service import TheService
from bootdiag.kinds.registry import KINDS
from bootdiag.web import pages
from bootdiag.web.forms import form_of

router = APIRouter(prefix="/methods", include_in_schema=False)


@router.get("")
async def methods_page(viewer: Viewer, links: TheLinks) -> Response:
    return HTMLResponse(pages.render("methods", links.root, viewer=viewer))


@router.get("/{kind}")
async def method_page(viewer: Viewer, kind: str, links: TheLinks) -> Response:
    values = {"kind": KINDS[_known(kind)], "form": form_of(kind)}
    return HTMLResponse(pages.render("method", links.root, viewer=viewer, **values))


@router.post("/{kind}/columns")
async def file_columns(
    scope: Submitting, kind: str, request: Request, service: TheService
) -> Response:
    kind, content_type = _known(kind), request.headers.get("content-type", "")
    if not content_type.lower().startswith("multipart/"):
        raise Problem(422, "invalid_form", "Send the file in a multipart form.", "Content-Type")
    async with contextlib.AsyncExitStack() as held:
        body = await bodies.received(request, service, held)
        limits = service.settings.limits
        found = await service.in_child(list_columns, kind, body, content_type, limits)
    return views.json_response(found)


def _known(kind: str) -> str:
    if kind not in KINDS:
        raise not_found("method")
    return kind
