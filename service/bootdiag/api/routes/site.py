"""The pages that people use in a browser, and signing in to them."""

from typing import Annotated
from urllib.parse import urlsplit

from fastapi import APIRouter, Query, Request, Response
from fastapi.responses import HTMLResponse

from bootdiag.analyses.example import example_request
from bootdiag.api import views
from bootdiag.api.access import COOKIE, InScope, Viewer, bearer
from bootdiag.api.links import TheLinks
from bootdiag.api.problems import Problem, not_found
from bootdiag.api.queries import (
    AuditQuery,
    CensusQuery,
    ChangesQuery,
    Paged,
    PapersQuery,
    ReportQuery,
)
from bootdiag.api.routes import census, reports
from bootdiag.api.service import TheService
from bootdiag.reports.census.section import section
from bootdiag.requests.fields import PaperId
from bootdiag.store import analyses, keys, papers
from bootdiag.store.analyses import Filters
from bootdiag.web import pages

router = APIRouter(include_in_schema=False)


class _PaperQuery(Paged):
    paper_id: PaperId


@router.get("/")
async def home_page(viewer: Viewer, links: TheLinks) -> Response:
    return HTMLResponse(pages.render("home", links.root, viewer=viewer))


@router.get("/example.json")
async def example_body(viewer: Viewer) -> Response:
    return views.json_response(example_request())


@router.get("/papers")
async def papers_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[PapersQuery, Query()],
) -> Response:
    async with service.database.statements() as connection:
        page = await papers.listed(connection, viewer.scope, query.q, query.paging)
    found = [views.paper(row, links) for row in page.rows]
    values = {"papers": found, "search": query.q, "more": views.next_url(page, request, links)}
    return HTMLResponse(pages.render("papers", links.root, viewer=viewer, **values))


@router.get("/census")
async def census_page(
    viewer: Viewer, service: TheService, links: TheLinks, query: Annotated[CensusQuery, Query()]
) -> Response:
    found = await census.summary(service, viewer.scope, links, query)
    values = {"section": section(found), "plots": found["plots"]}
    return HTMLResponse(pages.render("census", links.root, viewer=viewer, **values))


@router.get("/paper")
async def paper_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[_PaperQuery, Query()],
) -> Response:
    scope, changes = viewer.scope, None
    async with service.database.statements() as connection:
        if (paper := await papers.get(connection, scope, query.paper_id)) is None:
            raise not_found("paper")
        page = await analyses.listed(connection, scope, Filters(query.paper_id), query.paging)
        found = await analyses.findings(connection, scope, [row.id for row in page.rows])
    if len(paper.rounds or ()) > 1:
        changes = await reports.compared(service, scope, ChangesQuery(paper_id=query.paper_id))
    return HTMLResponse(
        pages.render(
            "paper",
            links.root,
            viewer=viewer,
            paper=views.paper(paper, links),
            analyses=[views.summary(row, links) | {"objects": found[row.id]} for row in page.rows],
            changes=changes,
            more=views.next_url(page, request, links),
        )
    )


@router.get("/paper-report")
async def paper_report(
    viewer: Viewer, service: TheService, query: Annotated[ReportQuery, Query()]
) -> Response:
    return await reports.get_report(viewer.scope, service, query)


@router.get("/keys")
async def keys_page(
    request: Request,
    viewer: Viewer,
    service: TheService,
    links: TheLinks,
    query: Annotated[AuditQuery, Query()],
) -> Response:
    if viewer.role != "editor":
        raise Problem(403, "forbidden", "Only an editor sees the keys. Sign in as one.")
    async with service.database.statements() as connection:
        page = await keys.listed(connection, viewer.scope, query.paging)
    values = {"keys": page.rows, "more": views.next_url(page, request, links)}
    return HTMLResponse(
        pages.render("keys", links.root, viewer=viewer, paper_id=query.paper_id, **values)
    )


@router.get("/sign-in")
async def sign_in_page(links: TheLinks) -> Response:
    return HTMLResponse(pages.render("sign_in", links.root))


@router.post("/sign-in")
async def sign_in(
    request: Request, scope: InScope, service: TheService, links: TheLinks
) -> Response:
    """Trade a key for a cookie. The key comes in a header, which no other site's form can set."""
    response = Response(status_code=204)
    if scope.sender and bearer(request):
        async with service.database.transaction() as connection:
            session = await keys.sign_in(connection, scope.sender)
        site = urlsplit(links.root)
        response.set_cookie(
            COOKIE,
            session,
            max_age=keys.SESSION_SECONDS,
            path=site.path or "/",
            secure=site.scheme == "https",
            httponly=True,
            samesite="lax",
        )
    return response


@router.delete("/sign-in")
async def sign_out(
    request: Request, scope: InScope, service: TheService, links: TheLinks
) -> Response:
    async with service.database.statements() as connection:
        await keys.sign_out(connection, request.cookies.get(COOKIE, ""))
    response = Response(status_code=204)
    response.delete_cookie(COOKIE, path=urlsplit(links.root).path or "/")
    return response
